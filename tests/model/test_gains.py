"""Whose gain it is, `not`, a baseline that keeps up with GDP, and exports beyond home output."""

import pytest
from helpers import DATA, SAMS, assert_balanced, frame, from_payments, values

import cgerun

SIX = SAMS / "six_sectors.csv"
SOURCES = ("home_gain", "terms_of_trade_gain", "foreign_income_gain")


def changed(model, *shocks):
    return set(model.shock(*shocks).parameters()["name"])


def test_a_dearer_import_costs_the_rise_in_price_on_what_is_still_bought():
    found = values(cgerun.calibrate(SIX).shock("import_price[c-oil] *= 1.3"))
    assert found["terms_of_trade_gain"] == pytest.approx(-0.3 * found["imports[c-oil]"])
    assert sum(found[name] for name in SOURCES) == pytest.approx(found["net_gain"])


def test_a_gift_from_abroad_is_foreign_income_under_any_numeraire():
    settings = {"transfers": {"cap -> row": "foreign"}, "closure": {"numeraire": "price[c-man]"}}
    result = cgerun.calibrate(SIX, settings).shock("transfer[row,hh1] += 7", "transfer[cap] += 2")
    assert result["foreign_income_gain"].value == pytest.approx(5)
    assert_balanced(result.sam.to_frame())


def test_a_closed_economy_has_no_split():
    assert not set(SOURCES) & set(cgerun.calibrate(SAMS / "auta.csv").shock())


def test_a_wildcard_for_institutions_leaves_factors_their_shares():
    sam = frame("six_sectors")
    sam.loc["row", "hh3"] += 5
    sam.loc["hh3", "row"] += 5
    plain, wild = (
        cgerun.calibrate(sam, {"transfers": table}).shock("factor_tax[cap] += 0.2")
        for table in ({}, {"* -> row": "foreign"})
    )
    assert wild["net_gain"].value == pytest.approx(plain["net_gain"].value)


def test_a_factor_with_no_owner_at_home_cannot_be_paid_a_fixed_sum():
    sam = from_payments(
        "x>lab 70, x>cap 30, lab>hh 70, cap>row 30, hh>x 70, row>x 40, x>row 10, x>lab 0"
    )
    roles = {"sector": "x", "factor": ["lab", "cap"], "household": "hh", "world": "row"}
    with pytest.raises(cgerun.InputError, match="cap has no owner at home"):
        cgerun.calibrate(sam, {"roles": roles, "transfers": {"cap -> row": "foreign"}})
    with pytest.raises(cgerun.InputError, match='must be a "share" or "foreign"'):
        cgerun.calibrate(SIX, {"transfers": {"cap -> row": "real"}})


@pytest.mark.parametrize("spared", ["c-oil", "fossil", "c-*l", '"c-oil"'])
def test_not_names_all_the_others(spared):
    model = cgerun.calibrate(SIX)
    every, own = (changed(model, f"sales_tax[{each}] += 1%") for each in ("*", spared))
    assert changed(model, f"sales_tax[not {spared}] += 1%") == every - own != every


@pytest.mark.parametrize(
    ("index", "said"),
    [("not c-oyl", "Did you mean c-oil"), ("not a-oil", "not one that"), ("not *", "leaves no")],
)
def test_a_mistake_after_not_never_means_all(index, said):
    with pytest.raises(cgerun.InputError, match=said):
        cgerun.calibrate(SIX).shock(f"sales_tax[{index}] += 1%")


def test_any_space_may_follow_not():
    model = cgerun.calibrate(SIX)
    assert changed(model, "tariff[NOT\N{NO-BREAK SPACE}fossil] = 0") == changed(
        model, "tariff[not fossil] = 0"
    )


def test_an_account_that_is_called_not_something_outranks_the_rule():
    sam = from_payments("food>lab 30, rest>lab 50, other>lab 20, lab>hh 100, hh>food 30, "
                        "hh>rest 50, hh>other 20")  # fmt: skip
    sam = sam.rename(index={"rest": "not food"}, columns={"rest": "not food"})
    model = cgerun.calibrate(sam, {"roles": {"factor": "lab", "household": "hh"}})
    assert changed(model, "output_tax[not food] = 0.1") == {"output_tax[not food]"}


