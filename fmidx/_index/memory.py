"""How much memory there is, and how to build within it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fmidx._errors import ResourceError, UsageError
from fmidx._index.layout import Layout

# The interpreter, the kernels and buffers; and how much of that a process has yet to load when a build starts.
_LEAST_OVERHEAD, _STILL_TO_LOAD = 170_000_000, 115_000_000
# The compiler process of a first run must fit too.
_LEAST_CAP = 240_000_000
_BYTES_A_RUN = 160
# For each letter of a part: its symbol and suffix array entry, and its rank while it is merged.
_SORTED_BYTES, _MERGING_BYTES = 5, 8
# Small parts sort faster, being kinder to the cache, but each merge rewrites the whole index.
_BEST_PARTS, _MOST_PARTS = 20, 64
_SMALLEST_PART, _SMALL_PART, _LARGEST_PART = 1 << 16, 1 << 21, 1 << 27


def parse_size(size: int | str) -> int:
    found = re.fullmatch(r"(\d+\.?\d*)\s*([KMGT]?)(?:I?B)?", str(size).strip().upper())
    if not found:
        raise UsageError(f"memory must be a size such as 400M or 8G, not {size!r}.")
    return int(float(found[1]) * 1000 ** " KMGT".index(found[2] or " "))


def format_size(size: int) -> str:
    """Rounded up, so that an amount said to be needed is enough."""
    if size < 10**6:
        return f"{-(-size // 1000)} kB"
    return f"{-(-size // 10**6)} MB" if size < 10**9 else f"{-(-size // 10**8) / 10} GB"


def cgroup_room(membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")) -> int | None:
    """What the tightest control group of this process still allows, page cache aside."""
    rooms = []
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            top, limit, used = ("memory", "limit_in_bytes", "total_rss") if controllers else ("", "max", "anon")
            for folder in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
                with suppress(OSError, ValueError, KeyError):
                    usage = dict(map(str.split, (mount / top / folder / "memory.stat").read_text().splitlines()))
                    rooms.append(int((mount / top / folder / f"memory.{limit}").read_text()) - int(usage[used]))
    return min(rooms, default=None)


class Budget(NamedTuple):
    cap: int
    overhead: int
    chosen: bool  # By the user, not by what the machine has free.
    builds: int = 1  # That share it.

    @classmethod
    def of(cls, memory: int | str | None) -> "Budget":
        import psutil

        resident = psutil.Process().memory_info().rss
        overhead = max(_LEAST_OVERHEAD, resident + _STILL_TO_LOAD)
        if memory is not None:
            return cls(parse_size(memory), overhead, chosen=True)
        free = min(room for room in (psutil.virtual_memory().available, cgroup_room()) if room is not None)
        return cls(resident + free * 9 // 10, overhead, chosen=False)

    @property
    def room(self) -> int:
        return (self.cap - self.overhead) // self.builds

    def require(self, needed: int, job: str, remedy: str = "") -> None:
        if needed > self.room or (self.chosen and self.cap < _LEAST_CAP):
            amount = format_size(max(self.overhead + needed * self.builds, _LEAST_CAP * self.chosen))
            have = f"--memory allows {format_size(self.cap)}" if self.chosen else f"{format_size(self.cap)} is free"
            raise ResourceError(f"{job} needs {amount} of memory, but {have}. {remedy}".rstrip())


class Parts(NamedTuple):
    size: int
    sorters: int  # Parts being sorted while another is merged; with none, they take turns.


def plan_parts(layout: Layout, held: int, budget: Budget, threads: int) -> Parts:
    """Choose parts that fit beside `held` bytes of genome, or refuse."""
    tables = layout.table_bytes()
    throughout = held + sum(tables.values()) - tables["kmers"] + layout.rows // 8 + _BYTES_A_RUN * layout.runs
    # The k-mer table is made last, in the room that the parts leave.
    at_the_end = tables["kmers"] + 4 ** (layout.k - 1) * 16
    smallest = min(max(layout.rows // _MOST_PARTS, _SMALLEST_PART), layout.rows + 1, _LARGEST_PART)
    remedy = "Allow more, or use a higher --sample-rate."
    budget.require(throughout + max(at_the_end, smallest * (_SORTED_BYTES + _MERGING_BYTES)), "indexing", remedy)

    room = budget.room - throughout
    sorters = min(threads, (room // smallest - _MERGING_BYTES) // _SORTED_BYTES - 1) if threads > 1 else 0
    fitting = room // (_MERGING_BYTES + _SORTED_BYTES * (sorters + 1))
    return Parts(min(max(layout.rows // _BEST_PARTS, _SMALL_PART), _LARGEST_PART, fitting), sorters)
