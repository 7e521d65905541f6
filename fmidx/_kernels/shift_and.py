"""The Shift-And NFA that verifies motifs of words and spacers, with one state word for each number of errors.

A motif is a chain of pieces of at most 62 states. They are joined by position, each after a gap of any width, so
neither a motif's length nor a spacer's is limited.
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, lowest_bit, wrapping_sub
from fmidx._kernels.bits import bits_below
from fmidx._kernels.text import Rows, Text, put_row, room_at, strand_window
from fmidx._kernels.words import pick_by_letter

# A piece's slots after the masks of A, C, G and T. State 0 is the start.
SKIP_FROM, SKIP_PAST, ACCEPT, LOOSE, GAP_LEAST, GAP_MOST = range(4, 10)
PIECE_SLOTS = 10
MOST_STATES = 61
_WORTH_SKIPPING = 24


class Motif(NamedTuple):
    pieces: Span
    errors: int
    edits: int
    longest: int


class MotifRoom(NamedTuple):
    fewest: Span  # Twice `longest + 1`: the fewest errors at each distance from the start, before and after a piece.
    states: Span  # `errors + 1`
    entered: Span  # `errors + 1`: the last distance at which the piece before ended with so many errors.


@inline
def _skip_optional(states: int, skip_from: int, skip_past: int) -> int:
    """Epsilon moves: subtracting a spacer's entry bit from the bit past its optional states sets all between."""
    return states | wrapping_sub(skip_past, states & skip_from) & ~skip_past


@inline
def _next_chance(text: Text, position: int, stop: int, strand: int, pieces: Span, piece: int) -> int:
    """The first position where the first few letters of a piece match, or `stop`. It tests 56 at a time."""
    letters = min(lowest_bit(pieces[piece + SKIP_FROM] | pieces[piece + ACCEPT]), 8)
    while position < stop:
        low, high = strand_window(text, position, strand)
        chances = bits_below(56)
        for state in range(1, letters + 1):
            a, c = -(pieces[piece] >> state & 1), -(pieces[piece + 1] >> state & 1)
            g, t = -(pieces[piece + 2] >> state & 1), -(pieces[piece + 3] >> state & 1)
            chances &= pick_by_letter(low, high, a, c, g, t) >> state - 1
        if chances:
            return min(position + lowest_bit(chances), stop)
        position += 56
    return stop


@inline
def _run_piece(
    text: Text,
    start: int,
    strand: int,
    room: int,
    motif: Motif,
    piece: int,
    first: int,
    last: int,
    work: MotifRoom,
    side: int,
) -> tuple[int, int]:
    """From the distances `first` to `last` at which a piece may be entered, to those at which it may be left."""
    pieces, levels = motif.pieces, motif.errors + 1
    skip_from, skip_past, accept = pieces[piece + SKIP_FROM], pieces[piece + SKIP_PAST], pieces[piece + ACCEPT]
    least, most, existing = pieces[piece + GAP_LEAST], pieces[piece + GAP_MOST], 2 * accept - 1
    substituting = -pieces[piece + LOOSE]
    editing = substituting & -motif.edits
    before, after = side * (motif.longest + 1), (1 - side) * (motif.longest + 1)
    for level in range(levels):
        work.states[level], work.entered[level] = 0, -most - 1
    new_first, new_last, mask, low, high = room + 1, -1, 0, 0, 0
    distance, unread = first + least, 0
    while distance <= room:
        arriving = work.fewest[before + distance - least] if distance - least <= last else levels
        lower_old = lower_new = 0
        fewest = levels
        for level in range(levels):
            if arriving <= level:
                work.entered[level] = distance - least
            old = work.states[level]
            new = old << 1 & mask | (work.entered[level] >= distance - most)
            new |= (lower_old << 1 & substituting | (lower_old | lower_new << 1) & editing) & existing
            new = _skip_optional(new, skip_from, skip_past)
            work.states[level], lower_old, lower_new = new, old, new
            fewest -= new & accept != 0
        work.fewest[after + distance] = fewest
        if fewest < levels:
            new_first, new_last = min(new_first, distance), distance
        if not lower_new & (existing >> 1 | editing) and distance - most >= last:
            break
        if lower_new == 1 and levels == 1 and last + least <= distance < last + most - _WORTH_SKIPPING:
            # Only the start state is alive, and will be through the rest of a wide gap.
            chance = _next_chance(text, start + distance, start + min(last + most, room), strand, pieces, piece) - start
            for skipped in range(distance + 1, chance + 1 if new_last >= 0 else 0):
                work.fewest[after + skipped] = levels
            distance, unread = chance, 0
        if unread == 0:
            low, high = strand_window(text, start + distance, strand)
            unread = 64
        mask = pieces[piece + (low & 1) + 2 * (high & 1)]
        low, high, unread, distance = low >> 1, high >> 1, unread - 1, distance + 1
    return new_first, new_last


@kernel
def verify_motif(text: Text, strand: int, starts: Span, motif: Motif, work: MotifRoom, cursor: Span, rows: Rows) -> int:
    """Write a row for each end of each start, for a moment or until `rows` is nearly full, and return how many."""
    number, count, steps = cursor[0], 0, 0
    while number < len(starts) and count + motif.longest <= len(rows.position) and steps < 1 << 24:
        start = starts[number]
        number += 1
        room = min(room_at(text, start, strand), motif.longest)
        steps += room * (motif.errors + 1) + 1
        work.fewest[0] = first = last = side = 0
        for piece in range(0, len(motif.pieces), PIECE_SLOTS):
            first, last = _run_piece(text, start, strand, room, motif, piece, first, last, work, side)
            side = 1 - side
            if first > last:
                break
        for length in range(max(first, 1), last + 1):
            errors = work.fewest[side * (motif.longest + 1) + length]
            if errors <= motif.errors:
                put_row(rows, count, 0, text.size - start - length if strand else start, length, strand, errors)
                count += 1
    cursor[0] = number
    return count
