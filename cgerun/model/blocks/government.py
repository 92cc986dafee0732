"""What balances each government's budget. Equation (E4)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError
from cgerun.model.benchmark.indexed import Indexed, scalar, select
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.core import Block, Economy, Point, Setup, Values
from cgerun.model.core.parts import Condition, Flow, Range
from cgerun.sam.matrix import Account

_ADJUSTMENTS = ("lump_sum_adjustment", "tax_adjustment", "government_saving")


class Government(Block):
    """The closure chooses for the largest government. The others adjust their spending."""

    tax_accounts = (Account("balancing_lump_sum", role="lump_sum_tax"),)

    def adjustments(self, p: Values, v: Values) -> Iterator[tuple[str, Array]]:
        for tax, chosen in self.equal_yield.items():
            yield tax, p[tax] + chosen * v.tax_adjustment
        if self.is_saving.any():
            yield "transfer", np.where(self.is_saving, v.government_saving, p.transfer)

    def balancing_tax(self, at: Point) -> Array:
        """Each household's share of the lump sum that balances the budget."""
        return self.rebate * at.v.lump_sum_adjustment * at.cpi

    def lump_sums(self, at: Point) -> Iterator[Array]:
        yield self.balancing_tax(at)

    def conditions(self, at: Point) -> Iterator[Condition]:
        spent, money = self.final_demand.spending(at), self.institutions.to_spend(at)
        yield Condition("budget", spent, money, "government_level")  # (E4)
        largest = self.sam.government
        for variable in self.adjusted:
            yield Condition("budget", spent[largest], money[largest], variable)

    def taxes(self, at: Point) -> Iterator[Flow]:
        paid = self.balancing_tax(at)[self.households]
        yield self.revenue("balancing", self.households, paid, is_direct=True)

    def refund(self, at: Point) -> float:
        """The real lump sum that households get. With no government, it is the revenue of the
        taxes that have no account in the SAM."""
        if not len(self.sam.government):
            return float(at.collected[self.sam.own :].sum() / at.cpi[0])
        return -float(at.v.lump_sum_adjustment[0])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        revenue = sum(at.revenues.values())
        yield scalar("tax_revenue", revenue)
        raised = revenue - at.revenues["balancing"]
        yield scalar("revenue_before_lump_sum", raised, "lump_sum_adjustment" in self.adjusted)
        yield from (scalar(variable, at.settled(variable)) for variable in self.adjusted)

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

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.final_demand, self.institutions = setup[Demand], setup[Institutions]
        self.households, self.rebate = sam.where("household"), setup.closure.rebate
        transfers, rule = self.institutions.transfer, setup.closure.government
        self.is_saving = transfers.adjusts  # the transfer that is its saving, if that adjusts
        self.equal_yield: dict[str, Mask] = {}  # the rates that get the same points added
        if setup.closure.equal_yield:
            name, index, _ = names.split(rule)
            try:
                self.equal_yield = select(setup.parameters, name, index, sam.labels, "tax")
            except InputError as error:
                setup.problems.append(f"closure.government: {error}")
        self.spends = self.final_demand.buyers & sam.has("government")
        self.spends &= ~sam.among(sam.government) | (rule == "spending")
        setup.variable("government_level", 1, self.spends, size=sam.sizes, kind="number")

        adjustment = partial(setup.adjustment, balances=sam.government)
        tax_kind = "money" if "lump_sum_tax" in self.equal_yield else "number"
        saved = float(transfers.amount @ self.is_saving)
        adjustment("lump_sum_adjustment", 0, rule == "lump_sum", kind="money", raises_money=True)
        adjustment("tax_adjustment", 0, setup.closure.equal_yield, kind=tax_kind, raises_money=True)
        adjustment("government_saving", saved, bool(self.is_saving.any()), kind="money")
        self.adjusted = [name for name in _ADJUSTMENTS if setup.variables[name].exists]

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterator[tuple[str, str]]:
        rule, by_lump_sum = economy.closure.government, "Use --closure government=lump_sum"
        if key == "government_demand" and self.spends[self.final_demand.buyer[chosen]].any():
            effect = "changes only what it buys, not how much"
            remedy = by_lump_sum if rule == "spending" else "Only the largest government can be set"
            yield f"Government spending adjusts to its budget, so {{}} {effect}", remedy
        if key == "transfer" and (self.is_saving & chosen).any():
            yield "Government saving adjusts to its budget, which undoes {}", by_lump_sum
        is_balancing = key == "lump_sum_tax" and rule == "lump_sum"
        if is_balancing or (chosen & self.equal_yield.get(key, False)).any():
            other = "spending" if key == "lump_sum_tax" else "lump_sum"
            remedy = f"To keep it as set, use --closure government={other}"
            if rule == key and _spares_some(economy.parameters[key], chosen):
                remedy = f'To keep it as set, use --closure "government={key}[{{}}]"'
            yield f"{key} also adjusts to balance the budget, which offsets {{}}", remedy


def _spares_some(tax: Indexed, chosen: Mask) -> bool:
    """Whether some accounts on its first index are not chosen."""
    return len(np.unique(tax.only(chosen).index[0])) < len(tax.on_axis(0))
