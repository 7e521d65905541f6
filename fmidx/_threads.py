"""An ordered, lazy map over threads. Kernels release the GIL, so threads are all the parallelism needed."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Self, TypeVar

from fmidx._errors import whole_number

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

_this_thread = threading.local()


class Abandoned(Exception):
    """Ends a task whose result nobody is waiting for."""


def stop_if_abandoned() -> None:
    """Call between the steps of a long task, so that it ends soon after Ctrl-C."""
    pool = getattr(_this_thread, "pool", None)
    if pool is not None and pool.closed:
        raise Abandoned


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number("threads", threads, 1, 4096)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Threads for one job. None outlives it, so an Index holds nothing that `fork` could break."""

    def __init__(self, threads: int | None) -> None:
        self.threads = thread_count(threads)
        self.closed = False
        self._executor: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.closed = True
        if self._executor is not None:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def submit(self, function: Callable[[Item], Result], item: Item) -> "Future[Result]":
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(self.threads, "fmidx", setattr, (_this_thread, "pool", self))
        return self._executor.submit(function, item)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield results in order, working only a few items ahead. Maps may be chained, but not called from tasks."""
        items = iter(items)
        first = list(islice(items, 2 if self.threads > 1 else 0))
        if len(first) < 2:
            yield from map(function, chain(first, items))
            return
        pending: deque[Future[Result]] = deque()
        try:
            for item in chain((first.pop(0) for _ in range(2)), items):
                pending.append(self.submit(function, item))
                if len(pending) > self.threads + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
