"""Behaviour of exact searches and of the Python interface, on inputs small enough to check by eye."""

import json
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import LAMBDA, build, fasta, random_dna, write
from reference import reverse_complement

import fmidx

GACCAG_ROWS = [
    ("one", 2, 8, "GACCAG", 0, "+", "GACCAG"),
    ("one", 18, 24, "GACCAG", 0, "+", "GACCAG"),
    ("two", 1, 7, "GACCAG", 0, "-", "GACCAG"),
]


def test_ecori_sites_of_lambda():
    hits = fmidx.build(LAMBDA, "lambda.npz").locate("GAATTC")
    assert hits.start.tolist() == sorted([21225, 26103, 31746, 39167, 44971] * 2)
    assert "".join(hits.strand) == "+-" * 5


def test_hits_are_named_tuples_columns_and_a_data_frame(small):
    hits = small.locate("GACCAG")
    assert list(hits) == GACCAG_ROWS
    assert next(iter(hits)).chrom == "one"
    assert (len(hits), hits.end.dtype, hits.end.tolist()) == (3, np.int64, [8, 24, 7])
    assert list(hits.to_pandas().itertuples(index=False, name=None)) == GACCAG_ROWS
    assert small.locate("CCCCCC").to_pandas().shape == (0, 7)


def test_hits_print_as_a_short_table(small):
    assert repr(small.locate("GAATTC")).splitlines() == [
        "chrom  start  end  pattern  errors  strand  match",
        "one    12     18   GAATTC   0       +       GAATTC",
        "one    12     18   GAATTC   0       -       GAATTC",
        "[2 hits]",
    ]
    lines = repr(small.locate("N")).splitlines()
    assert (len(lines), lines[-1]) == (12, "[80 hits, the first 10 shown]")


def test_hit_never_spans_two_records_or_an_n():
    index = build({"a": "TTGAC", "b": "CAGNGGNNCC"})
    assert index.count_many(["GACCAG", "GACACAG", "GGCC", "GGAACC", "CAGN", "GGN(2)CC"]).tolist() == [0] * 6


@pytest.mark.parametrize(
    "form",
    [list, iter, np.array, lambda words: np.array(words, "S"), lambda words: np.repeat(np.array(words, "S9"), 2)[::2]],
)
def test_patterns_come_in_any_iterable(small, form):
    assert small.count_many(form(["GACCAG", "gaauuc", "GAN(2)AG", "T" * 9])).tolist() == [3, 2, 4, 0]


def test_patterns_can_be_named(small):
    assert (
        set(small.locate_many({"site": "GACCAG"}).pattern)
        == set(small.locate_many([("site", "GACCAG")]).pattern)
        == {"site"}
    )


def test_streaming_reads_patterns_only_as_needed(small):
    def endless():
        while True:
            yield "GACCAG"

    chunk = next(small.iter_hits(endless(), threads=2))
    assert list(chunk)[:3] == GACCAG_ROWS


def test_dense_pattern_streams_in_bounded_chunks():
    sequence = random_dna(600_000)
    chunks = list(build({"r": sequence}).iter_hits(["W"], strand="forward"))
    assert max(map(len, chunks)) < 200_000
    assert np.concatenate([chunk.start for chunk in chunks]).tolist() == [
        i for i, base in enumerate(sequence) if base in "AT"
    ]


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_large_batch_keeps_its_order(threads):
    sequence = random_dna(90_000)
    words = [sequence[start : start + 24] for start in range(80_000)]
    words[::2] = map(reverse_complement, words[::2])
    hits = build({"r": sequence}).locate_many(words, threads=threads)
    assert hits.start.tolist() == hits.pattern_index.tolist() == list(range(80_000))
    assert hits.match.tolist() == words


def test_scan_of_many_patterns_gives_the_rows_of_query_by_record():
    records = {"a": random_dna(3000, 1), "b": random_dna(3000, 2)}
    words = [random_dna(6, seed) for seed in range(300)]
    expected = sorted(build(records).locate_many(words, circular=True), key=lambda hit: hit.chrom)
    assert list(fmidx.scan("genome.fa", words, circular=True)) == expected != []


