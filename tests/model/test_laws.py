"""Laws that hold in every economy, on seeded random ones."""

import numpy as np
import pytest
from economies import random_sam
from helpers import assert_balanced, frame, values

import cgerun
from cgerun.settings import ELASTICITIES

SHOCKS = ("output_tax[*0] += 0.3", "endowment[lab] *= 1.2", "consumption_tax[*1] += 0.1")
MONEY = (
    "price",
    "factor_price",
    "income",
    "cpi",
    "gdp",
    "tax_revenue",
    "revenue_before_lump_sum",
    "cv",
    "exchange_rate",
    "trade_balance",
)
SEEDS = range(8)


def economy(seed):
    rng = np.random.default_rng(seed)
    sam = random_sam(rng, 4, trade=seed % 2 == 1, split=seed % 4 >= 2)
    settings = {
        "elasticities": {key: float(rng.uniform(0.2, 2.5)) for key in ELASTICITIES},
        "demand": {"frisch": -1.5, "income_elasticity": {"*1": 0.6}},
        "closure": {
            "government": ["lump_sum", "spending", "saving", "sales_tax"][seed // 2],
            "investment": ["savings_driven", "fixed"][seed % 3 == 0],
            "specific_factors": ["cap"] * (seed % 3 == 1),
        },
    }
    return sam, settings


@pytest.mark.parametrize("seed", SEEDS)
def test_the_benchmark_is_reproduced_cell_by_cell(seed):
    sam, settings = economy(seed)
    model = cgerun.calibrate(sam, settings)
    assert model.replicate().ok
    rebuilt = model.shock().sam.to_frame()
    np.testing.assert_allclose(rebuilt.loc[sam.index, sam.columns], sam, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_account_balances_after_a_shock(seed):
    result = cgerun.calibrate(*economy(seed)).shock(*SHOCKS)
    after = result.sam.to_frame()
    assert_balanced(after)
    goods = after.index.str.match("sec|com")
    spending = (
        after.loc[goods | (after.index == "ctax"), after.columns.str.match("hh|gov|s-i|row")]
        .sum()
        .sum()
    )
    imports = after.loc[after.index == "row", goods].sum().sum()
    assert result["gdp"].value == pytest.approx(spending - imports, rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_numeraire_changes_money_values_alone(seed):
    sam, settings = economy(seed)
    first = values(cgerun.calibrate(sam, settings).shock(*SHOCKS))
    settings["closure"]["numeraire"] = "factor_price[lab]"
    second = values(cgerun.calibrate(sam, settings).shock(*SHOCKS))
    is_money = first.index.str.split("[").str[0].isin(MONEY)
    np.testing.assert_allclose(
        second, first / np.where(is_money, first["factor_price[lab]"], 1), rtol=1e-8
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_units_and_account_order_do_not_matter(seed):
    sam, settings = economy(seed)
    order = np.random.default_rng(seed).permutation(sam.index)

    def percent(table):
        found = cgerun.calibrate(table, settings).shock(*SHOCKS).to_frame()
        return found.set_index("name")["percent_change"].sort_index()

    np.testing.assert_allclose(
        percent(sam.loc[order, order] * [1e10, 1e-6][seed % 2]), percent(sam), rtol=1e-7, atol=1e-8
    )


def test_scaling_every_endowment_scales_every_quantity():
    sam = random_sam(np.random.default_rng(1), 5, split=True, public=False)
    found = (
        cgerun.calibrate(sam, {"elasticities": {"value_added": 0.4}})
        .shock("endowment *= 3")
        .to_frame()
    )
    assert np.allclose(found[found.name.str.match("output|consumption")].percent_change, 200)
    assert np.allclose(found[found.name.str.contains("price")].percent_change, 0, atol=1e-8)


@pytest.mark.parametrize("sigma", [0, 0.3, 1 - 1e-11, 1, 1 + 1e-11, 4])
def test_an_elasticity_can_be_recovered_from_the_results(sigma):
    settings = {"elasticities": {"value_added": {"man": sigma}}}
    found = values(cgerun.calibrate(frame("factor_taxes"), settings).shock("endowment[lab] *= 1.3"))
    mix = found["factor_demand[lab,man]"] / found["factor_demand[cap,man]"] / (100 / 140)
    assert np.log(mix) / np.log(
        found["factor_price[cap]"] / found["factor_price[lab]"]
    ) == pytest.approx(sigma, abs=1e-9)


def test_intermediates_with_their_own_elasticities_obey_each():
    sam = random_sam(np.random.default_rng(2), 20, public=False)
    sigmas = {f"sec{i}": 0.1 * i for i in range(20)}
    result = cgerun.calibrate(sam, {"elasticities": {"intermediate": sigmas}}).shock(
        "output_tax[sec0] = 0.5"
    )
    moved = np.log(
        result.sam.to_frame().loc[["sec0", "sec1"], list(sigmas)]
        / sam.loc[["sec0", "sec1"], list(sigmas)]
    )
    relative = np.log(result["price[sec0]"].value / result["price[sec1]"].value)
    np.testing.assert_allclose(
        1 - (moved.loc["sec0"] - moved.loc["sec1"]) / relative, list(sigmas.values()), atol=1e-9
    )


def test_a_sector_a_billionth_of_the_rest_is_solved_as_accurately():
    sam = random_sam(np.random.default_rng(3), 4, spread=9, public=False)
    result = cgerun.calibrate(sam).shock("output_tax = 0.2", "endowment[cap] *= 2")
    after = result.sam.to_frame()
    np.testing.assert_allclose(after.sum(axis=0), after.sum(axis=1), rtol=1e-10)
    assert after.sum().min() < 1e-8 * after.sum().max()


@pytest.mark.parametrize("sigma", [0, 0.25, 0.8, 1, 3])
def test_value_added_scale_reproduces_value_added(cli, sigma, tmp_path):
    (tmp_path / "s.toml").write_text(f"[elasticities]\nvalue_added = {sigma}")
    frame("auta").to_csv("s.csv")
    scale = cli("calibrate", "s.csv", "--json").json["parameters"]["value_added_scale[AGR]"]
    factors = np.array([300.0, 100.0])
    if sigma in (0, 1):
        bundle = factors.max() if sigma == 0 else np.prod(factors ** (factors / 400))
    else:
        weights, rho = factors ** (1 / sigma), 1 - 1 / sigma
        bundle = (weights / weights.sum() @ factors**rho) ** (1 / rho)
    assert scale * bundle == pytest.approx(400, rel=1e-6)
