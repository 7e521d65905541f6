"""Writes a pattern's sieve: bitmap logic that passes every true start, and few others.

It works back from the pattern's end: given where the rest can start, where can this unit? Whatever is too costly to
test counts as a spacer, which only lets more through.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

from fmidx._kernels.sieve import Sieve
from fmidx._pattern.letters import ANY
from fmidx._pattern.syntax import (
    Capture,
    Choice,
    Matrix,
    Reference,
    Spacer,
    Tolerance,
    Units,
    Word,
    length_range,
    unnamed,
)
from fmidx._search import costs
from fmidx._search.bitmaps import ONES, ZEROS, Bitmap, Logic, ahead
from fmidx._search.odds import expected_matches

_MOST_STEPS = 100_000
_SCORE_LEVELS = 16


def motif_sieve(units: Units, errors: int, edits: bool) -> tuple[Sieve, int]:
    logic = Logic()
    levels = [ONES] * (errors + 1)  # Where the rest can start with at most so many errors.
    letters = sum(_telling_letters(unit.classes, errors) for unit in units if isinstance(unit, Word))
    for unit in reversed(units if letters * (errors + 1) < _MOST_STEPS else ()):
        loose = not (isinstance(unit, Word) and unit.rigid)
        classes = unit.classes[: _telling_letters(unit.classes, errors)] if isinstance(unit, Word) else b""
        least, most = (length - len(classes) for length in length_range((unit,)))
        for level in range(errors + 1):
            slip = level * (edits and loose)
            levels[level] = logic.within(levels[level], max(least - slip, 0), most + slip)
        for members in reversed(classes):
            rest, levels = levels, []
            for level in range(errors + 1):
                erring = ahead(rest[level - 1], 1) if level and loose else ZEROS
                if level and loose and edits:
                    erring = logic.either(ahead(logic.either(rest[level - 1], levels[-1]), 1), rest[level - 1])
                levels.append(logic.combine(logic.letters(members), ahead(rest[level], 1), erring))
    return logic.program(levels[-1])


def units_sieve(units: Units, positions: int, starts: float) -> tuple[Sieve, int]:
    """For so many `positions`, of which about `starts` would pass if names were not compared."""
    logic = Logic()
    affordable = starts * costs.START / (costs.SIEVE_STEP_WRITING + positions * costs.SIEVE_STEP)
    return logic.program(_sequence(logic, units, ONES, min(affordable, _MOST_STEPS)))


def _telling_letters(classes: bytes, errors: int) -> int:
    """How much of a word is enough for a chance match to be rare."""
    wanted = 14 + 3 * errors
    for offset, members in enumerate(classes):
        wanted -= members != ANY
        if wanted < 0:
            return offset
    return len(classes)


def _sequence(logic: Logic, units: Units, rest: Bitmap, affordable_steps: float) -> Bitmap:
    references: dict[str, tuple[int, Reference, Bitmap]] = {}
    for at, named in reversed(list(enumerate(units))):
        match unit := unnamed(named):
            case Word():
                rest = _word(logic, unit, rest)
            case Matrix():
                rest = _matrix(logic, unit, rest)
            case Choice():
                branches, rest = [_sequence(logic, branch, rest, affordable_steps) for branch in unit.branches], ZEROS
                for branch in branches:
                    rest = logic.either(rest, branch)
            case Spacer() | Reference():
                if isinstance(unit, Reference):
                    references[unit.name] = at, unit, rest
                rest = logic.within(rest, *length_range((unit,)))
        if isinstance(named, Capture) and named.name in references:
            reference_at, reference, after = references[named.name]
            between = length_range(units[at + 1 : reference_at])
            rest = logic.combine(rest, _repeat(logic, reference, between, after, affordable_steps))
    return rest


def _tolerant(
    logic: Logic, test: Callable[[int, int], Bitmap], length: int, tested: int, tolerance: Tolerance, rest: Bitmap
) -> Bitmap:
    """Where `length` letters can start. `test(letter, shift)` compares one with the text `shift` ahead."""
    counts = list(product(*(range(most + 1) for most in tolerance)))
    levels = {(m, d, i): ONES if d == 0 else ZEROS for m, d, i in counts}
    for letter in range(tested):
        before, levels = levels, {}
        for m, d, i in counts:
            erring = logic.either(before.get((m - 1, d, i), ZEROS), before.get((m, d - 1, i), ZEROS))
            erring = logic.either(erring, levels.get((m, d, i - 1), ZEROS))
            matching = ZEROS if before[m, d, i] == ZEROS else test(letter, letter - d + i)
            levels[m, d, i] = logic.combine(before[m, d, i], matching, erring)
    if tested < length:
        rest = logic.within(rest, max(length - tested - tolerance.deletions, 0), length - tested + tolerance.insertions)
    starts = ZEROS
    for (m, d, i), bitmap in levels.items():
        if m == tolerance.mismatches and bitmap != ZEROS:  # Levels hold at most m mismatches, so this has them all.
            starts = logic.combine(bitmap, ahead(rest, tested - d + i), starts)
    return starts


def _word(logic: Logic, word: Word, rest: Bitmap) -> Bitmap:
    tested = _telling_letters(word.classes, sum(word.tolerance))
    if tested * word.tolerance.levels > _MOST_STEPS // 20:
        return logic.within(rest, *length_range((word,)))

    def test(letter: int, shift: int) -> Bitmap:
        return ahead(logic.letters(word.classes[letter]), shift)

    return _tolerant(logic, test, len(word.classes), tested, word.tolerance, rest)


def _repeat(
    logic: Logic, reference: Reference, between: tuple[int, int], rest: Bitmap, affordable_steps: float
) -> Bitmap:
    """Where a named text can start so that its reference matches, trying each length and each distance."""
    tolerance, (shortest, longest) = reference.tolerance, reference.named_lengths
    lengths, gaps, enough = range(shortest, longest + 1), range(between[0], between[1] + 1), 10 + 3 * sum(tolerance)
    steps = len(lengths) * len(gaps) * max(min(longest, enough), 1) * tolerance.levels * (1 + 2 * tolerance.has_indels)
    if steps > affordable_steps or len(gaps) * expected_matches((reference,)) > 2:
        return ONES
    pairs: dict[int, Bitmap] = {}

    def test(length: int, gap: int, letter: int, shift: int) -> Bitmap:
        named = length - 1 - letter if reference.reverse else letter
        if (distance := length + gap + shift - named) not in pairs:
            pairs[distance] = ZEROS
            for base, partners in enumerate(reference.partners):
                pairs[distance] = logic.combine((base, 0), ahead(logic.letters(partners), distance), pairs[distance])
        return ahead(pairs[distance], named)

    starts = ZEROS
    for length, gap in product(lengths, gaps):
        tested, after = min(length, enough), ahead(rest, length + gap)
        starts = logic.either(starts, _tolerant(logic, partial(test, length, gap), length, tested, tolerance, after))
    return starts


def _matrix(logic: Logic, matrix: Matrix, rest: Bitmap) -> Bitmap:
    """Costs are rounded down to a few levels, so that every true match stays within the top one."""
    slack = matrix.slack
    if slack < 0:
        return ZEROS
    levels = [ahead(rest, max(len(matrix.weights) - 40, 0))] * _SCORE_LEVELS
    for column in reversed(matrix.costs[:40]):
        steps = [cost * _SCORE_LEVELS // (slack + 1) for cost in column]
        after, levels = levels, [ZEROS] * _SCORE_LEVELS
        for step in set(steps):
            letters = logic.letters(sum(1 << letter for letter in range(4) if steps[letter] == step))
            for level in range(step, _SCORE_LEVELS):
                levels[level] = logic.combine(letters, ahead(after[level - step], 1), levels[level])
    return levels[-1]
