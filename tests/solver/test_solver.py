import numpy as np
import pytest
from economies import dense_sam
from helpers import DATA, SAMS, from_payments, values

import cgerun
from cgerun.analysis.solving import equilibrium
from cgerun.solver.bounds import Bounds
from cgerun.solver.roots import Finder, Problem
from cgerun.solver.walk import Path

THREE = SAMS / "three_sectors.csv"
# The government lives on a tax on one good, which households can do without.
LAFFER = from_payments(
    "agr>lab 30, agr>cap 10, agr>gov 4, man>lab 20, man>cap 40, lab>hh 50, cap>hh 50,"
    "hh>agr 44, hh>man 56, gov>man 4"
)


@pytest.mark.parametrize("method", ["auto", "hybr", "krylov", "least_squares"])
def test_no_method_reports_a_root_that_is_not_there(method):
    assert Finder(method).root(Problem(lambda x: x * x + 1e-6), np.ones(2), True) is None


@pytest.mark.parametrize("target, level, slack", [(2.0, 2, 0), (-0.5, 0, 0.5)])
def test_a_corner_is_an_ordinary_root(target, level, slack):
    bounds = Bounds(np.ones(1), np.ones(1))
    root = Finder().root(
        Problem(lambda z: bounds.split(z)[0] - target - bounds.split(z)[1]), np.zeros(1)
    )
    np.testing.assert_allclose(np.ravel(bounds.split(root)), [level, slack], atol=1e-10)


def test_the_walk_stays_on_its_branch():
    def problem(position):  # roots lie at 10·position² + 2πk
        return Problem(
            lambda x: np.sin(x - 10 * position**2),
            derivative=lambda x: np.cos(x - 10 * position**2)[None],
        )

    found = Path(Finder(), problem, lambda miss: float(abs(miss[0])) / 0.2).walk(np.zeros(1))
    assert found.reached == 1 and found.root[0] == pytest.approx(10)


@pytest.mark.parametrize("method", ["hybr", "krylov", "least_squares"])
def test_every_solver_gives_the_same_answer(cli, method):
    done = cli("shock", THREE, "--tax", 0.5, "--solver", method, "--json")
    assert done.value("output[agr]") == pytest.approx(181.1221269)
    assert done.json["solver"]["method"] == method


@pytest.mark.parametrize(
    "options, said",
    [
        (
            ["--set", "government_demand *= 20", "--closure", "government=lump_sum"],
            "consumption of hh turns negative",
        ),
        (["--tax", "agr=50", "--tax", "man=50", "--tax", "ser=50"], "was read as 5,000%"),
        (["--tax", 0.5, "--max-evaluations", 3], "within 3 evaluations"),
    ],
)
def test_no_equilibrium_says_how_far_it_got_and_writes_nothing(cli, tmp_path, options, said):
    found = cli("shock", THREE, *options, "--json", "--out", "r.xlsx", exits=3).json
    assert found["status"] == "no_equilibrium" and "results" not in found
    assert said in found["error"] and "of the way" in found["error"]
    assert not list(tmp_path.iterdir())


def test_equal_yield_takes_the_near_side_of_the_laffer_curve_and_stops_at_its_top():
    settings = {"elasticities": {"consumption": 3}, "closure": {"government": "spending"}}
    curve, rates = cgerun.calibrate(LAFFER, settings), np.linspace(0.1, 2, 39)
    afforded = [
        curve.shock(f"output_tax[agr] = {rate}")["government_consumption"].value for rate in rates
    ]
    peak = int(np.argmax(afforded))
    assert 1 < peak < len(rates) - 1
    settings["closure"]["government"] = "output_tax[agr]"
    model = cgerun.calibrate(LAFFER, settings)
    result = model.shock(f"government_demand[man] = {afforded[peak - 1]}")
    assert result["tax_adjustment"].value + 0.1 == pytest.approx(rates[peak - 1])
    with pytest.raises(cgerun.NoEquilibriumError, match="cannot raise that much"):
        model.shock(f"government_demand[man] = {afforded[peak] * 1.02}")


def test_what_is_negative_only_on_the_way_does_not_stop_the_solve():
    model = cgerun.calibrate(THREE, {"closure": {"government": "lump_sum"}})
    result = model.shock("endowment *= 1000", "government_demand *= 1000", "lump_sum_tax *= 1000")
    assert result["output[man]"].value == pytest.approx(300_000)


@pytest.mark.parametrize(
    "case, said",
    [
        ("free_labour", "PL is in excess supply"),
        ("technology_shuts_down", "X2 shuts down"),
        ("wage_floor_binds", "wage floor of PL binds"),
    ],
)
def test_corners_are_named(cli, case, said):
    assert (
        said
        in cli("run", DATA / "cases" / f"{case}.toml", "--json").json["scenarios"][0]["corners"][0]
    )


