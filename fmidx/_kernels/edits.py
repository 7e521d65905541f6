"""Compares candidates with the text by edit distance.

Each diagonal keeps how far it gets with so many errors (Landau and Vishkin), and slides over matches 64 at a time.
"""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, lowest_bit
from fmidx._kernels.mismatches import AHEAD, count_mismatches, unpack
from fmidx._kernels.text import Rows, Text, prefetch_text, put_row, room_at
from fmidx._kernels.words import Words, differences, loose_stretch, masks_of

_NOWHERE = -(1 << 40)
# Slots of the cursor. The last two hold, for each strand, the last start tried, over the pattern's number.
NEXT_CANDIDATE, TRIED = 0, 1


@inline
def _slide(words: Words, masks: int, offset: int, stop: int, text: Text, diagonal: int) -> int:
    """Go on from a query's `offset`, which faces the position `diagonal + offset`, to the next mismatch."""
    while offset < stop:
        agreeing = lowest_bit(differences(words, masks, offset, text, diagonal + offset))
        offset += agreeing
        if agreeing < 64:
            break
    return min(offset, stop)


@inline
def _align(
    words: Words, query: int, text: Text, position: int, spread: int, limit: int, most: int, reached: Span, ends: Span
) -> int:
    """Align the loose stretch of a query that starts within `spread` of `position`, and ends by `limit`.

    `ends[most + 1 + d]` gets the fewest errors with which it ends `d` diagonals off, or -1. Returns the fewest of all.
    """
    masks, middle, fewest = masks_of(words, query), most + 1, -1
    start, stop = loose_stretch(words, query)
    for slot in range(2 * most + 3):
        reached[slot], ends[slot] = _NOWHERE, -1
    for errors in range(most + 1):
        width = min(spread + errors, most)
        lower = _NOWHERE
        for slot in range(middle - width, middle + width + 1):
            diagonal = position + slot - middle
            offset = max(reached[slot] + 1, lower, reached[slot + 1] + 1) if errors else start
            lower = reached[slot]
            last = min(stop, limit - diagonal)
            if offset >= start and last >= start and diagonal + min(offset, last) >= max(position - spread, 0) + start:
                reached[slot] = _slide(words, masks, offset, last, text, diagonal)
                if reached[slot] == stop and ends[slot] < 0:
                    ends[slot] = errors
                    fewest = errors if fewest < 0 else fewest
        if spread and fewest >= 0:
            break
    return fewest


@kernel
def confirm_edits(
    text: Text, words: Words, candidates: Span, most: int, reached: Span, ends: Span, cursor: Span, rows: Rows
) -> int:
    """Write a row for every hit that starts within `most` of a candidate, while there is room, and return how many.

    Candidates are sorted. `reached` and `ends` are room for `2 * most + 3` diagonals.
    """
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
        # One pass from all starts at once rejects most candidates. An estimate of 0 may have been less.
        if estimate and _align(words, query, text, estimate, most, text.size, most, reached, ends) < 0:
            continue
        cursor[tried] = (query >> 1 << 41) + estimate + most
        masks, length = masks_of(words, query), words.lengths[query >> 1]
        start, stop = loose_stretch(words, query)
        for position in range(first, estimate + most + 1):
            limit = position + room_at(text, position, 0) - (length - stop)
            if count_mismatches(words, masks, 0, start, text, position, 0):
                continue
            if _align(words, query, text, position, 0, limit, most, reached, ends) < 0:
                continue
            for drift in range(max(-most, 1 - length), most + 1):
                errors = ends[most + 1 + drift]
                if errors >= 0 and not count_mismatches(words, masks, stop, length, text, position + stop + drift, 0):
                    put_row(rows, count, query >> 1, position, length + drift, query & 1, errors)
                    count += 1
    cursor[NEXT_CANDIDATE] = number
    return count
