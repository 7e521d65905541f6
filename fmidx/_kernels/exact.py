"""Backward search for words of A, C, G and T alone, many in lockstep."""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import reverse_bits, scratch
from fmidx._kernels.bits import bits_below, shift_down
from fmidx._kernels.fm import FmIndex, kmer_range, lf, prefetch_kmer, prefetch_row
from fmidx._kernels.locate import Ranges
from fmidx._kernels.words import Words, mask_window, masks_of

_LANES = 128


@inline
def _spread(bits: int) -> int:
    """Move 16 bits to the even places of 32."""
    bits = (bits | bits << 8) & 0x00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F
    bits = (bits | bits << 2) & 0x33333333
    return (bits | bits << 1) & 0x55555555


@inline
def _letters_before(words: Words, masks: int, stop: int) -> int:
    """Up to 16 letters before `stop`, two bits each, the last of them lowest."""
    first = max(stop - 16, 0)
    t = mask_window(words, masks, 3, first)
    low, high = mask_window(words, masks, 1, first) | t, mask_window(words, masks, 2, first) | t
    return shift_down(reverse_bits(_spread(high & 0xFFFF) | _spread(low & 0xFFFF) << 1), 64 - 2 * (stop - first))


@kernel
def search_exact(fm: FmIndex, words: Words, sure_depth: int, row_cost: int, ranges: Ranges) -> None:
    """Fill in the range of each of `ranges.query`.

    A search stops early, with letters left, once it is `sure_depth` deep and locating its rows is the cheaper way on.
    """
    searching, upcoming = scratch(_LANES), scratch(_LANES)
    for first in range(0, len(ranges.query), _LANES):
        count = min(_LANES, len(ranges.query) - first)
        for lane in range(count):
            query = ranges.query[first + lane]
            upcoming[lane] = _letters_before(words, masks_of(words, query), words.lengths[query >> 1])
            prefetch_kmer(fm, upcoming[lane] & bits_below(2 * fm.k))
        active = 0
        for lane in range(count):
            number = first + lane
            length = words.lengths[ranges.query[number] >> 1]
            depth = min(length, fm.k)
            low, high = kmer_range(fm, upcoming[lane] & bits_below(2 * depth), depth)
            prefetch_row(fm, low)
            prefetch_row(fm, high)
            ranges.low[number], ranges.high[number], ranges.left[number] = low, high, length - depth
            searching[active], upcoming[active] = number, upcoming[lane] >> 2 * depth
            active += (low < high) & (length > depth)
        depth = fm.k
        while active:
            if depth & 15 == 0:
                for lane in range(active):
                    number = searching[lane]
                    upcoming[lane] = _letters_before(words, masks_of(words, ranges.query[number]), ranges.left[number])
            depth += 1
            cost = row_cost if depth >= sure_depth else 1 << 22
            kept = 0
            for lane in range(active):
                number, letters = searching[lane], upcoming[lane]
                low, high = lf(fm, letters & 3, ranges.low[number]), lf(fm, letters & 3, ranges.high[number])
                prefetch_row(fm, low)
                prefetch_row(fm, high)
                left = ranges.left[number] - 1
                ranges.low[number], ranges.high[number], ranges.left[number] = low, high, left
                searching[kept], upcoming[kept] = number, letters >> 2
                kept += (left > 0) & ((high - low) * cost > left)
            active = kept
