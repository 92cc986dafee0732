"""Input-output tables, in the layouts of statistics offices and with their quirks."""

import downloads
import numpy as np
import offices
import pandas as pd
import pytest
from helpers import DATA, SAMS, frame, read, save
from small_tables import ADDED, JOINED, OPEN, PLAIN, SECTORS, figures, roles, written

import cgerun
from cgerun.sam.mend.gaps import large_gaps

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def published(seed, hidden):
    rng, layouts = np.random.default_rng([seed, hidden]), list(offices.LAYOUTS)
    count, digits = rng.choice([3, 4, 6, 12, 25]), [None, 0, 1][seed % 3]
    layout, style = layouts[seed % len(layouts)], offices.STYLES[seed % len(offices.STYLES)]
    rows, expected = offices.sheet(rng, count, layout, style, hidden, digits)
    return read(save("t.csv", rows)), expected, 1e-6 if digits is None else 3 * count / 10**digits


@pytest.mark.parametrize("seed", range(77))
def test_every_office_and_way_to_name_sectors(seed):
    table, expected, rounding = published(seed, hidden=False)
    assert not table.cautions
    for name, actual in figures(table.sam).items():
        assert actual == pytest.approx(expected[name], abs=rounding), name


@pytest.mark.parametrize("seed", range(77))
def test_with_labels_that_mean_nothing_the_identity_decides_and_the_rest_is_a_guess(seed):
    table, expected, rounding = published(seed, hidden=True)
    assert figures(table.sam)["output"] == pytest.approx(expected["output"], abs=rounding)
    assert np.abs(table.sam.gaps).max() < rounding and "guessed" in table.cautions[0].text


@pytest.mark.parametrize("layout", offices.LAYOUTS)
def test_every_office_s_table_solves(layout):
    rows, expected = offices.sheet(np.random.default_rng(1), 5, layout, "names")
    result = cgerun.calibrate(save("t.csv", rows)).shock("productivity *= 1.02")
    outputs = [result[name].benchmark for name in result if name.startswith("output[")]
    assert outputs == pytest.approx(expected["output"])
    gain = result["real_gdp"].value - result["real_gdp"].benchmark
    assert gain == pytest.approx(0.02 * expected["factor"], rel=0.3)


def test_an_imports_row_is_inputs_unless_it_stands_under_output():
    head = SECTORS.format("Households,Exports", "45,15", "60,70", "200,5")
    inputs = read(written(head + "Imports,5,20,10\n" + ADDED))
    competing = read(written(head + ADDED + "Output,100,200,300\nImports,5,20,10\n"))
    assert figures(inputs.sam)["output"].tolist() == [105, 220, 310]
    assert figures(competing.sam)["output"].tolist() == [100, 200, 300]
    assert (roles(inputs)["Imports"], figures(competing.sam)["imports"]) == ("commodity", 35)


@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize("label", ["Imports", "Zuflucht"])
def test_an_imports_column_has_either_sign(sign, label):
    uses = (f"{a},{sign}{b}" for a, b in (("45,15", 5), ("60,90", 40), ("200,25", 30)))
    table = read(written(SECTORS.format(f"Households,Exports,{label}", *uses) + ADDED))
    assert table.balanced and figures(table.sam)["imports"] == 75
    assert bool(table.cautions) == (label != "Imports")


def test_final_demand_is_told_apart_and_no_tax_is_invented():
    heads = "Households,Government,Investment,Stocks,Exports,Imports"
    text = SECTORS.format(heads, "40,0,5,-2,17,-5", "50,10,45,3,42,-40", "120,60,20,0,5,-10")
    text += "Taxes on products,4,9,12,21,3,6\nWages,26,51,108\nOperating surplus,25,45,80\n"
    result = cgerun.calibrate(written(text)).shock("productivity *= 1.02")
    expected = {"tax_revenue": 55, "gdp": 390, "foreign_saving": -9, "imports[Metal]": 40}
    assert {name: result[name].benchmark for name in expected} == pytest.approx(expected)
    assert result["consumption[Metal,household]"].benchmark == 50


def test_without_trade_or_government_the_household_buys_the_investment_goods():
    result = cgerun.calibrate(SAMS / "input_output.csv").shock("endowment *= 1.1")
    assert result["consumption[sector2,household]"].benchmark == pytest.approx(550 + 320)


