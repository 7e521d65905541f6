"""Progress bars and notices, which only a terminal gets."""

import sys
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
def progress_bar(label: str, total: int | None, unit: str, shown: bool = True) -> Iterator[Advance]:
    """Yield a function that moves the bar on by so many units; moving it by 0 keeps its clock running."""
    if not (shown and on_terminal()):
        yield lambda _: None
        return
    from tqdm import tqdm

    scaled = total is None or total > 9999
    with tqdm(desc=label, total=total, unit=unit, unit_scale=scaled, leave=False, miniters=0, smoothing=0) as bar:
        yield bar.update
