"""Batches, sweeps, sensitivity, decomposition and explanations."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from economies import random_sam
from helpers import ROOT, SAMS

import cgerun
from cgerun.analysis import calibration
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.executor import Executor
from cgerun.analysis.studies.sensitivity import sensitivity

THREE, TWO = SAMS / "three_sectors.csv", SAMS / "two_by_two.csv"


def scenario(name, *lines, sam=THREE):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join([f"sam = '{sam}'", *lines]), encoding="utf-8")


def test_a_batch_goes_on_past_failures(cli):
    impossible = ['shocks = ["government_demand *= 20"]', "[closure]", 'government = "lump_sum"']
    scenario(
        "all/a.toml",
        'shocks = ["endowment *= 1.1"]',
        "[expect]",
        '"output[agr]" = 1',
        "total_ev = { min = 0 }",
    )
    scenario("all/b.toml", *impossible, "[expect]", 'status = "no_equilibrium"')
    scenario("all/deep/c.toml", "[expect]", '"output" = { min = 200, max = 500 }')
    assert "output[agr]: expected 1, got 220" in cli("run", "all", exits=1).text
    scenario("all/d.toml", *impossible)
    cli("run", "all", exits=3)
    scenario("all/e.toml", "shock = []", "tolerance = -1")
    found = cli("run", "all", "--json", "--junit", "j.xml", exits=2).json
    assert [each["status"] for each in found["scenarios"]] == [
        "failed",
        "ok",
        "no_equilibrium",
        "ok",
        "bad_input",
    ]
    assert "Did you mean shocks" in found["error"] and "tolerance" in found["error"]
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("5", "1", "2")


def test_a_folder_with_no_scenario_is_bad_input(cli):
    assert "holds no scenario" in cli("run", SAMS, exits=2).text


def test_an_expectation_that_names_nothing_is_bad_input(cli):
    scenario("a.toml", "[expect]", '"output[arg]" = 200')
    assert "Did you mean agr" in cli("run", "a.toml", exits=2).text


def test_each_sam_is_calibrated_once(cli, monkeypatch):
    calls, calibrate = [], calibration.calibrate
    monkeypatch.setattr(
        calibration, "calibrate", lambda *given: calls.append(1) or calibrate(*given)
    )
    for rate in 1, 2, 3:
        scenario(f"all/{rate}.toml", f'shocks = ["output_tax = 0.{rate}"]')
    assert "Side by side" in cli("run", "all").text and len(calls) == 1


@pytest.mark.parametrize(
    "command",
    [
        ["run", ROOT / "scenarios"],
        ["sweep", THREE, "--vary", "output_tax[agr] = 0:2:20"],
        ["sensitivity", THREE, "--tax", 0.5, "--draws", 40],
    ],
    ids=lambda command: command[0],
)
def test_results_do_not_depend_on_the_number_of_jobs(cli, command):
    assert cli(*command, "--json").out == cli(*command, "--json", "--jobs", 2).out


def test_a_sweep_follows_the_closed_form(cli):
    points = cli(
        "sweep",
        TWO,
        "--vary",
        "output_tax[X] = 0:1:11",
        "--vary",
        "sigma_consumption = 1,2",
        "--json",
    ).json["points"]
    assert len(points) == 22
    for point in points[
        ::2
    ]:  # Cobb-Douglas: half of income goes on X, and t/(1 + t) of that is tax
        rate, results = point["parameters"]["output_tax[X]"], point["results"]
        assert results["tax_revenue"]["value"] == pytest.approx(
            results["gdp"]["value"] / 2 * rate / (1 + rate)
        )


def test_a_laffer_curve_has_its_peak_named(cli):
    assert (
        "highest at"
        in cli(
            "sweep", TWO, "--set", "sigma_consumption = 3", "--vary", "output_tax[X] = 0:3:13"
        ).text
    )


def test_a_sweep_shows_the_revenue_that_a_refund_would_hide(cli):
    options = [THREE, "--closure", "government=lump_sum", "--vary", "output_tax[agr] = 0,0.5"]
    assert "Revenue" in cli("sweep", *options).out
    low, high = (point["results"] for point in cli("sweep", *options, "--json").json["points"])
    assert high["revenue_before_lump_sum"]["value"] > 1.5 * low["revenue_before_lump_sum"]["value"]


def test_failed_points_and_draws_are_shown(cli):
    options = [THREE, "--closure", "government=lump_sum", "--json", "--vary"]
    found = cli("sweep", *options, "government_demand *= 1,20").json
    assert [point["status"] for point in found["points"]] == ["ok", "no_equilibrium"]
    found = cli("sensitivity", *options, "government_demand *= 1:10", "--draws", 8).json
    assert found["draws"] == 8 and 0 < found["failed"] == len(found["failures"]) < 8


@pytest.mark.parametrize(
    "vary", ["output_tax = 0:1", "output_tax = -2:1:3", "output_tax", "output_tax = 0:1:2.5"]
)
def test_a_bad_range_is_refused(cli, vary):
    assert "output_tax" in cli("sweep", TWO, "--vary", vary, exits=2).err


def test_sensitivity_recovers_a_known_distribution(cli):
    vary = ["--vary", "endowment *= 1:2", "--vary", "sigma_value_added = 0.3:1.5"]
    found = cli("sensitivity", TWO, *vary, "--json").json  # output is uniform from 100 to 200
    expected = {
        "benchmark": 100,
        "mean": 150,
        "std": 100 / np.sqrt(12),
        "low": 102.5,
        "high": 197.5,
    }
    assert found["results"]["output[X]"] == pytest.approx(expected, rel=5e-3)
    assert found["headlines"]["real_gdp"] == {"keeps_sign": True, "matters_most": "endowment"}
    assert found != cli("sensitivity", TWO, *vary, "--json", "--seed", 1).json


def test_sensitivity_says_when_a_sign_is_in_doubt(cli):
    assert (
        "total_ev up in 50%"
        in cli("sensitivity", TWO, "--vary", "productivity = 0.9:1.1", "--draws", 32).text
    )


def test_contributions_follow_the_closed_form(cli):
    found = cli(
        "shock",
        TWO,
        "--set",
        "endowment[PL] *= 2",
        "--set",
        "endowment[PK] *= 1.5",
        "--decompose",
        "--json",
    ).json
    # Utility is sqrt(L·K), so labour contributes the integral of sqrt(K/L)/2 along the path.
    t = np.linspace(0, 1, 20001)
    labour = np.trapezoid(np.sqrt((1 + t / 2) / (1 + t)) / 2, t)
    assert list(found["contributions"]["utility[CONS]"].values()) == pytest.approx(
        [labour, 3**0.5 - 1 - labour], rel=1e-6
    )


def test_contributions_add_up_in_any_order_and_across_a_corner(cli):
    shocks = ["--set=factor_tax[*,X] = 0.25", "--set=productivity[Y] *= 1.1"]
    options = [
        SAMS / "labour_tax.csv",
        "--closure",
        "unemployment={PL=0.2}",
        "--decompose",
        "--json",
    ]
    one, other = (cli("shock", *options, *order).json for order in (shocks, shocks[::-1]))
    for name, parts in one["contributions"].items():
        assert sum(parts.values()) == pytest.approx(
            one["results"][name]["value"] - one["results"][name]["benchmark"], abs=1e-9
        )
        assert parts == pytest.approx(other["contributions"][name], abs=1e-6)


def test_explain_splits_each_flow_into_price_and_quantity(cli):
    found = cli(
        "shock", SAMS / "hosoe.csv", "--set", "tariff = 0", "--explain", "brd", "--json"
    ).json
    flows = {(flow["side"], flow["party"]): flow for flow in found["explanation"]}
    for flow, quantity, price in (
        (("receipts", "HOH"), "consumption[BRD,HOH]", "price[BRD]"),
        (("payments", "EXT"), "imports[BRD]", "exchange_rate"),
    ):
        assert flows[flow]["quantity_change"] == pytest.approx(
            found["results"][quantity]["percent_change"]
        )
        assert flows[flow]["price_change"] == pytest.approx(
            found["results"][price]["percent_change"]
        )


def test_excess_burden_is_welfare_lost_per_unit_of_revenue(cli):
    # Markusen's figures: utility falls to 0.984732, and a sixth of 196.946 is tax.
    assert cli("shock", TWO, "--tax", 0.5, "--json").json["excess_burden"] == pytest.approx(
        200 * 0.015268 / (196.946 / 6), rel=1e-4
    )
    swap = ["--closure", "government=consumption_tax"]
    assert "excess_burden" not in cli("shock", THREE, "--tax", 0.5, *swap, "--json").json


def test_draws_with_factors_of_their_own_give_what_single_shocks_do():
    sam = random_sam(np.random.default_rng(4), 40, trade=True, split=True)
    model = cgerun.calibrate(sam)
    ranges = ["sigma_imports = 0.5:5", "tariff = 0:0.3"]
    found = sensitivity(model._calibration, [], ranges, 12, 0, Options(), Executor())
    for (sigma, tariff), row in list(zip(found.drawn.tolist(), found.values))[::5]:
        alone = model.shock(f"sigma_imports = {sigma!r}", f"tariff = {tariff!r}").to_frame().value
        np.testing.assert_allclose(row, alone, rtol=1e-8, atol=1e-7)
    assert len(model.shock()._outcome.equilibrium.unknowns) >= 150
