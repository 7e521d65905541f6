"""The rows that run on real genomes."""

import ctypes
import os
import statistics
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import fmidx
from bench.data import Data, as_strings, draw, draw_guides
from bench.measuring import (
    FMIDX,
    agree,
    command,
    fields,
    report,
    report_faster,
    report_share,
    seconds,
    side_by_side,
)
from bench.memory_probe import touch_lines

ZNF768 = "RCTGTGYRN(17,23)CYTCTCTG"
ALU = "GGCTCACGCCTGTAATCCCA"
PRIMERS_16S = "AGAGTTTGATCMTGGCTCAG", "TACGGYTACCTTGTTACGACTT"
UNIT_PATTERNS = {
    "P1": ("TGCTATGA 3...19 ATATTA", 0.10),
    "P2": ("p1=14...15 3...9 ~p1", 0.40),
    "P3": ("ATTG p1=4...14 5...76 p1 GG ~p1", 0.40),
    "P4": ("p1=13...19 AGTTGAGTG p1[2,3,1]", 0.15),
    "P5": ("AGGTAGCTATTAGCTT[1,2,2] 4...8 ATAGGAGTGT[1,0,0]", 0.25),
}


def query(data: Data, *arguments: object):
    return command(FMIDX, "query", data.index.path, "-t", 2, *arguments, output=data.ours)


def hit_count(data: Data) -> str:
    return f"{sum(1 for _ in fields(data.ours)):,} hits"


def known_answers(data: Data) -> None:
    phage, coli, human = (data.other(name).index for name in ("lambda", "ecoli", "chrX"))
    agree("EcoRI in lambda", phage.locate("GAATTC").start.tolist(), sorted([21225, 26103, 31746, 39167, 44971] * 2))
    for strand, chi, alu in (("forward", 499, 1624), ("reverse", 509, 1654)):
        agree("E. coli", coli.count_many(["GAATTC", "GATC", "GCTGGTGG"], strand=strand).tolist(), [645, 19120, chi])
        agree("Alu", human.count(ALU, strand=strand), alu)
    agree("ZNF768", human.count(ZNF768), 109)
    genes = coli.pcr(*PRIMERS_16S)
    agree("16S", (genes.size.tolist(), int((genes.strand == "+").sum())), ([1506] * 7, 5))
    (longest,) = coli.repeats(top=1)
    agree("repeat", (longest.length, [start for _, start in longest.places]), (2815, [4166641, 4208043]))
    report("K", "known answers on lambda, E. coli and chrX", "all hold")


def building(data: Data) -> None:
    from pydivsufsort import divsufsort

    letters, path = data.letters.copy(), data.path("built.npz")
    one, two = (command(FMIDX, "index", data.fasta, "-o", path, "--force", "-t", threads) for threads in (1, 2))
    one_thread, two_threads, sort = side_by_side(data.runs, one, two, lambda: divsufsort(letters))
    report_share("B1", "`index`, one thread", one_thread, "divsufsort", sort, 1.4)
    report_share("B2", "`index`, two threads", two_threads, "divsufsort", sort, 1.0)
    for rate, most in ((8, 1.5), (32, 1.0)):
        size = fmidx.build(data.fasta, path, sample_rate=rate, force=True).info()["file_bytes"] / len(letters)
        report(
            "B3",
            f"size, `--sample-rate {rate}`",
            f"{size:.2f} bytes a base",
            target=f"at most {most}",
            met=size <= most,
        )
    path.unlink()


def one_query(row: str, index: str, word: str, runs: int) -> None:
    jobs = command(FMIDX, "query", index, word), command(sys.executable, "-c", "import numpy, click")
    ours, imports = side_by_side(7 * runs, *jobs)
    report_share(row, "one 20-mer, whole process", ours, "`import numpy, click`", imports, 2)


