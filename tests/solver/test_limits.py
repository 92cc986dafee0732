"""Limits that are zero, infinite or freed, and targets that only seem to be out of reach."""

import pytest
from helpers import DATA, SAMS

import cgerun

WIND = {"makes": "c-ely", "costs": {"cap": 0.6, "skill": 0.25, "c-man": 0.15}, "markup": 1.04}
COAL = {"roles": {"sector": ["coal", "power", "goods"]}, "emissions": {"fuels": {"coal": 100}}}


@pytest.fixture(scope="module")
def windy():
    return cgerun.calibrate(SAMS / "six_sectors.csv", {"technologies": {"wind": WIND}})


def test_a_cap_of_zero_has_the_least_price_that_meets_it():
    model = cgerun.calibrate(DATA / "net_zero.csv")
    zero, nearly = (model.shock(f"emissions_cap = {cap}") for cap in (0, 0.001))
    assert zero["total_emissions"].value == 0
    assert zero["carbon_price"].value == pytest.approx(nearly["carbon_price"].value, rel=1e-4)
    assert zero.cautions[0].kind == "least_price"


def test_a_cap_that_cannot_be_met_says_how_far_it_could_go():
    wind = {"makes": "power", "costs": {"capital": 0.8, "labour": 0.2}, "markup": 1.1}
    model = cgerun.calibrate(DATA / "coal_economy.csv", COAL | {"technologies": {"wind": wind}})
    with pytest.raises(cgerun.NoEquilibriumError, match=r"got 9\d\.\d% .*emissions_cap = \d"):
        model.shock("emissions_cap = 0")


def test_a_technology_with_no_figure_emits_what_its_fuel_does():
    plant = {"makes": "power", "costs": {"coal": 0.5, "capital": 0.5}, "markup": 1.05}
    implied, stated = (
        cgerun.calibrate(DATA / "coal_economy.csv", COAL | {"technologies": {"plant": plant | own}})
        for own in ({}, {"emissions": 1.05 * 0.5 * 100 / 50})
    )
    one, other = (m.shock("output_tax[power] = 0.2", "carbon_tax = 0.1") for m in (implied, stated))
    assert one["emissions[plant]"].value == pytest.approx(other["emissions[plant]"].value)
    assert one["emissions[plant]"].value > 0
    assert "technologies.plant.emissions" in implied.notices[-1] and not stated.notices


def test_an_excise_that_a_technology_escapes_is_pointed_out(windy):
    assert "wind buys c-man free of it" in windy.shock("excise[c-man] = 0.1").notices[0]


def test_two_targets_are_met_though_one_is_on_an_idle_technology(windy):
    result = windy.shock(
        "output[wind] = 30 by output_tax[wind]", "real_gdp *= 1.01 by productivity"
    )
    assert result["output[wind]"].value == pytest.approx(30)
    assert result["real_gdp"].percent_change == pytest.approx(1)


def test_a_capacity_with_no_limit_can_be_freed(windy):
    result = windy.shock("output_tax[wind] = -0.1", "output[wind] = 30 by capacity[wind]")
    assert result.parameters().set_index("name")["value"]["capacity[wind]"] == pytest.approx(30)
    assert "is set to 30" in result.to_dict()["summary"][0]


def test_no_ramp_starts_from_no_limit(windy):
    with pytest.raises(cgerun.InputError, match="no equal steps lead from infinity"):
        windy.project("capacity[wind] = 50 over 2026:2030", years=(2025, 2030))
    shocks = "output_tax[wind] = -0.1", "capacity[wind] = 90", "capacity[wind] = 50 over 2026:2027"
    assert windy.project(*shocks, years=(2025, 2027))["output[wind]@2026"].value == pytest.approx(
        70
    )


def test_a_target_is_not_blamed_for_another_shock():
    with pytest.raises(cgerun.NoEquilibriumError, match="other shocks.*turns negative") as error:
        cgerun.calibrate(SAMS / "country.csv").shock(
            "real_gdp *= 1.01 by productivity", "government_demand *= 20"
        )
    assert "Aim lower" not in str(error.value)


def test_no_finite_tariff_ends_imports():
    with pytest.raises(cgerun.NoEquilibriumError, match="no finite value ends it"):
        cgerun.calibrate(SAMS / "country.csv").shock("imports[c-food] = 0 by tariff[c-food]")


def test_many_technologies_enter_in_order_of_cost():
    fleet = {f"t{i}": WIND | {"markup": 1.01 + 0.01 * i, "capacity": 3} for i in range(20)}
    model = cgerun.calibrate(SAMS / "six_sectors.csv", {"technologies": fleet})
    result = model.shock("output_tax[a-ely] = 0.1")
    outputs = [round(result[f"output[{name}]"].value, 9) for name in fleet]
    assert outputs == sorted(outputs, reverse=True) and (outputs[0], outputs[-1]) == (3, 0)


def test_a_cap_that_is_phased_in_late_says_where_its_steps_start():
    model = cgerun.calibrate(DATA / "coal_economy.csv", COAL)
    early, late = (
        model.project(f"emissions_cap = 90 over {first}:2030", years=(2025, 2030))
        for first in (2026, 2029)
    )
    assert late["total_emissions@2029"].value == pytest.approx(95)
    assert "steps from the emissions of 2025" in late.cautions[0].text
    assert "partial_ramp" not in [each.kind for each in early.cautions]
