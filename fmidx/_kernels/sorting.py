"""Prepares a part of the text for divsufsort, so that its suffixes sort as they do in the whole text.

Symbols are 0 for a separator and `3 * letter + 2` for a letter. Where a part ends inside a run, the rest of that run
(the tail) decides some comparisons. One more symbol then stands for the whole tail, and each letter that equals the
tail's first is moved one down or up, as its suffix is smaller or greater than the tail (Kärkkäinen, Kempa and Puglisi).
Separators of an earlier part sort before those of a later one.
"""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, lowest_bit
from fmidx._kernels.bits import low_bits, without_lowest
from fmidx._kernels.text import Text, common_prefix, letter_at, room_at, run_of, window

_LONG_MATCH = 64
_LONGEST_STORED = (1 << 32) - 1


@inline
def symbol_letter(symbol: int) -> int:
    return (symbol - 1) * 11 >> 5  # Division by 3, for these few values.


@kernel
def write_symbols(text: Text, start: int, stop: int, symbols: Span) -> None:
    for first in range(start, stop, 64):
        low, high = window(text, first)
        for bit in range(min(64, stop - first)):
            symbols[first - start + bit] = 3 * (low >> bit & 1) + 6 * (high >> bit & 1) + 2
    run = run_of(text, start) + 1
    while run < len(text.run_starts) and text.run_starts[run] <= stop:
        symbols[text.run_starts[run] - 1 - start] = 0
        run += 1


@kernel
def compare_with_tail(text: Text, start: int, stop: int, symbols: Span, self_matches: Span) -> None:
    """The Z-algorithm keeps this linear in repeats; its table `self_matches` is filled only as far as they need."""
    tail_room, tail_letter = room_at(text, stop, 0), letter_at(text, stop)
    symbols[stop - start] = 3 * tail_letter + 2
    match_start = match_stop = self_start = self_stop = 0
    filled, run = 1, run_of(text, start)
    for first in range(start, stop, 64):
        low, high = window(text, first)
        same = (low ^ ((tail_letter & 1) - 1)) & (high ^ ((tail_letter >> 1) - 1)) & low_bits(stop - first)
        while same:
            position = first + lowest_bit(same)
            same = without_lowest(same)
            known = 0
            if position < match_stop:
                while filled <= position - match_start:
                    length = min(self_matches[filled - self_start], self_stop - filled) if filled < self_stop else 0
                    length = common_prefix(text, stop + filled, stop, length, tail_room - filled)
                    self_matches[filled] = min(length, _LONGEST_STORED)
                    if filled + length > self_stop:
                        self_start, self_stop = filled, filled + length
                    filled += 1
                known = min(self_matches[position - match_start], match_stop - position)
            length = common_prefix(text, position, stop, known, tail_room)
            if length >= _LONG_MATCH and position + length > match_stop:
                match_start, match_stop = position, position + length
            while text.run_starts[run + 1] <= position:
                run += 1
            room = text.run_starts[run + 1] - 1 - position
            if room:
                greater = length < room and (
                    length == tail_room or letter_at(text, position + length) > letter_at(text, stop + length)
                )
                symbols[position - start] += 2 * greater - 1


@kernel
def drop_tail_suffix(suffixes: Span) -> None:
    """Close the gap in a suffix array where the symbol for the tail sorted to."""
    tail, row = len(suffixes) - 1, 0
    while suffixes[row] != tail:
        row += 1
    for later in range(row, tail):
        suffixes[later] = suffixes[later + 1]
