"""A state's conditions, one by one, and the terms that each is made of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, Mask, ratio
from cgerun.model.equations import State, residuals
from cgerun.model.family import Family
from cgerun.model.variables import MEANINGS
from cgerun.sam.roles.payments import GOODS


@dataclass(frozen=True)
class Condition:
    name: str
    block: str
    variable: str
    variable_block: str
    place: int  # within the variable's block
    accounts: tuple[int, ...]
    lhs: float
    rhs: float
    relative: float

    @property
    def residual(self) -> float:
        return self.lhs - self.rhs

    @property
    def meaning(self) -> str:
        return MEANINGS[self.block]


@dataclass(frozen=True)
class Term:
    side: str
    label: str
    value: float
    data: float | None = None  # the SAM's value for it
    cell: str | None = None


def conditions(state: State) -> list[Condition]:
    labels, misses, found = state.economy.book.labels, residuals(state), []
    for name, variable in state.economy.variables.items():
        family = Family(variable.condition, variable.size, variable.accounts)
        columns = family.keys(labels), variable.start.keys(labels), family.accounts()
        numbers = (each.tolist() for each in (*state.sides[name], misses[name]))
        for place, (key, paired, accounts, lhs, rhs, miss) in enumerate(zip(*columns, *numbers)):
            found.append(
                Condition(key, variable.condition, paired, name, place, accounts, lhs, rhs, miss)
            )
    return found


def terms(state: State, cells: Array, condition: Condition) -> list[Term]:
    """`cells` holds the state's payments. The terms of each side add up to that side."""
    book, account = state.economy.book, (*condition.accounts, -1)[0]
    purchases, everything = book.has(*GOODS, "factor"), np.ones(book.count, dtype=bool)
    at_home = ~book.has("world")

    def line(
        side: str, words: str, among: Mask, incoming: bool, scale: Array | float = 1.0
    ) -> Iterator[Term]:
        model, data = (
            (each[account] if incoming else each[:, account]) for each in (cells, book.cells)
        )
        values = model * scale
        for other in np.flatnonzero(among & ((model != 0) | (data != 0))).tolist():
            pair = (account, other) if incoming else (other, account)
            cell = book.places.address(*(book.data.names[i] for i in pair))
            sign = -1 if np.ndim(scale) == 0 and scale == -1 else 1
            yield Term(
                side,
                words.format(book.labels[other]),
                float(values[other]),
                sign * float(data[other]),
                cell,
            )

    def taxes(side: str, kinds: tuple[str, ...], scale: float) -> Iterator[Term]:
        for kind in kinds:
            levy, data = (
                state.economy.taxes.levies[kind],
                state.economy.taxes.paid(kind, np.array([account])),
            )
            for collector, paid in zip(
                state.economy.taxes.collectors.tolist(), data[:, 0].tolist()
            ):
                value = float(
                    state.taxes[kind][(levy.payer == account) & (levy.collector == collector)].sum()
                )
                if value or paid:
                    cell = book.places.address(book.data.names[collector], book.data.names[account])
                    name = kind if collector >= book.own else f"{kind} to {book.labels[collector]}"
                    yield Term(side, name, value * scale, paid * (-1 if scale == -1 else 1), cell)

    variable, place = condition.variable_block, condition.place
    size = float(state.economy.variables[variable].size[place])
    if variable == "output":
        per_level = float(ratio(size, state.v["output"][place]))
        found = [
            *line("left", "{}", purchases, False, per_level),
            *taxes("left", ("factor_tax", "output_tax"), per_level),
        ]
        return [*found, Term("right", "revenue", condition.rhs, size)]
    if variable in ("price", "factor_price"):
        among = (
            at_home
            if len(condition.accounts) == 1
            else np.arange(book.count) == condition.accounts[1]
        )
        found = list(
            line("right", "demand of {}", among, True, float(ratio(1, state.v[variable][place])))
        )
        rest = condition.rhs - sum(term.value for term in found)
        found += [Term("right", "other demand", rest)] * (abs(rest) > 1e-9 * size)
        employed = (
            float(state.economy.variables[variable].size[place])
            if variable == "price"
            else sum(term.data or 0 for term in found)
        )
        return [Term("left", "supply", condition.lhs, employed), *found]
    if variable == "income":
        income = float(state.economy.institutions.income[account])
        return [
            Term("left", "income", condition.lhs, income),
            *line("right", "from {}", everything, True),
        ]
    if condition.block == "budget":
        found = [*line("left", "{}", purchases, False), *taxes("left", ("consumption_tax",), 1.0)]
        if account in book.investment:
            return [
                *found,
                *line("right", "saving of {}", everything, True),
                *line("right", "less {}", book.has("stocks"), False, -1),
            ]
        income = float(state.v["income"][np.searchsorted(book.institutions, account)])
        found += [
            Term("right", "income", income, float(state.economy.institutions.income[account]))
        ]
        paid = np.zeros(book.count, dtype=bool)
        paid[state.economy.institutions.payee[state.economy.institutions.payer == account]] = True
        paid[book.investment] = True
        direct = taxes("right", ("income_tax", "lump_sum_tax"), -1)
        return [*found, *direct, *line("right", "less {}", paid, False, -1)]
    if variable == "cpi":
        return [
            Term("left", "cpi times benchmark spending", condition.lhs, size),
            Term("right", "cost of benchmark utility", condition.rhs, size),
        ]
    if account in book.world:
        return [
            *line("left", "to {}", everything, False),
            *line("right", "from {}", everything, True),
        ]
    return [
        Term("left", "left side", condition.lhs, size),
        Term("right", "right side", condition.rhs, size),
    ]
