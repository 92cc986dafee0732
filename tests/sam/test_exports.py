"""SAMs as other programs write them."""

import csv
from pathlib import Path

import pytest
from helpers import assert_reads, frame, from_payments, read, rows_of, save, values

import cgerun
from cgerun.errors import InputError

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
SAM = frame("auta")
ROWS = rows_of(SAM)


@pytest.mark.parametrize(
    "rows, cell",
    [
        ([row[1:] for row in ROWS], "C8"),
        ([["A title"], *(row[1:] for row in ROWS)], "C9"),
        (ROWS[1:], "D7"),
        ([[*ROWS[0][1:], None], *ROWS[1:]], "D8"),
        ([[*row[1:], row[0]] for row in ROWS], "C8"),
        ([[row[1], row[0], *row[2:]] for row in ROWS], "D8"),
        ([*ROWS[1:], ROWS[0]], "D7"),
    ],
    ids=["headings only", "title", "row labels only", "no corner", "right", "second", "below"],
)
def test_labels_may_stand_elsewhere(rows, cell):
    table = assert_reads(save("s.csv", rows))
    assert (
        table.places.address("MAN", "SAL") == cell and "The labels are in" in table.notices[0].text
    )


def test_rows_without_labels_must_balance_in_the_order_of_the_columns():
    with pytest.raises(InputError):
        read(save("s.csv", [row[1:] for row in [ROWS[0], *ROWS[:0:-1]]]))


@pytest.mark.parametrize("mark", ["NA", "NaN", "."])
def test_a_mark_in_empty_cells_is_zero_only_if_the_sam_then_balances(mark):
    rows = [ROWS[0], *([cell or mark for cell in row] for row in ROWS[1:])]
    assert "is zero" in assert_reads(save("s.csv", rows)).notices[0].text
    rows[7][3] = mark
    with pytest.raises(InputError, match="not a number"):
        read(save("s.csv", rows))


@pytest.mark.parametrize(
    "heading, quoting",
    [
        (["u", "v", "Val"], csv.QUOTE_NONNUMERIC),
        (["Dim1", "Dim2", "Val"], csv.QUOTE_NONNUMERIC),
        (["SAMAC", "SAMAC", "Value"], csv.QUOTE_MINIMAL),
    ],
)
def test_what_gdxdump_and_har2csv_write_is_read(heading, quoting):
    cells = [[row, column, value] for (row, column), value in SAM.stack().items() if value]
    assert_reads(save("s.csv", [heading, *cells], quoting=quoting))


def test_lines_left_out_of_a_mapping_are_shown(cli):
    save(
        "m.csv", [["Groups for the note"], ["account", "group"], ["AGR", "goods"], ["MAN", "goods"]]
    )
    assert "Groups for the note" in cli("aggregate", save("s.csv", ROWS), "--map", "m.csv").text


def test_a_cost_tables_code_page_is_named(cli):
    rows = [["", "Москва", "Казань", "supply"], ["Самара", 2, 3, 9], ["demand", 4, 5]]
    assert "cp1251" in cli("transport", save("c.csv", rows, "cp1251")).text


JOINED = """,Grain,Flour,Nails,Farms,Works,Households,Government,Exports
Grain,,,,5,40,25,2,20
Flour,,,,3,2,55,7,10
Nails,,,,12,18,55,1,10
Farms,80,5,,,,,,
Works,,60,70,,,,,
Wages,,,,40,45,,,
Surplus,,,,25,25,,,
Imports,10,5,25,,,,,
Taxes on products,2,7,1,,,,,
"""


def test_joined_supply_and_use_tables_give_the_results_of_their_sam():
    Path("pair.csv").write_text(JOINED)
    sam = from_payments(
        "Farms>Grain 5, Farms>Flour 3, Farms>Nails 12, Works>Grain 40, Works>Flour 2,"
        "Works>Nails 18, Grain>Farms 80, Flour>Farms 5, Flour>Works 60, Nails>Works 70,"
        "Farms>lab 40, Farms>cap 25, Works>lab 45, Works>cap 25, lab>hh 85, cap>hh 50,"
        "hh>Grain 25, hh>Flour 55, hh>Nails 55, row>Grain 20, row>Flour 10, row>Nails 10,"
        "Grain>row 10, Flour>row 5, Nails>row 25, Grain>stax 2, Flour>stax 7, Nails>stax 1,"
        "stax>gov 10, gov>Grain 2, gov>Flour 7, gov>Nails 1"
    )
    shock = "import_price[Nails] *= 1.3"
    actual, expected = (values(cgerun.calibrate(each).shock(shock)) for each in ("pair.csv", sam))
    for name in "output[Farms]", "imports[Nails]", "total_ev", "tax_revenue":
        assert actual[name] == pytest.approx(expected[name], rel=1e-8)


def test_taxes_by_product_are_no_imports_and_a_blank_is_no_group():
    rows = [
        [None, None, None, "North", "North", "North", "South", "North"],
        [None, None, None, "Crops", "Metal", "Banks", "Crops", "Households"],
        ["North", "Crops", None, 10, 30, 1, 2, 57],
        ["North", "Metal", None, 15, 40, 4, 6, 135],
        ["North", "Banks", None, 3, 7, 2, 1, 37],
        ["South", "Crops", None, 2, 3, 1, 4, 30],
        ["North", "Crops", "Taxes", 1, 2, 1, 1],
        ["North", "Metal", "Taxes", 2, 3, 1, 2],
        ["North", "Banks", "Taxes", 1, 1, 2, 1],
        ["South", "Crops", "Taxes", 1, 4, 1, 3],
        [None, "Wages", None, 65, 110, 37, 20],
    ]
    sam = read(save("t.csv", rows)).sam
    assert sam.has("tax").sum() == 4 and sam.names[sam.where("factor")[0]].endswith("Wages")
    assert "South" not in sam.names[sam.where("factor")[0]]


@pytest.mark.parametrize(
    "label, role, is_guess",
    [
        ("Nonresidential private fixed investment", "investment", False),
        ("Non-resident households", "world", False),
        ("Consum al administrației", "pass_through", True),
    ],
)
def test_a_column_of_final_demand_is_told_or_doubted(label, role, is_guess):
    rows = [
        [None, "Crops", "Metal", "Household consumption", label, "Exports"],
        ["Crops", 10, 30, 45, 5, 10],
        ["Metal", 15, 40, 85, 40, 20],
        ["Wages", 75, 130],
    ]
    table = read(save("t.csv", rows))
    assert table.sam.accounts[table.sam.names.index(label)].role == role
    assert bool(table.cautions) == is_guess


def test_a_long_table_may_number_its_accounts():
    codes = {name: str(100 * i + 7) for i, name in enumerate(SAM.index, 1)}
    sam = SAM.rename(index=codes, columns=codes)
    cells = [[row, column, 2015, value] for (row, column), value in sam.stack().items() if value]
    assert_reads(save("s.csv", [["receiver", "payer", "year", "value"], *cells]), sam)
