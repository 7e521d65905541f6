"""An uncompressed .npz whose arrays are aligned, so that they can be used straight from a memory map."""

import mmap
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._progress import Advance

_ALIGNMENT = 64
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ZIP64_FIELD_BYTES = 20
_PADDING_FIELD = 0xD935
_STEP_BYTES = 1 << 25
_NPY_MAGIC = b"\x93NUMPY\x01\x00"
# Only plain integers and bytes match, so nothing is ever unpickled.
_NPY_HEADER = re.compile(rb"\{'descr': '(<i8|\|u1|\|S\d\d?)', 'fortran_order': False, 'shape': \((?:(\d+),)?\), \}")


def write_archive(file: IO[bytes], arrays: Mapping[str, Span], advance: Advance) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            header_end = file.tell() + _LOCAL_HEADER.size + len(member.filename) + 4 + _ZIP64_FIELD_BYTES
            padding = -header_end % _ALIGNMENT
            member.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
            with archive.open(member, "w", force_zip64=True) as out:
                np.lib.format.write_array_header_1_0(out, np.lib.format.header_data_from_array_1_0(array))
                for piece in _pieces(array.reshape(-1).view(np.uint8).data):
                    advance(out.write(piece))


def _pieces(data: memoryview) -> Iterator[memoryview]:
    return (data[start : start + _STEP_BYTES] for start in range(0, len(data), _STEP_BYTES))


class Member(NamedTuple):
    data: memoryview
    checksum: int

    @property
    def is_npy(self) -> bool:
        return bytes(self.data[: len(_NPY_MAGIC)]) == _NPY_MAGIC

    def array(self) -> Span:
        """Raises ValueError unless this is a whole, aligned array of a kind that an index holds."""
        start = len(_NPY_MAGIC) + 2 + int.from_bytes(self.data[len(_NPY_MAGIC) : len(_NPY_MAGIC) + 2], "little")
        header = _NPY_HEADER.match(self.data[len(_NPY_MAGIC) + 2 : start])
        if not (self.is_npy and header):
            raise ValueError("unknown array header")
        array = np.frombuffer(self.data[start:], header[1].decode())
        if len(array) != int(header[2] or 1) or not array.flags.aligned:
            raise ValueError("wrong array length or alignment")
        return array

    def is_intact(self, advance: Advance) -> bool:
        checksum = 0
        for piece in _pieces(self.data):
            checksum = zlib.crc32(piece, checksum)
            advance(len(piece))
        return checksum == self.checksum


def map_archive(file: IO[bytes]) -> dict[str, Member]:
    """Members outlive the file, and its being replaced. Raises ValueError if the archive's structure is broken."""
    mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_HUGEPAGE)
    members = {}
    try:
        for entry in zipfile.ZipFile(file).infolist():
            _, name_bytes, extra_bytes = _LOCAL_HEADER.unpack_from(mapped, entry.header_offset)
            start = entry.header_offset + _LOCAL_HEADER.size + name_bytes + extra_bytes
            data = memoryview(mapped)[start : start + entry.compress_size]
            members[entry.filename.removesuffix(".npy")] = Member(data, entry.CRC)
    except (zipfile.BadZipFile, struct.error, NotImplementedError, OverflowError, OSError) as error:
        raise ValueError(str(error)) from error
    return members
