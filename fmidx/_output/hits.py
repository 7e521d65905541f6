"""Search results in Python."""

import os
from collections import namedtuple
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fmidx._errors import missing_extra
from fmidx._io.outputs import write_text
from fmidx._jit.primitives import Span
from fmidx._kernels.strings import Strings
from fmidx._output.extras import SCORES, matches_of
from fmidx._output.writers import Table, hit_text, in_pieces, with_header
from fmidx._search.rows import Found, take
from fmidx._threads import Pool

if TYPE_CHECKING:
    import pandas

_ROWS_SHOWN = 10
_LETTERS_SHOWN = 40


class Hit(NamedTuple):
    """One hit. Coordinates are 0-based, half-open and on the forward strand."""

    chrom: str
    start: int
    end: int
    pattern: str
    errors: int
    strand: str
    match: str


@cache
def _hit_type(extra_fields: tuple[str, ...]) -> Callable[..., Any]:
    return namedtuple("Hit", Hit._fields + extra_fields) if extra_fields else Hit


def _texts(strings: Strings, numbers: Span) -> NDArray[np.object_]:
    distinct, which = np.unique(numbers, return_inverse=True)
    return np.array(strings.take(distinct).to_list(), object)[which]


class Hits:
    """Hits in output order, as NumPy columns that are made when first used.

    Searches return these; do not make one. Matrix searches add the column `score`, and PCR adds `size`,
    `forward_mismatches` and `reverse_mismatches`.
    """

    def __init__(self, _founds: Sequence[Found], _table: Table) -> None:
        self._founds, self._table = _founds, _table

    def _column(self, of: Callable[[Found], Span], dtype: Any = np.int64) -> Span:
        return np.concatenate([np.empty(0, dtype), *(of(found) for found in self._founds if len(found.rows.position))])

    @cached_property
    def chrom(self) -> NDArray[np.object_]:
        def of(found: Found) -> Span:
            return _texts(found.genome.names, found.genome.records_and_offsets(found.rows.position)[0])

        return self._column(of, object)

    @cached_property
    def start(self) -> NDArray[np.int64]:
        return self._column(lambda found: found.genome.records_and_offsets(found.rows.position)[1])

    @cached_property
    def end(self) -> NDArray[np.int64]:
        return self.start + self._column(lambda found: found.rows.length)

    @cached_property
    def pattern(self) -> NDArray[np.object_]:
        """Each hit's pattern: its name, or its text if it has none."""
        return self._column(lambda found: _texts(found.batch.labels, found.rows.pattern), object)

    @cached_property
    def pattern_index(self) -> NDArray[np.int64]:
        """Where each hit's pattern stands among those searched, from 0."""
        return self._column(lambda found: found.rows.pattern + found.batch.first)

    @cached_property
    def errors(self) -> NDArray[np.int64]:
        return self._column(lambda found: found.rows.errors)

    @cached_property
    def strand(self) -> NDArray[np.str_]:
        return np.array(["+", "-"])[self._column(lambda found: found.rows.strand)]

    @cached_property
    def match(self) -> NDArray[np.object_]:
        """The genome's text in upper case, read in the pattern's direction."""
        return self._column(lambda found: np.array(matches_of(found).to_list(), object), object)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name.startswith("_") or name not in (extras := self._table.extras).names:
            raise AttributeError(f"these hits have no column {name!r}")
        column = self._column(lambda found: extras.of(found)[extras.names.index(name)], np.float64)
        return vars(self).setdefault(name, column if extras == SCORES else column.astype(np.int64))

    @property
    def columns(self) -> tuple[str, ...]:
        """The fields of each hit."""
        return Hit._fields + self._table.extras.names

    def __len__(self) -> int:
        return sum(len(found.rows.position) for found in self._founds)

    def __iter__(self) -> Iterator[Hit]:
        for found in in_pieces(self._founds):
            piece = Hits([found], self._table)
            yield from map(
                _hit_type(self._table.extras.names), *(getattr(piece, name).tolist() for name in self.columns)
            )

    def __repr__(self) -> str:
        def shown(value: object) -> str:
            text = f"{value:.3f}" if isinstance(value, float) else str(value)
            return text if len(text) <= _LETTERS_SHOWN else text[: _LETTERS_SHOWN - 3] + "..."

        heads = Hits([found._replace(rows=take(found.rows, slice(_ROWS_SHOWN))) for found in self._founds], self._table)
        rows = [self.columns, *(tuple(map(shown, hit)) for hit in islice(heads, _ROWS_SHOWN))]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        total = f"{len(self):,} hit{'s' * (len(self) != 1)}" + f", the first {_ROWS_SHOWN} shown" * (
            len(self) > _ROWS_SHOWN
        )
        return "\n".join([*lines, f"[{total}]"])

    def to_pandas(self) -> "pandas.DataFrame":
        try:
            import pandas
        except ImportError:
            raise missing_extra("to_pandas", "pandas", "pandas") from None
        return pandas.DataFrame({name: getattr(self, name) for name in self.columns})

    def write(self, path: str | os.PathLike[str], *, format: str = "tsv") -> None:
        """Write the hits in any format of the command line."""
        table = self._table._replace(format=format).checked()
        write_text(with_header(table.header, hit_text(self._founds, table, Pool(1))), os.fspath(path))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw hit density and a sequence logo, as PNG, SVG or PDF by the path's suffix."""
        from fmidx._output.plotting import plotting

        with plotting(os.fspath(path)) as summary:
            for found in in_pieces(self._founds):
                summary.add(found)
