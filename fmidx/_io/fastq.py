"""FASTQ, wrapped or not."""

from collections.abc import Iterator

from fmidx._errors import bad_line
from fmidx._io.text import decode


def read_fastq(lines: Iterator[tuple[int, bytes]], source: str) -> Iterator[tuple[int, str, list[bytes]]]:
    """The line number, header and sequence lines of each record."""
    for header_number, header in lines:
        if header.strip()[:1] in b";#":
            continue
        if not header.lstrip().startswith(b"@"):
            raise bad_line(source, header_number, "a FASTQ record must start with '@'. Check the record above it.")
        number, sequence = header_number, []
        for number, line in lines:  # noqa: B007
            if line.startswith(b"+"):
                break
            sequence.append(line)
        else:
            raise bad_line(source, number, "the file ends before the record's '+' line. It seems to be truncated.")
        bases, scores = sum(len(b"".join(line.split())) for line in sequence), 0
        # Scores may start with '@' or '+', so only their number tells where they end.
        while scores < bases and (numbered := next(lines, None)):
            number, scores = numbered[0], scores + len(numbered[1].strip())
        if scores != bases:
            cause = f"the record from line {header_number} has {bases} bases but {scores} quality scores."
            raise bad_line(source, number, f"{cause} The file seems to be truncated or damaged.")
        yield header_number, decode(header.lstrip()[1:]), sequence
