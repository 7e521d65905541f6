"""Progress bars and notices, which only a terminal gets."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]

CLEAR_LINE = "\r\033[K"

quiet = False


def on_terminal() -> bool:
    return not quiet and sys.stderr is not None and sys.stderr.isatty()


def notice(message: str) -> None:
    if on_terminal():
        print(f"{CLEAR_LINE}fmidx: {message}", file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str, total: int | None, unit: str, shown: bool = True, delay: float = 0) -> Iterator[Advance]:
    """Yield a function that moves the bar on by so many units; moving it by 0 keeps its clock running.

    Work that ends within `delay` seconds gets no bar, and does not wait for tqdm to load.
    """
    due, done, bar = time.monotonic() + delay if shown and on_terminal() else math.inf, 0, None

    def advance(units: int) -> None:
        nonlocal bar, done
        done += units
        if bar is not None:
            bar.update(units)
        elif time.monotonic() >= due:
            from tqdm import tqdm

            scaled = total is None or total > 9999
            bar = tqdm(None, label, total, False, unit=unit, unit_scale=scaled, initial=done, miniters=0, smoothing=0)

    try:
        advance(0)
        yield advance
    finally:
        if bar is not None:
            bar.close()
