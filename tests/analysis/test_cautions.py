"""What a reader must be told, as data and in the opening."""

import pytest
from helpers import DATA, SAMS, from_payments

import cgerun

COUNTRY, SIX = SAMS / "country.csv", SAMS / "six_sectors.csv"
EXPORTERS = (
    "ore>lab 100, row>ore 99, hh>ore 1, gem>lab 40, row>gem 39.5, hh>gem 0.5, cloth>lab 50, "
    "cloth>row 138.5, hh>cloth 188.5, lab>hh 190"
)
ROLES = {"sector": ["ore", "gem", "cloth"], "factor": "lab", "household": "hh", "world": "row"}
RIGID = ",agr,lab,cap,hh\nagr,,,,4\nlab,3,,,\ncap,1,,,\nhh,,3,1,\n"


def kinds(result):
    return {caution.kind: caution for caution in result.cautions}


def opening(done):
    return " ".join(done.out.split("Headlines")[0].split())


def test_a_knife_edge_is_named_with_its_accounts_even_if_the_shock_is_tiny():
    model = cgerun.calibrate(from_payments(EXPORTERS), {"roles": ROLES})
    result = model.shock("productivity[gem] *= 1.00001")
    edge = kinds(result)["knife_edge"]
    assert edge.weight == "decisive" and set(edge.accounts) == {"ore", "gem"}
    assert "99% of its output is exported" in edge.text and "export_demand" in edge.text
    # The figure from the Jacobian is the one that the shock shows, but for the 1% more work.
    said = float(edge.text.split("gem by about ")[1].split("%")[0])
    assert said == pytest.approx(1000 * result["output[gem]"].percent_change, abs=1.5)
    assert "knife_edge" not in kinds(model.shock("tariff = 0.01", "sigma_export_demand = 3"))


def test_every_study_tells_of_a_knife_edge():
    model = cgerun.calibrate(from_payments(EXPORTERS), {"roles": ROLES})
    for study in (
        model.sweep(vary="tariff = 0:0.01:3"),
        model.sensitivity("tariff = 0.01", draws=4),
    ):
        assert [each.kind for each in study.cautions].count("knife_edge") == 1
        assert study.to_dict()["cautions"][0]["kind"] == "knife_edge"


def test_like_makers_replicate_but_are_on_a_knife_edge():
    sam = from_payments("a1>lab 40, a2>lab 60, c1>a1 40, c1>a2 60, lab>hh 100, hh>c1 100")
    roles = {"activity": "a*", "commodity": "c1"}
    model = cgerun.calibrate(sam, {"roles": roles, "elasticities": {"supply": "inf"}})
    assert model.replicate().ok
    assert set(kinds(model.shock("productivity[a1] *= 1.01"))["knife_edge"].accounts) == {
        "a1",
        "a2",
    }


@pytest.mark.parametrize(
    "command",
    [
        ["shock", "--set", "productivity *= 1.1"],
        ["sweep", "--vary", "productivity *= 1:1.1:3"],
        ["sweep", "--vary", "productivity *= 1:1.1:9", "--jobs", "2"],
        ["sensitivity", "--vary", "productivity *= 1:1.1", "--draws", "4"],
    ],
)
def test_a_model_that_does_not_replicate_gives_no_results(cli, tmp_path, command):
    (tmp_path / "s.csv").write_text(RIGID)
    (tmp_path / "s.toml").write_text("[elasticities]\nvalue_added = 0")
    cli("replicate", "s.csv", exits=1)
    done = cli(command[0], "s.csv", *command[1:], exits=1)
    assert "does not replicate" in done.text and not done.out


def test_an_ordinary_shock_has_no_weighty_caution():
    result = cgerun.calibrate(SAMS / "hosoe.csv").shock("productivity *= 1.02")
    assert not result.cautions and result.to_dict()["cautions"] == []


def test_a_gain_at_foreigners_expense_is_said_in_the_opening(cli):
    said = opening(cli("shock", SIX, "--set", "factor_tax[cap] += 0.2"))
    assert "Most of the net gain is at the expense of foreigners" in said
    assert "(6.08)" in said and "a gain of 0.709 at home" in said
    assert "net gain of 6.79 (0.16% of GDP)" in said


