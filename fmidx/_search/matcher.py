"""One pattern, ready to search any range of the text: its plan's windows, then its sieve, then its verifier."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fmidx._jit.kernel import on_own_lines
from fmidx._kernels import sieve
from fmidx._kernels.text import Rows
from fmidx._pattern.batch import Batch
from fmidx._pattern.letters import classes_of
from fmidx._pattern.syntax import Edge, Units, Word, is_motif, joined, length_range, walk
from fmidx._search import planner
from fmidx._search.motifs import MotifVerifier
from fmidx._search.odds import expected_hits, expected_matches
from fmidx._search.options import Options, Target
from fmidx._search.programs import UnitVerifier
from fmidx._search.sieves import motif_sieve, units_sieve
from fmidx._threads import stop_if_abandoned

_STARTS_A_CALL = 1 << 16
# A scan of many records needs the same sieve again and again.
_motif_sieve, _units_sieve = lru_cache(256)(motif_sieve), lru_cache(256)(units_sieve)


def full_pattern(batch: Batch, number: int, options: Options) -> Units:
    """The pattern between its PAMs, if the options suit it."""
    units = batch.units(number)
    if options.errors and not is_motif(units):
        raise batch.error(number, "mismatches and edits apply only to words and spacers. Give units their own [m,d,i].")
    if options.circular and any(isinstance(unit, Edge) for unit in walk(units)):
        raise batch.error(number, "a circular record has no ends for ^ and $ to match.")
    head, tail = ((Word(classes_of(pam), rigid=True),) if pam else () for pam in (options.pam5, options.pam))
    return (*head, *units, *tail)


class Matcher:
    def __init__(self, target: Target, units: Units, options: Options) -> None:
        units = joined(units)
        self._text = target.genome.text
        plan = planner.choose_plan(target, units, options)
        self._windows = planner.windows_of(target, plan)
        shortest, longest = length_range(units)
        self.shortest, self.longest = max(shortest - options.edits, 1), longest + options.edits

        self.positions = sum(int(np.sum(np.diff(self._windows[strand], axis=0))) for strand in options.strands)
        everywhere, anchors = self._text.size * len(options.strands), plan.candidates if plan.anchor else 0
        most_rows = self.positions * (self.longest - self.shortest + 1)
        self.expected_rows = anchors + min(expected_hits(units, options.errors, options.edits) * everywhere, most_rows)

        self._verifier: MotifVerifier | UnitVerifier
        if is_motif(units):
            self._verifier = MotifVerifier(units, options.errors, options.edits > 0)
            self._sieve, self._registers = _motif_sieve(units, options.errors, options.edits > 0)
        else:
            self._verifier = UnitVerifier(units, target.genome)
            sifted = self.positions + anchors * (longest + 64)
            starts = min(expected_matches(units, compare_names=False) * everywhere, self.positions)
            self._sieve, self._registers = _units_sieve(units, _roughly(sifted), _roughly(int(starts)))

    def rows_between(self, start: int, stop: int, strand: int) -> Iterator[Rows]:
        """All hits that start in a range of forward positions, and perhaps a few beside it, in no order."""
        text, program = self._text, self._sieve
        if strand:
            start, stop = text.size - (stop - 1 + self.longest), text.size - (start + self.shortest) + 1
        firsts, stops = planner.clipped(self._windows[strand], start, stop)
        if not len(firsts):
            return
        registers = on_own_lines(self._registers * program.register_words)
        registers[sieve.ONES * program.register_words :][: program.register_words] = -1
        layout, cursor = np.empty(3 * program.block_words, np.int64), np.zeros(2, np.int64)
        starts = np.empty(_STARTS_A_CALL + 64 * program.block_words, np.int64)
        while cursor[sieve.WINDOW] < len(firsts):
            stop_if_abandoned()
            if count := sieve.sift(text, strand, firsts, stops, program, registers, layout, cursor, starts):
                yield from self._verifier.rows(text, strand, starts[:count])


def _roughly(number: int) -> int:
    """Records of about the same size can then share a sieve."""
    return 1 << number.bit_length()
