"""xls and xlsb sheets. Record numbers are those of Microsoft's [MS-XLS] and [MS-XLSB]."""

import io
import struct
from array import array
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from python_calamine import CalamineWorkbook

from cgerun.sam.sheets import strays
from cgerun.sam.sheets.grid import UNSAVED, Texts
from cgerun.sam.sheets.package import Package, rows_of, with_parts
from cgerun.sam.sheets.strays import Cell, SheetValues

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_FORMULA, _SHEET, _BEGIN = 0x06, 0x85, 0x809
_TEXT, _NUMBER, _DATE, _TRUTH = 1, 2, 3, 4  # xlrd's types of cell
_LAST_DAY = 2e6  # well within the dates that Python can hold


class Xls:
    """Read by xlrd, which gives error values and loads one sheet at a time."""

    def __init__(self, data: bytes) -> None:
        import xlrd

        self.book = xlrd.open_workbook(
            file_contents=data,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,  # a harmless overlap that some writers leave
        )
        self.names = self.book.sheet_names()
        self.placeholders = _placeholders(self.book.mem[self.book.base :][: self.book.stream_len])

    def sheet(self, name: str) -> SheetValues:
        sheet = self.book.sheet_by_name(name)
        lines = {
            r: {
                c: value if kind in (_TEXT, _NUMBER) else self._odd(kind, value)
                for c, (kind, value) in enumerate(zip(sheet.row_types(r), sheet.row_values(r)))
                if value != ""
            }
            for r in range(sheet.nrows)
            if sheet.row_len(r)
        }
        self.book.unload_sheet(name)
        faults = dict.fromkeys(self.placeholders.get(self.names.index(name), ()), UNSAVED)
        return strays.without(lines, faults)

    def _odd(self, kind: int, value: Any) -> str:
        """A date, a truth value or an error: none of them is an amount."""
        if kind == _DATE:
            day = date(1904, 1, 1) if self.book.datemode else date(1899, 12, 30)
            return str(day + timedelta(value)) if 0 <= value < _LAST_DAY else "#DATE"
        return str(bool(value)) if kind == _TRUTH else _ERRORS.get(value, "#ERROR")


def _placeholders(stream: bytes) -> dict[int, list[Cell]]:
    """The formulas of each worksheet, if none in the workbook has a result of its own. Programs
    that cannot calculate save an empty text, or a 0 that is marked to be recalculated."""
    starts: list[int] = []
    formulas: dict[int, list[Cell]] = {}
    at, sheet = 0, -1
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _SHEET and stream[at + 9] == 0:
            starts.append(struct.unpack_from("<I", stream, at + 4)[0])
        elif kind == _BEGIN and at in starts:
            sheet = starts.index(at)
        elif kind == _FORMULA and size >= 22:
            row, column, result, flags = struct.unpack_from("<HH2x8sH", stream, at + 4)
            if result[0] == 3 and result[6:] == b"\xff\xff":
                is_doubtful = b"\x17\x00\x00" not in stream[at + 26 : at + 4 + size]  # no "" in it
            elif any(result):
                return {}
            else:
                is_doubtful = bool(flags & 3)
            if is_doubtful:
                formulas.setdefault(sheet, []).append((row, column))
        at += 4 + size
    return formulas


def xlsb(package: Package, name: str) -> SheetValues:
    part = next(package.links[link] for link, each in _xlsb_sheets(package) if each == name)
    data = package.read(part)
    faults: Texts = {}
    rows, columns, starts = array("l"), array("l"), array("q")
    row = 0
    for kind, start, body in _records(data):
        if kind == 0:  # a row starts
            row = struct.unpack_from("<I", body)[0]
        elif 2 <= kind <= 11:  # a cell with a value
            rows.append(row)
            columns.append(struct.unpack_from("<I", body)[0])
            starts.append(start)
            if kind in (3, 11):
                faults[row, columns[-1]] = _ERRORS.get(body[8], "#ERROR")
    far = strays.checked(rows, columns)
    if not far:
        return SheetValues(rows_of(package.book, name), faults, far)
    emptied = bytearray(data)
    for cell, start in zip(zip(rows, columns), starts):
        if cell in far:
            emptied[start] = 1  # the record of a blank cell
    copy = with_parts(package.archive, {package.parts[part]: bytes(emptied)})
    return SheetValues(rows_of(CalamineWorkbook.from_filelike(copy), name), faults, far)


def _xlsb_sheets(package: Package) -> Iterator[tuple[str, str]]:
    for kind, _, body in _records(package.read(package.main)):
        if kind == 156:  # a sheet: two numbers, then its link and its name as counted UTF-16
            end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            yield body[12:end].decode("utf-16-le"), body[end + 4 :].decode("utf-16-le")


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each record's type, place and contents."""
    at = 0
    while at < len(data):
        head, start = [], at
        for _ in range(2):  # the type, then the length; seven bits to a byte
            value, shift, more = 0, 0, True
            while more and shift < 28:
                value |= (data[at] & 127) << shift
                more, at, shift = data[at] > 127, at + 1, shift + 7
            head.append(value)
        yield head[0], start, data[at : at + head[1]]
        at += head[1]
