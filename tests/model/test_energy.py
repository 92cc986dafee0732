"""Emissions and technologies."""

import numpy as np
import pytest
from energies import energy_economy, goods_of, makers_of
from helpers import SAMS, assert_balanced, from_payments, save, values

import cgerun
from cgerun.analysis import abatement

SIX = SAMS / "six_sectors.csv"
FUELS = {"c-coal": 900, "c-oil": {"a-ely": 50, "hh1": 25}}
WIND = {"makes": "c-ely", "costs": {"cap": 0.6, "skill": 0.25, "c-man": 0.15}, "markup": 1.04}
CLOSURES = ["lump_sum", "spending", "saving", "income_tax"]


@pytest.mark.parametrize("seed", range(8))
def test_a_tax_equal_to_the_permit_price_gives_the_caps_equilibrium(seed):
    sam, settings = energy_economy(seed)
    model = cgerun.calibrate(sam, settings | {"closure": {"government": CLOSURES[seed // 2]}})
    assert model.replicate().ok
    capped = model.shock("emissions_cap *= 0.8", "carbon_coverage[hh0] = 0.5")
    found = values(capped)
    covered = found["total_emissions"] - 0.5 * found["emissions[hh0]"]
    assert covered == pytest.approx(0.8 * (136 - 0.5 * capped["emissions[hh0]"].benchmark))
    assert found["carbon_revenue"] == pytest.approx(found["carbon_price"] * covered / 1000)
    assert_balanced(capped.sam.to_frame())
    taxed = model.shock(
        f"carbon_tax = {float(found['carbon_price'])!r}", "carbon_coverage[hh0] = 0.5"
    )
    np.testing.assert_allclose(values(taxed), found, rtol=1e-7, atol=1e-7)


def test_a_carbon_tax_on_one_fuel_is_an_excise():
    model = cgerun.calibrate(SIX, {"emissions": {"fuels": {"c-coal": 900}}})
    sam = model.shock().sam.to_frame()
    intensity = 900 / sam.loc["c-coal"].filter(regex="^(a-|hh|gov)").sum()
    taxed, excised = (
        values(model.shock(text)).drop(["carbon_price", "carbon_revenue"])
        for text in ("carbon_tax = 0.7", f"excise[c-coal] = {0.7 * intensity}")
    )
    np.testing.assert_allclose(taxed, excised, rtol=1e-9, atol=1e-9)


def test_the_carbon_price_is_real_money_whatever_the_numeraire():
    sam, settings = energy_economy(1)
    settings["technologies"]["wind"] |= {"markup": 1, "capacity": 3}
    first, second = (
        values(cgerun.calibrate(sam, settings | {"closure": closure}).shock("emissions_cap *= 0.7"))
        for closure in ({}, {"numeraire": "factor_price[lab]"})
    )
    assert first["capacity_rent[wind]"] > 0
    for name, is_money in ("carbon_price", 0), ("carbon_revenue", 1), ("capacity_rent[wind]", 1):
        assert second[name] == pytest.approx(first[name] / first["factor_price[lab]"] ** is_money)


def test_a_cap_that_cannot_be_met_names_the_cause():
    model = cgerun.calibrate(SIX, {"emissions": {"process": {"a-*": 10}}})
    assert "applies in full to each of a-agr" in " ".join(model.notices)
    with pytest.raises(cgerun.NoEquilibriumError, match="emissions_cap"):
        model.shock("emissions_cap *= 0.001")


ONE_GOOD = from_payments("hh>good 100, good>lab 100, lab>hh 100")


@pytest.mark.parametrize(
    ("markup", "capacity", "output", "old", "rent"),
    [
        (1.25, "inf", 0, 100, 0),
        (0.8, "inf", 125, 0, 0),  # all labour moves, and makes 1/0.8 as much
        (0.8, 50, 50, 60, 0.2),  # the old makers set the price
        (0.8, 125, 125, 0, None),
        (0.8, 0, 0, 100, 0.2),
    ],
)
def test_a_technology_in_a_one_good_economy(markup, capacity, output, old, rent):
    roles = {"sector": ["good"], "factor": ["lab"], "household": ["hh"]}
    new = {"makes": "good", "costs": {"lab": 1}, "markup": 1.5}
    model = cgerun.calibrate(ONE_GOOD, {"roles": roles, "technologies": {"new": new}})
    result = model.shock(f"markup = {markup}", f"capacity = {capacity}")
    assert result["output[new]"].value == pytest.approx(output, abs=1e-7)
    assert result["output[good]"].value == pytest.approx(old, abs=1e-7)
    assert result["total_ev"].value == pytest.approx(output + old - 100, abs=1e-7)
    assert rent is None or result["capacity_rent[new]"].value == pytest.approx(rent, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("markup", [1, 0.9, 0.3])
def test_a_technology_that_runs_just_covers_its_cost(seed, markup):
    sam, settings = energy_economy(seed)
    result = cgerun.calibrate(sam, settings).shock(f"markup = {markup}", "carbon_tax = 3000")
    after, found = result.sam.to_frame(), values(result)
    assert_balanced(after)
    prices = found[["factor_price[lab]", "factor_price[cap]", f"price[{goods_of(sam)[3]}]"]]
    cost = markup * (np.array([0.55, 0.15, 0.3]) @ prices**0.6) ** (1 / 0.6) + 3000 * 1e-6
    assert found["output[wind]"] > 0
    assert after.loc["wind"].sum() == pytest.approx(cost * found["output[wind]"], rel=1e-9)
    assert found["emissions[wind]"] == pytest.approx(1e-3 * found["output[wind]"])
    if markup == 0.3 and seed < 2:  # where the old maker makes nothing else
        assert found[f"output[{makers_of(sam)[2]}]"] == 0


def test_a_technology_drives_out_several_rival_makers():
    sam = from_payments(
        "hh>power 100, power>coal 70, power>gas 30, coal>lab 20, coal>cap 50, gas>lab 25, "
        "gas>cap 5, hh>food 60, food>farm 60, farm>lab 35, farm>cap 25, lab>hh 80, cap>hh 80"
    )
    roles = {"activity": ["coal", "gas", "farm"], "commodity": ["power", "food"]}
    sun = {"makes": "power", "costs": {"cap": 0.9, "lab": 0.1}, "markup": 1.2}
    model = cgerun.calibrate(sam, {"roles": roles, "technologies": {"sun": sun}})
    for markup in 0.9, 0.5, 0.3, 0.1:
        found = values(model.shock(f"markup = {markup}"))
        wage, rent, price = found[["factor_price[lab]", "factor_price[cap]", "price[power]"]]
        costs = np.array([wage ** (2 / 7) * rent ** (5 / 7), wage ** (5 / 6) * rent ** (1 / 6)])
        blend = (np.array([0.7, 0.3]) @ costs**-3) ** (-1 / 3)
        assert markup * (0.9 * rent + 0.1 * wage) == pytest.approx(price)
        if found["output[coal]"] + found["output[gas]"]:
            assert blend == pytest.approx(price)
        else:
            assert blend > price
    assert found["output[coal]"] == found["output[gas]"] == 0


def test_only_a_named_output_tax_reaches_a_technology():
    groups = {"green": ["wind"]}
    model = cgerun.calibrate(SIX, {"technologies": {"wind": WIND}, "groups": groups})
    assert model.shock("output_tax -= 0.1")["output[wind]"].value == 0
    assert model.shock("output_tax[*] -= 0.1")["output[wind]"].value == 0
    result = model.shock("output_tax[wind] = -0.1")
    assert result["output[green]"].value == result["output[wind]"].value > 0


def test_a_target_finds_the_tax_that_a_cap_would_need():
    model = cgerun.calibrate(SAMS / "carbon.csv")
    result = model.shock("total_emissions *= 0.95 by carbon_tax")
    assert result["carbon_price"].value == pytest.approx(0.20729982, abs=1e-8)  # Takeda's


def test_a_target_that_its_parameter_cannot_move_fails_at_once():
    # With one household, the balancing lump sum takes back any transfer.
    with pytest.raises(cgerun.NoEquilibriumError, match="has no effect on it"):
        cgerun.calibrate(SAMS / "carbon.csv").shock("ev[hh] = 1 by transfer[gov,hh]")


@pytest.mark.parametrize("freed", ["markup", "output_tax[wind]"])
def test_a_target_is_met_between_two_corners(freed):
    model = cgerun.calibrate(SIX, {"technologies": {"wind": WIND | {"capacity": 150}}})
    assert model.shock(f"output[wind] = 120 by {freed}")["output[wind]"].value == pytest.approx(120)
    with pytest.raises(cgerun.NoEquilibriumError, match="no nearer to 200 than 150"):
        model.shock(f"output[wind] = 200 by {freed}")


def sources(model, *shocks):
    found = model.shock(*shocks)._outcome
    parts = abatement.sources(found.base, found.point)
    change = found.changes["total_emissions"]
    assert sum(parts) == pytest.approx(change.value - change.benchmark)
    return parts


def test_a_change_in_emissions_is_traced_to_its_source():
    fixed = {"fuels": {"c-coal": {"a-ely": 40}, "c-oil": {"a-ely": 10}}}
    model = cgerun.calibrate(SIX, {"emissions": fixed})
    assert sources(model, "endowment *= 0.9")[1:] == pytest.approx((0, 0), abs=1e-9)
    parts = sources(model, "efficiency[fossil,a-ely] *= 1.25")
    assert parts.energy < -9 and parts.mix == pytest.approx(0, abs=1e-9)
    nests = {"fuel": {"inputs": ["fossil"], "elasticity": 3}}
    parts = sources(cgerun.calibrate(SIX, {"emissions": fixed, "nests": nests}), "carbon_tax = 0.2")
    assert parts.mix < -5 and abs(parts.energy) < 1.5
    # The old maker shrinks, but as much power is made: that is a cleaner mix, not less output.
    model = cgerun.calibrate(SIX, {"emissions": fixed, "technologies": {"wind": WIND}})
    parts = sources(model, "markup = 0.9")
    assert parts.mix < -20 and abs(parts.output) < 5 and parts.energy == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", ["co2.csv", "co2.xlsx"])
def test_emissions_come_from_a_file_and_travel_in_the_model(cli, tmp_path, name):
    (tmp_path / "in").mkdir()
    rows = [
        ["Emissions in 2020"],
        [],
        ["Fuel", "a-ely", "a-man", "HH1", "Total"],
        ["c-coal", 400, None, 7, 407],
        ["c-oil", 50, 0, 25, 75],
        ["Process", None, 80, None, 80],
        ["Total", 450, 80, 32, 562],
    ]
    file = save(tmp_path / "in" / name, rows)
    (tmp_path / "in" / "s.toml").write_text(f'[emissions]\nfile = "{name}"')
    cli("calibrate", SIX, "--settings", "in/s.toml")
    save(file, rows[:4])
    done = cli("shock", "--json")
    assert f"in/{name} has changed" in done.text
    emitted = [done.value(f"emissions[{user}]") for user in ("a-ely", "a-man", "hh1", "hh2")]
    assert emitted == pytest.approx([450, 80, 32, 0])
    assert done.value("fuel_emissions[c-coal]") == pytest.approx(407)
    cli("shock", SIX, "--settings", "in/s.toml", "--out", file, exits=2)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([[None, "a-ely"], ["c-coal", 4]], None),
        ([[None, "a-ely", "hh1"], ["c-coal", 4, 2]], None),
        ([[None, "a-ely"], ["c-coal", 3], ["process", 1]], None),
        ([[None, "a-ely", "hh1"], ["c-coal", 4, "n/a?"], ["c-oil", 1, 2]], "cell C2 holds"),
        ([[None, "a-ely", "hh1"], ["c-coal", 4, -1], ["c-oil", 1, 2]], "cell C2 is negative"),
        ([[None, "a-ely", "hh1"], ["c-coal", 4, 1], ["c-coal", 1, 2]], "a second time"),
        ([[None, "c-coal", "c-oil"], ["a-ely", 4, 1], ["hh1", 1, 2]], "a-ely is an account, but"),
        ([[None, "a-ely", "hh1"], ["c-coal", "1,400", 1]], "decimal or a thousands comma"),
        ([["no table"]], "holds no table of emissions"),
    ],
)
def test_a_table_of_emissions_is_read_rightly_or_refused(tmp_path, rows, said):
    settings = {"emissions": {"file": str(save(tmp_path / "co2.csv", rows))}}
    if said:
        with pytest.raises(cgerun.InputError, match=said):
            cgerun.calibrate(SIX, settings)
    else:
        assert cgerun.calibrate(SIX, settings).shock()["emissions[a-ely]"].value == pytest.approx(4)


def test_mistakes_are_reported_together_by_key():
    settings = {
        "emissions": {"fuels": {"c-cole": 1, "c-oil": {"ent": 2}}, "process": {"c-man": 1}},
        "nests": {"energy": {"inputs": ["fosil"], "elasticity": 1}},
        "technologies": {
            "wind": WIND | {"makes": "a-ely", "costs": {"c-man": 0.7}},
            "sun": WIND | {"costs": {"kap": 1}},
        },
    }
    with pytest.raises(cgerun.InputError) as caught:
        cgerun.calibrate(SIX, settings)
    for said in (
        "emissions.fuels: 'c-cole' is not an account that it applies to. Did you mean c-coal",
        "emissions.fuels.c-oil: ent is an account, but",
        "emissions.process: c-man is an account, but",
        "nests.energy.inputs: 'fosil' is no good, factor or nest. Did you mean fossil",
        "technologies.wind.makes: a-ely is an account, but",
        "technologies.wind.costs needs a factor",
        "technologies.wind.costs sum to 0.7",
        "technologies.sun.costs: 'kap' is not an account that it applies to. Did you mean cap",
    ):
        assert said in str(caught.value)


def test_a_figure_for_a_user_that_buys_none_is_refused():
    with pytest.raises(cgerun.InputError, match="emissions.fuels.z.gov: gov buys none"):
        cgerun.calibrate(SAMS / "carbon.csv", {"emissions": {"fuels": {"z": {"gov": 1}}}})


@pytest.mark.parametrize(
    ("settings", "shocks", "said"),
    [
        ({}, ["carbon_tax = 5"], r"needs \[emissions\]"),
        ({}, ["markup = 0.5"], r"needs \[technologies\]"),
        ({"fuels": FUELS}, ["carbon_coverage[hh1] = 2"], "between 0 and 1"),
        ({"fuels": FUELS}, ["emissions_cap = -1"], "zero or more"),
        ({"fuels": FUELS}, ["carbon_coverage = 0", "emissions_cap *= 0.9"], "covers nothing"),
    ],
)
def test_a_shock_that_cannot_be_meant_is_refused(settings, shocks, said):
    with pytest.raises(cgerun.InputError, match=said):
        cgerun.calibrate(SIX, {"emissions": settings}).shock(*shocks)


def test_a_technology_as_dirty_as_the_old_maker_leaves_the_mix_alone():
    new = {"makes": "c-agr", "costs": {"cap": 1}, "markup": 1.2, "capacity": 300}
    new["emissions"] = 50 / cgerun.calibrate(SIX).shock()["output[a-agr]"].value
    settings = {"emissions": {"process": {"a-agr": 50}}, "technologies": {"new": new}}
    parts = sources(cgerun.calibrate(SIX, settings), "markup = 0.5", "endowment *= 1.5")
    assert parts.output > 20 and parts[1:] == pytest.approx((0, 0), abs=1e-8)
