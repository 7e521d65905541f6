"""Chooses where to look for one pattern: in windows around its cheapest anchor, or everywhere."""

from typing import NamedTuple

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._kernels.fm import FmIndex
from fmidx._kernels.locate import Ranges, unpack
from fmidx._pattern.syntax import Capture, Edge, Matrix, Units, length_range, walk
from fmidx._search import costs
from fmidx._search.anchors import Anchor, Probe, find_anchors, guessed_cost
from fmidx._search.options import Options, Target
from fmidx._search.rows import merged_intervals
from fmidx._search.seeds import encode, find_seeds, locate
from fmidx._search.words import MOST_CANDIDATES

_MOST_ANCHORS_TRIED = 6

# The starts and stops of ascending ranges of positions, counted along a strand.
Windows = tuple[Span, Span]


class Plan(NamedTuple):
    anchor: Anchor  # Empty for a scan.
    ranges: tuple[Ranges | None, ...]  # For each probe.
    candidates: int
    cost: float

    def describe(self) -> str:
        return "anchor " + " or ".join(probe.label for probe in self.anchor) if self.anchor else "scan"


def choose_plan(target: Target, units: Units, options: Options) -> Plan:
    """Anchors are tried in the index, whose counts are exact, for as long as that may pay."""
    size, strands = target.genome.text.size, len(options.strands)
    # Names and matrices make for a slower sieve.
    errors = max(options.errors, 8 * any(isinstance(unit, Capture | Matrix) for unit in walk(units)))
    best = Plan((), (), size * strands, costs.scan(size, strands, errors, options.edits > 0) + costs.PATTERN)
    if target.fm is None:
        return best
    for anchor in find_anchors(units, options, target.fm)[:_MOST_ANCHORS_TRIED]:
        if best.cost < costs.PATTERN / 2 or guessed_cost(anchor) > 8 * best.cost:
            break
        plan = try_anchor(target, target.fm, anchor, length_range(units)[1], options, best.cost / strands)
        best = plan if plan and plan.cost < best.cost else best
    return best


def try_anchor(target: Target, fm: FmIndex, anchor: Anchor, span: int, options: Options, budget: float) -> Plan | None:
    found: list[Ranges | None] = []
    candidates, cost = 0, 0.0
    for probe in anchor:
        if isinstance(probe.words, Edge):
            ranges, count = None, len(target.genome.lengths) * len(options.strands)
        else:
            seeking = Options.allowing(probe.errors, probe.edits, options.strand)
            ranges, given_up, nodes = find_seeds(fm, encode(probe.words, seeking), seeking, budget)
            if given_up.any():
                return None
            count, cost = int((ranges.high - ranges.low).sum()), cost + nodes * costs.NODE
        found.append(ranges)
        candidates += count
        covered = min(count * (probe.most_before - probe.least_before + span), fm.rows * len(options.strands))
        cost += count * (costs.CANDIDATE + costs.WINDOW) + costs.scan(covered, 1, options.errors, options.edits > 0)
    return Plan(anchor, tuple(found), candidates, cost) if candidates <= MOST_CANDIDATES else None


def windows_of(target: Target, plan: Plan) -> list[Windows]:
    """For each strand, where hits may start."""
    size = target.genome.text.size
    if not plan.anchor:
        return [(np.array([0]), np.array([size]))] * 2
    firsts: tuple[list[Span], list[Span]] = [], []
    stops: tuple[list[Span], list[Span]] = [], []
    for probe, ranges in zip(plan.anchor, plan.ranges, strict=True):
        slip = probe.errors * probe.edits
        for strand, positions in enumerate(_positions(target, probe, ranges)):
            firsts[strand].append(positions - probe.most_before - slip)
            stops[strand].append(positions - probe.least_before + slip + 1)
    merged = (merged_intervals(np.concatenate(firsts[strand]), np.concatenate(stops[strand])) for strand in (0, 1))
    return [clipped(windows, 0, size) for windows in merged]


def clipped(windows: Windows, start: int, stop: int) -> Windows:
    firsts, stops = windows
    some = slice(np.searchsorted(stops, start, "right"), np.searchsorted(firsts, stop, "left") if start < stop else 0)
    return np.maximum(firsts[some], start), np.minimum(stops[some], stop)


def _positions(target: Target, probe: Probe, ranges: Ranges | None) -> tuple[Span, Span]:
    """Where a probe is found along each strand."""
    genome = target.genome
    if isinstance(probe.words, Edge):
        starts, stops = (bounds[bounds >= 0] for bounds in genome.record_bounds)
        forward, reverse = (stops, starts) if probe.words.at_end else (starts, stops)
    else:
        assert target.fm and ranges
        queries, positions = unpack(locate(target.fm, ranges, proven_when_whole=False))
        forward, reverse = positions[queries & 1 == 0], positions[queries & 1 == 1]
    return forward, genome.text.size - probe.length - reverse
