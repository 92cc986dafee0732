"""A report as a formatted workbook."""

import io
import math
from collections import defaultdict
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from cgerun.report.parts import Cell, Chart, Report, Table, Text

_FORMATS = {
    "number": "#,##0.0000",
    "change": "+#,##0.0000;-#,##0.0000;0",
    "percent": '+0.00"%";-0.00"%";0.00"%"',
    "small": "0.0E+00",
}
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="DDE5EE")
_MOST_ROWS = 200_000


def render(report: Report, sam_first: bool) -> bytes:
    parts: dict[str, list[Text | Table]] = defaultdict(
        list, Summary=[], Tables=[], Assumptions=[], Checks=[]
    )
    for block in report.content():
        if not isinstance(block, Chart) and (isinstance(block, Text) or block.rows):
            parts[block.part].append(block)
    parts["Assumptions"] += [Text(notice) for notice in report.notices]
    parts["Assumptions"] += [Text(f"{key}: {value}") for key, value in report.basis.lines().items()]
    book = Workbook(write_only=True)
    for name, blocks in parts.items():
        if blocks:
            _blocks(_sheet(book, name, 40), blocks, report.title)
    if report.sam:
        sheet = _sheet(book, "SAM", 20, 0 if sam_first else None)
        for number, row in enumerate(report.sam()):
            sheet.append(
                [
                    _cell(sheet, value, bold=True, shade=not number)
                    if isinstance(value, str)
                    else value
                    for value in row
                ]
            )
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet(book: Workbook, name: str, first_width: int, place: int | None = None) -> Any:
    sheet = book.create_sheet(name, place)
    sheet.sheet_view.showGridLines = name == "SAM"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    for column in range(1, 13):
        sheet.column_dimensions[get_column_letter(column)].width = (
            first_width if column == 1 else 17
        )
    return sheet


def _blocks(sheet: Any, blocks: list[Text | Table], title: str) -> None:
    import textwrap

    sheet.append([_cell(sheet, title, bold=True)])
    for block in blocks:
        if isinstance(block, Text):
            for line in textwrap.wrap(block.text, 110):
                sheet.append([_cell(sheet, line, bold=block.tone == "bad")])
            continue
        sheet.append([])
        sheet.append([_cell(sheet, block.title, bold=True)])
        sheet.append(
            [
                _cell(sheet, name, form, bold=True, shade=True)
                for name, form in block.columns.items()
            ]
        )
        for row in block.shown(_MOST_ROWS):
            sheet.append(
                [_cell(sheet, value, form) for value, form in zip(row, block.columns.values())]
            )
        sheet.append([])


def _cell(
    sheet: Any, value: Cell, form: str = "text", bold: bool = False, shade: bool = False
) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    is_text = isinstance(value, str)
    cell = WriteOnlyCell(
        sheet,
        ILLEGAL_CHARACTERS_RE.sub(" ", value).encode(errors="replace").decode()
        if isinstance(value, str)
        else value,
    )
    if is_text:
        cell.data_type = "s"  # or a label such as =SUM(A1) would be saved as a formula
        cell.alignment = Alignment(
            horizontal="left" if form == "text" else "right", wrap_text=shade
        )
    else:
        cell.number_format = _FORMATS.get(form, "General")
    if bold:
        cell.font = _BOLD
    if shade:
        cell.fill = _SHADE
    return cell
