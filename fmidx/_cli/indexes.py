"""The commands that make and read indexes: index, info, extract, repeats and verify."""

import os
import time

import click

import fmidx
from fmidx import _progress
from fmidx._cli import options

_RECORDS_SHOWN = 50


def _summary(message: str, began: float) -> None:
    if not _progress.quiet:
        click.echo(f"{message}, {time.monotonic() - began:.1f} s", err=True)


@click.command(
    epilog=options.examples(
        "fmidx index genome.fa.gz -o genome.npz",
        "fmidx index human.2bit --memory 8G",
        "fmidx index --each *.fna -o indexes",
    )
)
@click.argument("genomes", nargs=-1, required=True, metavar="GENOME...")
@click.option("-o", "--output", metavar="PATH", help="Default: the first genome's name with .npz, in this folder.")
@click.option("--each", is_flag=True, help="One index for each genome, into the folder -o. Finished ones are skipped.")
@click.option(
    "--sample-rate",
    type=click.IntRange(1, 1024),
    default=8,
    metavar="N",
    help="Keep every Nth suffix: higher is smaller, and slower to locate. Default: 8.",
)
@click.option("--memory", metavar="SIZE", help="Cap peak memory, as in 400M or 8G. Default: what is free.")
@click.option("--force", is_flag=True, help="Replace an existing index.")
@options.scheduler
@options.threads
@options.quiet
def index(
    genomes: tuple[str, ...],
    output: str | None,
    each: bool,
    sample_rate: int,
    memory: str | None,
    force: bool,
    scheduler: str | None,
    threads: int | None,
) -> None:
    """Index genomes: FASTA, FASTQ or 2bit, compressed or not."""
    from fmidx._index.memory import format_size
    from fmidx._io.streams import stem

    began = time.monotonic()
    if each:
        from fmidx._api.folders import build_each

        if output is None:
            raise click.UsageError("--each needs a folder: add -o FOLDER.")
        built = build_each(genomes, output, sample_rate, memory, force, threads, scheduler)
        _summary(f"{output}: {built:,} indexed, {len(set(genomes)) - built:,} already there", began)
        return
    if scheduler:
        raise click.UsageError("--scheduler goes with --each.")
    if output == "-" or (
        output is None and not os.path.isfile(genomes[0]) and (genomes[0] == "-" or os.path.exists(genomes[0]))
    ):
        raise click.UsageError("name the index file with -o.")
    output = output or f"{stem(genomes[0])}.npz"
    built_index = fmidx.build(
        genomes, output, sample_rate=sample_rate, memory=memory, threads=threads, force=force, progress=True
    )
    facts = built_index.info()
    records = f"{len(facts['records']):,} record{'s' * (len(facts['records']) != 1)}"
    _summary(f"{output}: {records}, {facts['bases']:,} bases, {format_size(facts['file_bytes'])}", began)


@click.command(epilog=options.examples("fmidx info genome.npz", "fmidx info genome.npz --json"))
@click.argument("index")
@click.option("--json", "as_json", is_flag=True, help="As JSON, with every record.")
@options.output
def info(index: str, as_json: bool, output: str) -> None:
    """Describe an index and its records."""
    import json

    from fmidx._io.outputs import write_text

    facts = fmidx.open(index).info()
    lines = [json.dumps(facts, indent=2)]
    if not as_json:
        records = facts["records"]
        lines = [f"{name}\t{len(value) if value is records else value}" for name, value in facts.items()]
        lines += ["", *(f"{record['name']}\t{record['length']}" for record in records[:_RECORDS_SHOWN])]
        lines += [f"... and {len(records) - _RECORDS_SHOWN:,} more; --json lists all"] * (len(records) > _RECORDS_SHOWN)
    write_text([os.fsencode("\n".join(lines) + "\n")], output, [index])


@click.command(
    epilog=options.examples("fmidx extract genome.npz chr1:1,001-1,100", "fmidx extract genome.npz -o genome.fa")
)
@click.argument("index")
@click.argument("regions", nargs=-1, metavar="[REGION]...")
@options.output
@options.quiet
def extract(index: str, regions: tuple[str, ...], output: str) -> None:
    """Print regions (name:first-last, from 1), or every record, as FASTA."""
    from fmidx._api.results import open_target
    from fmidx._io.outputs import write_text
    from fmidx._output.sequences import fasta_text

    write_text(fasta_text(open_target(index).genome, regions), output, [index])


@click.command(
    epilog=options.examples("fmidx repeats genome.npz --top 5", "fmidx repeats genome.npz --min-length 1000")
)
@click.argument("index")
@click.option("--top", type=int, metavar="N", help="The N longest. Default: 10, or all with --min-length.")
@click.option("--min-length", type=int, metavar="L", help="Only repeats of at least L bases.")
@options.output
@click.option("-t", "--threads", type=click.IntRange(1), expose_value=False, hidden=True)
@options.quiet
def repeats(index: str, top: int | None, min_length: int | None, output: str) -> None:
    """List the longest exact repeats on the forward strand, a row for each place."""
    from collections.abc import Iterator

    from fmidx._io.outputs import write_text

    def text() -> Iterator[bytes]:
        most = 10 if top is None and min_length is None else top
        found = fmidx.open(index).repeats(top=most, min_length=1 if min_length is None else min_length, progress=True)
        yield b"#chrom\tstart\tend\trepeat\tlength\tcopies\n"
        for rank, (length, places) in enumerate(found, 1):
            ending = f"repeat_{rank}\t{length}\t{len(places)}\n"
            yield "".join(f"{chrom}\t{start}\t{start + length}\t{ending}" for chrom, start in places).encode()

    write_text(text(), output, [index])


@click.command(epilog=options.examples("fmidx verify genome.npz"))
@click.argument("index")
@options.threads
@options.quiet
def verify(index: str, threads: int | None) -> None:
    """Check an index's checksums, and unwind its BWT against its text."""
    began = time.monotonic()
    fmidx.open(index).verify(threads=threads, progress=True)
    _summary(f"{index}: intact", began)
