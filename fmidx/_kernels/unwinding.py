"""Reads the text back out of the BWT, to compare it with the stored text."""

from fmidx._jit.kernel import kernel
from fmidx._jit.primitives import Span, scratch
from fmidx._kernels.bits import packed_get
from fmidx._kernels.fm import FmIndex, bwt_letter, is_sampled, lf, prefetch_row, sample_number
from fmidx._kernels.locate import BLOCK, locate_block
from fmidx._kernels.text import Text, letter_at, prefetch_text, room_at


@kernel
def unwind(fm: FmIndex, text: Text, first: int, stop: int, positions: Span) -> int:
    """Walk from every sampled row and separator in a range of rows to the next sampled row.

    Returns the number of letters read, or -1 at a disagreement. `positions` is room for BLOCK walks.
    """
    rows, remaining = scratch(BLOCK), scratch(BLOCK)
    letters = 0
    while first < stop:
        count = 0
        while first < stop and count < BLOCK:
            rows[count] = positions[count] = first
            count += is_sampled(fm, first) | (first < len(fm.separator_rows))
            first += 1
        if locate_block(fm, positions, 0, count):
            return -1
        for walk in range(count):
            prefetch_text(text, positions[walk] - 1)
            remaining[walk] = room_at(text, text.size - positions[walk], 1)
            if (rows[walk] < len(fm.separator_rows)) != (room_at(text, positions[walk], 0) == 0):
                return -1
        for _ in range(fm.sample_rate + 1):
            kept = 0
            for walk in range(count):
                if remaining[walk]:
                    letter, position = bwt_letter(fm, rows[walk]), positions[walk] - 1
                    if letter != letter_at(text, position):
                        return -1
                    row = lf(fm, letter, rows[walk])
                    prefetch_row(fm, row)
                    rows[kept], positions[kept], remaining[kept] = row, position, remaining[walk] - 1
                    kept += 1
            letters += kept
            count = 0
            for walk in range(kept):
                if not is_sampled(fm, rows[walk]):
                    rows[count], positions[count], remaining[count] = rows[walk], positions[walk], remaining[walk]
                    count += 1
                elif packed_get(fm.samples, fm.width, sample_number(fm, rows[walk])) != positions[walk]:
                    return -1
            if count == 0:
                break
        if count:
            return -1
    return letters