def start_up(data: Data) -> None:
    one_query("S1", data.index.path, as_strings(draw(data.letters, 1, 20))[0].decode(), data.runs)
    with tempfile.TemporaryDirectory() as folder:
        program, index = Path(folder, "warm.py"), Path(folder, "lambda.npz")
        program.write_text("import numba\n@numba.njit(cache=True)\ndef add(x):\n    return x + 1\nadd(1)\n")

        def first_run() -> None:
            cold = {**os.environ, "FMIDX_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
            command(FMIDX, "index", data.other("lambda").fasta, "-o", index, "--force", env=cold)()
            command(FMIDX, "query", index, "GAATTC", env=cold)()

        warm, first = side_by_side(data.runs, command(sys.executable, program), first_run)
    report_share("S2", "first `index` and `query` of lambda, compiling", first, "warm numba program", warm, 15)


def count_job(index: fmidx.Index, words: np.ndarray):
    return lambda: index.count_many(words, strand="forward", threads=1)


def counting(data: Data) -> None:
    import DNAFMIndex as awfm

    configuration = awfm.IndexConfiguration(8, 12, 2, True, False)
    data.path("awfm").unlink(missing_ok=True)
    peer = awfm.Index(configuration, str(data.path("awfm")), data.letters.tobytes().decode())
    for row, length, least in (("E1", 20, 6), ("E2", 100, 10)):
        words = as_strings(draw(data.letters, 10**6, length))
        searches = awfm.KmerSearchList(len(words) + 1)
        # The list holds pointers into `words`, which outlives it.
        table = ctypes.cast(searches.kmer_search_data, ctypes.POINTER(ctypes.c_uint64))
        entries = np.ctypeslib.as_array(table, (len(words), 4))
        entries[:, 0], entries[:, 1] = words.ctypes.data + np.arange(len(words)) * length, length
        searches._kmer_search_list.contents.count = len(words)
        job = count_job(data.index, words)
        ours, theirs = side_by_side(data.runs, job, lambda searches=searches: searches.parallel_search_count(peer, 1))
        agree(row, job().tolist(), (entries[:, 3] & 0xFFFFFFFF).tolist())
        report_faster(row, f"`count_many`, 1 M {length}-mers, one thread", ours, "AWFM", theirs, least)
    data.path("awfm").unlink()
    lf_step("L1", data.index, words, data.runs)


def lf_step(row: str, index: fmidx.Index, words: np.ndarray, runs: int) -> None:
    """Backward search of words that all occur, never leaving the index, against random reads of the same table."""
    from fmidx._kernels.exact import search_exact
    from fmidx._kernels.locate import Ranges
    from fmidx._pattern.batch import batches_of
    from fmidx._search import options, seeds

    fm = index._stored.fm
    encoded = seeds.encode(next(batches_of(words)).texts, options.Options())
    ranges = Ranges(2 * np.arange(len(encoded.lengths)), *np.empty((3, len(encoded.lengths)), np.int64))
    steps = len(encoded.lengths) * (words.itemsize - fm.k)
    offsets = np.random.default_rng(0).integers(len(fm.lines) // 8, size=steps) * 8
    jobs = lambda: search_exact(fm, encoded, 0, seeds.NEVER_LEAVE, ranges), lambda: touch_lines(fm.lines, offsets)
    step, line = side_by_side(7 * runs, *jobs)
    report_share(row, "one step of backward search (two LF mappings)", step / steps, "a prefetched line", line / steps)


def beside_bowtie(data: Data, row: str, work: str, rows: np.ndarray, mismatches: int, least: int) -> float:
    path = data.query_file(row, rows)
    bowtie = command("bowtie", "-p2", f"-v{mismatches}", "-a", "-f", "-x", data.bowtie_index, path, output=data.theirs)
    ours, theirs = side_by_side(data.runs, query(data, "-f", path, "-m", mismatches), bowtie)
    found = {hash((hit[3], hit[5], hit[0], hit[1], int(hit[4]))) for hit in fields(data.ours)}
    agree(row, found, {hash((*hit[:4], hit[7].count(">"))) for hit in fields(data.theirs)})
    report_faster(row, f"{work} ({hit_count(data)})", ours, f"`bowtie -v{mismatches} -a`", theirs, least)
    return theirs


def exact(data: Data) -> None:
    beside_bowtie(data, "E3", "1 M 100-mers", draw(data.letters, 10**6, 100), 0, 8)
    beside_bowtie(data, "E4", "100,000 20-mers", draw(data.letters, 10**5, 20), 0, 8)


def fuzznuc(data: Data, pattern: str, mismatches: int = 0):
    flags = "-complement", "-auto", "-stdout", "-rformat", "excel", "-pmismatch", mismatches
    return command("fuzznuc", data.fasta, "-pattern", pattern, *flags, output=data.theirs)


def fuzznuc_hits(data: Data) -> set:
    """Its N matches a genome's N, which is no hit here."""
    hits = {(hit[0], int(hit[1]) - 1, int(hit[2]), hit[4]) for hit in fields(data.theirs) if hit[0] != "SeqName"}
    return {hit for hit in hits if not data.records[hit[0]][hit[1] : hit[2]].strip("ACGT")}


def our_hits(data: Data) -> set:
    return {(hit[0], int(hit[1]), int(hit[2]), hit[5]) for hit in fields(data.ours)}


@cache
def yardstick(data: Data) -> float:
    return statistics.median(seconds(fuzznuc(data, ZNF768)) for _ in range(data.runs))


def motifs(data: Data) -> None:
    scan = command(FMIDX, "scan", data.fasta, ZNF768, "-t", 2, output=data.ours)
    scanned, theirs = side_by_side(data.runs, scan, fuzznuc(data, ZNF768))
    (located,) = side_by_side(7 * data.runs, lambda: data.index.locate(ZNF768, threads=2))
    agree("M1", {(*hit[:3], hit.strand) for hit in data.index.locate(ZNF768)}, fuzznuc_hits(data))
    agree("M2", our_hits(data), fuzznuc_hits(data))
    report_faster("M1", f"`locate` of ZNF768, in process ({hit_count(data)})", located, "fuzznuc", theirs, 300)
    report_faster("M2", "`scan` of ZNF768 from FASTA", scanned, "fuzznuc", theirs, 5)
    anchorless = "SSSSSN(4)WWWWWN(4)SSSSS"
    ours, theirs = side_by_side(data.runs, query(data, anchorless), fuzznuc(data, anchorless))
    agree("M3", our_hits(data), fuzznuc_hits(data))
    plan = data.index.explain([anchorless])[0].plan
    report_faster("M3", f"`{anchorless}`, plan: {plan} ({hit_count(data)})", ours, "fuzznuc", theirs)


def near_matches(data: Data) -> None:
    import edlib

    beside_bowtie(data, "A1", "1,000 guides, `-m 3`", draw_guides(data.letters, 1000), 3, 4)
    bowtie = beside_bowtie(data, "A2", "100,000 reads, `-m 3`", reads := data.reads(10**5), 3, 15)
    placed = {hit[3] for hit in fields(data.ours)}
    (ours,) = side_by_side(data.runs, query(data, "-f", data.path("A2.fa"), "-e", 3))
    hits, texts = list(fields(data.ours)), as_strings(reads)
    agree("A3 places every read that A2 does", placed - {hit[3] for hit in hits}, set())
    distances = [edlib.align(texts[int(hit[3])].decode(), hit[6])["editDistance"] for hit in hits[::10]]
    agree("A3 and edlib", [int(hit[4]) for hit in hits[::10]], distances)
    report_faster("A3", f"100,000 reads, `-e 3` ({len(hits):,} hits)", ours, "bowtie in A2", bowtie, 12)


def guides(data: Data) -> None:
    import sassy

    drawn = draw_guides(data.letters, 1000)
    texts = [guide.decode() for guide in as_strings(drawn)]
    job = query(data, "-f", data.query_file("guides", drawn), "--pam", "NGG", "-m", 4)
    ours, theirs = side_by_side(data.runs, job, fuzznuc(data, texts[0], 4))
    with_pam = set()
    for chrom, start, end, strand in fuzznuc_hits(data):
        start, end = (start, end + 3) if strand == "+" else (start - 3, end)
        site = data.records[chrom][max(start, 0) : end]
        if (
            len(site) == 23
            and not site.strip("ACGT")
            and (site.endswith("GG") if strand == "+" else site.startswith("CC"))
        ):
            with_pam.add((chrom, start, end, strand))
    agree("A4", {(hit[0], int(hit[1]), int(hit[2]), hit[5]) for hit in fields(data.ours) if hit[3] == "0"}, with_pam)
    report_faster(
        "A4", f"1,000 guides, `--pam NGG -m 4` ({hit_count(data)})", ours, "fuzznuc, for the first guide alone,", theirs
    )

    searcher, some, text = sassy.Searcher("iupac"), texts[:50], data.letters.tobytes().replace(b"N", b"X")
    found = []

    def with_sassy() -> None:
        found[:] = searcher.search_many([guide.encode() for guide in some], [text], 3, 2, "single")

    ours, theirs = side_by_side(data.runs, lambda: data.index.locate_many(some, edits=3, threads=2), with_sassy)
    # sassy reports local minima among ends, so each of its matches must be among all of ours.
    offsets = dict(
        zip(data.records, np.cumsum([0, *(len(bases) + 1 for bases in data.records.values())]), strict=False)
    )
    every = data.index.locate_many(some, edits=3, report="all")
    ends = {
        (hit.pattern, offsets[hit.chrom] + (hit.end if hit.strand == "+" else hit.start), hit.errors) for hit in every
    }
    clean = [match for match in found if not text[match.text_start : match.text_end].strip(b"ACGT")]
    their_ends = {(some[m.pattern_idx], m.text_end if m.strand == "+" else m.text_start, m.cost) for m in clean}
    agree("A5", their_ends - ends, set())
    report_faster("A5", f"50 guides, `-e 3`, in process ({len(found):,} of its matches)", ours, "sassy", theirs)


def units(data: Data) -> None:
    for row, (pattern, most) in UNIT_PATTERNS.items():
        (ours,) = side_by_side(data.runs, query(data, pattern, "--report", "disjoint"))
        agree(
            row, our_hits(data), {(*hit[:3], hit.strand) for hit in fmidx.scan(data.fasta, pattern, report="disjoint")}
        )
        report_share(row, f"`{pattern}` ({hit_count(data)})", ours, "fuzznuc in M1", yardstick(data), most)


def jobs(data: Data) -> None:
    from Bio import motifs as bio_motifs

    complement = bytes.maketrans(b"ACGT", b"TGCA")
    products = as_strings(draw(data.letters, 20, 500)).tolist()
    pairs = data.path("pairs.tsv")
    pairs.write_bytes(
        b"".join(b"%d\t%s\t%s\n" % (n, p[:22], p[-22:].translate(complement)[::-1]) for n, p in enumerate(products))
    )
    pcr = command(FMIDX, "pcr", data.index.path, "-f", pairs, "-t", 2, output=data.ours)
    seqkit = command("seqkit", "amplicon", "-j2", "--bed", "-p", pairs, data.fasta, output=data.theirs)
    ours, theirs = side_by_side(data.runs, pcr, seqkit)
    # seqkit gives one product a record, the longest, with no limit on its size.
    short = {(*hit[:4], hit[5]) for hit in fields(data.theirs) if len(hit[6]) <= 5000 and "N" not in hit[6]}
    agree("J1", (bool(short), short - {(*hit[:4], hit[5]) for hit in fields(data.ours)}), (True, set()))
    report_faster("J1", f"`pcr`, 20 pairs ({hit_count(data)})", ours, "`seqkit amplicon`", theirs)

    # A matrix of real sites: the first 14 bases of everything within two mismatches of part of Alu.
    sites = data.other("chrX").index.locate(ALU[:14], mismatches=2).match.tolist()
    matrix = bio_motifs.create(sites[:: len(sites) // 200])
    data.path("jaspar").write_text(format(matrix, "jaspar"))
    scorer = matrix.counts.normalize(pseudocounts=0.25).log_odds()
    least, found = scorer.min + 0.8 * (scorer.max - scorer.min), []

    def with_biopython() -> None:
        found[:] = [(name, *hit) for name, bases in data.records.items() for hit in scorer.search(bases, least)]

    ours, theirs = side_by_side(data.runs, query(data, "--pfm", data.path("jaspar")), with_biopython)
    hits = data.index.locate_many(pfm=data.path("jaspar"))
    scores = {(hit.chrom, hit.start, hit.strand): hit.score for hit in hits}
    wanted = {(name, at % len(data.records[name]), "+-"[int(at < 0)]): score for name, at, score in found}
    # Biopython sums in single precision, so a site right on the threshold may fall on either side.
    agree("J2", [site for site in scores | wanted if abs(scores.get(site, least) - wanted.get(site, least)) > 1e-3], [])
    report_faster("J2", f"`--pfm`, 14 columns ({hit_count(data)})", ours, "Biopython, in process,", theirs)
