"""The fast path: a batch of fixed-length words is searched all at once, with no Python work for each."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fmidx._jit.kernel import on_own_lines
from fmidx._jit.primitives import Span
from fmidx._kernels import edits
from fmidx._kernels.fm import FmIndex
from fmidx._kernels.locate import Ranges, tally_whole
from fmidx._kernels.mismatches import confirm_mismatches
from fmidx._kernels.strings import SPARE_BYTES, Strings
from fmidx._kernels.text import Rows, Text
from fmidx._kernels.words import NO_WORD, Words
from fmidx._pattern.batch import Batch, one_line
from fmidx._search import costs
from fmidx._search.options import Options, Target
from fmidx._search.rows import concatenate, empty_rows, filled_rows, first_rows, slices_within, sorted_keys, take
from fmidx._search.seeds import encode, find_seeds, locate, scheme_for

CANDIDATES_A_GROUP = 1 << 16
MOST_CANDIDATES = 1 << 22
_MOST_WORDS_A_BATCH = 1 << 15
_NANOSECONDS_A_BATCH = 20_000_000
_WIDEST_SPACER_FILLED = 8


class Group(NamedTuple):
    """Consecutive patterns of a batch: words with their ranges, or one pattern that needs a plan of its own."""

    first: int
    stop: int
    ranges: Ranges | None


def sized(batches: Iterable[Batch], fm: FmIndex | None, options: Options) -> Iterator[Batch]:
    """Batches so large that they are worth their overhead, and so small that threads share the work."""
    for batch in batches:
        size = _MOST_WORDS_A_BATCH
        if fm is not None and options.errors:
            length = int(np.min(batch.texts.stops - batch.texts.starts)) + len(
                (options.pam or "") + (options.pam5 or "")
            )
            cost = scheme_for(length, 0, options, fm).cost * len(options.strands)
            size = int(min(max(_NANOSECONDS_A_BATCH / (cost + 1), 8), 2048))
        yield from (batch.part(first, first + size) for first in range(0, batch.size, size))


def as_words(batch: Batch, options: Options) -> tuple[Batch, Words]:
    """Encode with the PAMs added. What is no word as it stands is parsed, and may still turn out to be one."""
    words = encode(batch.texts, options)
    texts = batch.texts
    if len(others := np.flatnonzero(words.kinds == NO_WORD).tolist()):
        from fmidx._pattern.letters import spell
        from fmidx._pattern.syntax import Word, is_motif, joined

        spelled, labels = {}, {}
        for number in others:
            match joined(batch.units(number), _WIDEST_SPACER_FILLED):
                case (Word() as word,) if is_motif((word,)):
                    spelled[number] = spell(word.classes)
            if not (label := batch.labels.get(number)).isprintable():
                labels[number] = one_line(label)
        texts = texts.replacing(spelled) if spelled else texts
        batch = batch._replace(labels=batch.labels.replacing(labels)) if labels else batch
    if options.pam or options.pam5:
        unparsed = texts.starts == texts.stops
        words = encode(_between(options.pam5 or "", texts, options.pam or ""), options)
        words.kinds[unparsed] = NO_WORD
    elif texts is not batch.texts:
        words = encode(texts, options)
    return batch, words


def _between(head: str, texts: Strings, tail: str) -> Strings:
    lengths = texts.stops - texts.starts + len(head) + len(tail)
    stops = np.cumsum(lengths)
    starts = stops - lengths
    sources = np.arange(stops[-1]) + np.repeat(texts.starts - len(head) - starts, lengths)
    data = np.append(texts.data.take(sources, mode="clip"), np.zeros(SPARE_BYTES, np.uint8))
    for firsts, letters in ((starts, head), (stops - len(tail), tail)):
        data[firsts[:, None] + np.arange(len(letters))] = np.frombuffer(letters.encode(), np.uint8)
    return Strings(data, starts, stops)


def group_words(target: Target, words: Words, options: Options, tallying: bool) -> tuple[list[Group], Span | None]:
    """Search the index. When `tallying`, hits that the ranges prove are counted there and then, not located."""
    count = len(words.lengths)
    if target.fm is None:
        return [Group(number, number + 1, None) for number in range(count)], None
    scan = costs.scan(target.fm.rows, 1, options.errors, options.edits > 0)
    # A degenerate word on its own gets the best of its windows as an anchor, so it need not try as hard here.
    budget = costs.PATTERN + (scan if options.errors or tallying else 0)
    tallying = tallying and not options.errors
    ranges, alone, _ = find_seeds(target.fm, words, options, budget, whole=tallying)

    tally = None
    if tallying:
        tally = np.zeros((count, 2), np.int64)
        ranges = take(ranges, slice(tally_whole(ranges, tally)))
    sizes = ranges.high - ranges.low
    most = min(MOST_CANDIDATES // (2 * options.edits + 1), int(4 * (costs.PATTERN + scan) / costs.CANDIDATE))
    if not alone.any() and sizes.sum() <= min(CANDIDATES_A_GROUP, most):
        return [Group(0, count, ranges)], tally

    if (np.diff(ranges.query) < 0).any():
        ranges = take(ranges, sorted_keys(ranges.query << 32 | np.arange(len(sizes))) & 0xFFFFFFFF)
    patterns = ranges.query >> 1
    candidates = np.bincount(patterns, ranges.high - ranges.low, count).astype(np.int64)
    alone |= candidates > most
    if tally is not None:
        tally[alone] = 0
    return list(_groups(ranges, patterns, np.where(alone, CANDIDATES_A_GROUP + 1, candidates), alone)), tally


def _groups(ranges: Ranges, patterns: Span, weights: Span, alone: Span) -> Iterator[Group]:
    for some in slices_within(weights, CANDIDATES_A_GROUP):
        own = slice(*np.searchsorted(patterns, [some.start, some.stop]))
        yield Group(some.start, some.stop, None if alone[some.start] else take(ranges, own))


def confirm(text: Text, fm: FmIndex, words: Words, ranges: Ranges, options: Options, ordered: bool) -> Rows:
    """The hits among the rows of the ranges: in order, if that is asked for and there are no edits."""
    candidates = locate(fm, ranges, proven_when_whole=not options.errors)
    if not len(candidates):
        return empty_rows()
    candidates = sorted_keys(candidates) if ordered or options.errors else candidates
    if not options.edits:
        rows = empty_rows(len(candidates))
        return first_rows(rows, confirm_mismatches(text, words, candidates, options.errors, rows))
    count, blocks = 4 * options.edits + 3, int(words.lengths.max()) // 64 + 1
    diagonals = edits.Diagonals(count, *map(on_own_lines, (count * blocks, count, count)))
    cursor, parts = np.array([0, -1, -1]), []
    fill = partial(edits.confirm_edits, text, words, candidates, options.edits, diagonals, cursor)
    while cursor[edits.NEXT_CANDIDATE] < len(candidates):
        parts.append(filled_rows((2 * options.edits + 1) ** 2, fill))
    return concatenate(parts)
