"""What the author of a new block can rely on."""

import numpy as np
import pytest
from helpers import DATA, SAMS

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
