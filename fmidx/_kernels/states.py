"""The set of partial matches of a unit pattern from one start.

A state is an instruction, an error count, the texts of the names still needed, and a bitmap of 64 distances from the
start. Equal states merge, which keeps the cost from growing exponentially with the number of units.
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline
from fmidx._jit.primitives import Span, funnel
from fmidx._kernels.bits import low_bits

# A state's slots. Each name's slot holds where its text starts, over its length.
INSTRUCTION, ERRORS, BASE, NAMES = range(4)
LENGTH_BITS = 32
# Slots of `counters`.
USED, GENERATION, STEPS, OVERFLOWED = range(4)


class States(NamedTuple):
    keys: Span  # `width` slots for each state.
    width: int
    distances: Span
    next_in_list: Span
    list_heads: Span  # For each instruction.
    table: Span  # Open addressing, at most half full: a generation over a state's number.
    counters: Span


@inline
def clear_states(states: States) -> None:
    states.counters[USED] = 0
    states.counters[GENERATION] += 1
    for instruction in range(len(states.list_heads)):
        states.list_heads[instruction] = -1


@inline
def _merge(states: States, instruction: int, errors: int, base: int, distances: int, names: Span, needed: int) -> None:
    new = states.counters[USED]
    states.counters[STEPS] += 4
    if new == len(states.distances):
        states.counters[OVERFLOWED] = 1
        return
    keys, key = states.keys, new * states.width
    keys[key + INSTRUCTION], keys[key + ERRORS], keys[key + BASE] = instruction, errors, base
    digest = instruction + errors * 1031 + base * 521
    for name in range(states.width - NAMES):
        keys[key + NAMES + name] = text = names[name] & -(needed >> name & 1)
        digest = (digest * 8191 + (text >> LENGTH_BITS) * 131 + (text & 0xFFFFFF)) & 0xFFFFFFFFF
    slot = (digest & 0x3FFFFFFF) * 0x9E3779B1 >> 16
    while True:
        slot = slot + 1 & len(states.table) - 1
        if states.table[slot] >> 24 != states.counters[GENERATION]:
            break
        old, differing = states.table[slot] & 0xFFFFFF, 0
        for field in range(states.width):
            differing |= keys[old * states.width + field] ^ keys[key + field]
        if not differing:
            states.distances[old] |= distances
            return
    states.table[slot] = states.counters[GENERATION] << 24 | new
    states.distances[new], states.next_in_list[new] = distances, states.list_heads[instruction]
    states.list_heads[instruction] = new
    states.counters[USED] = new + 1


@inline
def add_state(
    states: States, instruction: int, errors: int, base: int, distances: int, names: Span, needed: int, room: int
) -> None:
    """Add the distances `base + bit` that do not exceed `room`. Of `names`, only those in `needed` are kept."""
    distances &= low_bits(max(room + 1 - base, 0))
    shift = base & 63
    part, rest = distances << shift, funnel(distances, 0, 64 - shift) if shift else 0
    base -= shift
    while part | rest:
        if part:
            _merge(states, instruction, errors, base, part, names, needed)
        part, rest, base = rest, 0, base + 64
