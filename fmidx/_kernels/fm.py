"""The FM-index: rank, LF-mapping, the k-mer table and the sampled suffix array.

One 64-byte line covers 128 rows, so each step costs one cache miss:

    bytes 0-14   five 24-bit counts (A, C, G, T, sampled rows) from the superblock's start to the line's middle
    byte 15      1 if any of its BWT symbols is a separator, which the planes show as A
    words 2-4    low bits, high bits and sampled marks of the first 64 rows
    words 5-7    the same for the other 64

Every row, offset and position that comes out of these tables is clamped, so damage cannot lead out of bounds.
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline
from fmidx._jit.primitives import Span, clamp, load_word, popcount, prefetch
from fmidx._kernels.bits import bits_below, packed_get

COUNT_BITS = 24
# Columns of a superblock after those of the letters.
MARKS, SEPARATORS = 4, 5


class FmIndex(NamedTuple):
    rows: int
    lines: Span
    superblocks: Span  # 8 words each. A letter's count includes all rows that start with a smaller symbol.
    superblock_shift: int
    separator_rows: Span  # Rows whose BWT symbol is a separator, ascending.
    samples: Span  # Text positions of the marked rows, packed at `width` bits.
    sample_count: int
    sample_rate: int
    width: int
    kmers: Span  # Packed at `width + 1` bits: each k-mer's first row, over a bit that says the next does not adjoin.
    k: int


@inline
def plane_word(row: int) -> int:
    """Where the low bits of `row` are in `lines`; high bits and marks follow."""
    return (row >> 7) * 8 + 2 + 3 * (row >> 6 & 1)


@inline
def prefetch_row(fm: FmIndex, row: int) -> None:
    prefetch(fm.lines, (row >> 7) * 8)


@inline
def prefetch_range(fm: FmIndex, low: int, high: int) -> None:
    prefetch_row(fm, low)
    prefetch_row(fm, high)


@inline
def _line_count(fm: FmIndex, row: int, column: int) -> int:
    return load_word(fm.lines, (row >> 7) * 64 + 3 * column) & bits_below(COUNT_BITS)


@inline
def _count_before(fm: FmIndex, row: int, column: int, bits: int) -> int:
    """Counting from the middle of the line, either way, takes one popcount."""
    backward = (row >> 6 & 1) - 1
    between = popcount(bits & (bits_below(row) ^ backward))
    middle = fm.superblocks[(row >> fm.superblock_shift) * 8 + column] + _line_count(fm, row, column)
    return middle + ((between ^ backward) - backward)


@inline
def _separators_from_middle(fm: FmIndex, row: int) -> int:
    """Separators before `row` less those before the middle of its line."""
    middle = (row & -128) + 64
    before = fm.superblocks[(row >> fm.superblock_shift) * 8 + SEPARATORS] + (middle & bits_below(fm.superblock_shift))
    for letter in range(4):
        before -= _line_count(fm, row, letter)
    at = before = clamp(before, len(fm.separator_rows))
    while at < min(len(fm.separator_rows), before + 64) and fm.separator_rows[at] < row:
        at += 1
    while at > max(0, before - 64) and fm.separator_rows[at - 1] >= row:
        at -= 1
    return at - before


@inline
def _rows_with(fm: FmIndex, letter: int, row: int) -> int:
    """Which of the 64 rows around `row` have `letter` in the BWT."""
    word = plane_word(row)
    return (fm.lines[word] ^ ((letter & 1) - 1)) & (fm.lines[word + 1] ^ ((letter >> 1) - 1))


@inline
def _hides_separators(fm: FmIndex, letter: int, row: int) -> bool:
    """Whether the line is flagged and the letter is A, in one comparison that seldom holds."""
    return fm.lines[(row >> 7) * 8 + 1] >> 56 > letter


@inline
def lf(fm: FmIndex, letter: int, row: int) -> int:
    """C[letter] + rank(letter, row): the row that `letter` + the suffix at `row` sorts to."""
    target = _count_before(fm, row, letter, _rows_with(fm, letter, row))
    if _hides_separators(fm, letter, row):
        target -= _separators_from_middle(fm, row)
    return clamp(target, fm.rows)


@inline
def extend(fm: FmIndex, letter: int, low: int, high: int) -> tuple[int, int]:
    """One step of backward search."""
    if low ^ high < 64 and not _hides_separators(fm, letter, low):  # Most ranges soon lie within one word.
        same = _rows_with(fm, letter, low)
        new_low = clamp(_count_before(fm, low, letter, same), fm.rows)
        return new_low, min(new_low + popcount(same & (bits_below(low) ^ bits_below(high))), fm.rows)
    return lf(fm, letter, low), lf(fm, letter, high)


@inline
def bwt_letter(fm: FmIndex, row: int) -> int:
    word, bit = plane_word(row), row & 63
    return (fm.lines[word] >> bit & 1) | (fm.lines[word + 1] >> bit & 1) << 1


@inline
def is_sampled(fm: FmIndex, row: int) -> int:
    return fm.lines[plane_word(row) + 2] >> (row & 63) & 1


@inline
def sample_number(fm: FmIndex, row: int) -> int:
    return clamp(_count_before(fm, row, MARKS, fm.lines[plane_word(row) + 2]), fm.sample_count)


@inline
def prefetch_kmer(fm: FmIndex, code: int) -> None:
    byte = code * (fm.width + 1) >> 3
    prefetch(fm.kmers, byte)
    prefetch(fm.kmers, byte + 11)


@inline
def kmer_range(fm: FmIndex, code: int, length: int) -> tuple[int, int]:
    """The rows that start with a word of at most k letters, coded in base 4 with its first letter highest."""
    if length == fm.k:
        entry = packed_get(fm.kmers, fm.width + 1, code)
        if not entry & 1:
            return min(entry >> 1, fm.rows), min(packed_get(fm.kmers, fm.width + 1, code + 1) >> 1, fm.rows)
    low, high = 0, fm.rows
    for step in range(length):
        low, high = extend(fm, code >> 2 * step & 3, low, high)
    return low, high
