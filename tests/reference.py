"""A plain matcher that tries everything. It shares no code with fmidx, and has its own form of patterns.

A pattern is a list of units: ("word", letters, (m, d, i)), ("range", least, most), ("name", name, unit),
("again", name, how, (m, d, i)), ("either", branches), ("matrix", columns, above, below), ("length", names, below),
("start",) and ("end",).
"""

from functools import cache

IUPAC = {
    **{base: base for base in "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
WOBBLE = {"A": "T", "C": "G", "G": "CT", "T": "AG"}
EXACT = (0, 0, 0)


def reverse_complement(text):
    return text.translate(str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB"))[::-1]


def word(letters):
    return ("word", letters, EXACT)


def render(units):
    wobble = "r1={au,ua,gc,cg,gu,ug} " if "r1~" in repr(units) else ""
    return wobble + " ".join(map(_render, units))


def _render(unit):
    match unit:
        case ("word", letters, limits):
            return letters + ("" if limits == EXACT else "[{},{},{}]".format(*limits))
        case ("range", least, most):
            return f"{least}...{most}" if most % 2 else f"N({least},{most})"
        case ("name", name, inner):
            return f"{name}={_render(inner)}"
        case ("again", name, how, limits):
            return _render(("word", how + name, limits))
        case ("either", branches):
            return "( " + " | ".join(" ".join(map(_render, branch)) for branch in branches) + " )"
        case ("matrix", columns, above, below):
            weights = ",".join(str(tuple(column)) for column in columns)
            return f"{'' if below is None else f'{below} > '}{{{weights}}} > {above}"
        case ("length", names, below):
            return f"length({'+'.join(names)}) < {below}"
    return {"start": "^", "end": "$"}[unit[0]]


@cache
def _word_ends(wanted, text, limits, most):
    """{length: fewest errors} of the prefixes of `text` that align within three separate limits and one overall."""
    seen, waiting, ends = set(), [(0, 0, 0, 0)], {}
    while waiting:
        state = done, mismatches, deletions, insertions = waiting.pop()
        used = done - deletions + insertions
        within = all(count <= limit for count, limit in zip(state[1:], limits, strict=True))
        if state in seen or not within or sum(state[1:]) > most or used > len(text):
            continue
        seen.add(state)
        waiting.append((done, mismatches, deletions, insertions + 1))
        if done == len(wanted):
            ends[used] = min(ends.get(used, most), sum(state[1:]))
            continue
        waiting.append((done + 1, mismatches, deletions + 1, insertions))
        if used < len(text):
            waiting.append((done + 1, mismatches + (text[used] not in wanted[done]), deletions, insertions))
    return ends


def _ways(units, text, edges, at, names):
    """Every (end, names, errors) with which the units match `text` from `at`."""
    ways = {(at, names, 0)}
    for unit in units:
        ways = {
            (end, more_names, errors + more_errors)
            for start, known, errors in ways
            for end, more_names, more_errors in _unit_ways(unit, text, edges, start, known)
        }
    return ways


def _unit_ways(unit, text, edges, at, names):
    match unit:
        case ("word", letters, limits):
            wanted = tuple(IUPAC[letter] for letter in letters)
        case ("again", name, how, limits):
            named = dict(names)[name]
            wanted = {"": named, "~": reverse_complement(named), "<": named[::-1], "r1~": map(WOBBLE.get, named[::-1])}[
                how
            ]
        case ("range", least, most):
            return [(end, names, 0) for end in range(at + least, min(at + most, len(text)) + 1)]
        case ("name", name, inner):
            ways = _unit_ways(inner, text, edges, at, names)
            return [(end, (*known, (name, text[at:end])), errors) for end, known, errors in ways]
        case ("either", branches):
            return [way for branch in branches for way in _ways(branch, text, edges, at, names)]
        case ("matrix", columns, above, below):
            score = sum(column["ACGT".index(base)] for column, base in zip(columns, text[at:], strict=False))
            fits = at + len(columns) <= len(text) and score > above and (below is None or score < below)
            return [(at + len(columns), names, 0)] * fits
        case ("length", chosen, below):
            return [(at, names, 0)] * (sum(len(dict(names)[name]) for name in chosen) < below)
        case (edge,):
            return [(at, names, 0)] * (at == edges[edge])
    wanted = tuple(wanted)
    ends = _word_ends(wanted, text[at : at + len(wanted) + limits[2]], limits, sum(limits))
    return [(at + length, names, errors) for length, errors in ends.items()]


def _near_ends(units, text, mismatches, edits):
    """{end: errors} for words and spacers within so many errors overall. `rigid` words allow none."""
    most, ends = mismatches + edits, {0: 0}
    for unit in units:
        spellings = ["N" * length for length in range(unit[1], unit[2] + 1)] if unit[0] == "range" else [unit[1]]
        limits, following = EXACT if unit[0] == "rigid" else (most, edits, edits), {}
        for at, errors in ends.items():
            for letters in spellings:
                if unit[0] == "range":
                    lengths = range(max(len(letters) - edits, 0), min(len(letters) + edits, len(text) - at) + 1)
                    found = {length: abs(length - len(letters)) for length in lengths}
                else:
                    wanted = tuple(IUPAC[letter] for letter in letters)
                    found = _word_ends(wanted, text[at : at + len(letters) + edits], limits, most - errors)
                for length, more in found.items():
                    if errors + more <= following.get(at + length, most):
                        following[at + length] = errors + more
        ends = following
    return ends


def _strand_hits(units, sequence, circular, mismatches, edits):
    """(start, end, errors) along one strand."""
    for start in range(len(sequence)):
        text = sequence[start:] + (sequence[:start] if circular else "")
        text = text[: next((at for at, base in enumerate(text) if base not in "ACGT"), len(text))]
        if mismatches or edits:
            ends = _near_ends(units, text, mismatches, edits)
        else:
            ends, edges = {}, {"start": -start, "end": len(sequence) - start}
            plain = [word(unit[1]) if unit[0] == "rigid" else unit for unit in units]
            for end, _, errors in _ways(plain, text, edges, 0, ()):
                ends[end] = min(ends.get(end, errors), errors)
        yield from ((start, start + length, errors) for length, errors in ends.items() if length)


def _reported(hits, report, strand, size):
    if report == "best":
        fewest = {}
        for start, end, errors in hits:
            for edge in (("start", start), ("end", (end - 1) % size)):
                fewest[edge] = min(fewest.get(edge, (errors, start - end)), (errors, start - end))
        return [(s, e, k) for s, e, k in hits if fewest["start", s] == fewest["end", (e - 1) % size] == (k, s - e)]
    if report == "disjoint":
        kept, free_from = [], float("-inf")
        for first, last, hit in sorted((-h[1], -h[0], h) if strand == "-" else (h[0], h[1], h) for h in hits):
            if first >= free_from:
                kept.append(hit)
                free_from = last
        return kept
    return hits


def _allows_indels(value):
    if isinstance(value, tuple) and value and value[0] in ("word", "again"):
        return any(value[-1][1:])
    return isinstance(value, list | tuple) and any(map(_allows_indels, value))


def find(
    records,
    units,
    strand="both",
    mismatches=0,
    edits=0,
    pam=None,
    pam5=None,
    report=None,
    circular=False,
    skip_masked=False,
):
    """Rows of (chrom, start, end, errors, strand, match), in output order."""
    report = report or ("best" if edits or _allows_indels(units) else "all")
    units = [*([("rigid", pam5)] if pam5 else []), *units, *([("rigid", pam)] if pam else [])]
    rows = []
    for chrom, given in records.items():
        sequence, size, own = given.upper().replace("U", "T"), len(given), []
        for sign in {"both": "+-", "forward": "+", "reverse": "-"}[strand]:
            hits = list(
                _strand_hits(
                    units, sequence if sign == "+" else reverse_complement(sequence), circular, mismatches, edits
                )
            )
            if sign == "-":
                hits = [((size - end) % size, (size - end) % size + end - start, errors) for start, end, errors in hits]
            hits = [hit for hit in hits if not skip_masked or (given * 2)[hit[0] : hit[1]].isupper()]
            for start, end, errors in _reported(hits, report, sign, size):
                match = (sequence * 2)[start:end]
                own.append((start, end, sign, errors, match if sign == "+" else reverse_complement(match)))
        rows += [(chrom, start, end, errors, sign, match) for start, end, sign, errors, match in sorted(own)]
    return rows