@pytest.mark.parametrize("sigma", [0, 0.5, 1, 2])
def test_an_activity_with_its_own_capital_and_supplier_shuts_down(sigma):
    sam = from_payments(
        "a-old>lab 10, a-old>cap 8, a-old>c-coal 22, a-new>lab 25, a-new>cap 35, a-mine>lab 22, "
        "c-coal>a-mine 22,"
        "c-power>a-old 40, c-power>a-new 60, a-farm>lab 30, a-farm>cap 20, c-food>a-farm 50,"
        "lab>hh 87, cap>hh 63, hh>c-power 100, hh>c-food 50"
    )
    settings = {
        "elasticities": {"supply": "inf", "value_added": {"a-old": sigma}},
        "closure": {"specific_factors": ["cap"]},
    }
    found = values(cgerun.calibrate(sam, settings).shock("output_tax[a-old] = 4"))
    assert (
        found["output[a-old]"] == found["output[a-mine]"] == found["factor_price[cap,a-old]"] == 0
    )
    # With Cobb-Douglas demand and technology, labour divides as the wage bills do.
    assert found["factor_demand[lab,a-new]"] == pytest.approx(
        87 * (100 * 25 / 60) / (100 * 25 / 60 + 30)
    )


def test_an_activity_may_produce_for_home_use_alone():
    sam = from_payments(
        "a1>lab 40, a1>cap 10, a2>lab 20, a2>cap 30, com>a1 40, com>a2 50, hh>a1 10, hh>com 90, "
        "lab>hh 60, cap>hh 40"
    )
    result = cgerun.calibrate(sam, {"elasticities": {"supply": "inf"}}).shock(
        "output_tax[a1] = 0.6"
    )
    # Cobb-Douglas: a tenth of income buys a1, whose factors get 1/1.6 of that.
    labour, capital = np.array([0.8 * 0.1 / 1.6, 0.4 * 0.9]), np.array([0.2 * 0.1 / 1.6, 0.6 * 0.9])
    a1 = (
        50
        * (60 / 40 * labour[0] / labour.sum()) ** 0.8
        * (40 / 10 * capital[0] / capital.sum()) ** 0.2
    )
    assert result["output[a1]"].value == pytest.approx(a1) == result["consumption[a1,hh]"].value


@pytest.mark.parametrize("benchmark_rate, gain", [(0, 1.001), (0.05, 1.3)])
def test_full_employment_is_found_where_a_higher_tax_would_only_cost_jobs(benchmark_rate, gain):
    sam = from_payments(
        "agr>lab 60, agr>cap 40, agr>tax 20, man>lab 40, man>cap 60, man>tax 20, tax>gov 40,"
        "lab>hh 100, cap>hh 100, gov>agr 40, hh>agr 80, hh>man 120"
    )
    closure = {"government": "output_tax", "unemployment": {"lab": benchmark_rate}}
    result = cgerun.calibrate(sam, {"closure": closure, "elasticities": {"value_added": 6}}).shock(
        f"productivity *= {gain}"
    )
    assert result["unemployment[lab]"].value == 0 and result["factor_price[lab]"].value > 1


def test_taxes_on_inputs_can_leave_nothing_for_factors():
    model = cgerun.calibrate(SAMS / "leontief.csv")  # inputs are 60% of cost, so 1/0.6 is too much
    with pytest.raises(cgerun.NoEquilibriumError, match="factor earnings fall to zero"):
        model.shock("output_tax = 0.7")


def test_a_solution_that_fails_its_checks_is_never_reported(monkeypatch):
    rebuild = equilibrium.rebuild

    def leaking(state):
        sam = rebuild(state)
        sam.values[0, 1] += 1e-4
        return sam

    model = cgerun.calibrate(THREE)
    monkeypatch.setattr(equilibrium, "rebuild", leaking)
    with pytest.raises(cgerun.NoEquilibriumError):
        model.shock("output_tax[agr] = 0.5")


def test_prices_that_a_shock_leaves_loose_get_a_warning():
    sam = from_payments("agr>lab 30, agr>cap 10, lab>hh 30, cap>hh 10, hh>agr 40")
    result = cgerun.calibrate(sam).shock("productivity *= 1.1", "sigma_value_added = 0")
    assert any("not be unique" in notice for notice in result.notices)


@pytest.mark.parametrize("closure", [[], ["--closure", "specific_factors=capital"]])
def test_a_thousand_sectors_take_few_evaluations(cli, closure):
    dense_sam(1000).round(9).to_csv("sam.csv")
    done = cli(
        "shock",
        "sam.csv",
        "--tax",
        0.5,
        "--set",
        "sigma_value_added = 0.5",
        "--set",
        "endowment[labour] *= 1.1",
        *closure,
        "--json",
    )
    assert done.json["solver"]["evaluations"] <= 300
    assert done.json["changed"]["output_tax[s0000]"]["benchmark"] > 0
