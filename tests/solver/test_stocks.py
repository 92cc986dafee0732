"""Withdrawals from stocks that exceed a good's supply."""

import pytest
from helpers import from_payments

import cgerun

# Households buy 9 of tools: 2 are made, and 7 come out of stocks.
TOOLS = (
    "a-agr>lab 30, a-agr>cap 10, a-man>lab 20, a-man>cap 40, a-tool>lab 2, lab>hh 52, cap>hh 50,"
    "c-agr>a-agr 40, c-man>a-man 60, c-tool>a-tool 2, hh>c-agr 40, hh>c-man 30, hh>c-tool 9,"
    "hh>s-i 23, s-i>c-man 30, dstk>c-tool -7, s-i>dstk -7"
)
ORE = ", hh>c-ore 6, dstk>c-ore -6, s-i>dstk -6, hh>s-i -6"
ROLES = {"roles": {"commodity": ["c-*"], "activity": ["a-*"], "stocks": ["dstk"]}}


@pytest.mark.parametrize("more, follows", [("", False), (ORE, True)])
def test_they_follow_supply_only_if_some_good_has_no_other(more, follows):
    result = cgerun.calibrate(from_payments(TOOLS + more), ROLES).shock("productivity *= 1.1")
    made, bought = result["output[a-tool]"].value, result["consumption[c-tool,hh]"].value
    assert made > 2.1
    assert bought - made == pytest.approx(3.5 * made if follows else 7)
