"""The index file: its members, its version, and the checks on opening. docs/format.md is its specification."""

import os
import stat
from typing import IO, NamedTuple

import numpy as np

from fmidx._errors import IndexFileError, damaged_index
from fmidx._genome.genome import Genome, GenomeArrays
from fmidx._index.archive import Member, map_archive, write_archive
from fmidx._index.layout import LONGEST_KMER, MOST_ROWS, MOST_SAMPLE_RATE, Layout
from fmidx._io.sniffing import describe, is_index
from fmidx._jit.primitives import Span
from fmidx._kernels.fm import COUNT_BITS, FmIndex
from fmidx._kernels.strings import SPARE_BYTES
from fmidx._kernels.text import SPARE_WORDS
from fmidx._progress import Advance

FORMAT_NAME = b"fmidx"
FORMAT_VERSION = 1

_BYTE_MEMBERS = {"names", "headers", "other_letters", "samples", "kmers"}
_MAKE_ONE = "Make an index with `fmidx index GENOME`, or search without one with `fmidx scan`."


class StoredIndex(NamedTuple):
    genome: Genome
    fm: FmIndex
    members: dict[str, Member]
    version: int
    file_bytes: int


class _MappedGenome(Genome):
    """Pickles as its path, so that Hits can leave a worker process without the genome."""

    def __init__(self, arrays: GenomeArrays, path: str, checksums: list[int]) -> None:
        super().__init__(arrays)
        self.path, self.checksums = os.path.abspath(path), checksums

    def __reduce__(self) -> tuple[object, ...]:
        return _same_genome, (self.path, self.checksums)


def _same_genome(path: str, checksums: list[int]) -> Genome:
    genome = load(path).genome
    if not (isinstance(genome, _MappedGenome) and genome.checksums == checksums):
        raise IndexFileError(f"{path} holds another genome than these hits came from. Search again.")
    return genome


def save(file: IO[bytes], genome: Genome, fm: FmIndex, advance: Advance) -> None:
    members = {"fmidx_format": FORMAT_NAME, "version": FORMAT_VERSION, **genome.arrays._asdict(), **fm._asdict()}
    write_archive(file, {name: np.asarray(value) for name, value in members.items()}, advance)


def load(path: str) -> StoredIndex:
    """Map an index. Of the large tables only the sizes are checked; kernels bound what they read from them."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise IndexFileError(f"{path} is not a regular file. Give one index, which fmidx can map into memory.")
        with open(path, "rb") as file:
            members, file_bytes = _map_members(file, path), os.fstat(file.fileno()).st_size
    except FileNotFoundError:
        raise IndexFileError(f"{path} does not exist. {_MAKE_ONE}") from None
    except OSError as error:
        raise IndexFileError(f"cannot read {path}: {error.strerror}.") from None

    def array(name: str) -> Span:
        try:
            found = members[name].array()
        except (KeyError, ValueError):
            found = None
        if found is None or found.dtype != (np.uint8 if name in _BYTE_MEMBERS else np.int64):
            raise damaged_index(f"its member '{name}' is missing or unreadable", path)
        return found

    def number(name: str, least: int, most: int) -> int:
        if len(found := array(name)) != 1 or not least <= found[0] <= most:
            raise damaged_index(f"its '{name}' is out of range", path)
        return int(found[0])

    if (version := number("version", 1, 1 << 62)) > FORMAT_VERSION:
        raise IndexFileError(
            f"{path} has format version {version}, and this fmidx reads up to {FORMAT_VERSION}. Upgrade fmidx."
        )
    arrays = GenomeArrays(*map(array, GenomeArrays._fields))
    layout = Layout(
        rows=number("rows", 0, MOST_ROWS),
        runs=len(arrays.run_places),
        sample_rate=number("sample_rate", 1, MOST_SAMPLE_RATE),
        width=number("width", 1, 55),
        k=number("k", 1, LONGEST_KMER),
        superblock_shift=number("superblock_shift", 7, COUNT_BITS),
    )
    samples = number("sample_count", 0, layout.rows)
    tables = {}
    for name, (length, _) in layout.table_sizes(samples).items():
        tables[name] = array(name)
        if len(tables[name]) != length:
            raise damaged_index(f"its member '{name}' has the wrong size", path)
    if not _is_consistent(arrays, layout.rows):
        raise damaged_index("its tables of records do not fit together", path)
    genome = _MappedGenome(arrays, path, [members[name].checksum for name in GenomeArrays._fields])
    return StoredIndex(genome, layout.with_tables(samples, tables), members, version, file_bytes)


def _map_members(file: IO[bytes], path: str) -> dict[str, Member]:
    start = file.read(4096)
    if not start.startswith(b"PK\x03\x04"):
        raise IndexFileError(f"{path} is not an index: it seems to be {describe(start) or 'text'}. {_MAKE_ONE}")
    try:
        members = map_archive(file)
    except ValueError:
        if is_index(start):
            raise damaged_index("it is truncated, as by a copy that did not finish", path) from None
        members = {}
    if "fmidx_format" not in members:
        raise IndexFileError(f"{path} is an .npz or zip file that fmidx did not write. {_MAKE_ONE}")
    if not members["fmidx_format"].is_npy:
        raise damaged_index("it has been compressed or rewritten", path)
    return members


def _ascends(bounds: Span, last: int, step: int) -> bool:
    """Whether `bounds` climb from 0 to `last` in steps of at least `step`."""
    within = len(bounds) > 0 and bounds.min() == bounds[0] == 0 and bounds.max() == bounds[-1] == last
    return bool(within and (np.diff(bounds) >= step).all())


def _is_consistent(arrays: GenomeArrays, rows: int) -> bool:
    records, runs = len(arrays.record_places) - 1, len(arrays.run_places)
    if not (
        records > 0
        and len(arrays.text) == (rows >> 6) * 2 + SPARE_WORDS
        and len(arrays.run_starts) == runs + 1
        and len(arrays.name_bounds) == len(arrays.header_bounds) == records + 1
        and len(arrays.other_places) == len(arrays.other_letters)
        and _ascends(arrays.run_starts, rows, 2)
        and _ascends(arrays.record_places, min(arrays.record_places[-1], 1 << 48), 0)
        and _ascends(arrays.name_bounds, len(arrays.names) - SPARE_BYTES, 1)
        and _ascends(arrays.header_bounds, len(arrays.headers) - SPARE_BYTES, 0)
    ):
        return False
    stops = arrays.run_places + np.diff(arrays.run_starts) - 1
    edges = np.concatenate([[0], np.stack([arrays.run_places, stops], axis=1).ravel(), arrays.record_places[-1:]])
    return _ascends(edges, arrays.record_places[-1], 0) and bool(
        (stops <= arrays.record_places[np.searchsorted(arrays.record_places, arrays.run_places, "right")]).all()
    )
