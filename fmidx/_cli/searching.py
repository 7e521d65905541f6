"""The commands that search: query, scan and pcr."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from fmidx._cli import options

if TYPE_CHECKING:
    from fmidx._api.query import Query


_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def _keep_freed_memory() -> None:
    """A search frees and takes the same buffers again and again; glibc would fault them in anew each time."""
    import ctypes

    with suppress(AttributeError, OSError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 128 << 20)


def _query(patterns: tuple[str, ...], given: dict[str, Any]) -> "Query":
    from fmidx._api.query import Query

    given = {name: value for name, value in given.items() if value is not None}
    if not (patterns or any(given.get(name) for name in ("file", "patscan", "pfm"))):
        raise click.UsageError("give a pattern, or -f, --patscan or --pfm.")
    if "threshold" in given and "pfm" not in given:
        raise click.UsageError("--threshold goes with --pfm.")
    if "mismatches" in given and "edits" in given:
        raise click.UsageError("give -m or -e, not both. Edits include mismatches.")
    if patterns == ("-",) and "file" not in given:
        patterns, given["file"] = (), "-"
    _keep_freed_memory()
    return Query.of(patterns, **given)


@click.command(
    epilog=options.examples(
        "fmidx query genome.npz GAATTC 'RCTGTGYRN(17,23)CYTCTCTG'",
        "fmidx query genome.npz -f guides.csv --pam NGG -m 3 -o sites.tsv",
        "fmidx query genome.npz 'p1=8...12 3...8 ~p1' --count",
    )
)
@click.argument("index")
@options.search
@click.option("--explain", is_flag=True, help="Print each pattern's plan in place of its hits.")
@options.scheduler
def query(
    index: str,
    patterns: tuple[str, ...],
    count: bool,
    format: str,
    plot: str | None,
    output: str,
    explain: bool,
    scheduler: str | None,
    **given: Any,
) -> None:
    """Find patterns in an index, or in a folder of indexes."""
    from fmidx._api.results import open_target, write_plans, write_results

    search = _query(patterns, given)
    if os.path.isdir(index):
        from fmidx._api.folders import query_folder

        if plot or explain:
            raise click.UsageError("--plot and --explain need one index, not a folder.")
        query_folder(search.shown_as(format, count, stem=""), index, output, scheduler)
    elif scheduler:
        raise click.UsageError("--scheduler needs a folder of indexes.")
    elif explain:
        write_plans(search, index, output)
    else:
        write_results(search.shown_as(format, count), open_target(index), [index], output, plot)


@click.command(
    epilog=options.examples("fmidx scan genome.fa.gz 'TTGACAN(15,19)TATAAT' -m 1", "cat *.fna | fmidx scan - GATC -c")
)
@click.argument("genome")
@options.search
def scan(
    genome: str, patterns: tuple[str, ...], count: bool, format: str, plot: str | None, output: str, **given: Any
) -> None:
    """Find patterns in a genome file, with no index."""
    from fmidx._api.results import write_results

    write_results(_query(patterns, given).shown_as(format, count), [genome], [genome], output, plot)


@click.command(
    epilog=options.examples(
        "fmidx pcr genome.npz AGAGTTTGATCMTGGCTCAG TACGGYTACCTTGTTACGACTT",
        "fmidx pcr genome.npz -f pairs.csv -m 2 --exact-end 5 --format fasta",
    )
)
@click.argument("index")
@click.argument("forward", required=False)
@click.argument("reverse", required=False)
@click.option("-f", "--file", metavar="PAIRS", help="A table of pairs: name, forward, reverse.")
@click.option("-m", "--mismatches", default=0, metavar="K", help="Allow K substitutions in each primer.")
@click.option("--exact-end", default=0, metavar="N", help="Allow none in the N bases at each primer's 3' end.")
@click.option("--max-size", default=5000, metavar="N", help="The longest product, primers included. Default: 5000.")
@options.circular
@click.option(
    "--format", type=click.Choice(["tsv", "bed", "gff3", "jsonl", "fasta"]), default="tsv", help="Default: tsv."
)
@options.output
@options.threads
@options.quiet
def pcr(index: str, forward: str | None, reverse: str | None, format: str, output: str, **given: Any) -> None:
    """Find the products of primer pairs, each written 5' to 3'."""
    from fmidx._api.query import Query
    from fmidx._api.results import open_target, write_results

    search = Query.of_primers((forward, reverse), **given).shown_as(format)
    write_results(search, open_target(index), [index], output, plot=None)
