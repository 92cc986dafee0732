"""Which kind each tax payment is, and where its revenue goes. Equations (T1), (T2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio, total_by
from cgerun.errors import InputError, listed
from cgerun.model.book import Book
from cgerun.model.closure import Closure
from cgerun.sam.roles.payments import GOODS, MARKETS, PRODUCERS, TAX_ROLES
from cgerun.settings import INSTITUTIONS, TAXES


@dataclass(frozen=True)
class Levy:
    """One kind of tax. A cell is one rate on one base; each entry sends part of a cell's revenue
    from its payer to a collecting account."""

    rates: Array  # at the benchmark, by cell
    cell: Ints
    payer: Ints
    collector: Ints
    weight: Array
    offset: Array  # not zero only where a tax and a subsidy on one cell mostly cancel

    def payments(self, base: Array, rates: Array) -> Array:
        return base[self.cell] * (self.offset + self.weight * rates[self.cell])


class Taxes:
    def __init__(self, book: Book, closure: Closure, notices: list[str]) -> None:
        self.book = book
        self.accounts = book.where(*TAX_ROLES)
        self.collectors = np.concatenate([self.accounts, book.governments])
        self.roles = np.array([book.data.accounts[i].role for i in self.collectors])
        self.kinds = self._kinds()
        self.levies: dict[str, Levy] = {}
        # Each tax account pays its recipients in fixed shares; a spare one as its kind does.
        paid_out = book.cells[:, self.accounts]
        self.payout = ratio(paid_out, paid_out.sum(0))
        if (leveraged := np.abs(self.payout).sum(0) > 3).any():
            notices.append(
                f"The payments of {listed(book.labels[i] for i in self.accounts[leveraged])} "
                "nearly "
                "cancel, so their fixed shares magnify any change in revenue."
            )
        default = np.zeros(book.count)
        default[book.state if len(book.state) else book.households] = (
            1 if len(book.state) else closure.rebate
        )
        self.payout[:, ~self.payout.any(0)] = default[:, None]
        roles, real = self.roles[: len(self.accounts)], self.accounts < book.own
        if (on_factors := real & (roles == "factor_tax")).any():
            largest = (np.abs(paid_out).sum(0) * on_factors).argmax()
            self.payout[:, ~real & (roles == "factor_tax")] = self.payout[:, [largest]]
        try:
            self.onward = np.linalg.inv(np.eye(len(self.accounts)) - self.payout[self.accounts])
        except np.linalg.LinAlgError:
            raise InputError(
                "The tax accounts pay only each other. Correct [roles] in the settings."
            ) from None

    def paid(self, kind: str, payers: Ints) -> Array:
        """The benchmark payments of one kind, by collector and payer."""
        return self.book.block(self.collectors, payers) * (
            self.kinds[:, payers] == TAXES.index(kind)
        )

    def is_tax(self, collector: Ints, payer: Ints) -> Mask:
        row = np.full(self.book.count, -1)
        row[self.collectors] = np.arange(len(self.collectors))
        return (row[collector] >= 0) & (self.kinds[row[collector], payer] >= 0)

    def levy(self, kind: str, payers: Ints, base: Array, factor: Ints | None = None) -> Array:
        """Calibrate one kind on its cells, and return their rates. What a payer pays an account is
        one rate on all of its cells, or on those of the factor that the account is tied to."""
        book = self.book
        reaches = np.ones((len(self.collectors), len(payers)), dtype=bool)
        if factor is not None:
            tied = self._ties()
            reaches = (tied[:, None] < 0) | (tied[:, None] == factor)
        paid, rates = self.paid(kind, payers) * reaches, np.zeros(reaches.shape)
        for j in np.flatnonzero(paid.any(1)):
            rates[j] = ratio(paid[j], total_by(payers, base * reaches[j], book.count)[payers])
        net, gross = rates.sum(0), np.abs(rates).sum(0)
        # Where a tax and a subsidy mostly cancel, only a change of rate is split, by their sizes.
        cancels = np.abs(net) <= 0.5 * gross
        weights = np.where(cancels, ratio(np.abs(rates), gross), ratio(rates, net))
        # With no payment of its own, a cell's revenue goes to the largest account of its kind.
        sizes = np.abs(self.paid(kind, np.arange(book.count))).sum(1)
        is_spare = (self.roles == kind) & (self.collectors < book.count - 1)
        merit = (
            reaches
            * (
                (sizes > 0) * (2 + ratio(sizes, sizes.sum()))
                + is_spare * (self.collectors >= book.own)
            )[:, None]
        )
        untaxed = np.flatnonzero(gross == 0)
        weights[merit.argmax(0)[untaxed], untaxed] = 1
        recipients = self.payout[:, (self.roles == kind)[: len(self.accounts)]]
        if factor is not None and (recipients != recipients[:, :1]).any():
            own = np.abs(self.paid(kind, payers))  # on its other factors: it matters who gets it
            weights = np.where((gross == 0) & own.any(0), ratio(own, own.sum(0)), weights)
        k, cell = np.nonzero(weights)
        offset = (rates - weights * net)[k, cell] * cancels[cell]
        self.levies[kind] = Levy(
            net, cell, payers[cell], self.collectors[k], weights[k, cell], offset
        )
        return net

    @cached_property
    def collector_of_entry(self) -> Ints:
        return np.concatenate([levy.collector for levy in self.levies.values()])

    def distribute(self, receipts: Array) -> tuple[Array, Array]:
        """What passes through each tax account, given its direct receipts, and what each account
        gets from them (T2)."""
        totals = self.onward @ receipts[self.accounts]
        return totals, self.payout @ totals

    def _ties(self) -> Ints:
        data = self.book.data
        number = {data.names[f]: f for f in self.book.factors}
        return np.array([number.get(data.accounts[i].factor, -1) for i in self.collectors])

    def _kinds(self) -> Ints:
        """For each collector and payer, the place in TAXES of what is paid, or -1 if no tax."""
        book, has, cells = self.book, self.book.has, self.book.cells
        output, factor, sales, consumption, income, lump_sum, tariff, export = range(8)
        private, markets = has("household", "enterprise"), has(*MARKETS)
        buyers = has("household", "government", "investment") & cells[markets].any(0)
        imports = markets & cells[book.world].any(0)
        exports = cells[:, book.world].any(1) & (
            has("sector") | has("commodity") & cells[has("activity")].any(0)
        )
        only_exported = exports & ~imports & ~cells[:, ~has("world")].any(1)
        usual = np.select(
            [has(*PRODUCERS), has("commodity"), has(*INSTITUTIONS, "factor"), buyers],
            [output, sales, income, consumption],
            -1,
        )
        has_income_tax = cells[has("income_tax")].any() or cells[np.ix_(has("tax"), private)].any()
        kinds = np.tile(usual, (len(self.collectors), 1))
        for row, role, tied in zip(kinds, self.roles, self._ties()):
            if role == "government":
                row[~has(*GOODS) & (~private | has_income_tax)] = -1
            elif role == "lump_sum_tax":
                row[has(*INSTITUTIONS)] = lump_sum
            elif role == "factor_tax":
                row[buyers & has("government")] = consumption
                row[
                    has(*PRODUCERS)
                    & (cells[tied] != 0 if tied >= 0 else cells[book.factors].any(0))
                ] = factor
            elif role not in ("tax", "income_tax"):
                row[buyers] = consumption
                row[markets & (role in ("sales_tax", "tariff", "export_tax"))] = sales
                row[imports & (role == "tariff")] = tariff
                row[exports & (role == "export_tax")] = export
            row[only_exported & (row == sales)] = export
        return kinds
