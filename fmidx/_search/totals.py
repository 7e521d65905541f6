"""What follows a pattern through all its hits: --max-hits and --count."""

from collections.abc import Iterable, Iterator

import numpy as np

from fmidx._errors import warn
from fmidx._jit.primitives import Span
from fmidx._pattern.batch import Batch
from fmidx._search.rows import Found, take


def capped(founds: Iterable[Found], most: int | None) -> Iterator[Found]:
    """Only the first `most` rows of each pattern."""
    if most is None:
        yield from founds
        return
    seen, cut = None, 0
    for found in founds:
        seen = np.zeros(found.batch.size, np.int64) if seen is None else seen
        order = np.argsort(found.rows.pattern, kind="stable")
        patterns, earlier = found.rows.pattern[order], np.empty_like(order)
        earlier[order] = seen[patterns] + np.arange(len(order)) - np.searchsorted(patterns, patterns)
        np.add.at(seen, patterns, 1)
        yield found._replace(rows=take(found.rows, earlier < most))
        if found.finished == found.batch.size:
            cut, seen = cut + int((seen > most).sum()), None
    if cut:
        warn(f"{cut:,} pattern{' has' if cut == 1 else 's have'} more hits than the {most:,} that --max-hits keeps.")


def counted(founds: Iterable[Found]) -> Iterator[tuple[Batch, Span]]:
    """Each batch, with a row of forward and reverse counts for each pattern."""
    counts = None
    for found in founds:
        if found.tally is not None:
            counts = found.tally if counts is None else counts + found.tally
        elif counts is None:
            counts = np.zeros((found.batch.size, 2), np.int64)
        np.add.at(counts.reshape(-1), found.rows.pattern * 2 + found.rows.strand, 1)
        if found.finished == found.batch.size:
            yield found.batch, counts
            counts = None
