"""What a plot shows, gathered from a stream of hits in constant memory."""

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._jit.primitives import Span
from fmidx._output.extras import classes_at, matches_of, rows_by_pattern
from fmidx._search.rows import Found

MOST_TRACKS = 30
MOST_LOGOS = 4
LOGO_COLUMNS = 50
_BINS = 256


class Density:
    """Hits on each strand in equal bins, which widen as the length grows."""

    def __init__(self, length: int = 0) -> None:
        self.length, self.bin_width = length, max(-(-length // _BINS), 1)
        self.counts = np.zeros((2, _BINS), np.int64)

    def lengthen(self, bases: int) -> None:
        self.length += bases
        while self.length > self.bin_width * _BINS:
            self.counts = np.pad(self.counts[:, ::2] + self.counts[:, 1::2], ((0, 0), (0, _BINS // 2)))
            self.bin_width *= 2

    def add(self, offsets: Span, strands: Span) -> None:
        np.add.at(self.counts, (strands, offsets // self.bin_width), 1)


class Summary:
    def __init__(self) -> None:
        self.records = 0
        self.overall = Density()  # Of all records, end to end.
        self.tracks: list[tuple[str, Density]] = []  # Of each record, while there are few.
        self.logos: dict[int, tuple[str, Span]] = {}  # Letter counts by column, for the first patterns with hits.
        self.more_patterns = False
        self._genome: Genome | None = None

    def add(self, found: Found) -> None:
        genome, rows = found.genome, found.rows
        if genome is not self._genome:
            self._genome = genome
            self.records += len(genome.lengths)
            self.overall.lengthen(genome.bases)
            if self.records <= MOST_TRACKS:
                self.tracks += zip(genome.names.to_list(), map(Density, genome.lengths.tolist()), strict=True)
            else:
                self.tracks = []
        self.overall.add(self.overall.length - genome.bases + genome.places_of(rows.position), rows.strand)
        records, offsets = genome.records_and_offsets(rows.position)
        for record, (_, track) in enumerate(self.tracks[-len(genome.lengths) :]):
            track.add(offsets[records == record], rows.strand[records == record])
        self._count_letters(found)

    def _count_letters(self, found: Found) -> None:
        matches = None
        for pattern, rows in rows_by_pattern(found):
            number = found.batch.first + pattern
            if number not in self.logos and len(self.logos) == MOST_LOGOS:
                self.more_patterns = True
                continue
            matches = matches or matches_of(found)
            empty = found.batch.labels.get(pattern), np.zeros((LOGO_COLUMNS, 4), np.int64)
            for column, counts in enumerate(self.logos.setdefault(number, empty)[1]):
                rows = rows[found.rows.length[rows] > column]
                counts += np.bincount(classes_at(matches, matches.starts[rows] + column), minlength=9)[[1, 2, 4, 8]]
