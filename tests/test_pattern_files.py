import gzip
import io
import warnings
import zipfile
from contextlib import suppress

import pytest
from helpers import random_dna, write
from hypothesis import given, strategies

import fmidx
from fmidx._io.patterns import read_patterns

EXPECTED = [["site", "3", "2", "1"], ["gap", "4", "3", "1"], ["site", "2", "1", "1"]]
TABS = "site\tGACCAG\ngap\tGAN(2,2)AG\nsite\tGAATTC\n"
FORMS = {
    "tabs": TABS,
    "crlf, bom and comments": "\ufeff# primers\r\n\r\n" + TABS.replace("\n", " \r\n"),
    "utf-16": TABS.encode("utf-16"),
    "gzip and bare cr": gzip.compress(TABS.replace("\n", "\r").encode()),
    "commas with no header": TABS.replace("\t", ","),
    "csv": "Name,Sequence\n" + TABS.replace("\t", ","),
    "commented header": "#name\tpattern\n" + TABS,
    "semicolons": "sep=;\nOLIGO;ID;Tm\nGACCAG;site;1,5\n;;\nGAN(2,2)AG[0,0,0];gap;\nGAATTC;site;3\n",
    "quotes": '"Note","Oligo name","Sequence (5\'-3\')"\n"a, ""b""\nc",site,GACCAG\n,"gap","GAN(2,2)AG"\n,site,GAATTC',
    "primer as the name": "Primer\tSequence\n" + TABS,
    "oligos as typed": "site\t5'-GAC CAG-3'\ngap\tga n(2) ag\nsite\t5\u2019 gaa uuc 3\u2019\n",
    "fasta": ">site one\nGACCAG\n>gap\nGAN(2,2)AG\n>site\nGAATTC\n",
    "wrapped fasta": ">site\nGAC\nCAG\n\n> gap\nGAN(2,2)\nAG\n;note\n>site\nGAATTC",
    "fastq": "@site\nGACCAG\n+\n@IIIII\n@gap\nGANNAG\n+\nIIIIII\n@site\nGAATTC\n+\nIIIIII\n",
    "wrapped fastq": "@site\nGAC\nCAG\n+\n@II\n+II\n@gap\nGANNAG\n+\nIIIIII\n@site\nGAATTC\n+\nIIIIII\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_file_reads_like_a_clean_one(small, cli, form):
    result = cli("query", "genome.npz", "-c", "-f", write("patterns", FORMS[form]))
    assert (result.rows, result.err) == (EXPECTED, "")


def test_title_row_is_skipped_with_a_warning(small, cli):
    result = cli("query", "genome.npz", "-c", "-f", write("p.csv", "Order 12,,\n,,\n" + FORMS["csv"]))
    assert result.rows == EXPECTED
    assert "line 1: skipped" in result.err


@pytest.mark.parametrize("pattern", ["GACCAG", "GAATTC[0,0,0]", "RRY", "gatc"])
def test_pattern_named_like_a_heading_is_not_lost(small, cli, pattern):
    assert cli("query", "genome.npz", "-c", "-f", write("p", f"motif\t{pattern}\n")).rows[0][0] == "motif"


def test_unnamed_patterns_follow_the_arguments_and_show_their_text(small, cli):
    rows = cli("query", "genome.npz", "CC\tAG", "-c", "-f", write("p", "gaccag\nGAN(1,2)AG\n")).rows
    assert [row[0] for row in rows] == ["CC AG", "gaccag", "GAN(1,2)AG"]


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        ("a\tACGT\nb\t\n", 1, "line 2: 'b' has no pattern"),
        ("name,sequence\na,ACGT\nb\n", 1, "line 3: 'b' has no pattern"),
        (">a\nACGT\n>b\n>c\nAC\n", 1, "line 3: 'b' has no pattern"),
        ("ACGT\n\nACXT\n", 2, "line 3: 'X' is not an IUPAC letter"),
        ("a\tACGT\tnote\n", 1, "line 1: several columns need a header"),
        ("name,sequence,seq\na,AC,GT\n", 1, "line 1: two columns"),
        ('name,sequence,notes\na,ACGTA,"open\nb,ACGTA,\n', 1, "line 2: a quote is never closed"),
        ("@r\nACGT\n+\nIIII\n@s\nACGT\n+\nII\n", 1, "line 8: the record from line 5"),
    ],
)
def test_fault_names_file_and_line(small, cli, content, status, message):
    result = cli("query", "genome.npz", "-f", write("p.txt", content))
    assert (result.status, f"p.txt, {message}" in result.err) == (status, True), result.err


def test_spreadsheet_is_told_to_become_csv(small, cli):
    with zipfile.ZipFile(workbook := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    assert "Save it as CSV" in cli("query", "genome.npz", "-f", write("p.xlsx", workbook.getvalue())).err


def test_file_with_no_patterns_warns(small, cli):
    assert "holds no patterns" in cli("query", "genome.npz", "-f", write("p", "name,sequence\n")).err


@pytest.mark.parametrize(
    ("regular", "irregular"),
    [
        ("{}\t{}\n", '"{}",{}\n'),
        (">{} x\n{}\n", ">{}\n\n{}\n"),
        ("@{}\n{}\n+\nIIIIIIIII\n", "@{}\n{}\n+\nIIII\nIIIII\n"),
    ],
)
def test_nothing_is_lost_where_a_file_turns_irregular(monkeypatch, regular, irregular):
    monkeypatch.setattr("fmidx._io.streams.BLOCK_BYTES", 37)
    entries = [(f"n{number}", random_dna(9, number)) for number in range(900)]
    text = "".join((irregular if number == 800 else regular).format(*entry) for number, entry in enumerate(entries))
    batches = list(read_patterns(write("p", text)))
    assert [
        pair for batch in batches for pair in zip(batch.labels.to_list(), batch.texts.to_list(), strict=True)
    ] == entries
    assert entries[-1][1] in text.split("\n")[batches[-1].lines[-1] - 1]


_SAMPLES = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]
_MARKS = strategies.lists(strategies.sampled_from(b'\n\t,;">@+#(\0\xff '), max_size=3).map(bytes)


@given(strategies.sampled_from(_SAMPLES), strategies.integers(0, 90), strategies.integers(0, 30), _MARKS)
def test_any_damage_is_read_or_refused(small, sample, at, removed, added):
    path = write("p", sample[:at] + added + sample[at + removed :])
    with warnings.catch_warnings(action="ignore"):
        with suppress(fmidx.InputError, fmidx.PatternError):
            assert all(label.isprintable() or not label.isascii() for label in small.locate_many(file=path).pattern)
        for read in (
            lambda: small.pcr(file=path),
            lambda: small.locate_many(pfm=path),
            lambda: small.locate_many(patscan=path),
        ):
            with suppress(fmidx.InputError, fmidx.PatternError):
                assert isinstance(read(), fmidx.Hits)
