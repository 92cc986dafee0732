"""Writing a workbook's cells: text stays text, and numbers get a format that suits them."""

import math
import re
import statistics
from collections.abc import Sequence
from typing import Any

from cgerun.report.parts import LARGEST, LARGEST_PERCENT, SMALLEST, Cell, Format, Percent, Table

_WHOLE, _TWO_DECIMALS = 1e4, 20  # sizes of a column's typical number
_MUCH_SMALLER = 10  # times: such a number gets decimals of its own
_NARROWEST, _LONGEST_HEADING, _WIDEST = 9, 22, 80  # in characters
_LONGEST_NAME = 31  # of a sheet, in Excel
SHADE = "#DDE5EE"
_HEADING = {"bold": True, "bg_color": SHADE, "bottom": 1, "text_wrap": True}


class SheetWriter:
    """A worksheet that is written from the top down."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.name, self.row = book, name, 0
        self.cells = book.add_worksheet(name)
        self.cells.hide_gridlines(2)
        self.cells.fit_to_pages(1, 0)
        self._styles: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def put(self, row: int, column: int, value: Cell, style: Any = None) -> None:
        if value is None:
            return
        if not isinstance(value, str) and math.isfinite(value):
            self.cells.write_number(row, column, value, style)
            return
        text = str(value).encode(errors="replace").decode()
        # XlsxWriter would take <r>..</r> for XML, and would escape only one of two codes that share
        # an underscore, as in _x0041_x0042_. Written in pieces, both stay text.
        pieces = re.split(r"(?<=_)(?=x[0-9a-fA-F]{4}_)", text)
        if text.startswith("<r>") and text.endswith("</r>"):
            pieces = [*text.partition("r")]
        if len(pieces) > 2:
            self.cells.write_rich_string(row, column, *pieces, style or self.style())
        elif text:
            self.cells.write_string(row, column, text, style)

    def line(self, text: str, **style: Any) -> None:
        self.put(self.row, 0, text, self.style(**style))
        self.row += 1

    def grid(self, table: Table, rows: Sequence[Sequence[Cell]]) -> None:
        """The headings, then the rows."""
        for column, (name, form) in enumerate(table.columns.items()):
            side = "left" if form == "text" else "right"
            self.put(self.row, column, name, self.style(**_HEADING, align=side))
            values = [row[column] for row in rows]
            sizes = [abs(value) for value in values if value and not isinstance(value, str)]
            typical = statistics.median_low(sizes or [0])
            for row, value in enumerate(values, self.row + 1):
                code = _number_format(value, form, typical)
                self.put(row, column, value, self.style(num_format=code, align=side))
        self.row += len(rows) + 1


def _number_format(value: Cell, form: Format, typical: float) -> str:
    """A column's typical number sets its decimals, and a much smaller one gets more."""
    form = "percent" if isinstance(value, Percent) else form
    if form in ("text", "count", "small") or isinstance(value, str):
        return {"count": "#,##0", "small": "0.0E+00"}.get(form, "General")
    size = abs(value or 0)
    if form == "percent":
        return '+#,##0.00"%";-#,##0.00"%";0.00"%"' if size < LARGEST_PERCENT else '0.0E+00"%"'
    if size and not SMALLEST <= size < LARGEST:
        return "0.000E+00"
    size = min(typical, _MUCH_SMALLER * size or typical)
    code = "#,##0" if size >= _WHOLE else "#,##0.00" if size >= _TWO_DECIMALS else "#,##0.0000"
    return f"+{code};-{code};0" if form == "change" else code


def widths(table: Table, rows: Sequence[Sequence[Cell]]) -> list[int]:
    """In characters, with room for the filter's button. A long heading may wrap."""
    sizes = []
    for column, (name, form) in enumerate(table.columns.items()):
        values = [row[column] for row in rows]
        texts = [value for value in values if isinstance(value, str)]
        numbers = [abs(value) for value in values if value and not isinstance(value, str)]
        digits = 0 if form == "text" else len(f"{min(max(numbers, default=0), LARGEST):+,.4f}")
        longest = max(min(len(name), _LONGEST_HEADING) + 2, digits, *map(len, texts), _NARROWEST)
        sizes.append(min(longest + 2, _WIDEST))
    return sizes


def sheet_name(title: str, taken: set[str]) -> str:
    """A name that spreadsheet programs allow, and that is then taken too."""
    words = re.sub(r"[^\w ,.()%&+-]|[^\x00-\uffff]", " ", title).split()
    stem = " ".join(words) or "Table"
    if len(stem) > _LONGEST_NAME:
        stem = stem[: _LONGEST_NAME + 1].rsplit(" ", 1)[0][:_LONGEST_NAME].rstrip(" ,(") or "Table"
    name, count = stem, 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: _LONGEST_NAME - 1 - len(str(count))]} {count}"
    taken.add(name.lower())
    return name
