"""UCSC 2bit, in either byte order. It is read front to back, so that pipes work."""

import struct
from collections.abc import Iterator

import numpy as np

from fmidx._errors import InputError
from fmidx._genome.intervals import inside
from fmidx._io.records import Piece
from fmidx._io.sniffing import TWO_BIT_ORDERS
from fmidx._io.text import decode
from fmidx._jit.primitives import Span

_BASES_PER_PIECE = 1 << 20


class _Reader:
    def __init__(self, blocks: Iterator[bytes], source: str) -> None:
        self._blocks, self._source, self._block = blocks, source, memoryview(b"")
        self.offset = 0
        self._order = TWO_BIT_ORDERS[self.read(4)]

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self._source}: the 2bit file {cause}. Download or copy it again.")

    def read(self, size: int) -> bytes:
        self.offset += size
        pieces = []
        while size:
            self._block = self._block or memoryview(next(self._blocks, b""))
            if not self._block:
                raise self.damaged("is truncated")
            pieces.append(self._block[:size])
            self._block, size = self._block[size:], size - len(pieces[-1])
        return b"".join(pieces)

    def number(self, code: str = "I") -> int:
        return struct.unpack(self._order + code, self.read(struct.calcsize(self._order + code)))[0]

    def interval_edges(self, length: int) -> Span:
        count = self.number()
        starts, sizes = np.frombuffer(self.read(8 * count), f"{self._order}u4").astype(np.int64).reshape(2, count)
        edges = np.stack([starts, starts + sizes], axis=1)[np.argsort(starts)].ravel()
        if (np.diff(edges, append=length) < 0).any():
            raise self.damaged("has blocks that overlap or lie outside their record")
        return edges


def read_two_bit(blocks: Iterator[bytes], source: str) -> Iterator[Piece]:
    file = _Reader(blocks, source)
    version, count, _ = file.number(), file.number(), file.number()
    if version > 1:
        raise file.damaged(f"has the unknown version {version}")
    records = [(decode(file.read(file.number("B"))), file.number("Q" if version else "I")) for _ in range(count)]
    letters_of_byte = np.frombuffer(b"TCAG", np.uint8)[np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3]
    for name, offset in records:
        if offset < file.offset:
            raise file.damaged("has records that overlap or are out of order")
        file.read(offset - file.offset)
        length = file.number()
        unknown, masked = file.interval_edges(length), file.interval_edges(length)
        file.number()
        for start in range(0, max(length, 1), _BASES_PER_PIECE):
            stop = min(start + _BASES_PER_PIECE, length)
            packed = np.frombuffer(file.read((stop - start + 3) // 4), np.uint8)
            letters = letters_of_byte.view(np.uint32).ravel()[packed].view(np.uint8)[: stop - start]
            letters[inside(unknown, start, stop)] = ord("N")
            letters |= inside(masked, start, stop).view(np.uint8) << 5
            yield Piece(None if start else name, letters.tobytes(), 0, stop - start, 0, whole=stop == length)
    for _ in blocks:  # Reading to the end checks a compressed stream's checksum.
        pass
