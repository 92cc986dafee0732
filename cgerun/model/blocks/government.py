"""What balances each government's budget. Equation (E4)."""

from collections.abc import Iterator

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError
from cgerun.model.block import Block, Setup, keyed
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.core import Economy, Point, Values
from cgerun.model.indexed import Indexed, scalar, select
from cgerun.model.parts import Condition, Flow, Range, Variable
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import Settings

_ADJUSTMENTS = ("lump_sum_adjustment", "tax_adjustment", "government_saving")


class Government(Block):
    """The closure chooses for the largest government. The others adjust their spending."""

    def adjustments(self, p: Values, v: Values) -> Iterator[tuple[str, Array]]:
        for tax, chosen in self.equal_yield.items():
            yield tax, p[tax] + chosen * v.tax_adjustment
        if self.saving.any():
            yield "transfer", np.where(self.saving, v.government_saving, p.transfer)

    def conditions(self, at: Point) -> Iterator[Condition]:
        spent, money = self.final_demand.spending(at), self.institutions.to_spend(at)
        yield Condition("budget", spent, money, "government_level")
        for variable in self.adjusted:
            yield Condition(
                "budget", spent[self.sam.government], money[self.sam.government], variable
            )

    def taxes(self, at: Point) -> Iterator[Flow]:
        households = self.sam.where("household")
        paid = self.institutions.balancing_tax(at)[households]
        yield Flow(
            np.repeat(self.sam.new[Government], len(households)), households, paid, tax="balancing"
        )

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        revenue = sum(at.revenues.values())
        yield scalar("tax_revenue", revenue)
        raised = revenue - at.revenues["balancing"]
        yield scalar("revenue_before_lump_sum", raised, "lump_sum_adjustment" in self.adjusted)
        yield from (scalar(variable, at.v[variable]) for variable in self.adjusted)

    def signs(self, at: Point) -> Iterator[tuple[str, Indexed]]:
        for tax in self.equal_yield.keys() - {"lump_sum_tax"}:
            is_deducted = at.economy.parameters[tax].range is Range.FRACTION
            kept = 1 - at.p[tax] if is_deducted else 1 + at.p[tax]
            yield f"the price or income after {tax}", Indexed("", kept)

    def limits(self, last: Point, further: Point) -> Iterator[str]:
        risen = last.v.tax_adjustment[0]
        if further.v.tax_adjustment[0] > max(risen, 0):
            tax = last.economy.closure.government
            yield f"{tax} cannot raise that much; it had risen by {risen:.3g}"

    # Calibration

    @staticmethod
    def new_accounts(sam: Sam, settings: Settings) -> Iterator[Account]:
        yield Account("balancing_lump_sum", role="lump_sum_tax")

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.final_demand, self.institutions = setup[Demand], setup[Institutions]
        self.saving, rule = self.institutions.paid.adjusts, setup.closure.government
        self.equal_yield: dict[str, Mask] = {}  # the rates that get the same points added
        if setup.closure.equal_yield:
            try:
                self.equal_yield = select(
                    setup.parameters, *names.split(rule)[:2], sam.labels, "tax"
                )
            except InputError as error:
                setup.problems.append(f"closure.government: {error}")
        exists = rule == "lump_sum", setup.closure.equal_yield, bool(self.saving.any())
        self.adjusted = [name for name, is_used in zip(_ADJUSTMENTS, exists) if is_used]
        spends = self.final_demand.buyers & sam.has("government")
        spends &= ~sam.among(sam.government) | (rule == "spending")

        def adjustment(name: str, start: float, is_money: bool, raises_money: bool) -> Variable:
            return Variable(
                name,
                np.array([start]),
                exists=name in self.adjusted,
                size=sam.sizes[sam.government].sum(keepdims=True),
                kind="money" if is_money else "number",
                condition_index=(sam.government,),
                raises_money=raises_money,
            )

        ones, saved = np.ones(sam.count), float(self.institutions.paid.amount @ self.saving)
        self.variables = keyed(
            Variable("government_level", ones, (sam.every,), spends, size=sam.sizes, kind="number"),
            adjustment("lump_sum_adjustment", 0.0, True, True),
            adjustment("tax_adjustment", 0.0, "lump_sum_tax" in self.equal_yield, True),
            adjustment("government_saving", saved, True, False),
        )

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterator[tuple[str, str]]:
        rule, spends = economy.closure.government, self.variables["government_level"].mask
        if key == "government_demand" and spends[self.final_demand.buyer[chosen]].any():
            yield (
                "Government spending adjusts to its budget, so {} changes only what it buys, not "
                "how much",
                "Use --closure government=lump_sum"
                if rule == "spending"
                else "Only the largest government can be set",
            )
        if key == "transfer" and (self.saving & chosen).any():
            yield (
                "Government saving adjusts to its budget, which undoes {}",
                "Use --closure government=lump_sum",
            )
        is_lump_sum = key == "lump_sum_tax"
        if (chosen & self.equal_yield.get(key, False)).any() or (
            is_lump_sum and rule == "lump_sum"
        ):
            yield (
                f"{key} also adjusts to balance the budget, which offsets {{}}",
                "To keep it as set, use --closure "
                f"government={'spending' if is_lump_sum else 'lump_sum'}",
            )
