"""Each file format, its error values, and the limits on size."""

import re
import struct
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlrd
import xlsxwriter
import xlwt
from helpers import assert_reads, frame, read, rows_of, save, with_totals

import cgerun
from cgerun import files
from cgerun.sam.sheets import workbook
from cgerun.sam.sheets.source import grids
from cgerun.settings import Settings

AUTA = frame("auta")
STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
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


def write_formulas(results):
    """An xlsx file marked for recalculation, in which D8 and the total B11 are formulas."""
    with xlsxwriter.Workbook("s.xlsx") as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(with_totals(AUTA, "Total")):
            sheet.write_row(r, 0, row)
        for cell, (formula, value) in results.items():
            sheet.write_formula(cell, formula, None, value)
    return "s.xlsx"


@pytest.mark.parametrize(
    "results",
    [
        {"D8": ("=B1*2", 0)},
        {"D8": ("=B1*2", "")},
        {"D8": ("=100+8", 0), "B11": ("=SUM(B2:B10)", 600)},
    ],
)
def test_a_placeholder_in_a_workbook_marked_for_recalculation_is_refused(results):
    with pytest.raises(cgerun.InputError, match="cell D8 holds a formula with no saved value"):
        read(write_formulas(results))


def test_true_results_are_read_in_a_workbook_marked_for_recalculation():
    assert not assert_reads(write_formulas({"D8": ("=100+8", 108)})).notices
    table = assert_reads(write_formulas({"D8": ("=100+8", 108), "D2": ("=D8-108", 0)}))
    assert "saved as 0" in table.notices[0].text


def test_a_placeholder_in_xls_is_refused_but_an_empty_result_is_not():
    rows = rows_of(AUTA)
    rows[1][3] = xlwt.Formula('IF(1>2;1;"")')
    assert_reads(write_xls(rows))
    rows[7][3] = xlwt.Formula("100+8")
    with pytest.raises(cgerun.InputError, match="cell D8 holds a formula with no saved value"):
        read(write_xls(rows))


def repacked(source, rename=str, change=bytes):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile("odd.xlsx", "w") as new:
        for name in old.namelist():
            part = zipfile.ZipInfo()
            part.filename = rename(name)
            new.writestr(part, change(old.read(name)))
    return "odd.xlsx"


@pytest.mark.parametrize(
    "oddity",
    [
        {"rename": lambda name: name.replace("/", "\\")},
        {"rename": lambda name: name.replace("sheet1", "Sheet1").replace("workbook", "Workbook")},
        {"change": lambda xml: xml.replace(b'Target="/xl/', b'Target="')},
        {"change": lambda xml: xml.replace(b"<workbookPr", b'<x:unbound a="1"/><workbookPr')},
        {"change": lambda xml: b"\n" + xml.replace(b'"', b"'")},
        {
            "change": lambda xml: xml.replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006", STRICT
            )
        },
    ],
)
def test_oddly_packed_workbooks_are_read_and_checked(oddity):
    rows = rows_of(AUTA)
    assert not assert_reads(repacked(save("s.xlsx", rows), **oddity)).notices
    rows[1][3] = "#REF!"
    with pytest.raises(cgerun.InputError, match="cell D2 holds"):
        read(repacked(save("s.xlsx", rows), **oddity))


def test_a_text_formula_is_blank_only_if_its_empty_result_was_saved():
    rows = rows_of(AUTA)
    rows[1][3] = "=B1"
    path = save("s.xlsx", rows)

    def as_text(result):
        cell = b'<c r="D2" t="str"><f>B1</f>%s</c>' % result
        return lambda xml: re.sub(b'<c r="D2".*?</c>', cell, xml).replace(b'Load="1"', b'Load="0"')

    assert_reads(repacked(path, change=as_text(b"<v></v>")))
    with pytest.raises(cgerun.InputError, match="cell D2 holds a formula") as caught:
        read(repacked(path, change=as_text(b"")))
    assert caught.value.kind == "bad_cells"


