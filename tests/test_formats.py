"""Output formats, checked by samtools and bedtools where these can read them."""

import gzip
import json
import re
from pathlib import Path
from urllib.parse import unquote

import generators
import numpy as np
import pytest
import reference
from helpers import build, fasta, needs, random_dna, shell, write
from hypothesis import given
from matplotlib.image import imread

from fmidx._kernels.text import Rows
from fmidx._output.extras import NO_EXTRAS
from fmidx._output.summary import Summary
from fmidx._output.templates import Formatter, style_of

AWKWARD = 'a;b=c,d%e "f"\\ <start> é@'


@pytest.fixture
def sequence():
    sequence = random_dna(3000)
    build({"first": sequence[:2000], "second": sequence[2000:]})
    return sequence


@needs("bedtools")
@pytest.mark.parametrize("format_name", ["bed", "gff3"])
def test_bedtools_gives_back_the_match_column(sequence, cli, format_name):
    search = "query", "genome.npz", "GATTACA", "ACN(2,5)GGT", "-e", 1
    assert cli(*search, "--format", format_name, "-o", f"hits.{format_name}").status == 0
    fetched = shell(f"bedtools getfasta -s -tab -fi genome.fa -bed hits.{format_name}").rows
    assert [row[1] for row in fetched] == [row[6] for row in cli(*search).rows] != []


@needs("samtools")
@pytest.mark.parametrize("errors", ["-m", "-e"])
@pytest.mark.parametrize("source", ["query genome.npz", "scan genome.fa"])
def test_samtools_agrees_with_cigar_and_nm(sequence, cli, source, errors):
    deleted, inserted = sequence[100:115] + sequence[116:130], sequence[2100:2115] + "T" + sequence[2115:2130]
    patterns = {
        "absent": "G" * 25,
        "short": "GATTACAG",
        "gap": "ACGRYN(1,3)GGTCA",
        "del": deleted,
        "ins": reference.reverse_complement(inserted),
    }
    search = *source.split(), "-f", write("p.fa", fasta(patterns)), errors, 2
    assert cli(*search, "--format", "sam", "-o", "hits.sam").status == 0
    checked = shell("samtools calmd -b hits.sam genome.fa | samtools view")
    assert checked.err == ""  # It would name each NM that it had to correct.
    mapped = [(row[2], int(row[3]) - 1, row[0], row[11]) for row in checked.rows if row[1] != "4"]
    assert mapped == [(row[0], int(row[1]), row[3], f"NM:i:{row[4]}") for row in cli(*search).rows]
    primary = {row[0]: row for row in checked.rows if int(row[1]) < 256}
    assert sum(int(row[1]) < 256 for row in checked.rows) == len(primary) == 5
    assert primary["absent"][1] == "4"
    if errors == "-e":
        assert re.fullmatch(r"\d+M1D\d+M", primary["del"][5])
        assert (primary["ins"][1], primary["ins"][9], "1I" in primary["ins"][5]) == ("16", inserted, True)


@given(generators.seeds)
def test_every_hit_of_a_unit_pattern_can_be_shown(rng):
    records = generators.genome(rng, 50)
    units = generators.unit_pattern(rng, records)
    hits = build(records).locate(reference.render(units), report="best")
    hits.write("hits.txt", format="patscan")
    texts = [line.split(" ") for line in Path("hits.txt").read_text().splitlines()[1::2]]
    assert [("".join(parts), len(parts) - 1) for parts in texts] == [(match, len(units)) for match in hits.match]
    hits.write("hits.sam", format="sam")
    rows = [line.split("\t") for line in Path("hits.sam").read_text().splitlines() if "NM:i" in line]
    spans = [sum(map(int, re.findall(r"(\d+)[MD]", row[5]))) for row in rows]
    assert spans == (hits.end - hits.start).tolist()


