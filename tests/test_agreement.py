"""Every plan gives the reference matcher's hits."""

from contextlib import closing

import generators
import reference
from helpers import build
from hypothesis import given
from plans import building_in_parts, every_plan, small_limits
from reference import word

import fmidx
from fmidx._errors import collecting_warnings


def rows_of(hits):
    numbers = hits.pattern_index.tolist()
    return [(number, *hit[:3], *hit[4:]) for number, hit in zip(numbers, hits, strict=True)]


def check(rng, records, patterns, **options):
    expected = [reference.find(records, units, **options) for units in patterns]
    rows = [(number, *row) for number, own in enumerate(expected) for row in own]
    texts = [reference.render(units) for units in patterns]
    with building_in_parts(rng.choice([30, 10**6]), wide=rng.random() < 0.5):
        index = build(records, sample_rate=rng.choice([1, 2, 3, 8, 32, 1024]))
    options["threads"] = rng.randint(1, 3)
    with small_limits(rng), closing(every_plan()) as plans:
        for plan in plans:
            context = f"{plan}: {texts} {options} {records}"
            assert rows_of(index.locate_many(texts, **options)) == rows, context
            assert index.count_many(texts, **options).tolist() == list(map(len, expected)), context
    by_record = sorted(rows, key=lambda row: list(records).index(row[1]))
    assert rows_of(fmidx.scan("genome.fa", texts, **options)) == by_record
    first_two = [(number, *row) for number, own in enumerate(expected) for row in own[:2]]
    with collecting_warnings() as warnings:
        assert rows_of(index.locate_many(texts, max_hits=2, **options)) == first_two
    assert bool(warnings) == (first_two != rows)


@given(generators.seeds)
def test_exact_and_degenerate_words(rng):
    records = generators.genome(rng, 400)
    texts = [generators.excerpt(rng, records, rng.choice([1, 2, 3, 5, 9, 16, 17, 33, 64, 65, 130])) for _ in range(5)]
    texts = [
        generators.blurred(rng, generators.mutated(rng, text, rng.random() < 0.2), rng.choice([0, 0, 0.2]))
        for text in texts
    ]
    check(rng, records, [[word(text)] for text in texts], **generators.options(rng))


@given(generators.seeds)
def test_motifs_mixed_with_words(rng):
    records = generators.genome(rng, 300)
    length = rng.choice([3, 8, 20, 20, rng.randint(57, 68), rng.randint(120, 132)])
    motif = generators.motif(rng, records, length, widest=rng.choice([1, 3, 6, 40] if length < 30 else [1, 3]))
    check(rng, records, [[word("ACG")], motif, [word("WWS")]], **generators.options(rng))


@given(generators.seeds)
def test_wide_spacers(rng):
    records = generators.genome(rng, 500)
    motif = [
        word(generators.blurred(rng, generators.excerpt(rng, records, rng.choice([1, 3, 4, 11])))) for _ in range(3)
    ]
    motif[1:1] = [("range", least := rng.randint(0, 70), least + rng.randint(30, 200))]
    motif[3:3] = [("range", 0, rng.choice([2, 60]))]
    check(rng, records, [motif[rng.choice([0, 0, 0, 1]) : rng.randint(3, 5)]], **generators.options(rng))


def _errors(rng, most):
    return {
        rng.choice(["mismatches", "edits"]): rng.randint(1, most),
        "pam": rng.choice([None, None, None, "NGG", "W"]),
        "pam5": rng.choice([None, None, None, None, "TV"]),
    }


@given(generators.seeds)
def test_words_with_errors(rng):
    length = rng.choice([2, 5, 9, 14, 14, 24, 24, 66, 130])
    records, errors = generators.genome(rng, max(100, 3 * length)), _errors(rng, 5 if length < 20 else 3)
    texts = [generators.excerpt(rng, records, length + extra) for extra in range(2)]
    texts = [generators.mutated(rng, text, rng.randint(0, 3), indels="edits" in errors) for text in texts]
    patterns = [[word(generators.blurred(rng, text, rng.choice([0, 0.1])))] for text in texts]
    check(rng, records, patterns, **errors, **generators.options(rng))


@given(generators.seeds)
def test_motifs_with_errors(rng):
    records = generators.genome(rng, 140)
    motif = generators.motif(rng, records, rng.choice([4, 10, 20, 20, 66]), widest=rng.choice([1, 2, 2, 20]))
    check(rng, records, [motif], **_errors(rng, 2), **generators.options(rng))


@given(generators.seeds)
def test_unit_patterns(rng):
    records = generators.genome(rng, 90)
    patterns = [generators.unit_pattern(rng, records) for _ in range(2)]
    has_edges = any(edge in repr(patterns) for edge in ("'start'", "'end'"))
    check(rng, records, patterns, **generators.options(rng, circular=not has_edges))
