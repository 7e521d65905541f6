"""Records and regions as FASTA."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fmidx._errors import UsageError, warn
from fmidx._genome.genome import Genome

_LINE = 60
_LETTERS_A_PIECE = _LINE << 16


def record_number(genome: Genome, name: str) -> int:
    if name not in genome.record_numbers:
        from difflib import get_close_matches

        close = get_close_matches(name, list(genome.record_numbers)[:10_000], 1)
        hint = f"Did you mean '{close[0]}'?" if close else "`fmidx info` lists the records."
        raise UsageError(f"the index has no record '{name}'. {hint}")
    return genome.record_numbers[name]


def _region(genome: Genome, region: str) -> tuple[str, int, int, int]:
    """The header, record, start and stop of a samtools region."""
    found = re.fullmatch(r"(?:\{(.*)\}|(.*)):(\d[\d,]*)?(?:-(\d[\d,]*)?)?", region)
    if region in genome.record_numbers or not found:
        record = record_number(
            genome, region if region in genome.record_numbers else re.sub(r"^\{(.*)\}$", r"\1", region)
        )
        return genome.headers.get(record), record, 0, int(genome.lengths[record])
    record = record_number(genome, found[1] or found[2] or "")
    length = int(genome.lengths[record])
    first, last = (
        int(digits.replace(",", "")) if digits else whole for digits, whole in ((found[3], 1), (found[4], length))
    )
    if not 1 <= first <= min(last, length):
        raise UsageError(f"{region} is empty or outside its record, whose positions run from 1 to {length:,}.")
    if last > length:
        warn(f"{region} is cut short at the record's end, {length:,}.")
    return region, record, first - 1, min(last, length)


def fasta_text(genome: Genome, regions: Sequence[str]) -> Iterator[bytes]:
    """Every record, if there are no regions."""
    whole = ((genome.headers.get(record), record, 0, length) for record, length in enumerate(genome.lengths.tolist()))
    for header, record, start, stop in [_region(genome, region) for region in regions] or whole:
        yield f">{header}\n".encode()
        for first in range(start, stop, _LETTERS_A_PIECE):
            letters = genome.letters(record, first, min(first + _LETTERS_A_PIECE, stop))
            full = len(letters) // _LINE
            lines = np.full((full, _LINE + 1), ord("\n"), np.uint8)
            lines[:, :_LINE] = letters[: full * _LINE].reshape(full, _LINE)
            yield lines.tobytes() + (letters[full * _LINE :].tobytes() + b"\n") * (len(letters) % _LINE > 0)
