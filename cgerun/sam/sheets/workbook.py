"""Workbooks (xlsx, xls, xlsb, ods): each sheet as a grid, with its error cells marked."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from python_calamine import CalamineWorkbook

from cgerun.errors import InputError, listed
from cgerun.sam.matrix import address
from cgerun.sam.sheets import grid, package, xlsx
from cgerun.sam.sheets.strays import Sheet

MAX_UNPACKED_BYTES = 2_000_000_000


def read(
    data: bytes, sheet: str | None, decimal: str | None, notices: list[str]
) -> Iterator[grid.Grid]:
    """The named sheet, or every sheet."""
    with _damage_as_input_error():
        names, load = _open(data)
    for name in grid.chosen(sheet, names):
        yield _grid(data, name, load, decimal, notices)


def texts(data: bytes, is_wanted: Callable[[str], bool]) -> Iterator[grid.Texts]:
    """The texts of the wanted sheets, but for any that cannot be read."""
    with _damage_as_input_error():
        names, load = _open(data)
    for name in filter(is_wanted, names):
        with suppress(InputError):
            yield _grid(data, name, load, ".", []).texts


def _grid(
    data: bytes, name: str, load: Callable[[str], Sheet], decimal: str | None, notices: list[str]
) -> grid.Grid:
    with _damage_as_input_error(name):
        try:
            rows, faults, strays, notice = load(name)
        except InputError:
            raise
        except Exception:
            rows, faults, strays, notice = _unchecked(data, name)
    if strays:
        notices.append(
            f"Sheet {name}: {listed((address(*cell) for cell in strays), 3)} stood far from "
            f"all other cells, and {'were' if strays[1:] else 'was'} left out."
        )
    if notice:
        notices.append(f"Sheet {name}: {notice}")
    faults = {cell: fault for cell, fault in faults.items() if cell not in strays}
    last = [(len(rows) - 1, max(map(len, rows), default=0) - 1), *faults]
    shape = max(r for r, _ in last) + 1, max(c for _, c in last) + 1
    numbers, texts = grid.from_rows(rows, shape)
    del rows
    for cell in faults:
        numbers[cell] = math.nan
    return grid.build(numbers, texts | faults, decimal, name)


def _open(data: bytes) -> tuple[list[str], Callable[[str], Sheet]]:
    """The names of the sheets, and how to load one."""
    try:
        return _open_checked(data)
    except InputError:
        raise
    except Exception:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return package.worksheets(book), partial(_unchecked, data)


def _open_checked(data: bytes) -> tuple[list[str], Callable[[str], Sheet]]:
    if not data.startswith(b"PK"):
        from cgerun.sam.sheets.binary import Xls

        old = Xls(data)
        return old.names, old.sheet
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**9} GB. "
            "Save the table alone in a new file, or as CSV."
        )
    parts = archive.namelist()
    if "content.xml" in parts:
        from cgerun.sam.sheets.ods import Ods

        book = Ods(archive)
        return book.names, book.sheet
    if parts and not any(part.lower().endswith(".rels") for part in parts):
        raise InputError(
            f"it is a zip archive of {listed(parts, 3)}, not a workbook. "
            "Unpack it, and give cgerun the table inside."
        )
    zipped = package.Package(data, archive)
    if zipped.main.endswith(".bin"):
        from cgerun.sam.sheets.binary import xlsb

        return zipped.names, partial(xlsb, zipped)
    return zipped.names, partial(xlsx.sheet, zipped)


def _unchecked(data: bytes, name: str) -> Sheet:
    """A sheet that only python-calamine can open."""
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
    grid.check_size(*(place + 1 for place in sheet.end or (0, 0)))
    notice = (
        "it is saved in an unusual way, so any error value such as #REF! was read as a blank. "
        "To have them found, save the file again as xlsx."
    )
    return Sheet(sheet.to_python(skip_empty_area=False), {}, [], notice)


@contextmanager
def _damage_as_input_error(sheet: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"sheet {sheet}: {error}" if sheet else str(error)) from None
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can even make the Rust reader panic
        raise InputError(
            f"the workbook is damaged or has a password ({str(error)[:80]}). "
            "Open it in a spreadsheet program and save it again as xlsx."
        ) from None
