"""A tax on each unit of a commodity that a user buys, indexed to cpi. Equation (T3)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Ints, Mask, or_one
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.core import Block, Economy, Point, Setup
from cgerun.model.core.parts import Flow
from cgerun.sam.matrix import Account
from cgerun.sam.roles.payments import MARKETS, PRODUCERS


class Excise(Block):
    tax_accounts = (Account("excise", role="consumption_tax"),)

    def duty(self, at: Point, good: Ints, user: Ints) -> Iterator[Array]:
        if self._is_set(at.economy):
            yield at.cpi * at.p.excise[good, user]  # (T3)

    def taxes(self, at: Point) -> Iterator[Flow]:
        for good, user, quantity in at.purchases:
            for duty in self.duty(at, good, user):
                yield self.revenue("excise", user, duty * quantity)

    def signs(self, at: Point) -> Iterator[tuple[str, Indexed]]:
        """For every duty, a carbon charge too."""
        for good, user, _ in at.purchases:
            if np.any(np.less(duty := at.duty(good, user), 0)):
                paid = 1 + duty / or_one(at.price[good])
                yield "the price of {0} to {1}, after its subsidy", Indexed("", paid, (good, user))

    def dutiable(self, economy: Economy) -> Iterator[Mask]:
        if self._is_set(economy):
            yield (economy.p.excise != 0).sum(1) > 0

    def _is_set(self, economy: Economy) -> bool:
        """Until a shock sets it, the block costs no time."""
        return economy.p.excise is not economy.parameters["excise"].values

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        is_bought = (sam.cells > 0) & sam.has(*PRODUCERS, "household", "government")
        is_bought &= sam.has(*MARKETS)[:, None]
        none, index = np.broadcast_to(0.0, is_bought.shape), np.ix_(sam.every, sam.every)
        setup.parameter("excise", none, is_bought, "duty", index=index, is_listed=False)
