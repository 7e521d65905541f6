"""Says how each pattern would be searched."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fmidx._pattern.batch import Batch
from fmidx._pattern.syntax import is_motif, joined
from fmidx._search.matcher import full_pattern
from fmidx._search.options import Options, Target
from fmidx._search.planner import choose_plan
from fmidx._search.words import as_words, group_words, sized


class Explanation(NamedTuple):
    """`candidates` is the number of places to check: rows to locate, or positions to scan."""

    pattern: str
    plan: str
    candidates: int
    verifier: str


def explain(target: Target, batches: Iterable[Batch], options: Options) -> Iterator[Explanation]:
    for batch in sized(batches, target.fm, options):
        batch, words = as_words(batch, options)
        for first, stop, ranges in group_words(target, words, options, tallying=False)[0]:
            if ranges is None:
                units = joined(full_pattern(batch, first, options))
                plan, verifier = (
                    choose_plan(target, units, options),
                    "Shift-And" if is_motif(units) else "position sets",
                )
                yield Explanation(batch.labels.get(first), plan.describe(), plan.candidates, verifier)
                continue
            candidates = np.bincount((ranges.query >> 1) - first, ranges.high - ranges.low, stop - first)
            method = f"backward search from {options.errors + 1} seeds" if options.errors else "backward search"
            for label, count in zip(batch.labels.take(slice(first, stop)).to_list(), candidates, strict=True):
                yield Explanation(label, method, int(count), "packed text")
