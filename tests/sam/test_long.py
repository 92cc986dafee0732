"""Long tables that hold more than one table, or whose headings mislead."""

import pytest
from helpers import assert_reads, frame, read, save

import cgerun

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder
SAM = frame("auta")
CELLS = [(row, column, value) for (row, column), value in SAM.stack().items() if value]


@pytest.mark.parametrize("keys", [(2015, 2016), ("north", "south")])
def test_of_several_tables_the_last_is_read_with_a_caution_or_the_one_chosen(keys):
    rows = [[key, r, c, k * v] for k, key in enumerate(keys, 1) for r, c, v in CELLS]
    path = save("s.csv", [["which", "row", "col", "value"], *rows])
    assert f"Only the lines of {keys[1]}" in assert_reads(path, 2 * SAM).cautions[0].text
    assert not assert_reads(path, SAM, sheet=str(keys[0])).cautions


def test_a_payment_given_twice_is_not_added_up():
    with pytest.raises(cgerun.InputError, match="same payment twice"):
        read(save("s.csv", [["row", "col", "value"], *CELLS, CELLS[0]]))


def test_an_error_about_cells_carries_their_addresses():
    rows = [["row", "col", "value"], CELLS[0], [*CELLS[1][:2], "oops"], CELLS[0], *CELLS[2:]]
    with pytest.raises(cgerun.InputError) as caught:
        read(save("s.csv", rows))
    assert (caught.value.kind, caught.value.cells) == ("bad_cells", ("C3", "C2", "C4"))


def test_further_columns_may_tell_accounts_of_one_name_apart():
    sam = frame("six_sectors")
    kinds = {name: {"a-": "Act", "c-": "Com"}.get(name[:2], "Other") for name in sam.index}
    parts = {name: (kind, name[2 * (kind != "Other") :]) for name, kind in kinds.items()}
    rows = [[*parts[r], *parts[c], v] for (r, c), v in sam.stack().items() if v]
    table = read(save("s.csv", [["kind", "row", "kind", "col", "value"], *rows]))
    cell = table.sam.values[table.sam.names.index("Act.agr"), table.sam.names.index("Com.agr")]
    assert cell == sam.loc["a-agr", "c-agr"] and len(table.sam.names) == len(sam)
    assert table.balanced and not table.cautions


@pytest.mark.parametrize("sets", [("j", "i"), ("c", "r"), ("c", "cp")])
def test_the_flows_overrule_the_letters_that_name_sets(sets):
    assert_reads(save("s.csv", [[*sets, "Val"], *CELLS]))
