"""How any report is laid out as a workbook and as a page."""

import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from economies import random_sam
from helpers import SAMS, assert_reads, frame, rows_of
from python_calamine import CalamineWorkbook

from cgerun.notices import Notice
from cgerun.report.parts import Basis, Chart, Report, Table, Text
from cgerun.report.render import formats, workbook

RECORD = {"settings": {"closure": {"specific_factors": ["cap", "land"]}}, "shocks": []}
COLUMNS = {"Name": "text", "Level": "number", "Change": "percent"}
ROWS = [(f"row{i}", 1000.5 + i, -i / 8) for i in range(30)]
BARS = Chart("Who gains", "bars", ["poor", "rich"], {"VAT": [-1, None], "_Duty": [3, 4]}, "%")
YEARS = Chart("GDP", "years", [2030, 2031, 2032], {"Base": [1, 2, 3], "New": [1, np.nan, 5]}, "bn")
AWKWARD = ["a_x0041_b", "=1+1", "{=A1}", "<r>&</r>", "007", "http://a.b", "<b>$x$", "'quoted"]


def rendered(extension, *blocks, title="The title", sam=None):
    basis = Basis(lambda: RECORD, [], (Notice("doubt", "A doubt."),))
    report = Report(
        title, dict, lambda: blocks, None, basis, [Notice("note", "A notice.")], sam=sam
    )
    return formats.render(report, extension)


def opened(*blocks):
    return openpyxl.load_workbook(io.BytesIO(rendered(".xlsx", *blocks)))


def first_column(sheet):
    return [row[0] for row in sheet.values if row[0]]


def test_the_workbook_opens_on_the_headlines_and_ends_on_the_record():
    book = opened(
        Table("What changed", COLUMNS, ROWS, "Summary", range(30), most=2),
        Table("Headlines", COLUMNS, [("GDP", 5, 1)], "Summary"),
        Table("Output", COLUMNS, ROWS),
        Text("All is well.", "good", "Checks"),
    )
    assert book.sheetnames == ["Summary", "What changed", "Output", "Checks", "Record"]
    lines = first_column(book.active)
    assert lines[:2] == ["The title", "A doubt."] and "the largest 2 of 30" in lines[2]
    assert lines[3:9] == ["Name", "row29", "row28", "Headlines", "Name", "GDP"]
    record = "Record|Notices|A notice.|Settings|closure.specific_factors: cap; land|Shocks|none"
    assert first_column(book["Record"]) == record.split("|")


def test_a_table_has_frozen_headings_a_filter_and_formats():
    rows = [*ROWS, ("a name that is rather long", 0.9883, None), ("tiny", 2e-9, float("inf"))]
    sheet = opened(Table("Output", COLUMNS, rows))["Output"]
    assert list(sheet.values)[1:] == [tuple(COLUMNS), *rows[:-1], ("tiny", 2e-9, "inf")]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B3", "A2:C34")
    codes = [sheet[cell].number_format for cell in ("B3", "B33", "B34")]
    assert codes == ["#,##0.00", "#,##0.0000", "0.000E+00"] and '"%"' in sheet["C4"].number_format
    assert sheet.column_dimensions["A"].width > len(rows[-2][0])


def test_a_table_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 20)
    book = opened(Table("Output", COLUMNS, ROWS))
    assert book["Output"].max_row == 22
    for name in "Summary", "Output":
        assert any("cut to the first 20 of 30 rows" in each for each in first_column(book[name]))
    page = rendered(".html", Table("Output", COLUMNS, ROWS * 100)).decode()
    assert "(the first 10 of 3,000)" in page and "the first 2,000 of 3,000 rows" in page


def test_any_title_gives_a_sheet():
    titles = ["SAM", "record", "History", "a/b: [c]?", "'", "x" * 40, "X" * 41, "😀" * 30]
    book = opened(*(Table(title, COLUMNS, ROWS) for title in titles))
    assert [sheet["A1"].value for sheet in book.worksheets[1:-1]] == titles
    assert all(re.fullmatch(r"[\w ]{1,31}", name) for name in book.sheetnames)
    assert "SAM" not in book.sheetnames


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_every_part_of_a_workbook(text):
    chart = Chart(text, "bars", [text], {text: [1], "other": [2]}, text)
    data = rendered(".xlsx", Text(text), Table(text, {text: "text"}, [(text,)]), chart, title=text)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    cells = [
        cell for i in range(3) for row in book.get_sheet_by_index(i).to_python() for cell in row
    ]
    assert cells.count(text) == 10
    formulas = re.findall("<c:f>(.*?)</c:f>", part(data, "xl/charts/chart1.xml"))
    assert formulas and all(each.startswith("Charts!$") for each in formulas)


