"""The choices among overlapping hits."""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span
from fmidx._kernels.text import Rows


@inline
def _champion_slot(rows: Rows, edges: Span, row: int, table: Span) -> int:
    # Neighbouring hits get neighbouring slots, which keeps the table in the cache.
    slot = (edges[row] >> 3) * 40503 + rows.pattern[row] * 7919 + (edges[row] & 7) * 2 + rows.strand[row]
    while True:
        slot = slot + 1 & len(table) - 1
        other = table[slot]
        if other < 0 or (
            edges[other] == edges[row]
            and rows.pattern[other] == rows.pattern[row]
            and rows.strand[other] == rows.strand[row]
        ):
            return slot


@inline
def _beats(rows: Rows, one: int, other: int) -> bool:
    return (rows.errors[one], rows.length[other]) < (rows.errors[other], rows.length[one])


@kernel
def drop_beaten(rows: Rows, edges: Span, table: Span, keep: Span) -> None:
    """Clear `keep` where a row with the same edge has fewer errors, or as many and is longer.

    `table` holds -1, and its size is a power of two above the number of rows.
    """
    for row in range(len(edges)):
        slot = _champion_slot(rows, edges, row, table)
        if table[slot] < 0 or _beats(rows, row, table[slot]):
            if table[slot] >= 0:
                keep[table[slot]] = 0
            table[slot] = row
        else:
            keep[row] = 0


@kernel
def keep_disjoint(patterns: Span, starts: Span, stops: Span, free_from: int, keep: Span) -> int:
    """Take each interval that starts where the last one taken has stopped; return where the last of all stops."""
    first = free_from
    for row in range(len(starts)):
        if row and patterns[row] != patterns[row - 1]:
            free_from = first
        keep[row] = starts[row] >= free_from
        if keep[row]:
            free_from = stops[row]
    return free_from
