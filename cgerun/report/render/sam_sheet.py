"""The workbook's SAM sheet, whose millions of cells are too many to write one by one.

XlsxWriter lays out an empty sheet, and the rows are then put into its XML.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import orjson
from xlsxwriter.utility import xl_rowcol_to_cell

from cgerun.report.parts import Cell
from cgerun.report.render.cells import SHADE, Sheet

# A workbook spells as _x0007_ what XML cannot hold, and so must spell an underscore that looks so.
_SPELT = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class SamSheet:
    """`rows` are a row of headings, then rows that each start with as many labels."""

    def __init__(self, book: Any, rows: Iterable[Sequence[Cell]]) -> None:
        self._rows = list(rows)
        self._labels = sum(isinstance(cell, str) for cell in self._rows[1])
        sheet = Sheet(book, "SAM")
        self._part = f"xl/worksheets/sheet{sheet.cells.index + 1}.xml"
        # Two blank cells, which get the styles of headings and labels saved and numbered.
        sheet.cells.write_blank(0, 0, None, sheet.style(bold=True, bg_color=SHADE))
        sheet.cells.write_blank(1, 0, None, sheet.style(bold=True))
        for column in range(self._labels):
            longest = max(len(str(row[column] or "")) for row in self._rows)
            sheet.cells.set_column(column, column, min(longest + 3, 50))
        sheet.cells.set_column(self._labels, len(self._rows[0]) - 1, 13)
        sheet.cells.freeze_panes(1, self._labels)
        sheet.cells.hide_gridlines(1)
        sheet.cells.set_landscape()

    def filled(self, workbook: io.BytesIO) -> bytes:
        """The closed workbook, with the rows in this sheet."""
        file = io.BytesIO()
        with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(file, "w") as new:
            for name in old.namelist():
                data = self._sheet(old.read(name)) if name == self._part else old.read(name)
                new.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
        return file.getvalue()

    def _sheet(self, empty: bytes) -> bytes:
        before, blanks, after = re.split(rb"(?<=<sheetData>)(.*)(?=</sheetData>)", empty)
        styles = map(int, re.findall(rb' s="(\d+)"', blanks))
        corner = xl_rowcol_to_cell(len(self._rows) - 1, len(self._rows[0]) - 1).encode()
        before = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:%b"' % corner, before)
        return b"".join([before, *self._lines(*styles), after])

    def _lines(self, heading: int, bold: int) -> Iterator[bytes]:
        """Empty cells are written too, so none needs an address. The last in each row has one,
        from which a reader can quickly tell the sheet's width."""
        for i, row in enumerate(self._rows):
            labels, values = row[: self._labels], row[self._labels :]
            cells = _texts(labels, bold) + _numbers(values) if i else _texts(row, heading)
            others, _, last = cells.rpartition(b"<c")
            address = xl_rowcol_to_cell(i, len(row) - 1).encode()
            yield b'<row r="%d">%b<c r="%b"%b</row>' % (i + 1, others, address, last)


def _texts(cells: Sequence[Cell], style: int) -> bytes:
    start = f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">'
    spelt = (_SPELT.sub(lambda found: f"_x{ord(found[0]):04X}_", str(c or "")) for c in cells)
    return "".join(
        f"{start}{html.escape(text, quote=False)}</t></is></c>" if text else f'<c s="{style}"/>'
        for text in spelt
    ).encode(errors="replace")


def _numbers(cells: Sequence[Cell]) -> bytes:
    """JSON spells numbers as XML does, to the last digit."""
    values = orjson.dumps(cells)[1:-1].replace(b",", b"</v></c><c><v>")
    return (b"<c><v>%b</v></c>" % values).replace(b"<c><v>null</v></c>", b"<c/>")
