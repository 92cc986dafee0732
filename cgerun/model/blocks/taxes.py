"""Tax accounts: which kind each payment to them is, and where the revenue goes. (T1), (T2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio
from cgerun.errors import InputError
from cgerun.model.core import Block, Point, Setup
from cgerun.model.core.parts import Flow
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.payments import GOODS, MARKETS, PRODUCERS, TAX_ROLES
from cgerun.settings import INSTITUTIONS, TAXES, Settings

_DIRECT = ("income_tax", "lump_sum_tax")
_MOSTLY_CANCELS = 0.5  # a net rate, as a share of the tax and the subsidy together
_LEVERAGED = 3  # times its revenue: what an account pays out, whatever the signs


@dataclass(frozen=True)
class Tax:
    """One kind of tax, with a rate for each entry of its base. Each payment sends part of one
    entry's revenue from its payer to a collecting account."""

    kind: str
    rate0: Array
    entry: Ints
    payer: Ints
    collector: Ints
    part: Array
    offset: Array  # not zero only where a tax and a subsidy on one entry mostly cancel

    def on(self, base: Array, rates: Array) -> Flow:
        """(T1). With one collector for each entry, this is base · rate."""
        revenue = base[self.entry] * (self.offset + self.part * rates[self.entry])
        return Flow(
            self.collector, self.payer, revenue, tax=self.kind, is_direct=self.kind in _DIRECT
        )


