"""The workbook's SAM sheet, whose millions of numbers are too many to write one by one.

XlsxWriter writes the sheet with its labels, and each row's numbers are then put into its XML.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence

import orjson
from xlsxwriter.utility import xl_col_to_name

from cgerun.report.parts import Cell
from cgerun.report.render.cells import Sheet

# Optional hints of how far the cells reach, which would be wrong once the numbers are in.
_EXTENTS = re.compile(rb'<dimension [^>]*>| spans="[\d:]+"')


def write_labels(sheet: Sheet, rows: Iterable[Sequence[Cell]]) -> list[bytes]:
    """Returns the XML of the numbers in each row."""
    head, *body = rows
    first = sum(isinstance(cell, str) for cell in body[0])
    shaded, bold = sheet.style(bold=True, bg_color="#DDE5EE"), sheet.style(bold=True)
    right = sheet.style(bold=True, bg_color="#DDE5EE", align="right")
    for column, label in enumerate(head):
        sheet.put(0, column, label, shaded if column < first else right)
    for row, cells in enumerate(body, 1):
        for column, label in enumerate(cells[:first]):
            sheet.put(row, column, label, bold)
    for column in range(first):
        longest = max(len(str(cells[column] or "")) for cells in [head, *body])
        sheet.cells.set_column(column, column, min(longest + 3, 50))
    sheet.cells.set_column(first, len(head) - 1, 13)
    sheet.cells.freeze_panes(1, first)
    sheet.cells.hide_gridlines(0)
    sheet.cells.set_landscape()
    start = xl_col_to_name(first)
    return [b"", *(_xml(cells[first:], f"{start}{row}") for row, cells in enumerate(body, 2))]


def _xml(numbers: Sequence[Cell], address: str) -> bytes:
    """Only the first cell needs an address. JSON spells numbers as XML does, to the last digit."""
    values = orjson.dumps(numbers)[1:-1].replace(b",", b"</v></c><c><v>")
    cells = b'<c r="%b"><v>%b</v></c>' % (address.encode(), values)
    return cells.replace(b"><v>null</v></c>", b"/>")


def with_numbers(workbook: io.BytesIO, sheet: Sheet, rows: list[bytes]) -> bytes:
    part = f"xl/worksheets/sheet{sheet.cells.index + 1}.xml"
    file = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name == part:
                *starts, end = _EXTENTS.sub(b"", data).split(b"</row>")
                pieces = (
                    each for row in zip(starts, rows, strict=True) for each in (*row, b"</row>")
                )
                data = b"".join([*pieces, end])
            new.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return file.getvalue()
