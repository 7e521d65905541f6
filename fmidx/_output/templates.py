"""The formats that have one row for each hit, as templates for the formatting kernel."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._kernels import formatting
from fmidx._kernels.strings import SPARE_BYTES, Strings
from fmidx._output.extras import PRODUCTS, SCORES, Extras, matches_of
from fmidx._search.rows import Found

_FIELDS = {
    "": formatting.NOTHING,
    "chrom": formatting.CHROM,
    "start": formatting.START,
    "start_from_1": formatting.START_FROM_1,
    "end": formatting.END,
    "pattern": formatting.PATTERN,
    "errors": formatting.ERRORS,
    "strand": formatting.STRAND,
    "match": formatting.MATCH,
}
_BED6 = ("chrom", "start", "end", "pattern", "errors", "strand")
_TEXT_FIELDS = ("chrom", "pattern", "strand", "match")
_LONGEST_BED_NAME = 255


def percent_encoded(reserved: str) -> Callable[[str], str]:
    expression = re.compile(reserved)
    return lambda name: expression.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)


def json_text(text: str) -> str:
    import json

    return json.dumps(text)[1:-1]


class Style(NamedTuple):
    header: str
    row: list[str]  # Text and field names in turn, with text first and last. Only the first may be empty.
    escape_chrom: Callable[[str], str] | None = None
    escape_label: Callable[[str], str] | None = None


def _row(template: str, ending: str) -> list[str]:
    """`ending` may hold a user's text, so it is not searched for <fields>."""
    parts = re.split(r"<(\w+)>", template)
    return [*parts[:-1], f"{parts[-1]}{ending}\n"]


def style_of(format_name: str, extras: Extras, index: str | None) -> Style:
    """`index` is the text of a last column, for a folder of indexes."""
    columns = (*_BED6, *(() if extras == PRODUCTS else ("match",)), *extras.names)
    last_column = "" if index is None else f"\t{index}"
    if format_name == "tsv":
        header = "#" + "\t".join(columns) + "\tindex" * (index is not None) + "\n"
        return Style(header, _row("\t".join(f"<{name}>" for name in columns), last_column))
    if format_name == "bed":
        row = _row("\t".join(f"<{name}>" for name in _BED6), last_column)
        escape = percent_encoded(r"[^ -~]")
        return Style("", row, percent_encoded("^#"), lambda label: escape(label.replace(" ", "_"))[:_LONGEST_BED_NAME])
    if format_name == "gff3":
        escape = percent_encoded(r"[\x00-\x1f\x7f%;=&,]")
        kind, score = (
            "PCR_product" if extras == PRODUCTS else "nucleotide_motif",
            "<score>" if extras == SCORES else ".",
        )
        attributes = "".join(f";{name}=<{name}>" for name in ("errors", *columns[len(_BED6) :]) if name != "score")
        template = f"<chrom>\tfmidx\t{kind}\t<start_from_1>\t<end>\t{score}\t<strand>\t.\tName=<pattern>{attributes}"
        row = _row(template, "" if index is None else f";index={escape(index)}")
        return Style("##gff-version 3\n", row, percent_encoded(r"[^a-zA-Z0-9.:^*$@!+_?|-]"), escape)
    if format_name == "jsonl":
        template = ",".join(
            f'"{name}":"<{name}>"' if name in _TEXT_FIELDS else f'"{name}":<{name}>' for name in columns
        )
        return Style(
            "", _row("{" + template, "}" if index is None else f',"index":"{json_text(index)}"}}'), json_text, json_text
        )
    assert format_name == "fasta"
    return Style("", _row("><chrom>:<start_from_1>-<end>(<strand>) <pattern>\n<match>", ""))


class Formatter:
    def __init__(self, style: Style, extras: Extras, circular: bool) -> None:
        self._style, self._extras, self._circular = style, extras, circular
        fields, extra_kind = [], formatting.THOUSANDTHS if extras == SCORES else formatting.NUMBER
        for name, text in zip(["", *style.row[1::2]], map(str.encode, style.row[::2]), strict=True):
            field = (extra_kind, extras.names.index(name)) if name in extras.names else (_FIELDS[name], 0)
            for piece in (text[first : first + 8] for first in range(0, len(text), 8)):
                fields.append((*field, int.from_bytes(piece, "little", signed=True), len(piece)))
                field = formatting.NOTHING, 0
        self._template = np.array(fields, np.int64)
        self._fixed_bytes = int(self._template[:, 3].sum()) + (4 + len(extras.names)) * formatting.LONGEST_NUMBER
        self._names: tuple[Genome, Strings, int] | None = None

    def names(self, genome: Genome) -> tuple[Strings, int]:
        """The records' names as this format has them, and the length of the longest."""
        if (cached := self._names) is None or cached[0] is not genome:
            escape = self._style.escape_chrom
            names = Strings.of(map(escape, genome.names.to_list())) if escape else genome.names
            self._names = cached = genome, names, int((names.stops - names.starts).max())
        return cached[1:]

    def text(self, found: Found) -> memoryview:
        genome, rows, labels = found.genome, found.rows, found.batch.labels
        if not len(rows.position):
            return memoryview(b"")
        if escape := self._style.escape_label:
            patterns, renumbered = np.unique(rows.pattern, return_inverse=True)
            rows, labels = rows._replace(pattern=renumbered), Strings.of(map(escape, labels.take(patterns).to_list()))
        names, longest_name = self.names(genome)
        extras = np.rint(self._extras.of(found) * (1000 if self._extras == SCORES else 1)).astype(np.int64)
        matches = matches_of(found) if self._circular else names.take(slice(0))
        sources = formatting.Sources(genome.text, genome.run_records, genome.run_shifts, names, labels, matches, extras)
        label_bytes = int((labels.stops - labels.starts)[rows.pattern].sum())
        most = len(rows.position) * (self._fixed_bytes + longest_name) + label_bytes + int(rows.length.sum())
        out = np.empty(most + 2 * SPARE_BYTES, np.uint8)
        return out[: formatting.format_rows(rows, self._template, sources, out)].data

    def circular_regions(self, genome: Genome) -> Iterator[bytes]:
        """GFF3 lets a feature run past the end only of a record declared circular."""
        for name, length in zip(self.names(genome)[0].to_list(), genome.lengths.tolist(), strict=True):
            if length:
                yield f"{name}\tfmidx\tregion\t1\t{length}\t.\t.\t.\tID={name};Is_circular=true\n".encode()
