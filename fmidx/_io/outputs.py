"""Output files that appear whole or not at all."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from fmidx._errors import ResourceError, UsageError


def refuse_to_overwrite(path: str, inputs: Iterable[str]) -> None:
    for source in inputs:
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(
                os.stat(path), os.fstat(0) if source == "-" else os.stat(source)
            ):
                raise UsageError(f"{path} is also an input, and would be lost. Choose another output.")


def cannot_write(path: str, error: OSError) -> ResourceError:
    remedy = "Make room, or write elsewhere." if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Choose another path."
    return ResourceError(f"cannot write {path}: {error.strerror}. {remedy}")


def _open_unnamed(folder: str) -> int | None:
    """A file with no name leaves nothing behind, even after kill -9. Only Linux has them."""
    with suppress(AttributeError, OSError):
        if os.path.isdir("/proc/self/fd"):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


@contextmanager
def replacing_file(path: str, inputs: Iterable[str] = (), may_replace: bool = True) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` only if the block ends well."""

    def refuse_existing() -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise ResourceError(f"{path} is not a regular file. Give the name of a file to write.")
        if os.path.exists(path) and not may_replace:
            raise ResourceError(f"{path} already exists. Add --force to replace it.")

    refuse_to_overwrite(path, inputs)
    refuse_existing()
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    temporary = os.path.join(folder, f".fmidx-{os.urandom(6).hex()}.partial")
    try:
        unnamed = _open_unnamed(folder)
        with open(temporary, "xb") if unnamed is None else open(unnamed, "wb") as file:
            yield file
            file.flush()
            if unnamed is not None:
                os.link(f"/proc/self/fd/{unnamed}", temporary, src_dir_fd=unnamed, follow_symlinks=True)
        refuse_existing()
        os.replace(temporary, target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            os.unlink(temporary)


@contextmanager
def _output_file(path: str, inputs: Iterable[str]) -> Iterator[IO[bytes]]:
    """Standard output for `-`, a pipe or device as it is, or else a whole file, compressed as its suffix says."""
    if path in ("-", "/dev/stdout") or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))):
        try:
            with open(1, "wb", closefd=False) if path in ("-", "/dev/stdout") else open(path, "wb") as stream:
                yield stream
        except BrokenPipeError:
            raise
        except OSError as error:
            raise cannot_write("standard output" if path == "-" else path, error) from error
        return
    with replacing_file(path, inputs) as file:
        if (suffix := path.rpartition(".")[2]) not in ("gz", "bz2", "xz", "zst"):
            yield file
            return
        from xopen import xopen

        with xopen(file, "wb", threads=0, format=suffix) as compressed:
            yield compressed


def write_text(chunks: Iterable[bytes | memoryview], path: str, inputs: Iterable[str] = ()) -> None:
    with _output_file(path, inputs) as file:
        for chunk in chunks:
            file.write(chunk)
