"""Any pattern as instructions for the unit kernel."""

from collections.abc import Iterator

import numpy as np

from fmidx._errors import PatternError
from fmidx._genome.genome import Genome
from fmidx._jit.kernel import on_own_lines
from fmidx._jit.primitives import Span
from fmidx._kernels import states, units
from fmidx._kernels.text import Rows, Text
from fmidx._kernels.units import Instruction
from fmidx._pattern import syntax
from fmidx._search.rows import filled_rows

FIRST_STATES = 1 << 10
MOST_STATES = 1 << 20


class _Assembler:
    """Emits the last instruction first, so that each knows what follows it and which names are still needed."""

    def __init__(self, pattern: syntax.Units) -> None:
        self.slots = {name: slot for slot, name in enumerate(sorted(syntax.names_used(pattern)))}
        self.data: list[int] = []
        self._backward = [Instruction(units.ACCEPT)]
        self._sequence(pattern, 0)

    @property
    def code(self) -> list[Instruction]:
        last = len(self._backward) - 1
        return [
            step._replace(
                following=last - step.following, first=last - step.first if step.operation == units.FORK else step.first
            )
            for step in reversed(self._backward)
        ]

    def _emit(self, step: Instruction, following: int, reads: int = 0, writes: int = 0) -> int:
        self._backward.append(
            step._replace(following=following, needed=self._backward[following].needed & ~writes | reads)
        )
        return len(self._backward) - 1

    def _stored(self, *numbers: int) -> int:
        self.data += numbers
        return len(self.data) - len(numbers)

    def _sequence(self, pattern: syntax.Units, following: int) -> int:
        for unit in reversed(pattern):
            following = self._unit(unit, following)
        return following

    def _unit(self, unit: syntax.Unit, following: int) -> int:
        reads = 0
        match unit:
            case syntax.Capture(name, inner):
                if name not in self.slots:
                    return self._unit(inner, following)
                slot = self.slots[name]
                following = self._unit(
                    inner, self._emit(Instruction(units.CLOSE, first=slot), following, reads=1 << slot)
                )
                return self._emit(Instruction(units.OPEN, first=slot), following, writes=1 << slot)
            case syntax.Choice(branches):
                entry, *others = [self._sequence(branch, following) for branch in branches]
                for other in others:
                    entry = self._emit(Instruction(units.FORK, first=other), entry, reads=self._backward[other].needed)
                return entry
            case syntax.Word(classes, tolerance):
                step = Instruction(units.WORD, 0, 0, self._stored(*classes), len(classes), *tolerance)
            case syntax.Reference(name, partners, reverse, tolerance):
                packed = sum(members << 4 * letter for letter, members in enumerate(partners)) << 1 | reverse
                step, reads = (
                    Instruction(units.REFERENCE, 0, 0, self.slots[name], packed, *tolerance),
                    1 << self.slots[name],
                )
            case syntax.Spacer(least, most):
                step = Instruction(units.RANGE, first=least, size=most)
            case syntax.Matrix(weights, above, below):
                first = self._stored(above, below, *(weight for column in weights for weight in column))
                step = Instruction(units.MATRIX, first=first, size=len(weights))
            case syntax.LengthLimit(names, below):
                slots = [self.slots[name] for name in names]
                step = Instruction(units.LENGTH_LIMIT, first=self._stored(below, *slots), size=len(slots))
                reads = sum(1 << slot for slot in set(slots))
            case syntax.Edge(at_end):
                step = Instruction(units.EDGE, first=at_end)
        return self._emit(step, following, reads)


class UnitVerifier:
    def __init__(self, pattern: syntax.Units, genome: Genome) -> None:
        assembler = _Assembler(pattern)
        code, (starts, stops) = assembler.code, genome.record_bounds
        run_starts, records = genome.arrays.run_starts, genome.run_records
        edges = (starts[records] == run_starts[:-1]) + 2 * (stops[records] == run_starts[1:] - 1)
        longest = syntax.length_range(pattern)[1]
        self._program = units.Program(np.array(code, np.int64), np.array(assembler.data, np.int64), longest, edges)
        self._levels = max(syntax.Tolerance(*step[-3:]).levels for step in code)
        self._width, self._capacity = states.NAMES + len(assembler.slots), FIRST_STATES

    def rows(self, text: Text, strand: int, starts: Span) -> Iterator[Rows]:
        program, cursor, pool = self._program, np.zeros(1, np.int64), self._states(self._capacity)
        levels, fewest = on_own_lines(self._levels), on_own_lines(program.longest + 1)
        fewest[:] = units.NO_MATCH

        def verify(rows: Rows) -> int:
            return units.verify_units(text, strand, starts, program, pool, levels, fewest, cursor, rows)

        while cursor[0] < len(starts):
            yield filled_rows(program.longest, verify)
            if pool.counters[states.OVERFLOWED]:
                if len(pool.distances) >= MOST_STATES or pool.counters[states.STEPS] > units.MOST_STEPS_A_START:
                    raise PatternError(
                        f"the pattern has too many ways to match at one position (the limit is {MOST_STATES:,} partial "
                        "matches). Narrow its ranges, or have fewer names open at once."
                    )
                self._capacity = 4 * len(pool.distances)
                pool = self._states(self._capacity)

    def _states(self, capacity: int) -> states.States:
        return states.States(
            keys=np.empty(capacity * self._width, np.int64),
            width=self._width,
            distances=np.empty(capacity, np.int64),
            next_in_list=np.empty(capacity, np.int64),
            list_heads=on_own_lines(len(self._program.code)),
            table=np.zeros(2 * capacity, np.int64),
            counters=on_own_lines(4),
        )
