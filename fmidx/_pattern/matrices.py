"""Count matrices as weight-matrix units."""

import numpy as np

from fmidx._jit.primitives import Span
from fmidx._pattern.syntax import Matrix

PSEUDOCOUNT = 0.25
BACKGROUND = 0.25
UNITS_PER_BIT = 1 << 32


def log_odds_unit(counts: Span, threshold: float) -> Matrix:
    """`counts` has a row of four for each position. `threshold` runs from the worst score, 0, to the best, 1."""
    frequencies = (counts + PSEUDOCOUNT) / (counts + PSEUDOCOUNT).sum(axis=1, keepdims=True)
    weights = np.rint(np.log2(frequencies / BACKGROUND) * UNITS_PER_BIT).astype(np.int64)
    worst, best = int(weights.min(axis=1).sum()), int(weights.max(axis=1).sum())
    # One unit a column makes up for rounding, so that a score right on the threshold passes.
    above = worst + int(threshold * (best - worst)) - len(weights) - 1
    return Matrix(tuple(map(tuple, weights.tolist())), above)
