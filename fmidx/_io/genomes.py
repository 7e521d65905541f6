"""Genome files of any format, into a Packer."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from fmidx._errors import InputError, UsageError, bad_line, warn
from fmidx._genome.genome import Genome
from fmidx._genome.packer import Packer
from fmidx._io.fasta import name_of, read_fasta
from fmidx._io.fastq import read_fastq
from fmidx._io.records import Piece
from fmidx._io.sniffing import TWO_BIT_ORDERS
from fmidx._io.streams import read_blocks, require_readable, source_name, stem
from fmidx._io.text import count_newlines, decode, numbered_lines, peek_content, text_blocks
from fmidx._io.twobit import read_two_bit
from fmidx._progress import Advance

GROUP_BASES = 1 << 20
_RENAMES_SHOWN = 5


def _pieces(path: str) -> Iterator[Piece]:
    source, blocks = source_name(path), read_blocks(path)
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if first[:4] in TWO_BIT_ORDERS:
        yield from read_two_bit(blocks, source)
        return
    start, blocks = peek_content(text_blocks(blocks, source, "a genome", split_long_lines=True))
    if not start.lstrip().startswith(b"@"):
        yield from read_fasta(blocks, source, bare_name="_".join(stem(path).split()))
        return
    for line, header, lines in read_fastq(numbered_lines(_whole_lines(blocks)), source):
        sequence = b"\n".join(lines)
        yield Piece(header, sequence, 0, len(sequence), line + 1, whole=True)


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    pending = []
    for block in blocks:
        pending.append(block)
        if block.endswith(b"\n"):
            yield b"".join(pending)
            pending = []


class _Names:
    """Gives every record a name of its own."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}
        self.renamed = 0

    def name_and_header(self, header: str, source: str) -> tuple[str, str]:
        given = name_of(header)
        name = base = given or "unnamed"
        while name in self._uses:
            self._uses[base] += 1
            name = f"{base}_{self._uses[base]}"
        self._uses[name] = 1
        if name != given:
            self.renamed += 1
            if self.renamed <= _RENAMES_SHOWN:
                cause = f"the name '{given}' is used again" if given else "a record has no name"
                warn(f"{source}: {cause}, so that record is called '{name}'.")
        return name, name + header.lstrip()[len(given) :]


def _not_dna(piece: Piece, at: int, source: str) -> InputError:
    start = max(piece.data.rfind(b"\n", 0, at) + 1, at - 60)
    text = piece.data[start : at + 60].split(b"\n")[0]
    character = decode(piece.data[at : at + 60].split(b"\n")[0])[0]
    if character == ">":
        cause = "a header starts in the middle of a line, as when files are joined. Add a newline before '>'."
    elif re.fullmatch(rb"[A-Za-z*\-\s]+", text) and len(re.findall(rb"(?i)[EFILPQ]", text)) * 10 >= len(text):
        cause = f"{decode(text[:30])!r} seems to be protein or prose. fmidx searches only DNA and RNA."
    else:
        cause = f"{character!r} is not a DNA letter, in {decode(text)!r}. Replace it with N or remove it."
    return bad_line(source, piece.line + count_newlines(piece.data, piece.start, at), cause)


def pack_records(paths: Sequence[str], packer: Packer, advance: Advance) -> Iterator[Piece]:
    """Add the records of all files to `packer`, yielding each piece just before it goes in."""
    if not paths:
        raise UsageError("no genome was given.")
    for path in paths:
        require_readable(path)
    names = _Names()
    for path in paths:
        source, has_letters = source_name(path), False
        for piece in _pieces(path):
            yield piece
            if piece.header is not None:
                packer.start_record(*names.name_and_header(piece.header, source))
            bases = packer.bases
            reached = packer.add(np.frombuffer(piece.data, np.uint8), piece.start, piece.stop)
            if reached < piece.stop:
                raise _not_dna(piece, reached, source)
            has_letters |= packer.bases > bases
            advance(piece.stop - piece.start)
        if not has_letters:
            raise InputError(f"{source} is empty: it holds no sequence. Check the command that made it.")
    if names.renamed > _RENAMES_SHOWN:
        warn(f"{names.renamed:,} records in all were renamed, as their names were empty or repeated.")


def read_in_groups(paths: Sequence[str], advance: Advance) -> Iterator[Genome]:
    """Each long record as a Genome of its own, and short ones together, which spares a search for each."""
    packer = Packer()
    for piece in pack_records(paths, packer, advance):
        is_short = piece.whole and piece.stop - piece.start < GROUP_BASES
        if piece.header is not None and packer.records and (packer.bases >= GROUP_BASES or not is_short):
            yield packer.finish()
    yield packer.finish()