def test_a_gain_that_is_small_beside_its_parts_is_too_close_to_call():
    model = cgerun.calibrate(SIX, {"transfers": {"cap -> row": "foreign"}})
    result = model.shock("factor_tax[cap] += 0.2")
    assert abs(result["net_gain"].value) < 0.01 * result["total_ev"].value
    assert "too close to call" in result.to_dict()["summary"][1]
    assert "close_call" not in kinds(model.shock("productivity *= 1.02"))


def test_a_gain_that_rests_on_fixed_world_prices_is_lost_without_them():
    model = cgerun.calibrate(SIX)
    fixed, moving = model.shock("tariff = 0"), model.shock("tariff = 0", "sigma_export_demand = 5")
    assert fixed["net_gain"].value > 0 > moving["net_gain"].value
    assert "fixed_world_prices" in kinds(fixed) and "fixed_world_prices" not in kinds(moving)


def test_a_gain_that_rests_on_employment_says_so():
    closure = {"unemployment": {"lab": 0.2}}
    result = cgerun.calibrate(SIX).shock("factor_tax[lab] = -0.05", closure=closure)
    assert kinds(result)["employment"].accounts == ("lab",)


@pytest.mark.parametrize(
    ("shock", "closure", "asked"),
    [
        ("government_demand *= 1.1", "government=spending", "government demand"),
        ("foreign_saving += 20", "exchange_rate=fixed", "borrowing from abroad"),
        ("investment_demand *= 1.1", "investment=savings_driven", "investment demand"),
    ],
)
def test_the_opening_says_that_the_closure_undid_the_shock(cli, shock, closure, asked):
    said = opening(cli("shock", COUNTRY, "--set", shock, "--closure", closure))
    assert (
        f"The closure overrides all or part of what was asked for ({asked}" in said
        and "Use --closure" in said
    )


def test_an_exemption_that_the_closure_undoes_is_offered_a_closure_that_keeps_it():
    model, shocks = cgerun.calibrate(COUNTRY), ("consumption_tax[food] = 0", "tariff = 0")
    undone = kinds(model.shock(*shocks, closure={"government": "consumption_tax"}))
    assert "government=consumption_tax[not food]" in undone["offset_by_closure"].text
    assert "c-food" in undone["offset_by_closure"].accounts
    kept = model.shock(*shocks, closure={"government": "consumption_tax[not food]"})
    assert "offset_by_closure" not in kinds(kept)


def test_a_neutral_tax_says_why_nothing_changes(cli):
    model = cgerun.calibrate(SAMS / "two_by_two.csv")
    assert "neutral_tax" not in kinds(model.shock("output_tax[X] = 0.2"))
    done = cli("shock", SAMS / "two_by_two.csv", "--set", "output_tax = 0.2")
    assert "Nothing real changes, because nobody can avoid this tax" in opening(done)


def test_a_by_product_that_follows_its_main_product_is_explained():
    sam = from_payments(
        "mill>lab 100, flour>mill 80, bran>mill 20, shop>lab 100, cloth>shop 100, lab>hh 200, "
        "hh>flour 80, hh>bran 20, hh>cloth 100"
    )
    roles = {"activity": ["mill", "shop"], "commodity": ["flour", "bran", "cloth"]}
    tied, free = (
        cgerun.calibrate(sam, {"roles": roles, "elasticities": {"yields": sigma}}).shock(
            "sales_tax[flour] = 0.3"
        )
        for sigma in (0, 5)
    )
    assert kinds(tied)["by_product"].accounts == ("bran", "mill")
    assert "by_product" not in kinds(free)


def test_only_a_few_cautions_open_the_page_and_the_rest_end_it(cli):
    idle = [f"--set=sales_tax[{good}] += 0" for good in ("c-agr", "c-oil", "c-man")]
    done = cli("shock", SIX, "--set", "tariff = 0", *idle)
    assert opening(done).count("changes nothing") == 2 and "3 more could matter" in opening(done)
    assert "'sales_tax[c-man] += 0' changes nothing" in done.out.split("Other cautions")[1]


def test_a_baseline_that_drifts_is_described_and_offered_the_remedy():
    def project(**more):
        settings = {"dynamics": {"gdp_growth": 0.06, **more}}
        closure = {"government": "consumption_tax"}
        return cgerun.calibrate(SIX, settings).project(years=(2025, 2033), closure=closure)

    drifting = project()
    cut = -100 * drifting["tax_adjustment@2033"].value
    text = kinds(drifting)["baseline_drift"].text
    assert f"cut the tax that balances the budget (consumption_tax) by {cut:.3g}" in text
    assert "grow_with_gdp" in text and text in drifting.to_dict()["warnings"]
    assert "baseline_drift" not in kinds(project(grow_with_gdp=True))


