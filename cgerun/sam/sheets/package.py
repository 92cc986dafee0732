"""The zip file of an xlsx or xlsb workbook, opened as leniently as python-calamine opens it."""

import io
import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from html import unescape
from zipfile import ZIP_DEFLATED, ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum

_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


class Package:
    """Parts are found whatever their case, and whichever way their slashes lean."""

    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self.archive = archive
        self.parts = {_key(name): name for name in archive.namelist()}
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = worksheets(self.book)

    @cached_property
    def main(self) -> str:
        """The part that lists the sheets."""
        links = tags(self.read("_rels/.rels"), "Relationship")
        named = [_key(k["Target"]) for k in links if k.get("Type", "").endswith("/officeDocument")]
        return next(p for p in [*named, "xl/workbook.xml", "xl/workbook.bin"] if p in self.parts)

    @cached_property
    def links(self) -> dict[str, str]:
        """The parts that the main one refers to, by their identifiers."""
        folder, name = posixpath.split(self.main)
        found = {}
        for link in tags(self.read(_key(f"{folder}/_rels/{name}.rels")), "Relationship"):
            relative, absolute = _key(f"{folder}/{link['Target']}"), _key(link["Target"])
            found[link["Id"]] = relative if relative in self.parts else absolute
        return found

    def read(self, part: str) -> bytes:
        return self.archive.read(self.parts[part]) if part in self.parts else b""

    def rows(self, name: str) -> list:
        return self.book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    def rows_from(self, name: str, part: str, pieces: Iterable[bytes]) -> list:
        """The values of a sheet, from a copy in memory in which its part is replaced."""
        others = {link for link in self.links.values() if "worksheets/" in link} | {part}
        copy = io.BytesIO()
        with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for each in self.parts.keys() - others:
                if each.endswith((".xml", ".bin", ".rels")):
                    archive.writestr(self.parts[each], self.read(each))
            with archive.open(self.parts[part], "w") as file:
                file.writelines(pieces)
        copy.seek(0)
        sheet = CalamineWorkbook.from_filelike(copy).get_sheet_by_name(name)
        return sheet.to_python(skip_empty_area=False)


def worksheets(book: CalamineWorkbook) -> list[str]:
    return [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]


def tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each tag of a name. An XML parser would refuse some working files."""
    text = xml.decode("utf-16" if xml[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace")
    for tag in re.findall(rf"""<(?:\w+:)?{name}\s(?:[^>"']|"[^"]*"|'[^']*')*""", text):
        yield {key.split(":")[-1]: unescape(value) for key, _, value in _ATTRIBUTE.findall(tag)}


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()
