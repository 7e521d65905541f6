"""The one way in for bytes: any path, pipe or compression comes out as blocks."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

from fmidx._errors import InputError, warn
from fmidx._io.sniffing import compression_of

BLOCK_BYTES = 1 << 20

_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_SUFFIXES = (
    {".gz", ".bgz", ".bz2", ".xz", ".zst"},
    {".fa", ".fasta", ".fna", ".fas", ".ffn", ".fsa", ".mfa", ".fq", ".fastq", ".2bit", ".seq", ".txt", ".npz"},
)


def source_name(path: str) -> str:
    return "standard input" if path == "-" else path


def stem(path: str) -> str:
    """A file's name without its folder, or the suffixes of its compression and format."""
    name = "stdin" if path == "-" else os.path.basename(path)
    for suffixes in _SUFFIXES:
        base, suffix = os.path.splitext(name)
        name = base if suffix.lower() in suffixes else name
    return name


class _Rewound(io.RawIOBase):
    """Gives back bytes that were already read, as a pipe cannot seek. Having no name, it is judged by content alone."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest
        self.last_bytes = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        self.last_bytes = (self.last_bytes + data[-len(_BGZF_END) :])[-len(_BGZF_END) :]
        return len(data)


def _open(path: str) -> IO[bytes]:
    try:
        return open(sys.stdin.fileno(), "rb", closefd=False) if path == "-" else open(path, "rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name the files in it.") from None
    except (OSError, AttributeError) as error:
        raise InputError(f"cannot read {source_name(path)}: {getattr(error, 'strerror', 'it is closed')}.") from None


def require_readable(path: str) -> None:
    """Fail now, not after hours on the files before it. Pipes are left alone, since opening one uses it up."""
    if path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)):
        _open(path).close()


def _decompressing(raw: _Rewound, compression: str) -> IO[bytes]:
    from xopen import xopen

    file = xopen(io.BufferedReader(raw, BLOCK_BYTES), "rb", threads=0, format=compression)
    # Python's bz2 and xz readers take a later stream with a damaged start for trailing junk, and stop in silence.
    with suppress(AttributeError):
        file._buffer.raw._trailing_error = ()  # type: ignore[attr-defined]
    return file


def read_blocks(path: str) -> Iterator[bytes]:
    """The decompressed bytes of a file. The first block is whole enough to tell its format from."""
    with ExitStack() as stack:
        file = stack.enter_context(_open(path))
        compressed = bgzf = None
        try:
            block = file.read(max(BLOCK_BYTES, 4096))
            while compression := compression_of(block):
                compressed = _Rewound(block, file)
                bgzf = compressed if compression == "gz" and block[12:14] == b"BC" and block[3] & 4 else bgzf
                file = stack.enter_context(_decompressing(compressed, compression))
                block = file.read(max(BLOCK_BYTES, 4096))
            while block:
                yield block
                block = file.read(BLOCK_BYTES)
        except MemoryError:
            raise
        except Exception as error:  # Each decompressor has exceptions of its own.
            if compressed is None:
                raise InputError(f"cannot read {source_name(path)}: {error}.") from error
            fault = "truncated" if isinstance(error, EOFError) else f"corrupt ({error})"
            raise InputError(
                f"{source_name(path)}: the compressed stream is {fault}. Download or copy the file again."
            ) from error
        if bgzf and bgzf.last_bytes != _BGZF_END:
            warn(f"{source_name(path)} is a bgzip file with no end block, so it may be truncated.")
