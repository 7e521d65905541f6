"""PCR, count matrices and repeats."""

import io
import json
import re
from collections import defaultdict
from contextlib import closing

import generators
import pytest
import reference
from Bio import motifs
from helpers import build, random_dna, write
from hypothesis import given
from plans import every_plan
from reference import reverse_complement

import fmidx
from fmidx._index.memory import Budget

FORWARD, REVERSE = "AGAGTTTGAT", "TACGGCTACC"
PRODUCT = FORWARD + "A" * 30 + reverse_complement(REVERSE)
JASPAR = """>MA0001.1 first
A [ 4 19  0  0  0  0  7  1 ]
C [16  0 20  0  0  0  3 15 ]
G [ 0  1  0 20  0 20  5  2 ]
T [ 0  0  0  0 20  0  5  2 ]
>MA0002.1 second
A [ 9 0 2.5 ]
C [ 0 8 2.5 ]
G [ 1 1 4 ]
T [ 0 1 1 ]
"""


def test_pcr_gives_size_and_each_primers_mismatches(cli):
    changed = "T" + PRODUCT[1:-2] + "GG"
    build({"r": f"CC{PRODUCT}NN{reverse_complement(changed)}"})
    result = cli("pcr", "genome.npz", "AGAGTTTGAY", REVERSE, "-m", 2)
    assert result.out.startswith(
        "#chrom\tstart\tend\tpattern\terrors\tstrand\tsize\tforward_mismatches\treverse_mismatches\n"
    )
    assert [row[1:3] + row[4:] for row in result.rows] == [
        ["2", "52", "0", "+", "50", "0", "0"],
        ["54", "104", "3", "-", "50", "1", "2"],
    ]
    assert (
        cli("pcr", "genome.npz", FORWARD, REVERSE, "--format", "fasta").out
        == f">r:3-52(+) {FORWARD}/{REVERSE}\n{PRODUCT}\n"
    )


def test_pcr_limits():
    index = build({"r": PRODUCT, "circle": PRODUCT[45:] + "GGGG" + PRODUCT[:45]})
    assert [len(index.pcr(FORWARD, REVERSE, max_size=size)) for size in (49, 50)] == [0, 1]
    assert [hit[:3] for hit in index.pcr(FORWARD, REVERSE, circular=True)] == [("r", 0, 50), ("circle", 9, 59)]
    for primers in (("AGAGTTTCAT", REVERSE), (FORWARD, "TACGGCTTCC")):
        assert [len(index.pcr(*primers, mismatches=1, exact_end=end)) for end in (2, 3)] == [1, 0]


@given(generators.seeds)
def test_pcr_finds_every_product(rng):
    records, most = generators.genome(rng, 120), rng.randint(0, 1)
    forward, reverse = (generators.blurred(rng, generators.excerpt(rng, records, 4)) for _ in range(2))
    units = [("word", forward, (most, 0, 0)), ("range", 0, 32), ("word", reverse_complement(reverse), (most, 0, 0))]
    hits = build(records).pcr(forward, reverse, mismatches=most, max_size=40)
    assert [(*hit[:3], *hit[4:7]) for hit in hits] == reference.find(records, units)


@pytest.mark.parametrize(
    "table",
    ["p1\t{0}\t{1}\n", "p1 {0} {1}\n", "Reverse primer;Name;Fwd;Tm\n{1};p1;5'-{0}-3';60\n", "# pairs\np1,{0},{1}\n"],
)
def test_table_of_pairs(table):
    hits = build({"r": PRODUCT}).pcr(file=write("pairs", table.format(FORWARD, REVERSE)))
    assert [(hit.pattern, hit.size) for hit in hits] == [("p1", 50)]


def test_bad_pair_names_its_line(small, cli):
    assert "pairs, line 2: 'X'" in cli("pcr", "genome.npz", "-f", write("pairs", "a,AC,GT\nb,AX,GT\n")).err
    assert "line 1: a pair needs" in cli("pcr", "genome.npz", "-f", write("pairs", "a,,GT\nb,A,C\n")).err
    assert cli("pcr", "genome.npz", "ACGT").status == 2


