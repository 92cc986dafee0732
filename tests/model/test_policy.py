"""Groups, rebates, excise, world prices, the wage curve and targets, against their definitions.

The scenarios in data/cases/policy_*.toml check each against a separate implementation.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SAMS, assert_balanced, from_payments, values

import cgerun

COUNTRY = SAMS / "country.csv"
SAM = pd.read_csv(COUNTRY, index_col=0).drop(columns="description").fillna(0.0)
# Labour makes both goods one for one, and the household spends 30% on x.
SIMPLE = from_payments("x>lab 30, y>lab 70, lab>hh 100, hh>x 30, hh>y 70")
FOOD = ["crop", "stock", "food"]


@pytest.fixture(scope="module")
def country():
    return cgerun.calibrate(COUNTRY)


def test_a_group_stands_for_the_members_that_a_use_applies_to(country):
    by_name = country.shock(*(f"sales_tax[c-{good}] += 0.1" for good in FOOD))
    result = country.shock("sales_tax[food] += 0.1")
    pd.testing.assert_series_equal(values(result), values(by_name))
    assert result["output[food]"].benchmark == pytest.approx(220 + 100 + 250)
    for key, members in (
        ("output[{}]", [f"a-{good}" for good in FOOD]),
        ("ev[{}]", ["hh-r1", "hh-u1"]),
    ):
        group = "poor" if key == "ev[{}]" else "food"
        total = sum(result[key.format(member)].value for member in members)
        assert result[key.format(group)].value == pytest.approx(total)


def test_a_groups_price_is_weighted_by_benchmark_values(country):
    result, goods = country.shock("productivity[a-crop] *= 0.8"), [f"c-{good}" for good in FOOD]
    bought_at_home = SAM.loc[goods].drop(columns="world").sum(axis=1)
    mean = np.average([result[f"price[{good}]"].value for good in goods], weights=bought_at_home)
    assert result["price[food]"].value == pytest.approx(mean)


def test_in_a_table_a_name_outranks_a_group_and_a_group_a_wildcard():
    table = {"c-crop": 5, "food": 3, "c-*": 1}
    economy = cgerun.calibrate(COUNTRY, {"elasticities": {"imports": table}})._calibration.economy
    sigma = dict(zip(economy.labels.texts, economy.p.sigma_imports))
    assert (sigma["c-crop"], sigma["c-food"], sigma["c-manu"]) == (5, 3, 1)


@pytest.mark.parametrize("population, ratio", [({"hh-r1": 3, "hh-*": 1}, 3), ({}, 127 / 104)])
def test_a_rebate_goes_to_those_named_by_persons_or_else_by_income(population, ratio):
    settings = {"closure": {"rebate": ["hh-*1"]}, "population": population}
    result = cgerun.calibrate(SAM, settings).shock("consumption_tax += 0.05")
    sam = result.sam.to_frame()
    paid = sam.loc["balancing_lump_sum"]
    assert list(paid[paid != 0].index) == ["hh-r1", "hh-u1"] and paid.sum() < 0
    assert paid["hh-r1"] / paid["hh-u1"] == pytest.approx(ratio) and not result.notices
    assert_balanced(sam)


@pytest.mark.parametrize(
    "sam, rebate, shock",
    [
        (COUNTRY, "poor", "tariff = 0"),
        (SAMS / "auta.csv", "SAL", "output_tax = -0.05"),  # with no government
    ],
)
def test_a_negative_rebate_gets_a_warning(sam, rebate, shock):
    def warns(closure):
        notices = cgerun.calibrate(sam, {"closure": closure}).shock(shock).notices
        return any("The rebate is negative" in notice for notice in notices)

    assert warns({"rebate": [rebate]}) and not warns({})


def test_an_excise_has_its_closed_form():
    # At this duty, x costs the household twice the wage; cpi, the numeraire, then fixes the wage.
    wage = 2**-0.3
    result = cgerun.calibrate(SIMPLE).shock(f"excise[x] = {wage}")
    bought = 100 * 0.15 / (0.15 + 0.7)
    assert result["factor_price[lab]"].value == pytest.approx(wage)
    assert result["consumption[x,hh]"].value == pytest.approx(bought)
    assert result["tax_revenue"].value == pytest.approx(wage * bought)
    assert result["gdp"].value == pytest.approx(wage * (100 + bought))


def test_an_excise_is_indexed_and_each_user_pays_it_on_what_it_buys(country):
    model = cgerun.calibrate(COUNTRY, {"closure": {"numeraire": "exchange_rate"}})
    result = model.shock("excise[c-fuel] = 0.2")
    sam, users = result.sam.to_frame(), SAM.columns[SAM.loc["c-fuel"] != 0]
    bought = sam.loc["c-fuel", users] / result["price[c-fuel]"].value
    np.testing.assert_allclose(sam.loc["excise", users], 0.2 * result["cpi"].value * bought)
    assert_balanced(sam)
    same = country.shock("excise[c-fuel] = 0.2")
    assert result["total_ev"].value == pytest.approx(same["total_ev"].value)


def test_world_prices_follow_their_curves():
    elasticities = {"export_demand": {"c-crop": 3}, "import_supply": {"c-manu": 5}}
    result = cgerun.calibrate(COUNTRY, {"elasticities": elasticities}).shock("tariff = 0")
    abroad = result.sam.to_frame() / result["exchange_rate"].value
    for key, value, power in (
        ("exports[c-crop]", abroad.loc["c-crop", "world"], -1 / 3),
        ("imports[c-manu]", abroad.loc["world", "c-manu"], 1 / 5),
        ("imports[c-food]", abroad.loc["world", "c-food"], 0),
    ):
        old, new, change = result[key]
        assert value / new == pytest.approx((new / old) ** power) and abs(change) > 0.1


@pytest.mark.parametrize("times", [0.7, 1.5])
def test_the_real_wage_follows_its_curve(times):
    closure = {"unemployment": {"labour": 0.08}, "wage_curve": {"labour": -0.15}}
    model = cgerun.calibrate(COUNTRY, {"closure": closure | {"numeraire": "exchange_rate"}})
    result = model.shock(f"import_price[c-fuel] *= {times}")
    rate = result["unemployment[labour]"].value
    real_wage = result["factor_price[labour]"].value / result["cpi"].value
    assert (
        real_wage == pytest.approx((rate / 0.08) ** -0.15) and (rate - 0.08) * (times - 1) > 0.001
    )


def test_a_target_has_its_closed_form(cli):
    # Under a tax t, the household buys 30 / (1 + 0.7 t) of x.
    SIMPLE.to_csv("sam.csv")
    shock = "shock", "sam.csv", "--set", "output[x] *= 0.8 by consumption_tax[x]"
    found = cli(*shock, "--json").json
    assert found["changed"]["consumption_tax[x,hh]"]["value"] == pytest.approx(0.25 / 0.7)
    assert "rises by 35.7 percentage points, to lower output of x by 20%" in found["summary"][0]


def test_targets_hold_together_and_add_to_rates_but_multiply_amounts(cli):
    targets = "imports[food] *= 0.9 by tariff[food]", "ev[poor] = 0 by transfer[gov,poor]"
    done = cli("shock", COUNTRY, *(f"--set={each}" for each in targets), "--json")
    assert done.value("imports[food]") == pytest.approx(0.9 * (14 + 4 + 32))
    assert done.value("ev[poor]") == pytest.approx(0, abs=1e-6)
    new = {key: each["value"] for key, each in done.json["changed"].items()}
    assert new["tariff[c-food]"] - 4 / 32 == pytest.approx(new["tariff[c-stock]"])
    assert new["transfer[gov,hh-r1]"] / 7 == pytest.approx(new["transfer[gov,hh-u1]"] / 5)


def test_a_target_out_of_reach_says_how_near_it_came(cli):
    # With an elasticity of 2, revenue is 30 t / (0.3 + 0.7 (1 + t)²) wages, which peaks at 9.77.
    SIMPLE.to_csv("sam.csv")
    shocks = "--set=sigma_consumption = 2", "--set=tax_revenue = 12 by consumption_tax[x]"
    done = cli("shock", "sam.csv", *shocks, "--closure=numeraire=price[y]", exits=3)
    assert "tax_revenue came no nearer to 12 than 9.7" in done.text and not done.out


@pytest.mark.parametrize(
    "settings, shock, said",
    [
        ("", "tariff[poor] = 0", "no member of the group poor"),
        ('[groups]\nland = ["capital"]', "", "has the name of an account"),
        ('[groups]\nimports = ["c-fuel"]', "", "has the name of an elasticity"),
        ('[groups]\nfuel = ["c-fule"]', "", "Did you mean c-fuel"),
        ('[labels]\nc-fule = "Oil"', "", "there is no account 'c-fule'"),
        ("unit = 1e9", "", "text in quotes"),
        ("[population]\nhh-r1 = 0", "", "a number above 0"),
        ("[population]\ngov = 1", "", "gov is an account, but not one"),
        ('[closure]\nrebate = ["food"]', "", "no member of the group food"),
        ("[closure]\nwage_curve = { labour = -0.1 }", "", "needs a rate above zero"),
        ("[closure]\nwage_curve = { labour = 0.1 }", "", "negative elasticities"),
        ("[elasticities]\nexport_demand = 0", "", "a number above 0"),
        ("", "excise[c-fuel,s-i] = 0.1", "s-i is an account, but not one"),
        ("", "output *= 1.1 by tariff", "A target names one result"),
        ("", "tax_revenue *= 1.1 by sales_tax", "Aim at revenue_before_lump_sum"),
        ("", "real_gdp *= 1.01 by lump_sum_tax", "frees what the closure adjusts"),
        ('[closure]\ngovernment = "sales_tax"', "ev[poor] = 1 by sales_tax", "the closure adjusts"),
        ("", "ev[poor] = 1 by price", "a shock cannot set it"),
    ],
)
def test_bad_input_is_refused(cli, settings, shock, said):
    Path("a.toml").write_text(
        f"sam = '{COUNTRY}'\nshocks = ['{shock or 'tariff = 0'}']\n{settings}"
    )
    assert said in cli("run", "a.toml", exits=2).text


def test_a_population_must_cover_every_household():
    with pytest.raises(cgerun.InputError, match="no figure for hh-u1 and hh-u2"):
        cgerun.calibrate(SAM, {"population": {"hh-r*": 5}})
