"""Draws hit density beside sequence logos."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fmidx._errors import missing_extra, one_of
from fmidx._io.outputs import replacing_file
from fmidx._jit.primitives import Span
from fmidx._output.summary import LOGO_COLUMNS, MOST_LOGOS, Density, Summary

# Told apart with any common kind of colour blindness.
_STRAND_COLOURS = {"forward": "#0072B2", "reverse": "#D55E00"}
_LETTER_COLOURS = {"A": "#009E73", "C": "#0072B2", "G": "#E69F00", "T": "#D55E00"}


@contextmanager
def plotting(path: str, inputs: Iterable[str] = ()) -> Iterator[Summary]:
    """Yield a Summary to fill, and then draw it. What can fail fails before the search."""
    suffix = one_of("the plot's suffix", path.rpartition(".")[2].lower(), ("png", "svg", "pdf"))
    try:
        import matplotlib
    except ImportError:
        raise missing_extra("a plot", "matplotlib", "plot") from None
    with replacing_file(path, inputs) as file:
        yield (summary := Summary())
        with matplotlib.rc_context(
            {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
        ):
            _figure(summary).savefig(file, format=suffix, dpi=130)


def _figure(summary: Summary) -> Any:
    from matplotlib.figure import Figure

    tracks = summary.tracks or [(f"{summary.records:,} records,\nend to end", summary.overall)]
    height = max(3.6, 1.2 + 0.42 * len(tracks), 1.6 * len(summary.logos))
    figure = Figure(figsize=(13, height), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[3, 2])[0]
    left.suptitle(f"{summary.overall.counts.sum():,} hits: forward strand up, reverse strand down")
    for axes, (name, density) in zip(left.subplots(len(tracks), squeeze=False)[:, 0], tracks, strict=True):
        _draw_density(axes, name, density, alone=len(tracks) == 1)
    if len(tracks) > 1:
        left.supxlabel("position along each record; hits in each bin", size="medium")

    right.suptitle(f"Matches of the first {MOST_LOGOS} patterns with hits" if summary.more_patterns else "Matches")
    logos = [summary.logos[number] for number in sorted(summary.logos)]
    slots = right.subplots(max(len(logos), int(height // 2.5), 1), squeeze=False)[:, 0]
    for axes, (label, counts) in zip(slots, logos, strict=False):
        _draw_logo(axes, label, counts)
    for axes in slots[len(logos) :]:
        axes.set_axis_off()
    if not logos:
        slots[0].text(0.5, 0.5, "no hits", ha="center", va="center", size="x-large", color="grey")
    return figure


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def _draw_density(axes: Any, name: str, density: Density, alone: bool) -> None:
    from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator

    bases = EngFormatter("b", places=None)
    edges = np.minimum(np.arange(density.counts.shape[1] + 1) * density.bin_width, density.length)
    for counts, sign, colour in zip(density.counts, (1, -1), _STRAND_COLOURS.values(), strict=True):
        axes.stairs(sign * counts, edges, fill=True, color=colour)
    tallest = max(int(density.counts.max()), 1)
    axes.set(xlim=(0, max(density.length, 1)), ylim=(-1.05 * tallest, 1.05 * tallest))
    axes.axhline(0, color="black", linewidth=0.5)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{abs(count):,.0f}"))
    if alone:
        axes.xaxis.set_major_formatter(bases)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, symmetric=True))
        axes.set(xlabel=_shortened(name.replace("\n", " "), 70), ylabel=f"hits in each {density.bin_width:,} bases")
        return
    axes.set(xticks=[], yticks=[tallest])
    axes.spines["bottom"].set_visible(False)
    length = EngFormatter("b", places=0 if density.length < 1000 else 1)(density.length)
    axes.set_ylabel(f"{_shortened(name, 22)}\n{length}", rotation=0, ha="right", va="center")


def _draw_logo(axes: Any, label: str, counts: Span) -> None:
    from matplotlib.font_manager import FontProperties
    from matplotlib.patches import PathPatch
    from matplotlib.textpath import TextPath
    from matplotlib.ticker import MaxNLocator
    from matplotlib.transforms import Affine2D

    counts = counts[counts.any(axis=1)]
    shares = counts / counts.sum(axis=1, keepdims=True)
    bits = 2 + (shares * np.log2(np.where(shares > 0, shares, 1))).sum(axis=1)
    # A column that only the longer matches reach is drawn that much lower.
    heights = shares * (bits * counts.sum(axis=1) / counts[0].sum())[:, None]
    glyphs = {letter: TextPath((0, 0), letter, prop=FontProperties(weight="bold")) for letter in _LETTER_COLOURS}
    for column, letter_heights in enumerate(heights.tolist(), 1):
        bottom = 0.0
        for height, letter in sorted(zip(letter_heights, glyphs, strict=True)):
            box = glyphs[letter].get_extents()
            fit = Affine2D().translate(-box.x0, -box.y0).scale(0.9 / box.width, height / box.height)
            shape = fit.translate(column - 0.45, bottom).transform_path(glyphs[letter])
            axes.add_patch(PathPatch(shape, facecolor=_LETTER_COLOURS[letter], linewidth=0))
            bottom += height
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    position = "position from the start of the match" + f" (first {LOGO_COLUMNS})" * (len(counts) == LOGO_COLUMNS)
    axes.set(xlim=(0.5, len(counts) + 0.5), ylim=(0, 2), yticks=[0, 1, 2], ylabel="bits", xlabel=position)
    axes.set_title(f"{_shortened(label, 45)} ({counts[0].sum():,} hits)", size="medium")
