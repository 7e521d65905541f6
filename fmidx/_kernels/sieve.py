"""Finds the positions where a pattern might start, by whole-array logic on bitmaps of the text.

A program combines registers, each a bitmap over one block of text. The loops are plain enough to become vector code.
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, funnel, lowest_bit
from fmidx._kernels.bits import low_bits, without_lowest
from fmidx._kernels.text import Text, prefetch_text, strand_window

# Registers 0 to 3 hold where each letter stands.
ONES, ZEROS, FIRST_FREE = 4, 5, 6
STEP_SLOTS = 4
# Slots of the cursor.
WINDOW, POSITION = range(2)


class Sieve(NamedTuple):
    # For each step a target register and three operands: target = first & second | third.
    # An operand is the number of the bit at which it starts in the registers, so shifts come for free.
    steps: Span
    result: int
    block_words: int
    lookahead_words: int
    register_words: int


@inline
def _word_at(registers: Span, operand: int, word: int) -> int:
    at = (operand >> 6) + word
    return funnel(registers[at], registers[at + 1], operand)


@inline
def _run(sieve: Sieve, registers: Span, words: int) -> None:
    ones, zeros = ONES * sieve.register_words * 64, ZEROS * sieve.register_words * 64
    for step in range(0, len(sieve.steps), STEP_SLOTS):
        target = sieve.steps[step] >> 6
        first, second, third = sieve.steps[step + 1], sieve.steps[step + 2], sieve.steps[step + 3]
        if third == zeros:
            for word in range(words):
                registers[target + word] = _word_at(registers, first, word) & _word_at(registers, second, word)
        elif second == ones:
            for word in range(words):
                registers[target + word] = _word_at(registers, first, word) | _word_at(registers, third, word)
        else:
            for word in range(words):
                both = _word_at(registers, first, word) & _word_at(registers, second, word)
                registers[target + word] = both | _word_at(registers, third, word)


@inline
def _load(text: Text, position: int, strand: int, sieve: Sieve, registers: Span, at: int, words: int) -> None:
    stride = sieve.register_words
    for word in range(at, at + words):
        low, high = strand_window(text, position + 64 * (word - at), strand)
        registers[word], registers[stride + word] = ~(low | high), low & ~high
        registers[2 * stride + word], registers[3 * stride + word] = high & ~low, low & high


@kernel
def sift(
    text: Text,
    strand: int,
    firsts: Span,
    stops: Span,
    sieve: Sieve,
    registers: Span,
    layout: Span,
    cursor: Span,
    out: Span,
) -> int:
    """Write the starts that pass, from ascending windows along a strand, for a moment or until `out` is nearly full.

    Small windows share a block. `layout` is room for three integers for each word of a block. Returns the count.
    """
    window, position, count, work = cursor[WINDOW], cursor[POSITION], 0, 0
    while window < len(firsts) and count + 64 * sieve.block_words <= len(out) and work < 1 << 27:
        used = segments = 0
        while window < len(firsts) and used + sieve.lookahead_words < sieve.block_words:
            upcoming = firsts[min(window + 8, len(firsts) - 1)]
            prefetch_text(text, text.size - upcoming - 128 if strand else upcoming)
            position = max(position, firsts[window])
            width = min(stops[window] - position, 64 * (sieve.block_words - used - sieve.lookahead_words))
            words = (width + 63 >> 6) + sieve.lookahead_words
            _load(text, position, strand, sieve, registers, used, words)
            layout[3 * segments], layout[3 * segments + 1], layout[3 * segments + 2] = used, position, width
            used += words
            segments += 1
            position += width
            window += position == stops[window]
        _run(sieve, registers, used + 31 & -32)
        work += used * (len(sieve.steps) + 8)
        for segment in range(segments):
            at, first, width = layout[3 * segment], layout[3 * segment + 1], layout[3 * segment + 2]
            for word in range(width + 63 >> 6):
                passed = _word_at(registers, sieve.result, at + word)
                if passed:
                    passed &= low_bits(width - 64 * word)
                    while passed:
                        out[count] = first + 64 * word + lowest_bit(passed)
                        passed = without_lowest(passed)
                        count += 1
    cursor[WINDOW], cursor[POSITION] = window, position
    return count