def test_scan_takes_long_records_one_at_a_time(monkeypatch):
    monkeypatch.setattr("fmidx._io.genomes.GROUP_BASES", 50)
    records = {f"r{seed}": random_dna(length, seed) for seed, length in enumerate([10, 20, 200, 30, 30, 0, 90])}
    index = build(records)
    expected = sorted(index.locate_many(["AC", "GN(1,2)T"]), key=lambda hit: hit.chrom)
    assert list(fmidx.scan("genome.fa", ["AC", "GN(1,2)T"])) == expected
    with pytest.warns(fmidx.FmidxWarning, match="1 pattern has more hits than the 9"):
        assert list(fmidx.scan("genome.fa", "AC", max_hits=9)) == list(index.locate("AC"))[:9]


def _count(index):
    return index.count("GACCAG", mismatches=1, threads=2)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_workers_share_an_index(small):
    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(_count, [small] * 64)) == {4}
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(_count(small)))
    child.start()
    child.join(60)
    assert child.exitcode == 4


def test_index_pickles_as_its_path(small):
    pickled = pickle.dumps(small)
    assert len(pickled) < 100 + len(small.path)
    assert list(pickle.loads(pickled).locate("GACCAG")) == GACCAG_ROWS


def test_hits_pickle_without_their_genome():
    hits = build({"r": random_dna(200_000) + "G" * 20}).locate("G" * 20)
    pickled = pickle.dumps(hits)
    assert len(pickled) < 5000
    assert list(pickle.loads(pickled)) == list(hits) != []
    build({"r": "ACGT"})
    with pytest.raises(fmidx.IndexFileError, match="another genome"):
        pickle.loads(pickled)


def test_hits_outlive_their_closed_index(small):
    with small:
        hits = small.locate("GACCAG")
    assert list(hits) == GACCAG_ROWS
    with pytest.raises(fmidx.UsageError, match="closed"):
        small.count("A")


@pytest.mark.parametrize(
    "options",
    [
        {"strand": "+"},
        {"mismatches": -1},
        {"mismatches": 1.5},
        {"mismatches": 1, "edits": 1},
        {"max_hits": 0},
        {"pam": "NXG"},
        {"report": "first"},
        {"threads": 0},
        {"mismatch": 1},
    ],
    ids=str,
)
def test_bad_options_are_refused(small, options):
    with pytest.raises(fmidx.UsageError, match=next(iter(options))):
        small.locate("GACCAG", **options)


def test_one_string_is_not_taken_for_a_list_of_letters(small):
    with pytest.raises(fmidx.UsageError, match="list"):
        small.count_many("GACCAG")


def test_public_surface_is_small():
    assert all(getattr(fmidx, name) for name in fmidx.__all__)
    assert {name for name in vars(fmidx) if not name.startswith("_")} <= set(fmidx.__all__)


def test_query_prints_a_header_and_rows(small, cli):
    rows = "".join("\t".join(map(str, row)) + "\n" for row in GACCAG_ROWS)
    assert cli("query", "genome.npz", "GACCAG") == (
        0,
        "#chrom\tstart\tend\tpattern\terrors\tstrand\tmatch\n" + rows,
        "",
    )


def test_count_has_a_row_for_every_pattern(small, cli):
    expected = "#pattern\ttotal\tforward\treverse\nGACCAG\t3\t2\t1\nCCCC\t0\t0\t0\nGAN(2)AG\t4\t3\t1\n"
    assert cli("query", "genome.npz", "GACCAG", "CCCC", "GAN(2)AG", "-c").out == expected
    assert cli("scan", "genome.fa", "GACCAG", "CCCC", "GAN(2)AG", "-c").out == expected


def test_counting_a_fixed_length_motif_locates_nothing(small, monkeypatch):
    monkeypatch.setattr("fmidx._search.seeds.locate_ranges", None)
    assert small.count_many(["GACCAG", "GAN(2)AG", "RRYY"]).tolist() == [3, 4, 12]


