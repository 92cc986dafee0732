"""Payments that the template lacks give the results of the same economy in its own layout."""

import pytest
from helpers import assert_balanced, from_payments, values

import cgerun

BASE = (
    "food>labour 35, food>capital 20, cloth>labour 30, cloth>capital 50, cloth>food 10,"
    "labour>household 65, capital>household 70, household>food 45, household>cloth 60,"
    "household>investment 30, investment>cloth 30,"
)
STOCKS = (
    "investment>stocks 4, investment>cloth -4, stocks>cloth 7,household>food 3, household>cloth -3,"
)
FIRMS = (
    "capital>household -9, capital>firms 9, firms>household 3,"
    "household>investment -6, investment>cloth -6,"
)


@pytest.mark.parametrize(
    "published, tidy, notice",
    [
        (
            "food>household 3, cloth>household 5, household>food 3, household>cloth 5",
            "food>land 3, cloth>land 5, land>household 8, household>food 3, household>cloth 5",
            "goes through a new factor account",
        ),
        (
            "food>household -3, cloth>household -5, household>food -3, household>cloth -5",
            "food>tax -3, cloth>tax -5, tax>household -8, household>food -3, household>cloth -5",
            "goes through a new output_tax account",
        ),
        (STOCKS + "food>stocks 3", STOCKS + "stocks>food -3", "are its negative purchases"),
        (
            FIRMS + "firms>cloth 6",
            FIRMS + "firms>investment 6, investment>cloth 6",
            "The goods that enterprises buy are investment",
        ),
    ],
    ids=["surplus", "negative row", "sales from stock", "enterprises invest"],
)
def test_a_payment_with_no_home_gets_one(published, tidy, notice):
    moved, plain = (cgerun.calibrate(from_payments(BASE + each)) for each in (published, tidy))
    assert notice in " ".join(moved.notices) and moved.replicate().ok
    outcome, expected = (model.shock("endowment[labour] *= 1.2") for model in (moved, plain))
    for name in "output[food]", "output[cloth]", "total_ev", "real_gdp":
        assert values(outcome)[name] == pytest.approx(values(expected)[name], rel=1e-9)
    assert_balanced(outcome.sam.to_frame())


def test_one_such_payment_alone_is_refused():
    sam = from_payments(BASE + "food>household 3, household>food 3")
    with pytest.raises(cgerun.InputError, match="household from food"):
        cgerun.calibrate(sam, {"roles": {"sector": ["food"]}})
