"""The machine operations that kernels are made of.

Every number in a kernel is a signed 64-bit integer, whatever the dtype of the array it came from. The bodies here say
what each operation means; `lowering` gives the instructions that kernels really run.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# A flat, contiguous array of integers. In a kernel it offers `[i]` and `len`, and negative indices do not wrap.
Span = NDArray[Any]

_WORD = (1 << 64) - 1


def _signed(bits: int) -> int:
    return ((bits + (1 << 63)) & _WORD) - (1 << 63)


def popcount(bits: int) -> int:
    return (bits & _WORD).bit_count()


def lowest_bit(bits: int) -> int:
    """The index of the lowest set bit, or 64 if none is set."""
    return (bits & -bits).bit_length() - 1 if bits else 64


def highest_bit(bits: int) -> int:
    """The index of the highest set bit, or -1 if none is set."""
    return (bits & _WORD).bit_length() - 1


def reverse_bits(bits: int) -> int:
    return _signed(int(f"{bits & _WORD:064b}"[::-1], 2))


def funnel(low: int, high: int, shift: int) -> int:
    """The 64 bits from bit `shift % 64` on of the 128-bit number `high:low`."""
    return _signed((high << 64 | low & _WORD) >> shift % 64)


def wrapping_sub(left: int, right: int) -> int:
    """Subtraction that may overflow, which the compiler assumes `-` never does."""
    return _signed(left - right)


def clamp(value: int, limit: int) -> int:
    """`value` if it lies from 0 to `limit`, else `limit`."""
    return value if 0 <= value <= limit else limit


def choose(condition: bool, if_true: int, if_false: int) -> int:
    """A conditional without a branch, for conditions that the CPU cannot predict."""
    return if_true if condition else if_false


def scratch(size: int) -> Span:
    """Uninitialised 64-bit integers on the stack; `size` must be a constant."""
    return np.empty(size, np.int64)


def prefetch(span: Span, index: int) -> None:
    """Start fetching `span[index]` into the cache. Harmless out of bounds."""


def load_word(span: Span, byte: int) -> int:
    """The little-endian 64 bits at any byte offset."""
    return int.from_bytes(span.view(np.uint8)[byte : byte + 8].tobytes(), "little", signed=True)


def store_word(span: Span, byte: int, bits: int) -> None:
    span.view(np.uint8)[byte : byte + 8] = list(bits.to_bytes(8, "little", signed=True))


def copy_32_bytes(target: Span, target_byte: int, source: Span, source_byte: int) -> None:
    target[target_byte : target_byte + 32] = source[source_byte : source_byte + 32]


def bytes_equal(span: Span, byte: int, ignored_bits: int, value: int) -> int:
    """One bit for each of the next 64 bytes: does it equal `value`, apart from `ignored_bits`?"""
    return _signed(sum((int(span[byte + i]) | ignored_bits == value | ignored_bits) << i for i in range(64)))


def store_letters(span: Span, byte: int, low: int, high: int) -> None:
    """Write the 64 letters that two bit planes spell."""
    span[byte : byte + 64] = [b"ACGT"[(low >> i & 1) + 2 * (high >> i & 1)] for i in range(64)]
