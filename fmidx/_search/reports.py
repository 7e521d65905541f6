"""Which hits are kept: --skip-masked and --report."""

import numpy as np

from fmidx._genome.genome import Genome
from fmidx._jit.primitives import Span
from fmidx._kernels.reports import drop_beaten, keep_disjoint
from fmidx._kernels.text import Rows
from fmidx._search.options import Options
from fmidx._search.rows import concatenate, in_order, take

NOTHING_TAKEN = -(1 << 62)


def unmasked(genome: Genome, rows: Rows) -> Rows:
    if not len(genome.arrays.lower_edges):
        return rows
    touching = np.zeros(len(rows.position), bool)
    for positions, lengths in genome.split_at_origin(rows.position, rows.length):
        places = genome.places_of(positions)
        touching |= genome.touches_lower_case(places, places + lengths)
    return take(rows, ~touching)


def best(genome: Genome, rows: Rows, circular: bool) -> Rows:
    """Of identical rows, one is kept."""
    ends, keep = rows.position + rows.length, np.ones(len(rows.position), bool)
    if circular:
        _, (origins, wrapped) = genome.split_at_origin(rows.position, rows.length)
        ends = np.where(wrapped > 0, origins + wrapped, ends)
    for edges in (rows.position, ends):
        drop_beaten(rows, edges, np.full(2 << len(keep).bit_length(), -1, np.int32), keep)
    return take(rows, keep)


def disjoint(genome: Genome, rows: Rows, strand: int, free_from: int, circular: bool) -> tuple[Rows, int]:
    """From rows of one strand in output order. Returns those kept, and `free_from` for the rows read next."""
    starts: Span = rows.position
    if circular:  # Spread the records apart, so that a hit across an origin does not reach into the next record.
        records, offsets = genome.records_and_offsets(starts)
        starts = 2 * genome.arrays.record_places[records] + offsets
    if strand:  # Sort along the strand, with each row's number riding in the last column.
        mirrored = in_order(rows._replace(position=-starts - rows.length, errors=np.arange(len(starts))))
        patterns, starts, lengths, _, order = mirrored
    else:
        patterns, lengths, order = rows.pattern, rows.length, np.arange(len(starts))
    taken, keep = np.empty((2, len(starts)), bool)
    free_from = keep_disjoint(patterns, starts, starts + lengths, free_from, taken)
    keep[order] = taken
    return take(rows, keep), free_from


def filtered(genome: Genome, rows: Rows, report: str, options: Options) -> Rows:
    """The choices that depend only on a hit's neighbours."""
    if options.skip_masked:
        rows = unmasked(genome, rows)
    return best(genome, rows, options.circular) if report == "best" and len(rows.position) else rows


def all_disjoint(genome: Genome, rows: Rows, options: Options) -> Rows:
    """From all rows of some patterns, in output order."""
    strands = [(strand, take(rows, rows.strand == strand)) for strand in options.strands]
    kept = [disjoint(genome, own, strand, NOTHING_TAKEN, options.circular)[0] for strand, own in strands]
    return in_order(concatenate(kept))
