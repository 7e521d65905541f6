"""From rows to text positions, by walking to sampled rows in lockstep."""

from typing import NamedTuple, TypeVar

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, prefetch, scratch
from fmidx._kernels.bits import packed_get
from fmidx._kernels.fm import FmIndex, bwt_letter, is_sampled, lf, prefetch_row, sample_number

Numbers = TypeVar("Numbers", int, Span)

BLOCK = 256
# A candidate is one integer, so that sorting puts candidates in output order: from the top, the pattern's number, the
# position where it would start, its strand, and a bit that says it has yet to be compared with the text.
_PATTERN_SHIFT, _POSITION_SHIFT = 42, 2
# A candidate may start before the text. Added to its position, this is more than any number of edits can make up for.
_BIAS = 1 << 12


class Ranges(NamedTuple):
    """Rows that backward searches ended on."""

    query: Span  # Twice the pattern's number, plus the strand.
    low: Span
    high: Span
    left: Span  # Letters at the query's start that were not searched.


@inline
def unpack(candidate: Numbers) -> tuple[Numbers, Numbers]:
    """The query and the position."""
    position = (candidate & (1 << _PATTERN_SHIFT) - 1) >> _POSITION_SHIFT
    return (candidate >> _PATTERN_SHIFT) * 2 + (candidate >> 1 & 1), position - _BIAS


@inline
def locate_block(fm: FmIndex, positions: Span, first: int, count: int) -> int:
    """Replace up to BLOCK rows with their positions. Returns how many met no sample, which means damage."""
    walking, rows, arrived, numbers = scratch(BLOCK), scratch(BLOCK), scratch(BLOCK), scratch(BLOCK)
    marks = scratch(BLOCK)
    for walk in range(count):
        walking[walk], rows[walk] = first + walk, positions[first + walk]
        prefetch_row(fm, rows[walk])
    active, done, steps = count, 0, 0
    while active and steps < fm.sample_rate:
        kept, done_before = 0, done
        for walk in range(active):
            marks[walk] = is_sampled(fm, rows[walk])
        for walk in range(active):
            slot, row, sampled = walking[walk], rows[walk], marks[walk]
            # Writing to both lists and moving on in one spares a branch that cannot be predicted.
            arrived[done], numbers[done] = slot, row
            walking[kept], rows[kept] = slot, row
            done += sampled
            kept += 1 - sampled
        for walk in range(kept):
            rows[walk] = lf(fm, bwt_letter(fm, rows[walk]), rows[walk])
            prefetch_row(fm, rows[walk])
        for walk in range(done_before, done):
            numbers[walk] = sample_number(fm, numbers[walk])
            prefetch(fm.samples, numbers[walk] * fm.width >> 3)
            positions[arrived[walk]] = steps
        active = kept
        steps += 1
    for walk in range(done):
        position = positions[arrived[walk]] + packed_get(fm.samples, fm.width, numbers[walk])
        positions[arrived[walk]] = min(position, fm.rows - 1)
    return active


@kernel
def locate_ranges(fm: FmIndex, ranges: Ranges, proven_when_whole: int, candidates: Span) -> int:
    """Write a candidate for each row of each range. Returns how many walks got lost."""
    count = lost = 0
    for number in range(len(ranges.low)):
        for row in range(ranges.low[number], ranges.high[number]):
            candidates[count] = row
            count += 1
    for first in range(0, count, BLOCK):
        lost += locate_block(fm, candidates, first, min(BLOCK, count - first))
    count = 0
    for number in range(len(ranges.low)):
        query, left = ranges.query[number], ranges.left[number]
        tag = (query >> 1) << _PATTERN_SHIFT | (query & 1) << 1 | (left > 0 or not proven_when_whole)
        for _ in range(ranges.low[number], ranges.high[number]):
            candidates[count] = tag | max(candidates[count] - left + _BIAS, 0) << _POSITION_SHIFT
            count += 1
    return lost


@kernel
def tally_whole(ranges: Ranges, tally: Span) -> int:
    """Count the rows of searches that went to the end, by query, and keep only the other ranges. Returns how many."""
    kept = 0
    for number in range(len(ranges.low)):
        query, low, high, left = ranges.query[number], ranges.low[number], ranges.high[number], ranges.left[number]
        if left:
            ranges.query[kept], ranges.low[kept], ranges.high[kept], ranges.left[kept] = query, low, high, left
            kept += 1
        else:
            tally[query] += high - low
    return kept
