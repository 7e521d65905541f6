"""Searches genome files as they are read."""

from collections.abc import Iterator, Sequence

import numpy as np

from fmidx._io.genomes import read_in_groups
from fmidx._pattern.batch import Batch
from fmidx._progress import progress_bar
from fmidx._search.engine import Search, target_for
from fmidx._search.options import Options
from fmidx._search.rows import Found, concatenate, empty_rows, take
from fmidx._search.words import as_words
from fmidx._threads import Pool


def scan_files(
    paths: Sequence[str], batches: Sequence[Batch], options: Options, counting: bool, pool: Pool, progress: bool
) -> Iterator[Found]:
    """Hits by record first. All patterns come back as one batch, which is finished only at the very end."""
    # A bad pattern must not wait for a genome to be read.
    whole = Batch.joined([as_words(batch, options)[0] for batch in batches])
    with progress_bar("scanning", None, "B", progress, delay=1) as advance:
        for genome in read_in_groups(paths, advance):
            search = Search(target_for(genome, whole.size, options, pool.threads), options, counting)
            founds = (_in_whole(found, whole) for found in search.run(batches, pool))
            if len(genome.lengths) == 1 or whole.size == 1 or (counting and options.max_hits is None):
                yield from founds
            else:
                rows = concatenate([found.rows for found in founds])
                records, _ = genome.records_and_offsets(rows.position)
                yield Found(genome, whole, take(rows, np.argsort(records, kind="stable")))
            yield Found(genome, whole, empty_rows())
        yield Found(genome, whole, empty_rows(), finished=whole.size)


def _in_whole(found: Found, whole: Batch) -> Found:
    first, tally = found.batch.first, None
    if found.tally is not None:
        tally = np.zeros((whole.size, 2), np.int64)
        tally[first : first + len(found.tally)] = found.tally
    return Found(found.genome, whole, found.rows._replace(pattern=found.rows.pattern + first), 0, tally)
