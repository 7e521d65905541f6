"""Bit tricks, and arrays of integers packed at any width."""

from fmidx._jit.kernel import inline
from fmidx._jit.primitives import Span, choose, funnel, load_word, store_word, wrapping_sub


@inline
def bits_below(bit: int) -> int:
    """A mask of the bits under `bit % 64`."""
    return ~(-1 << (bit & 63))


@inline
def low_bits(count: int) -> int:
    """A mask of `count` bits, for any count from 0 up."""
    return choose(count > 63, -1, bits_below(count))


@inline
def without_lowest(bits: int) -> int:
    return bits & wrapping_sub(bits, 1)


@inline
def shift_down(bits: int, count: int) -> int:
    """`>>` that fills with zeros, for counts under 64."""
    return funnel(bits, 0, count)


@inline
def packed_from(packed: Span, width: int, index: int) -> int:
    """The bits from an entry on, up to the end of 8 bytes. Widths go up to 56, and the array has 8 spare bytes."""
    bit = index * width
    return shift_down(load_word(packed, bit >> 3), bit & 7)


@inline
def packed_get(packed: Span, width: int, index: int) -> int:
    return packed_from(packed, width, index) & bits_below(width)


@inline
def packed_prepend(packed: Span, width: int, index: int, value: int, later: int) -> int:
    """Set an entry, given the bits from the next one on, and return the bits from this one on.

    Carrying those along spares reading back the last store, which would stall the CPU.
    """
    bit, bits = index * width, later << width | value
    store_word(packed, bit >> 3, bits << (bit & 7) | packed[bit >> 3] & bits_below(bit & 7))
    return bits
