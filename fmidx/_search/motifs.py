"""Words and spacers as the masks of a Shift-And NFA."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fmidx._jit.kernel import on_own_lines
from fmidx._jit.primitives import Span
from fmidx._kernels import shift_and
from fmidx._kernels.shift_and import ACCEPT, GAP_LEAST, GAP_MOST, LOOSE, MOST_STATES, SKIP_FROM, SKIP_PAST, Motif
from fmidx._kernels.text import Rows, Text
from fmidx._pattern.letters import ANY
from fmidx._pattern.syntax import Spacer, Units, Word, length_range
from fmidx._search.rows import filled_rows

# A wider spacer is a gap between two pieces, which takes no states.
_WIDEST_IN_STATES = 32


class _Chain:
    def __init__(self) -> None:
        self.pieces: list[list[int]] = []
        self._states = 0

    def start_piece(self, loose: bool, least: int = 0, most: int = 0) -> None:
        piece = [0] * shift_and.PIECE_SLOTS
        piece[ACCEPT], piece[LOOSE], piece[GAP_LEAST], piece[GAP_MOST] = 1, loose, least, most
        self.pieces.append(piece)
        self._states = 0

    def add_letters(self, classes: bytes, loose: bool = True) -> None:
        for members in classes:
            if not self.pieces or self._states == MOST_STATES or self.pieces[-1][LOOSE] != loose:
                self.start_piece(loose)
            self._states += 1
            piece = self.pieces[-1]
            piece[ACCEPT] = 1 << self._states
            for letter in range(4):
                piece[letter] |= (members >> letter & 1) << self._states

    def add_optional(self, count: int) -> None:
        # One subtraction serves all spacers of a piece, unless one's entry bit is the bit past another.
        clash = self.pieces and self.pieces[-1][SKIP_PAST] >> self._states & 1
        if clash or not self.pieces or self._states + count > MOST_STATES or not self.pieces[-1][LOOSE]:
            self.start_piece(loose=True)
        self.pieces[-1][SKIP_FROM] |= 1 << self._states
        self.pieces[-1][SKIP_PAST] |= 1 << self._states + count + 1
        self.add_letters(bytes([ANY]) * count)


class MotifVerifier:
    def __init__(self, units: Units, errors: int, edits: bool) -> None:
        """No two spacers may be neighbours."""
        chain = _Chain()
        for unit in units:
            if isinstance(unit, Word):
                chain.add_letters(unit.classes, loose=not unit.rigid)
            elif isinstance(unit, Spacer) and 0 < unit.most <= _WIDEST_IN_STATES:
                chain.add_letters(bytes([ANY]) * unit.least)
                if unit.most > unit.least:
                    chain.add_optional(unit.most - unit.least)
            elif isinstance(unit, Spacer):
                deletable = min(unit.least, errors * edits)
                chain.start_piece(True, unit.least - deletable, unit.most - deletable)
                chain.add_letters(bytes([ANY]) * deletable)
        longest = length_range(units)[1] + errors * edits
        self._motif = Motif(np.array(chain.pieces, np.int64), errors, edits, longest)

    def rows(self, text: Text, strand: int, starts: Span) -> Iterator[Rows]:
        motif = self._motif
        levels = motif.errors + 1
        work = shift_and.MotifRoom(*map(on_own_lines, (2 * motif.longest + 2, levels, levels)))
        cursor = np.zeros(1, np.int64)
        verify = partial(shift_and.verify_motif, text, strand, starts, motif, work, cursor)
        while cursor[0] < len(starts):
            yield filled_rows(motif.longest, verify)
