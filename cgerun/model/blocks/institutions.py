"""Incomes and their uses: direct taxes, saving and transfers. (I1) to (I4), (E3) and (E4)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import ROUNDING, Array, Mask, ratio
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.helpers.transfers import FOREIGN, NOMINAL, REAL, SHARE, Transfers
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow, Range
from cgerun.settings import INSTITUTIONS

_ALL_BUT = 1e-3  # how far shares may fall short of 1 and still hand everything on


class Institutions(Block):
    """Households, enterprises and governments. The world pays its transfers here too."""

    meanings = {
        "income": "income equals the sum of its sources",
        "budget": "the cost of the bundle equals the money for it",
    }

    def lump_sums(self, at: Point) -> Iterator[Array]:
        yield at.p.lump_sum_tax * at.cpi

    @equation
    def after_tax(self, at: Point) -> Array:
        return at.v.income * (1 - at.p.income_tax) - at.lump_sums  # (I1)

    @equation
    def saving(self, at: Point) -> Array:
        return at.p.saving_rate * self.after_tax(at)  # (I2)

    @equation
    def fixed_transfers(self, at: Point) -> Array:
        """(I3), by transfer."""
        in_home_money = np.where(self.transfer.rule == NOMINAL, at.numeraire, at.cpi)
        unit = np.where(self.transfer.rule == FOREIGN, at.exchange_rate, in_home_money)
        return at.p.transfer * unit

    @equation
    def disposable(self, at: Point) -> Array:
        """What is left after (I1) to (I3)."""
        return self.after_tax(at) - self.saving(at) - self.by_payer(self.fixed_transfers(at))

    @equation
    def share_transfers(self, at: Point) -> Array:
        """(I4), by transfer."""
        base = np.where(self.shares_income, at.v.income, self.disposable(at))
        return self.share * base[self.transfer.payer]

    @equation
    def to_spend(self, at: Point) -> Array:
        """What a buyer has for its bundle. An enterprise saves it."""
        return self.disposable(at) - self.by_payer(self.share_transfers(at))

    @equation
    def all_transfers(self, at: Point) -> Array:
        return self.fixed_transfers(at) + self.share_transfers(at)

    def transfers(self, at: Point) -> Iterator[Array]:
        yield self.sam.total_by(self.transfer.payee, self.all_transfers(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        yield Condition("income", at.v.income, at.receipts, "income")  # (E3)
        spent = self.final_demand.spending(at)
        yield Condition("budget", spent, self.to_spend(at), "utility")  # (E4)

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.income_tax.on(at.v.income, at.p.income_tax)
        yield self.lump_sum_tax.on(at.cpi * np.ones(self.sam.count), at.p.lump_sum_tax)

    def incomes(self, at: Point) -> Iterator[Flow]:
        yield Flow(self.transfer.payee, self.transfer.payer, self.all_transfers(at))
        if len(self.sam.investment):
            savers = self.sam.where(*INSTITUTIONS)
            saved = self.saving(at) + self.to_spend(at) * ~self.final_demand.buyers
            yield Flow(self.sam.investment.repeat(len(savers)), savers, saved[savers])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield by_account("income", at.v.income, self.sam.has(*INSTITUTIONS))

    def remarks(self, economy: Economy, key: str, chosen: Mask) -> Iterator[str]:
        is_saving = self.sam.has("investment")[self.transfer.payee]
        if key == "transfer" and (chosen & is_saving).any() and (chosen & ~is_saving).any():
            yield "It changes government saving too, which counts as a transfer to investment."

    def by_payer(self, values: Array) -> Array:
        return self.sam.total_by(self.transfer.payer, values)

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, self.final_demand = setup[Taxes], setup[Demand]
        private, institutions = sam.has("household", "enterprise"), sam.has(*INSTITUTIONS)
        # Income is read from what is paid out, so that a gap in the SAM shows in its condition.
        income = sam.cells.sum(0) * (institutions | sam.has("factor"))
        income_tax, lump_sum = taxes.paid("income_tax"), taxes.paid("lump_sum_tax")
        pays_tax = private | income_tax.any(0)
        pays_lump_sum = sam.has("household") | lump_sum.any(0)
        self.income_tax = taxes.calibrate("income_tax", income, pays_tax)
        self.lump_sum_tax = taxes.calibrate("lump_sum_tax", np.ones(sam.count), pays_lump_sum)
        self.after_tax0 = income - income_tax.sum(0) - lump_sum.sum(0)
        saving = sam.cells[sam.investment].sum(0) * private
        # A government that buys goods gives shares of its income; the others, of what is left.
        self.shares_income = sam.has("government") & self.final_demand.buyers
        self.transfer = transfer = Transfers(setup, taxes.is_tax, self.final_demand.buyers)
        fixed = self.by_payer(transfer.amount * (transfer.rule != SHARE))
        base = np.where(self.shares_income, income, self.after_tax0 - saving - fixed)
        has_no_base = np.abs(base) <= ROUNDING * sam.sizes
        transfer.rule[(transfer.rule == SHARE) & has_no_base[transfer.payer]] = REAL
        is_fixed = transfer.rule != SHARE
        self.share = ratio(transfer.amount, base[transfer.payer]) * ~is_fixed
        if not len(sam.investment):
            hands_all_on = np.abs(self.by_payer(self.share) - 1) < _ALL_BUT
            for label in sam.labels_of(institutions & ~hands_all_on & ~self.final_demand.buyers):
                setup.problems.append(
                    f"transfers: {label} buys no goods and the SAM has no saving, so one of its "
                    'payments must follow its income. Make it a "share".'
                )

        saves, rate = private & bool(len(sam.investment)), ratio(saving, self.after_tax0)
        amount, pairs = transfer.amount * is_fixed, (transfer.payer, transfer.payee)
        setup.parameter("income_tax", self.income_tax.rate0, pays_tax, "tax", Range.FRACTION)
        setup.parameter(
            "lump_sum_tax", self.lump_sum_tax.rate0, pays_lump_sum, "quantity", grows=True
        )
        setup.parameter("saving_rate", rate, saves, "rate", Range.FRACTION)
        setup.parameter("transfer", amount, is_fixed, "quantity", index=pairs, grows=True)
        income, size = income * institutions, sam.sizes
        setup.variable("income", income, institutions, size=size, kind="money", is_nominal=True)
        setup.variable("utility", 1, sam.has("household"), size=size, kind="number")
