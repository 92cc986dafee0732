"""Trade and transport margins: fixed quantities of services for each unit that is carried."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.blocks.helpers.trade_flows import TradeFlows
from cgerun.model.core.parts import Flow
from cgerun.sam.roles.payments import MARKETS
from cgerun.settings import MARGINS


class ByFlow(NamedTuple):
    home: Array
    imports: Array
    exports: Array


class Margins:
    """A margin account buys commodities in fixed proportions; a commodity that is paid a margin
    directly is its own service."""

    def __init__(self, sam: Benchmark, flows: TradeFlows) -> None:
        self.count, carriers = sam.count, flows.carriers
        is_account = sam.has(*MARGINS)[carriers]
        bought = sam.cells[:, carriers] * sam.has(*MARKETS)[:, None]
        sam.refuse(carriers[is_account & (bought.sum(0) == 0)], "this margin buys no commodities")
        bundles = np.where(is_account, ratio(bought, bought.sum(0)), sam.every[:, None] == carriers)
        self.service, buyer = np.nonzero(bundles)
        self.share, self.buyer = bundles[self.service, buyer], carriers[buyer]
        flow, carrier, self.commodity = np.nonzero(flows.margins)
        self.quantity = flows.margins[flow, carrier, self.commodity]
        self.carrier = carriers[carrier]
        self.flow = flow * sam.count + self.commodity

    def price(self, price: Array) -> Array:
        """That of each carrier."""
        return total_by(self.buyer, self.share * price[self.service], self.count)

    def cost(self, price: Array) -> ByFlow:
        """That of carrying the benchmark quantities."""
        n = self.count
        cost = total_by(self.flow, self.quantity * self.price(price)[self.carrier], 3 * n)
        return ByFlow(cost[:n], cost[n : 2 * n], cost[2 * n :])

    def carried(self, levels: ByFlow) -> Array:
        return self.quantity * np.concatenate(levels)[self.flow]

    def services(self, levels: ByFlow) -> Array:
        return self.share * total_by(self.carrier, self.carried(levels), self.count)[self.buyer]

    def demand(self, levels: ByFlow) -> Array:
        return total_by(self.service, self.services(levels), self.count)

    def sales(self, price: Array, levels: ByFlow) -> Iterator[Flow]:
        charged, paid = self.price(price)[self.carrier], price[self.service]
        yield Flow(self.carrier, self.commodity, charged * self.carried(levels), charged)
        spent = paid * self.services(levels) * (self.service != self.buyer)
        yield Flow(self.service, self.buyer, spent, paid)
