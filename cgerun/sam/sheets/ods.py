"""ods sheets. python-calamine would allocate every sheet's rectangle at once and drop its error
values, so the XML is read here."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from cgerun.sam.sheets import strays
from cgerun.sam.sheets.grid import UNSAVED, check_size
from cgerun.sam.sheets.strays import SheetValues


class Ods:
    def __init__(self, archive: ZipFile) -> None:
        self.sheets: dict[str, dict[int, dict[int, object]]] = {}
        lines: dict[int, dict[int, object]] = {}
        row = 0
        with archive.open("content.xml") as file:
            for _, element in iterparse(file):
                tag = element.tag.rpartition("}")[2]
                if tag == "table":
                    self.sheets[_attributes(element).get("name", "")] = lines
                    lines, row = {}, 0
                elif tag == "table-row":
                    repeats = int(_attributes(element).get("number-rows-repeated", 1))
                    if line := dict(_cells(element)):
                        check_size(len(lines) + repeats, len(line))
                        lines.update(dict.fromkeys(range(row, row + repeats), line))
                    row += repeats
                    element.clear()
        self.names = list(self.sheets)

    def sheet(self, name: str) -> SheetValues:
        return strays.without(self.sheets[name], {})


def _cells(row: Element) -> Iterator[tuple[int, object]]:
    """The column and value of each cell that is not empty."""
    column = 0
    for cell in row:
        attributes = _attributes(cell)
        repeats = int(attributes.get("number-columns-repeated", 1))
        if (value := _value(cell, attributes)) != "":
            check_size(1, repeats)
            yield from ((each, value) for each in range(column, column + repeats))
        column += repeats


def _value(cell: Element, attributes: dict[str, str]) -> object:
    kind = attributes.get("value-type")
    if kind in ("float", "percentage", "currency") and "value" in attributes:
        return float(attributes["value"])
    for space in cell.iterfind(".//{*}s"):
        space.text = " "
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p"))
    if kind == "error" or ("formula" in attributes and text[:1] == "#"):
        return text if text[:1] == "#" else "#ERROR"
    if "formula" in attributes and not kind and not len(cell):
        return UNSAVED
    stored = (attributes.get(f"{each}-value") for each in ("string", "date", "time", "boolean"))
    return next(filter(None, stored), text)


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
