import numpy as np
import pytest
from economies import random_sam
from helpers import SAMS, from_payments, save

import cgerun
from cgerun.analysis import calibration
from cgerun.analysis.loading.load import load
from cgerun.analysis.replication import replicate as replication
from cgerun.analysis.solving import system
from cgerun.settings import Settings

THREE = SAMS / "three_sectors.csv"


def planted(cli, *changes):
    return cli("replicate", THREE, *(f"--set={each}" for each in changes), "--json", exits=1).json


@pytest.mark.parametrize(
    "changes, residuals",
    [
        (
            [
                f"government_demand[{c}] = {v}"
                for c, v in (("agr", 150), ("man", 180), ("ser", 350))
            ],
            {"market[agr]": -130, "market[man]": -130, "market[ser]": -310},
        ),
        (["endowment *= -1"], {"market[k]": -580, "market[l]": -880}),
        ([f"consumption_tax = {15 / 680}"], {"income[gov]": 5}),
        (["output[man] = 330"], {"market[man]": 30, "market[k]": -12}),
        (["factor_share[k,agr] = 0.6"], {"zero_profit[agr]": 14 * 200 / 190, "market[k]": -14}),
        (["output_tax[agr] = 0.2"], {"zero_profit[agr]": 28}),
        (["income[hh] = 700"], {"income[hh]": -30, "budget[hh]": 30}),
    ],
)
def test_a_planted_error_surfaces_and_is_named(cli, changes, residuals):
    found = planted(cli, *changes)
    for name, residual in residuals.items():
        assert found["conditions"][name]["residual"] == pytest.approx(residual)
    assert changes[0].split()[0].split("[")[0] in found["diagnosis"][0]
    assert "every failure" in found["diagnosis"][0]


def test_the_larger_of_two_errors_comes_first(cli):
    first, second = planted(cli, "output_tax[agr] += 0.01", "endowment[l] *= 2")["diagnosis"]
    assert "endowment[l]" in first and "output_tax[agr]" in second


@pytest.mark.parametrize("seed", range(4))
def test_terms_add_up_to_their_sides(tmp_path, seed):
    path = save(
        tmp_path / "sam.csv", random_sam(np.random.default_rng(seed), 3, trade=True, split=seed % 2)
    )
    model = calibration.calibrate(*load(path, None, Settings()))
    found = replication.replicate(
        model, ["output *= 1.1", "price[*0] = 1.2", "income *= 0.9", "utility = 1.3"]
    )
    assert len(found.failing) > 12
    for condition, terms in found.failing:
        for side, total in ("left", condition.lhs), ("right", condition.rhs):
            assert sum(term.value for term in terms if term.side == side) == pytest.approx(total), (
                condition.name
            )


def test_terms_stand_beside_their_cells(cli):
    assert (
        "from tc 15.00 20.00 H10 <"
        in cli("replicate", THREE, "--set", f"consumption_tax = {15 / 680}", exits=1).text
    )


def failed_checks(cli, path=THREE):
    return [
        each["name"]
        for each in cli("replicate", path, "--json", exits=1).json["checks"]
        if not each["passed"]
    ]


def breaking(monkeypatch, change):
    """Put a fault into the equations that the solver sees, one that vanishes at the benchmark."""

    class Faulty(system.Point):
        @property
        def conditions(self):
            found = dict(super().conditions)
            found["income"] = found["income"]._replace(right=change(self, found["income"].right))
            return found

    monkeypatch.setattr(system, "Point", Faulty)


def test_a_cell_in_the_wrong_place_fails_the_rebuilt_sam(cli, monkeypatch):
    rebuild = calibration.rebuild
    monkeypatch.setattr(
        calibration,
        "rebuild",
        lambda state: type(sam := rebuild(state))(sam.accounts, sam.values.T),
    )
    assert failed_checks(cli) == ["The rebuilt SAM equals the data, cell by cell"]


def test_revenue_that_leaks_fails_walras_law(cli, monkeypatch):
    def fixed_revenue(at, sources):
        return np.where(at.economy.sam.has("government"), 110 * at.cpi, sources)

    breaking(monkeypatch, fixed_revenue)
    assert failed_checks(cli) == ["Walras' law holds away from the benchmark"]


def test_money_illusion_fails_the_doubled_numeraire(cli, monkeypatch):
    def nominal_transfer(at, sources):
        has = at.economy.sam.has
        return sources + (1.0 * has("household") - has("government")) * 5 * (at.cpi - 1)

    breaking(monkeypatch, nominal_transfer)
    assert failed_checks(cli) == ["Doubling the numeraire doubles prices and leaves quantities"]


def test_a_benchmark_that_is_not_unique_fails_the_return(cli, tmp_path):
    (tmp_path / "s.csv").write_text(",agr,lab,cap,hh\nagr,,,,4\nlab,3,,,\ncap,1,,,\nhh,,3,1,\n")
    (tmp_path / "s.toml").write_text("[elasticities]\nvalue_added = 0")
    assert "The solver comes back from a disturbed start" in failed_checks(cli, "s.csv")


def test_the_listing_has_analytic_derivatives(cli):
    found = cli("replicate", SAMS / "two_by_two.csv", "--only", "factor_price[pl]", "--json").json[
        "listing"
    ]
    # Shephard's lemma, and the Cobb-Douglas own- and cross-price effects.
    expected = {
        "zero_profit[X]": 25,
        "zero_profit[Y]": 75,
        "market[PL]": 37.5,
        "market[PK]": -37.5,
        "income[CONS]": -100,
    }
    assert found["derivatives"] == pytest.approx(expected)
    assert found["statistics"]["single equations"] == found["statistics"]["single variables"] == 9


def test_the_listing_marks_infeasibility_and_marginals(cli):
    assert (
        "market[k] 0 -580.00 inf INFES"
        in cli("replicate", THREE, "--set", "endowment *= -1", "--listing", exits=1).text
    )
    free = [
        "--set",
        "endowment[PL] *= 2",
        "--set",
        "sigma_value_added = 0",
        "--only",
        "factor_price",
        "--json",
    ]
    labour = cli("shock", SAMS / "two_by_two.csv", *free).json["listing"]["variables"][0]
    assert (labour["level"], labour["marginal"]) == (
        0,
        pytest.approx(200 - 200 / 3 * 0.25 - 200 * 0.75),
    )
    assert "Did you mean" in cli("replicate", THREE, "--only", "markt", exits=2).text


def test_a_rigid_economy_is_checked_after_a_shock_that_it_can_bear():
    """Fixed proportions that hardly differ: 1% more of one factor cannot be employed."""
    sam = from_payments(
        "agr>lab 20, agr>cap 20, man>lab 30.1, man>cap 29.9, lab>hh 50.1, cap>hh 49.9, hh>agr 40,"
        "hh>man 60"
    )
    settings = {"elasticities": {"value_added": 0, "consumption": 0.1}}
    assert cgerun.calibrate(sam, settings).replicate().ok
