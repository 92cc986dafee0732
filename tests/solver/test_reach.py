"""Equilibria at corners, and past benchmarks that are degenerate. The answers are closed forms."""

import numpy as np
import pytest
from helpers import from_payments, values

import cgerun

ROLES = {"commodity": ["c*"], "activity": ["a*"], "world": ["row"]}


@pytest.fixture
def unguarded(monkeypatch):
    """Let the solver have a model whose benchmark is not unique, which users cannot."""
    monkeypatch.setattr("cgerun.analysis.outcome.refuse_unless_it_replicates", lambda *_: None)


def solved(payments, shock, **settings):
    roles = {role: names for role, names in ROLES.items() if role != "world" or "row" in payments}
    result = cgerun.calibrate(from_payments(payments), {"roles": roles, **settings}).shock(shock)
    return values(result), result


def test_with_more_export_goods_than_factors_the_worse_ones_shut_at_once():
    found, _ = solved(
        "a1>lab 30, a2>lab 20, a3>lab 10, c1>a1 30, c2>a2 20, c3>a3 10, row>c1 30, row>c2 20,"
        "row>c3 10, lab>hh 60, hh>c4 60, c4>row 60",
        "export_price[c2] *= 1.05",
    )
    assert found["output[a1]"] == found["output[a3]"] == 0
    assert found["total_ev"] == pytest.approx(3)


def test_the_better_of_two_like_makers_takes_the_market():
    found, _ = solved(
        "a1>lab 30, a1>kap 10, a2>lab 45, a2>kap 15, c1>a1 40, c1>a2 60, lab>hh 75, kap>hh 25,"
        "hh>c1 100",
        "productivity[a1] *= 1.02",
        elasticities={"supply": "inf"},
    )
    assert (found["output[a1]"], found["output[a2]"]) == (pytest.approx(102), 0)


def test_rival_makers_of_an_export_good_shut_together():
    """a1 alone would pay, but the good is a blend of both."""
    found, result = solved(
        "a1>lab 10, a2>lab 20, a3>lab 30, c1>a1 10, c1>a2 20, c2>a3 30, row>c1 30, row>c2 30,"
        "lab>hh 60, hh>c3 60, c3>row 60",
        "productivity[a2] *= 0.7",
    )
    assert found["output[a3]"] == pytest.approx(60)
    assert found["output[a1]"] + found["output[a2]"] < 1e-30
    assert set(result._outcome.corners()) == {"a1 shuts down", "a2 shuts down"}


def test_an_export_crop_shuts_under_a_wage_floor_and_a_fixed_exchange_rate(unguarded):
    """The floor and the exchange rate fix every price, so capital keeps a2 as it was."""
    found, _ = solved(
        "a1>lab 10, a2>lab 50, a2>kap 40, c1>a1 10, c2>a2 90, row>c1 10, lab>hh 60, kap>hh 40,"
        "hh>c2 60, hh>c3 20, hh>s-i 20, s-i>c2 30, c3>row 20, row>s-i 10",
        "export_price[c1] *= 0.99",
        closure={"exchange_rate": "fixed", "unemployment": {"lab": 0.1}},
    )
    assert found["output[a1]"] == 0 and found["investment"] == pytest.approx(90 - 0.6 * 90)
    assert found["unemployment[lab]"] == pytest.approx(1 - 0.9 * 50 / 60)


def test_a_by_product_becomes_free(unguarded):
    """Households take the two goods in fixed proportions, and the government stops buying one."""
    found, result = solved(
        "a1>lab 100, c1>a1 90, c2>a1 10, lab>hh 100, hh>c1 85, hh>c2 5, hh>gov 10, gov>c1 5,"
        "gov>c2 5",
        "government_demand[c2] = 0",
        elasticities={"consumption": 0},
    )
    assert found["price[c2]"] == 0 and found["total_ev"] == pytest.approx(0, abs=1e-9)
    assert list(result._outcome.corners()) == ["c2 is in excess supply, and free"]


@pytest.mark.parametrize("supply", [60, 300, 1e5])
def test_home_consumption_outlasts_deliveries_under_a_large_supply_elasticity(supply):
    """Cobb-Douglas: a tenth of income buys a1, whose workers get 1/1.6 of that."""
    found, _ = solved(
        "a1>lab 50, a2>lab 50, c1>a1 40, c1>a2 50, hh>a1 10, hh>c1 90, lab>hh 100",
        "output_tax[a1] = 0.6",
        elasticities={"supply": supply},
    )
    shares = np.array([0.1 / 1.6, 0.9])
    assert found["output[a1]"] == pytest.approx(100 * shares[0] / shares.sum())


def test_a_free_by_product_of_two_makers_is_still_their_blend(unguarded):
    _, result = solved(
        "a1>lab 100, a2>lab 50, c1>a1 90, c2>a1 10, c2>a2 5, c3>a2 45, lab>hh 150, hh>c1 85,"
        "hh>c2 5, hh>c3 45, hh>gov 15, gov>c1 5, gov>c2 10",
        "government_demand[c2] = 0",
        elasticities={"consumption": 0},
    )
    assert result["price[c2]"].value == 0 and not any("unique" in k for k in result.notices)
    first, second = (result[f"output[{k}]"] for k in ("a1", "a2"))
    mean = np.average([(k.value / k.benchmark) ** 0.75 for k in (first, second)], weights=[2, 1])
    assert np.isclose(result._outcome.point.v.home_output, 15 * mean ** (4 / 3), rtol=1e-9).any()


def test_uniqueness_is_checked_in_a_large_model_too(unguarded):
    """All sectors hire the two factors in one fixed proportion, so any split of pay serves."""
    payments = [f"s{i}>lab {3 * i}, s{i}>kap {i}, hh>s{i} {4 * i}" for i in range(1, 101)]
    sam = from_payments(",".join([*payments, "lab>hh 15150", "kap>hh 5050"]))
    for sigma, is_warned in (0, True), (0.5, False):
        model = cgerun.calibrate(sam, {"elasticities": {"value_added": sigma}})
        notices = model.shock("productivity[s7] *= 1.1").notices
        assert any("not be unique" in notice for notice in notices) == is_warned


def test_a_by_product_whose_export_would_cost_money_is_thrown_away():
    sam = from_payments(
        "mill>lab 100, flour>mill 90, bran>mill 10, bran>freight 8, freight>flour 8, row>bran 18, "
        "row>flour 30, flour>row 48, hh>flour 100, lab>hh 100"
    )
    roles = {"activity": ["mill"], "commodity": ["flour", "bran"], "export_margin": ["freight"]}
    model = cgerun.calibrate(sam, {"roles": roles | {"world": ["row"], "household": ["hh"]}})
    result = model.shock("export_price[bran] *= 0.1")
    after = result.sam.to_frame()
    assert result["exports[bran]"].value == 0 and result["output[mill]"].value == pytest.approx(100)
    assert after["bran"].sum() == pytest.approx(0, abs=1e-9)
    assert after.loc["flour", "row"] == pytest.approx(after.loc["row", "flour"])
