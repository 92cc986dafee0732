"""Final demand: the bundles of households, governments, investment and stocks. (D1) to (D3)."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints, ratio, total_by
from cgerun.errors import listed
from cgerun.model.book import Book
from cgerun.model.family import Family
from cgerun.model.nests import Nests, exp, log
from cgerun.model.production import Values
from cgerun.model.taxes import Taxes
from cgerun.sam.roles.payments import GOODS


class Tastes(NamedTuple):
    """Each purchase's value at benchmark prices, in three parts."""

    nests: Nests
    nested: Array
    proportional: Array
    fixed: Array


class Costs(NamedTuple):
    per_level: Array  # by buyer
    fixed: Array
    varying: Array  # each purchase's quantity per unit of level
    tax: Array  # each purchase's rate
    cpi: float


class Buyers:
    """A purchase is one good bought by one buyer. Governments, investment and stocks have one for
    every commodity, so that a shock can start it."""

    def __init__(self, book: Book, priced: Ints, taxes: Taxes, notices: list[str]) -> None:
        goods = book.where(*GOODS, "factor")
        spends = book.block(goods, book.governments).any(0) | np.isin(book.governments, book.state)
        self.governments = book.governments[spends]
        self.accounts = np.concatenate(
            [book.households, self.governments, book.investment, book.stocks]
        )
        self.households = len(book.households)
        values = book.block(goods, self.accounts)
        could = np.isin(goods, priced)[:, None] & (np.arange(len(self.accounts)) >= self.households)
        self.buyer, good = np.nonzero(((values != 0) | could).T)
        self.good, self.quantities = goods[good], values[good, self.buyer]
        self.payer = payers = self.accounts[self.buyer]
        self.parts = {
            role: book.has(role)[payers]
            for role in ("household", "government", "investment", "stocks")
        }
        private = self.parts["household"]
        pays_tax = taxes.paid("consumption_tax", payers).any(0)
        self.taxed = np.flatnonzero(
            book.has("commodity", "sector")[self.good] & (private | pays_tax)
        )
        self.tax = np.zeros(len(good))
        self.tax[self.taxed] = taxes.levy(
            "consumption_tax", payers[self.taxed], self.quantities[self.taxed]
        )
        book.require(self.tax > -1, payers, "its consumption subsidy is as large as its purchases")
        spent = self.quantities * (1 + self.tax)
        self.spending = total_by(self.buyer, spent, len(self.accounts))
        needs_goods = ~np.isin(self.accounts, [*book.stocks, *book.state, *book.investment])
        book.require(
            (self.spending > 0) | ~needs_goods,
            self.accounts,
            "its purchases are zero or negative in total",
        )
        book.require(
            book.block(goods, book.investment).max(0) > 0,
            book.investment,
            "it collects saving but buys no goods",
        )
        negative = (self.quantities < 0) & ~self.parts["stocks"]
        if negative.any():
            cells = listed(map(book.cell, self.good[negative], payers[negative]), 3)
            notices.append(f"Negative purchases are held outside their nests: {cells}.")

        def family(name: str, values: Array, cells: np.ndarray, axes: int = 2) -> Family:
            return Family(name, values, (self.good, payers)[:axes]).only(cells)

        self.parameters = [
            family("consumption_tax", self.tax, self.taxed),
            family("consumption_share", ratio(spent, self.spending[self.buyer]), private),
            family("income_elasticity", np.ones(len(good)), private),
            Family("frisch", -np.ones(self.households), (book.households,)),
            family("government_demand", self.quantities, self.parts["government"]),
            family("investment_demand", self.quantities, self.parts["investment"], 1),
            family("stock_change", self.quantities, self.parts["stocks"], 1),
        ]

    def tastes(self, p: Values) -> Tastes:
        size, private = len(self.accounts), self.parts["household"]
        owner = self.buyer[private]
        others = np.concatenate([p["government_demand"], p["investment_demand"], p["stock_change"]])
        values = np.concatenate(
            [p["consumption_share"] * self.spending[owner], others * (1 + self.tax[~private])]
        )
        positive = np.maximum(values, 0) * ~self.parts["stocks"]
        proportional = (values - positive) * (private | self.parts["government"])
        # (D1): Stone-Geary. Income elasticities are rescaled to a weighted mean of one.
        weighted = positive[private] * p["income_elasticity"]
        rescale = ratio(total_by(owner, positive[private], size), total_by(owner, weighted, size))
        nested = positive.copy()
        nested[private] = ratio(weighted * rescale[owner], -p["frisch"][owner])
        sigma = np.concatenate(
            [p["sigma_consumption"], p["sigma_government"], p["sigma_investment"], np.zeros(size)]
        )
        return Tastes(
            Nests(self.buyer, nested, sigma[:size]),
            nested,
            proportional,
            values - nested - proportional,
        )

    def costs(self, tastes: Tastes, p: Values, price: Array) -> Costs:
        size, tax = len(self.accounts), np.zeros(len(self.good))
        tax[self.taxed] = p["consumption_tax"]
        relative = price[self.good] * (1 + tax) / (1 + self.tax)
        log_price = log(relative)
        log_index = tastes.nests.index(log_price)
        # (D2)
        varying = tastes.nested * tastes.nests.use(log_index, log_price) + tastes.proportional
        per_level = tastes.nests.total * exp(log_index) + total_by(
            self.buyer, tastes.proportional * relative, size
        )
        fixed = total_by(self.buyer, tastes.fixed * relative, size)
        cpi = (per_level + fixed)[: self.households].sum() / self.spending[
            : self.households
        ].sum()  # (D3)
        return Costs(per_level, fixed, varying, tax, cpi)

    def purchases(self, tastes: Tastes, costs: Costs, level: Array) -> Array:
        return (costs.varying * level[self.buyer] + tastes.fixed) / (1 + self.tax)
