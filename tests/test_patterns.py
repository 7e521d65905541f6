"""The pattern language: its syntax, its errors, its limits, and matches worked out by hand."""

from contextlib import suppress

import edlib
import generators
import pytest
from helpers import build, random_dna, write
from hypothesis import example, given, strategies

import fmidx
from fmidx._pattern.parser import parse
from fmidx._pattern.syntax import joined


def spans(sequence, pattern, **options):
    hits = build({"r": sequence}).locate(pattern, **{"strand": "forward", "report": "all", **options})
    return [(hit.start, hit.end, hit.errors) for hit in hits]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("gauuaca", "GATTACA"),
        ("[AC][ag]CGTG", "MRCGTG"),
        ("GAN(1,4)CC", "GA 1...4 CC"),
        ("GA1...4CC", "GA N( 1 , 4 ) CC"),
        ("ACNN(5)", "ACN 5...5"),
        ("N(1,2)N(3)A", "4...5 A"),
        ("5'-ACG TAC GT-3'", "ACGTACGT"),
        ("5\u2032 ACGT 3\u2032", "ACGT"),
        ("P1=4...7~p1", "p1 = 4...7 ~P1"),
        ("AN(C|2...3)", "AN ( C | 2...3 )"),
        ("AN(2...3|C)", "AN ( 2...3 | C )"),
        ("stem=ACGT[1,0,0]<stem[0,1,0]", "stem=ACGT [1, 0, 0] <stem [0,1,0]"),
    ],
)
def test_spellings_mean_the_same(written, plain):
    assert joined(parse(written)) == joined(parse(plain))


@pytest.mark.parametrize(
    ("pattern", "column", "cause"),
    [
        ("GATXACA", 3, "not an IUPAC letter"),
        ("ACN(5,2)T", 2, "minimum, 5, exceeds"),
        ("ACN(5,)T", 6, "whole number"),
        ("ACN(-1,2)", 4, "whole number"),
        ("AC 4..8", 4, "'...'"),
        ("A[CX]", 3, "IUPAC letter"),
        ("ACGT[1,2]", 8, "mismatches,deletions,insertions"),
        ("N(3)[1,0,0]", 4, "must follow a word"),
        ("AC ~p1 p1=3...4", 4, "before it is defined"),
        ("AC p2", 3, "before it is defined"),
        ("(p1=A | C) p1", 11, "every branch"),
        ("p1=A p1=C", 5, "already defined"),
        ("cat=ACGT", 0, "IUPAC word"),
        ("(A | C", 0, "never closed"),
        ("A | C", 2, "no '('"),
        ("(A | )", 5, "empty"),
        ("{(1,2,3)} > 2", 7, "four weights"),
        ("N(0) ^", 0, "only match the empty string"),
        ("", 0, "empty"),
        ("A N(0,1000001)", 6, "at most 1,000,000"),
        ("ACGT[9,9,999]", 4, "at most 10,000"),
        ("(" * 51 + "A" + ")" * 51, 50, "nest at most 50"),
    ],
)
def test_error_puts_a_caret_under_the_fault(pattern, column, cause):
    with pytest.raises(fmidx.PatternError) as error:
        parse(pattern)
    message, shown, caret = str(error.value).split("\n")
    assert cause in message
    assert (shown, caret) == (f"  {pattern}", " " * (2 + column) + "^")


@pytest.mark.parametrize("pattern", ["A " * 1001, " ".join(f"p{n}=A" for n in range(61)), "N(1000000)" * 11], ids=len)
def test_oversized_patterns_are_refused(pattern):
    with pytest.raises(fmidx.PatternError, match="at most"):
        parse(pattern)


_TOKENS = [
    *"ACNXp1 ()[]{}|,=~<>^$+-.\n'5é",
    "p1",
    "r1",
    "...",
    "N(",
    "length(",
    "[1,0,1]",
    "(1,2,3,4)",
    "{au}",
    "9" * 30,
]


@given(strategies.lists(strategies.sampled_from(_TOKENS), max_size=14).map("".join) | strategies.text(max_size=8))
@example("\ud800")
@example("9" * 5000 + "...1")
def test_any_text_parses_or_gives_a_pattern_error(text):
    with suppress(fmidx.PatternError):
        assert parse(text)


def test_every_way_counts_not_only_the_greedy_one():
    assert spans("AAAT", "AAA[0,2,0] AT") == [(0, 4, 1), (1, 4, 2)]


