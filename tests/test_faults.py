"""Nothing is lost when things go wrong. Most of these run the command as a real process."""

import errno
import os
import re
import shutil
import signal
import subprocess
import time
from collections import namedtuple
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, ROOT, build, fasta, random_dna, shell, user_environment, write

import fmidx
from fmidx._index import memory
from fmidx._index.layout import Layout


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A FASTA file of 12 Mb, with its index beside it."""
    path = tmp_path_factory.mktemp("large") / "large.fa"
    path.write_text(fasta({"r": random_dna(12_000_000)}))
    assert shell(f"fmidx index {path} -o {path.with_suffix('.npz')}").status == 0
    return path


def started(*arguments, busy_seconds):
    """A process that has worked for a while, unless it is done."""
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env=user_environment(),
        stderr=subprocess.PIPE,
        text=True,
        # A suite run in the background ignores Ctrl-C, and its children would too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and sum(psutil.Process(process.pid).cpu_times()[:2]) < busy_seconds:
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.parametrize("busy_seconds", [0.3, 0.7, 1.2])
def test_stopped_build_leaves_a_whole_index_and_no_litter(small, large, stop, busy_seconds):
    process = started("index", large, "-o", "genome.npz", "--force", "-q", busy_seconds=busy_seconds)
    process.send_signal(stop)
    assert process.communicate(timeout=60)[1] == ""
    assert process.returncode in (0, 130 if stop == signal.SIGINT else -stop)
    index = fmidx.open("genome.npz")
    index.verify()
    assert index.records in (small.records, {"r": 12_000_000})
    assert sorted(os.listdir()) == ["genome.fa", "genome.npz"]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_search_that_would_take_hours(large, threads):
    pattern = "p1=40...90 0...3000 ~p1[4,2,2]"
    process = started("query", large.with_suffix(".npz"), pattern, "-t", threads, "-o", "out.tsv", busy_seconds=1.5)
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode, os.listdir()) == ("", 130, [])


@pytest.mark.parametrize("unnamed_files", [True, False])
def test_disk_filling_up_keeps_the_old_index(small, cli, monkeypatch, unnamed_files):
    def fill(file, *_):
        file.write(b"PK")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("fmidx._index.building.save", fill)
    if not unnamed_files:
        monkeypatch.setattr("fmidx._io.outputs._open_unnamed", lambda _: None)
    status, _, err = cli("index", "genome.fa", "--force")
    assert (status, "cannot write genome.npz: No space left" in err) == (1, True)
    assert fmidx.open("genome.npz").count("GACCAG") == 3
    assert sorted(os.listdir()) == ["genome.fa", "genome.npz"]


def test_too_little_disk_is_refused_with_the_amount(cli, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(5000))
    assert re.search(
        r"needs \d+ kB of disk, but 5 kB", cli("index", write("g.fa", fasta({"r": random_dna(50_000)}))).err
    )


def test_amount_of_memory_asked_for_is_enough(large):
    refusal = shell(f"fmidx index {large} -o g.npz --memory 10M")
    needed = int(re.search(r"needs (\d+) MB", refusal.err)[1])
    assert (refusal.status, os.listdir(), needed <= 250 + 2 * 12) == (1, [], True)
    assert shell(f"fmidx index {large} -o g.npz --memory {needed}M; fmidx verify g.npz").status == 0


@pytest.mark.parametrize("bases", [10**5, 7 * 10**7, 31 * 10**8, 17 * 10**9])
def test_memory_floor_is_250_mb_and_2_bytes_a_base(bases):
    budget = memory.Budget(250 * 10**6 + 2 * bases, memory._LEAST_OVERHEAD, chosen=True)
    assert memory.plan_parts(Layout.choose(bases, 1000, 8), bases * 9 // 32, budget, threads=8).size > 0


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "stat"),
    [
        ("0::/job/step", "job", "memory.max", "anon"),
        ("4:memory:/job/step", "memory/job", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_tightest_cgroup_sets_the_default(membership, folder, limit, stat):
    Path(folder, "step").mkdir(parents=True)
    for group, most in ((folder, "5000"), (f"{folder}/step", "max")):
        write(f"{group}/{limit}", most)
        write(f"{group}/memory.stat", f"file 3000\n{stat} 1000\n")
    assert memory.cgroup_room(Path(write("cgroup", membership)), Path()) == 4000


def test_index_is_replaced_only_with_force(small, cli):
    write("other.fa", ">other\nACGT\n")
    assert "--force" in cli("index", "other.fa", "-o", "genome.npz").err
    assert fmidx.open("genome.npz").records == small.records


@pytest.mark.parametrize(
    "arguments",
    [
        "index genome.fa --force -o genome.fa",
        "query genome.npz A -o link",
        "query genome.npz -f p -o p",
        "scan genome.fa A -o ./genome.fa",
        "extract genome.npz -o genome.npz",
    ],
)
def test_output_never_overwrites_an_input(small, cli, arguments):
    write("p", "ACGT\n")
    os.symlink("genome.npz", "link")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "also an input" in cli(*arguments.split()).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_failed_query_leaves_the_old_output(small, cli):
    write("out.tsv", "old")
    assert cli("query", "genome.npz", "-f", write("p", "GACCAG\n" * 200_000 + "GAXC\n"), "-o", "out.tsv").status == 2
    assert Path("out.tsv").read_text() == "old"


def test_query_keeps_working_while_its_index_is_replaced(small):
    build({"other": "ACGT"})
    assert small.count("GACCAG") == 3
    small.verify()


def test_head_ends_quietly(large):
    result = shell(f"fmidx query {large.with_suffix('.npz')} ACGTACGT TTTTT | head -n 2")
    assert (result.status, len(result.rows), result.err) == (0, 1, "")


def test_full_disk_on_output_is_an_error(small):
    status, _, err = shell("fmidx query genome.npz GACCAG > /dev/full")
    assert (status, err.startswith("fmidx: error: cannot write standard output: No space left")) == (1, True)


def test_query_imports_neither_numba_nor_the_parser(small):
    shell("fmidx query genome.npz GACCAG")
    imported = shell("python -X importtime -m fmidx query genome.npz GACCAG").err
    assert "llvmlite" in imported
    assert not re.search(r"\| +(numba|tqdm|xopen|pydivsufsort|fmidx\._pattern\.parser)$", imported, re.MULTILINE)


# Extracting compiles one small kernel, which keeps these tests quick.
EXTRACT, EXTRACTED = "extract genome.npz two:2-7", ">two:2-7\nCTGGTC\n"


def test_twenty_first_runs_at_once(small):
    result = shell(
        f"for run in {{1..20}}; do fmidx {EXTRACT} > out$run & done; wait; cat out*", FMIDX_CACHE_DIR="cache"
    )
    assert result == (0, EXTRACTED * 20, "")
    assert len(list(Path("cache").glob("*/*"))) == 1


def test_damaged_kernel_cache_is_mended(small):
    shell(f"fmidx {EXTRACT}", FMIDX_CACHE_DIR="cache")
    (kernel,) = Path("cache").glob("*/*")
    kernel.write_bytes(damaged := kernel.read_bytes()[:200] + bytes(500))
    assert shell(f"fmidx {EXTRACT}", FMIDX_CACHE_DIR="cache") == (0, EXTRACTED, "")
    assert kernel.read_bytes() != damaged


def test_changed_kernel_source_is_compiled_again(small):
    shutil.copytree(ROOT / "fmidx", "fmidx")
    assert shell(f"python -m fmidx {EXTRACT}", FMIDX_CACHE_DIR="cache").out == EXTRACTED
    text = Path("fmidx/_kernels/text.py")
    text.write_text(text.read_text().replace("at + done, low, high", "at + done, ~low, ~high"))
    assert shell(f"python -m fmidx {EXTRACT}", FMIDX_CACHE_DIR="cache").out == ">two:2-7\nGACCAG\n"


def test_nowhere_to_write_a_cache(small):
    """Root can write anywhere but under a file, so that stands in for a read-only home."""
    nowhere = str(Path("genome.fa", "home").absolute())
    result = shell(f"fmidx {EXTRACT}", FMIDX_CACHE_DIR="", HOME=nowhere, XDG_CACHE_HOME="", PYTHONPYCACHEPREFIX=nowhere)
    assert result == (0, EXTRACTED, "")


def test_terminal_gets_progress_and_the_compile_notice(small):
    def on_terminal(arguments, **environment):
        script = f"import pty; pty.spawn('fmidx {arguments}'.split())"
        return shell(f'python -c "{script}" < /dev/null', COLUMNS="80", LINES="24", **environment).out

    assert "compiling" in on_terminal(EXTRACT, FMIDX_CACHE_DIR="cache")
    assert "compiling" not in on_terminal(EXTRACT, FMIDX_CACHE_DIR="cache")
    assert "indexing" in on_terminal("index genome.fa --force", TQDM_NCOLS="80", TQDM_NROWS="24")
    assert on_terminal("index genome.fa --force -q") == ""
