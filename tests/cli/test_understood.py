"""Where a user may have meant something else, cgerun says what it understood."""

from pathlib import Path

import pytest
from helpers import SAMS, from_payments, save

from cgerun.analysis.studies import sweep
from cgerun.cli.main import _rejoined

COUNTRY, HOSOE = SAMS / "country.csv", SAMS / "hosoe.csv"
TRADER = (
    "a_x>lab 60, a_y>lab 40, lab>hh 100, c_x>a_x 60, c_y>a_y 40, c_y>row 20, row>c_x 20, "
    "c_x>duty 1, c_y>duty 4, duty>gov 5, gov>c_y 5, hh>c_x 41, hh>c_y 59"
)


@pytest.mark.parametrize(
    "shock, said",
    [
        ("consumption_tax += 1", "was read as 100 percentage points. For 1%, write 1% or 0.01"),
        ("endowment[land] = 1.1", "which was 72: a fall of 98.5%. For a change of +10%, write"),
        ("productivity[a-build] = 0.02", "write productivity[a-build] *= 1.02"),
    ],
)
def test_a_likely_slip_gets_a_notice(cli, shock, said):
    assert said in cli("shock", COUNTRY, "--set", shock, "--max-evaluations=1", exits=3).text


@pytest.mark.parametrize("shock", ["consumption_tax += 1%", "productivity = 1.02", "tariff = 0"])
def test_a_plain_shock_gets_none(cli, shock):
    assert not cli("shock", COUNTRY, "--set", shock, "--json").err


def test_an_account_without_the_parameter_is_told_from_a_typo(cli):
    said = cli("shock", COUNTRY, "--set", "consumption_tax[c-build] = 0.1", exits=2).text
    assert "c-build is an account, but not one that it applies to" in said
    assert "consumption_tax applies to commodities that a household buys" in said


def test_a_tax_on_two_stages_of_one_good(cli):
    chain = "a_x>lab 100, dom_x>a_x 100, com_x>dom_x 100, hh>com_x 100, lab>hh 100"
    sam = save("sam.csv", from_payments(chain))
    assert "com_x will be taxed twice" in cli("shock", sam, "--set", "sales_tax = 0.1").text
    assert "twice" not in cli("shock", sam, "--set", "sales_tax[com_x] = 0.1").text


def test_a_tariff_on_a_good_with_no_imports(cli):
    sam = save("sam.csv", from_payments(TRADER))
    Path("sam.toml").write_text('[roles]\ntariff = ["duty"]')
    assert "count as sales_tax for c_x, with no imports" in cli("calibrate", sam).text


def test_abolishing_a_tax_that_the_sam_lacks_names_the_accounts_that_look_like_it(cli):
    sam = save("sam.csv", from_payments(TRADER))
    Path("sam.toml").write_text('[roles]\nsales_tax = ["duty"]')
    said = cli("shock", sam, "--set", "tariff = 0").text
    assert (
        "changes nothing. The SAM seems to have no tariff" in said and 'tariff = ["duty"]' in said
    )


def test_a_number_can_be_taken_away(cli):
    changed = cli("shock", COUNTRY, "--set", "tariff[c-food] -= 2.5%", "--json").json["changed"]
    assert changed == {"tariff[c-food]": pytest.approx({"benchmark": 0.125, "value": 0.1})}


def test_single_quotes_that_a_windows_prompt_passed_on_are_rejoined(cli):
    line = "--set 'tariff[BRD] = 0' --set='endowment *= 1.1' --tax 'MLK=0.1' --json"
    document = cli("shock", HOSOE, *line.split()).json
    assert document["shocks"] == ["tariff[BRD] = 0", "endowment *= 1.1", "output_tax[MLK] = 0.1"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--title", "'Tis the farmers'"],
        ["--title", "'Tis", "--explain", "farmers'"],
        ["--set", "tariff['a,b'] = 0", "'"],
    ],
)
def test_other_single_quotes_are_left_alone(arguments):
    assert _rejoined(arguments) == arguments


def test_a_sweep_that_would_not_fit_in_memory_is_refused_before_any_solve(cli, monkeypatch):
    monkeypatch.setattr(sweep, "_MAX_NUMBERS", {"points": 1000})
    monkeypatch.setattr(sweep.outcome, "run", lambda *_: pytest.fail("a point was solved"))
    ranges = "--vary", "tariff = 0:1:10", "--vary", "sales_tax = 0:1:10"
    said = cli("sweep", HOSOE, *ranges, exits=2).text
    assert "100 points of this model's results would not fit in memory. Take at most" in said
