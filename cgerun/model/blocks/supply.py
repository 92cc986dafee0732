"""The make matrix: joint products, rival makers and direct sales. (S1) to (S3), and (E6)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Mask, or_one, total_by
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Economy, Point
from cgerun.model.nesting import elasticity
from cgerun.model.nests import Nests, exp, log
from cgerun.model.parts import Condition, Flow, Variable
from cgerun.sam.roles.payments import MARKETS, PRODUCERS
from cgerun.settings import ELASTICITIES


class MakeNests(NamedTuple):
    yields: Nests  # each activity's frontier
    blend: Nests  # of each commodity's makers
    is_perfect: Mask  # a commodity's makers are perfect substitutes, or it has one
    sigma_yields: Array  # by delivery
    sigma_supply: Array


class Supply(Block):
    """A delivery is one activity's output of one commodity. An activity is `joint` if its price is
    not simply that of its one commodity."""

    meanings = {
        "product_mix": "the activity's price is at least what its products fetch",
        "blend": "the commodity's home output is what its makers' deliveries add up to, at cost",
    }

    def price(self, at: Point) -> Iterator[Array]:
        yield at.v.direct_price * self.sells_directly

    def activity_price(self, at: Point) -> Iterator[Array]:
        joint = np.where(self.sells_directly, at.v.direct_price, at.v.activity_price)
        yield np.where(self.is_joint, joint, self.trade.frontier(at).price[self.main_product])

    @equation
    def delivered(self, at: Point) -> Array:
        """(S1): the level of each activity's deliveries."""
        return np.where(self.sells_directly, at.v.deliveries, at.v.output) / or_one(self.deliveries)

    @equation
    def log_delivery_price(self, at: Point) -> Array:
        """(S2): the price at which what a maker offers meets what the commodity's blend takes."""
        nests, market = self.nests(at.economy), log(self.trade.frontier(at).price)[self.product]
        if nests.is_perfect.all():
            return market
        blended = log(at.v.home_output / or_one(self.trade.flows.output))[self.product]
        scarcity = blended - log(self.delivered(at))[self.maker]
        own = log(at.activity_price)[self.maker]
        agreed = scarcity + nests.sigma_supply * market + nests.sigma_yields * own
        agreed = agreed / np.maximum(nests.sigma_supply + nests.sigma_yields, 1e-12)
        return np.where(nests.is_perfect[self.product], market, agreed)

    @equation
    def log_mix_price(self, at: Point) -> Array:
        return self.nests(at.economy).yields.index(self.log_delivery_price(at))

    @equation
    def delivery(self, at: Point) -> Array:
        quantity = self.values * self.delivered(at)[self.maker]
        if not self.has_mix.any():
            return quantity
        yields = self.nests(at.economy).yields
        return quantity * yields.use(self.log_mix_price(at), self.log_delivery_price(at))  # (S3)

    @equation
    def offered(self, at: Point) -> Array:
        return total_by(self.product, self.delivery(at), self.sam.count)

    def home_output(self, at: Point) -> Iterator[Array]:
        yield np.where(self.has_rivals, at.v.home_output, self.offered(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        if not self.is_joint.any():
            return
        nests, size, made = self.nests(at.economy), self.output, self.trade.flows.output
        worth, fetched = size * at.activity_price, size * exp(self.log_mix_price(at))
        yield Condition("product_mix", worth, fetched, "activity_price")  # (E6)
        yield Condition("product_mix", worth, fetched, "deliveries")
        yield Condition("market", at.v.output, at.v.deliveries + at.demand, "direct_price")
        # Both sides fall with the price. They are held up, so that a free good is still blended.
        price = self.trade.frontier(at).price
        held_up = np.maximum(price, 0.1)
        cost = made * held_up * exp(nests.blend.index(self.log_delivery_price(at)) - log(price))
        left = np.where(nests.is_perfect, at.v.home_output, cost)
        right = np.where(nests.is_perfect, self.offered(at), made * held_up)
        yield Condition("blend", left, right, "home_output")

    def sales(self, at: Point) -> Iterator[Flow]:
        price, is_paid = exp(self.log_delivery_price(at)), self.maker != self.product
        paid = price * self.delivery(at)
        yield Flow(self.maker[is_paid], self.product[is_paid], paid[is_paid], price[is_paid])

    def corners(self, at: Point) -> Iterator[str]:
        """With a finite elasticity, a trace of output may be left."""
        is_trace = (at.v.output > 0) & (at.v.output < 1e-30 * self.output)
        for label in self.sam.labels.of(self.sam.every[is_trace]):
            yield f"{label} shuts down"
        is_trace = (at.v.deliveries > 0) & (self.delivered(at) < 1e-30) & ~is_trace
        for label in self.sam.labels.of(self.sam.every[is_trace & self.sells_directly]):
            yield f"{label} produces for home use alone"

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.output = setup[Trade], setup[Production].output
        sectors, activities = sam.where("sector"), sam.has(*PRODUCERS)
        maker, product, values = sam.nonzero(sam.has("activity"), sam.has("commodity"))
        self.maker, self.product = np.append(sectors, maker), np.append(sectors, product)
        self.values = np.append(self.output[sectors], values)
        self.deliveries = total_by(self.maker, self.values, sam.count)
        is_unsold = np.minimum(self.output, self.deliveries) <= 0
        sam.refuse(activities & is_unsold, "its sales are zero or negative")
        self.has_rivals = np.bincount(self.product, minlength=sam.count) > 1
        self.has_mix = np.bincount(self.maker, minlength=sam.count) > 1
        self.sells_directly = sam.has("activity") & sam.among(setup[Production].inputs.goods)
        in_rivalry = sam.among(self.maker[self.has_rivals[self.product]])
        self.is_joint = self.has_mix | self.sells_directly | in_rivalry
        self.main_product, by_size = sam.every.copy(), np.argsort(self.values)
        self.main_product[self.maker[by_size]] = self.product[by_size]

        each, ones, made = (sam.every,), np.ones(sam.count), self.trade.flows.output
        supply, yields = (ones * ELASTICITIES[nest] for nest in ("supply", "yields"))
        self.parameters = keyed(
            elasticity("supply", supply, sam.has(*MARKETS), self.has_rivals, may_be_infinite=True),
            elasticity("yields", yields, activities, self.has_mix),
        )

        def price(exists: Mask) -> Variable:
            return Variable("activity_price", ones, each, exists, size=self.output, is_nominal=True)

        self.variables = keyed(
            price(self.is_joint & ~self.sells_directly),
            Variable("home_output", made, each, self.has_rivals, size=made),
            Variable(
                "deliveries",
                self.deliveries,
                each,
                self.sells_directly,
                size=self.output,
                at_zero="{} produces for home use alone",
            ),
            direct_price=price(self.sells_directly),
        )

    @equation
    def nests(self, economy: Economy) -> MakeNests:
        is_perfect = np.isinf(economy.p.sigma_supply) | ~self.has_rivals
        # With one maker, or one product, any value serves.
        supply = np.where(is_perfect, 1.0, economy.p.sigma_supply)
        yields = np.where(self.has_mix, economy.p.sigma_yields, 1.0)
        nests = Nests(self.maker, self.values, -yields), Nests(self.product, self.values, supply)
        return MakeNests(*nests, is_perfect, yields[self.maker], supply[self.product])

    def may_vanish(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """An activity can stop delivering if all its products have a price that it cannot move. A
        by-product can become free, since its supply does not answer to its price."""
        is_perfect, is_exported = self.nests(economy).is_perfect, self.trade.flows.home == 0
        is_taken = is_perfect & (self.has_rivals | is_exported)
        may_stop = ~self.sam.among(self.maker[~is_taken[self.product]])
        yield "output", may_stop & ~self.sells_directly
        yield "deliveries", may_stop
        yield "home_output", is_perfect & is_exported
        is_incidental = self.nests(economy).sigma_yields == 0
        is_incidental &= self.product != self.main_product[self.maker]
        is_by_product = self.sam.among(self.product) & ~self.sam.among(self.product[~is_incidental])
        yield "home_price", is_by_product & (self.trade.flows.exports == 0)

    def has_price_takers(self, economy: Economy) -> bool:
        """Whether some activity can hardly move the price of anything that it makes."""
        is_taken = self.has_rivals & (economy.p.sigma_supply > 20) | (self.trade.flows.home == 0)
        return bool(
            (self.sam.among(self.maker) > self.sam.among(self.maker[~is_taken[self.product]])).any()
        )

    def mistakes(self, economy: Economy) -> Iterator[str]:
        nests = self.nests(economy)
        if ((nests.sigma_supply + nests.sigma_yields == 0) & ~nests.is_perfect[self.product]).any():
            yield (
                "With supply and yields elasticities both 0, joint products have no price. Raise "
                "either."
            )
