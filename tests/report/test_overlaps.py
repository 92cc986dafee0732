"""A report says what a policy comes to, and not only what each shock asked for."""

import numpy as np
import pytest
from helpers import DATA, SAMS

import cgerun
from cgerun.report.sections.households import _both_ends

SIX = SAMS / "six_sectors.csv"


@pytest.mark.parametrize(
    ("shocks", "closure", "said"),
    [
        (["sales_tax[c-agr] = 0", "sales_tax = 12%"], "", ", but a later shock undoes that."),
        (["sales_tax += 5%", "sales_tax[c-agr] -= 5%"], "", "points, and so stays as it was."),
        (
            ["tariff = 0", "consumption_tax[c-agr] = 0"],
            "government=consumption_tax",
            ", before what is added to balance the budget.",
        ),
        (["output_tax -= 20%"], "", "negative because welfare and revenue move the same way"),
    ],
)
def test_sentences_follow_the_other_shocks_and_the_closure(cli, shocks, closure, said):
    given = [word for shock in shocks for word in ("--set", shock)]
    done = cli("shock", SIX, *given, *(["--closure", closure] if closure else []))
    assert said in done.text and "seems to have no" not in done.text


def test_a_rebate_that_the_closure_never_pays_is_remarked_on(cli):
    closure = "--closure", "government=income_tax", "--closure", "rebate=poor"
    assert "`rebate` has no effect" in cli("shock", SIX, "--set", "tariff = 0", *closure).err


def test_a_revenue_neutral_reform_has_no_excess_burden():
    result = cgerun.calibrate(SIX).shock("tariff = 0", "revenue_before_lump_sum *= 1 by sales_tax")
    assert result.excess_burden is None
    changed = result.parameters().set_index("name")
    added = (changed.value - changed.benchmark).filter(like="sales_tax")
    assert added.min() == pytest.approx(added.max()) and added.min() > 0


def test_a_groups_factor_price_counts_its_specific_members():
    settings = {"groups": {"both": ["lab", "cap"]}, "closure": {"specific_factors": ["cap"]}}
    result = cgerun.calibrate(SIX, settings).shock("endowment[cap] *= 0.5")
    hired = [
        name for name in result if name.startswith(("factor_demand[lab,a", "factor_demand[cap,a"))
    ]
    prices = [
        result[name.replace("demand", "price") if "cap" in name else "factor_price[lab]"].value
        for name in hired
    ]
    weights = [result[name].benchmark for name in hired]
    mean = sum(p * w for p, w in zip(prices, weights)) / sum(weights)
    assert result["factor_price[both]"].value == pytest.approx(mean)


def test_consumer_prices_leave_out_home_consumption(cli):
    sam = DATA / "cases" / "all_features.csv"
    done = cli("shock", sam, "--set", "consumption_tax += 10%", "--json").json
    assert {f"price[{good}]" for good in done["consumer_prices"]} <= done["results"].keys()


def test_a_long_list_of_households_shows_both_ends():
    shares = np.array([9, 8, 7, 6, -0.1, 5, -0.2])
    assert set(shares[np.argsort(_both_ends(shares))[-4:]]) == {9, 8, -0.1, -0.2}
