"""Logic on bitmaps of the text, recorded as a program for the sieve kernel."""

from functools import reduce

import numpy as np

from fmidx._kernels import sieve
from fmidx._kernels.sieve import Sieve
from fmidx._pattern.letters import ANY

# A value's number and a shift: bit p of it is bit p + shift of the value. Shifts only look ahead.
Bitmap = tuple[int, int]
ONES: Bitmap = (sieve.ONES, 0)
ZEROS: Bitmap = (sieve.ZEROS, 0)

BLOCK_WORDS = 256


def ahead(bitmap: Bitmap, shift: int) -> Bitmap:
    return bitmap if bitmap in (ONES, ZEROS) else (bitmap[0], bitmap[1] + shift)


class Logic:
    """The same operation on the same values, however shifted, is recorded once."""

    def __init__(self) -> None:
        self._values: dict[tuple[Bitmap, Bitmap, Bitmap], int] = {}
        self._classes: dict[int, Bitmap] = {0: ZEROS, ANY: ONES}

    def combine(self, first: Bitmap, second: Bitmap, third: Bitmap = ZEROS) -> Bitmap:
        """first & second | third"""
        if first == ONES:
            first, second = second, first
        if ZEROS in (first, second) or third in (ONES, first, second):
            return ONES if first == ONES else third
        if second == ONES and (third == ZEROS or first == ONES):
            return first
        shift = min(bitmap[1] for bitmap in (first, second, third) if bitmap not in (ONES, ZEROS))
        operands = ahead(first, -shift), ahead(second, -shift), ahead(third, -shift)
        return self._values.setdefault(operands, sieve.FIRST_FREE + len(self._values)), shift

    def either(self, first: Bitmap, second: Bitmap) -> Bitmap:
        return self.combine(first, ONES, second)

    def letters(self, members: int) -> Bitmap:
        if members not in self._classes:
            self._classes[members] = reduce(self.either, [(letter, 0) for letter in range(4) if members >> letter & 1])
        return self._classes[members]

    def within(self, bitmap: Bitmap, least: int, most: int) -> Bitmap:
        """Where `bitmap` is set from `least` to `most` positions ahead."""
        covered = 1
        while covered <= most - least:
            step = min(covered, most - least + 1 - covered)
            bitmap, covered = self.either(bitmap, ahead(bitmap, step)), covered + step
        return ahead(bitmap, least)

    def program(self, result: Bitmap) -> tuple[Sieve, int]:
        """The steps that `result` depends on, with registers reused, and the number of registers."""
        last_use, steps = {result[0]: -1}, []
        for operands, value in reversed(self._values.items()):
            if value in last_use:
                steps.append((value, operands))
                for operand, _ in operands:
                    last_use.setdefault(operand, value)

        register_of = {fixed: fixed for fixed in range(sieve.FIRST_FREE)}
        reach = dict.fromkeys(register_of, 0)
        free: list[int] = []
        registers, code = sieve.FIRST_FREE, []
        for value, operands in reversed(steps):
            register_of[value] = free.pop() if free else registers
            registers = max(registers, register_of[value] + 1)
            reach[value] = max(reach[operand] + shift for operand, shift in operands)
            code += [(register_of[value], 0), *((register_of[operand], shift) for operand, shift in operands)]
            spent = {operand for operand, _ in operands if operand >= sieve.FIRST_FREE and last_use[operand] == value}
            free += [register_of[operand] for operand in spent]

        lookahead = reach[result[0]] + result[1] + 63 >> 6
        block = max(BLOCK_WORDS, 4 * lookahead)
        # Steps run on whole vectors past the block's end, and vector code needs its target well apart from operands.
        stride = block + lookahead + 87 & -8
        bits = np.array([*code, (register_of[result[0]], result[1])], np.int64) @ [stride * 64, 1]
        return Sieve(bits[:-1], int(bits[-1]), block, lookahead, stride), registers
