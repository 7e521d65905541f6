"""Rough nanoseconds for each kind of work. They choose between plans, and never change a result."""

NODE = 25
CANDIDATE = 70
WINDOW = 120
START = 600
# One step of a sieve program, for one position; and writing that step in Python.
SIEVE_STEP = 0.004
SIEVE_STEP_WRITING = 2500
# Planning and searching a pattern on its own, not in a batch.
PATTERN = 500_000
INDEXING_A_BASE = 100
INDEXING_AT_ALL = 5_000_000


def scan(size: int, strands: int, errors: int, edits: bool) -> float:
    steps = (16 + 2 * errors) * (errors + 1) * (3 if edits else 1)
    return size * strands * (0.03 + steps * SIEVE_STEP)
