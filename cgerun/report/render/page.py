"""A report as one self-contained HTML page, with inline SVG charts."""

import io
import re
import warnings
from html import escape

import numpy as np

from cgerun.report.parts import Cell, Chart, Report, Table, Text, formatted

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; background: #fff; max-width: 54rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem }
h2, summary { font-size: 1.05rem; font-weight: 600; margin: 1.5rem 0 .4rem }
div { overflow-x: auto } table { border-collapse: collapse; min-width: 60% }
th, td { padding: .2rem .7rem; text-align: right; font-variant-numeric: tabular-nums }
th { border-bottom: 1px solid #1d2733 } tr:nth-child(odd) td { background: #f3f5f8 }
.text { text-align: left } .good { color: #17692f } .bad { color: #a81c1c; font-weight: 600 }
.warning { border-left: 3px solid #d08a00; padding-left: .7rem }
svg { max-width: 100%; height: auto }
footer { margin-top: 2rem; font-size: .8rem; color: #566; overflow-wrap: anywhere }
"""
_GAIN, _LOSS = "#2b6ca3", "#c8552b"
_MOST_ROWS = 2000


def render(report: Report) -> str:
    body = [f"<h1>{escape(report.title)}</h1>"]
    for number, block in enumerate(report.content()):
        if isinstance(block, Text):
            body.append(f'<p class="{block.tone}">{escape(block.text)}</p>')
        elif isinstance(block, Chart):
            body.append(f"<h2>{escape(block.title)}</h2>{_chart(block, number)}")
        elif block.rows:
            body.append(_table(block))
    footer = [*report.notices, *(f"{key}: {value}" for key, value in report.basis.lines().items())]
    body.append(f"<footer>{'<br>'.join(map(escape, footer))}</footer>")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    )
    head += f"<title>{escape(report.title)}</title><style>{_STYLE}</style>"
    return "\n".join(
        [f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"]
    )


def _table(table: Table) -> str:
    def line(tag: str, cells: list[Cell]) -> str:
        tags = (
            f'<{tag} class="{form}">{escape(formatted(cell, form))}</{tag}>'
            for cell, form in zip(cells, table.columns.values())
        )
        return f"<tr>{''.join(tags)}</tr>"

    def grid(most: int) -> str:
        rows = [
            line("th", list(table.columns)),
            *(line("td", list(row)) for row in table.shown(most)),
        ]
        return "<div><table>" + "\n".join(rows) + "</table></div>"

    title, shown, kept = (
        escape(table.title),
        len(table.shown(table.most)),
        len(table.shown(_MOST_ROWS)),
    )
    html = f"<h2>{title}</h2>{grid(table.most)}" if shown else ""
    if shown < len(table.rows):
        count = f"all {kept:,}" if kept == len(table.rows) else f"{kept:,} of {len(table.rows):,}"
        html += f"<details><summary>{title}: {count} rows</summary>{grid(_MOST_ROWS)}</details>"
    return html


def _chart(chart: Chart, number: int) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    # Text stays text, in the reader's own fonts; a fixed salt makes every run's page the same.
    style = {
        "svg.fonttype": "none",
        "svg.hashsalt": str(number),
        "text.parse_math": False,
        "font.size": 9,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # about glyphs that the measuring font lacks
        height = 3.2 if chart.kind == "curves" else 0.8 + 0.24 * len(chart.labels)
        figure = Figure((7.5, height), layout="constrained")
        axes = figure.subplots()
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_xlabel(chart.axis)
        if chart.kind == "curves":
            lines = [
                axes.plot(chart.labels, values, marker="o", markersize=3)[0]
                for values in chart.series.values()
            ]
            if len(lines) > 1:
                figure.legend(lines, list(chart.series), loc="outside right center", frameon=False)
        else:
            places, values = np.arange(len(chart.labels)), np.array(list(chart.series.values()))
            if chart.kind == "bars":
                axes.barh(
                    places, values[0], color=[_GAIN if value >= 0 else _LOSS for value in values[0]]
                )
            else:
                axes.hlines(places, values[0], values[2], color=_GAIN, linewidth=3)
                axes.plot(values[1], places, "o", color="black", markersize=4)
            axes.set_yticks(places, [label[:45] for label in chart.labels])
            axes.set_ylim(len(places) - 0.4, -0.6)
            axes.axvline(0, color="black", linewidth=0.8)
        file = io.StringIO()
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    svg = re.sub(r'<g id="[^"]*"', "<g", file.getvalue()[file.getvalue().index("<svg") :])
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg).replace(
        "<svg", f'<svg role="img" aria-label="{escape(chart.title)}"', 1
    )
