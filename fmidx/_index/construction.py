"""Builds the FM-index of a text: parts are sorted side by side, then merged from the last to the first."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from itertools import islice

import numpy as np

from fmidx._index.layout import Layout
from fmidx._index.memory import Parts
from fmidx._index.suffix_array import SortedPart, follows_separator, sort_part, wait_for
from fmidx._jit.kernel import on_own_lines
from fmidx._jit.primitives import Span
from fmidx._kernels import merging
from fmidx._kernels.fm import FmIndex
from fmidx._kernels.tables import count_occurrences, fill_kmers
from fmidx._kernels.text import Text
from fmidx._progress import Advance
from fmidx._threads import Pool, stop_if_abandoned

# No power of two, or the lanes of a lockstep walk would fight over the same cache sets.
SEGMENT_LETTERS = 8192 + 72
WORDS_PER_CALL = 1 << 19


def build_fm_index(text: Text, layout: Layout, parts: Parts, advance: Advance = lambda _: None) -> FmIndex:
    index = _GrowingIndex(layout)
    bounds = _part_bounds(text, parts.size)
    with Pool(max(parts.sorters, 1)) as pool:
        sorts: deque[Future[SortedPart]] = deque()
        while True:
            for start_and_stop in islice(bounds, parts.sorters + 1 - len(sorts)):
                sorts.append(pool.submit(lambda part: sort_part(text, *part), start_and_stop))
            if not sorts:
                break
            index.merge(text, wait_for(sorts.popleft(), advance), pool.threads, advance)
    return index.finish()


def _part_bounds(text: Text, size: int) -> Iterator[tuple[int, int]]:
    stop = text.size
    while stop:
        start = max(stop - size, 0)
        if start and follows_separator(text, start + 1):
            start -= 1
        yield start, stop
        stop = start


class _GrowingIndex:
    """The index of a suffix of the text, in arrays that have their final size but take memory only as they fill."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        tables = {name: on_own_lines(*size) for name, size in layout.table_sizes(layout.most_samples).items()}
        self._fm = layout.with_tables(0, tables)._replace(rows=0, separator_rows=tables["separator_rows"][:0])
        self._separator_rows = tables["separator_rows"]
        self._separators = np.zeros(len(tables["lines"]) // 4, np.int64)
        self._hole = 0
        count_occurrences(self._fm, self._separators)

    def merge(self, text: Text, part: SortedPart, threads: int, advance: Advance) -> None:
        old, size = self._fm, len(part.suffixes)
        entries = np.empty(size, np.int64)
        starts_run = follows_separator(text, part.start)
        samples = merging.describe_suffixes(part.symbols, part.start, starts_run, old.sample_rate, entries)
        if old.rows:
            self._rank(part, entries, threads, advance)
        if part.symbols[-1]:
            merging.fill_hole(old, self._separators, self._hole, part.symbols[-1])

        runs = len(text.run_starts) - np.searchsorted(text.run_starts, part.start, "right")
        self._fm = fm = old._replace(
            rows=old.rows + size, sample_count=old.sample_count + samples, separator_rows=self._separator_rows[:runs]
        )
        cursor = np.array([size, old.sample_count, fm.sample_count, 0])
        for stop in range(fm.rows + 63 >> 6, 0, -WORDS_PER_CALL):
            stop_if_abandoned()
            left, first = int(cursor[merging.NEW_LEFT]), max(stop - WORDS_PER_CALL, 0)
            merging.insert_part(fm, self._separators, part.suffixes, entries, part.start, first, stop, cursor)
            advance(left - int(cursor[merging.NEW_LEFT]))
        self._hole = int(cursor[merging.HOLE])
        count_occurrences(fm, self._separators)

    def _rank(self, part: SortedPart, entries: Span, threads: int, advance: Advance) -> None:
        """Give each suffix of the part its rank in the index so far."""
        unsure = np.zeros(-(-len(entries) // SEGMENT_LETTERS), np.int64)
        firsts = range(0, len(unsure), merging.LANES)[::-1]

        def rank_segments(first: int) -> int:
            merging.rank_segments(self._fm, part.symbols, entries, SEGMENT_LETTERS, first, unsure)
            return first

        with Pool(threads) as pool:
            for first in pool.map(rank_segments, firsts):
                merging.rank_unsure(self._fm, part.symbols, entries, SEGMENT_LETTERS, first, unsure, self._hole)
                advance(0)

    def finish(self) -> FmIndex:
        fm = self._fm
        fill_kmers(fm, np.empty(4 ** (fm.k - 1), np.int64), np.empty(4 ** (fm.k - 1), np.int64))
        return fm._replace(samples=fm.samples[: self._layout.table_sizes(fm.sample_count)["samples"][0]])
