"""How large each table of an FM-index is."""

from typing import NamedTuple

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._kernels.fm import COUNT_BITS, FmIndex

DEFAULT_SAMPLE_RATE = 8
MOST_SAMPLE_RATE = 1024
MOST_ROWS = 10**12
LONGEST_KMER = 14


class Layout(NamedTuple):
    rows: int
    runs: int
    sample_rate: int
    width: int
    k: int
    superblock_shift: int

    @classmethod
    def choose(cls, rows: int, runs: int, sample_rate: int) -> "Layout":
        width = max(rows.bit_length(), 1)
        # The k-mer table gets two bytes for each sample, so that one option trades speed against size.
        room = 2 * rows // max(sample_rate, DEFAULT_SAMPLE_RATE)
        k = max((k for k in range(1, LONGEST_KMER + 1) if 4**k * (width + 1) // 8 <= room), default=1)
        return cls(rows, runs, sample_rate, width, k, COUNT_BITS)

    @property
    def most_samples(self) -> int:
        return self.rows // self.sample_rate + 1 + self.runs

    def table_sizes(self, samples: int) -> dict[str, tuple[int, type[np.integer]]]:
        """The length and dtype of each array of an FmIndex."""
        return {
            "lines": (((self.rows >> 7) + 1) * 8, np.int64),
            "superblocks": (((self.rows >> self.superblock_shift) + 1) * 8, np.int64),
            "separator_rows": (self.runs, np.int64),
            "samples": (samples * self.width // 8 + 8, np.uint8),
            "kmers": (4**self.k * (self.width + 1) // 8 + 8, np.uint8),
        }

    def table_bytes(self) -> dict[str, int]:
        sizes = self.table_sizes(self.most_samples)
        return {name: length * np.dtype(dtype).itemsize for name, (length, dtype) in sizes.items()}

    def with_tables(self, samples: int, tables: dict[str, Span]) -> FmIndex:
        return FmIndex(
            rows=self.rows,
            superblock_shift=self.superblock_shift,
            sample_count=samples,
            sample_rate=self.sample_rate,
            width=self.width,
            k=self.k,
            lines=tables["lines"],
            superblocks=tables["superblocks"],
            separator_rows=tables["separator_rows"],
            samples=tables["samples"],
            kmers=tables["kmers"],
        )
