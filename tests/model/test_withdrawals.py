"""Goods whose stock withdrawals exceed their supply."""

import pytest
from helpers import assert_balanced, from_payments

import cgerun

BASE = (
    "a-agr>lab 30, a-agr>cap 10, a-man>lab 20, a-man>cap 40, lab>hh 50, cap>hh 50, c-agr>a-agr 40,"
    "c-man>a-man 60, hh>c-agr 40, hh>c-man 30, hh>s-i 30, s-i>c-man 30"
)
ROLES = {"roles": {"commodity": ["c-*"], "activity": ["a-*"], "stocks": ["dstk"]}}


@pytest.mark.parametrize(
    "payments",
    [
        "hh>c-ore 6, dstk>c-ore -6, s-i>dstk -6, hh>s-i -6",
        "hh>c-ore 6, dstk>c-ore -8, c-ore>a-agr -2, c-agr>a-agr 2, hh>c-agr 2, s-i>dstk -8,"
        "hh>s-i -8",
        "hh>c-ore 0.3, dstk>c-ore -0.3, hh>dstk -0.1, hh>dstk -0.2",
    ],
    ids=["no supply", "negative output", "nothing else in stock"],
)
def test_a_good_that_comes_only_out_of_stocks_is_supplied_from_investment(payments):
    model = cgerun.calibrate(from_payments(f"{BASE}, {payments}"), ROLES)
    assert "out of stocks" in " ".join(model.notices) and model.replicate().ok
    result = model.shock("productivity *= 1.02")
    assert_balanced(result.sam.to_frame())
    assert result["real_gdp"].benchmark == pytest.approx(100)
    assert result["real_gdp"].percent_change == pytest.approx(2)
