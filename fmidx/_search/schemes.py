"""Where to cut a word into pieces for a search with errors, and what that search will cost."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from fmidx._search import costs

_HOPELESS = 1e13
_MOST_ERRORS_TUNED = 6
# Words from real genomes meet more rows than chance has it.
_REPEAT_FACTOR = 2.5


class Scheme(NamedTuple):
    borders: tuple[int, ...]
    cost: float


class Problem(NamedTuple):
    length: int
    errors: int
    edits: bool
    rows: int
    # The number of letters in each class of the stretches at both ends that allow no errors.
    head: tuple[int, ...] = ()
    tail: tuple[int, ...] = ()


@lru_cache(maxsize=4096)
def best_scheme(problem: Problem) -> Scheme:
    """Even pieces, improved one move at a time. The word must be longer than the number of errors."""
    pieces = problem.errors + 1
    borders = tuple(problem.length * piece // pieces for piece in range(pieces + 1))
    best = Scheme(borders, _cost(problem, borders))
    improved = 0 < problem.errors <= _MOST_ERRORS_TUNED and problem.length < 14 * pieces
    while improved:
        improved = False
        for first in range(1, pieces):
            for stop, step in ((first + 1, 1), (first + 1, -1), (pieces, 1), (pieces, -1)):
                borders = tuple(border + step * (first <= at < stop) for at, border in enumerate(best.borders))
                if (
                    all(left < right for left, right in pairwise(borders))
                    and (cost := _cost(problem, borders)) < best.cost
                ):
                    best, improved = Scheme(borders, cost), True
    return best


def _cost(problem: Problem, borders: tuple[int, ...]) -> float:
    """The expected time in random text."""
    ways_to_err, total = 7 if problem.edits else 3, 0.0
    tail_start = problem.length - len(problem.tail)
    for first_piece in range(len(borders) - 1):
        strings, rows_each, piece = [1.0], float(problem.rows), first_piece  # Strings by their number of errors.
        for offset in reversed(range(borders[first_piece + 1])):
            if offset < borders[piece]:
                piece -= 1
                strings.append(0)
            if offset < len(problem.head) or offset >= tail_start:
                letters = problem.tail[offset - tail_start] if offset >= tail_start else problem.head[offset]
                strings = [count * letters for count in strings]
            else:
                strings = [count + ways_to_err * fewer for count, fewer in zip(strings, [0, *strings], strict=False)]
            rows_each /= 4
            nodes = sum(strings) * min(rows_each, 1)
            total += nodes * costs.NODE
            if nodes < 0.01 or total > _HOPELESS:
                break
        else:
            total += strings[-1] * rows_each * _REPEAT_FACTOR * (costs.CANDIDATE + costs.WINDOW * problem.edits)
        if total > _HOPELESS:
            break
    return total
