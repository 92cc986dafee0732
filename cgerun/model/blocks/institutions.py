"""Incomes and their uses: direct taxes, saving and transfers. (I1) to (I4), (E3) and (E4)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Point
from cgerun.model.indexed import Indexed, by_account, scalar
from cgerun.model.parts import Condition, Flow, Parameter, Range, Variable
from cgerun.model.transfers import FOREIGN, NOMINAL, REAL, SHARE, Transfers
from cgerun.settings import INSTITUTIONS


class Institutions(Block):
    meanings = {
        "income": "income equals the sum of its sources",
        "budget": "the cost of the bundle equals the money for it",
    }

    @equation
    def balancing_tax(self, at: Point) -> Array:
        """The lump sum by which the closure balances the government's budget."""
        return self.rebate * at.v.lump_sum_adjustment * at.cpi

    @equation
    def after_tax(self, at: Point) -> Array:
        lump_sums = at.p.lump_sum_tax * at.cpi + self.balancing_tax(at)
        return at.v.income * (1 - at.p.income_tax) - lump_sums  # (I1)

    @equation
    def saving(self, at: Point) -> Array:
        return at.p.saving_rate * self.after_tax(at)  # (I2)

    @equation
    def fixed_transfers(self, at: Point) -> Array:
        """(I3), by transfer."""
        rule = self.paid.rule
        unit = np.where(
            rule == FOREIGN, at.exchange_rate, np.where(rule == NOMINAL, at.numeraire, at.cpi)
        )
        return at.p.transfer * unit

    @equation
    def disposable(self, at: Point) -> Array:
        return self.after_tax(at) - self.saving(at) - self._by_payer(self.fixed_transfers(at))

    @equation
    def share_transfers(self, at: Point) -> Array:
        """(I4), by transfer."""
        base = np.where(self.shares_income, at.v.income, self.disposable(at))
        return self.share * base[self.paid.payer]

    @equation
    def to_spend(self, at: Point) -> Array:
        """What a buyer has for its bundle. An enterprise saves it."""
        return self.disposable(at) - self._by_payer(self.share_transfers(at))

    @equation
    def all_transfers(self, at: Point) -> Array:
        return self.fixed_transfers(at) + self.share_transfers(at)

    def transfers(self, at: Point) -> Iterator[Array]:
        yield total_by(self.paid.payee, self.all_transfers(at), self.sam.count)

    def conditions(self, at: Point) -> Iterator[Condition]:
        yield Condition("income", at.v.income, at.receipts, "income")  # (E3)
        yield Condition(
            "budget", self.final_demand.spending(at), self.to_spend(at), "utility"
        )  # (E4)

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.income_tax.on(at.v.income, at.p.income_tax)
        yield self.lump_sum_tax.on(at.cpi * np.ones(self.sam.count), at.p.lump_sum_tax)

    def incomes(self, at: Point) -> Iterator[Flow]:
        yield Flow(self.paid.payee, self.paid.payer, self.all_transfers(at))
        for investment in self.sam.investment:
            savers = self.sam.where(*INSTITUTIONS)
            saved = self.saving(at) + self.to_spend(at) * ~self.final_demand.buyers
            yield Flow(np.full(len(savers), investment), savers, saved[savers])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield by_account("income", at.v.income, self.sam.has(*INSTITUTIONS))

    def signs(self, at: Point) -> Iterator[tuple[str, Indexed]]:
        yield "the numeraire's price", scalar("", at.numeraire / at.cpi)

    def _by_payer(self, values: Array) -> Array:
        return total_by(self.paid.payer, values, self.sam.count)

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, self.final_demand, self.rebate = setup[Taxes], setup[Demand], setup.closure.rebate
        private, institutions = sam.has("household", "enterprise"), sam.has(*INSTITUTIONS)
        # Income is read from what is paid out, so that a gap in the SAM shows in its condition.
        income = sam.cells.sum(0) * (institutions | sam.has("factor"))
        income_tax, lump_sum = taxes.paid("income_tax"), taxes.paid("lump_sum_tax")
        pays_tax, pays_lump_sum = (
            private | income_tax.any(0),
            sam.has("household") | lump_sum.any(0),
        )
        ones, each = np.ones(sam.count), (sam.every,)
        self.income_tax = taxes.calibrate("income_tax", income, pays_tax)
        self.lump_sum_tax = taxes.calibrate("lump_sum_tax", ones, pays_lump_sum)
        self.income_after_tax = income - income_tax.sum(0) - lump_sum.sum(0)
        saving = sam.cells[sam.investment].sum(0) * private
        # A government that buys goods gives shares of its income; the others, of what is left.
        self.shares_income = sam.has("government") & self.final_demand.buyers
        self.paid = paid = Transfers(setup, taxes.is_tax, self.final_demand.buyers)
        left = self.income_after_tax - saving - self._by_payer(paid.amount * (paid.rule != SHARE))
        base = np.where(self.shares_income, income, left)
        has_no_base = np.abs(base) <= 1e-9 * sam.sizes
        paid.rule[(paid.rule == SHARE) & has_no_base[paid.payer]] = REAL
        is_fixed = paid.rule != SHARE
        self.share = ratio(paid.amount, base[paid.payer]) * ~is_fixed
        if not len(sam.investment):
            hands_all_on = np.abs(self._by_payer(self.share) - 1) < 1e-3
            for label in sam.labels.of(
                sam.every[institutions & ~hands_all_on & ~self.final_demand.buyers]
            ):
                setup.problems.append(
                    f"transfers: {label} buys no goods and the SAM has no saving, so one of its "
                    'payments must follow its income. Make it a "share".'
                )

        saves, rate = private & bool(len(sam.investment)), ratio(saving, self.income_after_tax)
        pairs = paid.payer, paid.payee
        self.parameters = keyed(
            Parameter("income_tax", self.income_tax.rates, each, pays_tax, "tax", Range.FRACTION),
            Parameter(
                "lump_sum_tax", self.lump_sum_tax.rates, each, pays_lump_sum, "quantity", grows=True
            ),
            Parameter("saving_rate", rate, each, saves, "rate", Range.FRACTION),
            Parameter("transfer", paid.amount * is_fixed, pairs, is_fixed, "quantity", grows=True),
        )
        income, size = income * institutions, sam.sizes
        self.variables = keyed(
            Variable(
                "income", income, each, institutions, size=size, kind="money", is_nominal=True
            ),
            Variable("utility", ones, each, sam.has("household"), size=size, kind="number"),
        )
