"""Sequence lines to packed text, with notes of all that two bits cannot hold."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, bytes_equal, funnel, lowest_bit
from fmidx._kernels.bits import low_bits

# What a byte is, besides a letter from 0 to 3.
URACIL, OTHER, SKIPPED, FOREIGN = 4, 5, 6, 7
# Slots of the state.
SIZE, PLACE, IN_RUN, IN_LOWER, IN_URACIL, LAST_OTHER, RUNS, OTHERS, LOWER_EDGES, URACIL_EDGES = range(10)
STATE_SLOTS = 10
_CASE_BIT = 0x20


class Packing(NamedTuple):
    """Each array must have room for an entry per byte added. A place counts all letters of all records before it."""

    planes: Span
    run_starts: Span
    run_places: Span
    other_places: Span
    other_letters: Span
    lower_edges: Span
    uracil_edges: Span


@inline
def ascii_letters(data: Span, at: int) -> tuple[int, int, int, int]:
    """Which of the next 64 bytes are A, C, G and T, in either case."""
    return (
        bytes_equal(data, at, _CASE_BIT, 65),
        bytes_equal(data, at, _CASE_BIT, 67),
        bytes_equal(data, at, _CASE_BIT, 71),
        bytes_equal(data, at, _CASE_BIT, 84),
    )


@inline
def _append(planes: Span, size: int, low: int, high: int) -> None:
    word, bit = (size >> 6) * 2, size & 63
    planes[word] |= low << bit
    planes[word + 1] |= high << bit
    if bit:
        planes[word + 2] = funnel(low, 0, 64 - bit)
        planes[word + 3] = funnel(high, 0, 64 - bit)


@inline
def _follow(state: Span, inside: int, edges: Span, edge_count: int, now_inside: int) -> None:
    if state[inside] != now_inside:
        state[inside] = now_inside
        edges[state[edge_count]] = state[PLACE]
        state[edge_count] += 1


@inline
def _pack_letter(out: Packing, state: Span, byte: int, kind: int) -> None:
    if byte >= 65:
        _follow(state, IN_LOWER, out.lower_edges, LOWER_EDGES, byte >> 5 & 1)
        byte &= ~_CASE_BIT
    if kind == OTHER:
        if state[IN_RUN] or byte != state[LAST_OTHER]:
            out.other_places[state[OTHERS]] = state[PLACE]
            out.other_letters[state[OTHERS]] = byte
            state[OTHERS] += 1
            state[LAST_OTHER] = byte
        state[SIZE] += state[IN_RUN]
        state[IN_RUN] = 0
    else:
        if kind >= 3:
            _follow(state, IN_URACIL, out.uracil_edges, URACIL_EDGES, kind - 3)
        if not state[IN_RUN]:
            out.run_starts[state[RUNS]] = state[SIZE]
            out.run_places[state[RUNS]] = state[PLACE]
            state[RUNS] += 1
            state[IN_RUN] = 1
            state[LAST_OTHER] = 0
        letter = min(kind, 3)
        _append(out.planes, state[SIZE], letter & 1, letter >> 1)
        state[SIZE] += 1
    state[PLACE] += 1


@kernel
def pack(data: Span, at: int, stop: int, kinds: Span, out: Packing, state: Span) -> int:
    """Pack `data[at:stop]`. Returns `stop`, or the offset of the first foreign byte."""
    while at < stop:
        if state[IN_RUN] and not state[IN_URACIL] and at + 64 <= len(data):
            a, c, g, t = ascii_letters(data, at)
            same_case = bytes_equal(data, at, 0xFF ^ _CASE_BIT, state[IN_LOWER] * _CASE_BIT)
            count = min(lowest_bit(~((a | c | g | t) & same_case)), stop - at)
            _append(out.planes, state[SIZE], (c | t) & low_bits(count), (g | t) & low_bits(count))
            state[SIZE] += count
            state[PLACE] += count
            at += count
            if count == 64 or at == stop:
                continue
        kind = kinds[data[at]]
        if kind == FOREIGN:
            break
        if kind != SKIPPED:
            _pack_letter(out, state, data[at], kind)
        at += 1
    return at
