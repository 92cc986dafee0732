"""What the reports say of emissions, technologies and years."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import SAMS, frame

from cgerun.analysis.studies import scenarios

SIX, CARBON = SAMS / "six_sectors.csv", SAMS / "carbon.csv"
ENERGY = """
unit = "billion euros"
[emissions]
fuels = { c-coal = 900, c-oil = { a-ely = 50, hh1 = 25 } }
process = { a-man = 80 }
money_unit = 1e9
tonnes_unit = 1e6
[nests]
fuel = { inputs = ["c-coal", "c-oil", "c-ely"], elasticity = 0.9 }
[technologies]
wind = { makes = "c-ely", costs = { cap = 0.7, lab = 0.3 }, markup = 1.01, capacity = 40 }
fusion = { makes = "c-ely", costs = { cap = 1 }, markup = 4 }
"""


@pytest.fixture
def energy(cli):
    Path("energy.toml").write_text(ENERGY)
    return SIX, "--settings", "energy.toml"


def test_a_cap_is_reported_with_its_price_cost_sources_and_corners(cli, energy):
    done = cli("shock", *energy, "--set", "emissions_cap *= 0.8", "--json", "--out", "new.xlsx")
    cut = done.json["abatement"]
    assert sum(cut["sources"].values()) == pytest.approx(-211)
    assert cut["cost_per_tonne"] == pytest.approx(-1000 * done.value("net_gain") / 211)
    # Fusion uses capital alone, and wind at its capacity earns the rest of the price as rent.
    wage, rent = done.value("factor_price[lab]"), done.value("factor_price[cap]")
    price = 1.01 * (0.7 * rent + 0.3 * wage) + done.value("capacity_rent[wind]")
    assert done.json["cost_shortfall"] == {"fusion": pytest.approx(1 - price / (4 * rent))}
    text = cli("shock", *energy, "--set", "emissions_cap *= 0.8").text
    for said in (
        "Emissions are capped 20% below their level in the data.",
        "Emissions fall by 211 million tonnes (20.0%), at a carbon price of",
        "euros a tonne",
        "the emissions cap binds",
        "wind runs at its capacity of 40",
        "fusion stays idle: its cost would have to fall by",
        "Emissions by fuel (million tonnes)",
    ):
        assert said in text
    assert "cap of 1160.5 is slack" in cli("shock", *energy, "--set", "emissions_cap *= 1.1").text
    cli("replicate", "new.xlsx")


def test_a_sweep_of_the_cap_draws_the_abatement_curve(cli):
    text = cli("sweep", CARBON, "--vary", "emissions_cap *= 1,0.95,0.9", "--out", "c.html").text
    assert "Marginal abatement cost" in text and "2.2500 -5.00% 0.2073" in text  # Takeda's price
    assert "The marginal cost of abatement reaches" in Path("c.html").read_text(encoding="utf-8")


def test_each_new_parameter_can_be_drawn_and_decomposed(cli, energy):
    shocks = "emissions_cap *= 0.9", "carbon_coverage[hh1] = 0.5"
    given = [word for each in shocks for word in ("--set", each)]
    done = cli("shock", *energy, *given, "--decompose", "--json")
    for name in "total_emissions", "carbon_price", "output[wind]":
        change = done.value(name) - done.json["results"][name]["benchmark"]
        assert sum(done.json["contributions"][name].values()) == pytest.approx(change, rel=1e-5)
    drawn = cli("sensitivity", *energy, *given[:2], "--draws", 4, "--json").json
    assert any(each.startswith("sigma_fuel") for each in drawn["ranges"])
    assert drawn["results"]["carbon_price"]["std"] > 0


def test_a_decomposition_says_where_a_limit_could_not_be_phased_in(cli, energy):
    shocks = "--set", "capacity[fusion] = 5", "--set", "carbon_tax = 1"
    assert (
        "capacity[fusion] has its new value throughout"
        in cli("shock", *energy, *shocks, "--decompose").text
    )


def test_the_cap_shows_in_replication(cli, energy):
    verdict = cli("replicate", *energy, "--set", "emissions_cap *= 0.9", "--json", exits=1).json
    assert verdict["conditions"]["emissions_cap"]["lhs"] == pytest.approx(0.9 * 1055)
    assert verdict["conditions"]["emissions_cap"]["rhs"] == pytest.approx(1055)
    assert "zero_profit[wind]" in cli("replicate", *energy, "--listing", "--all").text


def test_emission_multipliers_are_intensities_times_the_leontief_inverse(cli):
    sam = frame("carbon")
    inputs, output = sam.loc[list("xyz"), list("xyz")].to_numpy(), sam[list("xyz")].sum().to_numpy()
    expected = (inputs[2] / output) @ np.linalg.inv(np.eye(3) - inputs / output)
    multipliers = cli("multipliers", CARBON, "--json").json["multipliers"]
    assert [multipliers[f"emissions[{name}]"] for name in "xyz"] == pytest.approx(expected)


def test_a_projection_has_every_year_in_every_format(cli):
    given = "project", SIX, "--years", "2025:2028", "--set", "tariff = 0 from 2026"
    done = cli(*given, "--json", "--out", "p.csv", "--out", "p.xlsx", "--out", "p.html")
    results = done.json["results"]
    assert (
        results["real_gdp@2025"]["percent_change"] == 0 < results["real_gdp@2026"]["percent_change"]
    )
    evs = [done.value(f"total_ev@{2025 + age}") / 1.05**age for age in range(4)]
    assert done.value("present_value_ev") == pytest.approx(sum(evs))
    assert not any(name.startswith("consumption[") for name in results)
    assert "consumption[c-man,hh1]@2027" in cli(*given, "--json", "--all").json["results"]
    with open("p.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == list(results)
    firsts = {row[0] for sheet in openpyxl.load_workbook("p.xlsx") for row in sheet.values if row}
    assert firsts >= results.keys()
    assert "Real GDP is furthest from the baseline in 2028" in Path("p.html").read_text("utf-8")
    text = cli(*given, "--show", "output[a-man]").text
    for said in (
        "Real GDP grows by 2.00% a year on the baseline",
        "leaves out the capital left after 2028",
        "Output of a-man",
        "is cap. It depreciates by 5% a year (a default), and its rate of return is 16.3%",
    ):
        assert said in text


def test_a_projection_says_what_its_present_value_leaves_out_and_doubts_its_return(cli):
    Path("s.toml").write_text('[dynamics]\ndepreciation = 0.3\n[closure]\nexchange_rate = "fixed"')
    given = SIX, "--settings", "s.toml", "--years", "2025:2027"
    text = cli("project", *given, "--set", "tariff = 0").text
    assert "more borrowing abroad" in text and "outside the usual 3% to 40%" in text
    assert "This is the baseline alone" in cli("project", *given).text


def test_a_projection_names_the_year_in_which_a_technology_enters(cli, energy):
    shock = "markup[fusion] = 0.9 over 2026:2029"
    text = cli("project", *energy, "--years", "2025:2030", "--set", shock).text
    assert "The technology fusion first runs in 2029." in text


def test_a_failed_year_exits_3_and_writes_nothing(cli):
    shock = "government_demand *= 30 in 2026"
    done = cli("project", SIX, "--years", "2025:2027", "--set", shock, "--out", "p.csv", exits=3)
    assert "In 2026, on the path with the shocks" in done.err and not Path("p.csv").exists()


def test_run_compares_paths_and_solves_their_baseline_once(cli, monkeypatch):
    for name, shock in ("fast", "tariff = 0"), ("slow", "tariff = 0 over 2026:2028"):
        Path(f"{name}.toml").write_text(
            f'sam = "{SIX.as_posix()}"\nshocks = ["{shock}"]\n'
            '[dynamics]\nstart = 2025\nend = 2028\n[expect]\n"real_gdp@2028" = { min = 4611 }'
        )
    calls, solve = [], scenarios.baseline
    monkeypatch.setattr(scenarios, "baseline", lambda *given: calls.append(1) or solve(*given))
    text = cli("run", "fast.toml", "slow.toml", "--out", "both.html").text
    assert len(calls) == 1
    assert "2 paths to 2028 are compared" in text and "Capital left after 2028" in text
    assert "2 of 2 scenarios passed" in text
    serial, shared = (
        cli("run", "fast.toml", "slow.toml", "--json", "--jobs", n).json for n in (1, 2)
    )
    assert serial == shared
    Path("bad.toml").write_text(Path("fast.toml").read_text().replace("@2028", ""))
    assert "needs a year from 2025 to 2028" in cli("run", "bad.toml", exits=2).text


def test_a_student_meets_none_of_it(cli):
    said = cli("--help").text + cli("calibrate", SAMS / "two_by_two.csv").text
    said += cli("shock", "--tax", 0.5).text + cli("replicate").text
    for word in "emission", "carbon", "technolog", "tree", "excise", "net gain":
        assert word not in said.lower()


def test_emissions_without_any_fuel_are_reported(cli):
    Path("s.toml").write_text('unit = "million rand"\n[emissions]\nprocess = { a-man = 80 }')
    assert (
        "For a carbon price in rand a tonne, set it to 1000000"
        in cli("calibrate", SIX, "--settings", "s.toml").err
    )
    text = cli("shock", "--set", "carbon_tax = 0.5").text
    assert "Emissions by user" in text and "No figure for welfare counts the harm" in text
    assert "The net cost of the cut is" not in cli("shock", "--set", "productivity *= 0.9").text


def test_caps_that_overlap_are_said_to_compound(cli):
    given = "--set", "emissions_cap *= 0.9 from 2021", "--set", "emissions_cap *= 0.8 from 2022"
    Path("s.toml").write_text("[emissions]\nfuels = { c-coal = 900 }")
    text = cli("project", SIX, "--settings", "s.toml", "--years", "2020:2022", *given).text
    assert "On top of that, the cap on emissions falls by 20% from 2022." in text
    assert "Emissions in 2022 are 28.0% below those in the data" in text


def test_a_baseline_that_taxes_the_rebate_group_is_flagged(cli):
    Path("s.toml").write_text('[dynamics]\ngdp_growth = 0.0\n[closure]\nrebate = ["hh1"]')
    given = "--set", "consumption_tax += 1% from 2022", "--set", "consumption_tax[c-agr] = 0"
    text = cli("project", SIX, "--settings", "s.toml", "--years", "2020:2022", *given).text
    assert "the households under `rebate` alone pay it" in text
    assert "better off than on the baseline" in text and "in cash" not in text
    assert "changes nothing" not in text


def test_paths_with_different_baselines_are_flagged(cli):
    for name in "lump_sum", "saving":
        Path(f"{name}.toml").write_text(
            f'sam = "{SIX.as_posix()}"\nshocks = ["tariff = 0"]\n[closure]\ngovernment = "{name}"\n'
            "[dynamics]\nstart = 2025\nend = 2026\ngdp_growth = 0.05"
        )
    assert "so do their baselines" in cli("run", "lump_sum.toml", "saving.toml").text


def test_a_projection_gives_the_values_that_its_targets_needed(cli):
    target = "imports[c-man] *= 0.9 by tariff[c-man] from 2021"
    given = "project", SIX, "--years", "2020:2022", "--set", target
    rate = cli(*given, "--json").json["changed"]["tariff[c-man]@2021"]["value"]
    assert f"tariff[c-man] {rate:.4f}" in cli(*given).text
