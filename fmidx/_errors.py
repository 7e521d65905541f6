"""Everything that fmidx raises or warns of."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_this_thread = threading.local()


class FmidxError(Exception):
    """Base of every error that fmidx raises."""


class InputError(FmidxError):
    """A genome or pattern file is missing, unreadable or not what it should be."""


class IndexFileError(FmidxError):
    """An index is missing, foreign, damaged or of a newer format."""


class ResourceError(FmidxError):
    """Memory, disk, an output path or an optional package will not do."""


class UsageError(FmidxError, ValueError):
    """An option or a combination of options makes no sense."""


class PatternError(UsageError):
    """A pattern is malformed or beyond a limit."""


class FmidxWarning(UserWarning):
    """Input was read in a way that its owner should know about, or output was cut as asked."""


def warn(message: str) -> None:
    if (collected := getattr(_this_thread, "collected", None)) is not None:
        collected.append(message)
    else:
        warnings.warn(message, FmidxWarning, stacklevel=2)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings, for a task whose user is elsewhere."""
    _this_thread.collected = []
    try:
        yield _this_thread.collected
    finally:
        _this_thread.collected = None


def bad_line(source: str, line: int, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}")


def damaged_index(cause: str, path: str = "the index") -> IndexFileError:
    return IndexFileError(f"{path} is damaged: {cause}. Build it again with `fmidx index --force`.")


def missing_extra(purpose: str, package: str, extra: str) -> ResourceError:
    return ResourceError(f"{purpose} needs {package}: run `pip install {package}`, or install fmidx[{extra}].")


def whole_number(name: str, value: object, least: int, most: int = 1 << 62) -> int:
    """Return the option `name` as an int, if it is one from `least` to `most`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value.__index__() <= most:
        allowed = f"at least {least}" if most == 1 << 62 else f"from {least} to {most:,}"
        raise UsageError(f"{name} must be a whole number, {allowed}, not {value!r}.")
    return value.__index__()


def one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value
