"""Find the cells that python-calamine would return as blanks: error values, and formulas with no
saved value. Each scan also refuses a sheet too large to load, before it is loaded."""

import io
import posixpath
import re
import struct
from collections.abc import Callable, Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from cgerun.sam.sheets.grid import MAX_CELLS, UNSAVED, Texts, check_size, column_number

Scan = Callable[[str], Texts]

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_UNSAVED = re.compile(rb"<f\b[^>]*(?:/>|>[^<]*</f>)(?!<v>[^<])")


def xlsx(archive: ZipFile) -> Scan:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = _links(archive, "xl/_rels/workbook.xml.rels")
    parts = {
        sheet.attrib["name"]: links[value]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }

    def scan(name: str) -> Texts:
        if not _needs_a_look(archive, parts[name]):
            return {}
        faults: Texts = {}
        row, column, height, width = -1, -1, 0, 0
        for piece in _pieces(archive, parts[name]):
            for found in _CELL.finditer(piece):
                place = _PLACE.search(found[1] or found[2] or b"")
                if found[1] is not None:
                    row, column = int(place[2]) - 1 if place else row + 1, -1
                    continue
                column = column_number(place[1].decode()) if place else column + 1
                if found[3]:
                    row = int(place[2]) - 1 if place else row
                    height, width = max(height, row + 1), max(width, column + 1)
                    if fault := _xlsx_fault(found[2], found[3]):
                        faults[row, column] = fault
            check_size(height, width)
        return faults

    return scan


def _xlsx_fault(attributes: bytes, body: bytes) -> str | None:
    kind, value = _TYPE.search(attributes), _VALUE.search(body)
    if kind and kind[1] == b"e":
        return value[1].decode() if value else "#ERROR"
    is_empty_text = kind and kind[1] == b"str" and re.search(rb"[<:]v\b", body)
    return UNSAVED if not value and not is_empty_text and _FORMULA.search(body) else None


def _needs_a_look(archive: ZipFile, part: str) -> bool:
    """A quick pass that clears an ordinary sheet, so that its cells need not be walked."""
    height = width = 0
    for piece in _pieces(archive, part):
        is_unusual = any(mark in piece for mark in (b":row", b" r='", b'"e"', b"'e'"))
        if is_unusual or _UNSAVED.search(piece):
            return True
        for end in re.finditer(rb"</row>", piece):
            last = _PLACE.match(piece, piece.rfind(b"<c ", 0, end.start()) + 3)
            if not last or not last[1]:
                return True
            height, width = max(height, int(last[2])), max(width, column_number(last[1].decode()))
    return height * (width + 1) > MAX_CELLS


def _pieces(archive: ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end with a row."""
    with archive.open(part) as file:
        rest = b""
        while piece := file.read(1 << 23):
            piece, cut = rest + piece, 0
            for found in _ROW_END.finditer(piece, max(0, len(piece) - (1 << 21))):
                cut = found.end()
            cut = cut or len(piece)
            yield piece[:cut]
            rest = piece[cut:]
        yield rest


def _links(archive: ZipFile, part: str) -> dict[str, str]:
    return {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        for link in ElementTree.fromstring(archive.read(part))
    }


def xls(data: bytes) -> Scan:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())

    def scan(name: str) -> Texts:
        sheet = book.sheet_by_name(name)
        return {
            (r, c): _ERRORS.get(sheet.cell_value(r, c), "#ERROR")
            for r in range(sheet.nrows)
            for c, kind in enumerate(sheet.row_types(r))
            if kind == xlrd.XL_CELL_ERROR
        }

    return scan


def xlsb(archive: ZipFile) -> Scan:
    """Record numbers are those of Microsoft's [MS-XLSB] specification."""
    links, parts = _links(archive, "xl/_rels/workbook.bin.rels"), {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == 156:  # a sheet: two numbers, then its link and its name as counted UTF-16
            end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            parts[body[end + 4 :].decode("utf-16-le")] = links.get(body[12:end].decode("utf-16-le"))

    def scan(name: str) -> Texts:
        faults: Texts = {}
        row = width = 0
        for kind, body in _records(archive.read(parts[name] or "")):
            if kind == 0:  # a row starts
                row = struct.unpack_from("<I", body)[0]
            elif 2 <= kind <= 11:  # a cell with a value
                column = struct.unpack_from("<I", body)[0]
                width = max(width, column + 1)
                check_size(row + 1, width)
                if kind in (3, 11):
                    faults[row, column] = _ERRORS.get(body[8], "#ERROR")
        return faults

    return scan


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        head = []
        for _ in range(2):  # the type, then the length; seven bits to a byte
            value, shift, more = 0, 0, True
            while more and shift < 28:
                value |= (data[at] & 127) << shift
                more, at, shift = data[at] > 127, at + 1, shift + 7
            head.append(value)
        yield head[0], data[at : at + head[1]]
        at += head[1]


def ods(archive: ZipFile) -> Scan:
    """Calamine loads every sheet of an ods file at once, so all are scanned first."""
    sheets: dict[str, Texts] = {}
    faults: Texts = {}
    row = width = 0
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "table":
                sheets[_attributes(element)["name"]] = faults
                faults, row, width = {}, 0, 0
            elif tag == "table-row":
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                for column, fault in _ods_cells(element):
                    width = max(width, column + 1)
                    check_size(row + repeats, width)
                    if fault:
                        faults.update({(row + r, column): fault for r in range(min(repeats, 99))})
                row += repeats
                element.clear()
    return sheets.__getitem__


def _ods_cells(row: ElementTree.Element) -> Iterator[tuple[int, str | None]]:
    """The column of each cell that is not empty (the first and last of a run), and its fault."""
    column = 0
    for cell in row:
        found = _attributes(cell)
        repeats = int(found.get("number-columns-repeated", 1))
        if "formula" in found or "value-type" in found:
            text, fault = "".join(cell.itertext()), None
            if found.get("value-type") == "error" or ("formula" in found and text[:1] == "#"):
                fault = text if text[:1] == "#" else "#ERROR"
            elif "value-type" not in found and not len(cell):
                fault = UNSAVED
            yield from ((c, fault) for c in (column, column + repeats - 1))
        column += repeats


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
