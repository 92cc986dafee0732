"""A report as a workbook: the summary, charts, a sheet for each table, and the record."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import xlsxwriter

from cgerun.notices import texts_of
from cgerun.report.parts import Cell, Chart, Report, Table, Text
from cgerun.report.render.cells import SHADE, SheetWriter, sheet_name, widths
from cgerun.report.render.workbook_charts import add_chart

MOST_ROWS = 200_000
_TITLE = {"bold": True, "font_size": 15}
_TONES: dict[str, dict[str, Any]] = {
    "plain": {},
    "good": {"font_color": "#17692F"},
    "bad": {"font_color": "#A81C1C", "bold": True},
    "warning": {"bg_color": "#FDF3D8"},
    "lead": {"font_size": 12},
    "heading": {"font_size": 12, "bold": True},
}
_NOTE = {"font_size": 9, "font_color": "#55626F"}
_TEXT_WIDTH, _WIDEST_LABEL, _NUMBER_WIDTH, _PORTRAIT_WIDTH = 100, 50, 13, 120  # in characters
_LONGEST_PARAGRAPH, _HIGHEST_ROW = 2000, 409  # Excel limits the height of a row, in points


def render(report: Report) -> bytes:
    pieces = report.content()
    texts = [piece for piece in pieces if isinstance(piece, Text)]
    charts = [piece for piece in pieces if isinstance(piece, Chart) and piece.has_points]
    tables = [piece for piece in pieces if isinstance(piece, Table) and piece.rows]
    taken = {"summary", "charts", "sam", "record", "history"}  # Excel reserves the last
    parts = dict.fromkeys(text.part for text in texts if text.part != "Summary")
    notes = {sheet_name(part, taken): part for part in parts}
    long = {
        sheet_name(table.title, taken): table
        for table in tables
        if table.part != "Summary" or table.cut(table.shown(table.most))
    }

    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    if report.sam and report.sam_first:
        _sam(SheetWriter(book, "SAM"), report.sam())
    summary = SheetWriter(book, "Summary")
    contents = {"Charts": "Charts, with their figures"} if charts else {}
    if charts:
        sheet = SheetWriter(book, "Charts")
        for chart in charts:
            add_chart(sheet, chart)
    for name, table in long.items():
        contents[name] = _table(SheetWriter(book, name), table)
    for name, part in notes.items():
        contents[name] = part
        _notes(SheetWriter(book, name), part, [text for text in texts if text.part == part])
    if report.sam:
        contents["SAM"] = "The SAM, which cgerun can read again"
        if not report.sam_first:
            _sam(SheetWriter(book, "SAM"), report.sam())
    contents["Record"] = "Notices, and the record of inputs and settings"
    _record(SheetWriter(book, "Record"), report)
    headlines = [each for each in pieces if not isinstance(each, Chart) and each.part == "Summary"]
    _summary(summary, report.title, headlines, contents)
    book.close()
    return file.getvalue()


def _sam(sheet: SheetWriter, sam: Iterable[Sequence[Cell]]) -> None:
    """A row of headings, then rows that start with their labels. Zeros are left blank."""
    rows = list(sam)
    labels, bold = sum(isinstance(cell, str) for cell in rows[1]), sheet.style(bold=True)
    for column, heading in enumerate(rows[0]):
        sheet.put(0, column, heading, sheet.style(bold=True, bg_color=SHADE))
    for i, row in enumerate(rows[1:], 1):
        for column, value in enumerate(row):
            if value:
                sheet.put(i, column, value, bold if column < labels else None)
    for column in range(labels):
        longest = max(len(str(row[column] or "")) for row in rows)
        sheet.cells.set_column(column, column, min(longest + 3, _WIDEST_LABEL))
    sheet.cells.set_column(labels, len(rows[0]) - 1, _NUMBER_WIDTH)
    sheet.cells.freeze_panes(1, labels)
    sheet.cells.hide_gridlines(1)
    sheet.cells.set_landscape()


def _summary(
    sheet: SheetWriter, title: str, pieces: Sequence[Text | Table], contents: dict[str, str]
) -> None:
    sizes = [32, 14, 14, 14, 14, 14]
    for table in (piece for piece in pieces if isinstance(piece, Table)):
        own = widths(table, table.shown(table.most))
        sizes = [max(pair) for pair in zip_longest(sizes, own, fillvalue=0)]
    for column, size in enumerate(sizes):
        sheet.cells.set_column(column, column, size)
    _paragraph(sheet, title, sizes, _TITLE)
    after_table = True
    for piece in pieces:
        if isinstance(piece, Text):
            sheet.row += after_table or piece.tone == "heading"
            _paragraph(sheet, piece.text, sizes, _TONES[piece.tone])
            after_table = False
        elif rows := piece.shown(piece.most):
            sheet.row += 1
            cut = piece.cut(rows)
            aside = piece.aside(cut and f"{cut}; it has a sheet of its own")
            sheet.line(piece.title + aside, bold=True)
            sheet.grid(piece, rows)
            _paragraph(sheet, piece.note, sizes, _NOTE)
            after_table = True
    sheet.row += 1
    sheet.line("Other sheets", bold=True)
    for name, description in contents.items():
        sheet.cells.write_url(sheet.row, 0, f"internal:'{name}'!A1")
        sheet.line(description, font_color="#2B6CA3", underline=1)


def _paragraph(sheet: SheetWriter, text: str, sizes: Sequence[int], style: dict[str, Any]) -> None:
    """Text across the columns. No program fits the height of a merged row, so it is estimated."""
    scale = style.get("font_size", 11) / 11
    look = sheet.style(**style, text_wrap=True, valign="top")
    for part in textwrap.wrap(text, _LONGEST_PARAGRAPH, replace_whitespace=False):
        width = int(sum(sizes) / scale)
        lines = sum(len(textwrap.wrap(line, width)) or 1 for line in part.splitlines())
        if len(sizes) > 1:
            sheet.cells.merge_range(sheet.row, 0, sheet.row, len(sizes) - 1, "", look)
        sheet.cells.set_row(sheet.row, min(15 * scale * lines + 3, _HIGHEST_ROW))
        sheet.put(sheet.row, 0, part, look)
        sheet.row += 1


def _table(sheet: SheetWriter, table: Table) -> str:
    """Returns the heading, which says so if the table is cut."""
    rows = table.shown(MOST_ROWS)
    cut = table.cut(rows)
    heading = table.title + table.aside(cut and f"cut to {cut} rows; see the .csv or .json report")
    sheet.line(heading, **_TITLE)
    sheet.grid(table, rows)
    sizes = widths(table, rows)
    for column, size in enumerate(sizes):
        sheet.cells.set_column(column, column, size)
    sheet.row += 1
    _paragraph(sheet, table.note, sizes, _NOTE)
    sheet.cells.autofilter(1, 0, len(rows) + 1, len(sizes) - 1)
    sheet.cells.freeze_panes(2, 1)
    sheet.cells.repeat_rows(0, 1)
    if sum(sizes) > _PORTRAIT_WIDTH:
        sheet.cells.set_landscape()
    return heading


def _notes(sheet: SheetWriter, title: str, texts: Sequence[Text]) -> None:
    sheet.cells.set_column(0, 0, _TEXT_WIDTH)
    sheet.line(title, **_TITLE)
    for text in (text for text in texts if text.tone != "heading"):  # the sheet has its own
        _paragraph(sheet, text.text, [_TEXT_WIDTH], _TONES[text.tone])


def _record(sheet: SheetWriter, report: Report) -> None:
    _notes(sheet, "Record", [])
    for heading, lines in {"Notices": texts_of(report.notices), **report.basis.in_words()}.items():
        if lines:
            sheet.line(heading, bold=True)
        for line in lines:
            _paragraph(sheet, line, [_TEXT_WIDTH], {})
