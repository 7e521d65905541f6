"""The compiler process: turns kernels into object code for this CPU.

It reads pickled requests on standard input and answers on standard output. Being a process apart keeps numba's
memory and settings away from the caller.
"""

import gc
import importlib
import io
import pickle
import select
import sys
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import types
from numba.extending import intrinsic, register_jitable

from fmidx._jit import cache, kernel, lowering

_IDLE_SECONDS = 10
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
# The loader finds these in the C library. Any other undefined symbol would abort the process that loads the code.
_LIBRARY_FUNCTIONS = ("llvm.", "memcpy", "memmove", "memset")

_registered: set[Callable[..., Any]] = set()


def _numba_type(shape: kernel.Shape) -> Any:
    if shape is int:
        return types.int64
    if isinstance(shape, np.dtype):
        return lowering.SpanType(shape.itemsize * 8, shape.kind == "i")
    assert isinstance(shape, tuple)
    container, *fields = shape
    return types.BaseTuple.from_types([_numba_type(field) for field in fields], container)


def _read_slots(context: Any, builder: Any, kind: Any, slots: Iterator[Any]) -> Any:
    """The inverse of `kernel.flatten`."""
    if isinstance(kind, lowering.SpanType):
        data = builder.inttoptr(next(slots), lowering.BYTE.as_pointer())
        return lowering.make_span(context, builder, kind, data, next(slots))
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read_slots(context, builder, field, slots) for field in kind])
    return next(slots)


def _entry_point(function: Callable[..., Any], shape: kernel.Shape) -> Any:
    arguments = _numba_type(shape)

    @intrinsic
    def read_arguments(_: Any, slots: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            loaded = (builder.load(builder.gep(values[0], [lowering.WORD(slot)])) for slot in count())
            return _read_slots(context, builder, arguments, loaded)

        return arguments(slots), emit

    @intrinsic
    def unless_faulted(_: Any, result: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            value = lowering.WORD(0) if result is types.none else context.cast(builder, values[0], result, types.int64)
            if not cache.CHECK_BOUNDS:
                return value
            faulted = builder.atomic_rmw("xchg", lowering.fault_flag(builder), lowering.WORD(0), "monotonic")
            return builder.select(builder.trunc(faulted, lowering.BIT), lowering.WORD(kernel.OUT_OF_BOUNDS), value)

        return types.int64(result), emit

    def entry(slots: Any) -> Any:
        return unless_faulted(function(*read_arguments(slots)))

    return numba.cfunc(types.int64(types.CPointer(types.int64)), **_OPTIONS)(entry)


def compile_kernel(module_name: str, name: str, shape: kernel.Shape, symbol: str) -> bytes:
    function = getattr(importlib.import_module(module_name), name).function
    for helper in {*kernel.inlined, function} - _registered:
        register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(helper)
        _registered.add(helper)
    entry = _entry_point(function, shape)

    module = llvm.parse_assembly(entry.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == entry.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = "internal"
    machine = cache.host_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = not cache.CHECK_BOUNDS
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)

    undefined = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    if foreign := [symbol for symbol in undefined if not symbol.startswith(_LIBRARY_FUNCTIONS)]:
        raise RuntimeError(f"{name} allocates or raises: it needs {foreign}")
    return machine.emit_object(module)


def serve() -> None:
    requests, answers = io.BufferedReader(io.FileIO(0)), sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.set_threshold(200_000)  # numba makes so many small objects that collecting them slows it markedly.
    while select.select([requests], [], [], _IDLE_SECONDS)[0] and requests.peek(1):
        answer: bytes | str
        try:
            answer = compile_kernel(*pickle.load(requests))
        except Exception as error:
            answer = f"{type(error).__name__}: {error}"
        pickle.dump(answer, answers)
        answers.flush()
