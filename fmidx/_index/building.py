"""From genome files to an index file."""

import os
import shutil
from collections.abc import Sequence

from fmidx._errors import ResourceError
from fmidx._genome.genome import Genome
from fmidx._genome.packer import Packer
from fmidx._index.construction import build_fm_index
from fmidx._index.layout import DEFAULT_SAMPLE_RATE, MOST_ROWS, Layout
from fmidx._index.memory import Budget, format_size, plan_parts
from fmidx._index.storage import save
from fmidx._io.genomes import pack_records
from fmidx._io.outputs import replacing_file
from fmidx._kernels.fm import FmIndex
from fmidx._progress import progress_bar


def build_file(
    sources: Sequence[str], path: str, sample_rate: int, budget: Budget, threads: int, force: bool, progress: bool
) -> None:
    with replacing_file(path, sources, may_replace=force) as file:
        genome, layout, held = _read(sources, sample_rate, budget, progress)
        parts = plan_parts(layout, held, budget, threads)
        file_bytes = sum(layout.table_bytes().values()) + sum(array.nbytes for array in genome.arrays)
        if file_bytes > (free := shutil.disk_usage(os.path.dirname(os.path.realpath(path))).free):
            raise ResourceError(
                f"{path} needs {format_size(file_bytes)} of disk, but {format_size(free)} is free. "
                "Make room, write elsewhere, or use a higher --sample-rate."
            )
        with progress_bar("indexing", layout.rows, "b", progress) as advance:
            fm = build_fm_index(genome.text, layout, parts, advance)
        with progress_bar("writing", file_bytes, "B", progress) as advance:
            save(file, genome, fm, advance)
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could leave the new name on data that never reached the disk.


def build_in_memory(genome: Genome, threads: int) -> FmIndex | None:
    """An index for one job, or None if it does not fit."""
    layout = Layout.choose(genome.text.size, genome.runs, DEFAULT_SAMPLE_RATE)
    try:
        parts = plan_parts(layout, 0, Budget.of(None), threads)
    except ResourceError:
        return None
    return build_fm_index(genome.text, layout, parts)


def _read(sources: Sequence[str], sample_rate: int, budget: Budget, progress: bool) -> tuple[Genome, Layout, int]:
    """The genome, the layout of its index, and the bytes that it holds."""
    packer = Packer()
    rows = runs = held = 0
    with progress_bar("reading", None, "B", progress) as advance:
        for _ in pack_records(sources, packer, advance):
            # What cannot fit is only measured, so that the refusal can say how much it needs.
            if packer.memory > max(budget.room, 1 << 24):
                rows, runs, held = rows + packer.text_size, runs + packer.runs, held + packer.memory
                packer.clear()
    layout = Layout.choose(rows + packer.text_size, runs + packer.runs, sample_rate)
    held += packer.memory
    if layout.rows > MOST_ROWS:
        raise ResourceError("an index holds at most 10^12 bases. Index the genomes one by one with --each.")
    plan_parts(layout, held, budget, threads=1)  # Refuses before a packer that dropped records can be finished.
    return packer.finish(), layout, held