@pytest.mark.parametrize(
    ("with_not", "plain"),
    [
        ({"closure": {"rebate": ["not hh1"]}}, {"closure": {"rebate": ["hh2", "hh3"]}}),
        ({"closure": {"rebate": ["hh*", "not hh1", "not hh3"]}}, {"closure": {"rebate": "hh2"}}),
        (
            {"closure": {"specific_factors": ["not lab", "not skill"]}},
            {"closure": {"specific_factors": ["cap"]}},
        ),
        (
            {"groups": {"g": ["hh*", "not hh3"]}, "closure": {"rebate": "g"}},
            {"closure": {"rebate": ["hh1", "hh2"]}},
        ),
        (
            {"elasticities": {"imports": {"not c-man": 5, "*": 0.5}}},
            {"elasticities": {"imports": {"*": 5, "c-man": 0.5}}},
        ),
        (
            {"nests": {"n": {"inputs": ["fossil", "c-ely", "not c-oil"], "elasticity": 2}}},
            {"nests": {"n": {"inputs": ["c-coal", "c-ely"], "elasticity": 2}}},
        ),
        ({"roles": {"household": ["hh*", "gov", "not gov"]}}, {}),
    ],
)
def test_not_in_the_settings_is_the_same_as_naming_the_others(with_not, plain):
    one, other = (
        cgerun.calibrate(SIX, each).shock("sales_tax[c-coal] += 0.3") for each in (with_not, plain)
    )
    for name in "ev[hh1]", "ev[hh2]", "output[a-man]":
        assert one[name].value == pytest.approx(other[name].value)


def test_fixed_amounts_keep_up_with_the_forecast_unless_they_have_a_rate():
    dynamics = {"gdp_growth": {"2026": 0.05, "2028": 0.01}, "grow_with_gdp": True}
    dynamics["rates"] = {"foreign_saving": 0.1}
    path = cgerun.calibrate(SIX, {"dynamics": dynamics}).project(years=(2025, 2028))
    for name, times in ("government_consumption[gov]", 1.05**2 * 1.01), ("foreign_saving", 1.1**3):
        assert path[f"{name}@2028"].value == pytest.approx(times * path[f"{name}@2025"].value)


def test_growing_with_gdp_changes_nothing_without_a_forecast():
    one, other = (
        cgerun.calibrate(SIX, {"dynamics": {"grow_with_gdp": each}}).project(years=(2025, 2027))
        for each in (True, False)
    )
    assert one["gdp@2027"] == other["gdp@2027"]


def test_goods_that_export_more_than_they_make_respond_mildly():
    """The values are from a separate implementation of the same equations."""
    model = cgerun.calibrate(DATA / "reexporters.csv")
    found = values(model.shock("productivity[Services] *= 1.01"))
    expected = {"output[Radios]": 120.107406, "output[Fish]": 24.049672, "real_gdp": 633.126248}
    assert found[list(expected)].to_dict() == pytest.approx(expected, abs=1e-6)
    assert model.replicate().ok


def test_a_tariff_that_falls_on_the_few_imports_that_stay_is_pointed_out():
    sam = from_payments("x>lab 20, x>row 100, x>duty 5, row>x 100, hh>x 25, lab>hh 20, duty>hh 5")
    roles = {"sector": "x", "factor": "lab", "household": "hh", "world": "row", "tariff": "duty"}
    model = cgerun.calibrate(sam, {"roles": roles})
    # H = 20, so home sales are 20 · 20 / 120, and all the rest of H is imports that stay.
    rate = model.parameters().set_index("name")["value"]["tariff[x]"]
    assert rate == pytest.approx(5 / (20 - 20 * 20 / 120))
    assert any("at least doubles their rate on x" in notice for notice in model.notices)
