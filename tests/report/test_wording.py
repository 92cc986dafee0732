"""What a report says in words."""

import numpy as np
import pytest
from helpers import SAMS

import cgerun
from cgerun.analysis.words import Words, figure, title_of
from cgerun.model.shocks.settable import settable
from cgerun.report.text import policy
from cgerun.sam.matrix import Account

COUNTRY = SAMS / "country.csv"


def words(sam=COUNTRY, **settings):
    return Words(cgerun.calibrate(sam, settings)._calibration)


@pytest.fixture(scope="module")
def country():
    return words()


@pytest.mark.parametrize(
    "shock, said",
    [
        ("consumption_tax += 5%", "The consumption tax on all goods rises by 5 percentage points"),
        (
            "consumption_tax[food,poor] -= 0.01",
            "The consumption tax on food for poor households falls by 1 percentage point",
        ),
        ("tariff[c-food] = 0", "The tariff on Processed food is set to 0% (it was 12.5%)"),
        ("tariff[c-food] *= 1.5", "The tariff on Processed food rises by 50% of its rate"),
        ("import_price[C-FUEL] *= 1.5", "The world price of imports of Fuel rises by 50%"),
        ("productivity *= 0.98", "Productivity in all sectors falls by 2%"),
        ("productivity[a-crop] += 0.1", "Productivity in Crops rises by 0.1"),
        (
            "endowment[land] = 80",
            "The supply of land is set to 80 billion pesos (it was 72 billion pesos)",
        ),
        (
            "transfer[gov,hh-*1] += 2",
            "The transfer from Government to poor households rises by 2 billion pesos for each",
        ),
        (
            "income_tax[hh-u*] += 2%",
            "The income tax on Urban poor and Urban better-off rises by 2 percentage points",
        ),
        (
            "foreign_saving = -5",
            "Borrowing from abroad is set to -5 billion pesos (it was 95 billion pesos)",
        ),
        (
            "imports[food] *= 0.9 by tariff",
            "The tariff on all goods adjusts, to lower imports of food by 10%",
        ),
        (
            "ev[poor] = 0 by excise[c-fuel]",
            "The excise duty on Fuel adjusts, to keep welfare of poor households unchanged",
        ),
    ],
)
def test_a_shock_in_words(country, shock, said):
    assert list(policy.in_words(country, [shock])) == [f"{said}."]


@pytest.mark.parametrize("name", ["country", "auta", "carbon"])
def test_every_parameter_has_words(name):
    own = words(SAMS / f"{name}.csv")
    for parameter in settable(own.calibration.economy).values():
        if parameter.kind != "share" and parameter.mask.any():
            entry = parameter.key(np.flatnonzero(parameter.mask)[-1], own.labels)
            endings = ["= 0.1", "-= 0.1", "*= 2"]
            shocks = [f"{key} {end}" for key in (parameter.name, entry) for end in endings]
            said = list(policy.in_words(own, shocks))
            assert len(said) == 6 and not set("[=*") & set("".join(said))


@pytest.mark.parametrize(
    "unit, said",
    [
        ("billion pesos", "2,500 pesos"),
        ("Millions of 2015 rand", "2.5 2015 rand"),
        ("Rs crore", "25 Rs"),
        ("100 million yen", "2.5e-06 100 million yen"),
        ("millions", "2.5e-06 millions"),
        ("euros", "2.5e-06 euros"),
    ],
)
def test_a_sum_for_each_person_is_rescaled_only_if_the_unit_is_clear(unit, said):
    assert words(SAMS / "two_by_two.csv", unit=unit).each(5, 2e6) == f"{said} a person"


def test_figures_keep_three_digits():
    said = [figure(each) for each in (0, 0.012345, -1.5, 99.96, 1200, 1234567.8)]
    assert said == ["0", "0.0123", "-1.5", "100", "1,200", "1,234,568"]


def test_names_keep_what_tells_accounts_apart():
    assert title_of(Account("r1", "Households - Rural (quintile 1)")) == "Rural (quintile 1) [r1]"
    alike = words(labels={"hh-r*": "Rural"})
    names = [alike.name(i) for i in alike.sam.where("household")]
    assert names == ["Rural [hh-r1]", "Rural [hh-r2]", "Urban poor", "Urban better-off"]


def test_the_closure_names_the_wage_curve_and_the_rebate():
    closure = {"unemployment": {"labour": 0.1}, "wage_curve": {"labour": -0.1}, "rebate": ["poor"]}
    said = ". ".join(policy.closure(words(closure=closure)))
    assert "labour falls as unemployment rises" in said and "cannot fall" not in said
    assert "a lump sum for poor households" in said and "World prices respond to exports" in said
