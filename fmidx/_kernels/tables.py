"""Derives the occurrence counts and the k-mer table from the BWT."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, lowest_bit, popcount, scratch
from fmidx._kernels.bits import bits_below, packed_prepend, without_lowest
from fmidx._kernels.fm import MARKS, SEPARATORS, FmIndex, lf, plane_word


@kernel
def count_occurrences(fm: FmIndex, separators: Span) -> None:
    """Fill the lines' counts, the superblocks and `separator_rows`. `separators` has a bit for each row."""
    totals, since = scratch(6), scratch(5)
    for column in range(6):
        totals[column] = 0
    for row in range(0, (fm.rows | 127) + 1, 64):
        superblock = (row >> fm.superblock_shift) * 8
        if not row & bits_below(fm.superblock_shift):
            for column in range(6):
                fm.superblocks[superblock + column] = totals[column]
        if row & 64:
            for column in range(5):
                since[column] = totals[column] - fm.superblocks[superblock + column]
            flag = (separators[row >> 6] | separators[(row >> 6) - 1]) != 0
            fm.lines[(row >> 7) * 8] = since[0] | since[1] << 24 | since[2] << 48
            fm.lines[(row >> 7) * 8 + 1] = since[2] >> 16 | since[3] << 8 | since[MARKS] << 32 | flag << 56
        word, separated = plane_word(row), separators[row >> 6]
        low, high = fm.lines[word], fm.lines[word + 1]
        totals[0] += popcount(~(low | high | separated))
        totals[1] += popcount(low & ~high)
        totals[2] += popcount(high & ~low)
        totals[3] += popcount(low & high)
        totals[MARKS] += popcount(fm.lines[word + 2])
        while separated:
            fm.separator_rows[totals[SEPARATORS]] = row + lowest_bit(separated)
            totals[SEPARATORS] += 1
            separated = without_lowest(separated)

    totals[0] -= (fm.rows | 127) + 1 - fm.rows  # The last line's unused rows read as A.
    smaller = totals[SEPARATORS]
    for letter in range(4):
        for superblock in range((fm.rows >> fm.superblock_shift) + 1):
            fm.superblocks[superblock * 8 + letter] += smaller
        smaller += totals[letter]


@kernel
def fill_kmers(fm: FmIndex, lows: Span, highs: Span) -> None:
    """`lows` and `highs` are room for the ranges of all words of k - 1 letters."""
    lows[0], highs[0], words = 0, fm.rows, 1
    for _ in range(fm.k - 1):
        for letter in range(3, -1, -1):
            for code in range(words):
                lows[letter * words + code] = lf(fm, letter, lows[code])
                highs[letter * words + code] = lf(fm, letter, highs[code])
        words *= 4
    following = fm.rows
    later = packed_prepend(fm.kmers, fm.width + 1, 4 * words, following * 2, 0)
    for letter in range(3, -1, -1):
        for code in range(words - 1, -1, -1):
            low, high = lf(fm, letter, lows[code]), lf(fm, letter, highs[code])
            later = packed_prepend(fm.kmers, fm.width + 1, letter * words + code, low * 2 + (high != following), later)
            following = low
