"""Sorts integer keys. NumPy is as fast only where it has vector code for the CPU."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, lowest_bit, scratch

_DIGIT_BITS = 10
_DIGITS = 1 << _DIGIT_BITS


@kernel
def radix_sort(keys: Span, spare: Span) -> int:
    """For keys that are not negative. Bits that never vary are skipped. Returns 1 if the result is in `spare`."""
    slots = scratch(_DIGITS)
    varying = passes = 0
    for number in range(len(keys)):
        varying |= keys[number] ^ keys[0]
    while varying:
        shift = lowest_bit(varying)
        varying &= ~(_DIGITS - 1 << shift)
        for digit in range(_DIGITS):
            slots[digit] = 0
        for number in range(len(keys)):
            slots[keys[number] >> shift & _DIGITS - 1] += 1
        total = 0
        for digit in range(_DIGITS):
            slots[digit], total = total, total + slots[digit]
        for number in range(len(keys)):
            key = keys[number]
            digit = key >> shift & _DIGITS - 1
            spare[slots[digit]] = key
            slots[digit] += 1
        keys, spare, passes = spare, keys, passes + 1
    return passes & 1
