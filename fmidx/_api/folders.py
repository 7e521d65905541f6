"""Folders of indexes, one for each genome."""

import os
from collections.abc import Iterator, Sequence
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from fmidx._api.query import Query
from fmidx._api.results import leaves_room_for_progress, open_target, result_text
from fmidx._api.runners import Outcome, attempt, run_locally, run_on_cluster
from fmidx._errors import FmidxError, IndexFileError, ResourceError, UsageError, warn
from fmidx._index.building import build_file
from fmidx._index.memory import Budget, parse_size
from fmidx._index.storage import load
from fmidx._io.outputs import cannot_write, write_text
from fmidx._io.streams import stem
from fmidx._output.writers import Chunk, with_header
from fmidx._pattern.batch import one_line
from fmidx._progress import progress_bar
from fmidx._search.words import as_words
from fmidx._threads import thread_count

_SPOOL_BYTES = 1 << 23


class _Building(NamedTuple):
    folder: str
    sample_rate: int
    memory: str | None
    force: bool
    threads: int = 1
    budget: Budget | None = None  # Each worker of a cluster finds its own.


def _build_one(job: _Building, genome: str) -> bool:
    """Whether there was anything to do."""
    path = os.path.join(job.folder, f"{stem(genome)}.npz")
    if os.path.exists(path) and not job.force:
        load(path)
        if os.path.isfile(genome) and os.path.getmtime(genome) > os.path.getmtime(path):
            warn(f"{genome} is newer than its index, which is kept. Add --force to build it again.")
        return False
    build_file([genome], path, job.sample_rate, job.budget or Budget.of(job.memory), job.threads, job.force, False)
    return True


def _reported(outcome: Outcome, path: str, failures: list[str]) -> bool:
    for message in outcome.warnings:
        warn(message if path in message else f"{path}: {message}")
    if outcome.error:
        failures.append(str(outcome.error) if str(outcome.error).startswith(path) else f"{path}: {outcome.error}")
    return outcome.error is None


def _raise_if_any(failures: list[str], total: int) -> None:
    if failures:
        raise FmidxError("\n  ".join([f"{len(failures):,} of {total:,} genomes failed:", *failures]))


def build_each(
    genomes: Sequence[str],
    folder: str,
    sample_rate: int,
    memory: str | None,
    force: bool,
    threads: int | None,
    scheduler: str | None,
) -> int:
    """Returns how many were built, not skipped. One failure does not stop the others."""
    owners: dict[str, str] = {}
    for genome in genomes:
        if genome == "-":
            raise UsageError("--each names each index for its file, so it cannot read standard input.")
        if owners.setdefault(stem(genome), genome) != genome:
            raise UsageError(f"{owners[stem(genome)]} and {genome} would both be {stem(genome)}.npz. Rename one.")
    if memory is not None:
        parse_size(memory)
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None

    paths, job = list(owners.values()), _Building(os.path.abspath(folder), sample_rate, memory, force)
    alone = None
    if scheduler:
        paths = list(map(os.path.abspath, paths))
        outcomes = run_on_cluster(_build_one, job, paths, scheduler)
    else:
        threads = thread_count(threads)
        at_once, budget = min(threads, len(paths)), Budget.of(memory)
        alone = job._replace(threads=threads, budget=budget) if at_once > 1 else None
        shared = job._replace(threads=threads // at_once, budget=budget._replace(builds=at_once))
        outcomes = run_locally(_build_one, shared, paths, at_once)

    built, failures, too_large = 0, list[str](), []
    with progress_bar("indexing", len(paths), " genomes") as advance:
        for path, outcome in zip(paths, outcomes, strict=True):
            if alone and isinstance(outcome.error, ResourceError):
                too_large.append(path)
                continue
            built += _reported(outcome, path, failures) and outcome.result
            advance(1)
        for path in too_large:  # For a share of the memory, but perhaps not for all of it.
            built += _reported(outcome := attempt(_build_one, alone, path), path, failures) and outcome.result
            advance(1)
    _raise_if_any(failures, len(paths))
    return built


def _query_one(query: Query, path: str) -> IO[bytes]:
    spool = SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
    query = query._replace(table=query.table._replace(stem=one_line(os.path.basename(path).removesuffix(".npz"))))
    for chunk in result_text(query, open_target(path)):
        spool.write(chunk)
    spool.seek(0)
    return spool


def _query_remotely(query: Query, path: str) -> bytes:
    with _query_one(query, path) as spool:
        return spool.read()


def query_folder(query: Query, path: str, output: str, scheduler: str | None) -> None:
    """Write the rows of each index in turn, in the order of their names."""
    names = sorted(name for name in os.listdir(path) if name.endswith(".npz") and not name.startswith("."))
    if not names:
        raise IndexFileError(f"{path} holds no .npz files. Fill it with `fmidx index --each`.")
    paths = [os.path.join(path, name) for name in names]
    # Bad patterns fail here, once, not for each genome.
    query = query._replace(batches=[as_words(batch, query.table.options)[0] for batch in query.batches])
    if scheduler:
        outcomes = run_on_cluster(
            _query_remotely, query._replace(threads=1), list(map(os.path.abspath, paths)), scheduler
        )
    else:
        at_once = min(query.threads, len(paths))
        outcomes = run_locally(_query_one, query._replace(threads=query.threads // at_once), paths, at_once)

    def text() -> Iterator[Chunk]:
        failures: list[str] = []
        with progress_bar("searching", len(paths), " genomes", leaves_room_for_progress(output)) as advance:
            for index, outcome in zip(paths, outcomes, strict=True):
                if isinstance(outcome.error, UsageError):
                    raise outcome.error
                if _reported(outcome, index, failures) and scheduler:
                    yield outcome.result
                elif outcome.result:
                    with outcome.result as spool:
                        yield from iter(lambda: spool.read(_SPOOL_BYTES), b"")
                advance(1)
        _raise_if_any(failures, len(paths))

    write_text(with_header(query.table.header, text()), output, [*paths, *query.files])
