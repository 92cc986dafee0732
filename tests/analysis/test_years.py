"""Recursive dynamics."""

import numpy as np
import pytest
from energies import energy_economy
from helpers import SAMS, from_payments, values

import cgerun

SIX = SAMS / "six_sectors.csv"
UNMOVED = "price|factor_price|cpi|exchange_rate|unemployment|tax_adj|saving_adj|capacity_rent"


def path(projection, name, column="value"):
    frame = projection.to_frame()
    return frame[frame.result == name][column].to_numpy()


def assert_grows_evenly(model, growth):
    frame = (
        model.project(years=(2020, 2024))
        .to_frame()
        .dropna(subset="year")
        .pivot(index="result", columns="year", values="value")
    )
    rate = np.where(frame.index.str.match(UNMOVED), 1, 1 + growth)
    np.testing.assert_allclose(frame[2024], frame[2020] * rate**4, rtol=1e-8, atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_growth_is_balanced_with_every_block_and_closure(seed):
    sam, settings = energy_economy(seed)
    settings["elasticities"] |= {"export_demand": 3, "import_supply": 5} if seed % 2 else {}
    settings["demand"] = {"frisch": -1.6, "income_elasticity": {"*1": 0.6}}
    settings["transfers"] = {"gov -> hh0": ["real", "nominal", "share"][seed % 3]}
    settings["closure"] = {
        "government": ["lump_sum", "spending", "saving", "sales_tax", "lump_sum_tax"][seed // 2],
        "investment": ["savings_driven", "fixed"][seed % 3 == 0],
        "specific_factors": ["cap"] * (seed % 3 == 1),
        "unemployment": {"lab": 0.08} if seed % 3 else {},
        "wage_curve": {"lab": -0.1} if seed % 3 == 2 else {},
        "exchange_rate": ["flexible", "fixed"][seed % 4 == 3],
    }
    settings["technologies"]["wind"]["costs"] = {"lab": 1}
    settings["dynamics"] = {"growth": 0.04, "mobility": seed % 3}
    assert_grows_evenly(cgerun.calibrate(sam, settings), 0.04)


def test_growth_is_balanced_with_stocks_re_exports_and_payments_abroad():
    model = cgerun.calibrate(SAMS.parent / "tests" / "data" / "cases" / "all_features.csv")
    assert_grows_evenly(model, 0.02)


# One Cobb-Douglas good, of which a fifth is saved: Solow's model.
SOLOW = from_payments(
    "good>lab 70, good>cap 30, lab>hh 70, cap>hh 30, hh>good 80, hh>s-i 20, s-i>good 20"
)


def solow(years, productivity=lambda year: 1, services=lambda year: 1, left=lambda year: 1):
    capital, outputs = 30.0, []
    for year in range(years):
        capital *= left(year)
        labour = 1.02**year
        outputs.append(
            100 * productivity(year) * labour**0.7 * (capital * services(year) / 30) ** 0.3
        )
        capital = 0.95 * capital + (0.07 * 30 / 20) * 0.2 * outputs[-1]
    return np.array(outputs)


@pytest.mark.parametrize(
    ("shock", "expected"),
    [
        ("productivity *= 1.1", {"productivity": lambda t: 1.1}),
        ("productivity *= 1.1 from 2003", {"productivity": lambda t: 1 + 0.1 * (t >= 3)}),
        ("productivity *= 0.8 in 2002:2003", {"productivity": lambda t: 1 - 0.2 * (t in (2, 3))}),
        ("productivity += 0.4 over 2001:2004", {"productivity": lambda t: 1 + 0.1 * min(t, 4)}),
        (
            "productivity = 1.2 from 2002 growing 5%",
            {"productivity": lambda t: 1.2 * 1.05 ** (t - 2) if t >= 2 else 1},
        ),
        ("endowment[cap] *= 0.7 in 2002:2003", {"services": lambda t: 1 - 0.3 * (t in (2, 3))}),
        ("endowment[cap] *= 0.7 from 2002", {"services": lambda t: 1 - 0.3 * (t >= 2)}),
        ("endowment[cap] *= 0.7 in 2002", {"left": lambda t: 1 - 0.3 * (t == 2)}),
    ],
)
def test_dated_shocks_follow_solows_model(shock, expected):
    found = cgerun.calibrate(SOLOW).project(shock, years=(2000, 2006))
    output, base = solow(7, **expected), solow(7)
    np.testing.assert_allclose(path(found, "real_gdp"), output, rtol=1e-9)
    np.testing.assert_allclose(path(found, "real_gdp", "benchmark"), base, rtol=1e-9)
    gains = 0.8 * (output - base) / 1.05 ** np.arange(7)
    assert found["present_value_ev"].value == pytest.approx(gains.sum(), rel=1e-8)
    assert found["capital_stock@2000"].value == pytest.approx(20 / 0.07)


def test_the_baseline_meets_a_forecast_and_the_other_path_keeps_its_productivity():
    forecast = {"gdp_growth": {"2001": 0.05, "2003": -0.01}}
    found = cgerun.calibrate(SOLOW, {"dynamics": forecast}).project(
        "productivity *= 1.1 in 2004", years=(2000, 2004)
    )
    base = 100 * np.cumprod([1, 1.05, 1.05, 0.99, 0.99])
    np.testing.assert_allclose(path(found, "real_gdp", "benchmark"), base, rtol=1e-8)
    np.testing.assert_allclose(path(found, "real_gdp"), base * [1, 1, 1, 1, 1.1], rtol=1e-8)


def test_the_first_year_is_the_single_shock():
    model = cgerun.calibrate(*energy_economy(3))
    shocks = "tariff = 0", "emissions_cap *= 0.9", "imports[com1] *= 0.9 by tariff[com1]"
    first = model.project(*shocks, years=(2020, 2021)).to_frame().query("year == 2020")
    single = values(model.shock(*shocks))
    np.testing.assert_allclose(first.set_index("result").value[single.index], single, atol=1e-6)


def test_a_target_applies_to_each_years_baseline():
    found = cgerun.calibrate(SIX).project(
        "imports[c-man] *= 0.9 by tariff[c-man] over 2021:2022", years=(2020, 2023)
    )
    np.testing.assert_allclose(
        path(found, "imports[c-man]", "percent_change"), [0, -5, -10, -10], atol=1e-6
    )


def test_a_cap_refers_to_the_benchmark_and_is_off_when_no_shock_names_it():
    found = cgerun.calibrate(*energy_economy(2)).project(
        "emissions_cap *= 0.9 in 2021:2022", years=(2020, 2023)
    )
    np.testing.assert_allclose(path(found, "total_emissions")[1:3], 0.9 * 136)
    assert (path(found, "carbon_price") > 0).tolist() == [False, True, True, False]


@pytest.mark.parametrize("curve", [{}, {"lab": -0.2}])
def test_unemployment_is_measured_from_the_baselines_real_wage(curve):
    settings = {
        "closure": {"unemployment": {"lab": 0.1}, "wage_curve": curve},
        "dynamics": {"rates": {"productivity": 0.03}},
    }
    found = cgerun.calibrate(SOLOW, settings).project(
        "productivity *= 0.97 from 2002", years=(2000, 2004)
    )
    np.testing.assert_allclose(path(found, "unemployment[lab]", "benchmark"), 0.1)
    rate, wage = path(found, "unemployment[lab]"), path(found, "factor_price[lab]")
    usual = path(found, "factor_price[lab]", "benchmark")
    assert usual[-1] > 1.1 and (rate[2:] > 0.1).all()
    np.testing.assert_allclose(wage / usual, (rate / 0.1) ** curve.get("lab", 0))


def test_a_name_in_the_rates_outranks_a_wildcard():
    rates = {"endowment[lab]": 0.05, "endowment": 0.0, "productivity[a-agr]": 0, "productivity": 0}
    found = cgerun.calibrate(SIX, {"dynamics": {"rates": rates}}).project(years=(2020, 2022))
    frame = found.to_frame()
    for factor, growth in ("lab", 1.05**2), ("skill", 1):
        hired = (
            frame[frame.result.str.startswith(f"factor_demand[{factor},a-")]
            .groupby("year")
            .value.sum()
        )
        assert hired[2022] / hired[2020] == pytest.approx(growth)


def test_a_year_with_no_equilibrium_is_named_with_its_path():
    model = cgerun.calibrate(SIX)
    with pytest.raises(cgerun.NoEquilibriumError, match="In 2022, on the path with the shocks: "):
        model.project("government_demand *= 30 from 2022", years=(2020, 2023))
    model = cgerun.calibrate(SIX, {"dynamics": {"rates": {"government_demand": 0.9}}})
    with pytest.raises(cgerun.NoEquilibriumError, match=r"In 202\d, on the baseline: "):
        model.project(years=(2020, 2029))


@pytest.mark.parametrize(
    ("sam", "dynamics", "years", "said"),
    [
        (SIX, {}, None, "Give the years"),
        (SIX, {}, (2000, 2201), "1 to 200 years"),
        (SIX, {}, (2030, 2020), "1 to 200 years"),
        (SAMS / "two_by_two.csv", {}, (0, 5), "no investment"),
        (SIX, {"capital": ["kap"]}, (0, 5), "Did you mean cap"),
        (SOLOW.rename(index={"cap": "land"}, columns={"cap": "land"}), {}, (0, 5), "as capital"),
        (SIX, {"rates": {"endowment[cap]": 0.1}}, (0, 5), "Capital grows by investment"),
        (SIX, {"rates": {"productivty": 0.1}}, (0, 5), "Did you mean productivity"),
        (SIX, {"gdp_growth": {"3": 0.1}}, (0, 5), "no figure for 1"),
        (SIX, {"growth": -0.1}, (0, 5), "Set rate_of_return"),
    ],
)
def test_a_mistake_is_refused_before_any_year_is_solved(sam, dynamics, years, said):
    with pytest.raises(cgerun.InputError, match=said):
        cgerun.calibrate(sam, {"dynamics": dynamics}).project(years=years)


def test_a_date_needs_years_and_one_outside_them_is_remarked_on():
    model = cgerun.calibrate(SOLOW)
    with pytest.raises(cgerun.InputError, match="needs years"):
        model.shock("productivity *= 2 from 2030")
    found = model.project("productivity *= 2 from 2030", years=(2020, 2022))
    assert "holds in none of the years" in " ".join(found.notices)


def test_welfare_over_years_does_not_depend_on_the_numeraire():
    model = cgerun.calibrate(SIX, {"dynamics": {"gdp_growth": {2021: 0.08}}})
    first, second = (
        model.project("tariff = 0 from 2022", years=(2020, 2022), closure={"numeraire": numeraire})
        for numeraire in ("cpi", "factor_price[lab]")
    )
    assert second["cpi@2022"].benchmark < 0.95
    for name in "present_value_ev", "net_gain@2022", "ev[hh1]@2022":
        assert second[name].value == pytest.approx(first[name].value, rel=1e-6)


@pytest.mark.parametrize(
    "closure, name",
    [
        ({}, "lump_sum_adjustment"),
        ({"government": "sales_tax"}, "tax_adjustment"),
        ({"investment": "fixed"}, "saving_adjustment"),
    ],
)
def test_no_percentage_is_taken_of_an_adjustment_that_balanced_growth_does_not_need(closure, name):
    model = cgerun.calibrate(SIX, {"closure": closure})
    change = model.project("tariff = 0", years=(2020, 2024))[f"{name}@2024"]
    assert change.benchmark == 0 and change.value != 0 and change.percent_change is None
