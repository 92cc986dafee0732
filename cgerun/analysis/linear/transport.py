"""The transportation problem: least-cost shipments and the prices that support them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cgerun.analysis.loading.data import Source
from cgerun.arrays import Array
from cgerun.errors import NoEquilibriumError, listed
from cgerun.files import checksum
from cgerun.sam.matrix import amount
from cgerun.sam.read.costs import Costs, read_costs
from cgerun.settings import Settings


@dataclass(frozen=True)
class Plan:
    source: Source
    table: Costs
    cost: float
    shipments: Array  # by source and market
    prices: Array  # by market
    rents: Array  # by source

    @property
    def margins(self) -> Array:
        """The loss on one more unit along each route: zero if used, NaN if there is none."""
        return np.maximum(self.table.costs + self.rents[:, None] - self.prices, 0)


def transport(path: Path, settings: Settings) -> Plan:
    from scipy import optimize, sparse

    table = read_costs(path, settings)
    if table.demand.sum() > table.supply.sum() * (1 + 1e-12):
        raise NoEquilibriumError(
            f"{path}: demand ({amount(table.demand.sum())}) is beyond supply "
            f"({amount(table.supply.sum())}). Raise a supply or lower a demand."
        )
    source, market = np.nonzero(~np.isnan(table.costs))
    routes, count = np.arange(len(source)), len(table.sources)
    limits = sparse.coo_array(
        (
            np.repeat([1.0, -1.0], len(routes)),
            (np.concatenate([source, count + market]), np.tile(routes, 2)),
        ),
        shape=(count + len(table.markets), len(routes)),
    )
    # The solver's tolerances are absolute, so it works in units of the typical cost and demand.
    costs = table.costs[source, market]
    money, size = (
        np.median(each[each > 0]) if each.any() else 1.0 for each in (np.abs(costs), table.demand)
    )
    found = (
        optimize.linprog(
            costs / money, limits, np.concatenate([table.supply, -table.demand]) / size
        )
        if len(routes)
        else None
    )
    if found is None or not found.success:
        reachable = table.supply @ ~np.isnan(table.costs)
        short = listed(
            name for name, lacks in zip(table.markets, reachable < table.demand) if lacks
        )
        raise NoEquilibriumError(
            f"{path}: the routes cannot bring enough to {short or 'every market at once'}. Add a "
            "route or raise a supply."
        )
    shipments = np.zeros(table.costs.shape)
    shipments[source, market] = found.x * size
    values = np.abs(found.ineqlin.marginals) * money
    origin = Source(str(path), path, table.sheet, table.range, "cost", sha256=checksum(path))
    return Plan(
        origin,
        table,
        float(costs @ shipments[source, market]),
        shipments,
        values[count:],
        values[:count],
    )
