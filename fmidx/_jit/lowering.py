"""Teaches numba the Span type and the primitives. Only the compiler process imports this."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable

from fmidx._jit import primitives
from fmidx._jit.cache import CHECK_BOUNDS

BIT, BYTE, INT32, WORD = (ir.IntType(bits) for bits in (1, 8, 32, 64))
BYTES = ir.VectorType(BYTE, 64)
Emit = Callable[..., Any]


class SpanType(types.Type):  # type: ignore[misc]
    """A pointer and a length: no reference count, no wrap-around test, no exception."""

    def __init__(self, bits: int, signed: bool) -> None:
        self.bits, self.signed = bits, signed
        super().__init__(f"Span({bits}, {signed})")


@register_model(SpanType)
class SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span_type: SpanType) -> None:
        super().__init__(manager, span_type, [("data", types.CPointer(types.uint8)), ("length", types.int64)])


class SpanValue:
    def __init__(self, builder: Any, span_type: SpanType, value: Any) -> None:
        self.builder, self.type = builder, span_type
        self.data, self.length = builder.extract_value(value, 0), builder.extract_value(value, 1)
        self.item = ir.IntType(span_type.bits)

    def byte_of(self, index: Any) -> Any:
        return self.builder.mul(index, WORD(self.type.bits // 8))

    def pointer(self, byte: Any, pointee: Any, size: int) -> Any:
        builder = self.builder
        address = builder.gep(self.data, [byte])
        if CHECK_BOUNDS:
            end = builder.add(byte, WORD(size))
            outside = builder.or_(
                builder.icmp_signed("<", byte, WORD(0)), builder.icmp_signed(">", end, self.byte_of(self.length))
            )
            flag = fault_flag(builder)
            builder.store(builder.or_(builder.load(flag), builder.zext(outside, WORD)), flag)
            spare = builder.bitcast(_shared_global(builder, "spare_bytes", BYTES), address.type)
            address = builder.select(outside, spare, address)
        return builder.bitcast(address, pointee.as_pointer())

    def item_pointer(self, index: Any) -> Any:
        return self.pointer(self.byte_of(index), self.item, self.type.bits // 8)


def make_span(context: Any, builder: Any, span_type: SpanType, data: Any, length: Any) -> Any:
    span = cgutils.create_struct_proxy(span_type)(context, builder)
    span.data, span.length = builder.bitcast(data, BYTE.as_pointer()), length
    return span._getvalue()


def _shared_global(builder: Any, name: str, value_type: Any) -> Any:
    if name not in builder.module.globals:
        variable = ir.GlobalVariable(builder.module, value_type, name)
        variable.linkage, variable.initializer = "linkonce_odr", ir.Constant(value_type, None)
    return builder.module.globals[name]


def fault_flag(builder: Any) -> Any:
    """Set by any access out of bounds, when bounds are checked."""
    return _shared_global(builder, "bounds_fault", WORD)


def _operands(context: Any, builder: Any, call: Any, values: list[Any]) -> list[Any]:
    return [
        SpanValue(builder, kind, value)
        if isinstance(kind, SpanType)
        else context.cast(builder, value, kind, types.int64)
        for kind, value in zip(call.args, values, strict=True)
    ]


def _lowers(function: Callable[..., Any], result: Any = types.int64, on_span: bool = False) -> Callable[[Emit], None]:
    """Compile calls of `function` with the decorated emitter. `on_span` extends a builtin to spans."""

    def register(emit: Emit) -> None:
        class Template(AbstractTemplate):  # type: ignore[misc]
            def generic(self, arguments: Any, _: Any) -> Any:
                if on_span and not isinstance(arguments[0], SpanType):
                    return None
                return signature(result, *(kind if isinstance(kind, SpanType) else types.int64 for kind in arguments))

        def lower(context: Any, builder: Any, call: Any, values: list[Any]) -> Any:
            value = emit(builder, *_operands(context, builder, call, values))
            return context.get_dummy_value() if result is types.none else value

        infer_global(function)(Template)
        lower_builtin(function, SpanType if on_span else types.Any, *[types.Any] * (emit.__code__.co_argcount - 2))(
            lower
        )

    return register


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    function_type = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), arguments)


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(BYTES, None), builder.trunc(value, BYTE), INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(INT32, 64), None))


@_lowers(operator.getitem, on_span=True)
def _getitem(builder: Any, span: SpanValue, index: Any) -> Any:
    widen = builder.sext if span.type.signed else builder.zext
    return widen(builder.load(span.item_pointer(index)), WORD)


@_lowers(operator.setitem, types.none, on_span=True)
def _setitem(builder: Any, span: SpanValue, index: Any, value: Any) -> None:
    builder.store(builder.trunc(value, span.item), span.item_pointer(index))


@_lowers(len, on_span=True)
def _len(_: Any, span: SpanValue) -> Any:
    return span.length


@_lowers(primitives.popcount)
def _popcount(builder: Any, bits: Any) -> Any:
    return builder.ctpop(bits)


@_lowers(primitives.lowest_bit)
def _lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, BIT(0))


@_lowers(primitives.highest_bit)
def _highest_bit(builder: Any, bits: Any) -> Any:
    return builder.sub(WORD(63), builder.ctlz(bits, BIT(0)))


@_lowers(primitives.reverse_bits)
def _reverse_bits(builder: Any, bits: Any) -> Any:
    return builder.bitreverse(bits)


@_lowers(primitives.funnel)
def _funnel(builder: Any, low: Any, high: Any, shift: Any) -> Any:
    return _call(builder, "llvm.fshr.i64", WORD, high, low, shift)


@_lowers(primitives.wrapping_sub)
def _wrapping_sub(builder: Any, left: Any, right: Any) -> Any:
    return builder.sub(left, right)


@_lowers(primitives.clamp)
def _clamp(builder: Any, value: Any, limit: Any) -> Any:
    return _call(builder, "llvm.umin.i64", WORD, value, limit)


@_lowers(primitives.choose)
def _choose(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    chosen = builder.select(builder.trunc(condition, BIT), if_true, if_false)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@_lowers(primitives.prefetch, types.none)
def _prefetch(builder: Any, span: SpanValue, index: Any) -> None:
    read, second_level, data_cache = INT32(0), INT32(2), INT32(1)
    address = builder.gep(span.data, [span.byte_of(index)])
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, second_level, data_cache)


@_lowers(primitives.load_word)
def _load_word(builder: Any, span: SpanValue, byte: Any) -> Any:
    return builder.load(span.pointer(byte, WORD, 8), align=1)


@_lowers(primitives.store_word, types.none)
def _store_word(builder: Any, span: SpanValue, byte: Any, bits: Any) -> None:
    builder.store(bits, span.pointer(byte, WORD, 8), align=1)


@_lowers(primitives.copy_32_bytes, types.none)
def _copy_32_bytes(builder: Any, target: SpanValue, target_byte: Any, source: SpanValue, source_byte: Any) -> None:
    block = ir.VectorType(BYTE, 32)
    copied = builder.load(source.pointer(source_byte, block, 32), align=1)
    builder.store(copied, target.pointer(target_byte, block, 32), align=1)


@_lowers(primitives.bytes_equal)
def _bytes_equal(builder: Any, span: SpanValue, byte: Any, ignored_bits: Any, value: Any) -> Any:
    folded = builder.or_(builder.load(span.pointer(byte, BYTES, 64), align=1), _splat(builder, ignored_bits))
    return builder.bitcast(builder.icmp_unsigned("==", folded, _splat(builder, builder.or_(value, ignored_bits))), WORD)


@_lowers(primitives.store_letters, types.none)
def _store_letters(builder: Any, span: SpanValue, byte: Any, low: Any, high: Any) -> None:
    low, high = (builder.bitcast(plane, ir.VectorType(BIT, 64)) for plane in (low, high))
    a, c, g, t = (ir.Constant(BYTES, [letter] * 64) for letter in b"ACGT")
    letters = builder.select(high, builder.select(low, t, g), builder.select(low, c, a))
    builder.store(letters, span.pointer(byte, BYTES, 64), align=1)


@type_callable(primitives.scratch)
def _type_scratch(_: Any) -> Any:
    return lambda size: SpanType(64, True) if isinstance(size, types.IntegerLiteral) else None


@lower_builtin(primitives.scratch, types.IntegerLiteral)
def _scratch(context: Any, builder: Any, call: Any, _: Any) -> Any:
    size = call.args[0].literal_value
    with builder.goto_entry_block():
        memory = builder.alloca(ir.ArrayType(WORD, size))
    return make_span(context, builder, call.return_type, memory, WORD(size))
