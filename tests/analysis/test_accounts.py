"""Reported totals and checks, each against the new SAM or against a sum done by hand."""

import numpy as np
import pytest
from helpers import DATA, SAMS, from_payments, values

import cgerun
from cgerun.analysis.overview import overview
from cgerun.analysis.solving import equilibrium
from cgerun.model.blocks.excise import Excise
from cgerun.model.national_accounts import rebuild

SIX = SAMS / "six_sectors.csv"
BY_WAGE = {"closure": {"numeraire": "factor_price[lab]"}}
ROLES = {"sector": ["x", "y"], "factor": "lab", "household": "hh", "world": "row"}


@pytest.fixture(scope="module")
def reform():
    result = cgerun.calibrate(SIX).shock("tariff = 0", "foreign_saving += 15")
    return result, result.sam.to_frame(), overview(result._outcome)


def test_the_current_account_is_that_of_the_new_sam(reform):
    result, sam, shown = reform
    goods = sam.index.str.startswith("c-")
    balance = sam.loc[goods, "row"].sum() - sam.loc["row", goods].sum()
    lines = {label: new for label, _, new in shown.current_account}
    assert lines["Trade balance"] == pytest.approx(balance)
    assert result["trade_balance"].value == pytest.approx(balance)
    assert lines["= Current account"] == pytest.approx(-sam.loc["s-i", "row"])
    others = sam["row"].drop("s-i")[lambda x: ~x.index.str.startswith("c-")].sum()
    assert lines["Net income and transfers"] == pytest.approx(others - sam.loc["row", ~goods].sum())


def test_the_budget_is_that_of_the_new_sam(reform):
    result, sam, shown = reform
    lines = {label: new for label, _, new in shown.budget}
    assert lines["= Income"] == pytest.approx(sam.loc["gov"].sum())
    assert lines["Other income, net"] == pytest.approx(
        lines["= Income"] - result["tax_revenue"].value
    )
    assert lines["Saving"] == pytest.approx(sam.loc["s-i", "gov"])
    assert lines["Transfers to households"] == pytest.approx(sam.loc["hh1":"hh3", "gov"].sum())


def test_borrowing_abroad_is_a_cost_and_stock_building_a_gain():
    sam = from_payments(
        "x>lab 70, x>row 30, row>x 20, y>lab 50, lab>hh 120, hh>x 55, hh>y 40, hh>inv 25, "
        "row>inv 10, inv>x 25, inv>y 6, inv>stk 4, stk>y 4"
    )
    model = cgerun.calibrate(sam, {"roles": ROLES | {"investment": "inv", "stocks": "stk"}})
    # With no taxes, neither makes the economy richer, to first order.
    for shock in "foreign_saving += 0.01", "stock_change[y] += 0.01":
        result = model.shock(shock)
        assert abs(result["investment"].value - 31) > 0.005 > 50 * abs(result["net_gain"].value)


def test_a_leak_shows_in_walras_law(monkeypatch):
    """A duty whose revenue is lost. It is so small that it passes, and then so large that not."""
    monkeypatch.setattr(Excise, "taxes", lambda self, at: ())
    model = cgerun.calibrate(SAMS / "two_by_two.csv")
    checks = model.shock("excise[PX] = 4e-9").to_dict()["solver"]
    assert checks["walras"] == pytest.approx(4e-9 * 100 / 200, rel=0.01)
    with pytest.raises(cgerun.NoEquilibriumError):
        model.shock("excise[PX] = 1e-6")


def test_the_gap_that_is_reported_is_that_of_the_new_sam(monkeypatch):
    def spoilt(at):
        sam = rebuild(at)
        sam.values[0, 1] += 1e-7
        return sam

    monkeypatch.setattr(equilibrium, "rebuild", spoilt)
    result = cgerun.calibrate(SAMS / "two_by_two.csv").shock("productivity *= 1")
    assert result.to_dict()["solver"]["sam_gap"] == pytest.approx(1e-7 / 100, rel=0.01)


@pytest.mark.parametrize("check", ["rebuild", "residuals"])
def test_either_check_alone_bars_a_result(monkeypatch, check):
    model, real = cgerun.calibrate(SAMS / "two_by_two.csv"), getattr(equilibrium, check)

    def spoilt(at):
        answer = real(at)
        if check == "residuals":
            return answer | {"output": answer["output"] + 1e-6}
        answer.values[0, 1] += 1e-4
        return answer

    monkeypatch.setattr(equilibrium, check, spoilt)
    with pytest.raises(cgerun.NoEquilibriumError):
        model.shock("output_tax[X] = 0.1")


def test_a_projection_reports_its_worst_year():
    path = cgerun.calibrate(SIX).project("tariff = 0", years=(2025, 2029))
    years = [*path._projection.years.values(), *path._projection.baseline.years.values()]
    assert path.to_dict()["solver"]["walras"] == max(year.checks.walras for year in years)


