"""Results that others published or computed."""

import numpy as np
import pytest
from helpers import DATA, ROOT, SAMS

import cgerun
from cgerun.analysis.studies import scenarios

CASES = scenarios.find([ROOT / "scenarios", DATA / "cases"])


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_scenario_gives_its_expected_results(cli, path):
    [found] = cli("run", path, "--json").json["scenarios"]
    scenario = scenarios.read(path)
    assert scenario.expect
    for name, expected in scenario.expect.items():
        assert abs(found["results"][name]["value"] - expected) <= scenario.tolerance * max(
            1, abs(expected)
        )
    assert max(found["solver"]["max_residual"], found["solver"]["walras"]) < 1e-10


def test_auta_calibration_matches_the_textbook(cli):
    found = cli("calibrate", SAMS / "auta.xlsx", "--json").json["parameters"]
    for sector, scale, share in ("AGR", 1.755, 0.75), ("MAN", 1.96, 0.4), ("SER", 1.89, 0.667):
        assert found[f"value_added_scale[{sector}]"] == pytest.approx(scale, abs=5e-4)
        assert found[f"factor_share[LD,{sector}]"] == pytest.approx(share, abs=5e-4)


@pytest.mark.parametrize("path", sorted(SAMS.glob("*.xlsx")), ids=lambda path: path.stem)
def test_each_example_workbook_holds_its_csv(cli, path):
    command = "transport" if path.stem == "transport" else "check"
    both = [
        cli(command, each, "--json", exits=None).json for each in (path, path.with_suffix(".csv"))
    ]
    key = "shipments" if command == "transport" else "accounts"
    assert both[0][key] == both[1][key]


def test_a_tax_in_the_two_by_two_economy_has_its_closed_form():
    # Cobb-Douglas throughout: half of income buys each good, and X's factors get 1/(1 + t) of it.
    labour, capital = np.array([0.25 / 1.5, 0.75]), np.array([0.75 / 1.5, 0.25])
    x = (
        100
        * (labour[0] / labour.sum() / 0.25) ** 0.25
        * (capital[0] / capital.sum() / 0.75) ** 0.75
    )
    result = cgerun.calibrate(SAMS / "two_by_two.csv").shock("output_tax[X] = 0.5")
    assert result["output[X]"].value == pytest.approx(x, rel=1e-11)
