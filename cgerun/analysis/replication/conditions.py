"""A point's conditions, one by one, and the terms that each is made of."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cgerun.arrays import ROUNDING, ratio
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.blocks import Taxes
from cgerun.model.core import Point
from cgerun.model.national_accounts import payments, residuals
from cgerun.sam.roles.payments import GOODS
from cgerun.settings import TAXES

Cell = tuple[int, int]  # receiver and payer


@dataclass(frozen=True)
class ConditionEntry:
    """One condition, and the variable that it determines."""

    name: str
    kind: str  # the condition's name without its index
    meaning: str
    variable: str
    key: str  # of the variable
    place: int  # within the variable
    accounts: tuple[int, ...]
    is_bounded: bool
    lhs: float
    rhs: float
    relative: float
    level: float  # of the variable
    size: float  # of the condition's account at the benchmark

    @property
    def residual(self) -> float:
        return self.lhs - self.rhs


@dataclass(frozen=True)
class Term:
    label: str
    value: float
    data: float | None = None  # the SAM's value for it
    cell: str | None = None
    side: str = "left"


def pairs(at: Point) -> Iterator[ConditionEntry]:
    economy, misses, meanings = at.economy, residuals(at), dict[str, str]()
    for block in economy.blocks.values():
        meanings |= block.meanings
    for key, exists in economy.active.items():
        variable, (kind, left, right, _) = economy.variables[key], at.conditions[key]
        condition = Indexed(kind, left, variable.condition_index or variable.index, exists)
        paired = replace(variable, exists=exists).keys(economy.labels)
        entries = zip(condition.keys(economy.labels), paired, condition.accounts())
        for i, (name, own, accounts) in zip(np.flatnonzero(exists).tolist(), entries):
            numbers = (
                float(each[i]) for each in (left, right, misses[key], at.v[key], variable.size)
            )
            yield ConditionEntry(
                name, kind, meanings[kind], own, key, i, accounts, variable.is_bounded, *numbers
            )


class Terms:
    """Breaks the four usual kinds of condition into payments, each beside its cell of the SAM. The
    terms of each side add up to that side."""

    def __init__(self, at: Point) -> None:
        self.at, self.sam, self.cells = at, at.economy.sam, payments(at)
        self.purchases = self.sam.where(*GOODS, "factor")

    def of(self, pair: ConditionEntry) -> list[Term]:
        left, right = self._sides(pair, account=(*pair.accounts, self.sam.count)[0])
        return [*left, *(replace(term, side="right") for term in right)]

    def _sides(self, pair: ConditionEntry, account: int) -> tuple[Iterable[Term], Iterable[Term]]:
        sam, everyone = self.sam, self.sam.every
        if pair.kind == "zero_profit" and account < sam.own:
            scale = float(ratio(pair.size, pair.level))
            costs = self._paid("{}", account, self.purchases, scale)
            costs += self._taxes(account, ("factor_tax", "output_tax"), scale)
            revenue = Term("revenue", pair.rhs, pair.size)
            return _completed(costs, "duties", pair.lhs, pair.size), [revenue]
        if account in sam.world:
            return self._paid("to {}", account, everyone), self._received(
                "from {}", account, everyone
            )
        if pair.kind == "market":
            users = pair.accounts[1:] or np.setdiff1d(everyone, sam.world)
            demands = self._received("demand of {}", account, users, float(ratio(1, pair.level)))
            demanded = sum(term.data or 0 for term in demands)
            supply = Term("supply", pair.lhs, demanded if sam.has("factor")[account] else pair.size)
            return [supply], _completed(demands, "other demand", pair.rhs, pair.size)
        if pair.kind == "income":
            return [self._income(account)], self._received("from {}", account, everyone)
        if pair.kind == "budget":
            spent = self._paid("{}", account, self.purchases)
            spent += self._taxes(account, ["consumption_tax"])
            return _completed(spent, "duties", pair.lhs, pair.size), self._money(account)
        return [Term("left side", pair.lhs, pair.size)], [Term("right side", pair.rhs, pair.size)]

    def _money(self, account: int) -> list[Term]:
        if account in self.sam.investment:
            stocks = self._paid("less {}", account, self.sam.where("stocks"), -1)
            return self._received("saving of {}", account, self.sam.every) + stocks
        direct = dict.fromkeys(flow.tax for flow in self.at.taxes if flow.is_direct)
        payees = [flow.receiver[flow.payer == account] for flow in self.at.incomes]
        others = np.union1d(self.sam.investment, np.concatenate(payees))
        paid = [*self._taxes(account, direct, -1), *self._paid("less {}", account, others, -1)]
        return [self._income(account), *paid]

    def _income(self, account: int) -> Term:
        model, data = self.at.v.income[account], self.at.economy.start.income[account]
        return Term("income", float(model), float(data))

    def _paid(self, words: str, payer: int, to: Iterable[int], scale: float = 1) -> list[Term]:
        return self._cells(words, {other: (other, payer) for other in to}, scale)

    def _received(self, words: str, payee: int, by: Iterable[int], scale: float = 1) -> list[Term]:
        return self._cells(words, {other: (payee, other) for other in by}, scale)

    def _cells(self, words: str, cells: dict[int, Cell], scale: float) -> list[Term]:
        model, data, labels = self.cells, self.sam.cells, self.sam.labels
        return [
            self._term(words.format(labels[other]), cell, model[cell], data[cell], scale)
            for other, cell in cells.items()
            if model[cell] or data[cell]
        ]

    def _taxes(self, payer: int, kinds: Iterable[str], scale: float = 1) -> Iterator[Term]:
        sam, taxes = self.sam, self.at.economy.block(Taxes)
        for kind in kinds:
            paid = np.zeros(sam.count)
            for flow in (flow for flow in self.at.taxes if flow.tax == kind):
                paid += sam.total_by(flow.receiver, flow.value * (flow.payer == payer))
            data = taxes.paid(kind)[:, payer] if kind in TAXES else 0 * taxes.collectors
            for collector, cell in zip(taxes.collectors.tolist(), data.tolist()):
                if paid[collector] or cell:
                    name = f"{kind} to {sam.labels[collector]}" if collector < sam.own else kind
                    yield self._term(name, (collector, payer), paid[collector], cell, scale)

    def _term(self, label: str, cell: Cell, value: float, data: float, scale: float) -> Term:
        """A scale of −1 deducts the payment; any other turns money into the condition's units."""
        address = self.sam.places.address(*(self.sam.data.names[i] for i in cell))
        return Term(label, float(value * scale), float(-data if scale == -1 else data), address)


def _completed(terms: list[Term], label: str, whole: float, size: float) -> list[Term]:
    """With one more term for whatever they leave out."""
    rest = whole - sum(term.value for term in terms)
    return [*terms, Term(label, rest)] if abs(rest) > ROUNDING * size else terms
