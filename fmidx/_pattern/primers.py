"""A primer pair as a pattern that matches its products."""

from fmidx._errors import PatternError, UsageError
from fmidx._pattern.letters import classes_of, reverse_complement, spell
from fmidx._pattern.parser import parse
from fmidx._pattern.syntax import Spacer, Tolerance, Units, Word, is_motif, joined


def primer_classes(text: str) -> bytes:
    match joined(parse(text), widest_filled=1000):
        case (Word() as word,) if is_motif((word,)):
            return word.classes
    raise PatternError(f"a primer must be a word of IUPAC letters, not {text!r}")


def product_pattern(forward: bytes, reverse: bytes, mismatches: int, exact_end: int, max_size: int) -> Units:
    """The forward primer, a spacer, and the reverse primer's reverse complement."""
    if max_size < len(forward) + len(reverse):
        raise UsageError(f"max_size is {max_size}, but the primers alone have {len(forward) + len(reverse)} bases.")

    def loose(classes: bytes) -> Word:
        return Word(classes, Tolerance(mismatches).within(len(classes)))

    far_end, cut = classes_of(reverse_complement(spell(reverse))), max(len(forward) - exact_end, 0)
    between = Spacer(0, max_size - len(forward) - len(reverse))
    words = loose(forward[:cut]), Word(forward[cut:]), between, Word(far_end[:exact_end]), loose(far_end[exact_end:])
    return tuple(unit for unit in words if unit != Word(b""))