def test_an_output_row_is_no_factor():
    table = read(written(PLAIN + "tax_p,4,9,12\ngvp,100,200,300\ngva,51,96,188\n"))
    assert table.total == 600 + 360 and table.left_out == ("row 6 (gvp)",) and not table.cautions


def test_lines_that_are_equal_by_chance_both_count():
    table = read(
        written(SECTORS.format("Final demand", 55, 115, 195) + "K,27.5,55,100\nL,27.5,55,100")
    )
    assert table.balanced and not table.left_out


def test_derived_matrices_do_not_win():
    flows = pd.read_csv(written(PLAIN + ADDED), index_col=0)
    shares = flows.iloc[:3, :3] / [100, 200, 300]
    with pd.ExcelWriter("t.xlsx") as book:
        (0 * shares + np.eye(3)).to_excel(book, sheet_name="unit")
        (0 * shares + np.linalg.inv(np.eye(3) - shares)).to_excel(book, sheet_name="inverse")
        flows.to_excel(book, sheet_name="flows")
        shares.to_excel(book, sheet_name="shares")
    assert read("t.xlsx").sheet == "flows"
    assert "none is a factor" in read("t.xlsx", sheet="unit").cautions[0].text


def test_a_wrong_cell_is_not_explained_away_by_dropping_a_line(cli):
    said = cli("check", written(PLAIN.replace("15,40,35", "15,40,53") + ADDED), exits=1).text
    assert "D3" in said and "Left out" not in said


def test_stray_text_is_refused_by_its_address():
    with pytest.raises(cgerun.InputError, match="cell C5"):
        read(written(PLAIN + ADDED.replace("60", "sixty")))


def test_a_sam_with_a_stray_payment_is_not_cut_down_to_an_input_output_table():
    sam = frame("auta")
    sam.loc["SAL", ["AGR", "MAN", "SER"]] = 90, 200, 150
    assert read(save("s.csv", sam)).layout == "square"


def test_settings_leave_out_and_subtract():
    name = written(PLAIN + ADDED + "Refund 1,1,2,0\nRefund 2,3,0,1\n")
    table = read(name, leave_out="oper*", subtract=["refund 1"], roles={"tax": ["Refund 2"]})
    assert table.left_out == ("row 6 (Operating surplus)",) and table.total == 600 + 210 - 3 + 4
    assert read(name, leave_out=["row 7", "row 8"]).balanced
    with pytest.raises(cgerun.InputError, match="leave_out names 'Wagse'.*Did you mean Wages"):
        read(name, leave_out=["Wagse"])


def test_a_role_in_the_settings_settles_a_guess():
    name = written(PLAIN + "Q1,5,20,10\nQ2,50,85,190\n")
    assert "Q1 and Q2 as value added" in read(name).cautions[0].text
    table = read(name, roles={"commodity": ["Q1"], "factor": "Q2"})
    assert not table.cautions and table.balanced and roles(table)["world"] == "world"


def test_a_balanced_table_reads_back_with_the_same_results(cli):
    rows, _ = offices.sheet(np.random.default_rng(2), 4, "abs", "names")
    cli("balance", save("t.csv", rows), "--out", "b.csv")
    first, again = (cgerun.calibrate(f).shock("productivity *= 1.1") for f in ("t.csv", "b.csv"))
    assert again["total_ev"].value == pytest.approx(first["total_ev"].value)


def test_a_model_file_of_the_first_release_keeps_its_results(cli):
    stored = DATA / "format1" / "input_output.cge.json"
    done = cli("shock", stored, "--set", "endowment *= 1.1", "--json")
    assert done.value("real_gdp") == pytest.approx(110.000000)


NAMES = ["Farming", "Capital goods", "Import agents", "Tax advice", "Rents", "Government"]


def plain(down, across, cells, blank=None):
    body = ([label, *(v or blank for v in row)] for label, row in zip(down, cells.tolist()))
    return [[None, *across], *body]


def columns_by_number(rows, columns, cells):
    return plain(NAMES + rows, [*range(1, 7), *columns], cells)


def marks_for_zero(rows, columns, cells):
    return plain(NAMES + rows, NAMES + columns, cells, ":")


def codes_above_names(rows, columns, cells):
    codes = ["01", "06", "11", "15", "16", "20"]
    down = [None, *codes, *range(70, 70 + 2 * len(rows), 2)]
    head = [None, None, *codes, *range(70, 70 + len(columns))]
    table = plain(NAMES + rows, NAMES + columns, cells, 0)
    return [head, *([code, *row] for code, row in zip(down, table))]