@pytest.mark.parametrize("threshold", [0, 0.7, 0.85, 1])
def test_matrix_scores_agree_with_biopython(threshold):
    sequence = random_dna(3000) + "CACGTGAC"
    index, expected = build({"r": sequence}), {}
    for matrix in motifs.parse(io.StringIO(JASPAR), "jaspar"):
        scorer = matrix.counts.normalize(pseudocounts=0.25).log_odds()
        for at, score in scorer.search(sequence, scorer.min + threshold * (scorer.max - scorer.min) - 1e-4):
            expected[f"{matrix.matrix_id}_{matrix.name}", at % len(sequence), "-" if at < 0 else "+"] = score
    with closing(every_plan()) as plans:
        for _ in plans:
            hits = index.locate_many(pfm=write("m.jaspar", JASPAR), threshold=threshold)
            assert {(hit.pattern, hit.start, hit.strand): hit.score for hit in hits} == pytest.approx(
                expected, abs=1e-4
            )


def test_score_is_in_every_format(cli):
    build({"r": "AC"})
    search = "query", "genome.npz", "--pfm", write("bare.pfm", "3 3\n0 0\n0 0\n0 0\n"), "--threshold", 0.5, "--format"
    # log2(3.25 / 4 / 0.25) + log2(0.25 / 4 / 0.25)
    assert cli(*search, "tsv").rows == [["r", "0", "2", "bare.pfm", "0", "+", "AC", "-0.300"]]
    assert json.loads(cli(*search, "jsonl").out)["score"] == -0.3
    assert cli(*search, "gff3").rows[0][5] == "-0.300"
    assert cli(*search, "sam").out.endswith("XS:f:-0.300\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (JASPAR.replace("T [ 0 1 1 ]", ""), "line 6: the matrix has 3 rows"),
        (JASPAR.replace("16", ""), "line 3: .* equal length"),
        (">m\nACGT\n", "line 2: expected"),
    ],
)
def test_bad_matrix_names_its_line(small, content, cause):
    with pytest.raises(fmidx.InputError, match=cause):
        small.locate_many(pfm=write("m", content))


def maximal_repeats(records):
    places, neighbours = defaultdict(list), defaultdict(lambda: (set(), set()))
    for chrom, sequence in records.items():
        for run in re.finditer("[ACGT]+", sequence.upper()):
            for start in range(*run.span()):
                for end in range(start + 1, run.end() + 1):
                    text = run.string[start:end]
                    places[text].append((chrom, start))
                    neighbours[text][0].add(run.string[start - 1] if start > run.start() else (chrom, start))
                    neighbours[text][1].add(run.string[end] if end < run.end() else (chrom, end))
    found = [(len(text), places[text]) for text in places if min(map(len, neighbours[text])) > 1]
    return sorted(found, key=lambda repeat: (-repeat[0], repeat[1]))


@given(generators.seeds)
def test_repeats_are_the_longest_maximal_ones(rng):
    records, top, shortest = generators.genome(rng, 100), rng.choice([1, 4, None]), rng.choice([1, 3, 8])
    expected = [repeat for repeat in maximal_repeats(records) if repeat[0] >= shortest][:top]
    assert build(records).repeats(top=top, min_length=shortest) == expected


def test_repeats_command(small, cli):
    assert cli("repeats", "genome.npz", "--top", 1).rows == [
        ["one", "2", "8", "repeat_1", "6", "2"],
        ["one", "18", "24", "repeat_1", "6", "2"],
    ]


def test_repeats_refuses_up_front_with_the_figure(cli, monkeypatch):
    build({"r": random_dna(100_000)})
    monkeypatch.setattr(Budget, "of", lambda _: Budget(10**6, 0, chosen=False))
    status, out, err = cli("repeats", "genome.npz")
    assert (status, out, "needs 2 MB of memory, but 1 MB is free" in err) == (1, "", True)