@needs("samtools")
def test_names_stay_text_in_every_format(cli):
    build({'#c;1,"é"': "TTGACCAG"})
    search = "query", "genome.npz", "-f", write("p.tsv", f"{AWKWARD}\tGACCAG\n"), "--format"
    assert json.loads(cli(*search, "jsonl").out) == {
        **{"chrom": '#c;1,"é"', "start": 2, "end": 8, "pattern": AWKWARD},
        **{"errors": 0, "strand": "+", "match": "GACCAG"},
    }
    assert json.loads(cli(*search, "jsonl", "-c").out) == {"pattern": AWKWARD, "total": 1, "forward": 1, "reverse": 0}
    (gff,) = cli(*search, "gff3").rows
    attributes = dict(pair.split("=") for pair in gff[8].split(";"))
    assert (unquote(gff[0]), gff[3:5], unquote(attributes["Name"])) == ('#c;1,"é"', ["3", "8"], AWKWARD)
    assert cli(*search, "bed").rows == [['%23c;1,"é"', "2", "8", 'a;b=c,d%e_"f"\\_<start>_%C3%A9@', "0", "+"]]
    write("hits.sam", cli(*search, "sam").out)
    assert shell("samtools view hits.sam").out.startswith('a;b=c,d%e_"f"\\_<start>___\t0\t#c;1%2C%22%C3%A9%22\t3\t')


def test_circular_records_are_declared(cli):
    build({"p": "CAGTTTTGAC"})
    search = "query", "genome.npz", "GACCAG", "CTGGTC", "--circular", "--format"
    assert [row[1:3] + row[5:] for row in cli(*search, "tsv").rows] == [
        ["7", "13", "+", "GACCAG"],
        ["7", "13", "-", "CTGGTC"],
    ]
    assert cli(*search, "gff3").rows[0][8] == "ID=p;Is_circular=true"
    assert "@SQ\tSN:p\tLN:10\tTP:circular" in cli(*search, "sam").out


def test_coordinates_of_any_size_are_written_right(small):
    (found,) = small.locate("GAATTC", strand="forward")._founds
    formatter = Formatter(style_of("bed", NO_EXTRAS, None), NO_EXTRAS, circular=False)
    for start in [10**power + step for power in range(15) for step in (-1, 0)] + [2**31, 2**32 + 7, 123456789012]:
        found.genome.run_shifts[:] = start - found.rows.position[0]
        rows = Rows(*found.rows[:4], errors=np.array([start % 1000]))
        assert (
            bytes(formatter.text(found._replace(rows=rows))).decode()
            == f"one\t{start}\t{start + 6}\tGAATTC\t{start % 1000}\t+\n"
        )


def test_output_is_compressed_by_its_suffix(small, cli):
    cli("query", "genome.npz", "GACCAG", "-o", "hits.tsv.gz")
    assert gzip.decompress(Path("hits.tsv.gz").read_bytes()).decode() == cli("query", "genome.npz", "GACCAG").out


@pytest.mark.parametrize("format_name", ["tsv", "sam"])
def test_small_pieces_make_the_same_text(sequence, cli, monkeypatch, format_name):
    search = "query", "genome.npz", "G" * 20, "ACGT", "C" * 20, "GGAT", "T" * 20, "--format", format_name
    whole = cli(*search).out
    monkeypatch.setattr("fmidx._output.writers._BYTES_A_PIECE", 300)
    assert cli(*search).out == whole


@pytest.mark.parametrize(("records", "pattern"), [(1, "GAN(1,3)TC"), (5, "G" * 20), (2000, "RY")])
def test_plot_is_drawn(cli, records, pattern):
    build({f"$r_{number}^$": random_dna(6000 // records, number) for number in range(records)})
    assert cli("query", "genome.npz", pattern, "--plot", "hits.png") == cli("query", "genome.npz", pattern)
    assert imread("hits.png").std() > 0.01


def test_plot_shows_where_hits_are_and_what_they_spell():
    hits = build({"a": "GGA" + "T" * 2557, "b": "T" * 253 + "GCC"}).locate("GGM")
    summary = Summary()
    for found in hits._founds:
        summary.add(found)
    assert [np.argwhere(track.counts).tolist() for _, track in summary.tracks] == [[[0, 0]], [[1, 253]]]
    assert summary.logos[0][1][:4].tolist() == [[0, 0, 2, 0], [0, 0, 2, 0], [1, 1, 0, 0], [0, 0, 0, 0]]
    hits.plot("hits.svg")
    hits.plot("hits.pdf")
    assert (b"<svg" in Path("hits.svg").read_bytes(), Path("hits.pdf").read_bytes()[:4]) == (True, b"%PDF")
