import numpy as np
import pytest
from helpers import SAMS, save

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
