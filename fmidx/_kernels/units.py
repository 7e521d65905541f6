"""Verifies patterns of any units, by running their instructions over sets of states."""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, funnel, highest_bit, lowest_bit, scratch
from fmidx._kernels.bits import bits_below, low_bits, without_lowest
from fmidx._kernels.states import (
    BASE,
    ERRORS,
    LENGTH_BITS,
    NAMES,
    OVERFLOWED,
    STEPS,
    States,
    add_state,
    clear_states,
)
from fmidx._kernels.text import Rows, Text, put_row, room_at, run_of, strand_window
from fmidx._kernels.words import pick_by_letter

WORD, REFERENCE, RANGE, MATRIX, OPEN, CLOSE, LENGTH_LIMIT, EDGE, FORK, ACCEPT = range(10)
MOST_STEPS_A_START = 1 << 28
NO_MATCH = 1 << 40


class Instruction(NamedTuple):
    """Instructions only lead to later ones, and the last is ACCEPT."""

    operation: int
    following: int = 0
    needed: int = 0  # The names that it or a later instruction reads.
    first: int = 0  # Where its data start; a name's slot; the least length; whether it is `$`; a fork's other way.
    size: int = (
        0  # Letters, columns or names; the greatest length; a reference's partners, over whether it is reversed.
    )
    mismatches: int = 0
    deletions: int = 0
    insertions: int = 0


class Program(NamedTuple):
    code: Span
    data: Span  # A word's classes; a matrix's two bounds and its weights; a length limit and its names' slots.
    longest: int
    run_edges: Span  # For each run, bit 0 if it starts its record and bit 1 if it ends it.


class Start(NamedTuple):
    position: int
    strand: int
    room: int


@inline
def _instruction(code: Span, number: int) -> Instruction:
    at = number * 8
    return Instruction(
        code[at], code[at + 1], code[at + 2], code[at + 3], code[at + 4], code[at + 5], code[at + 6], code[at + 7]
    )


@inline
def _letter(text: Text, start: Start, distance: int) -> int:
    low, high = strand_window(text, start.position + distance, start.strand)
    return low & 1 | (high & 1) << 1


@inline
def _members_at(members: int, low: int, high: int) -> int:
    """Where two planes spell a letter of a class."""
    return pick_by_letter(low, high, -(members & 1), -(members >> 1 & 1), -(members >> 2 & 1), -(members >> 3 & 1))


@inline
def _class_wanted(text: Text, start: Start, program: Program, step: Instruction, names: Span, offset: int) -> int:
    if step.operation == WORD:
        return program.data[step.first + offset]
    first, length = names[step.first] >> LENGTH_BITS, names[step.first] & bits_below(LENGTH_BITS)
    letter = _letter(text, start, first + (length - 1 - offset if step.size & 1 else offset))
    return step.size >> 1 + 4 * letter & 15


@inline
def _match_word(
    text: Text, start: Start, program: Program, step: Instruction, names: Span, length: int, base: int, levels: Span
) -> int:
    """Advance `levels[0]`, a bitmap of distances from `base`, over a word or reference. Returns the letters tried.

    There is a level for each count of deletions, insertions and mismatches. Bits stay where the word began.
    """
    per_insertion = step.mismatches + 1
    per_deletion = per_insertion * (step.insertions + 1)
    for level in range(1, per_deletion * (step.deletions + 1)):
        levels[level] = levels[level - per_insertion] if per_insertion <= level < per_deletion else 0
    for offset in range(length):
        members = _class_wanted(text, start, program, step, names, offset)
        alive = 0
        for deletions in range(min(step.deletions, offset + 1), -1, -1):
            for insertions in range(step.insertions + 1):
                position = start.position + base + max(offset - deletions + insertions, 0)
                low, high = strand_window(text, position, start.strand)
                matching = _members_at(members, low, high)
                first = deletions * per_deletion + insertions * per_insertion
                for level in range(first + step.mismatches, first - 1, -1):
                    bits = levels[level] & matching
                    bits |= levels[level - 1] if level > first else 0
                    bits |= levels[level - per_deletion] if deletions else 0
                    bits |= levels[level - per_insertion] if insertions else 0
                    levels[level] = bits
                    alive |= bits
        if not alive:
            return offset + 1
    return length


@inline
def _match_short_reference(text: Text, start: Start, step: Instruction, name: int, base: int, distances: int) -> int:
    """`_match_word` for the commonest case, an exact reference of under 64 letters, with all text in registers."""
    length = name & bits_below(LENGTH_BITS)
    named_low, named_high = strand_window(text, start.position + (name >> LENGTH_BITS), start.strand)
    low, high = strand_window(text, start.position + base, start.strand)
    next_low, next_high = strand_window(text, start.position + base + 64, start.strand)
    for offset in range(length):
        at = length - 1 - offset if step.size & 1 else offset
        members = step.size >> 1 + 4 * (named_low >> at & 1) + 8 * (named_high >> at & 1)
        distances &= _members_at(members, funnel(low, next_low, offset), funnel(high, next_high, offset))
        if not distances:
            break
    return distances


@inline
def _passing_matrix(text: Text, start: Start, program: Program, step: Instruction, base: int, distances: int) -> int:
    passing = low = high = 0
    while distances:
        bit, score = lowest_bit(distances), 0
        distances = without_lowest(distances)
        for column in range(step.size):
            if column & 63 == 0:
                low, high = strand_window(text, start.position + base + bit + column, start.strand)
            score += program.data[step.first + 2 + 4 * column + (low & 1) + 2 * (high & 1)]
            low, high = low >> 1, high >> 1
        passing |= (program.data[step.first] < score < program.data[step.first + 1]) << bit
    return passing


