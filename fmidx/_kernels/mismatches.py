"""Compares candidates with the text, 64 letters at a time, allowing substitutions."""

from fmidx._jit.kernel import inline, kernel
from fmidx._jit.primitives import Span, popcount
from fmidx._kernels.bits import low_bits
from fmidx._kernels.locate import unpack
from fmidx._kernels.text import Rows, Text, prefetch_text, put_row, room_at
from fmidx._kernels.words import Words, differences, loose_stretch, masks_of

AHEAD = 16


@inline
def count_mismatches(words: Words, masks: int, start: int, stop: int, text: Text, position: int, most: int) -> int:
    """Between a stretch of a query and the text from `position` on; it gives up once there are more than `most`."""
    count = 0
    while start < stop and count <= most:
        count += popcount(differences(words, masks, start, text, position) & low_bits(stop - start))
        start += 64
        position += 64
    return count


@kernel
def confirm_mismatches(text: Text, words: Words, candidates: Span, most: int, rows: Rows) -> int:
    """Write a row for each distinct candidate that holds, in their order, and return how many."""
    count, previous = 0, -1
    for number in range(len(candidates)):
        upcoming = candidates[min(number + AHEAD, len(candidates) - 1)]
        if upcoming & 1:
            prefetch_text(text, unpack(upcoming)[1])
        candidate = candidates[number]
        if candidate >> 1 == previous:
            continue
        previous = candidate >> 1
        query, position = unpack(candidate)
        length, errors = words.lengths[query >> 1], 0
        if candidate & 1:
            masks = masks_of(words, query)
            errors = count_mismatches(words, masks, 0, length, text, position, most)
            if errors > most:
                continue
            start, stop = loose_stretch(words, query)
            if (
                stop - start < length
                and count_mismatches(words, masks, start, stop, text, position + start, most) < errors
            ):
                continue
        if room_at(text, position, 0) >= length:
            put_row(rows, count, query >> 1, position, length, query & 1, errors)
            count += 1
    return count
