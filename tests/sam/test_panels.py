"""Tables in several pieces, numbered accounts, and supply and use tables."""

from pathlib import Path

import numpy as np
import offices
import pandas as pd
import pytest
from helpers import assert_reads, frame, read, rows_of, save, with_totals

import cgerun

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
AUTA = frame("auta")


def stacked(panels):
    return [row for panel in panels for row in [*panel, [], ["Table 1 (continued)"]]]


def abreast(panels):
    width = max(len(row) for panel in panels for row in panel) + 1
    panels = [panel + [[]] * (max(map(len, panels)) - len(panel)) for panel in panels]
    return [
        [cell for row in rows for cell in row + [None] * (width - len(row))]
        for rows in zip(*panels)
    ]


def by_columns(rows, *cuts):
    return [[row[:1] + row[a:b] for row in rows] for a, b in zip([1, *cuts], [*cuts, None])]


def by_rows(rows, *cuts):
    return [rows[:1] + rows[a:b] for a, b in zip([1, *cuts], [*cuts, None])]


@pytest.mark.parametrize("cuts", [(6,), (4, 7), (8,), (9,)])
@pytest.mark.parametrize("arranged", [stacked, abreast])
@pytest.mark.parametrize("cut", [by_columns, by_rows])
def test_a_sam_in_panels(cut, arranged, cuts):
    assert_reads(save("s.csv", arranged(cut(with_totals(AUTA, "Total"), *cuts))))


def test_a_sam_in_four_panels():
    panels = [part for strip in by_rows(rows_of(AUTA), 6) for part in by_columns(strip, 5)]
    assert "from 4 panels" in assert_reads(save("s.csv", stacked(panels))).notices[0].text


def test_a_panel_may_be_on_the_next_sheet():
    with pd.ExcelWriter("s.xlsx") as book:
        AUTA.iloc[:, :5].to_excel(book, sheet_name="one")
        AUTA.iloc[:, 5:].to_excel(book, sheet_name="two")
    table = assert_reads("s.xlsx")
    assert (table.range, table.places.address("LD", "MAN")) == ("A1:F10,two!A1:E10", "two!C2")


@pytest.mark.parametrize("wrong, code", [(180, 1), ("#REF!", 2)])
def test_a_wrong_cell_in_a_later_panel_keeps_its_address(cli, wrong, code):
    rows = stacked(by_columns(rows_of(AUTA), 3))
    assert rows[19][:2] == ["MAN", 108]
    rows[19][1] = wrong
    assert "cell B20" in cli("check", save("s.csv", rows), exits=code).text


@pytest.mark.parametrize("layout", ["eurostat", "bea", "china"])
@pytest.mark.parametrize("cut", [4, 7, 10])
def test_an_input_output_table_in_panels(layout, cut):
    rows, columns, cells, figures = offices.table(np.random.default_rng(cut), 6, layout)
    names = [f"Sector {letter}" for letter in "ABCDEF"]
    body = [[label, *row] for label, row in zip(names + rows, cells.tolist())]
    sam = read(save("s.csv", stacked(by_columns([[None, *names, *columns], *body], cut)))).sam
    assert sam.values[:, sam.has("sector")].sum(0) == pytest.approx(figures["output"])
    assert np.abs(sam.gaps).max() < 1e-6


def test_another_table_with_the_same_rows_is_not_joined():
    sam = frame("unbalanced").iloc[:-1, :-1]
    jobs = pd.DataFrame(7.0, index=sam.index, columns=["men", "women"])
    assert_reads(save("s.csv", stacked([rows_of(sam), rows_of(jobs)])), sam)


def test_numbered_accounts_take_the_names_that_some_have():
    order = ["AGR", "MAN", "SER", "LD", "KD", "SAL", "CAP", "F", "ACC"]
    sam, numbers = AUTA.loc[order, order], range(1, 10)
    heads = ["Sectors", None, None, "Factors", None, "Homes", None, "Firms", "Saving"]
    body = [[head, number, *row[1:]] for head, number, row in zip(heads, numbers, rows_of(sam)[1:])]
    rows = [["bn", None, *heads[:-1], "Investment"], [None, None, *numbers], *body]
    sam.index = sam.columns = [*"1234567", "Firms", "Saving"]
    assert assert_reads(save("s.xlsx", rows), sam).sam.accounts[2].group == "Sectors"


@pytest.mark.parametrize("titles", [("SUPPLY", "USE"), ("", "")])
def test_supply_and_use_tables_are_named(titles):
    Path("t.csv").write_text(
        f"{titles[0]},Farms,Works,Imports\nGrain,80,0,10\nFlour,5,60,5\nNails,0,70,25\n\n"
        f"{titles[1]},Farms,Works,Households,Exports\nGrain,5,40,25,20\nFlour,3,2,55,10\n"
        "Nails,12,18,55,10\nWages,40,45\nOperating surplus,25,25\n"
    )
    with pytest.raises(cgerun.InputError, match="supply and use table"):
        read("t.csv")


@pytest.mark.parametrize("layout", ["square", "long"])
def test_settings_leave_out_and_subtract_the_lines_of_a_sam(layout):
    sam = AUTA.copy()
    sam.loc["F"], sam["F"] = -sam.loc["F"], -sam["F"]
    sam.loc["Jobs"], sam["Jobs"] = 7.0, 3.0
    cells = [["to", "from", "value"], *([r, c, v] for (r, c), v in sam.stack().items() if v)]
    path = save("s.csv", sam if layout == "square" else cells)
    assert assert_reads(path, leave_out=["j*"], subtract="F").layout == layout
