"""How often a pattern matches random text. Only ever a guess, for sizing work."""

from math import comb, erfc, exp, log, prod, sqrt

from fmidx._pattern.syntax import Choice, Matrix, Reference, Spacer, Tolerance, Unit, Units, Word, length_range, unnamed

_PLENTY = 1e12


def expected_matches(units: Units, compare_names: bool = True) -> float:
    """Ways to match at one position."""
    return min(prod(_expected(unnamed(unit), compare_names) for unit in units), _PLENTY)


def expected_hits(units: Units, errors: int, edits: int) -> float:
    """Rows for each position, with so many errors overall."""
    (shortest, longest), ways = length_range(units), expected_matches(units)
    ways = _with_errors(ways, shortest, Tolerance(errors)) if errors else ways
    return min(ways, longest - shortest + 1) * (2 * edits + 1) ** 2


def _with_errors(chance: float, length: int, tolerance: Tolerance) -> float:
    """From the chance of matching `length` letters exactly."""
    length = min(length, 200)
    ways = sum(log(comb(length + 1, min(count, length // 2))) + min(count, length) * 1.2 for count in tolerance)
    return exp(min(log(max(chance, 4.0**-200)) + ways, 0)) * (tolerance.deletions + tolerance.insertions + 1)


def _expected(unit: Unit, compare_names: bool) -> float:
    match unit:
        case Word():
            chance = prod(members.bit_count() / 4 for members in unit.classes[:200])
            return _with_errors(chance, len(unit.classes), unit.tolerance)
        case Reference() if compare_names:
            shortest, each = unit.named_lengths[0], sum(map(int.bit_count, unit.partners)) / 16
            return _with_errors(each**shortest, shortest, unit.tolerance)
        case Spacer():
            return unit.most - unit.least + 1
        case Choice():
            return sum(expected_matches(branch, compare_names) for branch in unit.branches)
        case Matrix():
            means = [sum(column) / 4 for column in unit.costs]
            variance = sum(
                (cost - mean) ** 2 / 4 for column, mean in zip(unit.costs, means, strict=True) for cost in column
            )
            return erfc((sum(means) - unit.slack) / sqrt(2 * variance + 1)) / 2
    return 1
