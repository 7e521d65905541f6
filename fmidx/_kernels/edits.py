"""Compares candidates with the text by edit distance.

Each diagonal gets a bitmap of its mismatches, and keeps how far it reaches with so many errors (Landau and Vishkin).
"""

from typing import NamedTuple

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, lowest_bit, popcount
from fmidx._kernels.bits import low_bits, shift_down
from fmidx._kernels.locate import unpack
from fmidx._kernels.mismatches import AHEAD, count_mismatches
from fmidx._kernels.text import Rows, Text, prefetch_text, put_row, room_at, window
from fmidx._kernels.words import Words, loose_stretch, masks_of, pick_by_letter

_NOWHERE = -(1 << 40)
# Slots of the cursor. The last two hold, for each strand, the pattern's number over the last start tried.
NEXT_CANDIDATE, TRIED = 0, 1


class Diagonals(NamedTuple):
    """With K errors, a candidate's estimate is on diagonal 2K + 1, and all its alignments lie from 1 to 4K + 1."""

    width: int  # 4K + 3
    mismatches: Span  # `width` bitmaps for each 64 letters of the longest word.
    reached: Span
    ends: Span


@inline
def _compare(
    words: Words, query: int, text: Text, origin: int, first: int, stop: int, most: int, out: Diagonals
) -> bool:
    """Fill the bitmaps of some diagonals. On diagonal d, the query's first letter faces position `origin + d`.

    An edit spoils at most one group of 8 letters, so this gives up once more than `most` match on no diagonal.
    """
    masks, length, spoiled = masks_of(words, query), words.lengths[query >> 1], 0
    for block in range(length + 63 >> 6):
        at, unmatched = masks + 4 * block, 0x0101010101010101
        a, c, g, t = words.masks[at], words.masks[at + 1], words.masks[at + 2], words.masks[at + 3]
        for diagonal in range(first, stop):
            position = origin + diagonal + 64 * block
            low, high = window(text, max(position, 0))
            if position < 0:
                low, high = low << min(-position, 63), high << min(-position, 63)
            mismatches = ~pick_by_letter(low, high, a, c, g, t) & low_bits(length - 64 * block)
            out.mismatches[block * out.width + diagonal] = mismatches
            mismatches |= mismatches >> 4
            mismatches |= mismatches >> 2
            unmatched &= mismatches | mismatches >> 1
        spoiled += popcount(unmatched)
        if spoiled > most:
            return False
    return True


@inline
def _slide(diagonals: Diagonals, diagonal: int, offset: int, stop: int) -> int:
    """The first mismatch from `offset` on, or `stop`."""
    while offset < stop:
        ahead = shift_down(diagonals.mismatches[(offset >> 6) * diagonals.width + diagonal], offset)
        if ahead:
            return min(offset + lowest_bit(ahead), stop)
        offset = (offset | 63) + 1
    return stop


@inline
def _may_align(diagonals: Diagonals, start: int, stop: int, most: int) -> bool:
    """One pass from all starts at once, ignoring separators, rejects most candidates."""
    reached = diagonals.reached
    for diagonal in range(most, 3 * most + 3):
        reached[diagonal] = start - 1
    for _ in range(most + 1):
        lower = furthest = 0
        for diagonal in range(most + 1, 3 * most + 2):
            offset = max(max(reached[diagonal], reached[diagonal + 1]) + 1, lower)
            lower = reached[diagonal]
            reached[diagonal] = _slide(diagonals, diagonal, offset, stop)
            furthest = max(furthest, reached[diagonal])
        if furthest == stop:
            return True
    return False


@inline
def _align(diagonals: Diagonals, middle: int, start: int, stop: int, room: int, most: int) -> None:
    """Align the letters from `start` to `stop`, beginning on diagonal `middle`, where the text ends at offset `room`.

    `ends` gets the fewest errors with which they end on each diagonal, or -1.
    """
    reached, ends = diagonals.reached, diagonals.ends
    for diagonal in range(middle - most - 1, middle + most + 2):
        reached[diagonal], ends[diagonal] = _NOWHERE, -1
    reached[middle] = start - 1
    for errors in range(most + 1):
        lower = _NOWHERE
        for diagonal in range(middle - errors, middle + errors + 1):
            offset = max(max(reached[diagonal], reached[diagonal + 1]) + 1, lower)
            lower = reached[diagonal]
            last = min(stop, room - (diagonal - middle))
            if min(offset, last) >= start + max(middle - diagonal, 0):
                reached[diagonal] = _slide(diagonals, diagonal, offset, last)
                if reached[diagonal] == stop and ends[diagonal] < 0:
                    ends[diagonal] = errors


@kernel
def confirm_edits(
    text: Text, words: Words, candidates: Span, most: int, diagonals: Diagonals, cursor: Span, rows: Rows
) -> int:
    """While there is room, write each hit that starts within `most` of a sorted candidate. Returns how many."""
    count, number, steps = 0, cursor[NEXT_CANDIDATE], 0
    while number < len(candidates) and count + (2 * most + 1) ** 2 <= len(rows.position) and steps < 1 << 24:
        prefetch_text(text, unpack(candidates[min(number + AHEAD, len(candidates) - 1)])[1])
        query, estimate = unpack(candidates[number])
        number += 1
        steps += (most + 1) ** 3
        tried = TRIED + (query & 1)
        first = max(estimate - most, 0, cursor[tried] + 1 - (query >> 1 << 41))
        if first > estimate + most or (number > 1 and candidates[number - 1] == candidates[number - 2]):
            continue
        origin, masks, length = estimate - 2 * most - 1, masks_of(words, query), words.lengths[query >> 1]
        start, stop = loose_stretch(words, query)
        if not _compare(words, query, text, origin, most + 1, 3 * most + 2, most, diagonals):
            continue
        if not _may_align(diagonals, start, stop, most):
            continue
        _compare(words, query, text, origin, 1, most + 1, length, diagonals)
        _compare(words, query, text, origin, 3 * most + 2, 4 * most + 2, length, diagonals)
        cursor[tried] = (query >> 1 << 41) + estimate + most
        for position in range(first, estimate + most + 1):
            if count_mismatches(words, masks, 0, start, text, position, 0):
                continue
            _align(diagonals, position - origin, start, stop, room_at(text, position, 0) - (length - stop), most)
            for drift in range(max(-most, 1 - length), most + 1):
                errors = diagonals.ends[position - origin + drift]
                if errors >= 0 and not count_mismatches(words, masks, stop, length, text, position + stop + drift, 0):
                    put_row(rows, count, query >> 1, position, length + drift, query & 1, errors)
                    count += 1
    cursor[NEXT_CANDIDATE] = number
    return count
