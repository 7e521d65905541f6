"""Random genomes and patterns. Hypothesis draws only the seed, which gives more varied cases than it would itself."""

import random

from hypothesis import strategies
from reference import EXACT, IUPAC, reverse_complement, word

seeds = strategies.integers(0, 2**32).map(random.Random)


def bases(rng, length, alphabet="ACGT"):
    return "".join(rng.choices(alphabet, k=length))


def mutated(rng, text, count, indels=True):
    """Errors favour the ends."""
    letters = list(text)
    for _ in range(count):
        at = rng.choice([0, len(letters) - 1, rng.randrange(len(letters)), rng.randrange(len(letters))])
        letters[at] = rng.choice([bases(rng, 1), "", letters[at] + bases(rng, 1)] if indels else "ACGT")
    return "".join(letters) or text


def genome(rng, size=150):
    """Records with repeats, near repeats, low complexity, other letters and lower case; some are empty."""
    records, pieces = {}, [bases(rng, rng.randint(1, size // 3))]
    for number in range(rng.randint(1, 4)):
        sequence, length = "", rng.choice([0, 3, size // 4, size // 2, size // 2])
        while len(sequence) < length:
            earlier = rng.choice(pieces)
            piece = rng.choice(
                [
                    bases(rng, rng.randint(1, length)),
                    bases(rng, rng.randint(1, 3)) * rng.randint(2, length // 3 + 2),
                    earlier,
                    reverse_complement(earlier),
                    mutated(rng, earlier, 2),
                ]
            )
            pieces.append(piece)
            sequence += rng.choice([piece] * 5 + [piece.lower()]) + rng.choice([""] * 6 + ["N", "NNN", "R"])
        records[f"r{number}"] = rng.choice([""] * 6 + ["N"]) + sequence
    if not any(records.values()):
        records["r0"] = pieces[0]
    return records


def excerpt(rng, records, length):
    """From either strand. It may lie across a record's end, an origin or an N."""
    text = "".join(
        base for base in rng.choice([*records.values(), "".join(records.values())]).upper() if base in "ACGT"
    )
    start = rng.choice([0, -length, *(rng.randrange(len(text) + 1) for _ in range(4))]) % (len(text) or 1)
    text = ((text * 2)[start:] + bases(rng, length))[:length]
    return rng.choice([text, reverse_complement(text)])


def blurred(rng, text, share=0.2):
    return "".join(
        rng.choice([letter for letter in IUPAC if base in IUPAC[letter]]) if rng.random() < share else base
        for base in text
    )


def motif(rng, records, length, widest=6):
    """Words and spacers that match an excerpt of about `length` bases."""
    text, units = excerpt(rng, records, length), []
    while text:
        size = rng.randint(1, max(len(text) * 2 // 3, 2))
        if rng.random() < 0.4:
            size -= rng.random() < 0.3
            units.append(("range", max(size - rng.randint(0, widest), 0), size + rng.randint(0, widest)))
        else:
            units.append(word(blurred(rng, text[:size])))
        text = text[size:]
    return units


def unit_pattern(rng, records):
    names = []

    def limits():
        return rng.choice([EXACT, EXACT, (1, 0, 0), tuple(rng.randint(0, 2) for _ in range(3))])

    def unit(depth, may_name):
        kind = rng.choice(
            ["word"] * 4 + ["range", "either", "matrix", "edge"] + ["name"] * 3 + ["again"] * 5 + ["length"]
        )
        if kind == "range" or (kind == "name" and not may_name):
            return ("range", least := rng.randint(0, 4), least + rng.choice([0, 1, 2, 3, 3, 70]))
        if kind == "name" and len(names) < 3:
            least = rng.randint(0, 4)
            inner = rng.choice([("range", least, least + rng.randint(0, 2)), unit(depth + 1, may_name=False)])
            names.append(f"p{len(names) + 1}")
            return ("name", names[-1], inner)
        if kind == "again" and names:
            return ("again", rng.choice(names), rng.choice(["", "~", "~", "<", "r1~"]), limits())
        if kind == "length" and names:
            return ("length", rng.choices(names, k=rng.randint(1, 2)), rng.randint(1, 9))
        if kind == "either" and depth < 2:
            branches = range(rng.randint(1, 3))
            return ("either", [[unit(depth + 1, False) for _ in range(rng.randint(1, 2))] for _ in branches])
        if kind == "matrix":
            columns = [[rng.randint(-5, 20) for _ in range(4)] for _ in range(rng.randint(1, 5))]
            above = sum(map(max, columns)) - rng.randint(0, 25)
            return ("matrix", columns, above, rng.choice([None, above + 12]))
        if kind == "edge" and rng.random() < 0.5:
            return (rng.choice(["start", "end"]),)
        return ("word", blurred(rng, excerpt(rng, records, rng.choice([1, 2, 3, 4, 7]))), limits())

    units = [unit(0, may_name=True) for _ in range(rng.randint(1, 4))]
    if rng.random() < 0.3:
        stem = ("name", "p9", ("range", least := rng.randint(1, 4), least + rng.randint(0, 1)))
        again = ("again", "p9", rng.choice(["", "~", "<", "r1~"]), limits())
        units = [stem, *units[:2], again]
    last = [word(bases(rng, 1))]
    return units + last if rng.random() < 0.3 or not any(unit[0] in ("word", "matrix") for unit in units) else units


def options(rng, circular=True):
    return {
        "strand": rng.choice(["both", "both", "forward", "reverse"]),
        "report": rng.choice([None, "all", "all", "best", "disjoint"]),
        "circular": circular and rng.random() < 0.25,
        "skip_masked": rng.random() < 0.15,
    }