class Taxes(Block):
    """Each other block calibrates its own taxes here. Collectors are tax accounts and
    governments."""

    def incomes(self, at: Point) -> Iterator[Flow]:
        """(T2). A tax account's revenue includes what it gets by way of other such accounts."""
        revenue = (at.collected + at.transfers)[self.accounts] @ self.onward
        paid_out = self.recipient_share * revenue[self.payer]
        yield Flow(self.recipient, self.accounts[self.payer], paid_out)

    # Calibration

    @classmethod
    def new_accounts(cls, sam: Sam, settings: Settings) -> Iterator[Account]:
        yield from (Account(kind, role=kind) for kind in TAXES if kind != "factor_tax")
        for factor in (sam.accounts[i] for i in sam.where("factor")):
            yield Account(f"factor_tax_{factor.label}", role="factor_tax", factor=factor.name)

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.accounts = sam.where(*TAX_ROLES)
        self.collectors = np.concatenate([self.accounts, sam.where("government")])
        self.roles = np.array([sam.data.accounts[i].role for i in self.collectors])
        self.is_spare = np.isin(self.collectors, sam.new[Taxes])
        factors = {sam.data.names[f]: f for f in sam.where("factor")}
        self.tied_to = np.array(
            [factors.get(sam.data.accounts[i].factor, -1) for i in self.collectors]
        )
        self.kinds = self._kinds()
        self._tell_of_misfits(setup)
        self.payout = self._payout(setup)
        try:
            onward = np.linalg.inv(np.eye(len(self.accounts)) - self.payout[self.accounts])
        except np.linalg.LinAlgError:
            raise InputError(
                "The tax accounts pay only each other. Correct [roles] in the settings.",
                kind="circular_taxes",
                accounts=sam.labels_of(self.accounts),
            ) from None
        self.onward = onward.T
        self.recipient, self.payer = np.nonzero(self.payout)
        self.recipient_share = self.payout[self.recipient, self.payer]

    def paid(self, kind: str) -> Array:
        """The benchmark payments of one kind, by collector and payer."""
        return self.sam.cells[self.collectors] * (self.kinds == TAXES.index(kind))

    def is_tax(self, collector: Ints, payer: Ints) -> Mask:
        row = np.full(self.sam.count, -1)
        row[self.collectors] = np.arange(len(self.collectors))
        return (row[collector] >= 0) & (self.kinds[row[collector], payer] >= 0)

    def lookalikes(self, payers: Ints) -> list[str]:
        """The indirect taxes that these payers pay, those that nobody else pays first."""
        is_direct = self.sam.has(*_DIRECT)[self.accounts]
        paid = np.abs(self.sam.cells[self.accounts]) * ~is_direct[:, None]
        share = ratio(paid[:, payers].sum(1), paid.sum(1))
        likeliest = np.argsort(-share, kind="stable")[: np.count_nonzero(share)]
        return self.sam.labels.of(self.accounts[likeliest])

    def calibrate(
        self,
        kind: str,
        base: Array,
        exists: Mask,
        payer: Ints | None = None,
        factor: Ints | None = None,
    ) -> Tax:
        """What a payer pays a collector is one rate on all of its entries, or on those of the
        factor that the collector is tied to. Entries are by account, unless `payer` is given."""
        payer = self.sam.every if payer is None else payer
        reaches = np.tile(exists, (len(self.collectors), 1))
        if factor is not None:
            reaches &= (self.tied_to[:, None] < 0) | (self.tied_to[:, None] == factor)
        everyones = self.paid(kind)
        paid, rates = everyones[:, payer] * reaches, np.zeros(reaches.shape)
        for i in np.flatnonzero(paid.any(1)):
            rates[i] = ratio(paid[i], self.sam.total_by(payer, base * reaches[i])[payer])
        net, gross = rates.sum(0), np.abs(rates).sum(0)
        # Where a tax and a subsidy mostly cancel, only a change of rate is split, by their sizes.
        cancels = np.abs(net) <= _MOSTLY_CANCELS * gross
        parts = np.where(cancels, ratio(np.abs(rates), gross), ratio(rates, net))
        # With no payment of its own, an entry's revenue goes to the largest account of its kind.
        sizes = np.abs(everyones).sum(1)
        rank = (sizes > 0) * (2 + ratio(sizes, sizes.sum())) + self.is_spare * (self.roles == kind)
        untaxed = np.flatnonzero((gross == 0) & exists)
        parts[(reaches * rank[:, None]).argmax(0)[untaxed], untaxed] = 1
        recipients = self.payout[:, (self.roles == kind)[: len(self.accounts)]]
        if factor is not None and (recipients != recipients[:, :1]).any():
            own = np.abs(everyones[:, payer])  # on its other factors: it matters who gets it
            parts = np.where((gross == 0) & own.any(0), ratio(own, own.sum(0)), parts)
        collector, entry = np.nonzero(parts)
        offset = (rates - parts * net)[collector, entry] * cancels[entry]
        part = parts[collector, entry]
        return Tax(kind, net, entry, payer[entry], self.collectors[collector], part, offset)

    def _payout(self, setup: Setup) -> Array:
        """The share of each tax account's revenue that each account gets. That of a new one goes
        to the largest government, or else to the households."""
        sam, paid = self.sam, self.sam.cells[:, self.accounts]
        payout = ratio(paid, paid.sum(0))
        text = (
            "The payments of {} nearly cancel, so their fixed shares magnify any change in revenue."
        )
        setup.tell("cancelling_payments", text, self.accounts[np.abs(payout).sum(0) > _LEVERAGED])
        default = sam.among(sam.government) if len(sam.government) else setup.closure.rebate
        payout[:, ~payout.any(0)] = default[:, None]
        on_factors = self.roles[: len(self.accounts)] == "factor_tax"
        is_own = self.accounts < sam.own
        if (on_factors & is_own).any():
            largest = (np.abs(paid).sum(0) * on_factors).argmax()
            payout[:, on_factors & ~is_own] = payout[:, [largest]]
        return payout

    def _tell_of_misfits(self, setup: Setup) -> None:
        for role, lacks in (
            ("tariff", "imports"),
            ("export_tax", "exports"),
            ("factor_tax", "such factor"),
        ):
            for i in np.flatnonzero(self.roles == role):
                pays = (self.sam.cells[self.collectors[i]] != 0) & self.sam.has(*GOODS)
                for kind in set(self.kinds[i, pays].tolist()) - {TAXES.index(role)}:
                    collector = self.sam.labels[self.collectors[i]]
                    text = (
                        f"Payments to {collector} count as {TAXES[kind]} for {{}}, with no {lacks}."
                    )
                    setup.tell("other_tax", text, pays & (self.kinds[i] == kind), 4)

    def _kinds(self) -> Ints:
        """For each collector and payer, the place in TAXES of what is paid, or -1 if no tax."""
        sam, has, cells = self.sam, self.sam.has, self.sam.cells
        output, factor, sales, consumption, income, lump_sum, tariff, export = range(len(TAXES))
        private, markets = has("household", "enterprise"), has(*MARKETS)
        is_filled = cells != 0
        buyers = has("household", "government", "investment") & is_filled[markets].any(0)
        imported = markets & is_filled[sam.world].any(0)
        is_made = has("sector") | has("commodity") & is_filled[has("activity")].any(0)
        exported = is_made & is_filled[:, sam.world].any(1)
        only_exported = exported & ~imported & (is_filled.sum(1) == 1)
        usual = np.select(
            [has(*PRODUCERS), has("commodity"), has(*INSTITUTIONS, "factor"), buyers],
            [output, sales, income, consumption],
            -1,
        )
        has_income_tax = is_filled[has("income_tax")].any()
        has_income_tax |= is_filled[has("tax")][:, private].any()
        hires = has(*PRODUCERS) & is_filled[has("factor")].any(0)
        kinds = np.tile(usual, (len(self.collectors), 1))
        for row, role, tied in zip(kinds, self.roles, self.tied_to):
            if role == "government":
                row[~has(*GOODS) & (~private | has_income_tax)] = -1
            elif role == "lump_sum_tax":
                row[has(*INSTITUTIONS)] = lump_sum
            elif role == "factor_tax":
                row[buyers & has("government")] = consumption
                row[hires & is_filled[tied] if tied >= 0 else hires] = factor
            elif role not in ("tax", "income_tax"):
                row[buyers] = consumption
                row[markets & (role in ("sales_tax", "tariff", "export_tax"))] = sales
                row[imported & (role == "tariff")] = tariff
                row[exported & (role == "export_tax")] = export
            row[only_exported & (row == sales)] = export
        return kinds
