"""Activities: what a unit of output costs, and what it uses. Equations (P1) to (P4)."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.errors import listed
from cgerun.model.book import Book
from cgerun.model.closure import Closure
from cgerun.model.family import NONE, Family
from cgerun.model.nests import Nests, SharedNests, exp, log
from cgerun.model.taxes import Taxes

Values = dict[str, Array]


class Technology(NamedTuple):
    top: Nests
    value_added: Nests
    intermediate: SharedNests
    hires: Array  # per unit of activity at benchmark prices


class Production(NamedTuple):
    cost: Array  # per unit of activity level, before output tax
    hired: Array  # quantity by hire
    demand: Array  # for goods, by account
    bundle: Array  # the size of each intermediate bundle
    log_bundle_price: Array


class Producers:
    """A hire is one factor in one activity. A factor market is a mobile factor, or one hire of a
    specific factor."""

    def __init__(self, book: Book, closure: Closure, taxes: Taxes, notices: list[str]) -> None:
        self.count, self.accounts = book.count, book.activities
        size = len(self.accounts)
        sells_directly = book.has("activity") & book.cells[:, ~book.has("commodity")].any(1)
        self.goods = np.flatnonzero(book.has("commodity", "sector") | sells_directly)
        inputs = book.block(self.goods, self.accounts)
        good, self.returner = np.nonzero(inputs < 0)  # negative cells stay outside the nests
        self.returned_good, self.returned = self.goods[good], inputs[good, self.returner]
        inputs[good, self.returner] = 0
        paid = book.block(book.factors, self.accounts)
        self.hirer, factor = np.nonzero(paid.T)
        self.factor, self.hires = book.factors[factor], paid[factor, self.hirer]
        self.outside = self.hires < 0
        hirers = self.accounts[self.hirer]
        negative = [
            *zip(self.returned_good, self.accounts[self.returner]),
            *zip(self.factor[self.outside], hirers[self.outside]),
        ]
        if negative:
            notices.append(
                "Negative inputs are held in fixed proportion to output: "
                f"{listed((book.cell(*c) for c in negative), 3)}."
            )

        self.factor_tax = taxes.levy("factor_tax", hirers, self.hires, self.factor)
        with_tax = self.hires * (1 + self.factor_tax)
        added, bought = total_by(self.hirer, with_tax * ~self.outside, size), inputs.sum(0)
        self.nested = added + bought
        cost = (
            self.nested
            + total_by(self.hirer, with_tax * self.outside, size)
            + total_by(self.returner, self.returned, size)
        )
        book.require(cost > 0, self.accounts, "its costs are zero or negative")
        book.require(
            self.factor_tax > -1, hirers, "a factor subsidy is as large as the factor's pay"
        )
        output_tax = taxes.levy("output_tax", self.accounts, cost)
        book.require(output_tax > -1, self.accounts, "its subsidy is as large as its costs")
        self.gross_cost = cost * (1 + output_tax)
        inputs *= ratio(1, bought)

        # A negative hire of a specific factor has no market: its place is the last, priced at cpi.
        own_market = closure.specific[factor] & ~self.outside
        mobile = np.flatnonzero(~closure.specific)
        self.market = np.where(
            closure.specific[factor],
            len(mobile) + own_market.sum(),
            np.searchsorted(mobile, factor),
        )
        self.market[own_market] = len(mobile) + np.arange(own_market.sum())
        self.mobile = book.factors[mobile]
        self.markets = (
            np.concatenate([self.mobile, self.factor[own_market]]),
            np.concatenate([np.full(len(mobile), NONE), hirers[own_market]]),
        )
        # Supply is read from what the owners get, so that a gap in the SAM shows in the market.
        employed = book.cells[:, self.mobile].sum(0) - book.block(self.mobile, book.world).sum(1)
        book.require(
            employed > 0, self.mobile, "this factor's earnings at home are zero or negative"
        )
        idle = np.nan_to_num(closure.unemployment[mobile])
        each, hires = (self.accounts,), (self.factor, hirers)
        self.parameters = [
            Family("output_tax", output_tax, each),
            Family("factor_tax", self.factor_tax, hires),
            Family(
                "endowment",
                np.concatenate([employed / (1 - idle), self.hires[own_market]]),
                self.markets,
            ),
            Family("productivity", np.ones(size), each),
            Family("value_added_share", added / self.nested, each),
            Family("factor_share", ratio(with_tax * ~self.outside, added[self.hirer]), hires),
            Family("intermediate_share", inputs, (self.goods[:, None], self.accounts[None, :])),
        ]
        self.bought = bought

    def technology(self, p: Values) -> Technology:
        added = (p["value_added_share"] * self.nested)[self.hirer] * p["factor_share"]
        value_added = Nests(self.hirer, added, p["sigma_value_added"])
        intermediate = SharedNests(p["intermediate_share"], p["sigma_intermediate"])
        owners = np.tile(np.arange(len(self.accounts)), 2)
        top = Nests(
            owners,
            np.concatenate([value_added.total, self.bought * intermediate.total]),
            p["sigma_output"],
        )
        return Technology(top, value_added, intermediate, added / (1 + self.factor_tax))

    def produce(
        self, nests: Technology, p: Values, level: Array, price: Array, wage: Array
    ) -> Production:
        """`price` is by account, and `wage` by hire."""
        size = len(level)
        with_tax = wage * (1 + p["factor_tax"])
        log_hire = log(with_tax / (1 + self.factor_tax))
        log_added = nests.value_added.index(log_hire)
        log_inputs = log(price[self.goods])
        log_bundle = nests.intermediate.index(log_inputs)
        log_parts = np.concatenate([log_added - log(p["productivity"]), log_bundle])  # (P1)
        log_cost = nests.top.index(log_parts)  # (P2)
        parts = nests.top.use(log_cost, log_parts)
        hired = (level * parts[:size] / p["productivity"])[self.hirer] * nests.hires
        hired *= nests.value_added.use(log_added, log_hire)  # (P3)
        bundle = level * parts[size:] * self.bought
        demand = np.zeros(self.count)
        demand[self.goods] = nests.intermediate.demand(bundle, log_bundle, log_inputs)  # (P4)
        cost = nests.top.total * exp(log_cost)
        if len(self.returned) or self.outside.any():
            fixed = self.hires * self.outside
            hired += fixed * level[self.hirer]
            demand += total_by(self.returned_good, self.returned * level[self.returner], self.count)
            cost += total_by(self.hirer, fixed * with_tax, size)
            cost += total_by(self.returner, self.returned * price[self.returned_good], size)
        return Production(cost, hired, demand, bundle, log_bundle)

    def value_added_scale(self, p: Values) -> Array:
        """The A of VA = A·(Σ δ F^ρ)^(1/ρ): value added over a power mean of the factors."""
        nests, sigma = self.technology(p), p["sigma_value_added"]
        mean = Nests(self.hirer, p["factor_share"], 2 - 1 / np.maximum(sigma, 1e-9))
        largest = np.zeros(len(sigma))
        np.maximum.at(largest, self.hirer, nests.hires)
        relative = log(ratio(nests.hires, largest[self.hirer], 1)) * (nests.hires > 0)
        # At a low σ the exponent is huge and positive, so the plain formula is the safe one.
        plain = (
            log(total_by(self.hirer, mean.shares * exp(mean.cell_power * relative), len(sigma)))
            / mean.power
        )
        log_mean = np.where(sigma < 0.5, plain, mean.index(relative))
        return ratio(nests.value_added.total, largest * np.exp(log_mean))
