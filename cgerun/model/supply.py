"""From activities to commodities: joint products, rival makers and direct sales. (S1) to (S3)."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Mask, total_by
from cgerun.model.book import Book
from cgerun.model.nests import Nests, exp, log
from cgerun.model.production import Producers, Values


class Mixes(NamedTuple):
    yields: Nests
    blend: Nests
    perfect: Mask  # by commodity: its makers are perfect substitutes, or it has one
    sigma_yields: Array  # by delivery
    sigma_supply: Array


class Supplied(NamedTuple):
    revenue: Array  # the price that each activity gets
    made: Array  # the level of each commodity's home output
    quantities: Array  # of each delivery
    values: Array
    delivered: Array  # the level of each activity's deliveries
    mix_price: Array  # by activity: what its deliveries fetch
    blend: tuple[Array, Array]  # the two sides of each shared commodity's condition


class Supply:
    """A delivery is one activity's output of one commodity. A commodity with several makers is
    `shared`; an activity is `joint` if its price is not simply that of its one commodity."""

    def __init__(self, book: Book, producers: Producers) -> None:
        activities, commodities = book.activities, book.commodities
        sectors, makers, markets = (
            book.where("sector"),
            book.where("activity"),
            book.where("commodity"),
        )
        r, c = np.nonzero(make := book.block(makers, markets))
        self.maker = np.searchsorted(activities, np.concatenate([sectors, makers[r]]))
        self.product = np.searchsorted(commodities, np.concatenate([sectors, markets[c]]))
        self.values = np.concatenate([producers.gross_cost[self.maker[: len(sectors)]], make[r, c]])
        self.deliveries = total_by(self.maker, self.values, len(activities))
        self.home_output = total_by(self.product, self.values, len(commodities))
        direct = book.cells[np.ix_(makers, ~book.has("commodity"))]
        self.output = self.deliveries.copy()
        self.output[np.searchsorted(activities, makers)] += direct.sum(1)
        book.require(
            np.minimum(self.output, self.deliveries) > 0,
            activities,
            "its sales are zero or negative",
        )
        self.has_rivals = np.bincount(self.product, minlength=len(commodities)) > 1
        self.has_mix = np.bincount(self.maker, minlength=len(activities)) > 1
        self.sells_directly = np.isin(activities, makers[direct.any(1)])
        self.shared = np.flatnonzero(self.has_rivals)
        in_rivalry = total_by(self.maker, self.has_rivals[self.product] * 1.0, len(activities)) > 0
        self.joint = np.flatnonzero(self.has_mix | self.sells_directly | in_rivalry)
        self.some_product = np.zeros(len(activities), dtype=int)  # the largest
        order = np.argsort(self.values)
        self.some_product[self.maker[order]] = self.product[order]

    def mixes(self, p: Values) -> Mixes:
        perfect = np.isinf(p["sigma_supply"]) | ~self.has_rivals
        supply = np.where(perfect, 1.0, p["sigma_supply"])
        # With one product, any value serves.
        yields = np.where(self.has_mix, p["sigma_yields"], 1.0)
        nests = Nests(self.maker, self.values, -yields), Nests(self.product, self.values, supply)
        return Mixes(*nests, perfect, yields[self.maker], supply[self.product])

    def supply(self, nests: Mixes, v: Values, price: Array, direct: Array) -> Supplied:
        """`price` is what makers get for each commodity; `direct` is what is bought from them."""
        revenue, level = price[self.some_product], v["output"] / self.output
        if not len(self.joint):
            made = total_by(self.product, level[self.maker], len(price))
            quantities = self.values * level[self.maker]
            return Supplied(
                revenue,
                made,
                quantities,
                quantities * revenue[self.maker],
                level,
                revenue,
                (made, made),
            )
        revenue[self.joint] = v["activity_price"]
        delivered = (v["output"] - direct * self.sells_directly) / self.deliveries  # (S1)
        made = np.ones(len(price))
        made[self.shared] = v["home_output"] / self.home_output[self.shared]
        log_own, log_market = log(revenue), log(price)[self.product]
        # (S2): the price at which what a maker offers meets what the commodity's blend takes.
        agreed = log(made)[self.product] - log(delivered)[self.maker]
        agreed += nests.sigma_supply * log_market + nests.sigma_yields * log_own[self.maker]
        agreed /= np.maximum(nests.sigma_supply + nests.sigma_yields, 1e-12)
        log_price = np.where(nests.perfect[self.product], log_market, agreed)
        log_mix = nests.yields.index(log_price)
        # (S3)
        quantities = self.values * delivered[self.maker] * nests.yields.use(log_mix, log_price)
        offered = total_by(self.product, quantities, len(price))
        blend = (
            np.where(nests.perfect, made, exp(nests.blend.index(log_price))) * self.home_output,
            np.where(nests.perfect, offered, price * self.home_output),
        )
        made = np.where(
            self.has_rivals, made, offered / np.where(self.home_output, self.home_output, 1)
        )
        # An activity that sells directly may stop delivering; its price may then exceed the mix's.
        mix = np.maximum(exp(log_mix), revenue * (1 - delivered) * self.sells_directly)
        return Supplied(
            revenue, made, quantities, quantities * exp(log_price), delivered, mix, blend
        )
