"""FASTA, in pieces of bounded size."""

import re
from collections.abc import Iterator

from fmidx._errors import InputError, warn
from fmidx._io.records import Piece
from fmidx._io.text import count_newlines, decode


def name_of(header: str) -> str:
    """Up to the first white space; empty if the header is."""
    return (header.split(maxsplit=1) or [""])[0]


def looks_like_dna(line: bytes) -> bool:
    letters = line.upper().translate(None, b" \t\n0123456789-.*")
    others = letters.translate(None, b"ACGTUN")
    return not others.translate(None, b"RYSWKMBDHVX") and len(others) <= len(letters) // (5 if len(letters) < 20 else 2)


def _marked_lines(block: bytes, starts_line: bool) -> Iterator[tuple[int, int, int]]:
    """The start, mark and stop of each header or comment line."""
    marks = re.compile(b"[>;#]") if b";" in block or b"#" in block else None
    stop = 0
    while True:
        mark = (
            block.find(b">", stop) if marks is None else (found.start() if (found := marks.search(block, stop)) else -1)
        )
        if mark < 0:
            return
        start, stop = block.rfind(b"\n", 0, mark) + 1, block.find(b"\n", mark) + 1 or len(block)
        if (start or starts_line) and not block[start:mark].strip():
            yield start, mark, stop


def read_fasta(blocks: Iterator[bytes], source: str, bare_name: str) -> Iterator[Piece]:
    """Sequence above the first header becomes a record called `bare_name`."""
    line, starts_line, in_record = 1, True, False
    header: str | None = None
    for block in blocks:
        at = 0
        for start, mark, stop in (*_marked_lines(block, starts_line), (len(block),) * 3):
            is_header = block[mark : mark + 1] == b">"
            if not in_record and block[at:start].strip():
                in_record = _is_bare_sequence(block, at, start, source, line)
                if in_record:
                    warn(f"{source}, line {line}: sequence with no header is read as the record '{bare_name}'.")
                    header = bare_name
            if in_record and (at < start or header is not None):
                yield Piece(header, block, at, start, line, whole=is_header)
                header = None
            line += count_newlines(block, at, start) + (start < stop)
            if is_header:
                header, in_record = decode(block[mark + 1 : stop - 1]), True
            at = stop
        starts_line = block.endswith(b"\n")


def _is_bare_sequence(block: bytes, start: int, stop: int, source: str, line: int) -> bool:
    """Judge the text above the first header. It is a title if none of it looks like DNA."""
    lines = [text for text in block[start:stop].split(b"\n") if re.search(b"[A-Za-z]", text)]
    if not re.compile(rb"^[ \t]*>", re.MULTILINE).search(block, stop) or any(map(looks_like_dna, lines)):
        if lines and not looks_like_dna(lines[0]) and not lines[0].strip().isalpha():
            raise InputError(
                f"{source}, line {line}: {decode(lines[0][:40])!r} is neither a header nor DNA. "
                "A genome is FASTA, FASTQ or 2bit; a FASTA header starts with '>'."
            )
        return True
    warn(f"{source}, line {line}: skipped the text above the first header.")
    return False
