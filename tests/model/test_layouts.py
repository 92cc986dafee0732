"""What real SAMs hold: every cell keeps a home, or is refused by name."""

import numpy as np
import pytest
from helpers import assert_balanced, from_payments, values

import cgerun

CLOSED = (
    "agr>lab 30, agr>cap 10, man>lab 20, man>cap 40, lab>hh 50, cap>hh 50, hh>agr 40, hh>man 60"
)
PUBLIC = CLOSED + ", hh>gov 20, hh>man -20, gov>man 20, hh>inv 15, hh>agr -15, inv>agr 15"
OPEN = PUBLIC + ", man>row 12, row>agr 12, hh>man 12, hh>agr -12"
SPLIT = (
    "a-agr>lab 30, a-agr>cap 10, a-man>lab 20, a-man>cap 40, lab>hh 50, cap>hh 50, c-agr>a-agr 40,"
    "c-man>a-man 60, hh>c-agr 28, hh>c-man 72, c-man>row 12, row>c-agr 12"
)
LAYOUTS = {
    "an empty account": (CLOSED + ", spare>spare 0", "dropped: spare"),
    "a sector with no factors": (
        CLOSED + ", ser>agr 4, ser>man 6, hh>ser 10, hh>agr -4, hh>man -6",
        "",
    ),
    "a factor bought by government": (PUBLIC + ", gov>lab 5, lab>hh 5, hh>gov 5", ""),
    "a negative factor payment": (
        CLOSED + ", agr>cap -12, agr>lab 12, cap>hh -12, lab>hh 12",
        "fixed proportion",
    ),
    "a negative input": (CLOSED + ", agr>man -2, agr>lab 2, man>lab -2", "fixed proportion"),
    "negative investment": (
        PUBLIC + ", inv>man -3, inv>agr 3, hh>man 3, hh>agr -3",
        "outside their nests",
    ),
    "a deficit paid by investment": (
        PUBLIC + ", inv>gov 4, gov>agr 4, inv>agr -4",
        "negative saving",
    ),
    "a payment to itself": (PUBLIC + ", gov>gov 7, hh>hh 3", ""),
    "a subsidy account": (
        PUBLIC + ", subsidy>agr 3, gov>subsidy 3, hh>gov 3, hh>agr -3",
        "negative taxes",
    ),
    "a tax and a subsidy that cancel": (
        PUBLIC + ", agr>tax 3, tax>gov 3, agr>subsidy -3, subsidy>gov -3",
        "",
    ),
    "taxes paid by government and investment": (
        PUBLIC + ", gov>vat 2, inv>vat 1, vat>gov 3, hh>inv 1, hh>gov -1",
        "",
    ),
    "a tax paid to households": (PUBLIC + ", man>tax 5, tax>hh 5, hh>man 5", ""),
    "a tax paid by a factor": (PUBLIC + ", cap>dtax 5, dtax>gov 5, cap>hh -5, hh>gov -5", ""),
    "two governments": (
        PUBLIC + ", gov>gov-local 6, gov>man -6, gov-local>man 4, gov-local>hh 2, hh>man 2",
        "",
    ),
    "stocks": (PUBLIC + ", inv>dstk 1, dstk>agr 3, dstk>man -2, inv>agr -3, inv>man 2", ""),
    "saving paid to stocks": (PUBLIC + ", hh>dstk 2, dstk>agr 2, hh>agr -2", "go through inv"),
    "a benefits account": (PUBLIC + ", gov>benefits 4, benefits>hh 4, hh>gov 4", ""),
    "a transfer from abroad": (OPEN + ", row>hh 5, hh>man 5, man>row 5", ""),
    "transfers and no trade": (CLOSED + ", row>hh 5, hh>row 5", ""),
    "factor income abroad": (OPEN + ", cap>row 6, row>lab 6, cap>hh -6, lab>hh 6", ""),
    "two worlds": (OPEN + ", man>row2 3, row2>man 3", "pooled as row"),
    "two investment accounts": (PUBLIC + ", gov>inv2 2, inv2>man 2, gov>man -2", "pooled as inv"),
    "net exports": (PUBLIC + ", nx>agr 5, nx>man -5, hh>man 5, hh>agr -5", "negative exports"),
    "negative imports": (OPEN + ", agr>row -2, row>agr -2", "negative imports"),
    "home consumption": (SPLIT + ", hh>a-agr 8, c-agr>a-agr -8, hh>c-agr -8", ""),
    "joint products": (
        SPLIT + ", c-man>a-agr 5, c-agr>a-agr -5, c-agr>a-man 5, c-man>a-man -5",
        "",
    ),
    "only imported": (SPLIT + ", c-oil>row 4, hh>c-oil 4, c-man>row -4, hh>c-man -4", ""),
    "an export account": (SPLIT + ", row>x-man 9, x-man>a-man 9, c-man>a-man -9, c-man>row 9", ""),
    "exports by an activity": (
        SPLIT + ", row>a-man 9, c-man>a-man -9, c-man>row 9",
        "Exports by activities",
    ),
    "imports by an activity": (
        SPLIT + ", a-man>row 4, c-man>a-man 4, c-man>row -4",
        "direct imports",
    ),
    "re-exports": (SPLIT + ", row>c-agr 35, c-agr>row 35", "re-exports: c-agr"),
    "a margin account": (SPLIT + ", c-agr>trc 6, trc>c-man 6, hh>c-agr 6, hh>c-man -6", ""),
    "a margin between commodities": (SPLIT + ", c-agr>c-man 6, hh>c-agr 6, hh>c-man -6", ""),
    "a margin above the exports": (
        SPLIT + ", c-agr>trc 50, trc>c-man 50, hh>c-agr 50, hh>c-man -50",
        "home purchases alone",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_replicates_and_solves(layout):
    payments, notice = LAYOUTS[layout]
    sam = from_payments(payments)
    model = cgerun.calibrate(sam)
    assert notice in " ".join(model.notices)
    assert model.replicate().ok
    same = model.shock().sam.to_frame()
    if (
        list(same.index) == list(sam.index)
        and "Exports by" not in notice
        and "go through" not in notice
    ):
        np.testing.assert_allclose(same, sam, atol=1e-9)
    result = model.shock("productivity *= 1.02", "output_tax[*agr] += 0.01", "sales_tax += 0.01")
    assert_balanced(result.sam.to_frame())
    assert 1.5 < result["real_gdp"].percent_change < 2.6


CANCELLING = {
    "a row": "hh>eo 0.1, gov>eo 0.2, row>eo -0.3, hh>inv -0.1, gov>inv -0.2, row>inv 0.3",
    "a column": "eo>hh 0.1, eo>gov 0.2, eo>inv -0.3, hh>inv 0.1, gov>inv 0.2",
    "with investment": "hh>eo 0.1, gov>eo 0.2, inv>eo -0.3, hh>inv -0.1, gov>inv -0.2",
    "pooled": "eo>agr 0.3, inv>eo 0.3, dstk>agr -0.1, dstk>agr -0.2, inv>dstk -0.3",
}


@pytest.mark.parametrize("case", CANCELLING)
def test_errors_and_omissions_count_as_the_saving_that_they_offset(case):
    plain = cgerun.calibrate(from_payments(OPEN)).shock("productivity[man] *= 1.1")
    sam = from_payments(f"{OPEN}, {CANCELLING[case]}")
    model = cgerun.calibrate(sam, {"roles": {"stocks": ["eo"]}})
    assert model.replicate().ok
    result = model.shock("productivity[man] *= 1.1")
    for name in "total_ev", "output[agr]", "investment":
        assert result[name].value == pytest.approx(plain[name].value, rel=1e-9)


def test_payments_that_cancel_cannot_be_passed_through():
    sam = from_payments(f"{OPEN}, {CANCELLING['a column']}")
    with pytest.raises(cgerun.InputError, match="eo cannot be a pass_through account"):
        cgerun.calibrate(sam, {"roles": {"pass_through": ["eo"]}})


def test_a_cell_with_no_home_is_refused_by_name():
    sam = from_payments(CLOSED + ", agr>hh 2, hh>agr 2")
    with pytest.raises(
        cgerun.InputError, match=r"cell B6 \(hh from agr\).*from sector to household"
    ):
        cgerun.calibrate(sam)


def test_a_negative_specific_factor_needs_no_market():
    sam = from_payments(LAYOUTS["a negative factor payment"][0])
    result = cgerun.calibrate(sam, {"closure": {"specific_factors": ["cap"]}}).shock(
        "endowment[lab] *= 1.1"
    )
    assert result["factor_demand[cap,agr]"].percent_change == pytest.approx(
        result["output[agr]"].percent_change
    )


def test_trade_follows_its_elasticities():
    sam = from_payments(SPLIT + ", c-agr>row 3, row>c-agr 3")
    settings = {
        "elasticities": {"imports": 1.7, "exports": 0.6},
        "closure": {"numeraire": "exchange_rate"},
    }
    result = cgerun.calibrate(sam, settings).shock(
        "import_price[c-agr] *= 1.3", "export_price[c-agr] *= 1.1"
    )
    found, after = values(result), result.sam.to_frame()
    home = after.loc["a-agr", "c-agr"] - after.loc["c-agr", "row"]  # the value of home sales
    # Two ratios of values, each a power of the one unknown home price, must agree on it.
    by_imports = 1.3 / (after.loc["row", "c-agr"] / home / (3 / 25)) ** (1 / (1 - 1.7))
    by_exports = 1.1 / (after.loc["c-agr", "row"] / home / (15 / 25)) ** (1 / (1 + 0.6))
    assert by_imports == pytest.approx(by_exports, rel=1e-9)
    assert found["imports[c-agr]"] * 1.3 == pytest.approx(after.loc["row", "c-agr"])


def test_a_tariff_equals_an_export_tax_when_trade_balances():
    """Lerner's symmetry theorem."""
    model = cgerun.calibrate(from_payments(SPLIT))
    one, other = values(model.shock("tariff = 0.25")), values(model.shock("export_tax = 0.2"))
    real = one.index.str.match("output|consumption|imports|exports|utility")
    np.testing.assert_allclose(one[real], other[real], rtol=1e-9)


def test_joint_products_and_rival_makers_follow_their_elasticities():
    sam = from_payments(LAYOUTS["joint products"][0])
    model = cgerun.calibrate(sam, {"elasticities": {"yields": 0.5, "supply": 3}})
    moved = np.log(
        model.shock("productivity[a-agr] *= 1.3")
        .sam.to_frame()
        .loc[["a-agr", "a-man"], ["c-agr", "c-man"]]
        / sam.loc[["a-agr", "a-man"], ["c-agr", "c-man"]]
    ).to_numpy()
    # Each value is a maker's term plus a commodity's term, so the cross difference vanishes.
    assert moved[0, 0] - moved[0, 1] == pytest.approx(moved[1, 0] - moved[1, 1], abs=1e-9)
    assert moved[0, 0] > moved[1, 0]


def test_foreigners_pay_no_tariff_on_re_exports():
    model = cgerun.calibrate(
        from_payments(
            LAYOUTS["re-exports"][0] + ", c-agr>row 9, row>c-man 9, hh>c-agr 9, hh>c-man -9"
        )
    )
    for shock in "tariff = 0.1", "sales_tax[c-agr] = 0.1":
        assert model.shock(shock)["total_ev"].value < 0  # a small country cannot gain by them


def test_a_new_factor_tax_follows_the_payers_own_account():
    sam = from_payments(
        PUBLIC + ", agr>t1 3, t1>gov 3, man>t2 2, t2>hh 2, hh>agr 3, hh>man 2, hh>gov -3"
    )
    model = cgerun.calibrate(sam, {"roles": {"factor_tax": {"t1": "lab", "t2": "lab"}}})
    after = model.shock("factor_tax[cap,man] = 0.2").sam.to_frame()
    assert after.loc["t2", "man"] == pytest.approx(
        0.1 * after.loc["lab", "man"] + 0.2 * after.loc["cap", "man"]
    )


def test_a_tax_and_a_subsidy_that_nearly_cancel_share_a_change_by_their_sizes():
    sam = from_payments(
        PUBLIC
        + ", agr>tax 3, tax>gov 3, agr>subsidy -2.9, subsidy>gov -2.9, hh>agr 0.1, hh>gov -0.1"
    )
    after = cgerun.calibrate(sam).shock("output_tax[agr] += 0.01").sam.to_frame()
    assert after.loc["tax", "agr"] / after.loc[["lab", "cap"], "agr"].sum() == pytest.approx(
        3 / 40 + 0.01 * 3 / 5.9
    )


def test_a_closed_report_has_no_trace_of_trade(cli):
    from_payments(PUBLIC).to_csv("sam.csv")
    said = cli("calibrate", "sam.csv").text + cli("shock", "--tax", 0.1, "--all").text
    assert not any(word in said.lower() for word in ("import", "export", "exchange", "tariff"))
