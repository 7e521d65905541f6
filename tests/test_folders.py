import os
import signal
import threading
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from helpers import fasta, random_dna, write

import fmidx
from fmidx._index.memory import Budget

GENOMES = {"b.fa": ">x\nTTGACCAG\n", "a.fna": ">x\nCTGGTC\n>x\nGACCAG\n", "c.fa": ">y\nAAAA\n"}
ROWS = [
    ["x", "0", "6", "GACCAG", "0", "-", "GACCAG", "a"],
    ["x_2", "0", "6", "GACCAG", "0", "+", "GACCAG", "a"],
    ["x", "2", "8", "GACCAG", "0", "+", "GACCAG", "b"],
]


@pytest.fixture
def genomes():
    return [write(name, text) for name, text in GENOMES.items()]


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as running:
        yield running


@pytest.fixture(params=["one thread", "threads", "cluster"])
def where(request):
    if request.param == "cluster":
        return "--scheduler", request.getfixturevalue("cluster").scheduler_address
    return "-t", 1 if request.param == "one thread" else 3


def test_folder_is_built_and_searched_in_order(genomes, cli, where):
    status, _, err = cli("index", "--each", *genomes, "-o", "all", *where)
    assert (status, "a.fna: the name 'x' is used again" in err, "3 indexed" in err) == (0, True, True)
    result = cli("query", "all", "GACCAG", *where)
    assert (result.out.split("\n")[0].split("\t")[-1], result.rows) == ("index", ROWS)
    counts = cli("query", "all", "GACCAG", "-c", *where).rows
    assert [(row[1], row[4]) for row in counts] == [("2", "a"), ("1", "b"), ("0", "c")]


def test_failed_genome_is_named_and_a_rerun_resumes(genomes, cli, where):
    status, _, err = cli("index", "--each", write("bad.fa", ">p\nMKVLEEF\n"), *genomes, "-o", "all", *where)
    assert (status, "1 of 4 genomes failed" in err, "bad.fa, line 2" in err) == (1, True, True)
    finished = os.stat("all/a.npz").st_ino
    assert (
        "1 indexed, 3 already there"
        in cli("index", "--each", write("bad.fa", ">p\nCC\n"), *genomes, "-o", "all", *where).err
    )
    assert os.stat("all/a.npz").st_ino == finished

    write("all/bad.npz", "not an index")
    status, out, err = cli("query", "all", "GACCAG", *where)
    assert (status, "bad.npz is not an index" in err) == (1, True)
    assert [line.split("\t") for line in out.splitlines()[1:]] == ROWS


def test_worker_killed_midway_loses_nothing(cli, cluster):
    genomes = [write(f"g{seed:02}.fa", fasta({"r": random_dna(150_000, seed)})) for seed in range(24)]
    with Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
    finished_at_kill = []

    def kill_midway():
        deadline = time.monotonic() + 120
        while not list(Path().glob("all/*.npz")) and time.monotonic() < deadline:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        finished_at_kill.append(len(list(Path().glob("all/*.npz"))))

    (killer := threading.Thread(target=kill_midway)).start()
    remote = "--scheduler", cluster.scheduler_address
    assert cli("index", "--each", *genomes, "-o", "all", *remote).status == 0
    killer.join()
    assert 0 < finished_at_kill[0] < 24
    expected = [[*map(str, hit), name[:-3]] for name in genomes for hit in fmidx.scan(name, "GAATTCA")]
    assert cli("query", "all", "GAATTCA", *remote).rows == expected


def test_genomes_too_large_to_share_memory_are_built_alone(genomes, cli, monkeypatch):
    monkeypatch.setattr(Budget, "of", lambda _: Budget(8_000_000, 0, chosen=False))
    large = write("large.fa", fasta({"r": random_dna(300_000)}))
    assert "4 indexed" in cli("index", "--each", large, *genomes, "-o", "all", "-t", 4).err


def test_clashing_names_are_refused_before_any_work(genomes, cli):
    status, _, err = cli("index", "--each", *genomes, write("b.fasta", ">z\nA\n"), "-o", "all")
    assert (status, "would both be b.npz" in err, Path("all").exists()) == (2, True, False)


def test_empty_folder_is_an_error(cli):
    assert "holds no .npz files" in cli("query", ".", "A").err
