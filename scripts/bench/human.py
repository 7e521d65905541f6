"""The rows at human scale, on stand-ins made from the real genomes. Their files are deleted afterwards."""

import tempfile
from pathlib import Path

import numpy as np

import fmidx
from bench.data import BASES, CODES, Data, as_strings, draw, draw_guides
from bench.measuring import (
    FMIDX,
    agree,
    command,
    duration,
    fields,
    report,
    report_share,
    seconds_and_peak_bytes,
    side_by_side,
)
from bench.rows import ZNF768, count_job, lf_step, one_query

_PIECE = 5_000_000
_PLANT = 40


def stand_in(data: Data, lengths: list[int]) -> np.ndarray:
    """Copies of real sequence with 10 to 25% of bases changed, N gaps, exact 100 kb duplications and satellites."""
    real = np.concatenate([data.other(name).letters for name in ("chrX", "contigs", "fly", "ecoli")])
    real, rng = CODES[real[CODES[real] < 4]], np.random.default_rng(1)
    letters = np.empty(sum(lengths), np.uint8)
    for start in range(0, len(letters), _PIECE):
        size = min(_PIECE, len(letters) - start)
        copy = real[(source := rng.integers(len(real) - size)) : source + size]
        changed = rng.integers(256, size=size, dtype=np.uint8) < rng.uniform(0.10, 0.25) * 256
        letters[start : start + size] = BASES[(copy + changed * rng.integers(1, 4, size, np.uint8)) & 3]
    for first, length in zip(np.cumsum([0, *lengths]), lengths, strict=False):
        record = letters[first : first + length]
        record[length // 3 :][:1_000_000] = np.resize(record[:171], 1_000_000)
        record[length // 2 :][:100_000] = letters[rng.integers(len(letters) - 100_000) :][:100_000]
        for gap in rng.integers(length - 60_000, size=10):
            record[gap : gap + 50_000] = ord("N")
    return letters


def write_fasta(path: Path, letters: np.ndarray, lengths: list[int]) -> None:
    with path.open("wb") as file:
        for number, (first, length) in enumerate(zip(np.cumsum([0, *lengths]), lengths, strict=False), 1):
            file.write(b">chr%d\n" % number)
            for start in range(first, first + length, 80 << 16):
                piece = letters[start : min(start + (80 << 16), first + length)]
                file.write(np.insert(piece, [*range(80, len(piece), 80), len(piece)], ord("\n")).tobytes())


def check_answers(index: fmidx.Index, fasta: Path, letters: np.ndarray, lengths: list[int]) -> None:
    """Words at known places (across each part border, at both ends of each record), motifs against `scan`, `verify`."""
    from fmidx._index.layout import Layout
    from fmidx._index.memory import Budget, plan_parts

    genome, firsts = index._stored.genome, np.cumsum([0, *lengths])
    part = plan_parts(Layout.choose(genome.text.size, genome.runs, 8), 0, Budget(1 << 60, 0, True), 2).size
    borders = genome.places_of(np.arange(genome.text.size - part, 0, -part))
    places = np.concatenate([borders - _PLANT // 2, borders - 1, borders, firsts[:-1], firsts[1:] - _PLANT])
    places = np.concatenate([places, np.random.default_rng(2).integers(len(letters) - _PLANT, size=2000)])
    records = np.searchsorted(firsts, places, "right")
    words = letters[places[:, None] + np.arange(_PLANT)]
    usable = (CODES[words] < 4).all(axis=1) & (places + _PLANT <= firsts[records])
    hits = index.locate_many(as_strings(words[usable]), strand="forward")
    found = set(zip(hits.pattern_index.tolist(), hits.chrom, hits.start.tolist(), strict=True))
    starts = (places - firsts[records - 1])[usable].tolist()
    agree("known places", {(n, f"chr{r}", starts[n]) for n, r in enumerate(records[usable])} - found, set())
    patterns = [ZNF768, "TTGACAGCTAN(10,200)GGCATATAAT", "GATTACAGATTACAGG[1,1,0]"]
    agree("index and scan", sorted(index.locate_many(patterns)), sorted(fmidx.scan(fasta, patterns)))
    index.verify()
    report("K", f"{usable.sum():,} words at known places, motifs against `scan`, `verify`", "all hold")


def build(row: str, work: str, fasta: Path, index: Path, *options: str, most_gb: float | None = None) -> float:
    time, peak = seconds_and_peak_bytes(FMIDX, "index", fasta, "-o", index, "-q", "-t", 2, "--force", *options)
    target, met = f"at most {most_gb} GB" if most_gb else "", not most_gb or peak <= most_gb * 1e9
    report(
        row,
        f"`{' '.join(['index', *options])}`, {work}",
        f"{duration(time)}, peak {peak / 1e9:.2f} GB",
        target=target,
        met=met,
    )
    return time


def human_scale(data: Data) -> None:
    small = data.other("chrX")
    lengths = [int(share) for share in np.linspace(210e6, 3.1e9 / 12 - 210e6, 24)]
    letters = stand_in(data, lengths)
    with tempfile.TemporaryDirectory(dir=data.folder) as folder:
        fasta, path = Path(folder, "stand-in.fa"), Path(folder, "stand-in.npz")
        assert small.index  # Compiles the kernels.
        base_time = build("H0", "chrX, 70 Mb", small.fasta, path) / len(small.letters)
        build("H0", "chrX, 70 Mb", small.fasta, path, "--memory", "400M", most_gb=0.4)
        write_fasta(fasta, letters, [175_000_000] * 4)
        build("H0", "stand-in, 700 Mb", fasta, path)
        write_fasta(fasta, letters, lengths)
        build("H1", "stand-in, 3.1 Gb", fasta, path, "--memory", "8G", most_gb=8)
        time = build("H1", "stand-in, 3.1 Gb", fasta, path, most_gb=12)
        report_share("H2", "its time for each base", time / len(letters), "chrX", base_time, 3)
        index = fmidx.open(path)
        check_answers(index, fasta, letters, lengths)
        fasta.unlink()
        for length in (20, 100):
            words = as_strings(draw(letters, 10**6, length))
            jobs = count_job(index, words), count_job(small.index, as_strings(draw(small.letters, 10**6, length)))
            large_time, small_time = side_by_side(data.runs, *jobs)
            report_share("H3", f"`count_many`, 1 M {length}-mers", large_time, "chrX", small_time, 3)
        lf_step("L2", index, words, data.runs)
        one_query("S1", str(path), words[0][:20].decode(), data.runs)
        guides = data.other("stand-in").query_file("guides", draw_guides(letters, 1000))
        for options in (("-m", "3"), ("--pam", "NGG", "-m", "4")):
            (time,) = side_by_side(1, command(FMIDX, "query", path, "-f", guides, "-t", 2, *options, output=data.ours))
            report(
                "H4",
                f"1,000 guides, `{' '.join(options)}` ({sum(1 for _ in fields(data.ours)):,} hits)",
                duration(time),
            )


def past_32_bits(data: Data) -> None:
    lengths = [2_200_000_000, 1_500_000_000, 700_000_000]
    letters = stand_in(data, lengths)
    with tempfile.TemporaryDirectory(dir=data.folder) as folder:
        fasta, path = Path(folder, "wide.fa"), Path(folder, "wide.npz")
        write_fasta(fasta, letters, lengths)
        build("W1", "stand-in, 4.4 Gb with a record of 2.2 Gb", fasta, path)
        check_answers(fmidx.open(path), fasta, letters, lengths)
        one_query("S1", str(path), letters[-20:].tobytes().decode(), data.runs)


def repetitive(data: Data) -> None:
    """Each input at 10 and 40 Mb: a linear build takes about four times as long for the second."""
    real = (letters := data.other("chrX").letters)[CODES[letters] < 4]
    inputs = {
        "contigs of 400 bases": lambda size: (real[:size], [400] * (size // 400)),
        "identical records of 5 Mb": lambda size: (
            np.resize(real[:5_000_000], size),
            [5_000_000] * (size // 5_000_000),
        ),
        "one letter": lambda size: (np.full(size, ord("A"), np.uint8), [size]),
        "one 171-base satellite": lambda size: (np.resize(real[10**7 :][:171], size), [size]),
    }
    with tempfile.TemporaryDirectory(dir=data.folder) as folder:
        fasta, path = Path(folder, "input.fa"), Path(folder, "input.npz")
        for work, make in inputs.items():
            results = []
            for size in (10_000_000, 40_000_000):
                write_fasta(fasta, *make(size))
                results.append(seconds_and_peak_bytes(FMIDX, "index", fasta, "-o", path, "-q", "-t", 2, "--force"))
                fmidx.open(path).verify()
            small, large = (f"{duration(time)}, peak {peak / 1e9:.2f} GB" for time, peak in results)
            report(
                "R1", f"`index`, 40 Mb of {work}", large, f"10 Mb: {small}", f"{results[1][0] / results[0][0]:.1f} x"
            )
