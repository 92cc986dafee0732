from pathlib import Path

import numpy as np
import offices
import pytest
from helpers import DATA, SAMS, from_payments, save

TABLE = SAMS / "input_output.csv"
INPUTS = np.array([[200, 300, 150], [80, 400, 250], [30, 420, 240]]) / [1000, 1600, 1150]


def series(coefficients):
    """The rounds of spending, added up."""
    return sum(np.linalg.matrix_power(coefficients, k) for k in range(600))


def outputs(found, names=("sector1", "sector2", "sector3")):
    return [found["multipliers"][f"output[{name}]"] for name in names]


def test_multipliers_are_the_sum_of_all_rounds(cli):
    found = cli("multipliers", TABLE, "--demand", "sector2=100", "--json").json
    assert outputs(found) == pytest.approx(series(INPUTS).sum(0))
    assert found["multipliers"]["value_added[sector3]"] == pytest.approx(1)
    assert found["effects"]["receipts[sector1]"] == pytest.approx(100 * series(INPUTS)[0, 1])
    assert found["coefficients"]["coefficient[sector3,sector2]"] == pytest.approx(420 / 1600)


def test_households_spend_only_the_consumption_column_again(cli):
    closed = INPUTS + np.outer([280, 550, 350], 1 - INPUTS.sum(0)) / 1680
    assert outputs(cli("multipliers", TABLE, "--households", "--json").json) == pytest.approx(
        series(closed).sum(0)
    )


def test_sam_multipliers_return_the_benchmark_from_its_own_injections(cli):
    demand = [f"--demand={name}={value}" for name, value in (("AGR", 27), ("MAN", 173))]
    effects = cli("multipliers", SAMS / "auta.csv", "--households", *demand, "--json").json[
        "effects"
    ]
    assert (effects["total_output"], effects["total_household_income"]) == pytest.approx(
        (1725, 880)
    )


def test_a_table_that_is_not_productive_says_so(cli):
    assert (
        "leave out --households"
        in cli("multipliers", SAMS / "leontief.csv", "--households", exits=2).text
    )
    rows = [
        [None, "agr", "man", "consumption"],
        ["agr", 6, 7, -3],
        ["man", 5, 5, 0],
        ["labour", -1, -2],
    ]
    assert "not productive" in cli("multipliers", save("t.csv", rows), exits=2).text


def open_table(seed, layout):
    """A published table, and its flows, sums by column and sums by row as plain arrays."""
    flows, costs, uses = offices.economy(np.random.default_rng(seed), 5, layout)
    rows, columns, cells, figures = offices.table(np.random.default_rng(seed), 5, layout)
    names = list("pqrst")
    body = [[label, *row] for label, row in zip(names + rows, cells.tolist())]
    earned = sum(costs[part] for part in ("wage", "dues", "wear", "profit", "mixed"))
    return save("t.csv", [[None, *names, *columns], *body]), flows, figures["output"], earned, uses


@pytest.mark.parametrize("households", [False, True])
@pytest.mark.parametrize("layout", offices.LAYOUTS)
def test_open_tables_against_a_plain_inverse(cli, layout, households):
    path, flows, output, earned, uses = open_table(3, layout)
    imports, exports = uses["imp"] + uses["duty"], uses["near"] + uses["far"]
    at_home = 1 - imports / (output + imports - exports)
    spent = (uses["hh"] + uses["npish"]) / earned.sum() * households
    inverse = np.linalg.inv(
        np.eye(5) - at_home[:, None] * (flows + np.outer(spent, earned)) / output
    )
    found = cli("multipliers", path, *["--households"] * households, "--json").json["multipliers"]
    expected = {"output": inverse.sum(0), "value_added": earned / output @ inverse}
    expected |= {"household_income": expected["value_added"]} if households else {}
    assert found == pytest.approx(
        {
            f"{kind}[{name}]": each[i]
            for kind, each in expected.items()
            for i, name in enumerate("pqrst")
        }
    )


def test_a_table_stored_by_the_first_release_has_imported_inputs(cli):
    stored, names = DATA / "format1" / "input_output.cge.json", ("farm", "factory")
    inputs = np.array([[10, 30], [20, 50]]) / [100, 200]
    assert outputs(cli("multipliers", stored, "--json").json, names) == pytest.approx(
        series(inputs).sum(0)
    )
    closed = inputs + np.outer([0.3, 0.5], [0.4, 0.3])
    found = cli("multipliers", stored, "--households", "--json").json
    assert outputs(found, names) == pytest.approx(series(closed).sum(0))


def test_in_a_sam_imports_leak_from_the_commodity(cli):
    sam = from_payments(
        "com>act 100, com>world 25, act>com 30, act>labour 70, labour>household 70, "
        "household>com 70, world>com 25"
    )
    found = cli("multipliers", save("s.csv", sam), "--json").json
    assert outputs(found, ["act", "com"]) == pytest.approx(np.array([1, 0.8]) / (1 - 0.8 * 0.3))


def test_a_further_stage_of_a_good_is_not_more_output(cli):
    sam = from_payments("dom_x>a_x 100, com_x>dom_x 100, a_x>lab 100, lab>hh 100, hh>com_x 100")
    Path("s.toml").write_text('[roles]\nactivity = "a_x"\ncommodity = "dom_x"\nsector = "com_x"')
    found = cli("multipliers", save("s.csv", sam), "--json").json
    assert outputs(found, ["a_x", "dom_x", "com_x"]) == pytest.approx([1, 1, 1])


def test_value_added_includes_the_taxes_on_it_and_no_others(cli):
    sam = from_payments(
        "x>lab 70, x>tax_lab 20, x>atax 10, lab>hh 70, "
        "tax_lab>gov 20, atax>gov 10, hh>x 70, gov>x 30"
    )
    Path("s.toml").write_text('[roles]\noutput_tax = "atax"\nfactor_tax = { tax_lab = "lab" }')
    found = cli("multipliers", save("s.csv", sam), "--json").json["multipliers"]
    assert found["value_added[x]"] == pytest.approx(0.9)


def test_it_says_when_no_column_is_known_to_be_consumption(cli):
    Path("t.csv").write_text(",p,q,Alpha,Omega\np,1,3,4,2\nq,2,5,6,7\nWages,7,12,,\n")
    assert "No income is spent again" in cli("multipliers", "t.csv", "--households").text
    Path("t.toml").write_text('[roles]\nhousehold = "Alpha"')
    done = cli("multipliers", "t.csv", "--households", "--json")
    closed = (np.array([[1, 3], [2, 5]]) + np.outer([4, 6], [7, 12]) / 19) / [10, 20]
    assert outputs(done.json, "pq") == pytest.approx(series(closed).sum(0))
    assert "No income" not in done.err
