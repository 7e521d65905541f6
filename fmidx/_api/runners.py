"""Runs a task for each genome, on local threads or on a Dask cluster, and gives the outcomes in order."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from fmidx._errors import FmidxError, ResourceError, collecting_warnings, missing_extra
from fmidx._threads import Pool

_CONNECT_SECONDS = 15
_LEAST_TASKS_AHEAD = 64

# Takes what all tasks share, and one genome's path.
Task = Callable[[Any, str], Any]


class Outcome(NamedTuple):
    result: Any
    error: FmidxError | None
    warnings: list[str]


def attempt(task: Task, shared: Any, path: str) -> Outcome:
    with collecting_warnings() as warnings:
        try:
            return Outcome(task(shared, path), None, warnings)
        except FmidxError as error:
            return Outcome(None, error, warnings)


def run_locally(task: Task, shared: Any, paths: Sequence[str], at_once: int) -> Iterator[Outcome]:
    with Pool(at_once) as pool:
        yield from pool.map(partial(attempt, task, shared), paths)


def run_on_cluster(task: Task, shared: Any, paths: Sequence[str], scheduler: str) -> Iterator[Outcome]:
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "distributed", "cluster") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ResourceError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None

    def outcome(future: Any) -> Outcome:
        try:
            return future.result()
        except Exception as error:  # Its workers kept dying, or lack fmidx.
            return Outcome(None, ResourceError(f"the cluster failed: {type(error).__name__}: {error}"), [])

    with client:
        # A task, not scattered data, so that Dask can make it again if the worker that holds it dies.
        held = client.submit(_Shared(shared), pure=False)
        ahead = max(4 * sum(client.nthreads().values()), _LEAST_TASKS_AHEAD)
        pending: deque[Any] = deque()
        for path in paths:
            pending.append(client.submit(attempt, task, held, path, pure=False))
            if len(pending) > ahead:
                yield outcome(pending.popleft())
        while pending:
            yield outcome(pending.popleft())


class _Shared:
    """Keeps Dask from searching a value for tasks of its own."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value