def headings_between(rows, columns, cells):
    table = plain(NAMES + rows, NAMES + columns, cells)
    table = [table[0], ["Industries"], *table[1:7], [], ["Primary inputs"], *table[7:]]
    head = [None, "Intermediate demand", *[None] * 6, "Final demand"]
    return [head, *([*row[:7], None, *row[7:]] for row in table)]


def rows_in_any_order(rows, columns, cells):
    head, *body = plain(NAMES + rows, NAMES + columns, cells)
    return [head, *sorted(body, key=lambda row: row[0][::-1])]


def a_subtotal_of_sectors(rows, columns, cells):
    cells = np.insert(cells, 3, cells[:3].sum(0), 0)
    cells = np.insert(cells, 3, cells[:, :3].sum(1), 1)
    names = [*NAMES[:3], "Goods", *NAMES[3:]]
    return plain(names + rows, names + columns, cells)


def a_cell_to_a_line(rows, columns, cells):
    lines = zip(NAMES + rows, cells.tolist())
    listed = [[r, c, v] for r, row in lines for c, v in zip(NAMES + columns, row)]
    return [["row", "col", "value"], *sorted(listed)]


@pytest.mark.parametrize("layout", ["eurostat", "bea", "abs", "ibge", "inegi"])
@pytest.mark.parametrize(
    "arranged",
    [
        *(columns_by_number, marks_for_zero, codes_above_names, headings_between),
        *(rows_in_any_order, a_subtotal_of_sectors, a_cell_to_a_line),
    ],
)
def test_other_arrangements_with_sectors_named_like_incomes(arranged, layout):
    rows, columns, cells, expected = offices.table(np.random.default_rng(5), 6, layout)
    table = read(save("t.csv", arranged(rows, columns, cells)))
    assert not table.cautions and table.sam.has("sector").sum() == 6
    for name, actual in figures(table.sam).items():
        assert actual.sum() == pytest.approx(np.sum(expected[name])), name


@pytest.mark.parametrize("layout", offices.LAYOUTS)
def test_a_table_with_errors_everywhere_is_doubted_but_keeps_its_lines(layout):
    rng = np.random.default_rng(0)
    rows, columns, cells, expected = offices.table(rng, 6, layout)
    noisy = cells * rng.normal(1, 0.01, cells.shape)
    table = read(save("t.csv", plain(NAMES + rows, NAMES + columns, noisy)))
    assert "No choice of lines" in table.cautions[-1].text
    if layout != "eurostat":  # whose partial breakdowns only exact sums can tell from parts
        assert figures(table.sam)["factor"] == pytest.approx(expected["factor"], rel=0.02)


def test_a_mark_is_not_zero_in_a_table_that_then_does_not_add_up():
    with pytest.raises(cgerun.InputError, match="cell D3 holds ':'"):
        read(written(PLAIN.replace("15,40,35", "15,40,:") + ADDED))


def test_the_products_rows_a_second_time_are_imports():
    text = """\
,D1,D2,HFCE,EXPO
DOM_1,10,30,40,20
DOM_2,20,50,90,40
IMP_1,0,0,7,0
IMP_2,15,25,11,0
VALU,55,95,0,0
"""
    table = read(written(text))
    assert table.balanced and not table.cautions and table.total == 300 + 58 + 150
    assert [roles(table)[name] for name in ("DOM_1", "IMP_1")] == ["sector", "commodity"]


def test_a_column_that_adds_up_to_zero_is_not_lost():
    text = SECTORS.format("Households,Trade margins", "50,5", "100,10", "210,-15") + ADDED
    result = cgerun.calibrate(written(text)).shock("productivity *= 1.02")
    assert result["consumption[Metal,household]"].benchmark == pytest.approx(110)


def test_products_with_no_industry_do_not_pass_for_value_added():
    text = PLAIN.replace("Metal,15,40,35,110", "Metal,10,30,25,90\nNails,5,10,10,20") + ADDED
    with pytest.raises(cgerun.InputError, match="not square"):
        read(written(text))


def test_small_whole_numbers_are_not_taken_for_the_numbering_of_lines():
    rows, expected = offices.sheet(np.random.default_rng(0), 150, "oecd", "unlike", digits=0)
    table = read(save("t.csv", rows))
    assert figures(table.sam)["output"] == pytest.approx(expected["output"], abs=40)
    assert not any(notice.kind == "other_tables" for notice in table.notices)


