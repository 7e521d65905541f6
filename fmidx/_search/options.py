"""What a search is asked for, and what it runs on."""

from typing import NamedTuple

from fmidx._errors import UsageError, one_of, whole_number
from fmidx._genome.genome import Genome
from fmidx._kernels.fm import FmIndex
from fmidx._pattern.letters import is_word

STRANDS = {"both": (0, 1), "forward": (0,), "reverse": (1,)}
REPORTS = ("all", "best", "disjoint")
MOST_ERRORS = 1000


class Target(NamedTuple):
    genome: Genome
    fm: FmIndex | None  # Without one, every plan is a scan.


class Options(NamedTuple):
    strand: str = "both"
    mismatches: int = 0
    edits: int = 0
    pam: str | None = None
    pam5: str | None = None
    report: str | None = None
    max_hits: int | None = None
    circular: bool = False
    skip_masked: bool = False

    @classmethod
    def allowing(cls, errors: int, edits: bool, strand: str = "both") -> "Options":
        return cls(strand, edits=errors) if edits else cls(strand, mismatches=errors)

    def checked(self) -> "Options":
        one_of("strand", self.strand, tuple(STRANDS))
        one_of("report", "all" if self.report is None else self.report, REPORTS)
        for name, pam in (("pam", self.pam), ("pam5", self.pam5)):
            if pam is not None and not (isinstance(pam, str) and is_word(pam)):
                raise UsageError(f"{name} must be a word of IUPAC letters, such as NGG, not {pam!r}.")
        if self.mismatches and self.edits:
            raise UsageError("give mismatches or edits, not both. Edits include mismatches.")
        return self._replace(
            mismatches=whole_number("mismatches", self.mismatches or 0, 0, MOST_ERRORS),
            edits=whole_number("edits", self.edits or 0, 0, MOST_ERRORS),
            max_hits=None if self.max_hits is None else whole_number("max_hits", self.max_hits, 1),
        )

    @property
    def strands(self) -> tuple[int, ...]:
        return STRANDS[self.strand]

    @property
    def errors(self) -> int:
        return self.mismatches + self.edits

    def report_for(self, has_indels: bool) -> str:
        return self.report or ("best" if has_indels or self.edits else "all")
