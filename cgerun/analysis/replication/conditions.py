"""A point's conditions, one by one, and the terms that each is made of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Mask, ratio, total_by
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Point
from cgerun.model.indexed import Indexed
from cgerun.model.national_accounts import in_play, payments, residuals
from cgerun.sam.roles.payments import GOODS
from cgerun.settings import TAXES


@dataclass(frozen=True)
class Pair:
    """One condition, and the variable that it determines."""

    name: str
    kind: str  # the condition's name without its index
    meaning: str
    variable: str
    key: str  # of the variable
    place: int  # within the variable
    accounts: tuple[int, ...]
    lhs: float
    rhs: float
    relative: float

    @property
    def residual(self) -> float:
        return self.lhs - self.rhs


@dataclass(frozen=True)
class Term:
    side: str
    label: str
    value: float
    data: float | None = None  # the SAM's value for it
    cell: str | None = None


def pairs(at: Point) -> list[Pair]:
    economy, misses, found = at.economy, residuals(at), []
    meanings = {name: words for block in economy.blocks for name, words in block.meanings.items()}
    for key, exists in in_play(economy).items():
        variable, (kind, left, right, _) = economy.variables[key], at.conditions[key]
        condition = Indexed(kind, left, variable.condition_index or variable.index, exists)
        paired = Indexed(variable.name, left, variable.index, exists).keys(economy.labels)
        entries = zip(
            condition.keys(economy.labels),
            paired,
            np.flatnonzero(exists).tolist(),
            condition.accounts(),
        )
        for name, variable_name, i, accounts in entries:
            numbers = float(left[i]), float(right[i]), float(misses[key][i])
            found.append(
                Pair(name, kind, meanings[kind], variable_name, key, i, accounts, *numbers)
            )
    return found


class Terms:
    """Breaks the four usual kinds of condition into payments, each beside its cell of the SAM. The
    terms of each side add up to that side."""

    def __init__(self, at: Point) -> None:
        self.at, self.sam, self.cells = at, at.economy.sam, payments(at)
        self.purchases, self.everyone = self.sam.has(*GOODS, "factor"), self.sam.every >= 0

    def of(self, pair: Pair) -> list[Term]:
        size = float(self.at.economy.variables[pair.key].size[pair.place])
        level, account = float(self.at.v[pair.key][pair.place]), (*pair.accounts, self.sam.count)[0]
        is_own = account < self.sam.own
        if pair.kind == "zero_profit" and is_own:
            scale = float(ratio(size, level))
            costs = [
                *self._paid("left", "{}", account, self.purchases, scale),
                *self._taxes("left", account, ("factor_tax", "output_tax"), scale),
            ]
            return [
                *_completed(costs, "left", "duties", pair.lhs, size),
                Term("right", "revenue", pair.rhs, size),
            ]
        if account in self.sam.world:
            return [
                *self._paid("left", "to {}", account, self.everyone),
                *self._received("right", "from {}", account, self.everyone),
            ]
        if pair.kind == "market":
            users = (
                ~self.sam.has("world")
                if len(pair.accounts) == 1
                else self.sam.every == pair.accounts[1]
            )
            demands = list(
                self._received("right", "demand of {}", account, users, float(ratio(1, level)))
            )
            supply = (
                sum(term.data or 0 for term in demands) if self.sam.has("factor")[account] else size
            )
            return [
                Term("left", "supply", pair.lhs, supply),
                *_completed(demands, "right", "other demand", pair.rhs, size),
            ]
        if pair.kind == "income":
            return [
                self._income("left", account),
                *self._received("right", "from {}", account, self.everyone),
            ]
        if pair.kind == "budget":
            spent = [
                *self._paid("left", "{}", account, self.purchases),
                *self._taxes("left", account, ("consumption_tax",)),
            ]
            return [*_completed(spent, "left", "duties", pair.lhs, size), *self._money(account)]
        return [
            Term("left", "left side", pair.lhs, size),
            Term("right", "right side", pair.rhs, size),
        ]

    def _money(self, account: int) -> list[Term]:
        if account in self.sam.investment:
            stocks = self._paid("right", "less {}", account, self.sam.has("stocks"), -1)
            return [*self._received("right", "saving of {}", account, self.everyone), *stocks]
        taxes = self._taxes("right", account, ("income_tax", "lump_sum_tax", "balancing"), -1)
        flows = [flow for flow in self.at.incomes if account in flow.payer]
        payees = self.sam.among(
            np.concatenate(
                [self.sam.investment, *(flow.receiver[flow.payer == account] for flow in flows)]
            )
        )
        return [
            self._income("right", account),
            *taxes,
            *self._paid("right", "less {}", account, payees, -1),
        ]

    def _income(self, side: str, account: int) -> Term:
        model, data = self.at.v.income[account], self.at.economy.start.income[account]
        return Term(side, "income", float(model), float(data))

    def _term(
        self, side: str, label: str, cell: tuple[int, int], value: float, data: float, scale: float
    ) -> Term:
        address = self.sam.places.address(*(self.sam.data.names[i] for i in cell))
        return Term(
            side, label, float(value * scale), float(-data if scale == -1 else data), address
        )

    def _cells(
        self, side: str, words: str, cells: list[tuple[int, int]], others: Mask, scale: float
    ) -> Iterator[Term]:
        for other in np.flatnonzero(others):
            if self.cells[cell := cells[other]] or self.sam.cells[cell]:
                label = words.format(self.sam.labels[other])
                yield self._term(side, label, cell, self.cells[cell], self.sam.cells[cell], scale)

    def _paid(
        self, side: str, words: str, payer: int, to: Mask, scale: float = 1
    ) -> Iterator[Term]:
        return self._cells(side, words, [(i, payer) for i in range(self.sam.count)], to, scale)

    def _received(
        self, side: str, words: str, receiver: int, by: Mask, scale: float = 1
    ) -> Iterator[Term]:
        return self._cells(side, words, [(receiver, i) for i in range(self.sam.count)], by, scale)

    def _taxes(
        self, side: str, payer: int, kinds: tuple[str, ...], scale: float = 1
    ) -> Iterator[Term]:
        taxes = self.at.economy.block(Taxes)
        for kind in kinds:
            paid = np.zeros(self.sam.count)
            for flow in (flow for flow in self.at.taxes if flow.tax == kind):
                paid += total_by(flow.receiver, flow.value * (flow.payer == payer), self.sam.count)
            data = taxes.paid(kind)[:, payer] if kind in TAXES else 0 * taxes.collectors
            for collector, cell in zip(taxes.collectors.tolist(), data.tolist()):
                if paid[collector] or cell:
                    name = (
                        kind
                        if collector >= self.sam.own
                        else f"{kind} to {self.sam.labels[collector]}"
                    )
                    yield self._term(side, name, (collector, payer), paid[collector], cell, scale)


def _completed(terms: list[Term], side: str, label: str, whole: float, size: float) -> list[Term]:
    rest = whole - sum(term.value for term in terms)
    return [*terms, *[Term(side, label, rest)] * (abs(rest) > 1e-9 * size)]
