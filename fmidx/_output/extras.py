"""Columns that only some searches have: a matrix's score, and a PCR product's size and mismatches."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._kernels.strings import Strings
from fmidx._pattern.letters import CLASS_OF_BYTE
from fmidx._search.rows import Found


class Extras(NamedTuple):
    names: tuple[str, ...] = ()
    compute: Callable[[Found], Span] | None = None  # A row of floats for each name.

    def of(self, found: Found) -> Span:
        return self.compute(found) if self.compute else np.empty((0, len(found.rows.position)))


def matches_of(found: Found) -> Strings:
    return found.genome.spell_hits(found.rows.position, found.rows.length, found.rows.strand)


def rows_by_pattern(found: Found) -> Iterator[tuple[int, Span]]:
    order = np.argsort(found.rows.pattern, kind="stable")
    patterns, firsts = np.unique(found.rows.pattern[order], return_index=True)
    return zip(patterns.tolist(), np.split(order, firsts[1:]), strict=False)


def classes_at(matches: Strings, offsets: Span) -> Span:
    return np.frombuffer(CLASS_OF_BYTE, np.uint8)[matches.data[offsets]]


def _scores(found: Found) -> Span:
    from fmidx._pattern.matrices import UNITS_PER_BIT
    from fmidx._pattern.syntax import Matrix

    matches, scores = matches_of(found), np.zeros((1, len(found.rows.position)))
    for pattern, rows in rows_by_pattern(found):
        (matrix,) = found.batch.units(pattern)
        assert isinstance(matrix, Matrix)
        for column, weights in enumerate(np.array(matrix.weights) / UNITS_PER_BIT):
            scores[0, rows] += weights[np.bitwise_count(classes_at(matches, matches.starts[rows] + column) - 1)]
    return scores


def _product_columns(found: Found) -> Span:
    from fmidx._pattern.syntax import Word

    matches, columns = matches_of(found), np.zeros((3, len(found.rows.position)))
    for pattern, rows in rows_by_pattern(found):
        primer = b""
        for unit in found.batch.units(pattern):
            if not isinstance(unit, Word):
                break
            primer += unit.classes
        letters = classes_at(matches, matches.starts[rows, None] + np.arange(len(primer)))
        columns[1, rows] = (letters & np.frombuffer(primer, np.uint8) == 0).sum(axis=1)
    columns[0], columns[2] = found.rows.length, found.rows.errors - columns[1]
    return columns


NO_EXTRAS = Extras()
SCORES = Extras(("score",), _scores)
PRODUCTS = Extras(("size", "forward_mismatches", "reverse_mismatches"), _product_columns)
