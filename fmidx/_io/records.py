"""What all readers of genomes yield."""

from typing import NamedTuple


class Piece(NamedTuple):
    """Sequence text, which may hold white space and digits."""

    header: str | None  # Set if the piece starts a record.
    data: bytes
    start: int
    stop: int
    line: int  # Of `data[start]`.
    whole: bool  # Whether its record is known to end with it.
