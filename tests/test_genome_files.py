import bz2
import gzip
import lzma
import struct
import warnings
import zlib
from contextlib import suppress

import pytest
from helpers import fasta, random_dna, shell, write
from hypothesis import given, strategies
from xopen import xopen

import fmidx

CLEAN = ">one first\nTTGACCAGTTNN\nGAATtcgac\n>two\nACTGGTC\n"
RECORDS = {"one": "TTGACCAGTTNNGAATtcgac", "two": "ACTGGTC"}


def read(content, name="input"):
    index = fmidx.build(write(name, content), "out.npz", force=True)
    return {record: index.fetch(record) for record in index.records}


def zstd(data):
    with xopen("packed.zst", "wb", threads=0) as file:
        file.write(data)
    with open("packed.zst", "rb") as file:
        return file.read()


def bgzip(data, end_block=True):
    def block(piece):
        packed = zlib.compress(piece, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        return header + packed + struct.pack("<II", zlib.crc32(piece), len(piece))

    return block(data[:20]) + block(data[20:]) + block(b"") * end_block


def two_bit(order):
    """RECORDS, with their N and lower-case blocks."""
    bodies = []
    for sequence, unknown, masked in ((RECORDS["one"], (1, 10, 2), (1, 16, 5)), (RECORDS["two"], (0,), (0,))):
        digits = sequence.upper().translate(str.maketrans("TCAGN", "01230")) + "0" * (-len(sequence) % 4)
        numbers = len(sequence), *unknown, *masked, 0
        bodies.append(struct.pack(f"{order}{len(numbers)}I", *numbers) + int(digits, 4).to_bytes(len(digits) // 4))
    table = b"\x03one" + struct.pack(f"{order}I", 32) + b"\x03two" + struct.pack(f"{order}I", 32 + len(bodies[0]))
    return struct.pack(f"{order}4I", 0x1A412743, 0, 2, 0) + table + b"".join(bodies)


COMPRESSORS = [gzip.compress, bgzip, bz2.compress, lzma.compress, zstd]
ORDINARY = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "bom": "\ufeff" + CLEAN.replace(">two", "\ufeff>two"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no bom": CLEAN.encode("utf-16-be"),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n"),
    "comments": "; a > b\n# made today\n" + CLEAN.replace("NN\n", "NN\n;protein\n # note\n"),
    "no final newline": CLEAN.rstrip(),
    "spaces after >": CLEAN.replace(">", ">  "),
    "spaces and digits": CLEAN.replace("TTGACCAG", "  1 TTGA\tCCAG ").replace("gac", "gac 21"),
    "fastq": "@one first\nTTGACCAGTTNN\nGAATtcgac\n+\n@IIIIIIIIIII\n+IIIIIIII\n@two\nACTGGTC\n+two\n>IIIIII\n",
    "2bit little": two_bit("<"),
    "2bit big": two_bit(">"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ORDINARY)
def test_ordinary_file_reads_like_a_clean_one(form):
    assert read(ORDINARY[form]) == RECORDS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_is_told_by_content(compress):
    assert read(compress(CLEAN.encode()), "misleading.xz") == read(compress(two_bit("<"))) == RECORDS
    assert read(CLEAN, "plain.gz") == RECORDS


def test_pipes_and_process_substitution():
    write("g.xz", lzma.compress(CLEAN.encode()))
    write("g.2bit", two_bit(">"))
    script = "cat g.xz | fmidx index - -q -o a.npz; fmidx index <(cat g.2bit) -q -o b.npz; fmidx extract a.npz two"
    assert shell(script + "; echo GACCAG | fmidx query b.npz -c -f -").rows == [
        [">two"],
        ["ACTGGTC"],
        ["GACCAG", "2", "1", "1"],
    ]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [1, 7, 64])
def test_block_borders_fall_anywhere(monkeypatch, size, line_end):
    monkeypatch.setattr("fmidx._io.streams.BLOCK_BYTES", size)
    monkeypatch.setattr("fmidx._io.text._LONGEST_LINE_KEPT_WHOLE", 10)
    records = {"first": random_dna(9000), "a_long_name" * 9: random_dna(300, 1), "empty": "", "last": "ACGT"}
    text = fasta(records).replace("\n", line_end)
    assert read(text) == records
    with pytest.raises(fmidx.InputError, match="line 9: '!'"):
        read(text + "AC!")


def test_several_files_make_one_genome():
    index = fmidx.build([write("a.fa", ">a\nAC"), write("b.fa", ">b\nGT")], "out.npz")
    assert (index.records, index.count("ACGT")) == ({"a": 2, "b": 2}, 0)


def test_other_letters_keep_their_place_and_match_nothing():
    index = fmidx.build(write("g.fa", ">r\nARX-.*NGAUu\n"), "out.npz")
    assert [(hit.start, hit.match) for hit in index.locate("NN", strand="forward")] == [(7, "GA"), (8, "AT"), (9, "TT")]


def test_non_ascii_headers():
    assert read(">Müller_α x\nAC\n") == {"Müller_α": "AC"}  # noqa: RUF001
    with pytest.warns(fmidx.FmidxWarning, match="Latin-1"):
        assert read(">Müller x\nAC\n".encode("latin-1")) == {"Müller": "AC"}


@pytest.mark.parametrize(
    ("content", "records", "warning"),
    [
        (">x\nA\n>x_2\nC\n>x\nG\n", {"x": "A", "x_2": "C", "x_3": "G"}, "'x' is used again"),
        (">\nA\n>b\nC\n", {"unnamed": "A", "b": "C"}, "no name"),
        ("My assembly, version 2\n\n>a\nAC\n", {"a": "AC"}, "line 1: skipped the text"),
        ("ACGT\nAC\n", {"my_plasmid": "ACGTAC"}, "no header"),
        ("ACGTACGT\n>b\nC\n", {"my_plasmid": "ACGTACGT", "b": "C"}, "no header"),
        (bgzip(CLEAN.encode(), end_block=False), RECORDS, "no end block"),
    ],
)
def test_guesses_come_with_a_warning(content, records, warning):
    with pytest.warns(fmidx.FmidxWarning, match=warning):
        assert read(content, "my plasmid.fa") == records


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (">p\nMKVLAAGIVGLLLAQPEF\n", "line 2: .* protein"),
        ("LOCUS       pUC19    2686 bp    DNA\nORIGIN\n  1 acgt\n//\n", "GenBank"),
        ("<!DOCTYPE html>\n<html>404</html>", "HTML"),
        ("", "empty"),
        (">a\n>b\n", "empty"),
        (">a\nACGT\nAC?T\n", r"line 3: '\?' is not a DNA letter"),
        (">a\nACGT>b\nACGT\n", "line 2: a header starts in the middle"),
        ("404: Not Found", "line 1: .* neither a header nor DNA"),
        ("@r\nACGT\n+\nIII\n", "line 4: .* 4 bases but 3"),
        ("@r\nACGT\n", "truncated"),
        (two_bit("<")[:-1], "truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (bytes(range(256)), "binary"),
    ],
)
def test_refusal_says_what_the_file_is(content, cause):
    with pytest.raises(fmidx.InputError, match=f"^input.*{cause}"):
        read(content)


def test_index_is_refused_as_a_genome(small, cli):
    status, _, err = cli("scan", "genome.npz", "A")
    assert (status, "seems to be an fmidx index" in err) == (1, True)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_damaged_compressed_stream_is_refused(compress):
    packed = compress(fasta({"r": random_dna(3000)}).encode())
    with pytest.raises(fmidx.InputError, match="truncated"):
        read(packed[: len(packed) // 2])
    # Not a shorter genome, even when the damage is at the very start of a later stream.
    with pytest.raises(fmidx.InputError, match=r"corrupt|truncated"):
        read(packed + packed[:3] + bytes(40) + packed[43:])


def test_missing_second_file_is_noticed_before_the_first_is_read():
    with pytest.raises(fmidx.InputError, match=r"absent\.fa does not exist"):
        fmidx.build([write("bad.fa", ">a\n!"), "absent.fa"], "out.npz")


_SAMPLES = [form.encode() if isinstance(form, str) else form for form in ORDINARY.values()]


@given(
    strategies.sampled_from(_SAMPLES),
    strategies.integers(0, 120),
    strategies.integers(0, 9),
    strategies.binary(max_size=4),
)
def test_any_damage_is_read_or_refused(sample, at, removed, added):
    with warnings.catch_warnings(action="ignore"), suppress(fmidx.InputError):
        assert read(sample[:at] + added + sample[at + removed :])
        fmidx.open("out.npz").verify()
