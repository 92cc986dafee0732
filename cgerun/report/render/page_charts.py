"""A chart as SVG for the page, the same whatever the user's matplotlib settings."""

import io
import logging
import os
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from cgerun.report.parts import COLOURS, Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE = {
    "svg.fonttype": "none",  # text stays text, in the reader's own fonts
    "text.parse_math": False,
    "font.size": 9,
    "axes.axisbelow": True,
    "axes.edgecolor": "#8894a0",
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "#e3e7ec",
}


def svg(chart: Chart, number: int) -> str:
    """`number` keeps the ids of a page's charts apart, and the same in every run."""
    with _own_settings({**_STYLE, "svg.hashsalt": str(number)}):
        from matplotlib.figure import Figure

        figure = Figure((8.5, 3.2), layout="constrained")
        axes = figure.subplots()
        (_lines if chart.kind in ("curves", "years") else _rows)(axes, chart)
        file = io.StringIO()
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(file, format="svg", metadata=metadata)
    text = file.getvalue()
    text = re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", text, count=2)


@contextmanager
def _own_settings(style: dict[str, Any]) -> Iterator[None]:
    """matplotlib reads the environment as it loads, and fails on a backend that it lacks."""
    theirs = {name: os.environ.pop(name, None) for name in ("MPLBACKEND", "MATPLOTLIBRC")}
    os.environ["MATPLOTLIBRC"] = os.devnull
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    try:
        import matplotlib
    finally:
        del os.environ["MATPLOTLIBRC"]
        os.environ.update({name: value for name, value in theirs.items() if value is not None})
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # about glyphs that the measuring font lacks
        yield


def _lines(axes: "Axes", chart: Chart) -> None:
    from matplotlib.ticker import MaxNLocator

    for i, values in enumerate(np.array(chart.values(), float)):
        axes.plot(chart.labels, values, color=chart.colour(i), marker="o", markersize=3)
    axes.grid(axis="y")
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color="black", linewidth=0.8, zorder=1)
    if chart.kind == "years":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.set_ylabel(_wrapped(chart.axis, 45))
    else:
        axes.set_xlabel(_wrapped(chart.axis, 90))


def _rows(axes: "Axes", chart: Chart) -> None:
    """Bars or ranges, with one row for each label."""
    places, values = np.arange(len(chart.labels)), np.array(chart.values(), float)
    labels = [_wrapped(str(label), 44) for label in chart.labels]
    row_height = 0.34 if any("\n" in label for label in labels) else 0.24
    if chart.kind == "ranges":
        axes.hlines(places, values[0], values[2], color=COLOURS[0], linewidth=3)
        axes.plot(values[1], places, "o", color="black", markersize=4)
    elif len(values) == 1:
        axes.barh(places, values[0], 0.7, color=[COLOURS[int(each < 0)] for each in values[0]])
    else:
        width = 0.8 / len(values)
        row_height = max(row_height, 0.14 * len(values))
        for i, each in enumerate(values):
            axes.barh(places - 0.4 + (i + 0.5) * width, each, width, color=chart.colour(i))
    axes.figure.set_figheight(0.7 + row_height * len(labels))  # type: ignore[union-attr]
    axes.set_yticks(places, labels)
    axes.set_ylim(len(places) - 0.4, -0.6)
    axes.set_xlabel(_wrapped(chart.axis, 90))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _wrapped(text: str, width: int) -> str:
    text = text.encode(errors="replace").decode()
    return textwrap.fill(text, width, max_lines=2, placeholder="...", break_on_hyphens=False)