def test_at_most_nine_tenths_of_imports_pass_through():
    """X = 10, imports are 100 and exports 105. So H = 5, and re-exports are 105 - 10 · 105/110."""
    sam = from_payments(
        "x>lab 10, x>row 100, row>x 105, hh>x 5, y>lab 50, y>row 5, hh>y 55, lab>hh 60"
    )
    results = values(cgerun.calibrate(sam, {"roles": ROLES}).shock("tariff[x] = 1e-7"))
    assert results["tax_revenue"] == pytest.approx(1e-7 * 10, rel=1e-5)


@pytest.mark.parametrize(("bought", "kept"), [(0.2, 1), (20, 20), (70, 50)])
def test_a_good_with_no_imports_keeps_from_a_hundredth_to_half_at_home(bought, kept):
    """A sales tax takes exports beyond the output of 100."""
    sam = from_payments(
        f"x>lab 100, x>tax {10 + bought}, row>x 110, hh>x {bought}, y>lab 50, y>row 110, hh>y 160, "
        f"lab>hh 150, tax>hh {10 + bought}"
    )
    model = cgerun.calibrate(sam, {"roles": ROLES | {"sales_tax": "tax"}})
    rate = model.parameters().set_index("name")["value"]["sales_tax[x]"]
    assert (10 + bought) / rate == pytest.approx(kept)


def test_re_exports_and_world_supply_grow_with_the_economy():
    settings = {"dynamics": {"capital": "Operating surplus"}, "elasticities": {"import_supply": 2}}
    path = cgerun.calibrate(DATA / "reexporters.csv", settings).project(years=(2025, 2027))
    for name in "exports[Radios]", "imports[Radios]", "gdp":
        assert path[f"{name}@2027"].value == pytest.approx(1.02**2 * path[f"{name}@2025"].value)
    later = path._projection.baseline.point(2027)
    np.testing.assert_allclose(
        rebuild(later).values, 1.02**2 * later.economy.sam.data.values, atol=1e-7
    )


def test_a_payment_to_oneself_grows_with_the_economy():
    sam = from_payments(
        "x>lab 60, x>cap 40, lab>hh 60, cap>hh 40, hh>x 80, hh>inv 20, inv>x 20, hh>hh 7"
    )
    path = cgerun.calibrate(sam, {"roles": {"investment": "inv"}}).project(years=(2025, 2026))
    assert rebuild(path._projection.baseline.point(2026)).values.diagonal().max() == pytest.approx(
        7 * 1.02
    )


def test_real_figures_do_not_depend_on_the_numeraire():
    one, other = (
        cgerun.calibrate(SIX, each).shock("excise[c-oil] = 0.3") for each in ({}, BY_WAGE)
    )
    assert other["cpi"].value > 1.01
    assert one.excess_burden == pytest.approx(other.excess_burden)
    assert one["real_gdp"].value == pytest.approx(other["real_gdp"].value, rel=1e-10)


def test_nor_do_those_of_a_projection():
    dynamics = {"dynamics": {"gdp_growth": 0.08}}
    one, other = (
        cgerun.calibrate(SIX, dynamics | each).project("tariff = 0", years=(2025, 2027))
        for each in ({}, BY_WAGE)
    )
    assert other["cpi@2027"].benchmark < 0.95
    assert one["total_ev@2027"].value == pytest.approx(other["total_ev@2027"].value)
    np.testing.assert_allclose(one._projection.last.spending, other._projection.last.spending)


def test_the_terms_of_trade_are_measured_from_the_baseline():
    dynamics = {"dynamics": {"rates": {"export_price": 0.05}}}
    path = cgerun.calibrate(SIX, dynamics).project("tariff = 0", years=(2025, 2027))
    assert path["terms_of_trade_gain@2027"].value == 0


def test_the_population_does_not_follow_the_forecast():
    dynamics = {"dynamics": {"gdp_growth": 0.08, "grow_with_gdp": True}}
    path = cgerun.calibrate(SIX, dynamics).project("tariff = 0", years=(2025, 2027))
    assert path._projection.last.population == pytest.approx(1.02**2)


def test_the_fall_in_export_prices_that_a_caution_names_would_take_the_gain():
    result = cgerun.calibrate(SIX).shock("tariff = 0")
    [text] = [each.text for each in result.cautions if each.kind == "fixed_world_prices"]
    fall = float(text.split("their prices by ")[1].split("%")[0]) / 100
    exports = values(result).filter(like="exports[c-").sum()
    assert fall * exports == pytest.approx(result["net_gain"].value, rel=0.05)


def test_a_sector_that_answers_strongly_is_not_yet_a_knife_edge():
    sam = from_payments(
        "x>lab 30, row>x 26, hh>x 4, y>lab 200, row>y 150, y>row 176, hh>y 226, lab>hh 230"
    )
    result = cgerun.calibrate(sam, {"roles": ROLES}).shock("productivity[x] *= 1.001")
    assert 0.5 < result["output[x]"].percent_change < 3
    assert "knife_edge" not in [each.kind for each in result.cautions]
