"""Tell what kind of file it is, and hand on its sheets."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from cgerun.errors import InputError
from cgerun.files import read_bytes
from cgerun.sam.sheets import delimited
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings


def read_grid(path: Path, settings: Settings) -> Grid:
    """The first sheet that is not empty."""
    data = read_bytes(path)
    try:
        for sheet in grids(data, settings, []):
            if sheet.texts or sheet.is_number.any():
                return sheet.flipped() if settings.get("transpose") else sheet
        raise InputError("it is empty.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def grids(data: bytes, settings: Settings, notices: list[str]) -> Iterator[Grid]:
    """The sheets that the settings choose, cut to their range."""
    sheets: Iterable[Grid]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from cgerun.sam.sheets import workbook

        sheets = workbook.read(data, settings.get("sheet"), settings.get("decimal"))
    else:
        text, guessed = delimited.decode(data, settings.get("encoding"))
        notices += guessed
        sheets = [delimited.read(text, settings.get("decimal"))]
        del text  # the grid keeps its lines
    for sheet in sheets:
        yield sheet.cropped(settings.get("range")) if settings.get("range") else sheet
