"""JASPAR count matrices."""

import re
from collections.abc import Iterator

import numpy as np

from fmidx._errors import InputError, bad_line
from fmidx._io.patterns import read_text
from fmidx._io.streams import source_name, stem
from fmidx._jit.primitives import Span


def read_count_matrices(path: str) -> Iterator[tuple[str, Span]]:
    """Each matrix's name, and its counts with a row of A, C, G, T for each position."""
    source, name, header_line, matrices = source_name(path), None, 0, 0
    rows: dict[str, list[float]] = {}
    for number, line in enumerate(read_text(path, "JASPAR count matrices").split("\n"), 1):
        line = line.strip()
        if not line or line[0] in "#;":
            continue
        if line.startswith(">"):
            if rows or name is not None:
                break
            name, header_line = "_".join(line[1:].split()), number
            continue
        header_line = header_line or number
        letter, counts = _row(line, "ACGT"[len(rows)], source, number)
        if letter in rows or any(len(counts) != len(row) for row in rows.values()):
            raise bad_line(source, number, "a matrix needs four rows of equal length, one each for A, C, G and T.")
        rows[letter] = counts
        if len(rows) == 4:
            matrices += 1
            yield name or stem(path) + f"_{matrices}" * (matrices > 1), np.array([rows[base] for base in "ACGT"]).T
            rows, name, header_line = {}, None, 0
    if header_line:
        raise bad_line(source, header_line, f"the matrix has {len(rows)} rows. It needs one each for A, C, G and T.")
    if not matrices:
        raise InputError(f"{source} holds no matrix.")


def _row(line: str, next_letter: str, source: str, number: int) -> tuple[str, list[float]]:
    found = re.fullmatch(r"([ACGTU]?)[\s:|]*\[?([^][]*)\]?", line.upper())
    try:
        counts = [float(count) for count in found[2].split()] if found else []
    except ValueError:
        counts = []
    if not (found and counts and all(0 <= count < 1e15 for count in counts)):
        raise bad_line(source, number, f"expected a row of counts such as 'A [ 4 19 0 ]', not {line[:40]!r}.")
    return found[1].replace("U", "T") or next_letter, counts
