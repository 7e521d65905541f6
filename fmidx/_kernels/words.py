"""Batches of IUPAC words, encoded for both strands."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, funnel, lowest_bit, reverse_bits
from fmidx._kernels.bits import low_bits, without_lowest
from fmidx._kernels.packing import ascii_letters
from fmidx._kernels.strings import Strings
from fmidx._kernels.text import Text, window

PLAIN, DEGENERATE, NO_WORD = 0, 1, 2


class Words(NamedTuple):
    """A query is one strand of a word: twice the word's number, plus the strand."""

    masks: Span  # For each 64 letters of a query four integers: where A, C, G and T may stand.
    offsets: Span  # Of each word's forward masks; those of its reverse complement follow.
    lengths: Span
    kinds: Span
    head: int  # Letters at the start of each word where no error may fall,
    tail: int  # and at its end.


@inline
def masks_of(words: Words, query: int) -> int:
    return words.offsets[query >> 1] + (query & 1) * 4 * (words.lengths[query >> 1] + 63 >> 6)


@inline
def loose_stretch(words: Words, query: int) -> tuple[int, int]:
    """Where in a query errors may fall."""
    length = words.lengths[query >> 1]
    return (words.tail, length - words.head) if query & 1 else (words.head, length - words.tail)


@inline
def mask_window(words: Words, masks: int, letter: int, offset: int) -> int:
    """Where `letter` may stand in the 64 letters from `offset` on; arbitrary past the query's end."""
    at = masks + (offset >> 6) * 4 + letter
    return funnel(words.masks[at], words.masks[at + 4], offset)


@inline
def class_at(words: Words, masks: int, offset: int) -> int:
    at, bit, members = masks + (offset >> 6) * 4, offset & 63, 0
    for letter in range(4):
        members |= (words.masks[at + letter] >> bit & 1) << letter
    return members


@inline
def pick_by_letter(low: int, high: int, a: int, c: int, g: int, t: int) -> int:
    """At each bit, the bit of the mask for the letter that two planes spell there."""
    return ~high & (~low & a | low & c) | high & (~low & g | low & t)


@inline
def differences(words: Words, masks: int, offset: int, text: Text, position: int) -> int:
    """Where 64 letters of a query and of the text disagree."""
    low, high = window(text, position)
    a, c = mask_window(words, masks, 0, offset), mask_window(words, masks, 1, offset)
    g, t = mask_window(words, masks, 2, offset), mask_window(words, masks, 3, offset)
    return ~pick_by_letter(low, high, a, c, g, t)


@kernel
def encode_words(texts: Strings, class_of_byte: Span, both_strands: int, words: Words) -> None:
    """Fill `offsets`, `kinds` and `masks`, which needs 4 integers a strand for each 64 letters begun, and 4 more."""
    masks = 0
    for number in range(len(words.lengths)):
        length = words.lengths[number]
        blocks = length + 63 >> 6
        words.offsets[number] = masks
        kind = PLAIN if length else NO_WORD
        for block in range(blocks):
            start, valid = texts.starts[number] + 64 * block, low_bits(length - 64 * block)
            a, c, g, t = ascii_letters(texts.data, start)
            others = valid & ~(a | c | g | t)
            while others:
                bit = lowest_bit(others)
                others = without_lowest(others)
                members = class_of_byte[texts.data[start + bit]]
                kind = max(kind, NO_WORD if members == 0 else DEGENERATE if members != 8 else PLAIN)
                a, c = a | (members & 1) << bit, c | (members >> 1 & 1) << bit
                g, t = g | (members >> 2 & 1) << bit, t | (members >> 3) << bit
            at = masks + 4 * block
            words.masks[at], words.masks[at + 1], words.masks[at + 2], words.masks[at + 3] = a, c, g, t
        words.kinds[number] = kind
        for block in range(blocks * both_strands):
            first = length - 64 * (block + 1)
            for letter in range(4):
                mirrored = mask_window(words, masks, letter, max(first, 0)) << max(-first, 0)
                words.masks[masks + 4 * (blocks + block) + 3 - letter] = reverse_bits(mirrored)
        masks += 4 * blocks * (1 + both_strands)
