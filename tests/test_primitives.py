"""Compiled primitives do what their Python bodies say."""

import numpy as np
import pytest
from hypothesis import given, strategies

from fmidx._jit import primitives as p
from fmidx._jit.kernel import kernel


@kernel
def apply_each(a, b, data, out):
    out[0], out[1], out[2], out[3] = p.popcount(a), p.lowest_bit(a), p.highest_bit(a), p.reverse_bits(a)
    out[4], out[5], out[6] = p.funnel(a, b, b >> 3), p.wrapping_sub(a, b), p.clamp(a, b & 0xFFFF)
    p.store_letters(data, 3, a, b)
    p.copy_32_bytes(data, 70, data, 5)
    p.store_word(data, 61, p.choose(a < b, a, b))
    out[7], out[8] = p.load_word(data, 67), p.bytes_equal(data, 9, 2, 65)


@kernel
def read(values, index):
    return values[index]


words = strategies.integers(-(2**63), 2**63 - 1)


@given(words, words)
def test_primitives_match_their_definitions(a, b):
    compiled, plain = ((np.zeros(128, np.uint8), np.zeros(9, np.int64)) for _ in range(2))
    apply_each(a, b, *compiled)
    apply_each.function(a, b, *plain)
    assert [array.tolist() for array in compiled] == [array.tolist() for array in plain]


@pytest.mark.parametrize("index", [-1, 3])
def test_bounds_are_checked_in_this_suite(index):
    assert read(np.arange(3), 2) == 2
    with pytest.raises(IndexError):
        read(np.arange(3), index)


@pytest.mark.parametrize("values", [np.arange(6)[::2], np.zeros(3)])
def test_kernels_refuse_other_arrays(values):
    with pytest.raises(TypeError):
        read(values, 0)
