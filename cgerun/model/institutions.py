"""Incomes and their uses: factor income, direct taxes, saving and transfers. (I1) to (I4)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints, ratio, total_by
from cgerun.model.book import Book
from cgerun.model.closure import Closure, places
from cgerun.model.family import Family
from cgerun.model.production import Values
from cgerun.model.taxes import Taxes
from cgerun.sam.roles.payments import GOODS, TAX_ROLES
from cgerun.settings import INSTITUTIONS, TRANSFER_RULES

SHARE, REAL, NOMINAL, FOREIGN = range(len(TRANSFER_RULES))


class Uses(NamedTuple):
    """All by account, but for transfers."""

    lump_sum: Array  # the closure's further tax, by household
    saving: Array
    transfers: Array
    left: Array  # for each buyer's bundle


class Institutions:
    def __init__(
        self,
        book: Book,
        closure: Closure,
        taxes: Taxes,
        buyers: Ints,
        rules: Mapping[str, str],
        problems: list[str],
    ) -> None:
        self.book, self.closure = book, closure
        cells, everyone = book.cells, np.arange(book.count)
        self.private = book.where("household", "enterprise")
        self.spends = np.isin(everyone, buyers)
        self.shares_income = book.has("government") & self.spends  # the others share what is left
        # Income is read from what is paid out, so that a gap in the SAM shows in its condition.
        self.income = cells.sum(0) * book.has(*INSTITUTIONS, "factor")
        taxed = taxes.paid("income_tax", everyone)
        self.taxpayers = np.flatnonzero(book.has("household", "enterprise") | taxed.any(0))
        lump_sums = taxes.paid("lump_sum_tax", everyone)
        self.lump_payers = np.flatnonzero(book.has("household") | lump_sums.any(0))
        after_tax = self.income - taxed.sum(0) - lump_sums.sum(0)
        saving = cells[book.investment].sum(0) * book.has("household", "enterprise")
        self.owners = ratio(
            cells[:, book.factors] * ~book.has(*TAX_ROLES)[:, None], after_tax[book.factors]
        )
        book.require(self.owners.sum(0) != 0, book.factors, "this factor pays no owner")

        self._transfers(taxes, rules, problems)
        fixed = total_by(self.payer, self.amounts * (self.rule != SHARE), book.count)
        base = np.where(self.shares_income, self.income, after_tax - saving - fixed)
        self.rule[
            (self.rule == SHARE) & (np.abs(base) <= 1e-9 * np.abs(cells).sum(0))[self.payer]
        ] = REAL
        self.shares = ratio(self.amounts, base[self.payer]) * (self.rule == SHARE)
        self.fixed = np.flatnonzero(self.rule != SHARE)
        if not len(book.investment):
            whole = np.abs(total_by(self.payer, self.shares, book.count) - 1) < 1e-3
            for i in book.institutions[~(whole | self.spends)[book.institutions]]:
                problems.append(
                    f"transfers: {book.labels[i]} buys no goods and the SAM has no saving, so "
                    "one of "
                    'its payments must follow its income. Make it a "share".'
                )
        savers = self.private if len(book.investment) else self.private[:0]
        self.saving_rates = ratio(saving, after_tax)[savers]
        lump = taxes.levy("lump_sum_tax", self.lump_payers, np.ones(len(self.lump_payers)))
        foreign_saving = book.block(book.investment, book.world).ravel()
        self.parameters = [
            Family(
                "income_tax",
                taxes.levy("income_tax", self.taxpayers, self.income[self.taxpayers]),
                (self.taxpayers,),
            ),
            Family("lump_sum_tax", lump, (self.lump_payers,)),
            Family("saving_rate", self.saving_rates, (savers,)),
            Family("transfer", self.amounts, (self.payer, self.payee)).only(self.fixed),
            Family("foreign_saving", foreign_saving),
            Family("exchange_rate_peg", np.ones(len(book.world))),
        ]
        self.savers = savers

    def _transfers(self, taxes: Taxes, rules: Mapping[str, str], problems: list[str]) -> None:
        """Payments that are neither tax, private saving nor purchase. Those from governments and
        the world to households exist even where they are zero, so that a shock can start them."""
        book, has = self.book, self.book.has
        payers, payees = book.where(*INSTITUTIONS, "world"), np.flatnonzero(~has(*GOODS))
        by, to = payers[:, None], payees[None, :]
        world, government = has("world"), has("government")
        is_main = np.isin(by, book.state)
        wanted = (is_main | world[by]) & has("household")[to] | world[by] & government[to]
        wanted |= is_main & has("investment")[to] & (self.closure.government == "saving")
        other_use = has("factor")[to] & ~world[by] | has("investment")[to] & ~government[by]
        other_use |= taxes.is_tax(*np.broadcast_arrays(to, by))
        k, j = np.nonzero(((book.block(payees, payers).T != 0) | wanted) & ~other_use)
        self.payer, self.payee = payers[k], payees[j]
        self.amounts = book.cells[self.payee, self.payer]
        hands_on = government & ~self.spends  # with no bundle, only shares can balance its budget
        self.rule = np.where(government[self.payer] & ~hands_on[self.payer], REAL, SHARE)
        self.rule[world[self.payer] | world[self.payee]] = FOREIGN
        for pair, rule in rules.items():
            first, arrow, second = (part.strip() for part in pair.partition("->"))
            key, known = f'transfers."{pair}"', len(problems)
            if not arrow:
                problems.append(f'{key} must be written "PAYER -> PAYEE".')
                continue
            chosen = np.isin(self.payer, places(key, first, book.labels[: book.own], problems))
            chosen &= np.isin(self.payee, places(key, second, book.labels[: book.own], problems))
            if len(problems) == known and not chosen.any():
                problems.append(
                    f"{key}: the SAM has no such transfer (taxes, private saving and purchases "
                    "are none)."
                )
            elif rule == "foreign" and not len(book.world):
                problems.append(f'{key} cannot be "foreign": the SAM has no world account.')
            elif rule == "share" and world[self.payer[chosen]].any():
                problems.append(f'{key} cannot be a "share": the world has no income in the model.')
            else:
                self.rule[chosen] = TRANSFER_RULES.index(rule)
        is_saving = np.isin(self.payer, book.state) & has("investment")[self.payee]
        self.adjusting = np.flatnonzero(is_saving & (self.closure.government == "saving"))
        self.rule[self.adjusting] = REAL

    def uses(
        self,
        p: Values,
        v: Values,
        income: Array,
        cpi: float,
        numeraire: float,
        exchange_rate: float,
    ) -> Uses:
        """`income` is by account."""
        book = self.book
        left = income.copy()
        left[self.taxpayers] *= 1 - p["income_tax"]  # (I1)
        left[self.lump_payers] -= p["lump_sum_tax"] * cpi
        lump_sum = self.closure.rebate * v["lump_sum_adjustment"].sum() * cpi
        left[book.households] -= lump_sum
        saving = np.zeros(book.count)
        # (I2)
        saving[self.savers] = left[self.savers] * (p["saving_rate"] + v["saving_adjustment"].sum())
        left -= saving
        transfers = np.zeros(len(self.payer))
        transfers[self.fixed] = p["transfer"]
        transfers[self.adjusting] = v["government_saving"]
        transfers *= np.array([0, cpi, numeraire, exchange_rate])[self.rule]  # (I3)
        left -= total_by(self.payer, transfers, book.count)
        shared = self.shares * np.where(self.shares_income, income, left)[self.payer]  # (I4)
        left -= total_by(self.payer, shared, book.count)
        saving[book.institutions] += (left * ~self.spends)[book.institutions]
        return Uses(lump_sum, saving, transfers + shared, left)