def test_a_workbook_that_cannot_be_checked_is_read_with_a_notice(monkeypatch):
    monkeypatch.setattr(xlrd, "open_workbook", lambda **options: 1 / 0)
    assert "read as a blank" in assert_reads(write_xls(rows_of(AUTA))).notices[0].text


def test_damage_and_archives_are_told_apart():
    Path("cut.xlsx").write_bytes(save("s.xlsx", AUTA).read_bytes()[:2000])
    with pytest.raises(cgerun.InputError, match="damaged"):
        read("cut.xlsx")
    with zipfile.ZipFile("s.zip", "w") as archive:
        archive.write("s.xlsx")
    with pytest.raises(cgerun.InputError, match="zip archive of s.xlsx"):
        read("s.zip")


@pytest.mark.parametrize("write", [WRITERS[1], write_xls, write_ods, write_xlsb])
def test_a_stray_cell_is_left_out_with_a_notice(write):
    rows = [*rows_of(AUTA), *[[]] * 1190, [*[None] * 99, "stray"]]
    path = write(rows) if write is not write_ods else write_ods_stray()
    notices = []
    (sheet,) = grids(Path(path).read_bytes(), Settings(), notices)
    assert sheet.numbers.shape == (10, 10)
    assert "CV1201 stood far" in notices[0].text and notices[0].cells == ("CV1201",)
    assert_reads(path)


def write_ods_stray():
    far = (
        b'<table:table-row table:number-rows-repeated="1190"/><table:table-row>'
        b'<table:table-cell table:number-columns-repeated="99"/><table:table-cell '
        b'office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    return repacked(write_ods(rows_of(AUTA)), change=lambda x: x.replace(b"</table:table>", far))


def test_a_stray_cell_on_another_sheet_takes_no_room():
    book = openpyxl.load_workbook(save("s.xlsx", AUTA))
    book.active["XFD1048576"].number_format = "0.0"
    notes = book.create_sheet("notes")
    notes["B2"], notes["XFD1048576"] = "a note", "#N/A"
    book.save("s.xlsx")
    sheets = grids(Path("s.xlsx").read_bytes(), Settings(), [])
    assert [sheet.numbers.shape for sheet in sheets] == [(10, 10), (2, 2)]
    assert_reads("s.xlsx")


@pytest.mark.parametrize("far", [[], [*[[]] * 1190, [*[None] * 99, "stray"]]])
def test_dates_read_the_same_with_a_stray_cell_as_without(far):
    path = save("s.xlsx", [[date(2020, 1, 2), datetime(2020, 1, 2, 3, 4), "at 00:00:00"], *far])
    (sheet,) = grids(path.read_bytes(), Settings(), [])
    assert list(sheet.texts.values()) == ["2020-01-02", "2020-01-02 03:04:00", "at 00:00:00"]


@pytest.mark.parametrize("transpose", [False, True])
def test_an_error_about_cells_carries_their_addresses(transpose):
    rows = rows_of(AUTA)
    rows[1][3], rows[5][2] = "#REF!", "oops"
    with pytest.raises(cgerun.InputError) as caught:
        read(save("s.xlsx", rows), transpose=transpose)
    assert caught.value.kind == "bad_cells" and sorted(caught.value.cells) == ["C6", "D2"]


def test_large_sheets_and_files_are_refused_before_loading(monkeypatch):
    book = openpyxl.load_workbook(save("s.xlsx", AUTA))
    for row in range(1048500, 1048577):
        book.active[f"XFD{row}"] = 1
    book.save("far.xlsx")
    with pytest.raises(cgerun.InputError, match="row 1,048,576.*over the limit"):
        read("far.xlsx")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(cgerun.InputError, match="unpacks to over"):
        read("s.xlsx")
    with pytest.raises(cgerun.InputError, match="over the limit"):
        files.read_bytes(Path("s.xlsx"), 100)
