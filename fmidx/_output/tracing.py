"""Works out one way in which a hit matches, for formats that show it. Searches keep only its ends and errors."""

from collections.abc import Iterator
from operator import le
from typing import NamedTuple

from fmidx._errors import damaged_index
from fmidx._pattern.letters import ANY, classes_of
from fmidx._pattern.syntax import (
    Capture,
    Choice,
    Edge,
    LengthLimit,
    Matrix,
    Reference,
    Spacer,
    Tolerance,
    Unit,
    Units,
    Word,
    length_range,
    names_used,
)
from fmidx._search.options import Options


class Trace(NamedTuple):
    errors: int
    # A step is = (same), X (mismatch), D (a pattern letter missing from the genome) or I (an extra genome letter).
    steps: str
    wanted: bytes  # The class of each pattern letter.
    unit_ends: tuple[int, ...]


# A position in the match, and the text of each name still needed.
_State = tuple[int, frozenset[tuple[str, bytes]]]
_Frontier = dict[_State, Trace]


def trace(units: Units, match: str, errors: int, options: Options, at_edges: tuple[bool, bool]) -> Trace:
    """`at_edges` says whether the match starts and ends its record, on its strand."""
    tracer = _Tracer(classes_of(match), errors, options, at_edges)
    frontier = {(0, frozenset[tuple[str, bytes]]()): Trace(0, "", b"", ())}
    for at, unit in enumerate(units):
        frontier = tracer.advance(unit, frontier, units[at + 1 :])
        frontier = {state: way._replace(unit_ends=(*way.unit_ends, state[0])) for state, way in frontier.items()}
    if (len(match), frozenset()) not in frontier:
        raise damaged_index("a hit does not match the stored text")
    return frontier[len(match), frozenset()]


def align(wanted: bytes, text: bytes, tolerance: Tolerance, most: int) -> tuple[int, str] | None:
    """The fewest errors and their steps. Taking every match as it comes never costs one."""
    ways = {(0, 0, 0): (0, "")}
    for errors in range(most + 1):
        following: dict[tuple[int, int, int], tuple[int, str]] = {}
        for (mismatches, deletions, insertions), (offset, steps) in ways.items():
            drift, first = insertions - deletions, offset
            stop = min(len(wanted), len(text) - drift)
            while offset < stop and wanted[offset] & text[offset + drift]:
                offset += 1
            steps += "=" * (offset - first)
            if offset == len(wanted) == len(text) - drift:
                return errors, steps
            for counts, step, possible in (
                ((mismatches + 1, deletions, insertions), "X", offset < stop),
                ((mismatches, deletions + 1, insertions), "D", offset < len(wanted)),
                ((mismatches, deletions, insertions + 1), "I", offset + drift < len(text)),
            ):
                allowed = possible and abs(len(text) - len(wanted) - counts[2] + counts[1]) < most - errors
                allowed = allowed and all(map(le, counts, tolerance))
                if allowed and offset + (step != "I") > following.get(counts, (-1, ""))[0]:
                    following[counts] = offset + (step != "I"), steps + step
        ways = following
    return None


class _Tracer:
    def __init__(self, text: bytes, errors: int, options: Options, at_edges: tuple[bool, bool]) -> None:
        self._text, self._errors, self._at_edges = text, errors, at_edges
        self._overall = Tolerance(min(options.errors, errors), min(options.edits, errors), min(options.edits, errors))

    def advance(self, unit: Unit, frontier: _Frontier, later: Units) -> _Frontier:
        needed, (least, most), slip = names_used(later), length_range(later), self._overall.deletions
        ends = range(max(len(self._text) - most - slip, 0), len(self._text) - max(least - slip, 0) + 1)
        following: _Frontier = {}
        for state, way in frontier.items():
            for (end, names), longer in self._ways(unit, state, way, later, ends):
                key = end, frozenset(name for name in names if name[0] in needed)
                if end in ends and longer.errors < (following[key].errors if key in following else self._errors + 1):
                    following[key] = longer
        return following

    def _ways(self, unit: Unit, state: _State, way: Trace, later: Units, ends: range) -> Iterator[tuple[_State, Trace]]:
        (start, names), text = state, self._text
        match unit:
            case Capture():
                for (end, inner_names), longer in self._ways(unit.unit, state, way, later, ends):
                    yield (end, inner_names | {(unit.name, text[start:end])}), longer
            case Choice():
                for branch in unit.branches:
                    frontier = {state: way}
                    for at, inner in enumerate(branch):
                        frontier = self.advance(inner, frontier, branch[at + 1 :] + later)
                    yield from frontier.items()
            case Edge():
                if self._at_edges[unit.at_end] and start == len(text) * unit.at_end:
                    yield state, way
            case LengthLimit():
                if sum(len(dict(names)[name]) for name in unit.names) < unit.below:
                    yield state, way
            case _:
                for end, errors, steps, wanted in self._stretches(unit, state, self._errors - way.errors, ends):
                    yield (
                        (end, names),
                        Trace(way.errors + errors, way.steps + steps, way.wanted + wanted, way.unit_ends),
                    )

    def _stretches(self, unit: Unit, state: _State, most: int, ends: range) -> Iterator[tuple[int, int, str, bytes]]:
        (start, names), slip = state, self._overall.deletions
        shortest, longest = length_range((unit,))
        for end in range(max(start + max(shortest - slip, 0), ends.start), min(start + longest + slip + 1, ends.stop)):
            text = self._text[start:end]
            if isinstance(unit, Spacer):
                length = min(max(len(text), unit.least), unit.most)
                steps = "=" * min(length, len(text)) + "D" * (length - len(text)) + "I" * (len(text) - length)
                yield end, abs(len(text) - length), steps, bytes([ANY]) * length
            elif isinstance(unit, Matrix):
                score = sum(column[letter.bit_length() - 1] for column, letter in zip(unit.weights, text, strict=True))
                if unit.above < score < unit.below:
                    yield end, 0, "=" * len(text), text
            else:
                assert isinstance(unit, Word | Reference)
                if isinstance(unit, Word):
                    wanted, tolerance = (
                        unit.classes,
                        unit.tolerance if unit.rigid else max(unit.tolerance, self._overall),
                    )
                else:
                    named = dict(names)[unit.name][:: -1 if unit.reverse else 1]
                    wanted, tolerance = (
                        bytes(unit.partners[letter.bit_length() - 1] for letter in named),
                        unit.tolerance,
                    )
                if aligned := align(wanted, text, tolerance, most):
                    yield end, *aligned, wanted
