"""The longest exact repeats of a genome, from its suffix array and LCP array."""

from typing import NamedTuple

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._index.memory import Budget
from fmidx._index.suffix_array import SortedPart, sort_part, wait_for
from fmidx._jit.primitives import Span
from fmidx._kernels.lcp import maximal_repeats, measure_shared, note_predecessors
from fmidx._kernels.text import Text
from fmidx._progress import Advance, progress_bar
from fmidx._threads import Pool

_STEP = 1 << 22


class Repeat(NamedTuple):
    """A stretch of `length` bases and all its places, as (chrom, start) in genome order."""

    length: int
    places: list[tuple[str, int]]


def longest_repeats(genome: Genome, top: int | None, shortest: int, budget: Budget, progress: bool) -> list[Repeat]:
    text = genome.text
    if not text.size:
        return []
    # Symbols, the packed text, and three arrays of positions.
    needed = text.size * 5 // 4 + 3 * text.size * (4 if text.size < 1 << 31 else 8)
    budget.require(needed, "finding repeats", "Index fewer records, or use a larger machine.")
    with Pool(1) as pool, progress_bar("finding repeats", 3 * text.size, "b", progress) as advance:
        whole = wait_for(pool.submit(lambda stop: sort_part(text, 0, stop), text.size), advance)
        lcp = _lcp_array(text, whole.suffixes, advance)

    # Repeats abound at small lengths, so come down from the longest until there are enough.
    length = max(int(lcp.max()), shortest) if top else shortest
    while len(found := _repeats_of_at_least(whole, lcp, length)) < (top or 0) and length > shortest:
        length = max(length * 2 // 3, shortest)
    if top and len(found) > top:
        found = found[found[:, 0] >= np.sort(found[:, 0])[-top]]
    ranked = sorted((-size, int(whole.suffixes[first:stop].min()), first, stop) for size, first, stop in found.tolist())

    names, repeats = genome.names.to_list(), []
    for negated_length, _, first, stop in ranked[:top]:
        records, offsets = genome.records_and_offsets(np.sort(whole.suffixes[first:stop]))
        places = [(names[record], offset) for record, offset in zip(records.tolist(), offsets.tolist(), strict=True)]
        repeats.append(Repeat(-negated_length, places))
    return repeats


def _lcp_array(text: Text, suffixes: Span, advance: Advance) -> Span:
    shared, lcp = np.empty_like(suffixes), np.empty_like(suffixes)
    steps = [(first, min(first + _STEP, text.size)) for first in range(0, text.size, _STEP)]
    for first, stop in steps:
        note_predecessors(suffixes, first, stop, shared)
        advance(stop - first)
    for first, stop in steps:
        measure_shared(text, first, stop, shared)
        advance(stop - first)
    for first, stop in steps:
        lcp[first:stop] = shared[suffixes[first:stop]]
        advance(stop - first)
    return lcp


def _repeats_of_at_least(whole: SortedPart, lcp: Span, length: int) -> Span:
    open_rows, open_lengths = np.empty((2, int(lcp.max()) + 1), lcp.dtype)
    room = 1 << 16
    while True:
        found = np.empty((room, 3), np.int64)
        count = maximal_repeats(whole.symbols, whole.suffixes, lcp, length, open_rows, open_lengths, found)
        if count <= room:
            return found[:count]
        room = count
