"""Streams of hits or counts as streams of text."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from fmidx._errors import UsageError, one_of
from fmidx._genome.genome import Genome
from fmidx._jit.primitives import Span
from fmidx._output.extras import NO_EXTRAS, PRODUCTS, Extras
from fmidx._output.templates import Formatter, json_text, style_of
from fmidx._pattern.batch import Batch
from fmidx._search.options import Options
from fmidx._search.rows import Found, slices_within, take
from fmidx._threads import Pool

FORMATS = ("tsv", "bed", "gff3", "sam", "jsonl", "patscan")
PRODUCT_FORMATS = ("tsv", "bed", "gff3", "jsonl", "fasta")
_BYTES_A_PIECE = 1 << 23
_BYTES_A_ROW = 64

Chunk = bytes | memoryview


class Table(NamedTuple):
    """What a search's output looks like."""

    options: Options
    extras: Extras = NO_EXTRAS
    format: str = "tsv"
    counting: bool = False
    stem: str | None = None  # The last column, for a folder of indexes.

    def checked(self) -> "Table":
        one_of("format", self.format, PRODUCT_FORMATS if self.extras == PRODUCTS else FORMATS)
        if self.counting and self.format not in ("tsv", "jsonl"):
            raise UsageError(f"counts come as tsv or jsonl, not {self.format}.")
        if self.stem is not None and self.format in ("sam", "patscan"):
            raise UsageError(f"{self.format} has no place for the index column. Query one index at a time.")
        return self

    @property
    def header(self) -> bytes:
        if self.format in ("sam", "patscan") or (self.counting and self.format == "jsonl"):
            return b""
        if self.counting:
            return b"#pattern\ttotal\tforward\treverse" + b"\tindex" * (self.stem is not None) + b"\n"
        return style_of(self.format, self.extras, self.stem).header.encode()


def with_header(header: bytes, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """The header waits for the first result, so that a search which fails at once prints nothing."""
    first = list(islice(chunks, 1))
    yield from chain([header], first, chunks)


def in_pieces(founds: Iterable[Found]) -> Iterator[Found]:
    """Of bounded size as text, however long the matches and labels are."""
    for found in founds:
        rows, labels = found.rows, found.batch.labels
        row_bytes = _BYTES_A_ROW + int(np.max(labels.stops - labels.starts, initial=0))
        if int(rows.length.sum()) + row_bytes * len(rows.length) > _BYTES_A_PIECE:
            *earlier, last = slices_within(rows.length + row_bytes, _BYTES_A_PIECE)
            for some in earlier:
                yield Found(found.genome, found.batch, take(rows, some), min(found.finished, rows.pattern[some.stop]))
            found = found._replace(rows=take(rows, last))
        yield found


def hit_text(founds: Iterable[Found], table: Table, pool: Pool, genome: Genome | None = None) -> Iterator[Chunk]:
    """Without `table.header`. `genome` is the only one searched, if that is known beforehand."""
    pieces = in_pieces(founds)
    if table.format == "sam":
        return _sam_text(pieces, table, genome)
    if table.format == "patscan":
        from fmidx._output.alignments import patscan_text

        return (patscan_text(found, table.options) for found in pieces)
    formatter = Formatter(style_of(table.format, table.extras, table.stem), table.extras, table.options.circular)
    if table.format == "gff3" and table.options.circular:
        return _circular_gff3(pieces, formatter)
    return pool.map(formatter.text, pieces)


def _circular_gff3(founds: Iterable[Found], formatter: Formatter) -> Iterator[Chunk]:
    genome = None
    for found in founds:
        if found.genome is not genome:
            yield from formatter.circular_regions(genome := found.genome)
        yield formatter.text(found)


def _sam_text(founds: Iterable[Found], table: Table, genome: Genome | None) -> Iterator[Chunk]:
    from tempfile import SpooledTemporaryFile

    from fmidx._output.alignments import sam_header, sam_rows

    circular = table.options.circular
    if genome is not None:
        yield from with_header(sam_header(genome.records(), circular), sam_rows(founds, table.options, table.extras))
        return
    records: list[tuple[str, int]] = []

    def noting_records() -> Iterator[Found]:
        last = None
        for found in founds:
            if found.genome is not last:
                records.extend((last := found.genome).records())
            yield found

    # The header lists every record, and a scan knows them only at its end.
    with SpooledTemporaryFile(_BYTES_A_PIECE) as spool:
        for chunk in sam_rows(noting_records(), table.options, table.extras):
            spool.write(chunk)
        spool.seek(0)
        yield sam_header(records, circular)
        yield from iter(lambda: spool.read(_BYTES_A_PIECE), b"")


def count_text(counts: Iterable[tuple[Batch, Span]], table: Table) -> Iterator[Chunk]:
    for batch, pairs in counts:
        labels, (forward, reverse) = batch.labels.to_list(), pairs.T.tolist()
        if table.format == "tsv":
            row, ending = "%s\t%d\t%d\t%d%s\n", "" if table.stem is None else f"\t{table.stem}"
        else:
            labels, row = list(map(json_text, labels)), '{"pattern":"%s","total":%d,"forward":%d,"reverse":%d%s}\n'
            ending = "" if table.stem is None else f',"index":"{json_text(table.stem)}"'
        columns = zip(labels, pairs.sum(axis=1).tolist(), forward, reverse, repeat(ending))
        yield "".join([row % values for values in columns]).encode()