@pytest.mark.parametrize(
    ("shocks", "said"),
    [
        (["tariff = 0.4 from 2028", "tariff = 0.1 from 2026"], "has no effect: "),
        (["tariff[c-man] += 0.4 in 2027", "tariff = 0.1"], "has no effect: "),
        (["tariff = 0.4 from 2027", "tariff = 0.1 in 2026:2028"], "no effect from 2027 to 2028"),
        (["tariff = 0.1 from 2026", "tariff = 0.4 from 2028"], None),
        (["tariff = 0.4 from 2028", "tariff[c-man] = 0 from 2026"], None),
    ],
)
def test_a_dated_shock_that_a_later_one_wipes_out_is_named(shocks, said):
    caution = kinds(cgerun.calibrate(SIX).project(*shocks, years=(2025, 2029))).get(
        "overruled_shock"
    )
    assert (
        (said in caution.text and caution.text.startswith(f"'{shocks[0]}'"))
        if said
        else not caution
    )


def test_sensitivity_gives_the_central_result_and_what_was_not_varied(cli):
    central = cgerun.calibrate(SIX).shock("tariff = 0")["net_gain"].value
    command = "sensitivity", SIX, "--set", "tariff = 0", "--draws", 8
    assert f"{central:.3g}" in cli(*command).text.split("Results")[0]
    assert "fixed world prices for exports" in cli(*command).text
    document = cli(*command, "--json").json
    assert document["central"]["net_gain"] == pytest.approx(central)
    assert "sigma_export_demand" in document["not_varied"]


def test_a_comparison_counts_revenue_alike_under_each_closure(cli, tmp_path):
    for name, rule in ("A", "lump_sum"), ("B", "consumption_tax"):
        (tmp_path / f"{name}.toml").write_text(
            f"sam = '{COUNTRY}'\nshocks = ['tariff = 0']\n[closure]\ngovernment = '{rule}'"
        )
    runs = cli("run", "A.toml", "B.toml", "--json").json["scenarios"]
    revenues = [each["results"]["tax_revenue"] for each in runs]
    said = cli("run", "A.toml", "B.toml").text
    shown = said.split("Change in revenue, after balancing")[1].split()[:2]
    changes = [each["value"] - each["benchmark"] for each in revenues]
    assert list(map(float, shown)) == pytest.approx(changes, abs=0.005)
    assert "That leaves no gap, though tax revenue is 2.5" in said and "(B)" not in said


def test_a_reform_that_raises_next_to_nothing_has_no_excess_burden():
    model = cgerun.calibrate(SAMS / "two_by_two.csv")
    reform = model.shock("output_tax[X] = 0.1", "output_tax[Y] = -0.08")
    assert 0 < abs(reform["tax_revenue"].value) < 1 and reform.excess_burden is None
    assert model.shock("output_tax[X] = 0.1").excess_burden > 0


def test_the_notices_outlast_a_failed_solve(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        'unit = "billion dollars"\n[emissions]\nfuels = { coal = 100 }\ntonnes_unit = 1e6'
    )
    command = "shock", DATA / "coal_economy.csv", "--settings", "s.toml", "--set", "carbon_tax = 50"
    done = cli(*command, "--json", exits=3)
    assert "money_unit" in done.err and any("money_unit" in each for each in done.json["notices"])


def test_a_price_that_falls_with_its_own_tax_is_not_blamed_on_joint_production():
    sam = from_payments(
        "mill>lab 100, flour>mill 80, bran>mill 20, shop>lab 100, cloth>shop 100, lab>hh 200, "
        "hh>flour 80, hh>bran 20, hh>cloth 100"
    )
    roles = {"activity": ["mill", "shop"], "commodity": ["flour", "bran", "cloth"]}
    model = cgerun.calibrate(sam, {"roles": roles, "elasticities": {"consumption": 2}})
    result = model.shock("sales_tax[bran] = -0.3")
    assert result["price[bran]"].value < 1 and "by_product" not in kinds(result)


def test_a_comparison_says_when_households_rank_the_options_otherwise(cli, tmp_path):
    for name, shock in (
        ("save", "saving_rate += 0.05', 'productivity *= 1.01"),
        ("idle", "tariff *= 1"),
    ):
        (tmp_path / f"{name}.toml").write_text(f"sam = '{SIX}'\nshocks = ['{shock}']")
    said = cli("run", "save.toml", "idle.toml").text
    assert "net gain is highest under A (save)" in said
    assert "Households' welfare is highest under B (idle)" in said


