"""The hits of one pattern, in order and in bounded memory, however many there are."""

from collections.abc import Iterator
from itertools import pairwise
from tempfile import SpooledTemporaryFile

import numpy as np

from fmidx._kernels.text import Rows
from fmidx._pattern.syntax import Units, has_indels
from fmidx._search import reports
from fmidx._search.matcher import Matcher
from fmidx._search.options import Options, Target
from fmidx._search.rows import concatenate, empty_rows, in_order, take
from fmidx._threads import Pool

# What a range of the text is meant to hold, and the number of rows at which it is split instead.
POSITIONS_A_RANGE = 1 << 23
ROWS_A_RANGE = 1 << 16
MOST_ROWS_A_RANGE = 1 << 20
_MOST_RANGES = 1 << 18
_SPOOL_BYTES = 1 << 25


class SingleSearch:
    def __init__(self, target: Target, units: Units, options: Options, at_origins: Rows, ordered: bool) -> None:
        self._genome, self._options, self._at_origins = target.genome, options, at_origins
        self._matcher = matcher = Matcher(target, units, options)
        self._report = options.report_for(has_indels(units))
        self._ordered = ordered or self._report == "disjoint"
        size = target.genome.text.size
        count = max(matcher.positions / POSITIONS_A_RANGE, matcher.expected_rows / ROWS_A_RANGE)
        self._ranges = self._cut(0, size, min(int(count) + 1, _MOST_RANGES))

    def _cut(self, start: int, stop: int, count: int) -> list[tuple[int, int]]:
        """Ranges overlap by the variation in a hit's length, so narrower ones would gain nothing."""
        narrowest = 2 * (self._matcher.longest - self._matcher.shortest) + 1
        count = max(min(count, (stop - start) // narrowest), 1)
        return list(pairwise(start + (stop - start) * part // count for part in range(count + 1)))

    def at_once(self) -> Rows | None:
        """All rows, if they are quickly found and few."""
        rows = self._rows(self._ranges[0], self._options.strands, by_end=False) if len(self._ranges) == 1 else None
        if rows is not None and self._report == "disjoint":
            return reports.all_disjoint(self._genome, rows, self._options)
        return rows

    def stream(self, pool: Pool) -> Iterator[Rows]:
        if self._report == "disjoint":
            return self._disjoint(pool)
        return (rows for _, rows in self._in_ranges(pool, self._ranges, self._options.strands))

    def _rows(self, bounds: tuple[int, int], strands: tuple[int, ...], by_end: bool) -> Rows | None:
        """The hits whose first base, or last before any origin, is in a range. None if it had better be split."""
        (start, stop), matcher = bounds, self._matcher
        margin = (matcher.longest - matcher.shortest) * (self._report == "best")
        divisible = len(self._cut(start, stop, 2)) > 1
        first, last = (start - matcher.longest + 1, stop - matcher.shortest + 1) if by_end else bounds
        parts, count = [empty_rows()], 0
        for strand in strands:
            parts.append(take(self._at_origins, self._at_origins.strand == strand))
            for rows in matcher.rows_between(first - margin, last + margin, strand):
                parts.append(rows)
                count += len(rows.position)
                if count > MOST_ROWS_A_RANGE and divisible:
                    return None
        rows = reports.filtered(self._genome, concatenate(parts), self._report, self._options)
        edges = rows.position + rows.length - 1 if by_end else rows.position
        if by_end and self._options.circular:
            edges = rows.position + self._genome.split_at_origin(rows.position, rows.length)[0][1] - 1
        rows = take(rows, (start <= edges) & (edges < stop))
        return in_order(rows) if self._ordered else rows

    def _in_ranges(
        self, pool: Pool, ranges: list[tuple[int, int]], strands: tuple[int, ...], backward: bool = False
    ) -> Iterator[tuple[int, Rows]]:
        """Each range's stop and rows."""
        ranges = ranges[::-1] if backward else ranges
        for bounds, rows in zip(
            ranges, pool.map(lambda bounds: self._rows(bounds, strands, backward), ranges), strict=True
        ):
            if rows is None:
                yield from self._in_ranges(pool, self._cut(*bounds, 16), strands, backward)
            else:
                yield bounds[1], rows

    def _disjoint(self, pool: Pool) -> Iterator[Rows]:
        """The reverse strand is read from the far end, so its hits are found first and wait in a temporary file."""
        genome, strands, circular = self._genome, self._options.strands, self._options.circular
        with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
            waiting, free_from = [], reports.NOTHING_TAKEN
            for _, rows in self._in_ranges(pool, self._ranges if 1 in strands else [], (1,), backward=True):
                kept, free_from = reports.disjoint(genome, rows, 1, free_from, circular)
                if len(kept.position):
                    waiting.append((kept.position[0], spool.tell(), spool.write(np.stack(kept).tobytes())))

            reverse, free_from = empty_rows(), reports.NOTHING_TAKEN
            for stop, rows in self._in_ranges(pool, self._ranges, (0,) if 0 in strands else ()):
                forward, free_from = reports.disjoint(genome, rows, 0, free_from, circular)
                while waiting and waiting[-1][0] < stop:
                    _, offset, size = waiting.pop()
                    spool.seek(offset)
                    reverse = concatenate(
                        [reverse, Rows(*np.frombuffer(spool.read(size), np.int64).reshape(len(rows), -1))]
                    )
                due = int(np.searchsorted(reverse.position, stop))
                yield in_order(concatenate([forward, take(reverse, slice(due))]))
                reverse = take(reverse, slice(due, None))
