"""The make matrix: joint products, rival makers and direct sales. (S1) to (S3), (E2), (E6)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Mask, or_one
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow
from cgerun.model.nests.ces import TRACE, Nests, exp, log
from cgerun.sam.roles.payments import MARKETS, PRODUCERS

CLOSE_RIVALS = 20  # a `supply` elasticity above which a maker can hardly move its price
_LOW_PRICE, _LEAST_SIGMA = 0.1, 1e-12  # each keeps a divisor away from zero
_HOME_USE = "{} produces for home use alone"


class MakeNests(NamedTuple):
    yields: Nests  # each activity's frontier
    blend: Nests  # of each commodity's makers
    is_perfect: Mask  # a commodity's makers are perfect substitutes, or it has one
    sigma_yields: Array  # by delivery
    sigma_supply: Array


class Supply(Block):
    """A delivery is one activity's output of one commodity. An activity is `joint` if its price is
    not simply that of its one commodity. Only then is PA a variable: `activity_price`, or
    `direct_price` if some of its output is bought directly."""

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
        """(S1): d. With no direct sales, an activity delivers all its output."""
        deliveries = np.where(self.sells_directly, at.v.deliveries, at.v.output)
        return deliveries / or_one(self.deliveries0)

    @equation
    def log_delivery_price(self, at: Point) -> Array:
        """(S2): the price at which what a maker offers meets what the commodity's blend takes."""
        nests, log_px = self.nests(at.economy), log(self.trade.frontier(at).price)[self.product]
        if nests.is_perfect.all():
            return log_px
        log_x = log(at.v.home_output / or_one(self.trade.benchmark.output))[self.product]
        log_d, log_pa = log(self.delivered(at))[self.maker], log(at.activity_price)[self.maker]
        log_p = log_x - log_d + nests.sigma_supply * log_px + nests.sigma_yields * log_pa
        log_p = log_p / np.maximum(nests.sigma_supply + nests.sigma_yields, _LEAST_SIGMA)
        return np.where(nests.is_perfect[self.product], log_px, log_p)

    @equation
    def log_mix_price(self, at: Point) -> Array:
        """(N1) over each activity's deliveries. By (E6) it is PA, while there are any."""
        return self.nests(at.economy).yields.index(self.log_delivery_price(at))

    @equation
    def delivery(self, at: Point) -> Array:
        """(S3)."""
        quantity = self.delivery0 * self.delivered(at)[self.maker]
        if not self.has_mix.any():
            return quantity
        yields = self.nests(at.economy).yields
        return quantity * yields.use(self.log_mix_price(at), self.log_delivery_price(at))

    @equation
    def total_delivery(self, at: Point) -> Array:
        """By commodity."""
        return self.sam.total_by(self.product, self.delivery(at))

    def home_output(self, at: Point) -> Iterator[Array]:
        yield np.where(self.has_rivals, at.v.home_output, self.total_delivery(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        if not self.is_joint.any():
            return
        nests, size, made = self.nests(at.economy), self.output0, self.trade.benchmark.output
        price, revenue = size * at.activity_price, size * exp(self.log_mix_price(at))
        yield Condition("product_mix", price, revenue, "activity_price")  # (E6)
        yield Condition("product_mix", price, revenue, "deliveries")
        sold = at.v.deliveries + at.demand  # at.demand is its direct sales
        yield Condition("market", at.v.output, sold, "direct_price")  # (E2)
        # (E6): the blend costs PX; or, of perfect substitutes, X is the sum of the deliveries.
        # Cost and PX are scaled up alike if PX is tiny, so that a free good is still blended.
        px = self.trade.frontier(at).price
        value = made * np.maximum(px, _LOW_PRICE)
        cost = value * exp(nests.blend.index(self.log_delivery_price(at)) - log(px))
        blend = Condition("blend", cost, value, "home_output")
        yield blend.unless(nests.is_perfect, at.v.home_output, self.total_delivery(at))

    def sales(self, at: Point) -> Iterator[Flow]:
        price, is_paid = exp(self.log_delivery_price(at)), self.maker != self.product
        paid = price * self.delivery(at)
        yield Flow(self.maker[is_paid], self.product[is_paid], paid[is_paid], price[is_paid])

    def corners(self, at: Point) -> Iterator[str]:
        """With a finite elasticity, a trace of output may be left."""
        is_trace = (at.v.output > 0) & (at.v.output < TRACE * self.output0)
        for label in self.sam.labels_of(is_trace):
            yield f"{label} shuts down"
        is_trace = (at.v.deliveries > 0) & (self.delivered(at) < TRACE) & ~is_trace
        for label in self.sam.labels_of(is_trace & self.sells_directly):
            yield _HOME_USE.format(label)

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.output0 = setup[Trade], setup[Production].output0
        sectors, activities = sam.where("sector"), sam.has(*PRODUCERS)
        maker, product, values = sam.nonzero(sam.has("activity"), sam.has("commodity"))
        self.maker, self.product = np.append(sectors, maker), np.append(sectors, product)
        self.delivery0 = np.append(self.output0[sectors], values)
        self.deliveries0 = sam.total_by(self.maker, self.delivery0)
        is_unsold = np.minimum(self.output0, self.deliveries0) <= 0
        sam.refuse(activities & is_unsold, "its sales are zero or negative")
        self.has_rivals = np.bincount(self.product, minlength=sam.count) > 1
        self.has_mix = np.bincount(self.maker, minlength=sam.count) > 1
        self.sells_directly = sam.has("activity") & sam.among(setup[Production].inputs.goods)
        in_rivalry = sam.among(self.maker[self.has_rivals[self.product]])
        self.is_joint = self.has_mix | self.sells_directly | in_rivalry
        self.main_product, by_size = sam.every.copy(), np.argsort(self.delivery0)
        self.main_product[self.maker[by_size]] = self.product[by_size]
        # For the solver, each commodity's largest maker counts as part of its market.
        self.market, by_size = sam.every.copy(), np.argsort(self.output0)
        largest = np.full(sam.count, -1)
        largest[self.main_product[by_size]] = by_size
        self.market[largest[largest >= 0]] = sam.every[largest >= 0]

        setup.elasticity("supply", sam.has(*MARKETS), in_use=self.has_rivals, may_be_infinite=True)
        setup.elasticity("yields", activities, in_use=self.has_mix)
        size, made, is_direct = self.output0, self.trade.benchmark.output, self.sells_directly
        setup.price("activity_price", self.is_joint & ~is_direct, size=size)
        setup.variable("home_output", made, self.has_rivals, size=made)
        setup.variable("deliveries", self.deliveries0, is_direct, size=size, at_zero=_HOME_USE)
        setup.price("activity_price", is_direct, size=size, key="direct_price")

    @equation
    def nests(self, economy: Economy) -> MakeNests:
        is_perfect = np.isinf(economy.p.sigma_supply) | ~self.has_rivals
        # With one maker, or one product, any value serves.
        supply = np.where(is_perfect, 1.0, economy.p.sigma_supply)
        yields = np.where(self.has_mix, economy.p.sigma_yields, 1.0)
        frontier = Nests(self.maker, self.delivery0, -yields)
        blend = Nests(self.product, self.delivery0, supply)
        return MakeNests(frontier, blend, is_perfect, yields[self.maker], supply[self.product])

    def may_vanish(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """An activity can stop delivering if all its products have a price that it cannot move. A
        by-product can become free, since its supply does not answer to its price."""
        is_perfect, is_exported = self.nests(economy).is_perfect, self.trade.has_no_home_sales
        may_stop = self._makes_only(is_perfect & (self.has_rivals | is_exported))
        yield "output", may_stop & ~self.sells_directly
        yield "deliveries", may_stop
        yield "home_output", is_perfect & is_exported
        is_incidental = self.nests(economy).sigma_yields == 0
        is_incidental &= self.product != self.main_product[self.maker]
        is_by_product = self.sam.among(self.product) & ~self.sam.among(self.product[~is_incidental])
        yield "home_price", is_by_product & (self.trade.benchmark.exports == 0)

    def has_price_takers(self, economy: Economy) -> bool:
        """Whether some activity can hardly move the price of anything that it makes."""
        has_close_rivals = self.has_rivals & (economy.p.sigma_supply > CLOSE_RIVALS)
        is_taken = has_close_rivals | self.trade.has_no_home_sales
        return bool(self._makes_only(is_taken)[self.maker].any())

    def _makes_only(self, commodities: Mask) -> Mask:
        return ~self.sam.among(self.maker[~commodities[self.product]])

    def mistakes(self, economy: Economy) -> Iterator[str]:
        nests = self.nests(economy)
        if ((nests.sigma_supply + nests.sigma_yields == 0) & ~nests.is_perfect[self.product]).any():
            yield (
                "With supply and yields elasticities both 0, joint products have no price. Raise "
                "either."
            )
