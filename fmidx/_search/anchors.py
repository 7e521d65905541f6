"""The anchors of a pattern: sets of words, one of which every hit must contain at a known distance from its start."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fmidx._kernels.fm import FmIndex
from fmidx._kernels.strings import Strings, with_spare_bytes
from fmidx._pattern.letters import spell
from fmidx._pattern.syntax import EXACT, Choice, Edge, Matrix, Units, Word, joined, length_range, unnamed
from fmidx._search import costs
from fmidx._search.options import Options
from fmidx._search.seeds import scheme_for

_SEGMENT_LETTERS = 32
_MOST_SEGMENTS = 6
_MATRIX_COLUMNS = 13
_MOST_MATRIX_WORDS = 1 << 15
_CANDIDATE = costs.CANDIDATE + costs.WINDOW


class Probe(NamedTuple):
    """Words of one length, to be searched with so many errors; or, with no words, a record's start or end."""

    label: str
    words: Strings | Edge
    length: int
    errors: int
    edits: bool
    least_before: int
    most_before: int
    guess: float  # Nanoseconds for one strand.


Anchor = tuple[Probe, ...]


def guessed_cost(anchor: Anchor) -> float:
    return sum(probe.guess for probe in anchor)


def find_anchors(units: Units, options: Options, fm: FmIndex) -> list[Anchor]:
    """Most promising first."""
    anchors = _anchors_with_errors(units, options, fm) if options.errors else _anchors(units, (0, 0), fm)
    return sorted(anchors, key=guessed_cost)


def _placed(units: Units, before: tuple[int, int]) -> Iterator[tuple[object, tuple[int, int]]]:
    """Each unit, and the least and the most that can come before it."""
    for unit in joined(tuple(map(unnamed, units)), widest_filled=4):
        yield unit, before
        least, most = length_range((unit,))
        before = before[0] + least, before[1] + most


def _anchors(units: Units, start: tuple[int, int], fm: FmIndex) -> Iterator[Anchor]:
    for unit, before in _placed(units, start):
        match unit:
            case Word(classes, tolerance) if tolerance == EXACT:
                yield from ((probe,) for probe in _exact_probes(classes, before, fm))
            case Word(classes, tolerance):
                yield (_tolerant_probe(classes, sum(tolerance), tolerance.has_indels, before, fm),)
            case Matrix():
                yield from ((probe,) for probe in _matrix_probes(unit, before, fm))
            case Edge():
                yield (Probe("$" if unit.at_end else "^", unit, 0, 0, False, *before, len(fm.separator_rows)),)
            case Choice(branches):
                bests = [min(_anchors(branch, before, fm), key=guessed_cost, default=()) for branch in branches]
                if all(bests):
                    yield sum(bests, ())


def _anchors_with_errors(units: Units, options: Options, fm: FmIndex) -> Iterator[Anchor]:
    """If words are searched with k1, k2, ... errors, and the sum of k + 1 exceeds K, one of them is found."""
    words = []
    for unit, (least, most) in _placed(units, (0, 0)):
        before = max(least - options.edits, 0), most + options.edits
        if isinstance(unit, Word) and unit.rigid:
            yield from ((probe,) for probe in _exact_probes(unit.classes, before, fm))
        elif isinstance(unit, Word):
            words.append((unit.classes, before))

    def probe(word: int, errors: int) -> Probe:
        classes, before = words[word]
        if errors == 0:
            return min(_exact_probes(classes, before, fm), key=lambda probe: probe.guess)
        return _tolerant_probe(classes, errors, options.edits > 0, before, fm)

    yield from ((probe(word, options.errors),) for word in range(len(words)))
    if len(words) > 1:
        chosen: dict[int, Probe] = {}
        raised = {word: probe(word, 0) for word in range(len(words))}
        for _ in range(options.errors + 1):
            word = min(raised, key=lambda word: raised[word].guess)
            chosen[word], raised[word] = raised[word], probe(word, raised[word].errors + 1)
        yield tuple(chosen.values())


def _exact_probes(classes: bytes, before: tuple[int, int], fm: FmIndex) -> Iterator[Probe]:
    """The best window in each of a few segments of a word."""
    step = max(_SEGMENT_LETTERS, len(classes) // _MOST_SEGMENTS)
    for segment in range(0, len(classes), step):
        sizes = [members.bit_count() for members in classes[segment : segment + _SEGMENT_LETTERS]]
        best = float("inf"), 0, 0
        for start in range(len(sizes)):
            strings, rows_each, nodes = 1, float(fm.rows), 0.0
            for stop in range(start + 1, len(sizes) + 1):
                strings, rows_each = strings * sizes[stop - 1], rows_each / 4
                nodes += strings * min(rows_each, 1)
                # Real genomes repeat themselves, so long words are far more common than chance has it.
                rows = strings * rows_each + (strings * rows_each) ** 0.3 * 10
                best = min(best, (nodes * costs.NODE + rows * _CANDIDATE, segment + start, segment + stop))
        guess, start, stop = best
        word = spell(classes[start:stop])
        yield Probe(word, Strings.of([word]), len(word), 0, False, before[0] + start, before[1] + start, guess)


def _tolerant_probe(classes: bytes, errors: int, edits: bool, before: tuple[int, int], fm: FmIndex) -> Probe:
    word = spell(classes)
    guess = scheme_for(len(word), 0, Options.allowing(errors, edits), fm).cost
    label = f"{word[:40]}{'...' * (len(word) > 40)} within {errors} {'edits' if edits else 'mismatches'}"
    return Probe(label, Strings.of([word]), len(word), errors, edits, *before, guess)


def _matrix_probes(matrix: Matrix, before: tuple[int, int], fm: FmIndex) -> Iterator[Probe]:
    """All words that the most demanding columns allow, if they are few enough."""
    letter_costs, slack = np.array(matrix.costs, np.int64), matrix.slack
    width = min(len(letter_costs), _MATRIX_COLUMNS)
    demands = np.convolve(np.minimum(letter_costs, slack + 1).sum(axis=1) / 1.0, np.ones(width), "valid")
    first = int(np.argmax(demands))
    codes, spent = np.zeros((2, 1), np.int64)
    for column in letter_costs[first : first + width]:
        codes, spent = (codes[:, None] * 4 + np.arange(4)).ravel(), (spent[:, None] + column).ravel()
        codes, spent = codes[spent <= slack], spent[spent <= slack]
        if len(codes) > _MOST_MATRIX_WORDS:
            return
    letters = np.frombuffer(b"ACGT", np.uint8)[codes[:, None] >> 2 * np.arange(width)[::-1] & 3]
    starts = np.arange(len(codes)) * width
    words = Strings(with_spare_bytes(letters.tobytes()), starts, starts + width)
    label = f"{len(codes):,} words for columns {first + 1}-{first + width}"
    guess = len(codes) * (3 * costs.NODE + fm.rows / 4**width * _CANDIDATE)
    yield Probe(label, words, width, 0, False, before[0] + first, before[1] + first, guess)
