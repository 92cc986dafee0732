"""What the author of a new block can rely on."""

import numpy as np
import pytest
from helpers import DATA, ROOT, SAMS, from_payments

import cgerun
from cgerun.model import economy as assembly
from cgerun.model.core.block import Block
from cgerun.model.core.parts import Range


class Licences(Block):
    """A limit for each activity, which is off until a shock names it."""

    def __init__(self, setup):
        self.output0 = setup.variables["output"].values
        exists = setup.variables["output"].mask
        setup.parameter("licence", np.inf, exists, "limit", Range.ANY, may_be_infinite=True)

    def starts_from(self, economy):
        yield "licence", self.output0


class Surcharge(Block):
    """A second block that adjusts a tax, as the government's closure does."""

    def adjustments(self, p, v):
        yield "sales_tax", p.sales_tax + (p.productivity.max() - 1)


def adding(monkeypatch, block):
    monkeypatch.setattr(assembly, "BLOCKS", (*assembly.BLOCKS, block))


def test_naming_one_entry_of_a_limit_leaves_the_others_off(monkeypatch):
    adding(monkeypatch, Licences)
    result = cgerun.calibrate(SAMS / "two_by_two.csv").shock("licence[X] *= 2")
    assert result.parameters().values.tolist() == [["licence[X]", np.inf, 200]]


def test_two_blocks_that_adjust_one_parameter_both_count(monkeypatch):
    def needed(*shocks):
        model = cgerun.calibrate(SAMS / "six_sectors.csv", {"closure": {"government": "sales_tax"}})
        return model.shock("productivity *= 1.02", *shocks)["tax_adjustment"].value

    alone = needed()
    adding(monkeypatch, Surcharge)
    assert needed() == pytest.approx(alone - 0.02)


def test_a_slack_limit_is_listed_with_its_whole_slack():
    result = cgerun.calibrate(DATA / "net_zero.csv").shock("emissions_cap = 280", "capacity = 180")
    listing = result.to_dict(listing=["emissions_cap", "capacity"])["listing"]
    slack = {each["name"]: each["level"] for each in listing["equations"]}
    assert slack == pytest.approx({"emissions_cap": 280 - 100, "capacity[wind]": 180})


def test_the_block_in_the_manual_works_as_it_is_printed(monkeypatch):
    page, scope = (ROOT / "docs" / "layout.md").read_text(encoding="utf-8"), {}
    exec(page.split("```py\n")[1].split("```")[0], scope)
    adding(monkeypatch, scope["Fee"])
    result = cgerun.calibrate(SAMS / "two_by_two.csv").shock("fee[X] = 0.1")
    assert result["tax_revenue"].value == pytest.approx(0.1 * result["output[X]"].value)
    assert result["output[X]"].percent_change < 0


def test_the_calibration_example_in_the_manual():
    sam = from_payments(
        "x>lab 60, x>cap 20, x>x 20, x>tax 5, lab>hh 60, cap>hh 20, tax>hh 5, hh>x 85"
    )
    roles = {"sector": "x", "factor": ["lab", "cap"], "output_tax": "tax", "household": "hh"}
    values = cgerun.calibrate(sam, {"roles": roles}).parameters().set_index("name")["value"]
    names = ["output_tax[x]", "value_added_share[x]", "factor_share[lab,x]"]
    assert values[names].tolist() == pytest.approx([0.05, 0.8, 0.75])


def test_a_limit_that_is_off_is_spelt_out_in_json():
    verdict = cgerun.calibrate(DATA / "net_zero.csv").replicate().to_dict(listing="capacity")
    assert verdict["status"] == "ok" and verdict["conditions"]["capacity[wind]"]["lhs"] == "inf"
    assert verdict["listing"]["equations"][0]["level"] == "inf"
