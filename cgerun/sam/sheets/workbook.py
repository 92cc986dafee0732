"""Workbooks (xlsx, xls, xlsb, ods): each sheet as a grid, with its error cells marked."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum

from cgerun.errors import InputError, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import address
from cgerun.sam.sheets import binary, grid, xlsx
from cgerun.sam.sheets.package import Package
from cgerun.sam.sheets.strays import SheetValues

MAX_UNPACKED_BYTES = 2_000_000_000
_UNCHECKED = Notice(
    "unchecked_sheet",
    "it is saved in an unusual way, so any error value such as #REF! was read as a blank. "
    "To have them found, save the file again as xlsx.",
)
_Load = Callable[[str], SheetValues]  # by the sheet's name


def read(
    data: bytes, sheet: str | None, decimal: str | None, notices: list[Notice]
) -> Iterator[grid.Grid]:
    """The named sheet, or every sheet."""
    names, load = _open(data)
    for name in grid.chosen(sheet, names):
        yield _grid(data, name, load, decimal, notices)


def texts(data: bytes, is_wanted: Callable[[str], bool]) -> Iterator[grid.Texts]:
    """The texts of the wanted sheets, but for any that cannot be read."""
    names, load = _open(data)
    for name in filter(is_wanted, names):
        with suppress(InputError):
            yield _grid(data, name, load, ".", []).texts


def _grid(
    data: bytes, name: str, load: _Load, decimal: str | None, notices: list[Notice]
) -> grid.Grid:
    with _damage_as_input_error(name):
        try:
            rows, faults, strays, notice = load(name)
        except InputError:
            raise
        except Exception:
            rows, faults, strays, notice = _unchecked(data, name)
    if strays:
        cells = tuple(address(*cell) for cell in strays)
        verb = "were" if len(cells) > 1 else "was"
        text = f"{listed(cells, 3)} stood far from all other cells, and {verb} left out."
        notices.append(Notice("stray_cells", text, cells=cells).about(f"Sheet {name}"))
    if notice:
        notices.append(notice.about(f"Sheet {name}"))
    faults = {cell: fault for cell, fault in faults.items() if cell not in strays}
    last = [(len(rows) - 1, max(map(len, rows), default=0) - 1), *faults]
    shape = max(r for r, _ in last) + 1, max(c for _, c in last) + 1
    numbers, texts = grid.from_rows(rows, shape)
    del rows
    for cell in faults:
        numbers[cell] = math.nan
    return grid.build(numbers, texts | faults, decimal, name)


def _open(data: bytes) -> tuple[list[str], _Load]:
    """The names of the sheets, and how to load one."""
    with _damage_as_input_error():
        try:
            return _open_checked(data)
        except InputError:
            raise
        except Exception:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            return _worksheets(book), partial(_unchecked, data)


def _open_checked(data: bytes) -> tuple[list[str], _Load]:
    if not data.startswith(b"PK"):
        old = binary.Xls(data)
        return old.names, old.sheet
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**9} GB. "
            "Save the table alone in a new file, or as CSV.",
            kind="too_large",
        )
    parts = archive.namelist()
    if "content.xml" in parts:
        from cgerun.sam.sheets.ods import Ods

        book = Ods(archive)
        return book.names, book.sheet
    if parts and not any(part.lower().endswith(".rels") for part in parts):
        raise InputError(
            f"it is a zip archive of {listed(parts, 3)}, not a workbook. "
            "Unpack it, and give cgerun the table inside.",
            kind="unknown_format",
        )
    package = Package(archive, CalamineWorkbook.from_filelike(io.BytesIO(data)))
    load = binary.xlsb if package.main.endswith(".bin") else xlsx.sheet
    return _worksheets(package.book), partial(load, package)


def _worksheets(book: CalamineWorkbook) -> list[str]:
    return [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]


def _unchecked(data: bytes, name: str) -> SheetValues:
    """A sheet that only python-calamine can open."""
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
    grid.check_size(*(place + 1 for place in sheet.end or (0, 0)))
    return SheetValues(sheet.to_python(skip_empty_area=False), {}, [], _UNCHECKED)


@contextmanager
def _damage_as_input_error(sheet: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.reworded(f"sheet {sheet}: {error}" if sheet else str(error)) from None
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can even make the Rust reader panic
        raise InputError(
            f"the workbook is damaged or has a password ({str(error)[:80]}). "
            "Open it in a spreadsheet program and save it again as xlsx.",
            kind="damaged_file",
        ) from None
