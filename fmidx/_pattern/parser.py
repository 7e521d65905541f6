"""Pattern text to syntax tree. docs/patterns.md describes the language and its limits."""

import re
from dataclasses import replace
from functools import lru_cache, reduce
from operator import or_

from fmidx._errors import PatternError
from fmidx._pattern import syntax
from fmidx._pattern.letters import classes_of, is_word
from fmidx._pattern.syntax import EXACT, UNBOUNDED, Tolerance, Unit, Units, length_range

MOST_RANGE = 1_000_000
MOST_SPAN = 10_000_000
MOST_UNITS = 1_000
MOST_NESTING = 50
MOST_NAMES = 60
MOST_LEVELS = 10_000
WEIGHT_SCALE = 10**6

_SAME, _COMPLEMENT = bytes([1, 2, 4, 8]), bytes([8, 4, 2, 1])
_IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_SPACER = r"[Nn]\(\s*(?=[-\d,)])(?!\d+\s*(?:\.\.\.|>)|-[\d.]+\s*>)"
# The 5'- and -3' of an oligo, with the primes and dashes that word processors put in.
_PRIME, _DASH = "['`\u2019\u2018\u2032\u00b4]", "[-\u2010-\u2014]?"
_OLIGO_ENDS = re.compile(rf"^\s*5{_PRIME}\s*{_DASH}|{_DASH}\s*3{_PRIME}\s*$")
_CONTEXT = 60


@lru_cache(maxsize=1024)
def parse(text: str, source: str | None = None) -> Units:
    """`source` names the file that `text` is the whole of."""
    return _Parser(text, source).pattern()


