import generators
import numpy as np
import pytest
from helpers import build, random_dna
from hypothesis import given
from plans import building_in_parts

from fmidx._kernels.locate import Ranges, unpack
from fmidx._search.seeds import locate


def suffix_array(index):
    fm = index._stored.fm
    candidates = locate(fm, Ranges(*np.array([[0], [0], [fm.rows], [0]])), proven_when_whole=True)
    return unpack(candidates)[1].tolist()


def bwt(index):
    fm = index._stored.fm
    planes = np.unpackbits(fm.lines.reshape(-1, 8)[:, 2:].copy().view(np.uint8), bitorder="little").reshape(-1, 3, 64)
    letters = ["ACGT"[code] for code in (planes[:, 0] + 2 * planes[:, 1]).ravel()[: fm.rows]]
    return "".join("$" if row in fm.separator_rows else letter for row, letter in enumerate(letters))


@pytest.mark.parametrize("part", [1, 3, 100])
def test_textbook_tables(part):
    with building_in_parts(part):
        index = build({"g": "GATTACA"})
    assert suffix_array(index) == [7, 6, 4, 1, 5, 0, 3, 2]  # The separator's own suffix comes first.
    assert bwt(index) == "ACTGA$TA"


def check_sorted(index, records):
    """Suffixes ascend as far as their first separator, which is all that any search depends on."""
    letters = "".join(base if base in "ACGT" else " " for base in " ".join(records.values()).upper())
    text = "".join(f"{run}$" for run in letters.split())
    order = suffix_array(index)
    assert sorted(order) == list(range(len(text)))
    suffixes = [text[start : text.index("$", start)] for start in order]
    assert suffixes == sorted(suffixes)
    assert bwt(index) == "".join(text[start - 1] for start in order)
    index.verify()


@given(generators.seeds)
def test_any_part_size_sorts_the_text(rng):
    records = generators.genome(rng, 700)
    with building_in_parts(rng.choice([2, 17, 64, 200]), rng.randint(0, 2), wide=rng.random() < 0.5):
        check_sorted(build(records, sample_rate=rng.choice([1, 5, 8, 32])), records)


@pytest.mark.parametrize("part", [90, 256, 601])
@pytest.mark.parametrize(
    "records",
    [
        {"one letter": "A" * 1500},
        {"greater end": "C" * 700 + "T", "smaller end": "C" * 700 + "A"},
        {"satellite": "GGAAT" * 150 + "C" + "GGAAT" * 170},
        {"nested": ("AC" * 50 + "G") * 12},
        {name: random_dna(600) for name in "abc"},
        {"tandem": random_dna(256) * 5},
    ],
    ids=lambda records: next(iter(records)),
)
def test_parts_cut_through_long_repeats(records, part):
    with building_in_parts(part):
        check_sorted(build(records), records)


def test_genome_of_only_n_has_no_hits():
    index = build({"gap": "NNNN", "empty": ""})
    assert index.records == {"gap": 4, "empty": 0}
    assert index.count_many(["A", "NN", "AN(1,2)C", "p1=2...3 ~p1", "^ A"]).tolist() == [0] * 5
    assert len(index.locate("ACGT", edits=2, circular=True, report="disjoint")) == 0
    assert index.repeats() == []
    index.verify()
