"""A search as its caller asks for it: patterns from wherever they come, and options."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

from fmidx._errors import PatternError, UsageError, whole_number
from fmidx._io.streams import source_name
from fmidx._output.extras import NO_EXTRAS, PRODUCTS, SCORES
from fmidx._output.writers import Table
from fmidx._pattern.batch import Batch, batches_of, numbered
from fmidx._progress import progress_bar
from fmidx._search.engine import Search
from fmidx._search.options import MOST_ERRORS, Options, Target
from fmidx._search.rows import Found
from fmidx._search.totals import capped
from fmidx._threads import Pool, thread_count

Path = str | os.PathLike[str]
Patterns = Iterable[Any]


class SearchOptions(TypedDict, total=False):
    """The search options of the command line, under the same names."""

    file: Path | None
    patscan: Path | None
    pfm: Path | None
    threshold: float
    strand: Literal["both", "forward", "reverse"]
    mismatches: int
    edits: int
    pam: str | None
    pam5: str | None
    report: Literal["all", "best", "disjoint"] | None
    max_hits: int | None
    circular: bool
    skip_masked: bool
    threads: int | None


def paths_of(paths: Path | Iterable[Path]) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


class Query(NamedTuple):
    batches: Iterable[Batch]  # Read as they are searched.
    table: Table
    threads: int
    files: Sequence[str] = ()

    @classmethod
    def of(cls, patterns: Patterns, **given: Unpack[SearchOptions]) -> "Query":
        if unknown := given.keys() - SearchOptions.__optional_keys__:
            raise UsageError(f"there is no search option '{min(unknown)}'.")
        chosen: dict[str, Any] = {name: value for name, value in given.items() if name in Options._fields}
        options = Options(**chosen).checked()
        file, patscan, pfm = (
            path and os.fspath(path) for path in (given.get("file"), given.get("patscan"), given.get("pfm"))
        )
        files, batches, extras = [path for path in (file, patscan, pfm) if path], batches_of(patterns), NO_EXTRAS
        if pfm:
            if len(files) > 1 or next(batches, None) or options.errors or options.pam or options.pam5:
                raise UsageError("pfm cannot be combined with other patterns, mismatches, edits or a PAM.")
            batches, extras = iter([_matrices(pfm, given.get("threshold", 0.8))]), SCORES
        elif files:
            from fmidx._io.patterns import read_patscan, read_patterns

            batches = chain(batches, [read_patscan(patscan)] if patscan else (), read_patterns(file) if file else ())
        return cls(numbered(batches), Table(options, extras), thread_count(given.get("threads")), files)

    @classmethod
    def of_primers(
        cls,
        primers: tuple[str | None, str | None],
        file: Path | None,
        mismatches: int,
        exact_end: int,
        max_size: int,
        circular: bool,
        threads: int | None,
    ) -> "Query":
        from fmidx._io.tables import read_primer_pairs
        from fmidx._pattern.parser import MOST_RANGE
        from fmidx._pattern.primers import primer_classes, product_pattern

        mismatches = whole_number("mismatches", mismatches, 0, MOST_ERRORS)
        limits = mismatches, whole_number("exact_end", exact_end, 0), whole_number("max_size", max_size, 2, MOST_RANGE)
        if primers.count(None) != (0 if file is None else 2):
            raise UsageError("give a forward and a reverse primer, or a file of pairs.")
        files, names, trees = paths_of(file or []), [], []
        for line, name, pair in read_primer_pairs(files[0]) if files else [(0, "", list(map(str, primers)))]:
            try:
                trees.append(product_pattern(primer_classes(pair[0]), primer_classes(pair[1]), *limits))
            except UsageError as error:
                raise PatternError(f"{source_name(files[0])}, line {line}: {error}") if files else error from None
            names.append(name or "/".join(pair))
        table = Table(Options(circular=circular), PRODUCTS)
        return cls(numbered([Batch.of_trees(names, trees)]), table, thread_count(threads), files)

    def shown_as(self, format_name: str = "tsv", counting: bool = False, stem: str | None = None) -> "Query":
        return self._replace(table=self.table._replace(format=format_name, counting=counting, stem=stem).checked())

    def run(self, target: Target | Sequence[str], pool: Pool, progress: bool = False) -> Iterator[Found]:
        """On an index, or on genome files."""
        options, counting = self.table.options, self.table.counting
        if isinstance(target, Target):
            founds = Search(target, options, counting).run(self.batches, pool)
            return capped(_with_progress(founds) if progress else founds, options.max_hits)
        from fmidx._search.scanning import scan_files

        if [*target, *self.files].count("-") > 1:
            raise UsageError("only one input can come from standard input.")
        return capped(scan_files(target, list(self.batches), options, counting, pool, progress), options.max_hits)


def _with_progress(founds: Iterable[Found]) -> Iterator[Found]:
    with progress_bar("searching", None, " patterns", delay=1) as advance:
        done = 0
        for found in founds:
            advance(found.batch.first + found.finished - done)
            done = found.batch.first + found.finished
            yield found


def _matrices(path: str, threshold: float) -> Batch:
    from fmidx._io.jaspar import read_count_matrices
    from fmidx._pattern.matrices import log_odds_unit

    if not 0 <= threshold <= 1:
        raise UsageError(f"threshold is a relative score from 0 to 1, not {threshold}.")
    matrices = list(read_count_matrices(path))
    return Batch.of_trees(
        [name for name, _ in matrices], [(log_odds_unit(counts, threshold),) for _, counts in matrices]
    )
