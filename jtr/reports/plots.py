"""A table's figures as bars or curves, and a network's attention as heat maps."""

import io
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jtr.storage.atomic import replacing

_CHART_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


@dataclass(frozen=True)
class Bars:
    """One horizontal bar for each label, optionally with its interval and the paper's figure."""

    axis: str
    labels: Sequence[str]
    values: Sequence[float]
    intervals: Sequence[tuple[float, ...]] = ()
    papers: Sequence[float | None] = ()  # the paper's own figures


def save_plot(title: str, bars: Bars, path: Path) -> None:
    """Write the bars as a PNG file."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_CHART_STYLE):
        figure = Figure(figsize=(8, 1.7 + 0.35 * len(bars.labels)), layout="constrained")
        axes = figure.subplots()
        places = range(len(bars.labels))
        axes.barh(places, bars.values, 0.6, color="#4c78a8", label="This corpus")
        for place, (low, high) in enumerate(bars.intervals):
            axes.plot([low, high], [place, place], color="#222222", linewidth=1.2, marker="|")
        if papers := [(value, place) for place, value in enumerate(bars.papers) if value is not None]:
            axes.scatter(*zip(*papers, strict=True), color="#e45756", marker="D", zorder=3, label="The paper")
            figure.legend(loc="outside lower center", ncols=2, frameon=False)
        axes.set_yticks(places, bars.labels)
        axes.invert_yaxis()
        axes.axvline(0, color="#222222", linewidth=0.8)
        axes.set_xlabel(bars.axis)
        axes.set_axisbelow(True)
        axes.grid(axis="x", color="#dddddd")
        figure.suptitle(textwrap.fill(title, 80))
        with replacing(path) as file:
            figure.savefig(file, format="png", dpi=120)


def save_curves(
    title: str, axis_names: tuple[str, str], sizes: Sequence[int], curves: Mapping[str, Sequence[float]], path: Path
) -> None:
    """Write curves over sizes that double as a PNG file."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_CHART_STYLE):
        figure = Figure(figsize=(6.5, 3.8), layout="constrained")
        axes = figure.add_subplot(xscale="log", xlabel=axis_names[0], ylabel=axis_names[1], title=title)
        for label, values in curves.items():
            axes.plot(sizes, values, marker="o", label=label)
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.minorticks_off()
        axes.grid(color="#dddddd")
        axes.legend(frameon=False)
        with replacing(path) as file:
            figure.savefig(file, format="png", dpi=120)


def heat_maps(tables: Mapping[str, Any], rows: Sequence[str], columns: Sequence[str]) -> bytes:
    """A PNG picture of tables [rows, columns] of probabilities, by title."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    across = min(len(tables), 3)
    down = -(-len(tables) // across)
    size = 1.8 + 0.2 * len(columns) * across, (1.3 + 0.2 * len(rows)) * down
    with rc_context({"text.parse_math": False, "font.size": 8}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # a script that the font lacks
        figure = Figure(figsize=size, layout="constrained")
        for index, (title, table) in enumerate(tables.items()):
            axes = figure.add_subplot(down, across, index + 1, title=title)
            axes.imshow(table, cmap="Blues", vmin=0, vmax=1, aspect="auto")
            axes.set_xticks(range(len(columns)), columns, rotation=90)
            axes.set_yticks(*((range(len(rows)), rows) if index % across == 0 else ([], [])))
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()
