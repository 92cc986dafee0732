"""Saving equals investment. Equation (E4)."""

from collections.abc import Iterator
from typing import Any

from cgerun.arrays import Array, Mask, total
from cgerun.model.benchmark.indexed import Indexed, scalar
from cgerun.model.blocks.demand import Demand
from cgerun.model.core import Block, Economy, Point, Setup, Values
from cgerun.model.core.parts import Condition, Flow


class Investment(Block):
    """Either the level of investment adjusts, or every private saving rate gets the same points."""

    def adjustments(self, p: Values, v: Values) -> Iterator[tuple[str, Array]]:
        if self.is_fixed:
            yield "saving_rate", p.saving_rate + self.savers * v.saving_adjustment

    def conditions(self, at: Point) -> Iterator[Condition]:
        spent, investment = self.final_demand.spending(at), self.sam.investment
        saving = at.receipts - total(spent[self.stocks])  # stock changes are paid for first
        yield Condition("budget", spent, saving, "investment_level")  # (E4)
        yield Condition("budget", spent[investment], saving[investment], "saving_adjustment")

    def sales(self, at: Point) -> Iterator[Flow]:
        if len(self.stocks):
            spent = self.final_demand.spending(at)
            yield Flow(self.stocks, self.sam.investment, spent[self.stocks])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield scalar("saving_adjustment", at.settled("saving_adjustment"), self.is_fixed)

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.final_demand, self.stocks = setup[Demand], sam.where("stocks")
        self.is_fixed = setup.closure.fixed_investment
        self.savers = setup.parameters["saving_rate"].mask
        adjusts = sam.has("investment") & (not self.is_fixed)
        unindexed: dict[str, Any] = {"index": (), "condition_index": (sam.every,)}
        setup.variable("investment_level", 1, adjusts, size=sam.sizes, kind="number", **unindexed)
        setup.adjustment(
            "saving_adjustment", 0, self.is_fixed, sam.investment, kind="number", raises_money=True
        )

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterator[tuple[str, str]]:
        if key == "investment_demand" and not self.is_fixed:
            effect = "Investment follows saving, so {} changes only what it buys, not how much"
            yield effect, "Use --closure investment=fixed"
        if key == "saving_rate" and self.is_fixed:
            effect = "Saving rates adjust to fixed investment, which offsets {}"
            yield effect, "Use --closure investment=savings_driven"
