"""Tables of patterns or primers, as spreadsheets save them."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from fmidx._errors import bad_line, warn
from fmidx._io.streams import read_blocks, source_name
from fmidx._io.text import decode, numbered_lines, peek_content, text_blocks

# For each column wanted, the headings that name it, best first.
_SEQUENCE = r"(sequences?|seqs?)( 5( to)? 3)?"
PATTERN_COLUMNS = ((rf"((primer|oligo|dna|guide|probe) ?)?{_SEQUENCE}", "patterns?", "primers?", "oligos?", "motifs?"),)
_PRIMER_COLUMNS = tuple(
    (rf"(primer )?({side})( ?primer)?( ?{_SEQUENCE})?",) for side in ("forward|fwd|fw|left", "reverse|rev|rv|right")
)
_NAME_HEADINGS = ("names?", "id", r"\w+ (name|id)", "label", "pair", "primers?", "oligos?", "motifs?")

_DELIMITERS = "\t;,"
_TITLE_ROWS = 20
_DNA = re.compile(r"(?i)(5'-?)?[ACGTUN ]{5,}(-?3')?|.*(N\(\d|\d\.\.\.\d).*")
_SHORT_PATTERN = re.compile(r"[ACGTURYSWKMBDHVN ]{3,}|[acgtun]{3,}|.*(\[[ACGT]+\]|\[\d+,\d+,\d+\]|[|^$~{]).*")
# Commas that belong to a pattern, as in N(17,23), [1,0,0] and {au,gc}, wear a disguise while cells are split.
_BRACKETED = re.compile(r"[Nn]\(\s*\d+\s*,\s*\d+\s*\)|\[[\d\s,]+\]|\{[^{}]*\}")
_DISGUISE = "\ue000"


class Header(NamedTuple):
    line: int
    delimiter: str
    width: int
    name: int | None
    columns: tuple[int, ...]


def _disguised(text: str) -> str:
    return _BRACKETED.sub(lambda found: found[0].replace(",", _DISGUISE), text) if "," in text else text


def _cleaned(cells: Sequence[str]) -> list[str]:
    return [cell.replace(_DISGUISE, ",").strip() for cell in cells]


def split_cells(text: str, delimiter: str | None = None) -> list[str]:
    """One line's cells. Without a delimiter, the first of tab, semicolon and comma that it holds."""
    text = _disguised(text)
    delimiter = delimiter or next((mark for mark in _DELIMITERS if mark in text), ",")
    if '"' not in text or len(text) > csv.field_size_limit():
        return _cleaned(text.split(delimiter))
    return _cleaned(next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)))


def _column(headings: list[str], wanted: Sequence[str], taken: Sequence[int | None] = ()) -> list[int]:
    for expression in wanted:
        if found := [
            at for at, heading in enumerate(headings) if at not in taken and re.fullmatch(expression, heading)
        ]:
            return found
    return []


def find_header(start: bytes, wanted: Sequence[Sequence[str]], source: str) -> Header | None:
    """The row that names the wanted columns, if one comes before any data."""
    skipped = None
    for number, line in enumerate(start.split(b"\n", _TITLE_ROWS)[:-1], 1):
        text = decode(line)
        if any(map(_DNA.fullmatch, split_cells(text))):
            return None
        for delimiter in sorted(_DELIMITERS, key=text.count, reverse=True):
            cells = split_cells(text, delimiter)
            headings = [" ".join(re.findall(r"[a-z0-9]+", cell.lower())) for cell in cells]
            found = [_column(headings, names) for names in wanted]
            names = _column(headings, _NAME_HEADINGS, [columns[0] for columns in found if columns])
            if not all(found) or (text.lstrip().startswith("#") and len(cells) == 1):
                continue
            if not names and any(map(_SHORT_PATTERN.fullmatch, cells)):
                return None  # A pattern that happens to be called "primer".
            if any(len(columns) > 1 for columns in found):
                raise bad_line(source, number, "two columns could hold the sequences. Rename or remove one.")
            if skipped and not skipped[1].startswith("sep="):
                warn(f"{source}, line {skipped[0]}: skipped the text above the header row.")
            return Header(number, delimiter, len(cells), names[0] if names else None, tuple(c[0] for c in found))
        if text.strip(' \t;,"') and not text.lstrip().startswith("#"):
            skipped = skipped or (number, text)
    return None


def read_rows(lines: Iterator[tuple[int, bytes]], header: Header, source: str) -> Iterator[tuple[int, str, list[str]]]:
    """The line number, name and wanted cells of each row that is not empty."""
    texts = (_disguised(decode(line)) + "\n" for _, line in islice(lines, header.line, None))
    reader = csv.reader(texts, delimiter=header.delimiter, skipinitialspace=True)
    number = header.line + 1
    try:
        for row in reader:
            cells = _cleaned(row)
            if any("\n" in cell and _DNA.fullmatch(part) for cell in row for part in re.split("[\t;,\n]", cell)[2:]):
                raise bad_line(source, number, "a quote is never closed, and would swallow the rows below. Close it.")
            if any(cells[header.width :]):
                raise bad_line(source, number, f"the row has more than the header's {header.width} cells. Quote them.")
            cells += [""] * (header.width - len(cells))
            name, wanted = "" if header.name is None else cells[header.name], [cells[at] for at in header.columns]
            if any(wanted) or (any(cells) and not cells[0].startswith("#")):
                yield number, name if any(wanted) else name or next(filter(None, cells)), wanted
            number = header.line + reader.line_num + 1
    except csv.Error as error:
        raise bad_line(source, number, f"the row cannot be read ({error}). Check its quotes.") from None


def read_primer_pairs(path: str) -> list[tuple[int, str, list[str]]]:
    """The line number, name and two primers of each pair. With no header, the columns are name, forward, reverse."""
    source = source_name(path)
    start, blocks = peek_content(text_blocks(read_blocks(path), source, "a table of primer pairs"))
    first = b"".join(blocks)
    if not (header := find_header(first, _PRIMER_COLUMNS, source)):
        text = decode(start.split(b"\n")[0])
        delimiter = next((mark for mark in _DELIMITERS if mark in text), " ")
        named = len(text.split() if delimiter == " " else split_cells(text, delimiter)) > 2
        above = first.count(b"\n", 0, len(first) - len(start))
        header = Header(above, delimiter, 3, 0, (1, 2)) if named else Header(above, delimiter, 2, None, (0, 1))
    pairs = list(read_rows(numbered_lines([first]), header, source))
    for number, _, primers in pairs:
        if not all(primers):
            raise bad_line(source, number, "a pair needs a forward and a reverse primer.")
    if not pairs:
        warn(f"{source} holds no primer pairs.")
    return pairs
