"""Intervals, kept as their ascending edges."""

import numpy as np

from fmidx._jit.primitives import Span


def stretches(edges: Span, start: int, stop: int) -> tuple[Span, Span]:
    """Cut a range at ascending edges: the number of the edge before each piece (-1 for none), and its width."""
    first = int(np.searchsorted(edges, start, "right"))
    inner = edges[first : np.searchsorted(edges, stop, "left")]
    # Edges are too many to check on opening; this keeps damaged ones within the range.
    inner = np.maximum.accumulate(np.clip(inner, start, stop))
    return np.arange(first - 1, first + len(inner)), np.diff(inner, prepend=start, append=stop)


def inside(edges: Span, start: int, stop: int) -> Span:
    """For each place of a range, whether it is in one of the intervals that `edges` open and close in turn."""
    numbers, widths = stretches(edges, start, stop)
    return np.repeat(numbers % 2 == 0, widths)
