"""Timing, agreement checks and the rows of the report."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

FMIDX = str(Path(sys.executable).with_name("fmidx"))
Job = Callable[[], object]


def command(*arguments: object, output: Path | None = None, env: dict[str, str] | None = None) -> Job:
    def run() -> None:
        with open(output or "/dev/null", "wb") as file:
            done = subprocess.run(list(map(str, arguments)), stdout=file, stderr=subprocess.PIPE, text=True, env=env)
        if done.returncode:
            sys.exit(f"{arguments} failed: {done.stderr}")

    run.output = output  # type: ignore[attr-defined]
    return run


def seconds(job: Job) -> float:
    if output := getattr(job, "output", None):
        output.unlink(missing_ok=True)  # Freeing the last run's output is no part of this one.
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def side_by_side(runs: int, ours: Job, *peers: Job) -> list[float]:
    """Median seconds of each. They take turns, after one run of ours to compile its kernels."""
    ours()
    rounds = [[seconds(job) for job in (ours, *peers)] for _ in range(runs)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def seconds_and_peak_bytes(*arguments: object) -> tuple[float, int]:
    # A child's peak starts from its parent's, so a small process must be the parent.
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); print(resource.getrusage(-1)[2])"
    )
    began = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", parent, *map(str, arguments)])
    return time.perf_counter() - began, int(kilobytes) * 1024


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        sizes = f": {len(ours - theirs)} only ours, {len(theirs - ours)} only theirs" if isinstance(ours, set) else ""
        sys.exit(f"{what}: the answers differ{sizes or f': {str(ours)[:200]} and {str(theirs)[:200]}'}")


def fields(path: Path):
    with path.open() as lines:
        yield from (line.rstrip("\n").split("\t") for line in lines if not line.startswith("#"))


def duration(time: float) -> str:
    scale, unit = next((pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if time >= pair[0] / 10), (1e-9, "ns"))
    return f"{time / scale:.3g} {unit}"


def report(row: str, work: str, ours: str, peer: str = "", ratio: str = "", target: str = "", met: bool = True) -> None:
    print(f"| {row} | {work} | {ours} | {peer} | {ratio} | {target}{'' if met else ', MISSED'} |", flush=True)


def report_faster(row: str, work: str, ours: float, name: str, peer: float, least: float | None = None) -> None:
    ratio = (
        f"{peer / ours:,.{0 if peer / ours >= 20 else 1}f} x faster" if peer >= ours else f"{ours / peer:.1f} x slower"
    )
    report(
        row,
        work,
        duration(ours),
        f"{name} {duration(peer)}",
        ratio,
        f"{least} x" if least else "",
        peer / ours >= (least or 0),
    )


def report_share(row: str, work: str, ours: float, name: str, peer: float, most: float | None = None) -> None:
    target = f"at most {most} x" if most else ""
    report(
        row,
        work,
        duration(ours),
        f"{name} {duration(peer)}",
        f"{ours / peer:.2f} x",
        target,
        not most or ours / peer <= most,
    )
