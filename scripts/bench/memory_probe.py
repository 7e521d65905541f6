"""What one random cache line costs on this machine, when prefetched as well as can be."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, prefetch


@kernel
def touch_lines(lines: Span, offsets: Span) -> int:
    total = 0
    for number in range(len(offsets) - 64):
        prefetch(lines, offsets[number + 64])
        total ^= lines[offsets[number]]
    return total & 1
