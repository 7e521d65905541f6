"""The two decorators of kernel code, and the call from Python into it."""

import ctypes
import os
import threading
from array import array
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fmidx._jit.cache import host_machine, object_code

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
# `int`, the dtype of an array, or a tuple's class followed by the shapes of its fields.
Shape = type[int] | np.dtype[Any] | tuple[Any, ...]

OUT_OF_BOUNDS = -(1 << 63)
_LINE_BYTES = 64

inlined: list[Callable[..., Any]] = []

_loading = threading.Lock()
os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def inline(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Let kernels call `function`."""
    inlined.append(function)
    return function


def on_own_lines(size: int, dtype: type[np.integer] = np.int64) -> NDArray[Any]:
    """Zeros that start on a cache line and share none. Small arrays of different threads often would."""
    padded = np.zeros(size + 4 * _LINE_BYTES // np.dtype(dtype).itemsize, dtype)
    return padded[(_LINE_BYTES - padded.ctypes.data % -_LINE_BYTES) // padded.itemsize :][:size]


def flatten(value: Any, slots: list[int]) -> Shape:
    """Append the 64-bit slots that carry `value` into a kernel, and return its shape."""
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and value.dtype.kind in "iub" and value.dtype.isnative):
            raise TypeError(f"kernels take contiguous integer arrays, not {value.dtype} with strides {value.strides}")
        slots += value.ctypes.data, value.size
        return value.dtype
    if isinstance(value, tuple):
        return (type(value), *[flatten(field, slots) for field in value])
    slots.append(value.__index__())
    return int


@cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    machine = host_machine()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


class kernel(Generic[Parameters, Result]):
    """A function that Python calls as machine code, without the GIL.

    It takes integers, spans and tuples of these, returns an integer or nothing, and can neither allocate nor raise.
    """

    def __init__(self, function: Callable[Parameters, Result]) -> None:
        self.function = function
        self._entries: dict[Shape, Callable[[int], int]] = {}

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        assert not keywords, "kernels take positional arguments"
        slots: list[int] = []
        shape = flatten(arguments, slots)
        packed = array("q", slots)
        result = (self._entries.get(shape) or self._load(shape))(packed.buffer_info()[0])
        if result == OUT_OF_BOUNDS:
            raise IndexError(f"{self.function.__name__} went out of bounds")
        return cast(Result, result)

    def _load(self, shape: Shape) -> Callable[[int], int]:
        import llvmlite.binding as llvm

        with _loading:
            if shape not in self._entries:
                symbol, code = object_code(self.function.__module__, self.function.__name__, shape)
                engine = _engine()
                engine.add_object_file(llvm.ObjectFileRef.from_data(code))
                engine.finalize_object()
                address = engine.get_function_address(symbol)
                self._entries[shape] = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(address)
        return self._entries[shape]