def test_a_projection_names_the_years_that_go_against_its_total():
    shocks = "productivity *= 0.99 in 2026:2027", "productivity *= 1.05 from 2028"
    summary = cgerun.calibrate(SIX).project(*shocks, years=(2025, 2030)).to_dict()["summary"]
    assert "But they lose in 2 of the years, from 2026 to 2027." in summary[1]


@pytest.mark.parametrize("government", ["lump_sum", "consumption_tax"])
@pytest.mark.parametrize("shock", ["transfer[gov,poor] *= 2", "government_demand *= 1.1"])
def test_spending_that_the_shock_raised_is_not_blamed_on_prices(shock, government):
    result = cgerun.calibrate(COUNTRY).shock(shock, closure={"government": government})
    paid = result.to_dict()["summary"][0]
    assert "To balance" in paid and "wages and prices" not in paid and "dearer" not in paid


def test_a_balancing_tax_is_called_new_only_if_no_shock_sets_it_too():
    model, closure = cgerun.calibrate(COUNTRY), {"government": "consumption_tax[not food]"}
    for shock, is_new in ("tariff = 0", True), ("consumption_tax += 5%", False):
        said = model.shock(shock, closure=closure).to_dict()["summary"][0]
        assert ("its whole rate" in said) == is_new


def test_foreign_owners_are_named_only_if_the_gain_is_theirs():
    model = cgerun.calibrate(SIX)
    for shock, is_theirs in ("factor_tax[cap] += 0.2", True), ("transfer[row,hh1] += 50", False):
        assert ("foreign owners" in kinds(model.shock(shock))["foreigners"].text) == is_theirs


def test_a_change_in_transfers_that_takes_in_saving_says_so():
    model = cgerun.calibrate(COUNTRY)
    assert "saving too" in kinds(model.shock("transfer[gov,not poor] = 0"))["shock_reach"].text
    assert "shock_reach" not in kinds(model.shock("transfer[gov,poor] = 0"))


def test_too_few_draws_for_their_parameters_are_pointed_out():
    model = cgerun.calibrate(SIX)
    assert "few_draws" in kinds(model.sensitivity("tariff = 0", draws=8))
    assert "few_draws" not in kinds(
        model.sensitivity("tariff = 0", vary="sigma_imports = 1:3", draws=8)
    )


def test_the_parts_that_the_opening_names_add_up_to_the_net_gain():
    result = cgerun.calibrate(SIX).shock("import_price[c-oil] *= 1.1")
    text, parts = kinds(result)["foreigners"].text, ("terms_of_trade", "foreign_income", "home")
    assert all(f"{abs(result[f'{part}_gain'].value):.3g}" in text for part in parts)


def test_multiplying_nothing_is_not_told_as_a_change():
    said = cgerun.calibrate(SIX).shock("consumption_tax *= 2").to_dict()["summary"][0]
    assert said.endswith("but in fact stays as it was.")


def test_a_target_that_frees_part_of_the_balancing_tax_is_offered_a_closure_that_works():
    model, target = cgerun.calibrate(COUNTRY), "output[a-food] *= 0.99 by consumption_tax[food]"
    with pytest.raises(cgerun.InputError, match=r"government=consumption_tax\[not food\]"):
        model.shock(target, closure={"government": "consumption_tax"})
    result = model.shock(target, closure={"government": "consumption_tax[not food]"})
    assert result["output[a-food]"].percent_change == pytest.approx(-1)


def test_a_by_product_with_the_largest_rise_is_explained_though_larger_falls_lead():
    others = [f"s{i}>lab 5, c{i}>s{i} 5, hh>c{i} 5" for i in range(3)]
    mill = "mill>lab 100, flour>mill 80, bran>mill 20, hh>flour 80, hh>bran 20"
    rest = "shop>lab 400, cloth>shop 400, hh>cloth 400, lab>hh 515"
    roles = {"activity": ["mill", "s*"], "commodity": ["flour", "bran", "c*"]}
    model = cgerun.calibrate(from_payments(",".join([mill, rest, *others])), {"roles": roles})
    result = model.shock("sales_tax[flour] = 0.1", *(f"productivity[s{i}] *= 2" for i in range(3)))
    assert kinds(result)["by_product"].accounts == ("bran", "mill")
