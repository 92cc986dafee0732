"""A chart that the spreadsheet program draws, from figures that stand beside it."""

from typing import Any

from cgerun.report.parts import COLOURS, Chart, Table, columns_of
from cgerun.report.render.cells import SheetWriter

_ROW_PIXELS = 20
_GRID = {"visible": True, "line": {"color": "#E3E7EC"}}


def add_chart(sheet: SheetWriter, chart: Chart) -> None:
    """Every text in it refers to a cell, since XlsxWriter would read some as formulas."""
    top, count = sheet.row, len(chart.labels)
    sheet.line(chart.title, bold=True)
    sheet.line(chart.axis)
    series = _write_figures(sheet, chart)
    has_rows = chart.kind in ("bars", "ranges")
    drawing = (_bars if has_rows else _lines)(sheet.book, chart, series)
    drawing.set_title({"name": [sheet.name, top, 0], "name_font": {"size": 12}})
    drawing.set_legend({"position": "bottom"} if len(series) > 1 else {"none": True})
    named = {"name": [sheet.name, top + 1, 0], "name_font": {"bold": False}} if chart.axis else {}
    numbers = {"major_gridlines": _GRID, "num_format": "General", "label_position": "low"}
    if has_rows:
        drawing.set_x_axis({**numbers, **named, "label_position": "high"})
        drawing.set_y_axis({"reverse": True, "label_position": "low", "interval_unit": 1})
    else:
        across = {"label_position": "low", "num_format": "General"}
        drawing.set_x_axis(across | (named if chart.kind == "curves" else {}))
        drawing.set_y_axis(numbers | (named if chart.kind == "years" else {}))
    rows = 7 + count * ((len(series) + 1) // 2) if has_rows else 17
    drawing.set_size({"width": 760, "height": rows * _ROW_PIXELS})
    sheet.cells.insert_chart(top, len(series) + 2, drawing)
    sheet.cells.set_column(0, 0, 38)
    sheet.cells.set_column(1, len(series), 14)
    sheet.cells.set_landscape()
    sheet.row = max(sheet.row, top + rows) + 2


def _write_figures(sheet: SheetWriter, chart: Chart) -> list[dict[str, Any]]:
    """Returns where each series' name, labels and values stand."""
    head, last = sheet.row, sheet.row + len(chart.labels)
    columns = columns_of(text=[" "], number=chart.series if len(chart.series) > 1 else ["Value"])
    rows = list(zip(chart.labels, *chart.values()))
    sheet.grid(Table(chart.title, columns, rows), rows)
    return [
        {
            "name": [sheet.name, head, column],
            "categories": [sheet.name, head + 1, 0, last, 0],
            "values": [sheet.name, head + 1, column, last, column],
        }
        for column in range(1, len(chart.series) + 1)
    ]


def _bars(book: Any, chart: Chart, series: list[dict[str, Any]]) -> Any:
    """Ranges too are bars side by side, since not every program draws error bars."""
    drawing = book.add_chart({"type": "bar"})
    for i, each in enumerate(series):
        look: dict[str, Any] = {"fill": {"color": chart.colour(i)}, "gap": 45}
        if len(series) == 1:
            signs = [(value or 0) < 0 for value in chart.values()[0]]
            look["points"] = [{"fill": {"color": COLOURS[int(sign)]}} for sign in signs]
        drawing.add_series(each | look)
    return drawing


def _lines(book: Any, chart: Chart, series: list[dict[str, Any]]) -> Any:
    """Consecutive years are categories, so that the axis shows no half years."""
    years = list(chart.labels)
    even = chart.kind == "years" and len({b - a for a, b in zip(years, years[1:])}) <= 1
    kind = {"type": "line"} if even else {"type": "scatter", "subtype": "straight_with_markers"}
    drawing = book.add_chart(kind)
    for i, each in enumerate(series):
        colour = {"color": chart.colour(i)}
        marker = {"type": "circle", "size": 4, "fill": colour, "border": colour}
        drawing.add_series(each | {"line": colour | {"width": 1.75}, "marker": marker})
    return drawing