def test_the_three_maxima_are_separate():
    assert spans("ACCGT", "ACGT[1,0,0]") == [(1, 5, 1)]
    assert spans("AGT", "ACGT[1,0,1]") == []
    assert spans("AGT", "ACGT[0,1,0]") == [(0, 3, 1)]


def test_spacers_separated_by_one_letter_keep_their_shortest_form():
    assert spans("GCT", "GN(0,2)CN(0,2)T") == [(0, 3, 0)]
    assert spans("GAACT", "GN(2,3)CN(0,2)T") == [(0, 5, 0)]


def test_spacer_spans_thousands_of_bases():
    sequence = "GGCC" + "AT" * 4000 + "CCGG" + "A" * 50 + "CCGG"
    assert spans(sequence, "GGCCN(100,9000)CCGG") == [(0, 8008, 0), (0, 8062, 0)]
    assert spans(sequence, "p1=GGCC 8001...9000 <p1") == [(0, 8062, 0)]
    assert spans(sequence, "GGCCN(8001)CCGG", edits=1, report="best") == [(0, 8008, 1)]


def test_long_named_text_is_compared_in_full():
    arm = random_dna(100)
    assert spans(f"{arm}GG{arm}", "p1=100...100 GG p1") == [(0, 202, 0)]
    assert spans(f"{arm}GG{arm[:90]}{'A' * 10}", "p1=100...100 GG p1") == []


def test_pairing_rule_is_not_symmetric():
    assert spans("GGATT", "r1={gu} p1=2...2 A r1~p1") == [(0, 5, 0)]
    assert spans("TTAGG", "r1={gu} p1=2...2 A r1~p1") == []


def test_name_may_be_defined_in_each_branch():
    assert spans("ACACTGGGG", "(p1=AC | p1=GG) p1") == [(0, 4, 0), (5, 9, 0)]


def test_matrix_bounds_are_strict():
    matrix = "{(1,2,3,4),(0,0,0,0.5)}"
    assert spans("ATCTGTTT", f"3.5 > {matrix} > 1.5") == [(2, 4, 0)]


def test_cost_is_not_exponential_in_the_number_of_units():
    hairpins = " ".join(f"p{n}=0...2 p{n}[1,1,1]" for n in range(30))
    assert spans("G" + "A" * 60 + "C", f"G {'(A|AA|0...0) ' * 40} {hairpins} C") == [(0, 62, 0)]


def test_too_many_open_names_are_refused():
    names = [f"p{n}" for n in range(14)]
    with pytest.raises(fmidx.PatternError, match="too many ways"):
        spans("A" * 200, " ".join([*(f"{name}=1...5" for name in names), *names]))


def test_many_errors_fall_back_to_a_scan():
    sequence = random_dna(300)
    hits = spans(sequence, sequence[:40], mismatches=28)
    distances = [sum(a != b for a, b in zip(sequence[start:], sequence[:40], strict=False)) for start in range(261)]
    assert hits == [(start, start + 40, count) for start, count in enumerate(distances) if count <= 28]


@given(generators.seeds)
def test_edit_distances_agree_with_edlib(rng):
    sequence, edits = random_dna(2000, rng.random()), rng.randint(1, 12)
    start = rng.choice([0, 700])
    read = generators.mutated(rng, sequence[start : start + rng.choice([60, 129, 300])], edits)
    hits = build({"r": sequence}).locate(read, edits=edits, report="all")
    assert len(hits)
    assert hits.errors.tolist() == [edlib.align(read, match)["editDistance"] for match in hits.match]


def test_pam_allows_no_error():
    assert spans("ACGTACAGGTTACGTACAGA", "ACGAAC", mismatches=2, pam="NGG") == [(0, 9, 1)]
    assert spans("TTTAACGTCCTTTTACGT", "ACGT", edits=1, pam5="TTTV", report="best") == [(0, 8, 0), (11, 18, 1)]


def test_patscan_file_and_format(cli):
    build({"s": "TTACGGAAACCGTTT"})
    write("stem.pat", "% a hairpin\nr1={au,ua,gc,cg}\np1=4...4 % stem\n3...3 r1~p1\n")
    result = cli("query", "genome.npz", "--patscan", "stem.pat", "--format", "patscan")
    assert result.out == ">s:[3,13]\nACGG AAA CCGT \n>s:[13,3]\nACGG TTT CCGT \n"


def test_patscan_error_names_the_line(small, cli):
    status, _, err = cli("query", "genome.npz", "--patscan", write("bad.pat", "% note\nACGT\n  4...2\n"))
    assert status == 2
    assert "bad.pat, line 3" in err
    assert err.endswith("    4...2\n    ^\n")
