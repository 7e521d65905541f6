"""Suffix arrays, from divsufsort."""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._kernels.sorting import compare_with_tail, drop_tail_suffix, write_symbols
from fmidx._kernels.text import Text
from fmidx._progress import Advance

if TYPE_CHECKING:
    from concurrent.futures import Future

Result = TypeVar("Result")


class SortedPart(NamedTuple):
    start: int
    symbols: Span
    suffixes: Span  # From `start`, in the order that they have in the whole text.


def follows_separator(text: Text, position: int) -> bool:
    return bool(text.run_starts[np.searchsorted(text.run_starts, position)] == position)


def sort_part(text: Text, start: int, stop: int) -> SortedPart:
    """The part may end anywhere but just before a separator. Takes 5 bytes a letter, or 9 from 2^31 letters on."""
    import pydivsufsort

    # Its OpenMP threads gain nothing and would ignore the caller's thread count. The setting is this thread's alone.
    with suppress(AttributeError):
        pydivsufsort.dll.libdivsufsort.omp_set_num_threads(1)
    has_tail = not follows_separator(text, stop)
    symbols = np.empty(stop - start + has_tail, np.uint8)
    write_symbols(text, start, stop, symbols)
    if has_tail:
        compare_with_tail(text, start, stop, symbols, np.empty(stop - start, np.uint32))
    suffixes = pydivsufsort.divsufsort(symbols)
    if has_tail:
        drop_tail_suffix(suffixes)
    return SortedPart(start, symbols[: stop - start], suffixes[: stop - start])


def wait_for(sort: "Future[Result]", advance: Advance) -> Result:
    """divsufsort cannot be interrupted, so it runs in a thread while this one answers Ctrl-C and shows progress."""
    while True:
        with suppress(TimeoutError):
            return sort.result(timeout=0.25)
        advance(0)
