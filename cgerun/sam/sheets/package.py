"""The parts of an xlsx or xlsb file. openpyxl could find them, but it opens no xlsb and refuses
oddly packed files that python-calamine reads, and importing it adds a tenth to a short command."""

import io
import posixpath
import re
from collections.abc import Iterator
from html import unescape
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


class Package:
    """Parts are found whatever their case, and whichever way their slashes lean."""

    def __init__(self, archive: ZipFile, book: CalamineWorkbook) -> None:
        self.archive, self.book = archive, book
        self.parts = {_key(name): name for name in archive.namelist()}
        usual = self._links("").get("officeDocument", ""), "xl/workbook.xml", "xl/workbook.bin"
        self.main = next(part for part in usual if part in self.parts)  # it lists the sheets
        self.links = self._links(self.main)

    def _links(self, part: str) -> dict[str, str]:
        """The parts that one refers to, both by identifier and by type, such as "styles"."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self.tags(_key(f"{folder}/_rels/{name}.rels"), "Relationship"):
            relative = _key(f"{folder}/{link['Target']}")
            target = relative if relative in self.parts else _key(link["Target"])
            links[link["Id"]] = links[posixpath.basename(link.get("Type", ""))] = target
        return links

    def read(self, part: str) -> bytes:
        return self.archive.read(self.parts[part]) if part in self.parts else b""

    def tags(self, part: str, name: str) -> Iterator[dict[str, str]]:
        """The attributes of each tag of a name. An XML parser would refuse some working files."""
        xml = self.read(part)
        text = xml.decode("utf-16" if xml[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace")
        for tag in re.findall(rf"""<(?:\w+:)?{name}\s(?:[^>"']|"[^"]*"|'[^']*')*""", text):
            yield {key.split(":")[-1]: unescape(value) for key, _, value in _ATTRIBUTE.findall(tag)}


def rows_of(book: CalamineWorkbook, sheet: str) -> list:
    return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def with_parts(archive: ZipFile, parts: dict[str, bytes]) -> io.BytesIO:
    """A copy in memory, in which some parts are replaced."""
    copy = io.BytesIO()
    with ZipFile(copy, "w") as new:
        for name in archive.namelist():
            new.writestr(name, parts.get(name) or archive.read(name))
    copy.seek(0)
    return copy


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()
