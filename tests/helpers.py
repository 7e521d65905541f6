import os
import random
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import fmidx

ROOT = Path(__file__).parent.parent
LAMBDA = ROOT / "tests" / "data" / "lambda.fa.gz"
COMMAND = [sys.executable, "-m", "fmidx"]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return [line.split("\t") for line in self.out.splitlines() if not line.startswith("#")]


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def fasta(records):
    return "".join(f">{name}\n{sequence}\n" for name, sequence in records.items())


def build(records, **options):
    return fmidx.build(write("genome.fa", fasta(records)), "genome.npz", force=True, **options)


def random_dna(length, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def user_environment(**changes):
    return {
        **os.environ,
        "FMIDX_CHECK_BOUNDS": "0",
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        **changes,
    }


def shell(script, **environment):
    """Runs a bash script with `fmidx` on its PATH."""
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env=user_environment(**environment),
        capture_output=True,
        text=True,
        timeout=240,
    )
    return Result(done.returncode, done.stdout, done.stderr)
