"""Tells what a file is from its first bytes."""

import re

TWO_BIT_ORDERS = {b"\x43\x27\x41\x1a": "<", b"\x1a\x41\x27\x43": ">"}
SPREADSHEET = "a spreadsheet"
INDEX = "an fmidx index"

_COMPRESSIONS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY|\x17rE)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
# What is neither a genome nor a list of patterns.
_FOREIGN = {
    INDEX: rb"PK\x03\x04.{26}fmidx_format",
    SPREADSHEET: rb"PK\x03\x04.*(\[Content_Types\]|xl/|_rels/|docProps/|opendocument)|\xd0\xcf\x11\xe0",
    "a zip or .npz archive": rb"PK\x03\x04",
    "a tar archive": rb".{257}ustar",
    "a BAM or CRAM file": rb"BAM\x01|CRAM[\x01-\x04]",
    "a PDF document": rb"%PDF",
    "an RTF document": rb"\{\\rtf",
    "a GenBank file": rb"\s*LOCUS\s+\S+\s+\d+",
    "an EMBL file": rb"ID   \S+",
    "an HTML or XML page, such as a download's error page": rb"(?i:\s*<(!doctype|\?xml|html|head|body|h1|!--))",
    "a Git LFS pointer, not the file itself": rb"version https://git-lfs",
    "a SAM file": rb"@(HD\tVN|SQ\tSN):",
    "a VCF file": rb"##fileformat=VCF",
    "a GFF file": rb"##gff-version",
    "binary data": rb".*[\x00-\x08]",
}


def compression_of(start: bytes) -> str | None:
    return next((name for name, magic in _COMPRESSIONS.items() if re.match(magic, start)), None)


def foreign_kind(start: bytes) -> str | None:
    return next((kind for kind, magic in _FOREIGN.items() if re.match(magic, start[:1024], re.DOTALL)), None)


def is_index(start: bytes) -> bool:
    return foreign_kind(start) == INDEX


def describe(start: bytes) -> str | None:
    if not start.strip():
        return "an empty file"
    if compression_of(start):
        return "a compressed file"
    if start[:4] in TWO_BIT_ORDERS:
        return "a 2bit genome"
    return foreign_kind(start) or {b">": "a FASTA file", b"@": "a FASTQ file"}.get(start.lstrip()[:1])
