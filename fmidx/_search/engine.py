"""Runs batches of patterns through the index and yields their hits in order.

Two chained maps share one pool. The first searches a batch's words in the index and cuts it into groups of bounded
size; the second turns each group into rows. A pattern with too many rows for that is streamed from here.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._jit.primitives import Span
from fmidx._kernels.text import Rows
from fmidx._kernels.words import NO_WORD, Words
from fmidx._pattern.batch import Batch
from fmidx._search import costs, reports
from fmidx._search.options import Options, Target
from fmidx._search.rows import Found, concatenate, empty_rows, in_order, take
from fmidx._search.words import Group, as_words, confirm, group_words, sized
from fmidx._threads import Pool

if TYPE_CHECKING:
    from fmidx._search.origins import Origins
    from fmidx._search.single import SingleSearch


class _Job(NamedTuple):
    batch: Batch
    words: Words
    group: Group
    at_origins: Rows
    tally: Span | None


def target_for(genome: Genome, patterns: int, options: Options, threads: int) -> Target:
    """A genome with no index gets one in memory if that is quicker than a scan for each pattern."""
    size = genome.text.size
    scans = patterns * (costs.PATTERN + costs.scan(size, len(options.strands), options.errors, options.edits > 0))
    if scans < costs.INDEXING_AT_ALL + size * costs.INDEXING_A_BASE:
        return Target(genome, None)
    from fmidx._index.building import build_in_memory

    return Target(genome, build_in_memory(genome, threads))


class Search:
    def __init__(self, target: Target, options: Options, counting: bool = False) -> None:
        """When `counting`, rows come in any order within a pattern, or only as tallies."""
        self._target, self._options = target, options
        self._ordered = not counting or options.max_hits is not None
        self._tallying = not (self._ordered or options.skip_masked or options.report == "disjoint")
        self._origins: dict[int, tuple[Origins, Target]] = {}

    def run(self, batches: Iterable[Batch], pool: Pool) -> Iterator[Found]:
        genome, most = self._target.genome, self._options.max_hits
        jobs = chain.from_iterable(pool.map(self._jobs, sized(batches, self._target.fm, self._options)))
        for job, outcome in pool.map(self._rows, jobs):
            if not isinstance(outcome, Rows):
                count = 0
                for rows in outcome.stream(pool):
                    if len(rows.position):
                        yield Found(genome, job.batch, _of_pattern(rows, job.group.first), job.group.first)
                    count += len(rows.position)
                    if most is not None and count > most:
                        break
                outcome = empty_rows()
            yield Found(genome, job.batch, outcome, job.group.stop, job.tally)

    def _jobs(self, batch: Batch) -> list[_Job]:
        batch, words = as_words(batch, self._options)
        at_origins = self._at_origins(batch, words) if self._options.circular else empty_rows()
        groups, tally = group_words(self._target, words, self._options, self._tallying)
        bounds = np.searchsorted(at_origins.pattern, [0, *(group.stop for group in groups)]).tolist()
        return [
            _Job(batch, words, group, take(at_origins, slice(*bounds[at : at + 2])), None if at else tally)
            for at, group in enumerate(groups)
        ]

    def _rows(self, job: _Job) -> "tuple[_Job, Rows | SingleSearch]":
        (genome, fm), options = self._target, self._options
        if fm is None or job.group.ranges is None:
            from fmidx._search.matcher import full_pattern
            from fmidx._search.single import SingleSearch

            units = full_pattern(job.batch, job.group.first, options)
            single = SingleSearch(self._target, units, options, _of_pattern(job.at_origins, 0), self._ordered)
            rows = single.at_once()
            return job, single if rows is None else _of_pattern(rows, job.group.first)

        report = options.report_for(has_indels=False)
        rows = confirm(genome.text, fm, job.words, job.group.ranges, options, self._ordered or report == "disjoint")
        rows = concatenate([rows, job.at_origins])
        # Hits of one length cannot share an end, so `best` would keep them all.
        rows = reports.filtered(genome, rows, report if options.edits else "all", options)
        if options.edits or len(job.at_origins.position):
            rows = in_order(rows)
        return job, reports.all_disjoint(genome, rows, options) if report == "disjoint" else rows

    def _at_origins(self, batch: Batch, words: Words) -> Rows:
        """The hits that cross an origin; for `best`, also those beside it that might beat them."""
        from fmidx._pattern.syntax import has_indels, length_range
        from fmidx._search.matcher import full_pattern
        from fmidx._search.origins import Origins

        options = self._options
        longest, competing = (
            words.lengths.copy(),
            np.full(batch.size, options.edits > 0 and options.report_for(True) == "best"),
        )
        for number in np.flatnonzero(words.kinds == NO_WORD).tolist():
            units = full_pattern(batch, number, options)
            longest[number], competing[number] = length_range(units)[1], options.report_for(has_indels(units)) == "best"
        reach = 1 << int(longest.max() + options.edits).bit_length()
        if reach not in self._origins:
            origins = Origins(self._target.genome, reach)
            self._origins[reach] = origins, target_for(origins.genome, batch.size, options, threads=1)
        origins, target = self._origins[reach]
        plain = options._replace(report="all", max_hits=None, circular=False, skip_masked=False)
        parts = []
        for found in Search(target, plain).run([batch], Pool(1)):
            rows = found.rows._replace(pattern=found.rows.pattern + found.batch.first - batch.first)
            parts.append(origins.in_genome(rows, competing[rows.pattern]))
        return concatenate(parts)


def _of_pattern(rows: Rows, number: int) -> Rows:
    return rows._replace(pattern=np.full(len(rows.position), number))
