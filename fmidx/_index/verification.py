"""The full check of a stored index."""

import numpy as np

from fmidx._errors import damaged_index
from fmidx._index.storage import StoredIndex
from fmidx._kernels.locate import BLOCK
from fmidx._kernels.unwinding import unwind
from fmidx._progress import progress_bar
from fmidx._threads import Pool

_ROWS_PER_TASK = 1 << 20


def verify(stored: StoredIndex, path: str, threads: int | None, progress: bool) -> None:
    with progress_bar("checksums", stored.file_bytes, "B", progress) as advance:
        for name, member in stored.members.items():
            if not member.is_intact(advance):
                raise damaged_index(f"the checksum of its member '{name}' is wrong", path)

    fm, text = stored.fm, stored.genome.text
    letters = fm.rows - stored.genome.runs

    def unwind_from(first: int) -> int:
        return unwind(fm, text, first, min(first + _ROWS_PER_TASK, fm.rows), np.empty(BLOCK, np.int64))

    with Pool(threads) as pool, progress_bar("unwinding", letters, "b", progress) as advance:
        counts = []
        for count in pool.map(unwind_from, range(0, fm.rows, _ROWS_PER_TASK)):
            counts.append(count)
            advance(max(count, 0))
    if -1 in counts or sum(counts) != letters:
        raise damaged_index("its BWT does not unwind to its text", path)
