"""Backward search for words of A, C, G and T alone, many in lockstep."""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, reverse_bits, scratch
from fmidx._kernels.bits import bits_below
from fmidx._kernels.fm import FmIndex, extend, kmer_range, prefetch_kmer, prefetch_range
from fmidx._kernels.locate import Ranges
from fmidx._kernels.words import Words, mask_window, masks_of

_LANES = 128


@inline
def _spread(bits: int) -> int:
    """Move the low 32 bits to the even places."""
    bits &= 0xFFFFFFFF
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits << 2) & 0x3333333333333333
    return (bits | bits << 1) & 0x5555555555555555


@inline
def _load_letters(words: Words, queries: Span, numbers: Span, lanes: int, depth: int, upcoming: Span) -> None:
    """For each lane, up to 32 letters after the `depth` searched: two bits each, the next of them lowest."""
    highs = scratch(_LANES)
    for lane in range(lanes):
        query = queries[numbers[lane]]
        masks, stop = masks_of(words, query), words.lengths[query >> 1] - depth
        first = max(stop - 32, 0)
        t = mask_window(words, masks, 3, first)
        upcoming[lane] = (mask_window(words, masks, 1, first) | t) << 32 - (stop - first)
        highs[lane] = (mask_window(words, masks, 2, first) | t) << 32 - (stop - first)
    for lane in range(lanes):  # On its own, this becomes vector code.
        upcoming[lane] = reverse_bits(_spread(highs[lane]) | _spread(upcoming[lane]) << 1)


@kernel
def search_exact(fm: FmIndex, words: Words, sure_depth: int, row_cost: int, ranges: Ranges) -> None:
    """Fill in the range of each of `ranges.query`.

    A search stops early, with letters left, once it is `sure_depth` deep and locating its rows is the cheaper way on.
    """
    numbers, upcoming, lengths = scratch(_LANES), scratch(_LANES), scratch(_LANES)
    lows, highs = scratch(_LANES), scratch(_LANES)
    for first in range(0, len(ranges.query), _LANES):
        active = min(_LANES, len(ranges.query) - first)
        for lane in range(active):
            numbers[lane], lengths[lane] = first + lane, words.lengths[ranges.query[first + lane] >> 1]
        _load_letters(words, ranges.query, numbers, active, 0, upcoming)
        for lane in range(active):
            prefetch_kmer(fm, upcoming[lane] & bits_below(2 * fm.k))
        for lane in range(active):
            depth = min(lengths[lane], fm.k)
            lows[lane], highs[lane] = kmer_range(fm, upcoming[lane] & bits_below(2 * depth), depth)
            prefetch_range(fm, lows[lane], highs[lane])
            upcoming[lane] >>= 2 * depth
        depth = fm.k
        while active:
            cost = row_cost if depth >= sure_depth else 1 << 22
            kept, shortest, longest = 0, 1 << 62, 0
            for lane in range(active):
                left = max(lengths[lane] - depth, 0)
                if left == 0 or (highs[lane] - lows[lane]) * cost <= left:
                    number = numbers[lane]
                    ranges.low[number], ranges.high[number], ranges.left[number] = lows[lane], highs[lane], left
                    continue
                if kept < lane:
                    numbers[kept], upcoming[kept], lengths[kept] = numbers[lane], upcoming[lane], lengths[lane]
                    lows[kept], highs[kept] = lows[lane], highs[lane]
                shortest, longest = min(shortest, lengths[lane]), max(longest, lengths[lane])
                kept += 1
            # While no lane finishes, it pays to look less often.
            stop = min(depth + (4 if kept == active else 1), shortest)
            active = kept
            while active and depth < stop:
                if depth & 31 == 0:
                    _load_letters(words, ranges.query, numbers, active, depth, upcoming)
                depth += 1
                for lane in range(active):
                    lows[lane], highs[lane] = extend(fm, upcoming[lane] & 3, lows[lane], highs[lane])
                    upcoming[lane] >>= 2
                    if depth < longest:
                        prefetch_range(fm, lows[lane], highs[lane])
