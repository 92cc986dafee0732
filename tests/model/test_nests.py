"""The nests of the settings, and efficiency."""

import numpy as np
import pytest
from economies import random_sam
from energies import energy_economy, goods_of, makers_of
from helpers import SAMS, assert_balanced, values

import cgerun

SHOCKS = ("sales_tax[*0] += 0.4", "endowment[lab] *= 1.2", "factor_tax[cap,*1] += 0.3")


@pytest.mark.parametrize("seed", range(4))
def test_a_nest_with_its_parents_elasticity_changes_nothing(seed):
    sam, settings = energy_economy(seed)
    goods, sigma = goods_of(sam), settings["elasticities"]
    plain = {"elasticities": sigma}
    nests = {
        "a": {"inputs": [goods[0], "b"], "elasticity": sigma["intermediate"]},
        "b": {"inputs": goods[2:], "elasticity": sigma["intermediate"]},
        "c": {"inputs": ["lab", "cap"], "elasticity": sigma["value_added"]},
        "d": {"inputs": ["value_added", "intermediate"], "elasticity": sigma["output"]},
        "e": {"inputs": goods[1:3], "elasticity": sigma["consumption"], "users": ["hh*"]},
    }
    flat, nested = (cgerun.calibrate(sam, each) for each in (plain, plain | {"nests": nests}))
    np.testing.assert_allclose(
        values(nested.shock(*SHOCKS)), values(flat.shock(*SHOCKS)), rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize("seed", range(6))
def test_every_elasticity_of_a_random_tree_can_be_recovered(seed):
    sam, settings = energy_economy(seed)
    nests = settings["nests"]
    result = cgerun.calibrate(sam, {"nests": nests}).shock(*SHOCKS[:2], "output_tax[*1] += 0.2")
    after = result.sam.to_frame()
    assert_balanced(after)

    def moved(name, user):
        """An input's benchmark value and its price. A nest's comes from (N1)."""
        if name not in nests:
            is_factor = name in ("lab", "cap")
            tax = (
                sam.loc["ftax", user] / sam[user].filter(regex="^(lab|cap|land)$").sum()
                if is_factor
                else 0
            )
            price = result[f"{'factor_' * is_factor}price[{name}]"].value
            return sam.loc[name, user] * (1 + tax), price, after.loc[name, user] * (1 + tax)
        old, prices, new = np.array([moved(each, user) for each in nests[name]["inputs"]]).T
        power = 1 - nests[name]["elasticity"]
        return old.sum(), (old / old.sum() @ prices**power) ** (1 / power), new.sum()

    for name, nest in nests.items():
        user = "hh0" if "users" in nest else makers_of(sam)[3]
        old, prices, new = np.array([moved(each, user) for each in nest["inputs"]]).T
        quantities = new / old / prices
        found = np.log(quantities[0] / quantities[1]) / np.log(prices[1] / prices[0])
        assert found == pytest.approx(nest["elasticity"], rel=1e-6), name


def test_efficiency_of_every_factor_is_productivity():
    model = cgerun.calibrate(*energy_economy(3))
    shocks = [f"efficiency[{name},act1] *= 1.3" for name in ("cap", "l*")]
    np.testing.assert_allclose(
        values(model.shock(*shocks)), values(model.shock("productivity[act1] *= 1.3")), atol=1e-8
    )


def test_efficiency_divides_a_fixed_input():
    sam = random_sam(np.random.default_rng(5), 3, public=False)
    result = cgerun.calibrate(sam).shock("efficiency[sec0,sec1] = 1.25")
    bought = result.sam.to_frame().loc["sec0", "sec1"] / result["price[sec0]"].value
    level = result["output[sec1]"].value / result["output[sec1]"].benchmark
    assert bought == pytest.approx(sam.loc["sec0", "sec1"] * level / 1.25, rel=1e-10)


def test_calibration_draws_each_distinct_tree_with_its_shares(cli):
    text = cli("calibrate", SAMS / "carbon.csv").text
    assert text.count("The tree of") == 2
    assert "The tree of x and y" in text and "| |- ke 2.0000" in text
    found = cli("calibrate", SAMS / "carbon.csv", "--json").json["parameters"]
    # Capital 60 and fuel 10, beside labour 40 with its tax of 15, and other inputs of 15.
    assert found["ke_share[z,x]"] == pytest.approx(10 / 70)
    assert found["kle_share[ke,x]"] == found["ke_share[x]"] == pytest.approx(70 / 125)
    assert found["kle_share[x]"] == pytest.approx(125 / 140)
    assert found["sigma_ke[y]"] == 2


@pytest.mark.parametrize(
    ("nests", "said"),
    [
        ({"a": {"inputs": ["b"]}, "b": {"inputs": ["a", "lab"]}}, "a circle runs through a and b"),
        ({"a": {"inputs": ["c-oil"]}, "b": {"inputs": ["fossil"]}}, "both take c-oil"),
        ({"a": {"inputs": ["c-coil"]}}, "nests.a.inputs: 'c-coil' is no good, factor or nest. Did"),
        ({"a": {"inputs": ["lab"], "elasticity": {"a-ely": 1}}}, "has no value for a-agr"),
        ({"a": {"inputs": ["lab"], "users": ["gov"]}}, "nests.a.users: gov is an account, but"),
        ({"lab": {"inputs": ["cap"]}}, "has the name of an account"),
        ({"poor": {"inputs": ["cap"]}}, "has the name of a group"),
        ({"imports": {"inputs": ["cap"]}}, "has the name of an elasticity"),
        ({"factor": {"inputs": ["cap"]}}, "has the name of a built-in nest"),
        ({"a": {}}, "nests.a needs inputs"),
    ],
)
def test_a_mistake_in_a_nest_is_named(nests, said):
    nests = {name: {"elasticity": 0.5} | nest for name, nest in nests.items()}
    with pytest.raises(cgerun.InputError, match=said):
        cgerun.calibrate(SAMS / "six_sectors.csv", {"nests": nests})
