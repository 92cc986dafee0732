"""The bundles of households, governments, investment and stocks. (D1) to (D3), (T4), (R1)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, or_one, total
from cgerun.model.benchmark.indexed import Indexed, by_account, scalar
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Block, Economy, Point, Setup, Values, equation
from cgerun.model.core.parts import Condition, Flow, Purchases, Range
from cgerun.model.nests.ces import log
from cgerun.model.nests.nesting import TOP, Branch
from cgerun.model.nests.tree import Choice, Tree
from cgerun.sam.roles.payments import GOODS, MARKETS


class Preferences(NamedTuple):
    """Each purchase's value at benchmark prices, in three parts."""

    nested: Array
    proportional: Array  # to the buyer's level: negative purchases
    fixed: Array  # subsistence, stocks and negative investment
    tree: Tree


class Demand(Block):
    """Arrays are by purchase: one good bought by one buyer. Governments, investment and stocks have
    one for every commodity, so that a shock can start it. A buyer's level is the size of its
    bundle, 1 at the benchmark; a household's is its utility."""

    meanings = {"price_index": "cpi measures the cost of the households' benchmark utility"}
    applies_to = {"consumption_tax": "commodities that a household buys"}

    def values(self, p: Values) -> Array:
        """v: the spending on each purchase at benchmark prices, tax included."""
        others = np.where(self.is_public, p.government_demand, p.investment_demand)
        others = np.where(self.is_stocked, p.stock_change, others) * (1 + self.tax.rate0)
        return np.where(self.is_private, p.consumption_share * self.spending0[self.buyer], others)

    @equation
    def preferences(self, economy: Economy) -> Preferences:
        """For a buyer that is no household, η and −frisch are 1."""
        p, values = economy.p, self.values(economy.p)
        positive = np.maximum(values, 0) * ~self.is_stocked
        mean_eta = self.by_buyer(positive * p.income_elasticity) / or_one(self.by_buyer(positive))
        eta = p.income_elasticity / or_one(mean_eta)[self.buyer]
        nested = positive * eta / -p.frisch[self.buyer]  # (D1)
        proportional = (values - positive) * (self.is_private | self.is_public)
        tree = Tree(self.shape, nested, self._sigmas(economy))
        return Preferences(nested, proportional, values - nested - proportional, tree)

    @equation
    def buyers_price(self, at: Point) -> Array:
        """(T4): with tax and duty, relative to the benchmark."""
        paid = at.price[self.good] * (1 + at.p.consumption_tax) + at.duty(self.good, self.buyer)
        return paid / (1 + self.tax.rate0)

    @equation
    def choice(self, at: Point) -> Choice:
        """(N1) and (N2), through each buyer's tree."""
        return self.preferences(at.economy).tree.at(log(self.buyers_price(at)))

    @equation
    def unit_cost(self, at: Point) -> Array:
        """By buyer: the cost of one unit of its level."""
        return self._unit_cost(at.economy, self.buyers_price(at), self.choice(at))

    def _unit_cost(self, economy: Economy, price: Array, choice: Choice) -> Array:
        preferences = self.preferences(economy)
        outside = self.by_buyer(preferences.proportional * price) if self.has_negative else 0
        return preferences.tree.total * choice.price + outside

    def level(self, at: Point) -> Array:
        """By buyer. Each of these variables is 1 for all other accounts."""
        return at.v.utility * at.v.government_level * at.v.investment_level

    @equation
    def fixed(self, at: Point) -> Array:
        """Subsistence grows with the population. Withdrawals that stand in for a good's supply keep
        their proportion to it."""
        fixed = self.preferences(at.economy).fixed * np.where(self.is_private, at.p.population, 1)
        if not self.follows_supply.any():
            return fixed
        supply = self.trade.composite_level(at)[self.good] / at.p.scale
        return fixed * np.where(self.follows_supply, supply, 1.0)

    @equation
    def real_purchases(self, at: Point) -> Array:
        """(D2), at the benchmark's buyers' prices."""
        nested, proportional, _, _ = self.preferences(at.economy)
        per_unit = nested * self.choice(at).use + proportional
        return self.fixed(at) + self.level(at)[self.buyer] * per_unit

    @equation
    def quantity(self, at: Point) -> Array:
        return self.real_purchases(at) / (1 + self.tax.rate0)

    @equation
    def spending(self, at: Point) -> Array:
        """By buyer."""
        fixed = self.by_buyer(self.fixed(at) * self.buyers_price(at))
        return self.level(at) * self.unit_cost(at) + fixed

    def demand(self, at: Point) -> Iterator[Array]:
        yield self.sam.total_by(self.good, self.quantity(at))

    def purchases(self, at: Point) -> Iterator[Purchases]:
        yield Purchases(self.good, self.buyer, self.quantity(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        subsistence = self.preferences(at.economy).fixed * self.is_private * self.buyers_price(at)
        cost = total(self.unit_cost(at) * self.households) + total(subsistence)  # (D3)
        yield Condition("price_index", at.cpi * self.living_cost0, cost, "cpi")

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.tax.on(at.price[self.good] * self.quantity(at), at.p.consumption_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        price = at.price[self.good]
        yield Flow(self.good, self.buyer, price * self.quantity(at), price)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        sam, preferences = self.sam, self.preferences(at.economy)
        gain = at.v.utility - base.v.utility
        old_price = self.buyers_price(base)
        old_cost = self._unit_cost(at.economy, old_price, preferences.tree.at(log(old_price)))
        old_cost = old_cost / base.cpi  # so that EV is real money in every year
        yield by_account("ev", gain * old_cost, self.households)  # (R1)
        yield by_account("cv", gain * self.unit_cost(at), self.households)
        yield scalar("total_ev", gain @ old_cost)
        yield scalar("cpi", at.cpi)
        yield by_account("utility", at.v.utility, self.households, weights=self.spending0)
        yield Indexed("consumption", self.quantity(at), (self.good, self.buyer), self.is_private)
        size = preferences.tree.total + self.by_buyer(preferences.proportional)
        real = self.level(at) * size + self.by_buyer(self.fixed(at))
        yield by_account("government_consumption", real, sam.has("government"))
        for name, role in ("investment", "investment"), ("stock_building", "stocks"):
            yield scalar(name, real @ sam.has(role), bool(sam.has(role).any()))

    def consumer_prices(self, at: Point, base: Point) -> Indexed:
        """What all households pay for each good, relative to `base`. Each household's price is
        weighted by its benchmark purchases."""
        weight = np.maximum(self.quantity0, 0) * (1 + self.tax.rate0) * self.is_private
        old, new = (self.sam.total_by(self.good, weight * self.buyers_price(p)) for p in (base, at))
        bought = self.sam.total_by(self.good, self.real_purchases(base) * self.is_private)
        exists = self.sam.among(self.good[weight > 0])
        return by_account("consumer_price", new / np.where(exists, old, 1), exists, weights=bought)

    def signs(self, at: Point) -> Iterator[tuple[str, Indexed]]:
        yield "the consumption of {0}", by_account("", at.v.utility, self.households)
        yield "the spending of {0}", by_account("", self.level(at), ~self.households)
        bought = self.quantity(at) / or_one(self.quantity0)
        is_positive = self.is_private & (self.quantity0 > 0)
        yield "{1}'s consumption of {0}", Indexed("", bought, (self.good, self.buyer), is_positive)
        yield "the numeraire's price", scalar("", at.numeraire / at.cpi)

    def by_buyer(self, values: Array) -> Array:
        return self.sam.total_by(self.buyer, values)

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.nesting = setup[Trade], setup.nesting
        self.households = sam.has("household")
        goods = sam.where(*GOODS, "factor")
        buys = sam.cells[goods].any(0) | sam.among(sam.government)
        self.buyers = sam.has("household", "investment", "stocks") | sam.has("government") & buys
        buyers = np.flatnonzero(self.buyers)
        values = sam.between(goods, buyers)
        could_buy = self.trade.benchmark.has_price[goods, None] & ~self.households[buyers]
        column, row = np.nonzero(((values != 0) | could_buy).T)
        self.good, self.buyer, self.quantity0 = goods[row], buyers[column], values[row, column]
        self.is_private = self.households[self.buyer]
        self.is_public, self.is_invested, self.is_stocked = (
            sam.has(role)[self.buyer] for role in ("government", "investment", "stocks")
        )
        pays_tax = self.is_private | setup[Taxes].paid("consumption_tax")[:, self.buyer].any(0)
        is_taxed = sam.has(*MARKETS)[self.good] & pays_tax
        self.tax = setup[Taxes].calibrate("consumption_tax", self.quantity0, is_taxed, self.buyer)
        spent = self.quantity0 * (1 + self.tax.rate0)
        self.spending0 = self.by_buyer(spent)
        self.living_cost0 = total(self.spending0 * self.households)
        self._check()
        self._treat_negative_purchases(setup)
        kind = self.nesting.kind_of(self.good, self.buyer)
        self.shape = self.nesting.shape(kind, self.buyer, ~self.is_stocked)
        has_choice = self.nesting.shape(kind, self.buyer, self.quantity0 > 0).inputs[TOP] > 1

        shares, private = spent / or_one(self.spending0)[self.buyer], self.is_private
        by_purchase = partial(setup.parameter, index=(self.good, self.buyer))
        by_good = partial(setup.parameter, index=(self.good,))
        by_purchase("consumption_tax", self.tax.rate0, is_taxed, "tax", Range.TAX)
        by_purchase("consumption_share", shares, private & (kind == TOP), "share")
        by_purchase("income_elasticity", 1, private, "preference", Range.NOT_NEGATIVE)
        setup.parameter("frisch", -1, self.households, "preference", Range.NEGATIVE)
        by_purchase("government_demand", self.quantity0, self.is_public, "quantity", grows=True)
        by_good("investment_demand", self.quantity0, self.is_invested, "quantity", grows=True)
        by_good("stock_change", self.quantity0, self.is_stocked, "quantity", grows=True)
        setup.elasticity("consumption", self.households, in_use=has_choice)
        setup.elasticity("government", self.buyers & sam.has("government"), in_use=has_choice)
        invests = bool(len(sam.investment))
        setup.elasticity("investment", invests, in_use=bool(has_choice[sam.investment].any()))
        setup.price("cpi", True, size=self.living_cost0, kind="price", is_held=True)

    def _check(self) -> None:
        sam = self.sam
        is_free = self.tax.rate0 <= -1
        sam.refuse(self.buyer[is_free], "its consumption subsidy is as large as its purchases")
        must_buy = self.buyers & ~sam.has("stocks", "investment") & ~sam.among(sam.government)
        sam.refuse(must_buy & (self.spending0 <= 0), "its purchases are zero or negative in total")
        buys = sam.among(self.buyer[self.quantity0 > 0])
        sam.refuse(sam.has("investment") & ~buys, "it collects saving but buys no goods")

    def _treat_negative_purchases(self, setup: Setup) -> None:
        sam, is_negative = self.sam, (self.quantity0 < 0) & ~self.is_stocked
        self.has_negative = bool(is_negative.any())
        if self.has_negative:
            text = "Negative purchases are held outside their nests"
            cells = self.good[is_negative], self.buyer[is_negative]
            setup.notices.append(sam.notice_of_cells("negative_purchase", text, *cells))
        is_withdrawn = (self.quantity0 < 0) & (self.is_stocked | self.is_invested)
        is_withdrawn &= setup.stocks_supply
        withdrawn = sam.total_by(self.good, -self.quantity0 * is_withdrawn)
        is_short = withdrawn > self.trade.benchmark.composite
        self.follows_supply = is_withdrawn & (is_short & self.trade.benchmark.has_price)[self.good]
        text = (
            "Withdrawals from stocks that exceed a good's supply keep their proportion to it: {}."
        )
        setup.tell("large_withdrawal", text, self.good[self.follows_supply], 3)

    def _sigmas(self, economy: Economy) -> Array:
        p, is_public = economy.p, self.sam.has("government")
        others = np.where(is_public, p.sigma_government, p.sigma_investment)
        top = np.where(self.households, p.sigma_consumption, others)
        return self.nesting.sigmas(p, top, top, top)

    def trees(self, economy: Economy) -> Iterator[tuple[int, list[Branch]]]:
        nested, sigma = self.preferences(economy).nested, self._sigmas(economy)
        for user in np.flatnonzero(self.nesting.users & self.households).tolist():
            values = self.sam.total_by(self.good, nested * (self.buyer == user))
            yield user, self.nesting.tree(user, values, sigma[:, user])

    def mistakes(self, economy: Economy) -> Iterator[str]:
        if ((economy.p.government_demand < 0) & (self.quantity0 >= 0)).any():
            yield "government_demand cannot be made negative."
        elif not self.preferences(economy).tree.total[self.households].all():
            yield "income_elasticity must be above zero for at least one good of each household."
