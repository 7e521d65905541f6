"""The packed text: every run of ACGT in the genome, each followed by one separator."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, clamp, funnel, lowest_bit, prefetch, reverse_bits, store_letters

SPARE_WORDS = 4


class Text(NamedTuple):
    planes: Span  # For each 64 letters a word of low bits and a word of high bits. A separator reads as A.
    size: int
    run_starts: Span  # One more than there are runs; the last is `size`.
    directory: Span  # The run that holds each position `i << directory_shift`.
    directory_shift: int


class Rows(NamedTuple):
    """Hits as parallel int64 columns, in text positions."""

    pattern: Span
    position: Span
    length: Span
    strand: Span  # 0 forward, 1 reverse
    errors: Span


@inline
def put_row(rows: Rows, row: int, pattern: int, position: int, length: int, strand: int, errors: int) -> None:
    rows.pattern[row] = pattern
    rows.position[row] = position
    rows.length[row] = length
    rows.strand[row] = strand
    rows.errors[row] = errors


@inline
def window(text: Text, position: int) -> tuple[int, int]:
    """The low and high bits of 64 letters. Letters outside the text are arbitrary."""
    position = clamp(position, text.size)
    word = (position >> 6) * 2
    planes = text.planes
    return funnel(planes[word], planes[word + 2], position), funnel(planes[word + 1], planes[word + 3], position)


@inline
def strand_window(text: Text, position: int, strand: int) -> tuple[int, int]:
    """`window` along a strand. On the reverse one, position 0 is the complement of the text's last letter."""
    if strand == 0:
        return window(text, position)
    first = text.size - position - 64
    low, high = window(text, max(first, 0))
    overhang = max(-first, 0) & 63
    return ~reverse_bits(low << overhang), ~reverse_bits(high << overhang)


@inline
def letter_at(text: Text, position: int) -> int:
    word, bit = (position >> 6) * 2, position & 63
    return (text.planes[word] >> bit & 1) | (text.planes[word + 1] >> bit & 1) << 1


@inline
def prefetch_text(text: Text, position: int) -> None:
    """From 64 letters before, which the reverse strand reads, to 128 after."""
    prefetch(text.planes, (position >> 6) * 2 - 2)
    prefetch(text.planes, (position >> 6) * 2 + 5)


@inline
def run_of(text: Text, position: int) -> int:
    """The run that holds `position`, or that it is the separator of."""
    bucket = position >> text.directory_shift
    first, last = text.directory[bucket], text.directory[bucket + 1]
    while first < last:
        middle = (first + last + 1) >> 1
        if text.run_starts[middle] <= position:
            first = middle
        else:
            last = middle - 1
    return first


@inline
def room_at(text: Text, position: int, strand: int) -> int:
    """How many letters can be read along a strand before a separator."""
    if position < 0 or position >= text.size:
        return 0
    forward = text.size - 1 - position if strand else position
    run = run_of(text, forward)
    ahead = text.run_starts[run + 1] - 1 - forward
    return forward + 1 - text.run_starts[run] if strand and ahead else ahead


@inline
def common_prefix(text: Text, first: int, second: int, known: int, limit: int) -> int:
    """How many letters, from `known` to `limit`, agree at two positions. Separators count as A."""
    while known < limit:
        first_low, first_high = window(text, first + known)
        second_low, second_high = window(text, second + known)
        agreeing = lowest_bit((first_low ^ second_low) | (first_high ^ second_high))
        known += agreeing
        if agreeing < 64:
            break
    return min(known, limit)


@inline
def spell(text: Text, position: int, length: int, strand: int, out: Span, at: int) -> None:
    """Write a stretch of the text as read along a strand. Up to 63 bytes after it are overwritten."""
    first = text.size - position - length if strand else position
    for done in range(0, length, 64):
        low, high = strand_window(text, first + done, strand)
        store_letters(out, at + done, low, high)


@kernel
def spell_stretches(text: Text, positions: Span, lengths: Span, strands: Span, out: Span, offsets: Span) -> None:
    """Spell each stretch at its offset in `out`; offsets ascend."""
    for stretch in range(len(positions)):
        spell(text, positions[stretch], lengths[stretch], strands[stretch], out, offsets[stretch])