def test_candidate_that_would_start_before_the_text_is_no_second_hit():
    """The word's end occurs three times, and the copy that sorts between the other two keeps them apart."""
    unit = "A" + random_dna(69)
    assert build({"r": f"{unit}{unit}TN{unit}C"}).count(unit * 2) == 1


def test_max_hits_cuts_rows_and_counts_and_says_so(small, cli):
    result = cli("query", "genome.npz", "GACCAG", "A", "GAATTC", "--max-hits", 2)
    assert [row[3] for row in result.rows] == ["GACCAG"] * 2 + ["A"] * 2 + ["GAATTC"] * 2
    assert "2 patterns have more hits" in result.err
    assert cli("query", "genome.npz", "GACCAG", "--max-hits", 2, "-c").rows == [["GACCAG", "2", "2", "0"]]


def test_explain_names_the_rarest_unit(cli):
    sequence = random_dna(200_000)
    build({"r": sequence})
    word = sequence[5000:5016]
    rows = cli("query", "genome.npz", word, f"AC N(3,9) {word}", "RN(3,9)Y", f"p1=3...5 {word} ~p1", "--explain").rows
    assert [row[3] for row in rows] == ["packed text", "Shift-And", "Shift-And", "position sets"]
    assert rows[0][1:3] == ["backward search", "1"]
    assert rows[1][1].removeprefix("anchor ") in word
    assert rows[2][1] == "scan"


def test_index_reports_what_it_built(cli):
    write("two.fa", fasta({"a": "ACGTNN", "empty": "", "gap": "NNN"}))
    assert cli("index", "two.fa").err.startswith("two.npz: 3 records, 9 bases, ")
    facts = json.loads(cli("info", "two.npz", "--json").out)
    assert [tuple(record.values()) for record in facts["records"]] == [("a", 6), ("empty", 0), ("gap", 3)]
    assert (facts["bases"], facts["searchable_bases"]) == (9, 4)
    assert ["gap", "3"] in cli("info", "two.npz").rows
    assert cli("index", "two.fa", "--force", "-q") == (0, "", "")


def test_extract_gives_back_headers_letters_and_case(cli):
    text = f">a some words\nACgtnNNRy-.*uUtTXa\n>empty\n>b\n{'acgTN' * 12}\nNNAC\n>rna\nACGUUacgu\n"
    index = fmidx.build(write("g.fa", text), "g.npz")
    assert cli("extract", "g.npz").out == text
    assert cli("extract", "g.npz", "a:2-5", "b:6,1", "{rna}:-2").out == ">a:2-5\nCgtn\n>b:6,1\nNNAC\n>{rna}:-2\nAC\n"
    letters = "ACgtnNNRy-.*uUtTXa"
    assert all(index.fetch("a", start, end) == letters[start:end] for end in range(19) for start in range(end + 1))


def test_bad_regions_are_explained(small, cli):
    assert "Did you mean 'one'" in cli("extract", "genome.npz", "onee:1-3").err
    assert cli("extract", "genome.npz", "two:30-40")[:2] == (2, "")
    assert "cut short" in cli("extract", "genome.npz", "two:15-40").err
    with pytest.raises(fmidx.UsageError, match="from 0 to 16"):
        small.fetch("two", 0, 17)


@pytest.mark.parametrize("command", ["index", "query", "scan", "pcr", "repeats", "extract", "info", "verify"])
def test_help_has_an_example(cli, command):
    assert f"  fmidx {command} " in cli(command, "--help").out.partition("Examples:")[2]


@pytest.mark.parametrize(
    "arguments",
    ["", "A -m 1 -e 0", "A --threshold 0.5", "A -c --format sam", "A --scheduler x", "A[1,0,0] -m 1", "^A --circular"],
)
def test_bad_usage_exits_with_2_and_no_output(small, cli, arguments):
    status, out, err = cli("query", "genome.npz", *arguments.split())
    assert (status, out) == (2, "")
    assert "rror: " in err
