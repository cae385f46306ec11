"""Rows of small line plots for the docs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.common import DOCS

Curves = Mapping[str, Sequence[tuple[float, float]]]
_COLOURS = ("#0b62d6", "#e8590c", "#2b8a3e", "#862e9c", "#495057")


class Axes(NamedTuple):
    """The names of both axes."""

    x: str
    y: str


def save_plots(name: str, panels: Mapping[str, Curves], axes: Axes, columns: int = 3) -> None:
    """Draw one panel for each entry, with errors on a log scale, as docs/images/`name`."""
    rows = -(-len(panels) // columns)
    figure = Figure((3.8 * columns, 3.1 * rows), layout="constrained")
    for place, (title, curves) in enumerate(panels.items(), 1):
        plot = figure.add_subplot(rows, columns, place, title=title, yscale="log")
        for colour, (label, points) in zip(_COLOURS, curves.items(), strict=False):
            xs, ys = zip(*((x, y) for x, y in points if y > 0), strict=True)
            plot.plot(
                xs, ys, "o-" if len(xs) < 12 else "-", color=colour, label=label, markersize=3
            )
        plot.grid(alpha=0.25)
        plot.spines[["top", "right"]].set_visible(False)
        plot.legend(fontsize=8, frameon=False, loc="lower left")
    figure.supxlabel(axes.x, fontsize=10)
    figure.supylabel(axes.y, fontsize=10)
    (DOCS / "images").mkdir(exist_ok=True)
    figure.savefig(DOCS / "images" / name, dpi=80, metadata={"Software": None})
