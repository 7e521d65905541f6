"""Circular records. The text around each origin is joined into a small genome, and that is searched like any other."""

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._genome.packer import Packer
from fmidx._jit.primitives import Span
from fmidx._kernels.strings import SPARE_BYTES
from fmidx._kernels.text import Rows, spell_stretches
from fmidx._search.rows import take


class Origins:
    def __init__(self, genome: Genome, reach: int) -> None:
        """One run for each record that has a base on both sides of its origin, with up to `reach` on each."""
        starts, stops = genome.record_bounds
        closed = (starts >= 0) & (stops >= 0)
        self._starts, self._stops, self._lengths = starts[closed], stops[closed], genome.lengths[closed]
        run_starts = genome.arrays.run_starts
        self._tails = np.minimum(self._stops - run_starts[genome.runs_of(self._stops)], reach)
        heads = np.minimum(run_starts[genome.runs_of(self._starts) + 1] - 1 - self._starts, reach)

        ends = np.cumsum(self._tails + heads + 1)
        positions, lengths, offsets = (
            np.stack(pair, axis=1).ravel()
            for pair in (
                (self._stops - self._tails, self._starts),
                (self._tails, heads),
                (ends - 1 - heads - self._tails, ends - 1 - heads),
            )
        )
        size = int(lengths.sum()) + len(ends)
        letters = np.empty(size + SPARE_BYTES, np.uint8)
        spell_stretches(genome.text, positions, lengths, np.zeros_like(lengths), letters, offsets)
        letters[ends - 1] = ord("N")
        packer = Packer()
        packer.start_record("origins", "origins")
        packer.add(letters, 0, size)
        self.genome = packer.finish()

    def in_genome(self, rows: Rows, wanted_anyway: Span) -> Rows:
        """Those hits in the small genome that cross an origin, as hits in the real one. None may use a base twice."""
        runs = self.genome.runs_of(rows.position)
        from_origin = rows.position - self.genome.arrays.run_starts[runs] - self._tails[runs]
        positions = from_origin + np.where(from_origin < 0, self._stops[runs], self._starts[runs])
        crossing = (from_origin < 0) & (from_origin + rows.length > 0)
        keep = (rows.length <= self._lengths[runs]) & (crossing | wanted_anyway)
        return take(rows._replace(position=positions), keep)
