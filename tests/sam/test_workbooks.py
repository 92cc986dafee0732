"""Each file format, its error values, and the limits on size."""

import struct
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import assert_reads, frame, read, rows_of, save, with_totals

import cgerun
from cgerun import files
from cgerun.sam.sheets import workbook

AUTA = frame("auta")
pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def write_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("SAM")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.row(r).set_cell_error(c, cell) if cell == "#REF!" else sheet.write(r, c, cell)
    book.save("s.xls")
    return "s.xls"


def write_ods(rows):
    pd.DataFrame(rows).to_excel("plain.ods", header=False, index=False)
    with zipfile.ZipFile("plain.ods") as plain, zipfile.ZipFile("s.ods", "w") as out:
        for name in plain.namelist():  # an error is a formula with an empty string for its value
            out.writestr(
                name,
                plain.read(name).replace(
                    b'office:string-value="#REF!"',
                    b'table:formula="of:=#REF!" office:string-value=""',
                ),
            )
    return "s.ods"


def write_xlsb(rows):
    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b""
    for r, row in enumerate(rows):
        cells += record(0, struct.pack("<I", r) + bytes(13))
        for c, cell in enumerate(row):
            if cell is not None:
                kind, body = (
                    (3, b"\x17")
                    if cell == "#REF!"
                    else (6, text(cell))
                    if isinstance(cell, str)
                    else (5, struct.pack("<d", cell))
                )
                cells += record(kind, struct.pack("<II", c, 0) + body)
    with zipfile.ZipFile("s.xlsb", "w") as out:
        out.writestr(
            "xl/workbook.bin",
            record(156, bytes(8) + text("rId1") + text("SAM")) + record(144) + record(132),
        )
        out.writestr(
            "xl/_rels/workbook.bin.rels",
            (
                '<Relationships><Relationship Id="rId1" '
                'Target="worksheets/sheet1.bin"/></Relationships>'
            ),
        )
        out.writestr(
            "xl/worksheets/sheet1.bin",
            record(148, struct.pack("<4I", 0, 9, 0, 9)) + record(145) + cells + record(146),
        )
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        out.writestr(
            "_rels/.rels",
            (
                f'<Relationships><Relationship Id="rId1" Type="{kind}" '
                'Target="xl/workbook.bin"/></Relationships>'
            ),
        )
    return "s.xlsb"


WRITERS = [
    lambda rows: save("s.csv", rows),
    lambda rows: save("s.xlsx", rows),
    write_xls,
    write_ods,
    write_xlsb,
]


@pytest.mark.parametrize("write", WRITERS, ids=["csv", "xlsx", "xls", "ods", "xlsb"])
def test_each_format_is_read_and_never_takes_an_error_for_zero(write):
    rows = rows_of(AUTA)
    assert_reads(write(rows))
    for fault in "#REF!", "n/a":
        rows[1][3] = fault  # an empty cell, so reading it as zero would still balance
        with pytest.raises(cgerun.InputError, match="cell D2 holds"):
            read(write(rows))


def test_a_formula_with_no_saved_value_is_refused():
    rows = with_totals(AUTA, "Total")
    rows[-1][1] = "=SUM(B2:B10)"
    assert_reads(save("s.xlsx", rows))
    rows[7][3] = "=100+8"
    with pytest.raises(cgerun.InputError, match="cell D8 holds a formula with no saved value"):
        read(save("s.xlsx", rows))


def test_far_cells_and_large_files_are_refused_before_loading(monkeypatch):
    book = openpyxl.load_workbook(save("s.xlsx", AUTA))
    book.active["XFD1048576"].number_format = "0.0"
    book.save("s.xlsx")
    assert_reads("s.xlsx")
    book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    with pytest.raises(cgerun.InputError, match="row 1,048,576.*over the limit"):
        read("far.xlsx")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(cgerun.InputError, match="unpacks to over"):
        read("s.xlsx")
    with pytest.raises(cgerun.InputError, match="over the limit"):
        files.read_bytes(Path("s.xlsx"), 100)
