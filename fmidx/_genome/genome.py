"""The Genome, and the three ways to say where a letter is.

A *position* counts letters and separators of the packed text. A *place* counts all letters of all records, N too.
An *offset* counts from the start of one record.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fmidx._genome.intervals import inside, stretches
from fmidx._jit.primitives import Span
from fmidx._kernels.strings import SPARE_BYTES, Strings
from fmidx._kernels.text import Text, spell_stretches


class GenomeArrays(NamedTuple):
    """All that is stored of a genome; docs/format.md describes each member."""

    text: Span
    run_starts: Span
    run_places: Span
    record_places: Span
    names: Span
    name_bounds: Span
    headers: Span
    header_bounds: Span
    other_places: Span
    other_letters: Span
    lower_edges: Span
    uracil_edges: Span


class Genome:
    def __init__(self, arrays: GenomeArrays) -> None:
        self.arrays = arrays
        self.names = Strings(arrays.names, arrays.name_bounds[:-1], arrays.name_bounds[1:])
        self.headers = Strings(arrays.headers, arrays.header_bounds[:-1], arrays.header_bounds[1:])
        self.lengths = np.diff(arrays.record_places)
        self.bases = int(arrays.record_places[-1])
        self.runs = len(arrays.run_places)
        self.run_records = np.searchsorted(arrays.record_places, arrays.run_places, "right") - 1
        # What turns a position within each run into an offset.
        self.run_shifts = arrays.run_places - arrays.record_places[self.run_records] - arrays.run_starts[:-1]

        size = int(arrays.run_starts[-1])
        shift = (size // (4 * self.runs + 1)).bit_length()
        buckets = np.arange((size >> shift) + 2) << shift
        directory = np.searchsorted(arrays.run_starts[:-1], buckets, "right") - 1
        self.text = Text(arrays.text, size, arrays.run_starts, directory, shift)

    @cached_property
    def record_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names.to_list())}

    @cached_property
    def record_bounds(self) -> tuple[Span, Span]:
        """For each record, the positions where it starts and stops; -1 where that letter is not A, C, G or T."""
        arrays, records = self.arrays, self.run_records
        starts, stops = np.full((2, len(self.lengths)), -1)
        first = arrays.run_places == arrays.record_places[records]
        last = arrays.run_starts[1:] - 1 + self.run_shifts == self.lengths[records]
        starts[records[first]] = arrays.run_starts[:-1][first]
        stops[records[last]] = arrays.run_starts[1:][last] - 1
        return starts, stops

    def records(self) -> list[tuple[str, int]]:
        """Each record's name and length."""
        return list(zip(self.names.to_list(), self.lengths.tolist(), strict=True))

    def runs_of(self, positions: Span) -> Span:
        return np.searchsorted(self.arrays.run_starts, positions, "right") - 1

    def records_and_offsets(self, positions: Span) -> tuple[Span, Span]:
        runs = self.runs_of(positions)
        return self.run_records[runs], positions + self.run_shifts[runs]

    def places_of(self, positions: Span) -> Span:
        records, offsets = self.records_and_offsets(positions)
        return self.arrays.record_places[records] + offsets

    def split_at_origin(self, positions: Span, lengths: Span) -> tuple[tuple[Span, Span], tuple[Span, Span]]:
        """The positions and lengths of hits before and after their record's origin. The second is mostly empty."""
        runs = self.runs_of(positions)
        before = np.minimum(lengths, self.arrays.run_starts[runs + 1] - 1 - positions)
        origins = np.maximum(self.record_bounds[0][self.run_records[runs]], 0)
        return (positions, before), (origins, lengths - before)

    def spell_hits(self, positions: Span, lengths: Span, strands: Span) -> Strings:
        """Like `spell`, for hits that may cross an origin."""
        before, after = map(np.stack, self.split_at_origin(positions, lengths))
        in_turn = np.stack([np.where(strands, after, before), np.where(strands, before, after)], axis=2)
        halves = self.spell(in_turn[0].ravel(), in_turn[1].ravel(), np.repeat(strands, 2))
        return Strings(halves.data, halves.starts[::2].copy(), halves.stops[1::2].copy())

    def spell(self, positions: Span, lengths: Span, strands: Span) -> Strings:
        """Stretches of the text, in upper case, each read along its strand."""
        stops = np.cumsum(lengths)
        data = np.empty(int(lengths.sum()) + SPARE_BYTES, np.uint8)
        spell_stretches(self.text, positions, lengths, strands, data, stops - lengths)
        return Strings(data, stops - lengths, stops)

    def touches_lower_case(self, starts: Span, stops: Span) -> Span:
        """Whether each range of places holds a lower-case letter."""
        edges = self.arrays.lower_edges
        before = np.searchsorted(edges, starts, "right")
        return (starts < stops) & ((before % 2 == 1) | (np.searchsorted(edges, stops, "left") > before))

    def letters(self, record: int, start: int, stop: int) -> Span:
        """The bytes between two offsets of a record, as the input had them."""
        arrays = self.arrays
        start, stop = start + int(arrays.record_places[record]), stop + int(arrays.record_places[record])
        others, widths = stretches(arrays.other_places, start, stop)
        known = arrays.other_letters if len(arrays.other_letters) else np.zeros(1, np.uint8)
        letters = np.repeat(known.take(others, mode="clip"), widths)

        runs, widths = stretches(arrays.run_places, start, stop)
        places = start + np.cumsum(widths) - widths
        runs, places, widths = runs[runs >= 0], places[runs >= 0], widths[runs >= 0]
        positions = arrays.run_starts[runs] + places - arrays.run_places[runs]
        lengths = np.clip(arrays.run_starts[runs + 1] - 1 - positions, 0, widths)
        edges = np.stack([places, places + lengths], axis=1).ravel()
        letters[inside(edges, start, stop)] = self.spell(positions, lengths, 0 * lengths).data[:-SPARE_BYTES]

        if len(arrays.uracil_edges):
            letters[inside(arrays.uracil_edges, start, stop) & (letters == ord("T"))] = ord("U")
        if len(arrays.lower_edges):
            letters |= inside(arrays.lower_edges, start, stop).view(np.uint8) << 5
        return letters