class _Parser:
    def __init__(self, text: str, source: str | None) -> None:
        self._shown, self._source = text, source
        self._text = _OLIGO_ENDS.sub(lambda found: " " * len(found[0]), text)
        self._text = re.sub(r"[^\S\n]|\u200b", " ", self._text)
        self._at = self._units = self._depth = 0
        # The lengths that each name may have; None where only some branches of a choice define it.
        self._names: dict[str, tuple[int, int] | None] = {}
        self._all_names: set[str] = set()
        self._rules: dict[str, bytes] = {}

    def pattern(self) -> Units:
        units = self._sequence()
        if self._at < len(self._text):
            raise self._error(f"'{self._text[self._at]}' has no '(' before it")
        longest = length_range(units)[1]
        if longest == 0:
            raise self._error("the pattern can only match the empty string" if units else "the pattern is empty", 0)
        if longest > MOST_SPAN:
            raise self._error(f"a pattern may span at most {MOST_SPAN:,} bases", 0)
        return units

    def _error(self, cause: str, at: int | None = None) -> PatternError:
        at = self._at if at is None else at
        line_start = self._shown.rfind("\n", 0, at) + 1
        start = max(line_start, at - _CONTEXT)
        line = "".join(c if c.isprintable() else " " for c in self._shown[start : at + _CONTEXT].split("\n")[0])
        line_number = self._shown.count("\n", 0, at) + 1
        where, cut = f"{self._source}, line {line_number}: " if self._source else "", "..." * (start > line_start)
        return PatternError(f"{where}{cause}\n  {cut}{line}\n  {' ' * (len(cut) + at - start)}^")

    def _peek(self, expression: str) -> re.Match[str] | None:
        return re.compile(expression, re.ASCII).match(self._text, self._at)

    def _take(self, expression: str, skip_space: bool = True) -> re.Match[str] | None:
        while skip_space and self._text[self._at : self._at + 1].isspace():
            self._at += 1
        if found := self._peek(expression):
            self._at = found.end()
        return found

    def _expect(self, expression: str, wanted: str) -> str:
        if not (found := self._take(expression)):
            raise self._error(f"expected {wanted}")
        return found[0]

    def _count(self, what: str) -> int:
        digits = self._expect(r"\d+", f"{what}, a whole number")
        if len(digits) > 18 or int(digits) > MOST_RANGE:
            raise self._error(f"{what} may be at most {MOST_RANGE:,}", self._at - len(digits))
        return int(digits)

    def _sequence(self) -> Units:
        units = []
        while not self._take(r"(?=[|)])|\Z"):
            if not self._rule():
                units.append(self._unit())
        return tuple(units)

    def _new_name(self, name: str, at: int) -> str:
        if is_word(name):
            raise self._error(f"'{name}' is an IUPAC word, so it cannot be a name; try p1", at)
        if name.lower() in self._names or name.lower() in self._rules:
            raise self._error(f"'{name}' is already defined", at)
        return name.lower()

    def _rule(self) -> bool:
        if not (found := self._take(rf"({_IDENTIFIER})\s*=\s*\{{(?!\s*\()")):
            return False
        name, partners = self._new_name(found[1], found.start()), bytearray(4)
        while True:
            base, partner = classes_of(self._expect("[ACGTUacgtu]{2}", "a pair of bases, such as gu"))
            partners[base.bit_length() - 1] |= partner
            if self._expect("[,}]", "',' or '}'") == "}":
                self._rules[name] = bytes(partners)
                return True

    def _unit(self) -> Unit:
        self._take("")
        self._units += 1
        self._depth += 1
        if self._units > MOST_UNITS:
            raise self._error(f"a pattern may have at most {MOST_UNITS:,} units")
        if self._depth > MOST_NESTING:
            raise self._error(f"units may nest at most {MOST_NESTING} deep")
        unit = self._capture() or self._range() or self._choice() or self._matrix() or self._condition()
        unit = unit or self._with_tolerance(self._reference() or self._word())
        self._depth -= 1
        return unit

    def _capture(self) -> Unit | None:
        if not (found := self._take(rf"({_IDENTIFIER})\s*=")):
            return None
        unit = self._unit()
        name = self._new_name(found[1], found.start())
        self._names[name] = length_range((unit,))
        self._all_names.add(name)
        if len(self._all_names) > MOST_NAMES:
            raise self._error(f"a pattern may have at most {MOST_NAMES} names", found.start())
        return syntax.Capture(name, unit)

    def _range(self) -> Unit | None:
        start = self._at
        if self._take(_SPACER):
            least = most = self._count("a spacer's length")
            if self._take(","):
                most = self._count("a spacer's length")
            self._expect(r"\)", "')'")
        elif self._peek(r"\d") and not self._peek(rf"{_NUMBER}\s*>"):
            least = self._count("a range's length")
            self._expect(r"\.\.\.", "'...', as in 4...8")
            most = self._count("a range's length")
        else:
            return None
        if least > most:
            raise self._error(f"the range's minimum, {least}, exceeds its maximum, {most}", start)
        return syntax.Spacer(least, most)

    def _choice(self) -> Unit | None:
        if not (opening := self._take(r"\(")):
            return None
        before, branches, defined = self._names, [], []
        while True:
            self._names = dict(before)
            branches.append(self._sequence())
            defined.append(self._names)
            if not (found := self._take(r"[|)]")):
                raise self._error("this '(' is never closed", opening.start())
            if not branches[-1]:
                raise self._error("a branch is empty; write 0...0 for one that matches nothing", found.start())
            if found[0] == ")":
                break
        for name in set().union(*defined):
            ranges = [lengths for names in defined if (lengths := names.get(name))]
            everywhere = len(ranges) == len(defined)
            self._names[name] = (min(ranges)[0], max(most for _, most in ranges)) if everywhere else None
        return syntax.Choice(tuple(branches))

    def _weight(self) -> int:
        number = self._expect(_NUMBER, "a number")
        if abs(float(number)) > 10**6 or len(number.partition(".")[2]) > 6:
            raise self._error("weights go up to 1,000,000, with up to six decimals", self._at - len(number))
        return round(float(number) * WEIGHT_SCALE)

    def _matrix(self) -> Unit | None:
        below = UNBOUNDED
        if self._peek(rf"{_NUMBER}\s*>"):
            below = self._weight()
            self._take(">")
        elif not self._peek(r"\{"):
            return None
        self._expect(r"\{", "'{' and a weight matrix")
        columns = []
        while True:
            self._expect(r"\(", "'(' and the weights of A, C, G and T")
            column = []
            for following in ",,,)":
                column.append(self._weight())
                self._expect(re.escape(following), f"'{following}': a column has four weights")
            columns.append(tuple(column))
            if self._expect("[,}]", "',' or '}'") == "}":
                break
        self._expect(">", "'>' and the score to exceed")
        return syntax.Matrix(tuple(columns), self._weight(), below)

    def _condition(self) -> Unit | None:
        if edge := self._take(r"[$^]"):
            return syntax.Edge(at_end=edge[0] == "$")
        if not self._take(r"(?i)length\s*\("):
            return None
        names = [self._defined_name()[0]]
        while self._expect(r"[+)]", "'+' or ')'") == "+":
            names.append(self._defined_name()[0])
        self._expect("<", "'<' and a length")
        return syntax.LengthLimit(tuple(names), self._count("a length"))

    def _defined_name(self) -> tuple[str, tuple[int, int]]:
        name = self._expect(_IDENTIFIER, "a name")
        if not (lengths := self._names.get(name.lower())):
            cause = "is not defined in every branch" if name.lower() in self._names else "is used before it is defined"
            raise self._error(f"the name '{name}' {cause}", self._at - len(name))
        return name.lower(), lengths

    def _reference(self) -> syntax.Reference | None:
        partners, reverse = _SAME, True
        leading = found[0].lower() if (found := self._peek(_IDENTIFIER)) else ""
        if leading in self._rules:
            self._at += len(leading)
            self._expect("~", f"'~' and a name, as in {leading}~p1")
            partners = self._rules[leading]
        elif leading in self._names:
            reverse = False
        elif self._take("~"):
            partners = _COMPLEMENT
        elif not self._take("<"):
            return None
        name, lengths = self._defined_name()
        return syntax.Reference(name, partners, reverse, EXACT, lengths)

    def _word(self) -> syntax.Word:
        start, classes = self._at, b""
        while found := self._take(rf"(?:(?!{_SPACER})[A-DGHKMNR-WYa-dghkmnr-wy])+|\[(?=\s*[A-Za-z\]])", False):
            if found[0] == "[":
                classes += bytes(
                    [reduce(or_, classes_of(self._expect("[A-DGHKMNR-WYa-dghkmnr-wy]+", "IUPAC letters")))]
                )
                self._expect(r"\]", "an IUPAC letter or ']'")
            else:
                classes += classes_of(found[0])
        if classes and (self._peek(rf"{_SPACER}|\d+\s*\.\.\.") or not self._peek(r"\w")):
            return syntax.Word(classes)
        if name := re.compile(r"[A-Za-z_]{1,12}[0-9_][A-Za-z0-9_]*").match(self._text, start):
            raise self._error(f"the name '{name[0]}' is used before it is defined", start)
        character = self._text[self._at : self._at + 1]
        if character.isalnum():
            raise self._error(f"'{character}' is not an IUPAC letter, nor part of a name defined before")
        if character == "[":
            raise self._error("[mismatches,deletions,insertions] must follow a word or a name")
        raise self._error(f"a unit cannot start with {character!r}" if character else "expected a unit")

    def _with_tolerance(self, unit: syntax.Word | syntax.Reference) -> Unit:
        if not (opening := self._take(r"\[(?!\s*[A-Za-z\]])")):
            return unit
        counts = []
        for what, following in (("mismatches", ","), ("deletions", ","), ("insertions", "]")):
            counts.append(self._count(f"the most {what}"))
            self._expect(re.escape(following), f"'{following}', as in [mismatches,deletions,insertions]")
        tolerance = Tolerance(*counts).within(length_range((unit,))[1])
        if tolerance.levels > MOST_LEVELS:
            raise self._error(f"(m+1)(d+1)(i+1) may be at most {MOST_LEVELS:,}", opening.start())
        return replace(unit, tolerance=tolerance)
