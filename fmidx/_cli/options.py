"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from fmidx import _progress

Command = TypeVar("Command", bound=Callable[..., Any])


def _be_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    _progress.quiet = quiet


def examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


quiet = click.option(
    "-q", "--quiet", is_flag=True, expose_value=False, callback=_be_quiet, help="No progress or summary. Warnings stay."
)
threads = click.option(
    "-t", "--threads", type=click.IntRange(1), metavar="N", help="Threads to use. Default: all usable cores."
)
output = click.option("-o", "--output", default="-", metavar="FILE", help="Write here, not to standard output.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run a task for each genome on this Dask cluster.")
circular = click.option("--circular", is_flag=True, help="Let hits cross a record's origin.")

_SEARCH = (
    click.argument("patterns", nargs=-1, metavar="[PATTERN]..."),
    click.option("-f", "--file", metavar="FILE", help="Patterns: one a line, name<TAB>pattern, CSV, FASTA or FASTQ."),
    click.option("--patscan", metavar="FILE", help="One pattern, in a scan_for_matches file."),
    click.option("--pfm", metavar="FILE", help="JASPAR count matrices."),
    click.option("--threshold", type=float, metavar="T", help="The least relative score for --pfm. Default: 0.8."),
    click.option("--strand", type=click.Choice(["both", "forward", "reverse"]), help="Default: both."),
    click.option("-m", "--mismatches", type=int, metavar="K", help="Allow K substitutions."),
    click.option("-e", "--edits", type=int, metavar="K", help="Allow K substitutions, insertions or deletions."),
    click.option("--pam", metavar="WORD", help="Letters that must follow each pattern, with no error."),
    click.option("--pam5", metavar="WORD", help="Letters that must precede each pattern, with no error."),
    click.option(
        "--report",
        type=click.Choice(["all", "best", "disjoint"]),
        help="Which overlapping hits to keep. Default: best with insertions or deletions, else all.",
    ),
    click.option("-c", "--count", is_flag=True, help="Print counts in place of hits."),
    click.option("--max-hits", type=int, metavar="N", help="Keep only the first N rows of each pattern."),
    circular,
    click.option("--skip-masked", is_flag=True, help="Drop hits that touch a lower-case base."),
    click.option(
        "--format",
        type=click.Choice(["tsv", "bed", "gff3", "sam", "jsonl", "patscan"]),
        default="tsv",
        help="Default: tsv.",
    ),
    click.option("--plot", metavar="FILE", help="Also draw hit density and a logo, as PNG, SVG or PDF."),
    output,
    threads,
    quiet,
)


def search(command: Command) -> Command:
    for option in reversed(_SEARCH):
        command = option(command)
    return command