@pytest.mark.parametrize("name", ["three_sectors", "two_by_two", "labour_tax", "shoven_whalley"])
@pytest.mark.parametrize("cell", [(0, 0), (1, 2), (-1, -1)])
def test_a_signed_matrix_with_a_wrong_cell_is_no_input_output_table(name, cell):
    matrix = frame(name)
    matrix.iloc[cell] += 0.4 * matrix.abs().max().max()
    assert read(save("s.csv", matrix)).layout == read(SAMS / f"{name}.csv").layout


def test_large_gaps_name_the_line_with_the_wrong_sign():
    uses = "60,-5", "150,-40", "225,-30"
    table = read(written(SECTORS.format("Households,Imports", *uses) + ADDED), subtract="Imports")
    (caution,) = large_gaps(table, table.sam)
    assert "Suspect Imports (column F): if it has the wrong sign" in caution.text


@pytest.mark.parametrize("digits, name", [(6, "t.csv"), (0, "t.xlsx")])
@pytest.mark.parametrize("download", downloads.FILES)
def test_files_as_the_offices_hand_them_out(download, digits, name):
    rows, expected = download(np.random.default_rng(digits), digits)
    table = read(save(name, rows))
    assert not [caution for caution in table.cautions if caution.kind != "one_of_several"]
    for figure, actual in figures(table.sam).items():
        assert actual == pytest.approx(expected[figure], abs=21 / 10**digits), figure


def test_value_added_and_final_demand_are_no_sector_for_standing_between_paired_lines():
    text = SECTORS.format("Households,Scrap,Repairs abroad", "52,2,1", "105,3,2", "190,1,4")
    text += "Wages,50,101,196,1,2\nScrap,3,1,1\nRepairs abroad,2,3,3\n"
    assert roles(read(written(text)))["Wages"] == "factor"


def test_the_corner_may_be_left_out():
    assert figures(read(written(OPEN[1:])).sam)["output"].tolist() == [100, 200, 300]


def test_a_table_that_is_turned_is_doubted_with_its_remedy():
    pd.read_csv(written(OPEN), index_col=0).T.to_csv("t.csv")
    assert "--transpose" in read("t.csv").cautions[0].text
    assert not read("t.csv", transpose=True).cautions


def test_a_table_with_no_primary_inputs_is_refused_with_its_remedy():
    with pytest.raises(cgerun.InputError, match="add a row of value added"):
        read(written(PLAIN))


AT_PURCHASERS_PRICES = (
    SECTORS.format("Households,Exports,Imports,Trade margins", *("{}",) * 3).format(
        "58,15,-10,-8", "120,30,-20,-20", "152,15,0,28"
    )
    + ADDED
)


@pytest.mark.parametrize("text", [JOINED, AT_PURCHASERS_PRICES])
def test_goods_pay_the_margins_that_a_line_takes_off_trade(text):
    table = read(written(text))
    (margin,) = table.sam.where("margin")
    assert table.sam.values[margin, :3].tolist() == [8, 20, 0] and table.balanced
    assert table.sam.values[:3, margin].tolist() == [0, 0, 28] and not table.cautions
    result = cgerun.calibrate("t.csv").shock("productivity *= 1.02")
    assert result["gdp"].benchmark == pytest.approx(184 if text is JOINED else 360)


def test_the_cell_where_two_sums_of_the_sectors_meet_may_be_blank():
    rows, columns, cells, expected = offices.table(np.random.default_rng(0), 5, "ons")
    cells[5, 5:] = cells[5:, 5] = 0
    names = [f"Sector {letter}" for letter in "ABCDE"] + ["Selected"]
    path = save("t.csv", pd.DataFrame(cells, names + rows[1:], names + columns[1:]))
    assert figures(read(path).sam)["output"] == pytest.approx(expected["output"])


def test_a_sector_whose_flows_equal_two_others_by_chance_is_no_total():
    text = ",A,B,C,Households,Government,Exports,Stocks\nA,10,20,30,20,9,9,2\nB,20,40,60,50,9,9,2\n"
    text += "C,30,60,90,40,9,9,2\nWages,20,40,30\nProfits,9,9,9\nRent,6,16,11\nTaxes,5,5,10\n"
    assert figures(read(written(text)).sam)["output"].tolist() == [100, 190, 240]
