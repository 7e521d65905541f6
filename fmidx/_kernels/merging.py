"""Merges a sorted part into the index of all text after it.

The index's first suffix has no letter before it yet, so its BWT symbol is a separator for now: the hole.
"""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, choose, funnel, highest_bit, prefetch, scratch
from fmidx._kernels.bits import bits_below, packed_from, packed_get, packed_prepend
from fmidx._kernels.fm import FmIndex, lf, plane_word, prefetch_row
from fmidx._kernels.sorting import symbol_letter

LANES = 32
# A suffix's entry is its rank in the index, over these flags, over the letter before it.
_SEPARATOR, _SAMPLED, _RANK_SHIFT = 4, 8, 4
# Slots of the cursor of `insert_part`.
NEW_LEFT, OLD_SAMPLES_LEFT, SAMPLES_LEFT, HOLE = range(4)


@inline
def _step(fm: FmIndex, symbol: int, rank: int) -> int:
    return lf(fm, symbol_letter(symbol), rank) if symbol else 0


@kernel
def describe_suffixes(symbols: Span, start: int, starts_run: int, sample_rate: int, entries: Span) -> int:
    """Set each entry's letter and flags, and return how many are sampled."""
    entries[0] = _SEPARATOR | starts_run * _SAMPLED
    sampled = starts_run
    for offset in range(1, len(entries)):
        symbol = symbols[offset - 1]
        entries[offset] = choose(symbol > 0, symbol_letter(symbol), _SEPARATOR | _SAMPLED)
        sampled += symbol == 0
    offset = -start % sample_rate
    while offset < len(entries):
        sampled += not entries[offset] & _SAMPLED
        entries[offset] |= _SAMPLED
        offset += sample_rate
    return sampled


@inline
def _set_rank(entries: Span, offset: int, rank: int) -> None:
    entries[offset] = entries[offset] & bits_below(_RANK_SHIFT) | rank << _RANK_SHIFT


@kernel
def rank_segments(fm: FmIndex, symbols: Span, entries: Span, length: int, first: int, unsure: Span) -> None:
    """Rank the suffixes of LANES segments by backward search from each one's end, in lockstep.

    A rank is exact once the search's range is empty; `unsure` counts the suffixes of a segment before that.
    """
    lows, highs = scratch(LANES), scratch(LANES)
    lanes = min(LANES, len(unsure) - first)
    for lane in range(lanes):
        lows[lane], highs[lane] = 0, fm.rows
    for step in range(length - 1, -1, -1):
        for lane in range(lanes):
            offset = (first + lane) * length + step
            if offset < len(entries):
                low = high = _step(fm, symbols[offset], lows[lane])
                if highs[lane] != lows[lane]:
                    high = _step(fm, symbols[offset], highs[lane])
                    prefetch_row(fm, high)
                    unsure[first + lane] += high != low
                prefetch_row(fm, low)
                prefetch(entries, offset - 16)
                lows[lane], highs[lane] = low, high
                _set_rank(entries, offset, low)


@kernel
def rank_unsure(fm: FmIndex, symbols: Span, entries: Span, length: int, first: int, unsure: Span, hole: int) -> None:
    """Finish `rank_segments`, given that all later segments are finished."""
    for segment in range(min(first + LANES, len(unsure)) - 1, first - 1, -1):
        stop = min((segment + 1) * length, len(entries))
        rank = entries[stop] >> _RANK_SHIFT if stop < len(entries) else hole
        for offset in range(stop - 1, stop - 1 - unsure[segment], -1):
            rank = _step(fm, symbols[offset], rank)
            _set_rank(entries, offset, rank)


@kernel
def fill_hole(fm: FmIndex, separators: Span, hole: int, symbol: int) -> None:
    letter, word = symbol_letter(symbol), plane_word(hole)
    fm.lines[word] |= (letter & 1) << (hole & 63)
    fm.lines[word + 1] |= (letter >> 1) << (hole & 63)
    separators[hole >> 6] &= ~(1 << (hole & 63))


@inline
def _insert_bit(bits: int, at: int, bit: int) -> int:
    below = bits_below(at)
    return bits & below | (bits & ~below) << 1 | (bit & 1) << at


@kernel
def insert_part(
    fm: FmIndex, separators: Span, suffixes: Span, entries: Span, start: int, first: int, stop: int, cursor: Span
) -> None:
    """Rewrite the 64-row words from `stop` down to `first` with the part's rows among them.

    Going down lets this work in place: old rows only ever move up.
    """
    new_entries, new_positions = scratch(64), scratch(64)
    left, old_samples_left, samples_left = cursor[NEW_LEFT], cursor[OLD_SAMPLES_LEFT], cursor[SAMPLES_LEFT]
    later_samples = packed_from(fm.samples, fm.width, samples_left)
    for word in range(stop - 1, first - 1, -1):
        count = inserted = 0
        while left:
            prefetch(entries, suffixes[max(left - 48, 0)])
            offset = suffixes[left - 1]
            bit = (entries[offset] >> _RANK_SHIFT) + left - 1 - word * 64
            if bit < 0:
                break
            if offset == 0:
                cursor[HOLE] = word * 64 + bit
            new_entries[count] = bit << _RANK_SHIFT | entries[offset] & bits_below(_RANK_SHIFT)
            new_positions[bit] = start + offset
            inserted |= 1 << bit
            count += 1
            left -= 1

        old_row = word * 64 - left
        here, above = plane_word(old_row), plane_word(old_row + 63)
        low = funnel(fm.lines[here], fm.lines[above], old_row)
        high = funnel(fm.lines[here + 1], fm.lines[above + 1], old_row)
        marks = funnel(fm.lines[here + 2], fm.lines[above + 2], old_row)
        separated = funnel(separators[old_row >> 6], separators[old_row + 63 >> 6], old_row)
        for new in range(count - 1, -1, -1):
            entry = new_entries[new]
            bit = entry >> _RANK_SHIFT
            low, high = _insert_bit(low, bit, entry), _insert_bit(high, bit, entry >> 1)
            separated, marks = _insert_bit(separated, bit, entry >> 2), _insert_bit(marks, bit, entry >> 3)
        target = plane_word(word * 64)
        fm.lines[target], fm.lines[target + 1], fm.lines[target + 2] = low, high, marks
        separators[word] = separated

        while marks:
            bit = highest_bit(marks)
            marks ^= 1 << bit
            if inserted >> bit & 1:
                position = new_positions[bit]
            else:
                old_samples_left -= 1
                position = packed_get(fm.samples, fm.width, old_samples_left)
            samples_left -= 1
            later_samples = packed_prepend(fm.samples, fm.width, samples_left, position, later_samples)
    cursor[NEW_LEFT], cursor[OLD_SAMPLES_LEFT], cursor[SAMPLES_LEFT] = left, old_samples_left, samples_left
