"""Pattern files: lines, tables, FASTA and FASTQ.

Regular files are cut up with NumPy, a block at a time. From the first irregular block on, they are read line by line.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from fmidx._errors import InputError, bad_line, warn
from fmidx._io.fasta import name_of
from fmidx._io.fastq import read_fastq
from fmidx._io.streams import read_blocks, source_name
from fmidx._io.tables import PATTERN_COLUMNS, find_header, read_rows, split_cells
from fmidx._io.text import count_newlines, decode, numbered_lines, peek_content, text_blocks
from fmidx._jit.primitives import Span
from fmidx._kernels.lines import split_lines
from fmidx._kernels.strings import Strings, with_spare_bytes
from fmidx._pattern.batch import PATTERNS_PER_BATCH, Batch

Lines = Iterator[tuple[int, bytes]]
# A line number, a name (perhaps empty) and a pattern.
Entries = Iterator[tuple[int, str, str]]


def read_text(path: str, wanted: str) -> str:
    """A small file, whole."""
    blocks = text_blocks(read_blocks(path), source_name(path), wanted)
    return "\n".join(decode(line) for _, line in numbered_lines(blocks))


def read_patterns(path: str) -> Iterator[Batch]:
    count = 0
    for batch in _read_any_format(path):
        count += batch.size
        yield batch
    if not count:
        warn(f"{source_name(path)} holds no patterns.")


def _read_any_format(path: str) -> Iterator[Batch]:
    source = source_name(path)
    start, blocks = peek_content(text_blocks(read_blocks(path), source, "a file of patterns"))
    if not start:
        return
    if start.lstrip().startswith(b">"):
        yield from _read(blocks, source, _regular_fasta, _fasta_entries)
    elif start.lstrip().startswith(b"@"):
        yield from _read(blocks, source, _regular_fastq, _fastq_entries)
    elif header := find_header(first := next(blocks), PATTERN_COLUMNS, source):
        rows = read_rows(numbered_lines(chain([first], blocks)), header, source)
        yield from _batches(((line, name, pattern) for line, name, (pattern,) in rows), source)
    else:
        yield from _read(chain([first], blocks), source, _regular_lines, _line_entries)


class _Block:
    def __init__(self, text: bytes, line: int, source: str) -> None:
        self.text, self.data, self._line, self._source = text, with_spare_bytes(text), line, source
        self.stops, self.first_blanks, self.blanks = np.empty((3, count_newlines(text, 0, len(text))), np.int64)
        split_lines(self.data, len(text), self.stops, self.first_blanks, self.blanks)
        self.starts = np.append(0, self.stops[:-1] + 1)
        self.initials = self.data[self.starts]

    def batch(self, lines: Span, pattern_starts: Span, name_starts: Span, name_stops: Span) -> Batch | None:
        texts, labels = (
            Strings(self.data, pattern_starts, self.stops[lines]),
            Strings(self.data, name_starts, name_stops),
        )
        if (texts.starts >= texts.stops).any() or (name_starts >= name_stops).any():
            return None
        return Batch(texts, labels, 0, self._source, lines + self._line)

    def records(self, headers: Span) -> Batch | None:
        """Each header line, with its sequence on the next."""
        name_stops = self.first_blanks[headers]
        if self.blanks[headers + 1].any() or (self.data[name_stops] > 127).any():
            return None
        return self.batch(headers + 1, self.starts[headers + 1], self.starts[headers] + 1, name_stops)


# Each returns the patterns of a block, or None if it is irregular, and the number of lines that it used.
Regular = Callable[[_Block], tuple[Batch | None, int]]


def _regular_lines(block: _Block) -> tuple[Batch | None, int]:
    named = block.blanks > 0
    if any(mark in block.text for mark in b'#;,"') or block.blanks.max() > 1:
        return None, 0
    if (block.data[block.first_blanks[named]] != ord("\t")).any():
        return None, 0
    starts = np.where(named, block.first_blanks + 1, block.starts)
    return block.batch(np.arange(len(starts)), starts, block.starts, block.first_blanks), len(starts)


def _regular_fasta(block: _Block) -> tuple[Batch | None, int]:
    used = (len(block.starts) - 1) // 2 * 2  # The last record may go on in the next block.
    if (block.initials[::2] != ord(">")).any() or (block.initials[1::2] < ord("A")).any():
        return None, 0
    return block.records(np.arange(0, used, 2)), used


def _regular_fastq(block: _Block) -> tuple[Batch | None, int]:
    headers, lengths = np.arange(len(block.starts) // 4) * 4, block.stops - block.starts
    marked = (block.initials[headers] == ord("@")) & (block.initials[headers + 2] == ord("+"))
    if not (marked & (lengths[headers + 1] == lengths[headers + 3])).all():
        return None, 0
    return block.records(headers), 4 * len(headers)


def _read(
    blocks: Iterator[bytes], source: str, regular: Regular, entries: Callable[[Lines, str], Entries]
) -> Iterator[Batch]:
    rest, line = b"", 1
    for text in blocks:
        rest += text
        block = _Block(rest, line, source)
        batch, used = regular(block)
        if batch is None:
            break
        yield batch
        rest, line = rest[block.stops[used - 1] + 1 if used else 0 :], line + used
    yield from _batches(entries(numbered_lines(chain([rest], blocks), line), source), source)


def _batches(entries: Entries, source: str) -> Iterator[Batch]:
    while some := list(islice(entries, PATTERNS_PER_BATCH)):
        for line, name, pattern in some:
            if not pattern:
                raise bad_line(source, line, f"'{name}' has no pattern. Add one, or remove the entry.")
        yield Batch.of([entry[1:] for entry in some], source, [entry[0] for entry in some])


def _line_entries(lines: Lines, source: str) -> Entries:
    for number, line in lines:
        text = decode(line)
        if text.lstrip().startswith(("#", ";")):
            continue
        name, *others = split_cells(text)
        if any(others[1:]):
            raise bad_line(
                source, number, "several columns need a header row that says which is 'name' and 'sequence'."
            )
        if others and (
            others[0] or (name and not re.fullmatch(r"(?i)[ACGTURYSWKMBDHVN ]{4,}|.*(\(\d|\.\.\.).*", name))
        ):
            yield number, name, others[0]
        elif name:
            yield number, "", name


def _fasta_entries(lines: Lines, source: str) -> Entries:
    start, name, pieces = 0, None, list[str]()
    for number, line in chain(lines, [(0, b">")]):
        text = decode(line).strip()
        if text.startswith(">"):
            if name is not None:
                yield start, name, "".join(pieces) if all(map(str.isalpha, pieces)) else " ".join(pieces)
            start, name, pieces = number, name_of(text[1:]), []
        elif text and text[0] not in ";#":
            start = start if pieces else number
            pieces.append(text)


def _fastq_entries(lines: Lines, source: str) -> Entries:
    for number, header, sequence in read_fastq(lines, source):
        yield number + 1, name_of(header), decode(b"".join(map(bytes.strip, sequence)))


def read_patscan(path: str) -> Batch:
    from fmidx._pattern.parser import parse

    text = re.sub("%.*", "", read_text(path, "a scan_for_matches pattern"))
    if not text.strip():
        raise InputError(f"{source_name(path)} holds no pattern.")
    return Batch.of_trees([" ".join(text.split())], [parse(text, source_name(path))])
