"""A query's results as text, from start to finish."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from fmidx._api.query import Query
from fmidx._errors import UsageError
from fmidx._index.storage import load
from fmidx._io.outputs import write_text
from fmidx._output.writers import Chunk, count_text, hit_text, in_pieces, with_header
from fmidx._search.options import Target
from fmidx._search.rows import Found
from fmidx._search.totals import counted
from fmidx._threads import Pool

if TYPE_CHECKING:
    from fmidx._output.summary import Summary


def open_target(index: str) -> Target:
    stored = load(index)
    return Target(stored.genome, stored.fm)


def result_text(
    query: Query, target: Target | Sequence[str], summary: "Summary | None" = None, progress: bool = False
) -> Iterator[Chunk]:
    """Without the table's header."""
    with Pool(query.threads) as pool:
        founds = query.run(target, pool, progress)
        if query.table.counting:
            yield from count_text(counted(founds), query.table)
        else:
            founds = founds if summary is None else _summarised(founds, summary)
            yield from hit_text(founds, query.table, pool, target.genome if isinstance(target, Target) else None)


def _summarised(founds: Iterable[Found], summary: "Summary") -> Iterator[Found]:
    for found in in_pieces(founds):
        summary.add(found)
        yield found


def leaves_room_for_progress(output: str) -> bool:
    """A bar would be torn by rows that go to the terminal, or through a pipe that may end there."""
    return output != "-" or os.path.isfile("/dev/stdout")


def write_results(
    query: Query, target: Target | Sequence[str], inputs: Sequence[str], output: str, plot: str | None
) -> None:
    inputs, summary = [*inputs, *query.files], None
    with ExitStack() as stack:
        if plot is not None:
            from fmidx._output.plotting import plotting

            if query.table.counting or plot == output:
                raise UsageError("--plot needs hits, not --count, and a file of its own.")
            summary = stack.enter_context(plotting(plot, inputs))
        text = result_text(query, target, summary, progress=leaves_room_for_progress(output))
        write_text(with_header(query.table.header, text), output, inputs)


def write_plans(query: Query, index: str, output: str) -> None:
    from fmidx._search.explaining import Explanation, explain

    plans = explain(open_target(index), query.batches, query.table.options)
    rows = ("\t".join(map(str, plan)).encode() + b"\n" for plan in plans)
    write_text(with_header(("#" + "\t".join(Explanation._fields) + "\n").encode(), rows), output, [index, *query.files])
