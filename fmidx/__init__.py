"""Find every occurrence of a DNA pattern in a genome. Start with `build`, `open` or `scan`."""

import importlib as _importlib
import typing as _typing

from fmidx._errors import (
    FmidxError,
    FmidxWarning,
    IndexFileError,
    InputError,
    PatternError,
    ResourceError,
    UsageError,
)
from fmidx._version import __version__ as __version__

__all__ = [
    "FmidxError",
    "FmidxWarning",
    "Hit",
    "Hits",
    "Index",
    "IndexFileError",
    "InputError",
    "PatternError",
    "ResourceError",
    "SearchOptions",
    "UsageError",
    "build",
    "open",
    "scan",
]

if _typing.TYPE_CHECKING:
    from fmidx._api.index import Index, build, open, scan
    from fmidx._api.query import SearchOptions
    from fmidx._output.hits import Hit, Hits
else:
    # These load on first use, so that `fmidx --help` does not wait for NumPy.
    _HOMES = {"Hit": "_output.hits", "Hits": "_output.hits", "SearchOptions": "_api.query"}

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'fmidx' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"fmidx.{_HOMES.get(name, '_api.index')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
