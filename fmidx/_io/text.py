"""The one place that deals with encodings and line ends."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fmidx._errors import InputError, warn
from fmidx._io.sniffing import INDEX, SPREADSHEET, foreign_kind

_LONGEST_LINE_KEPT_WHOLE = 1 << 20
_REMEDIES = {
    SPREADSHEET: "Save it as CSV, and give that.",
    INDEX: "Search it with `fmidx query`, or get its FASTA back with `fmidx extract`.",
}


def decode(line: bytes) -> str:
    """UTF-8, or else the Windows superset of Latin-1."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def count_newlines(block: bytes, start: int, stop: int) -> int:
    if stop - start < 4096:
        return block.count(b"\n", start, stop)
    return int(np.count_nonzero(np.frombuffer(block, np.uint8)[start:stop] == 10))


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high, low in (("utf-16-le", start[1:64:2], start[:64:2]), ("utf-16-be", start[:64:2], start[1:64:2])):
        if high.count(0) > len(high) // 2 and 0 not in low:
            return encoding
    return None


def _as_utf8(blocks: Iterable[bytes], encoding: str, source: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError as error:
        raise InputError(f"{source} starts as {encoding} but is truncated or damaged. Save it as UTF-8.") from error


def text_blocks(blocks: Iterator[bytes], source: str, wanted: str, split_long_lines: bool = False) -> Iterator[bytes]:
    """Blocks of whole lines that end in LF, with no byte-order marks. Refuses what is plainly not `wanted`.

    With `split_long_lines`, a very long line of sequence comes in several blocks.
    """
    first = next(blocks, b"")
    if encoding := _wide_encoding(first):
        blocks = _as_utf8(chain([first], blocks), encoding, source)
        first = next(blocks, b"")
    if kind := foreign_kind(first.removeprefix(codecs.BOM_UTF8)):
        remedy = _REMEDIES.get(kind, "Give FASTA or another of the formats in docs/inputs.md.")
        raise InputError(f"{source} seems to be {kind}, not {wanted}. {remedy}")

    warned = False
    for block in _cut_at_line_ends(chain([first], blocks), split_long_lines):
        if not (warned or block.isascii() or _is_utf8(block)):
            warn(f"{source} is not UTF-8, so it is read as Latin-1. If names look wrong, save it as UTF-8.")
            warned = True
        yield block


def _is_utf8(block: bytes) -> bool:
    return block.decode(errors="replace").encode() == block


def _cut_at_line_ends(blocks: Iterable[bytes], split_long_lines: bool) -> Iterator[bytes]:
    pending: list[bytes | memoryview] = []
    after_return = mid_line = False
    for block in blocks:
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if whole := block.rfind(b"\n") + 1:
            yield _without_marks(b"".join([*pending, memoryview(block)[:whole]]))
            pending, mid_line = [block[whole:]], False
            continue
        pending.append(block)
        if split_long_lines and sum(map(len, pending)) > _LONGEST_LINE_KEPT_WHOLE:
            piece = _without_marks(b"".join(pending))
            if mid_line or piece.lstrip()[:1] not in b">;#":
                yield piece
                pending, mid_line = [], True
    if (last := _without_marks(b"".join(pending)).rstrip(b"\x1a")) or mid_line:
        yield last + b"\n"


def _without_marks(block: bytes) -> bytes:
    """Concatenated files have byte-order marks in the middle too."""
    return block.replace(codecs.BOM_UTF8, b"") if b"\xef" in block else block


def numbered_lines(blocks: Iterable[bytes], number: int = 1) -> Iterator[tuple[int, bytes]]:
    return enumerate((line for block in blocks for line in block.split(b"\n")[:-1]), number)


def first_content(block: bytes) -> int:
    """Where the first line that is neither blank nor a comment starts, or the block's length."""
    start = 0
    while start < len(block):
        stop = block.find(b"\n", start) + 1 or len(block)
        if block[start:stop].strip()[:1] not in b";#":
            break
        start = stop
    return start


def peek_content(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The text from the first line of content on, a few kilobytes if there are that many, and all blocks again."""
    seen = b""
    for block in blocks:
        seen += block
        if len(seen) - first_content(seen) > 4096:
            break
    return seen[first_content(seen) :], chain([seen], blocks)
