"""The Index, and the functions that lead to one or do without."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from fmidx._api.query import Path, Patterns, Query, SearchOptions, paths_of
from fmidx._errors import UsageError, whole_number
from fmidx._index.layout import DEFAULT_SAMPLE_RATE, MOST_SAMPLE_RATE
from fmidx._index.storage import StoredIndex, load
from fmidx._output.hits import Hits
from fmidx._output.writers import in_pieces
from fmidx._search.options import Target
from fmidx._search.totals import counted
from fmidx._threads import Pool, thread_count

if TYPE_CHECKING:
    from fmidx._index.repeats import Repeat
    from fmidx._search.explaining import Explanation


class Index:
    """A genome's index, mapped into memory. Safe to share between threads and across `fork`; it pickles as its path.

    The searches take the keyword options of `SearchOptions`. Their `patterns` are strings, (name, pattern) pairs, a
    mapping of names to patterns, or a NumPy `S` array, which is the fastest.
    """

    def __init__(self, path: Path) -> None:
        self._opened: StoredIndex | None = load(os.fspath(path))
        self._path = os.path.abspath(path)

    @property
    def _stored(self) -> StoredIndex:
        if (opened := self._opened) is None:
            raise UsageError("the index is closed.")
        return opened

    @property
    def _target(self) -> Target:
        return Target(*self._stored[:2])

    @property
    def path(self) -> str:
        return self._path

    @property
    def records(self) -> dict[str, int]:
        """Each record's length by its name, in genome order."""
        return dict(self._stored.genome.records())

    def info(self) -> dict[str, Any]:
        """What `fmidx info --json` prints."""
        genome, fm, _, version, file_bytes = self._stored
        return {
            "path": self._path,
            "format_version": version,
            "file_bytes": file_bytes,
            "bases": genome.bases,
            "searchable_bases": fm.rows - genome.runs,
            "sample_rate": fm.sample_rate,
            "kmer_length": fm.k,
            "records": [{"name": name, "length": length} for name, length in genome.records()],
        }

    def count(self, pattern: str, **options: Unpack[SearchOptions]) -> int:
        """The number of hits that `locate` would give."""
        return int(self.count_many([pattern], **options).sum())

    def count_many(self, patterns: Patterns = (), **options: Unpack[SearchOptions]) -> NDArray[np.int64]:
        """The number of hits of each pattern."""
        query = Query.of(patterns, **options).shown_as(counting=True)
        with Pool(query.threads) as pool:
            totals = [pairs[:, 0] + pairs[:, 1] for _, pairs in counted(query.run(self._target, pool))]
        return np.concatenate([np.empty(0, np.int64), *totals])

    def locate(self, pattern: str, **options: Unpack[SearchOptions]) -> Hits:
        """Every hit of one pattern."""
        return self.locate_many([pattern], **options)

    def locate_many(self, patterns: Patterns = (), **options: Unpack[SearchOptions]) -> Hits:
        """Every hit, ordered by pattern, record, start, end and strand."""
        return _all_hits(Query.of(patterns, **options), self._target)

    def iter_hits(self, patterns: Patterns = (), **options: Unpack[SearchOptions]) -> Iterator[Hits]:
        """The hits of `locate_many` in chunks of bounded size, none empty. Patterns are read as they are needed."""
        return _chunks(Query.of(patterns, **options), self._target)

    def explain(self, patterns: Patterns = (), **options: Unpack[SearchOptions]) -> "list[Explanation]":
        """How each pattern would be searched. The wording may change between releases."""
        from fmidx._search.explaining import explain

        query = Query.of(patterns, **options)
        return list(explain(self._target, query.batches, query.table.options))

    def pcr(
        self,
        forward: str | None = None,
        reverse: str | None = None,
        *,
        file: Path | None = None,
        mismatches: int = 0,
        exact_end: int = 0,
        max_size: int = 5000,
        circular: bool = False,
        threads: int | None = None,
    ) -> Hits:
        """Every product of a primer pair, or of a table of pairs. Both primers are written 5' to 3'.

        Each primer may have `mismatches`, but none in its last `exact_end` bases.
        """
        query = Query.of_primers((forward, reverse), file, mismatches, exact_end, max_size, circular, threads)
        return _all_hits(query, self._target)

    def repeats(self, *, top: int | None = 10, min_length: int = 1, progress: bool = False) -> "list[Repeat]":
        """The longest exact repeats on the forward strand, longest first. Takes about 13 bytes of memory a base."""
        from fmidx._index.memory import Budget
        from fmidx._index.repeats import longest_repeats

        top, shortest = None if top is None else whole_number("top", top, 1), whole_number("min_length", min_length, 1)
        return longest_repeats(self._stored.genome, top, shortest, Budget.of(None), progress)

    def fetch(self, chrom: str, start: int = 0, end: int | None = None) -> str:
        """The letters of a record from `start` to `end` (0-based, half-open), as the input had them."""
        from fmidx._output.sequences import record_number

        genome = self._stored.genome
        record = record_number(genome, chrom)
        length = int(genome.lengths[record])
        end = length if end is None else whole_number(f"end in {chrom}", end, 0, length)
        return genome.letters(record, whole_number("start", start, 0, end), end).tobytes().decode("latin-1")

    def verify(self, *, threads: int | None = None, progress: bool = False) -> None:
        """Check every checksum, and unwind the BWT against the text. Raises IndexFileError if anything is wrong."""
        from fmidx._index.verification import verify

        verify(self._stored, self._path, threads, progress)

    def close(self) -> None:
        """The file stays mapped while any Hits from it, or any search, still need it."""
        self._opened = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return open, (self._path,)

    def __repr__(self) -> str:
        return f"<fmidx.Index {self._path!r}{' (closed)' * (self._opened is None)}>"


def _all_hits(query: Query, target: Target | Sequence[str]) -> Hits:
    with Pool(query.threads) as pool:
        return Hits(list(query.run(target, pool)), query.table)


def _chunks(query: Query, target: Target) -> Iterator[Hits]:
    with Pool(query.threads) as pool:
        for found in in_pieces(query.run(target, pool)):
            if len(found.rows.position):
                yield Hits([found._replace(finished=0)], query.table)


def open(path: Path) -> Index:
    """Open an index. This takes about the same time at any size."""
    return Index(path)


open.__module__ = "fmidx"  # Pickles must name the public function, which stays.


def build(
    genomes: Path | Iterable[Path],
    output: Path,
    *,
    sample_rate: int = DEFAULT_SAMPLE_RATE,
    memory: int | str | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Index:
    """Index one or more genome files together, and open the result.

    A higher `sample_rate` gives a smaller index that locates more slowly. `memory`, in bytes or as "8G", caps the
    peak resident memory of the process. An existing `output` is replaced only with `force`.
    """
    from fmidx._index.building import build_file
    from fmidx._index.memory import Budget

    sample_rate = whole_number("sample_rate", sample_rate, 1, MOST_SAMPLE_RATE)
    build_file(
        paths_of(genomes), os.fspath(output), sample_rate, Budget.of(memory), thread_count(threads), force, progress
    )
    return Index(output)


def scan(genomes: Path | Iterable[Path], patterns: Patterns = (), **options: Unpack[SearchOptions]) -> Hits:
    """Search genome files with no index, for one pattern or many. Hits are ordered by record first."""
    return _all_hits(Query.of([patterns] if isinstance(patterns, str) else patterns, **options), paths_of(genomes))
