"""SAMs as other programs write them."""

import csv

import pytest
from helpers import assert_reads, frame, read, rows_of, save

from cgerun.errors import InputError

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
SAM = frame("auta")
ROWS = rows_of(SAM)


@pytest.mark.parametrize(
    "rows, cell",
    [
        ([row[1:] for row in ROWS], "C8"),
        (ROWS[1:], "D7"),
        ([ROWS[0][1:], *ROWS[1:]], "D8"),
        ([[*row[1:], row[0]] for row in ROWS], "C8"),
        ([[row[1], row[0], *row[2:]] for row in ROWS], "D8"),
        ([*ROWS[1:], ROWS[0]], "D7"),
    ],
    ids=["headings only", "row labels only", "no corner", "right", "second", "below"],
)
def test_labels_may_stand_elsewhere(rows, cell):
    table = assert_reads(save("s.csv", rows))
    assert table.places.address("MAN", "SAL") == cell and "The labels are in" in table.notices[0]


def test_rows_without_labels_must_balance_in_the_order_of_the_columns():
    with pytest.raises(InputError):
        read(save("s.csv", [row[1:] for row in [ROWS[0], *ROWS[:0:-1]]]))


@pytest.mark.parametrize("mark", ["NA", "NaN", "."])
def test_a_mark_in_empty_cells_is_zero_only_if_the_sam_then_balances(mark):
    rows = [ROWS[0], *([cell or mark for cell in row] for row in ROWS[1:])]
    assert "is zero" in assert_reads(save("s.csv", rows)).notices[0]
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
