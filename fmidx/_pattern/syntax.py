"""The syntax tree. A pattern is a tuple of units that match one after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fmidx._pattern.letters import ANY

UNBOUNDED = 1 << 62


class Tolerance(NamedTuple):
    mismatches: int = 0
    deletions: int = 0
    insertions: int = 0

    @property
    def levels(self) -> int:
        """How many combinations of the three counts there are."""
        return (self.mismatches + 1) * (self.deletions + 1) * (self.insertions + 1)

    @property
    def has_indels(self) -> bool:
        return self.deletions + self.insertions > 0

    def within(self, length: int) -> "Tolerance":
        return Tolerance(min(self.mismatches, length), min(self.deletions, length), self.insertions)


EXACT = Tolerance()


@dataclass(frozen=True)
class Word:
    classes: bytes
    tolerance: Tolerance = EXACT
    rigid: bool = False  # A PAM: errors allowed over the whole pattern may not fall here.


@dataclass(frozen=True)
class Spacer:
    least: int
    most: int


@dataclass(frozen=True)
class Capture:
    name: str
    unit: "Unit"


@dataclass(frozen=True)
class Reference:
    name: str
    partners: bytes  # The class that may stand for each of A, C, G and T in the named text.
    reverse: bool
    tolerance: Tolerance
    named_lengths: tuple[int, int]


@dataclass(frozen=True)
class Choice:
    branches: tuple["Units", ...]


@dataclass(frozen=True)
class Matrix:
    weights: tuple[tuple[int, ...], ...]
    above: int
    below: int = UNBOUNDED

    @property
    def costs(self) -> list[list[int]]:
        """How far each letter falls short of the best in its column."""
        return [[max(column) - weight for weight in column] for column in self.weights]

    @property
    def slack(self) -> int:
        """The greatest total cost of a match; negative if there can be none."""
        return min(sum(map(max, self.weights)) - self.above - 1, sum(map(max, self.costs)))


@dataclass(frozen=True)
class LengthLimit:
    names: tuple[str, ...]
    below: int


@dataclass(frozen=True)
class Edge:
    at_end: bool


Unit = Word | Spacer | Capture | Reference | Choice | Matrix | LengthLimit | Edge
Units = tuple[Unit, ...]


def walk(units: Units) -> Iterator[Unit]:
    for unit in units:
        yield unit
        if isinstance(unit, Capture):
            yield from walk((unit.unit,))
        elif isinstance(unit, Choice):
            for branch in unit.branches:
                yield from walk(branch)


def unnamed(unit: Unit) -> Unit:
    return unnamed(unit.unit) if isinstance(unit, Capture) else unit


def names_used(units: Units) -> set[str]:
    references = {unit.name for unit in walk(units) if isinstance(unit, Reference)}
    return references.union(*(unit.names for unit in walk(units) if isinstance(unit, LengthLimit)))


def length_range(units: Units) -> tuple[int, int]:
    ranges = [_length_range(unnamed(unit)) for unit in units]
    return sum(least for least, _ in ranges), sum(most for _, most in ranges)


def _length_range(unit: Unit) -> tuple[int, int]:
    match unit:
        case Word() | Reference():
            least, most = (len(unit.classes),) * 2 if isinstance(unit, Word) else unit.named_lengths
            return max(least - unit.tolerance.deletions, 0), most + unit.tolerance.insertions
        case Spacer():
            return unit.least, unit.most
        case Matrix():
            return len(unit.weights), len(unit.weights)
        case Choice():
            ranges = [length_range(branch) for branch in unit.branches]
            return min(least for least, _ in ranges), max(most for _, most in ranges)
    return 0, 0


def has_indels(units: Units) -> bool:
    return any(isinstance(unit, Word | Reference) and unit.tolerance.has_indels for unit in walk(units))


def is_motif(units: Units) -> bool:
    """Whether there are only plain words and spacers."""
    return all(isinstance(unit, Spacer) or (isinstance(unit, Word) and unit.tolerance == EXACT) for unit in units)


def joined(units: Units, widest_filled: int = 0) -> Units:
    """The same pattern with neighbouring plain words as one, and spacers too. Narrow fixed spacers become Ns."""
    out: list[Unit] = []
    for unit in units:
        if isinstance(unit, Spacer) and unit.least == unit.most <= widest_filled:
            unit = Word(bytes([ANY]) * unit.most)
        match out[-1:], unit:
            case _, Word(b""):
                pass
            case [Spacer(least, most)], Spacer():
                out[-1] = Spacer(least + unit.least, most + unit.most)
            case [Word(classes, tolerance, rigid)], Word() if (
                tolerance == unit.tolerance == EXACT and rigid == unit.rigid
            ):
                out[-1] = Word(classes + unit.classes, EXACT, rigid)
            case _:
                out.append(unit)
    return tuple(out)