def part(data, name):
    return zipfile.ZipFile(io.BytesIO(data)).read(name).decode()


def test_labels_survive_the_sam_sheet(cli):
    sam = frame("auta")
    labels = [*AWKWARD[:-1], "_x0041_x0042_"]
    sam.index = sam.columns = [*labels, *sam.index[len(labels) :]]
    Path("r.xlsx").write_bytes(rendered(".xlsx", sam=lambda: rows_of(sam)))
    assert_reads("r.xlsx", sam)


def test_the_sam_sheet_keeps_sixteen_digits_for_another_reader():
    sam = random_sam(np.random.default_rng(0), 20, spread=9, trade=True, split=True) * 1e-7
    data = rendered(".xlsx", sam=lambda: rows_of(sam))
    read = pd.read_excel(io.BytesIO(data), "SAM", index_col=0, engine="openpyxl").fillna(0)
    assert list(read) == list(read.index) == list(sam) and np.allclose(read, sam, 1e-15, 0)


@pytest.mark.parametrize("name", ["two_by_two", "leontief", "three_sectors", "hosoe"])
def test_no_other_sheet_is_taken_for_a_sam(cli, name):
    options = ["--tax", 0.2, "--set", "endowment *= 1.1", "--decompose", "--listing"]
    cli("shock", SAMS / f"{name}.csv", *options, "--out", "r.xlsx")
    checked = cli("check", "r.xlsx", "--json").json
    assert (checked["sheet"], checked["notices"]) == ("SAM", [])


def test_the_workbook_draws_charts_from_its_own_cells():
    data = rendered(".xlsx", BARS, YEARS)
    bars, years = (part(data, f"xl/charts/chart{i}.xml") for i in (1, 2))
    assert "<c:barChart>" in bars and "<c:legend>" in bars and "<c:lineChart>" in years
    sheet = openpyxl.load_workbook(io.BytesIO(data))["Charts"]
    areas = re.findall(r"<c:val><c:numRef><c:f>Charts!(.*?)<", bars + years)
    values = [[row[0].value for row in sheet[area]] for area in areas]
    assert values == [[-1, None], [3, 4], [1, 2, 3], [1, None, 5]]


def test_the_page_tells_series_apart_and_has_only_whole_years():
    _, bars, years = rendered(".html", BARS, YEARS).decode().split("<figure>")
    legend = re.findall(r'background: (#\w+)"></i>(\w+)', bars)
    assert [name for _, name in legend] == ["VAT", "_Duty"]
    assert len({colour for colour, _ in legend if f"fill: {colour.lower()}" in bars}) == 2
    assert re.findall(r">(20[\d.]+)</text>", years) == ["2030", "2031", "2032"]


def test_the_page_escapes_all_text_and_ends_on_the_record():
    text = '"><script>'
    chart = Chart(text, "bars", [text], {text: [1], "other": [2]}, text)
    blocks = Text(text), Table(text, {text: "text"}, [(text,)] * 20), chart
    page = rendered(".html", *blocks, title=text).decode()
    assert "<script" not in page and page.count("&lt;script&gt;") > 30
    words = " ".join(re.sub("<.*?>", " ", page[page.index("<footer>") :]).split())
    assert (
        words == "Notices A notice. Record Settings closure.specific_factors: cap; land Shocks none"
    )


def test_the_page_ignores_the_users_matplotlib_settings(cli):
    command = ["shock", str(SAMS / "two_by_two.csv"), "--tax", "0.5", "--out"]
    cli(*command, "plain.html")
    Path("matplotlibrc").write_text("text.usetex: True\naxes.facecolor: black\nno.such.key: 1")
    done = subprocess.run(
        [sys.executable, "-m", "cgerun", *command, "theirs.html"],
        env=os.environ | {"MPLBACKEND": "a_notebooks_own"},
        capture_output=True,
        text=True,
    )
    assert done.stderr == "Wrote theirs.html.\n"
    assert Path("theirs.html").read_bytes() == Path("plain.html").read_bytes()
