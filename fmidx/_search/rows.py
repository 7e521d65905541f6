"""Rows of hits on their way from kernels to output."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._jit.primitives import Span
from fmidx._kernels.locate import Ranges
from fmidx._kernels.radix import radix_sort
from fmidx._kernels.text import Rows
from fmidx._pattern.batch import Batch
from fmidx._threads import stop_if_abandoned

Columns = TypeVar("Columns", Rows, Ranges)

ROWS_A_CALL = 1 << 16
FEWEST_RADIX_KEYS = 512


class Found(NamedTuple):
    """Some of a batch's hits, in output order."""

    genome: Genome
    batch: Batch
    rows: Rows
    finished: int = 0  # So many of the batch's patterns get no more rows.
    tally: Span | None = None  # When only counting: hits that have no rows, by pattern and strand.


def empty_rows(count: int = 0) -> Rows:
    return Rows(*np.empty((len(Rows._fields), count), np.int64))


def take(rows: Columns, which: Span | slice) -> Columns:
    if isinstance(which, np.ndarray) and which.dtype == bool:
        if which.all():
            return rows
        which = np.flatnonzero(which)
    return type(rows)(*(column[which] for column in rows))


def first_rows(rows: Rows, count: int) -> Rows:
    """Lets go of a mostly unused buffer."""
    return take(rows, slice(count) if 2 * count > len(rows.position) else np.arange(count))


def filled_rows(most_a_step: int, fill: Callable[[Rows], int]) -> Rows:
    """One call of a kernel that writes rows in steps, until there is no room for another."""
    stop_if_abandoned()
    rows = empty_rows(ROWS_A_CALL + most_a_step)
    return first_rows(rows, fill(rows))


def concatenate(parts: Sequence[Columns]) -> Columns:
    """There must be at least one part."""
    parts = [part for part in parts if len(part[0])] or parts[:1]
    return parts[0] if len(parts) == 1 else type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def sorted_keys(keys: Span) -> Span:
    """None may be negative. The array given is used up."""
    if len(keys) < FEWEST_RADIX_KEYS:
        return np.sort(keys)
    spare = np.empty_like(keys)
    return spare if radix_sort(keys, spare) else keys


def in_order(rows: Rows) -> Rows:
    """By pattern, position, length and strand: the order of the fields."""
    if len(rows.position) < 2:
        return rows
    leasts = [int(column.min()) for column in rows]
    widths = [(int(column.max()) - least).bit_length() for column, least in zip(rows, leasts, strict=True)]
    if sum(widths) > 63:
        return take(rows, np.lexsort(rows[::-1]))
    # Whole rows nearly always fit one integer, and those sort many times faster.
    keys = np.zeros(len(rows.position), np.int64)
    for column, least, width in zip(rows, leasts, widths, strict=True):
        if width:
            keys <<= width
            keys += column - least
    keys = sorted_keys(keys)
    columns = []
    for column, least, width in zip(rows[::-1], leasts[::-1], widths[::-1], strict=True):
        columns.append((keys & (1 << width) - 1) + least if width else column)
        keys >>= width
    return Rows(*columns[::-1])


def slices_within(weights: Span, limit: int) -> Iterator[slice]:
    """Cut items into runs that weigh at most `limit`, or hold one item."""
    totals, start = np.cumsum(weights), 0
    while start < len(totals):
        stop = max(int(np.searchsorted(totals, totals[start] - weights[start] + limit, "right")), start + 1)
        yield slice(start, stop)
        start = stop


def merged_intervals(starts: Span, stops: Span) -> tuple[Span, Span]:
    """The union of intervals, from 0 on. Starts and stops can be sorted apart without changing it."""
    starts, stops = sorted_keys(np.maximum(starts, 0)), sorted_keys(np.maximum(stops, 0))
    gaps = np.flatnonzero(starts[1:] > stops[:-1])
    return np.concatenate([starts[:1], starts[gaps + 1]]), np.concatenate([stops[gaps], stops[-1:]])
