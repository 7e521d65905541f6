#!/usr/bin/env python3
"""Run fmidx beside its peers, check that the answers agree, and print the ratios. docs/benchmarks.md has the method.

Needs Debian or Ubuntu for its data, `pip install '.[benchmark]'`, and `apt-get install bowtie emboss seqkit`.
"""

import argparse
import compileall
from pathlib import Path

from bench import human, rows
from bench.data import GENOMES, Data

import fmidx

DEFAULT_GROUPS = {
    "known": rows.known_answers,
    "build": rows.building,
    "start": rows.start_up,
    "count": rows.counting,
    "exact": rows.exact,
    "motif": rows.motifs,
    "near": rows.near_matches,
    "guides": rows.guides,
    "units": rows.units,
    "jobs": rows.jobs,
}
LARGE_GROUPS = {"human": human.human_scale, "wide": human.past_32_bits, "repetitive": human.repetitive}


def main() -> None:
    groups = DEFAULT_GROUPS | LARGE_GROUPS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(groups)}; by default all but the last three")
    parser.add_argument("--genome", choices=GENOMES, default="chrX", help="targets are set for chrX")
    parser.add_argument("--runs", type=int, default=3, help="each time is the median of so many")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent.parent / ".bench")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"no such group: {', '.join(unknown)}")
    # pip leaves bytecode behind, so a checkout should have it too.
    compileall.compile_dir(Path(fmidx.__file__).parent, quiet=1)
    data = Data(arguments.folder.resolve(), arguments.genome, arguments.runs)
    print("| Row | Work | fmidx | Peer | Ratio | Target |\n|---|---|---|---|---|---|")
    for group in arguments.groups or DEFAULT_GROUPS:
        groups[group](data)


if __name__ == "__main__":
    main()
