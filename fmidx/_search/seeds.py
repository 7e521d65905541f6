"""Words through the index: from their letters to ranges of rows, and on to candidate positions."""

from typing import NamedTuple

import numpy as np

from fmidx._errors import damaged_index
from fmidx._jit.kernel import on_own_lines
from fmidx._jit.primitives import Span
from fmidx._kernels import branching
from fmidx._kernels.exact import search_exact
from fmidx._kernels.fm import FmIndex
from fmidx._kernels.locate import Ranges, locate_ranges
from fmidx._kernels.strings import Strings
from fmidx._kernels.words import DEGENERATE, NO_WORD, PLAIN, Words, encode_words
from fmidx._pattern.letters import CLASS_OF_BYTE, classes_of
from fmidx._search import costs
from fmidx._search.options import Options
from fmidx._search.rows import concatenate, merged_intervals, take
from fmidx._search.schemes import Problem, Scheme, best_scheme
from fmidx._threads import stop_if_abandoned

# A search leaves the index when it has this many letters left for each row: locating is then cheaper. A step without
# branches costs less, and rules out more rows.
LETTERS_A_ROW, LETTERS_A_ROW_BRANCHING = 24, 6
NEVER_LEAVE = 1 << 22
_MOST_RANGES = 1 << 22
_RANGES_A_CALL = 1 << 15


class Seeds(NamedTuple):
    ranges: Ranges  # None is empty.
    given_up: Span  # For each word: too costly, or no word. It has no ranges.
    nodes: int


def encode(texts: Strings, options: Options) -> Words:
    lengths = texts.stops - texts.starts
    masks = np.empty(4 * (1 + (1 in options.strands)) * (int(lengths.sum()) // 64 + len(lengths)) + 4, np.int64)
    head, tail = len(options.pam5 or ""), len(options.pam or "")
    words = Words(masks, np.empty_like(lengths), lengths, np.empty(len(lengths), np.uint8), head, tail)
    encode_words(texts, np.frombuffer(CLASS_OF_BYTE, np.uint8), 1 in options.strands, words)
    return words


def scheme_for(length: int, strand: int, options: Options, fm: FmIndex) -> Scheme:
    head, tail = (tuple(map(int.bit_count, classes_of(pam or ""))) for pam in (options.pam5, options.pam))
    head, tail = (tail[::-1], head[::-1]) if strand else (head, tail)
    if length - len(head) - len(tail) <= options.errors:
        return Scheme((0,) * (options.errors + 2), float("inf"))
    return best_scheme(Problem(length, options.errors, options.edits > 0, fm.rows, head, tail))


def find_seeds(fm: FmIndex, words: Words, options: Options, budget: float, whole: bool = False) -> Seeds:
    """Ranges whose rows include every hit of each word that can be searched in `budget` nanoseconds.

    With `whole`, searches of degenerate words go to the end, so that their ranges count their hits.
    """
    sure_depth = fm.rows.bit_length() // 2 + 2
    given_up = words.kinds == NO_WORD
    plain = words.kinds == PLAIN if options.errors == 0 else np.zeros_like(given_up)
    parts, nodes = [Ranges(*np.empty((4, 0), np.int64))], 0
    if plain.any():
        queries = _queries(plain, options)
        found = Ranges(queries, *np.empty((3, len(queries)), np.int64))
        search_exact(fm, words, sure_depth, LETTERS_A_ROW, found)
        parts.append(take(found, found.low < found.high))
    if (branches := (words.kinds <= DEGENERATE) & ~plain).any():
        queries = _queries(branches, options)
        budget_nodes, row_cost = int(budget / costs.NODE), NEVER_LEAVE if whole else LETTERS_A_ROW_BRANCHING
        schemes, borders, spent = _schemes(fm, words, queries, options, budget)
        seeding = branching.Seeding(
            queries, schemes, borders, options.errors, options.edits, sure_depth, row_cost, spent, budget_nodes
        )
        found = _search_branching(fm, words, seeding)
        given_up[queries[spent > budget_nodes] >> 1] = True
        found = take(found, ~given_up[found.query >> 1])
        parts.append(_without_repeats(found) if options.edits else found)
        nodes = int(np.minimum(spent, budget_nodes).sum())
    return Seeds(concatenate(parts), given_up, nodes)


def locate(fm: FmIndex, ranges: Ranges, proven_when_whole: bool) -> Span:
    """A candidate for each row."""
    candidates = np.empty(int((ranges.high - ranges.low).sum()), np.int64)
    if len(candidates) and locate_ranges(fm, ranges, proven_when_whole, candidates):
        raise damaged_index("a walk through its BWT meets no sample")
    return candidates


def _queries(chosen: Span, options: Options) -> Span:
    if chosen.all():
        return np.arange(options.strands[0], 2 * len(chosen), 3 - len(options.strands))
    forward = np.flatnonzero(chosen) * 2
    if len(options.strands) == 1:
        return forward + options.strands[0]
    return np.stack([forward, forward + 1], axis=1).ravel()


def _schemes(fm: FmIndex, words: Words, queries: Span, options: Options, budget: float) -> tuple[Span, Span, Span]:
    """The fields `schemes`, `borders` and `spent` of a Seeding. A hopeless query starts with its budget spent."""
    kinds, kind_of_query = np.unique(words.lengths[queries >> 1] * 2 + (queries & 1), return_inverse=True)
    schemes = [scheme_for(kind >> 1, kind & 1, options, fm) for kind in kinds.tolist()]
    hopeless = np.array([options.errors > 0 and scheme.cost > budget for scheme in schemes])
    borders = np.array([scheme.borders for scheme in schemes], np.int64)
    spent = on_own_lines(len(queries))
    spent[hopeless[kind_of_query]] = 1 << 60
    return kind_of_query * borders.shape[1], borders, spent


def _search_branching(fm: FmIndex, words: Words, seeding: branching.Seeding) -> Ranges:
    stack, cursor = np.empty(branching.STACK_SLOTS, np.int64), np.zeros(2, np.int64)
    parts, total, pieces = [], 0, seeding.errors + 1
    while cursor[branching.STACK_TOP] or cursor[branching.NEXT_SEARCH] < len(seeding.queries) * pieces:
        stop_if_abandoned()
        out = Ranges(*np.empty((4, _RANGES_A_CALL), np.int64))
        count = branching.search_branching(fm, words, seeding, stack, cursor, out)
        parts.append(take(out, slice(count)))
        total += count
        if total > _MOST_RANGES:  # The unfinished ones are searched one by one instead.
            seeding.spent[cursor[branching.NEXT_SEARCH] // pieces :] = seeding.budget + 1
            seeding.spent[stack[: cursor[branching.STACK_TOP] : branching.NODE_SLOTS]] = seeding.budget + 1
            break
    return concatenate(parts)


def _without_repeats(ranges: Ranges) -> Ranges:
    """Different alignments reach the same rows; these need locating only once."""
    whole = take(ranges, ranges.left == 0)
    lows, highs = merged_intervals(whole.query << 41 | whole.low, whole.query << 41 | whole.high)
    merged = Ranges(lows >> 41, lows & (1 << 41) - 1, highs & (1 << 41) - 1, np.zeros_like(lows))
    return concatenate([merged, take(ranges, ranges.left > 0)])
