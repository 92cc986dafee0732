"""xlsx sheets. python-calamine reads the values, but it gives a blank for an error or an unsaved
formula, and allocates the whole rectangle. So openpyxl inspects any sheet that may have such cells.

A byte search picks those sheets, and hides their plain cells from openpyxl. Without it, a shock on
the South African SAM takes 1.5 times as long, and reading 1,000 accounts 8 times."""

import io
import re
import warnings
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any
from zipfile import ZipFile

from cgerun.notices import Notice
from cgerun.sam.matrix import address
from cgerun.sam.sheets import strays
from cgerun.sam.sheets.grid import MAX_CELLS, UNSAVED, Texts, column_number
from cgerun.sam.sheets.package import Package, rows_of, with_parts
from cgerun.sam.sheets.strays import Cell, SheetValues

_FORMULA = rb"<f\b[^>]*(?:/>|>[^<]*</f>)"
_PLAIN_CELL = rb'<c r="\w+"(?: s="\d+")?(?: t="[ns]")?(?:/>|>(?:%s)?<v>[^<]+</v></c>)'
_ADDRESS = re.compile(rb'<c r="([A-Z]+)(\d+)')
_ARITHMETIC = re.compile(r"=[-+*/^()%.\d\s]*[1-9][-+*/^()%.\d\s]*")
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml/main"  # a namespace in which openpyxl sees no cells
_USUAL = b"schemas.openxmlformats.org/spreadsheetml/2006/main"


def sheet(package: Package, name: str) -> SheetValues:
    link = next(tag["id"] for tag in package.tags(package.main, "sheet") if tag["name"] == name)
    options = next(package.tags(package.main, "calcPr"), {})
    is_stale = options.get("fullCalcOnLoad") in ("1", "true")  # marked to be recalculated
    xml = package.read(package.links[link])
    is_compact = _is_compact(xml)
    if is_compact and not _may_have_faults(xml, is_stale):
        del xml  # to make room for the values
        return SheetValues(rows_of(package.book, name), {}, [])
    if is_compact:
        xml = re.sub(_PLAIN_CELL % (b"" if is_stale else _FORMULA), b"", xml)
    # Else openpyxl could not tell a text formula that has no result from one whose result is "".
    xml = re.sub(rb't="str"(?=[^>]*>%s</c>)' % _FORMULA, b"", xml)
    needed = ["sharedStrings"] if is_compact else ["sharedStrings", "styles"]  # styles mark dates
    parts = {part: package.read(package.links.get(part, "")) for part in needed}
    file = _alone(parts | {"worksheets/sheet1": xml})
    saved = _cells(file, data_only=True)
    typed = _cells(file, data_only=False) if re.search(rb"[<:]f\b", xml) else saved
    faults, zeros = _faults(saved, typed, is_stale)
    text = "it is marked to be recalculated, and formulas saved as 0 were read as 0."
    notice = Notice("stale_zeros", text, cells=tuple(address(*cell) for cell in zeros))
    far = strays.checked(*zip(*typed)) if typed and not is_compact else []
    rows = _rows_without_strays(saved, typed) if far else rows_of(package.book, name)
    return SheetValues(rows, faults, far, notice if zeros else None)


def _rows_without_strays(saved: dict[Cell, Any], typed: dict[Cell, Any]) -> Sequence[Sequence]:
    """openpyxl's values, with each date as python-calamine gives it: without a time of 00:00."""
    lines: dict[int, dict[int, object]] = {}
    for row, column in typed:
        value = getattr(saved.get((row, column)), "value", None)
        if isinstance(value, datetime) and value.time() == time.min:
            value = value.date()
        lines.setdefault(row, {})[column] = value
    return strays.without(lines, {}).rows


def _is_compact(xml: bytes) -> bool:
    """Whether the last cell of each row shows that the sheet has no strays and is not too large."""
    starts = (xml.rfind(b"<c ", 0, end.start()) for end in re.finditer(b"</row>", xml))
    matches = [_ADDRESS.match(xml, start) for start in starts]
    last = [(int(match[2]) - 1, column_number(match[1].decode())) for match in matches if match]
    if not last or not all(matches):
        return False
    far, (height, width) = strays.find(*zip(*last))
    return not far and height * width <= MAX_CELLS


def _may_have_faults(xml: bytes, is_stale: bool) -> bool:
    unsaved = re.search(_FORMULA + rb"(?!<v[^>/]*>[^<])", xml)
    return bool(unsaved) or b'"e"' in xml or b"'e'" in xml or (is_stale and b"</f>" in xml)


def _alone(parts: dict[str, bytes]) -> io.BytesIO:
    """A new workbook with one sheet's parts, which openpyxl opens however they were packed."""
    import xlsxwriter

    blank = io.BytesIO()
    with xlsxwriter.Workbook(blank, {"in_memory": True}) as book:
        book.add_worksheet().write("A1", "text")  # so that it has shared strings to replace
    named = {f"xl/{name}.xml": xml.replace(_STRICT, _USUAL) for name, xml in parts.items()}
    return with_parts(ZipFile(blank), named)


def _cells(file: io.BytesIO, data_only: bool) -> dict[Cell, Any]:
    """openpyxl's cells that hold something. Formulas give their saved results if `data_only`."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about features that it would not save
        sheet = openpyxl.load_workbook(file, read_only=True, data_only=data_only).worksheets[0]
        sheet.reset_dimensions()
        cells = (cell for row in sheet.rows for cell in row)
        filled = (cell for cell in cells if cell.value is not None or cell.data_type == "str")
        return {(cell.row - 1, cell.column - 1): cell for cell in filled}


def _faults(
    saved: dict[Cell, Any], typed: dict[Cell, Any], is_stale: bool
) -> tuple[Texts, list[Cell]]:
    """The errors and unsaved formulas, and the formulas whose saved 0 is only doubtful. A program
    that cannot calculate saves 0 for every formula, and asks for a recalculation."""
    formulas = {place: cell.value for place, cell in typed.items() if cell.data_type == "f"}
    faults = {place: cell.value for place, cell in saved.items() if cell.data_type == "e"}
    faults |= {place: UNSAVED for place in formulas if place not in saved}
    results = {place: saved[place].value for place in formulas if is_stale and place not in faults}
    zeros = [place for place, value in results.items() if not str(value or 0).strip("0. ")]
    has_results = len(zeros) < len(results)
    for place in zeros:  # nobody types a sum of numbers to get zero
        if not has_results or _ARITHMETIC.fullmatch(str(formulas[place])):
            faults[place] = UNSAVED
    return faults, [place for place in zeros if place not in faults]
