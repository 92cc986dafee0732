"""Workbooks (xlsx, xls, xlsb, ods): each sheet as a grid, with its error cells marked."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum

from cgerun.errors import InputError, nearest
from cgerun.names import matching
from cgerun.sam.sheets import grid, unread

MAX_UNPACKED_BYTES = 2_000_000_000


def read(data: bytes, sheet: str | None, decimal: str | None) -> Iterator[grid.Grid]:
    """The named sheet, or every sheet."""
    with _damage_as_input_error():
        scan = _scanner(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None:
        chosen = matching(sheet, names) or matching(sheet.strip(), [n.strip() for n in names])
        if not chosen:
            raise InputError(f"there is no sheet '{sheet}'. {nearest(sheet, names)}")
        names = [names[i] for i in chosen]
    for name in names:
        with _damage_as_input_error(name):
            faults = scan(name)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        last = [(len(rows) - 1, len(rows[0]) - 1 if rows else -1), *faults]
        shape = max(r for r, _ in last) + 1, max(c for _, c in last) + 1
        numbers, texts = grid.from_rows(rows, shape)
        del rows
        yield grid.build(numbers, texts | faults, decimal, name)


def _scanner(data: bytes) -> unread.Scan:
    if not data.startswith(b"PK"):
        return unread.xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**9} GB. "
            "Save the table alone in a new file, or as CSV."
        )
    parts = archive.namelist()
    if "content.xml" in parts:
        return unread.ods(archive)
    return unread.xlsb(archive) if "xl/workbook.bin" in parts else unread.xlsx(archive)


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
