"""xlsx sheets. python-calamine reads the values, but gives a blank for an error or for a formula
with no saved value, and allocates the whole rectangle. So the XML is looked over first."""

import re
from array import array
from collections.abc import Iterator

from cgerun.sam.sheets import strays
from cgerun.sam.sheets.grid import MAX_CELLS, UNSAVED, Texts, column_number
from cgerun.sam.sheets.package import Package, tags
from cgerun.sam.sheets.strays import Cell, Sheet

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)""")
_TYPE = re.compile(rb"""\bt\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>([^<]*))")
_UNSAVED = re.compile(rb"<f\b[^>]*(?:/>|>[^<]*</f>)(?!<v>[^<])")


def sheet(package: Package, name: str) -> Sheet:
    book = package.read(package.main)
    part = next(package.links[tag["id"]] for tag in tags(book, "sheet") if tag["name"] == name)
    is_stale = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in tags(book, "calcPr"))
    if not _needs_a_look(package, part, is_stale):
        return Sheet(package.rows(name), {}, [])
    faults: Texts = {}
    rows, columns, zeros, has_results = array("l"), array("l"), [], False
    for cell, found in _cells(package, part):
        rows.append(cell[0])
        columns.append(cell[1])
        if fault := _fault(found[2], found[3]):
            faults[cell] = fault
        elif is_stale and (formula := _FORMULA.search(found[3])):
            value = _VALUE.search(found[3])
            if value and value[1].strip(b"0. "):
                has_results = True
            elif re.fullmatch(rb"[-+*/^()%.\d\s]*[1-9][-+*/^()%.\d\s]*", formula[1] or b""):
                faults[cell] = UNSAVED  # nobody types a sum of numbers to get zero
            else:
                zeros.append(cell)
    # A program that cannot calculate saves 0 for every formula, and asks for a recalculation.
    faults |= dict.fromkeys([] if has_results else zeros, UNSAVED)
    notice = "it is marked to be recalculated, and formulas saved as 0 were read as 0."
    far = strays.checked(rows, columns)
    values = (
        package.rows_from(name, part, _without(package, part, far)) if far else package.rows(name)
    )
    return Sheet(values, faults, far, notice if has_results and zeros else "")


def _fault(attributes: bytes, body: bytes) -> str | None:
    kind, value = _TYPE.search(attributes), _VALUE.search(body)
    if kind and kind[1] == b"e":
        return value[1].decode() if value else "#ERROR"
    is_empty_text = kind and kind[1] == b"str" and re.search(rb"[<:]v\b", body)
    return UNSAVED if not value and not is_empty_text and _FORMULA.search(body) else None


def _needs_a_look(package: Package, part: str, is_stale: bool) -> bool:
    """A quick pass that clears an ordinary sheet, so that its cells need not be walked."""
    rows, columns = [], []
    for piece in _pieces(package, part):
        if b'"e"' in piece or b"'e'" in piece:
            return True
        if _UNSAVED.search(piece) or (is_stale and b"</f>" in piece):
            return True
        for end in re.finditer(rb"</row>", piece):
            last = _PLACE.match(piece, piece.rfind(b"<c ", 0, end.start()) + 3)
            if not last or not last[1]:
                return True
            rows.append(int(last[2]) - 1)
            columns.append(column_number(last[1].decode().upper()))
    far, (height, width) = strays.find(rows, columns)
    return not rows or bool(far) or height * width > MAX_CELLS


def _cells(package: Package, part: str) -> Iterator[tuple[Cell, re.Match[bytes]]]:
    """Each cell that holds something, with its XML. A cell with no address follows the last."""
    row = column = -1
    for piece in _pieces(package, part):
        for found in _CELL.finditer(piece):
            place = _PLACE.search(found[1] or found[2] or b"")
            if found[1] is not None:
                row, column = int(place[2]) - 1 if place else row + 1, -1
                continue
            column = column_number(place[1].decode().upper()) if place else column + 1
            if found[3]:
                row = int(place[2]) - 1 if place else row
                yield (row, column), found


def _without(package: Package, part: str, far: list[Cell]) -> Iterator[bytes]:
    """The sheet's XML with some cells emptied."""
    unwanted = [found for cell, found in _cells(package, part) if cell in far]
    for piece in _pieces(package, part):
        spans = [found.span(3) for found in unwanted if found.string == piece]
        for start, end in reversed(spans):
            piece = piece[:start] + piece[end:]
        yield piece


def _pieces(package: Package, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end with a row."""
    with package.archive.open(package.parts[part]) as file:
        rest = b""
        while piece := file.read(1 << 23):
            piece, cut = rest + piece, 0
            if len(piece) >= 1 << 23:
                for found in _ROW_END.finditer(piece, len(piece) - (1 << 21)):
                    cut = found.end()
            cut = cut or len(piece)
            yield piece[:cut]
            rest = piece[cut:]
        yield rest
