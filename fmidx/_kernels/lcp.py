"""The LCP array, and the maximal repeats in it."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, prefetch
from fmidx._kernels.text import Text, common_prefix, prefetch_text, room_at

_AHEAD = 32


@kernel
def note_predecessors(suffixes: Span, first: int, stop: int, shared: Span) -> None:
    """For each position, the suffix that sorts just before it."""
    for row in range(first, stop):
        prefetch(shared, suffixes[min(row + _AHEAD, stop - 1)])
        shared[suffixes[row]] = suffixes[max(row - 1, 0)]


@kernel
def measure_shared(text: Text, first: int, stop: int, shared: Span) -> None:
    """Replace predecessors with the length shared with them, up to a separator. It drops by at most 1 a position."""
    length = shared[first - 1] if first else 0
    for position in range(first, stop):
        prefetch_text(text, shared[min(position + _AHEAD, stop - 1)])
        other = shared[position]
        limit = min(room_at(text, position, 0), room_at(text, other, 0))
        length = common_prefix(text, position, other, max(length - 1, 0), limit)
        shared[position] = length


@kernel
def maximal_repeats(
    symbols: Span, suffixes: Span, lcp: Span, shortest: int, open_rows: Span, open_lengths: Span, found: Span
) -> int:
    """Write (length, first row, stop row) of each repeat that no letter on either side extends in all its places.

    Returns their number, which may exceed the room in `found`. The two `open_` arrays are the stack of LCP intervals.
    """
    count = depth = last_change = 0
    for row in range(1, len(suffixes) + 1):
        length = lcp[row] if row < len(suffixes) else 0
        first = row - 1
        while depth and open_lengths[depth - 1] > length:
            depth -= 1
            first = open_rows[depth]
            if last_change > first:
                if 3 * count < len(found):
                    found[3 * count], found[3 * count + 1], found[3 * count + 2] = open_lengths[depth], first, row
                count += 1
        if length >= shortest:
            if depth == 0 or open_lengths[depth - 1] < length:
                open_rows[depth], open_lengths[depth] = first, length
                depth += 1
            one, other = suffixes[row - 1], suffixes[row]
            if one == 0 or other == 0 or symbols[one - 1] == 0 or symbols[one - 1] != symbols[other - 1]:
                last_change = row
    return count
