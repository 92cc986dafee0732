"""The net gain and the excess burden, against closed forms."""

from pathlib import Path

import pytest
from helpers import SAMS, from_payments, save

# Labour makes both goods one for one, so only a tax moves relative prices.
SAVER = "x>lab 30, y>lab 70, lab>hh 100, hh>x 30, hh>y 50, hh>s-i 20, s-i>y 20"
FIRM = (
    "x>lab 60, x>cap 40, lab>hh 60, cap>ent 40, ent>hh 10, ent>s-i 20, ent>dtax 10, dtax>gov 10, "
    "hh>x 70, s-i>x 20, gov>x 10"
)
TRADER = (
    "act>lab 100, lab>hh 100, hh>com 70, hh>s-i 30, s-i>com 30, gov>com 10, row>com 40, "
    "com>act 100, com>row 40, com>mtax 10, mtax>gov 10"
)
SHARE = 30 / 80  # of x in consumption


def net_gain(rate):
    income = 100 / (1 - 0.8 * SHARE * rate / (1 + rate))
    return {"total_ev": 0.8 * income / (1 + rate) ** SHARE - 80, "investment": 0.2 * income - 20}


def excess_burden(rate):
    """With investment held, households spend 80 and all the revenue."""
    spending = 80 / (1 - SHARE * rate / (1 + rate))
    return (80 * (1 + rate) ** SHARE - spending) / (spending - 80)


@pytest.fixture
def saver(cli):
    return save("sam.csv", from_payments(SAVER))


@pytest.mark.parametrize("numeraire", ["cpi", "price[y]"])
@pytest.mark.parametrize("rate", [0.4, -0.2])
def test_a_shock_has_its_closed_form(cli, saver, rate, numeraire):
    options = "--set", f"consumption_tax[x] = {rate}", "--closure", f"numeraire={numeraire}"
    done = cli("shock", saver, *options, "--json")
    assert done.json["net_gain_parts"] == pytest.approx(net_gain(rate))
    assert done.value("net_gain") == pytest.approx(sum(net_gain(rate).values()))
    assert done.json["excess_burden"] == pytest.approx(excess_burden(rate))


def test_run_corrects_the_excess_burden_and_a_sweep_gives_it_only_where_it_can(cli, saver):
    Path("a.toml").write_text('sam = "sam.csv"\nshocks = ["consumption_tax[x] = 0.4"]')
    [found] = cli("run", "a.toml", "--json").json["scenarios"]
    assert found["excess_burden"] == pytest.approx(excess_burden(0.4))
    sweep = "sweep", saver, "--vary", "consumption_tax[x] = 0.1,0.4", "--json"
    points = cli(*sweep).json["points"]
    assert not any("excess_burden" in point for point in points)
    assert points[1]["net_gain_parts"] == pytest.approx(net_gain(0.4))
    held = cli(*sweep, "--closure", "investment=fixed").json["points"]
    assert [each["excess_burden"] for each in held] == pytest.approx(
        [excess_burden(0.1), excess_burden(0.4)]
    )


def test_a_tax_that_distorts_nothing_has_no_net_gain_or_burden(cli):
    sam = save("sam.csv", from_payments(FIRM))
    found = cli("shock", sam, "--set", "income_tax[ent] += 0.1", "--json").json
    # The firm pays 4 more, of which it would have saved two thirds.
    assert found["net_gain_parts"] == pytest.approx({"total_ev": 8 / 3, "investment": -8 / 3})
    assert (found["results"]["net_gain"]["value"], found["excess_burden"]) == pytest.approx(
        (0, 0), abs=1e-9
    )


def test_borrowing_abroad_is_no_gain(cli):
    sam = save("sam.csv", from_payments(TRADER))
    options = "--set", "tariff = 0", "--closure=exchange_rate=fixed", "--closure=investment=fixed"
    found = cli("shock", sam, *options, "--json").json
    assert found["net_gain_parts"]["total_ev"] > 90 and found["results"]["net_gain"]["value"] < 15
    # From a separate implementation of the same equations.
    assert found["excess_burden"] == pytest.approx(0.0677767, abs=1e-7)
    assert "which counts as a cost" in cli("shock", sam, *options).text


def test_the_excess_burden_is_the_same_whatever_the_government_does(cli):
    def burden(closure):
        shock = "shock", SAMS / "three_sectors.csv", "--tax", 0.3, "--json"
        return cli(*shock, "--closure", f"government={closure}").json.get("excess_burden")

    assert burden("spending") == pytest.approx(burden("lump_sum")) and burden("lump_sum") > 0
    assert burden("consumption_tax") is None  # no revenue is raised


def test_a_shock_to_more_than_taxes_has_no_excess_burden(cli, saver):
    found = cli("shock", saver, "--tax", 0.1, "--set", "productivity *= 1.1", "--json").json
    assert "excess_burden" not in found
