"""Finds the lines in a block of text."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, bytes_equal, lowest_bit
from fmidx._kernels.bits import low_bits, without_lowest


@kernel
def split_lines(data: Span, size: int, stops: Span, first_blanks: Span, blank_counts: Span) -> None:
    """For each line: its newline, its first blank (or else its newline) and its number of blanks.

    Control characters and all beyond ASCII count as blanks.
    """
    line = count = first = 0
    for at in range(0, size, 64):
        blanks = bytes_equal(data, at, 0x1F, 0) | bytes_equal(data, at, 0, 0x20) | bytes_equal(data, at, 0x7F, 0x80)
        blanks &= low_bits(size - at)
        while blanks:
            byte = at + lowest_bit(blanks)
            blanks = without_lowest(blanks)
            if count == 0:
                first = byte
            count += 1
            if data[byte] == 10:
                stops[line], first_blanks[line], blank_counts[line] = byte, first, count - 1
                line += 1
                count = 0
