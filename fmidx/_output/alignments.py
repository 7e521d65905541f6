"""The formats that show how each hit matches: SAM, and that of scan_for_matches."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from operator import ne
from typing import NamedTuple

import numpy as np

from fmidx._output.extras import SCORES, Extras, matches_of
from fmidx._output.templates import percent_encoded
from fmidx._output.tracing import Trace, align, trace
from fmidx._pattern.batch import Batch
from fmidx._pattern.letters import ANY, LETTER_OF_CLASS, classes_of, is_word, reverse_complement
from fmidx._pattern.syntax import Tolerance
from fmidx._search.matcher import full_pattern
from fmidx._search.options import Options
from fmidx._search.rows import Found
from fmidx._version import __version__

_UNMAPPED, _REVERSE, _SECONDARY = 4, 16, 256
_LONGEST_QUERY_NAME = 254
# The read is the pattern, so a letter missing from the genome is an insertion to SAM.
_CIGAR_OF_STEP = str.maketrans("=XDI", "MMID")
_reference_name = lru_cache(4096)(percent_encoded(r"^[*=]|[^0-9A-Za-z!#$&*+./:;=?@^_|~-]"))


class _Hit(NamedTuple):
    pattern: int
    chrom: str
    start: int
    record_length: int
    strand: int
    errors: int
    match: str


def _hits(found: Found) -> Iterator[_Hit]:
    rows, genome = found.rows, found.genome
    records, starts = genome.records_and_offsets(rows.position)
    pattern, start, length, strand, errors = (
        column.tolist() for column in (rows.pattern, starts, genome.lengths[records], rows.strand, rows.errors)
    )
    chrom, match = genome.names.take(records).to_list(), matches_of(found).to_list()
    return map(_Hit, pattern, chrom, start, length, strand, errors, match)


def _trace(batch: Batch, hit: _Hit, options: Options) -> Trace:
    at_start, at_end = hit.start == 0, hit.start + len(hit.match) == hit.record_length
    at_edges = (at_end, at_start) if hit.strand else (at_start, at_end)
    return trace(full_pattern(batch, hit.pattern, options), hit.match, hit.errors, options, at_edges)


def patscan_text(found: Found, options: Options) -> bytes:
    lines = []
    for hit in _hits(found):
        first, last = (hit.start + 1, hit.start + len(hit.match))[:: -1 if hit.strand else 1]
        units = pairwise((0, *_trace(found.batch, hit, options).unit_ends))
        lines.append(f">{hit.chrom}:[{first},{last}]\n{''.join(f'{hit.match[start:end]} ' for start, end in units)}\n")
    return "".join(lines).encode()


def sam_header(records: Iterable[tuple[str, int]], circular: bool) -> bytes:
    topology = "\tTP:circular" * circular
    sequences = "".join(
        f"@SQ\tSN:{_reference_name(name)}\tLN:{length}{topology}\n" for name, length in records if length
    )
    return f"@HD\tVN:1.6\tSO:unsorted\n{sequences}@PG\tID:fmidx\tPN:fmidx\tVN:{__version__}\n".encode()


def sam_rows(founds: Iterable[Found], options: Options, extras: Extras) -> Iterator[bytes]:
    """Each pattern gets one primary row, or else an unmapped one."""
    mapped: set[int] = set()
    settled = 0
    for found in founds:
        batch, rows, lines = found.batch, found.rows, []
        by_merit = np.lexsort((rows.errors, rows.pattern))
        bests = set(by_merit[np.unique(rows.pattern[by_merit], return_index=True)[1]].tolist())
        tags = [f"\tXS:f:{score:.3f}" for score in extras.of(found)[0]] if extras == SCORES else [""] * len(by_merit)
        for row, hit in enumerate(_hits(found)):
            while settled < min(hit.pattern, found.finished):
                lines.append(_unmapped(batch, settled) if settled not in mapped else "")
                settled += 1
            primary = row in bests and hit.pattern not in mapped
            if primary:
                mapped.add(hit.pattern)
            cigar, read = _alignment(batch, hit, options)
            flag = _REVERSE * hit.strand + _SECONDARY * (not primary)
            place = f"{_reference_name(hit.chrom)}\t{hit.start + 1}\t255\t{cigar}"
            ending = f"*\t0\t0\t{read}\t*\tNM:i:{hit.errors}"
            lines.append(f"{_query_name(batch, hit.pattern)}\t{flag}\t{place}\t{ending}{tags[row]}\n")
        lines += [_unmapped(batch, number) for number in range(settled, found.finished) if number not in mapped]
        settled = max(settled, found.finished)
        if settled == batch.size:
            mapped, settled = set(), 0
        yield "".join(lines).encode()


def _query_name(batch: Batch, number: int) -> str:
    return re.sub(r"[^!-?A-~]|^\*$", "_", batch.labels.get(number)[:_LONGEST_QUERY_NAME])


def _letters(batch: Batch, number: int) -> str:
    return batch.texts.get(number).upper().replace("U", "T")


def _unmapped(batch: Batch, number: int) -> str:
    read = letters if is_word(letters := _letters(batch, number)) else "*"
    return f"{_query_name(batch, number)}\t{_UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t{read}\t*\n"


def _alignment(batch: Batch, hit: _Hit, options: Options) -> tuple[str, str]:
    """The CIGAR and the read: the pattern, with the genome's own letters where they match, so that NM is `errors`."""
    steps, read = "", _letters(batch, hit.pattern) if hit.errors else hit.match
    if hit.errors and (options.pam or options.pam5 or not re.fullmatch("[ACGT]+", read)):
        way = _trace(batch, hit, options)
        steps, wanted, genome, letters = way.steps, iter(way.wanted), iter(hit.match), []
        for step in steps:
            seen, members = next(genome) if step != "D" else "", next(wanted) if step != "I" else None
            letters.append("" if members is None else seen if step == "=" else LETTER_OF_CLASS[members or ANY])
        read = "".join(letters)
    elif hit.errors and (len(read) != len(hit.match) or sum(map(ne, read, hit.match)) != hit.errors):
        aligned = align(classes_of(read), classes_of(hit.match), Tolerance(*[hit.errors] * 3), hit.errors)
        steps = aligned[1] if aligned else _trace(batch, hit, options).steps
    operations = steps.translate(_CIGAR_OF_STEP)[:: -1 if hit.strand else 1]
    cigar = "".join(f"{len(run)}{run[0]}" for run in re.findall("M+|I+|D+", operations)) or f"{len(hit.match)}M"
    return cigar, (reverse_complement(read) if hit.strand else read) or "*"
