import os
from pathlib import Path

# Set before fmidx is imported. Kernels called in this process check every access; those of commands started as
# processes are the ones that users run.
os.environ["FMIDX_CHECK_BOUNDS"] = "1"
os.environ.setdefault("FMIDX_CACHE_DIR", str(Path(__file__).parent.parent / ".pytest_cache" / "kernels"))

import pytest
from helpers import Result, build
from hypothesis import HealthCheck, settings

from fmidx._cli.main import run

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=3000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process."""

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Result(status, *capfd.readouterr())

    return call


@pytest.fixture
def small():
    """The index `genome.npz`, made from `genome.fa`."""
    return build({"one": "TTGACCAGTTNNGAATTCgaccagAA", "two": "ACTGGTCAAAGACTAG"})
