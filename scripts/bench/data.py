"""Real genomes from Debian's packages, and queries drawn from them. Files are made once and kept."""

import gzip
import shutil
from functools import cached_property
from pathlib import Path
from subprocess import run

import numpy as np

import fmidx
from bench.measuring import command

GENOMES = {
    "chrX": ("smalt-examples", "hs37chrXtrunc.fa.gz"),
    "contigs": ("smalt-examples", "contigs.fa.gz"),
    "fly": ("augustus-doc", "chr2R.fa"),
    "ecoli": ("ragout-examples", "MG1655-K12.fasta.gz"),
    "lambda": ("bowtie2-examples", "lambda_virus.fa.gz"),
}
BASES = np.frombuffer(b"ACGT", np.uint8)
CODES = np.full(256, 4, np.uint8)
CODES[BASES] = range(4)


def draw(letters: np.ndarray, count: int, length: int, ending: bytes = b"") -> np.ndarray:
    """Rows of `length` bases from random places. Each ends in `ending`."""
    rng, drawn = np.random.default_rng(length), []
    while sum(map(len, drawn)) < count:
        rows = np.lib.stride_tricks.sliding_window_view(letters, length)[
            rng.integers(len(letters) - length, size=count)
        ]
        drawn.append(
            rows[(CODES[rows] < 4).all(axis=1) & (rows[:, length - len(ending) :] == list(ending)).all(axis=1)]
        )
    return np.concatenate(drawn)[:count]


def draw_guides(letters: np.ndarray, count: int) -> np.ndarray:
    return draw(letters, count, 23, b"GG")[:, :20]


def as_strings(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rows).view(f"S{rows.shape[1]}").ravel()


class Data:
    def __init__(self, folder: Path, name: str, runs: int) -> None:
        self.folder, self.name, self.runs = folder, name, runs
        (folder / "data").mkdir(parents=True, exist_ok=True)
        self.ours, self.theirs = folder / "ours.out", folder / "theirs.out"

    def other(self, name: str) -> "Data":
        return Data(self.folder, name, self.runs)

    def path(self, suffix: str) -> Path:
        return self.folder / "data" / f"{self.name}.{suffix}"

    @cached_property
    def fasta(self) -> Path:
        if not (path := self.path("fa")).exists():
            package, name = GENOMES[self.name]
            (debs := self.folder / "debs").mkdir(exist_ok=True)
            if not list(debs.glob(f"{package}_*")):
                run(["apt-get", "download", package], cwd=debs, check=True, capture_output=True)
            run(["dpkg", "-x", next(debs.glob(f"{package}_*")), debs / package], check=True)
            source = next((debs / package).rglob(name))
            with (gzip.open if name.endswith(".gz") else open)(source, "rb") as file, path.open("wb") as out:
                shutil.copyfileobj(file, out)
        return path

    @cached_property
    def records(self) -> dict[str, str]:
        """Read without fmidx."""
        entries = (entry.partition("\n") for entry in ("\n" + self.fasta.read_text()).split("\n>")[1:])
        return {header.split()[0]: lines.replace("\n", "").upper() for header, _, lines in entries}

    @cached_property
    def letters(self) -> np.ndarray:
        return np.frombuffer("N".join(self.records.values()).encode(), np.uint8)

    @cached_property
    def index(self) -> fmidx.Index:
        return fmidx.build(self.fasta, self.path("npz"), force=True)

    @cached_property
    def bowtie_index(self) -> Path:
        if not self.path("bowtie.rev.2.ebwt").exists():
            command("bowtie-build", "--threads", 2, self.fasta, self.path("bowtie"))()
        return self.path("bowtie")

    def reads(self, count: int) -> np.ndarray:
        """100-mers with 0 to 3 substitutions."""
        rows, rng = draw(self.letters, count, 100), np.random.default_rng(3)
        changes = rng.integers(4, size=count)
        for change in range(3):
            which = np.flatnonzero(changes > change)
            at = rng.integers(100, size=len(which))
            rows[which, at] = BASES[(CODES[rows[which, at]] + rng.integers(1, 4, len(which))) % 4]
        return rows

    def query_file(self, name: str, rows: np.ndarray) -> Path:
        path = self.path(f"{name}.fa")
        path.write_bytes(b"".join(b">%d\n%s\n" % pair for pair in enumerate(as_strings(rows).tolist())))
        return path
