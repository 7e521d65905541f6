"""The stored format, and indexes that are foreign or damaged."""

import os
import pickle
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, build, random_dna, write

import fmidx
from fmidx._index.archive import write_archive

VERSION_1 = ROOT / "tests" / "data" / "format_1.npz"


def rewrite(**changes):
    """A changed index, with good checksums."""
    with np.load("genome.npz") as stored:
        members = {**stored, **changes}
    with open("changed.npz", "wb") as file:
        write_archive(file, {name: np.asarray(value) for name, value in members.items()}, lambda _: None)
    return "changed.npz"


def test_format_1_still_opens_and_answers(cli):
    """This file was written by the first release. It must never be made again."""
    index = fmidx.open(VERSION_1)
    index.verify()
    assert cli("extract", VERSION_1).out == VERSION_1.with_suffix(".fa").read_text()
    assert index.records == {"one": 26, "empty": 0, "gap": 5, "rna": 12, "long": 600}
    assert [hit[:3] for hit in index.locate("GACCAG")] == [("one", 2, 8), ("one", 18, 24), ("rna", 1, 7)]
    for pattern, options in (("ACG", {}), ("GATTACA", {"edits": 2}), ("RN(2,4)GGC", {"skip_masked": True})):
        assert list(index.locate(pattern, **options)) == list(
            fmidx.scan(VERSION_1.with_suffix(".fa"), pattern, **options)
        )


def test_numpy_reads_the_documented_members(small):
    documented = (ROOT / "docs" / "format.md").read_text()
    with np.load("genome.npz", allow_pickle=False) as stored:
        assert (stored["fmidx_format"], stored["version"], stored["rows"]) == (b"fmidx", 1, 43)
        assert [name for name in stored if f"`{name}`" not in documented] == []
    assert all(member.array().ctypes.data % 64 == 0 for member in small._stored.members.values())


def test_size_stays_within_its_promise():
    sequence = {"r": random_dna(1_000_000)}
    assert build(sequence).info()["file_bytes"] < 1_500_000
    assert build(sequence, sample_rate=32).info()["file_bytes"] < 1_000_000


def test_each_wrong_file_gets_its_own_message(small, cli):
    np.savez("foreign.npz", x=np.arange(3))
    with np.load("genome.npz") as stored:
        np.savez_compressed("squeezed.npz", **stored)
    for path, cause in {
        "absent.npz": "does not exist",
        "genome.fa": "seems to be a FASTA file",
        write("empty.npz", ""): "an empty file",
        "foreign.npz": "fmidx did not write",
        write("cut.npz", Path("genome.npz").read_bytes()[:-100]): "truncated",
        "squeezed.npz": "compressed or rewritten",
        rewrite(version=2): "format version 2",
    }.items():
        status, out, err = cli("query", path, "A")
        assert (status, out, path in err, cause in err) == (1, "", True, True), err


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_index_is_never_unpickled(small):
    with zipfile.ZipFile("genome.npz") as good, zipfile.ZipFile("bad.npz", "w") as bad:
        for name in good.namelist():
            with bad.open(name, "w") as member:
                if name == "version.npy":
                    np.lib.format.write_array_header_1_0(member, {"descr": "|O", "fortran_order": False, "shape": (1,)})
                member.write(pickle.dumps(Trap()) if name == "version.npy" else good.read(name))
    with pytest.raises(fmidx.IndexFileError, match="version"):
        fmidx.open("bad.npz")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    "change",
    [
        {"k": 30},
        {"rows": 10**6},
        {"run_starts": [0, 30, 11, 43]},
        {"run_places": [0, 20, 26]},
        {"lines": np.zeros(8, np.uint8)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_broken_structure_is_refused_on_opening(small, change):
    with pytest.raises(fmidx.IndexFileError, match="damaged"):
        fmidx.open(rewrite(**change))


def test_verify_finds_a_wrong_checksum(small, cli):
    assert "intact" in cli("verify", "genome.npz").err
    data = Path("genome.npz").read_bytes()
    status, _, err = cli("verify", write("bad.npz", data.replace(b"onetwo", b"onetwa", 1)))
    assert (status, "checksum of its member 'names'" in err) == (1, True)


@pytest.mark.parametrize(("member", "at"), [("text", 0), ("lines", 2), ("lines", 4), ("samples", 1)])
def test_verify_unwinds_the_bwt_against_the_text(small, member, at):
    with np.load("genome.npz") as stored:
        changed = stored[member]
    changed[at] ^= 16
    with pytest.raises(fmidx.IndexFileError, match="does not unwind"):
        fmidx.open(rewrite(**{member: changed})).verify()


@pytest.mark.parametrize("seed", range(12))
def test_damage_never_crashes_or_hangs_a_search(seed):
    """Kernels check their bounds here, so a stray access would raise IndexError."""
    rng, sequence = random.Random(seed), random_dna(6000)
    index = build({"a": sequence[:4000] + "NNacgtRR", "b": sequence[4000:], "c": "ACGU" * 9})
    whole = Path("genome.npz").read_bytes()
    tables = [
        whole.index(index._stored.members[name].data) + 128
        for name in ("lines", "superblocks", "separator_rows", "samples", "kmers")
    ]
    words = [sequence[start : start + length] for start in range(0, 6000, 500) for length in (3, 12, 70)]
    jobs = [
        lambda index: list(index.locate_many([*words, "ACGN(2,9)GGTC", "p1=ACGTA 2...9 ~p1[1,0,0]"], skip_masked=True)),
        lambda index: index.count_many([*words, "RRYYRRYY"], circular=True),
        lambda index: list(index.locate_many(words[1::3], mismatches=2)),
        lambda index: index.locate_many(words[2::3], edits=2).write("out", format="sam"),
        lambda index: [index.fetch(name) for name in index.records],
        lambda index: index.verify(),
    ]
    for _ in range(12):
        data = bytearray(whole)
        for _ in range(rng.choice([1, 3])):
            size = rng.choice([1, 8, 24])
            at = rng.choice(
                [rng.randrange(len(data) - size), rng.choice(tables), rng.choice(tables) + rng.randrange(400)]
            )
            data[at : at + size] = rng.choice([rng.randbytes(size), b"\xff" * size, b"\x7f" * size])
        os.replace(write("new.npz", bytes(data)), "damaged.npz")
        for job in jobs:
            with suppress(fmidx.IndexFileError):
                job(fmidx.open("damaged.npz"))
    assert index.count(words[2]) == 1
