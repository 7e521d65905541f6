"""Builds a Genome from sequence text, a piece at a time."""

import numpy as np

from fmidx._genome.genome import Genome, GenomeArrays
from fmidx._jit.primitives import Span
from fmidx._kernels import packing
from fmidx._kernels.packing import Packing
from fmidx._kernels.strings import Strings
from fmidx._kernels.text import SPARE_WORDS

_STEP_BYTES = 1 << 16
# The state slot that counts the entries of each array after the planes.
_COUNT_SLOTS = (packing.RUNS, packing.RUNS, packing.OTHERS, packing.OTHERS, packing.LOWER_EDGES, packing.URACIL_EDGES)
_BYTES_PER_RECORD = 400


def _byte_kinds() -> Span:
    kinds = np.full(256, packing.FOREIGN, np.uint8)
    kinds[list(b"ACGTUacgtu")] = [0, 1, 2, 3, packing.URACIL] * 2
    kinds[list(b"RYSWKMBDHVNXryswkmbdhvnx-.*")] = packing.OTHER
    kinds[list(b" \t\n\v\f\x1a0123456789")] = packing.SKIPPED
    return kinds


BYTE_KINDS = _byte_kinds()


class Packer:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._state = np.zeros(packing.STATE_SLOTS, np.int64)
        self._out = Packing(
            *(np.zeros(0, np.uint8 if name == "other_letters" else np.int64) for name in Packing._fields)
        )
        self._room = 0
        self._names: list[str] = []
        self._headers: list[str] = []
        self._header_bytes = 0
        self._record_places: list[int] = []

    @property
    def records(self) -> int:
        return len(self._names)

    @property
    def bases(self) -> int:
        return int(self._state[packing.PLACE])

    @property
    def text_size(self) -> int:
        return int(self._state[packing.SIZE] + self._state[packing.IN_RUN])

    @property
    def runs(self) -> int:
        return int(self._state[packing.RUNS])

    @property
    def memory(self) -> int:
        """Bytes held, about."""
        return sum(array.nbytes for array in self._out) + _BYTES_PER_RECORD * self.records + 4 * self._header_bytes

    def start_record(self, name: str, header: str) -> None:
        self._end_run()
        self._names.append(name)
        self._headers.append(header)
        self._header_bytes += len(header)
        self._record_places.append(self.bases)

    def add(self, data: Span, start: int, stop: int) -> int:
        """Add `data[start:stop]` to the last record. Returns `stop`, or where a byte is no part of a sequence."""
        while start < stop:
            step = min(stop - start, _STEP_BYTES)
            if self._room < step + 1:
                self._grow()
            self._room -= step + 1  # One more, for a separator.
            reached = packing.pack(data, start, start + step, BYTE_KINDS, self._out, self._state)
            if reached < start + step:
                return reached
            start = reached
        return stop

    def finish(self) -> Genome:
        """Hand over all records so far, and start afresh."""
        self._end_run()
        self._resize(self._used(), shrink=True)
        out, names, headers = self._out, Strings.of(self._names), Strings.of(self._headers)
        genome = Genome(
            GenomeArrays(
                text=out.planes,
                run_starts=np.append(out.run_starts, self.text_size),
                run_places=out.run_places,
                record_places=np.array([*self._record_places, self.bases], np.int64),
                names=names.data,
                name_bounds=np.append(0, names.stops),
                headers=headers.data,
                header_bounds=np.append(0, headers.stops),
                other_places=out.other_places,
                other_letters=out.other_letters,
                lower_edges=out.lower_edges,
                uracil_edges=out.uracil_edges,
            )
        )
        self.clear()
        return genome

    def _end_run(self) -> None:
        self._state[packing.SIZE] = self.text_size
        self._state[packing.IN_RUN] = 0

    def _used(self, more_letters: int = 0) -> list[int]:
        words = (self.text_size + more_letters >> 6) * 2 + SPARE_WORDS
        return [words, *(int(self._state[slot]) + more_letters for slot in _COUNT_SLOTS)]

    def _grow(self) -> None:
        self._room = _STEP_BYTES + 1
        self._resize(self._used(self._room + 1), shrink=False)

    def _resize(self, sizes: list[int], shrink: bool) -> None:
        # In place, so that the text of a genome is never held twice.
        for array, size in zip(self._out, sizes, strict=True):
            if shrink or len(array) < size:
                array.resize(size if shrink else size + size // 8, refcheck=False)