@inline
def _passing_edge(text: Text, start: Start, program: Program, at_end: int, base: int) -> int:
    forward = text.size - 1 - start.position if start.strand else start.position
    if not program.run_edges[run_of(text, forward)] >> (at_end ^ start.strand) & 1:
        return 0
    if not at_end:
        return int(base == 0 and room_at(text, start.position - 1, start.strand) == 0)
    bit = room_at(text, start.position, start.strand) - base
    return 1 << bit if 0 <= bit < 64 else 0


@inline
def _smear(distances: int, width: int) -> tuple[int, int]:
    """Each bit and the `width` after it, for widths under 64, as the low and high half of 128 bits."""
    high, covered = 0, 1
    while covered <= width:
        shift = min(covered, width + 1 - covered)
        distances, high = distances | distances << shift, high | funnel(distances, high, 64 - shift)
        covered += shift
    return distances, high


@inline
def _execute(
    text: Text, start: Start, program: Program, step: Instruction, states: States, state: int, names: Span, levels: Span
) -> None:
    key = state * states.width
    errors, base, distances = states.keys[key + ERRORS], states.keys[key + BASE], states.distances[state]
    for name in range(states.width - NAMES):
        names[name] = states.keys[key + NAMES + name]
    following, room = step.following, start.room
    needed = _instruction(program.code, following).needed

    if step.operation <= REFERENCE:
        length = step.size if step.operation == WORD else names[step.first] & bits_below(LENGTH_BITS)
        levels[0], level, tried = distances, 0, 4
        if step.operation == REFERENCE and length < 64 and not step.mismatches | step.deletions | step.insertions:
            levels[0] = _match_short_reference(text, start, step, names[step.first], base, distances)
        else:
            tried = _match_word(text, start, program, step, names, length, base, levels)
        for deletions in range(step.deletions + 1):
            for insertions in range(step.insertions + 1):
                known = 0
                for mismatches in range(step.mismatches + 1):
                    if levels[level] & ~known:
                        total, end = (
                            errors + mismatches + deletions + insertions,
                            base + length - deletions + insertions,
                        )
                        add_state(states, following, total, end, levels[level] & ~known, names, needed, room)
                    known |= levels[level]
                    level += 1
        states.counters[STEPS] += tried * level
    elif step.operation == RANGE:
        width = step.size - step.first
        low, high = _smear(distances, min(width, 63))
        stop = min(base + highest_bit(distances) + step.size, room) + 1
        for first in range(base + step.first, stop, 64):
            add_state(states, following, errors, first, low, names, needed, room)
            low = high if width < 64 else low_bits(max(stop - first - 64, 0))
    elif step.operation == OPEN or step.operation == CLOSE:
        opened = names[step.first] >> LENGTH_BITS
        while distances:
            distance = base + lowest_bit(distances)
            distances = without_lowest(distances)
            first = distance if step.operation == OPEN else opened
            names[step.first] = first << LENGTH_BITS | distance - first
            add_state(states, following, errors, distance, 1, names, needed, room)
    else:
        if step.operation == MATRIX:
            distances = _passing_matrix(text, start, program, step, base, distances)
            base += step.size
            states.counters[STEPS] += step.size
        elif step.operation == EDGE:
            distances &= _passing_edge(text, start, program, step.first, base)
        elif step.operation == LENGTH_LIMIT:
            total = 0
            for name in range(step.size):
                total += names[program.data[step.first + 1 + name]] & bits_below(LENGTH_BITS)
            distances = distances if total < program.data[step.first] else 0
        for _ in range(1 + (step.operation == FORK)):
            add_state(states, following, errors, base, distances, names, needed, room)
            following = step.first if step.operation == FORK else following
            needed = _instruction(program.code, following).needed


@kernel
def verify_units(
    text: Text,
    strand: int,
    starts: Span,
    program: Program,
    states: States,
    levels: Span,
    fewest: Span,
    cursor: Span,
    rows: Rows,
) -> int:
    """Like `verify_motif`, but stops with OVERFLOWED set at a start that needs more states or steps than there are.

    `fewest` has `longest + 1` entries, all NO_MATCH, and is left so.
    """
    names = scratch(64)
    number, count, accept = cursor[0], 0, len(states.list_heads) - 1
    states.counters[STEPS] = 0
    while number < len(starts) and count + program.longest <= len(rows.position) and states.counters[STEPS] < 1 << 23:
        start = Start(starts[number], strand, min(room_at(text, starts[number], strand), program.longest))
        clear_states(states)
        if start.room:
            add_state(states, 0, 0, 0, 1, names, 0, start.room)
        for instruction in range(accept):
            state = states.list_heads[instruction]
            while state >= 0:
                _execute(text, start, program, _instruction(program.code, instruction), states, state, names, levels)
                if states.counters[OVERFLOWED] or states.counters[STEPS] > MOST_STEPS_A_START:
                    states.counters[OVERFLOWED], cursor[0] = 1, number
                    return count
                state = states.next_in_list[state]
        number += 1

        state, first, last = states.list_heads[accept], start.room + 1, 0
        while state >= 0:
            distances = states.distances[state]
            while distances:
                length = states.keys[state * states.width + BASE] + lowest_bit(distances)
                distances = without_lowest(distances)
                fewest[length] = min(fewest[length], states.keys[state * states.width + ERRORS])
                first, last = min(first, length), max(last, length)
            state = states.next_in_list[state]
        for length in range(first, last + 1):
            if length and fewest[length] != NO_MATCH:
                position = text.size - start.position - length if strand else start.position
                put_row(rows, count, 0, position, length, strand, fewest[length])
                count += 1
            fewest[length] = NO_MATCH
    cursor[0] = number
    return count
