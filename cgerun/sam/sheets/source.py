"""Tell what kind of file it is, and hand on its sheets."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from cgerun.errors import InputError
from cgerun.files import read_bytes
from cgerun.notices import Notice
from cgerun.sam.sheets import delimited, encoding, kinds
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings

MAX_LINES = 2_000_000


def read_grid(path: Path, settings: Settings, notices: list[Notice] | None = None) -> Grid:
    """The first sheet that is not empty."""
    data = read_bytes(path)
    try:
        for sheet in grids(data, settings, [] if notices is None else notices):
            if sheet.texts or sheet.is_number.any():
                return sheet.flipped() if settings.get("transpose") else sheet
        raise InputError("it is empty.", kind="empty_file")
    except InputError as error:
        raise error.reworded(f"{path}: {error}") from None


def grids(data: bytes, settings: Settings, notices: list[Notice]) -> Iterator[Grid]:
    """The sheets that the settings choose, cut to their range."""
    for sheet in _sheets(data, settings, notices):
        yield sheet.cropped(settings.get("range")) if settings.get("range") else sheet


def _sheets(data: bytes, settings: Settings, notices: list[Notice]) -> Iterable[Grid]:
    if kinds.is_workbook(data):
        from cgerun.sam.sheets import workbook

        return workbook.read(data, settings.get("sheet"), settings.get("decimal"), notices)
    kinds.refuse_others(data)
    text, guessed = encoding.decode(data, settings.get("encoding"))
    notices += guessed
    if "\0" in text[: kinds.SAMPLE]:
        raise InputError(
            "it is neither text nor a workbook. Save the table as CSV or xlsx.",
            kind="unknown_format",
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError("it is empty.", kind="empty_file")
    if len(text) >= MAX_LINES and text.count("\n") >= MAX_LINES:
        raise InputError(
            f"it is over the limit of {MAX_LINES:,} lines. Save the table alone.", kind="too_large"
        )
    if kinds.is_gams(text):
        from cgerun.sam.sheets import gams

        return gams.read(text, settings.get("sheet"), notices)
    if kinds.is_aligned(text) and settings.get("decimal") != ",":
        from cgerun.sam.sheets import gams

        if table := gams.bare_table(text):
            return [table]
    return [delimited.read(text, settings.get("decimal"))]
