"""The transportation problem: least-cost shipments and the prices that support them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cgerun.analysis.linear.shipments import DUST, NOISE, least_cost, quantity_tolerance
from cgerun.analysis.loading.data import Source
from cgerun.arrays import Array
from cgerun.errors import CheckError, NoEquilibriumError, listed
from cgerun.files import checksum
from cgerun.sam.matrix import amount
from cgerun.sam.read.costs import Costs, read_costs
from cgerun.settings import Settings

_TOLERANCE = 1e-9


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
    table = read_costs(path, settings)
    source = Source(str(path), path, table.sheet, table.range, "cost", sha256=checksum(path))
    shipments = least_cost(table)
    if shipments is None:
        raise NoEquilibriumError(f"{path}: {_shortage(table)}", kind="shortage")
    cost = float(np.nansum(table.costs * shipments))
    plan = Plan(source, table, cost, shipments, *_lowest_prices(table, shipments))
    if flaw := find_flaw(plan):
        raise CheckError(
            f"{path}: the best plan found failed its check, as {flaw}. Bring the largest and "
            "smallest numbers closer together; to forbid a route, leave its cost blank.",
            kind="flawed_plan",
        )
    return plan


def _shortage(table: Costs) -> str:
    demand, supply = table.demand.sum(), table.supply.sum()
    if demand > supply * (1 + DUST):
        return (
            f"demand ({amount(demand)}) is beyond supply ({amount(supply)}) by "
            f"{amount(demand - supply)}. Raise a supply or lower a demand."
        )
    reachable = table.supply @ ~np.isnan(table.costs)
    short = listed(name for name, lacks in zip(table.markets, reachable < table.demand) if lacks)
    return (
        f"the routes cannot bring enough to {short or 'every market at once'}. Add a route or "
        "raise a supply."
    )


def _lowest_prices(table: Costs, shipments: Array) -> tuple[Array, Array]:
    """The prices and rents at which each route in use pays its way, and none makes a profit.

    The solver's own may be any that fit, even the cost of a forbidden route.
    """
    costs = np.nan_to_num(table.costs, nan=np.inf)
    rents = np.zeros(len(table.sources))
    for _ in range(len(rents) + 1):  # each round passes a rent on to one more source
        prices = np.max(costs + rents[:, None], axis=0, where=shipments > 0, initial=0)
        before, rents = rents, np.max(prices - costs, axis=1, initial=0)
        rents[rents <= NOISE * np.max(prices * (prices > costs), axis=1)] = 0
        if np.allclose(rents, before, rtol=NOISE, atol=0):
            break
    first_unit = np.maximum(np.min(costs + rents[:, None], axis=0), 0)
    return np.where(shipments.any(0) | np.isinf(first_unit), prices, first_unit), rents


def find_flaw(plan: Plan) -> str:
    """Why a plan is not feasible, or its prices do not prove it the cheapest; "" if they do."""
    table, shipments = plan.table, plan.shipments
    shipped, received = shipments.sum(1), shipments.sum(0)
    slack = quantity_tolerance(table, _TOLERANCE)
    spare, surplus = table.supply - shipped, received - table.demand
    loss = table.costs + plan.rents[:, None] - plan.prices
    noise = _TOLERANCE * (np.abs(table.costs) + plan.rents[:, None] + plan.prices)
    gap = float(plan.cost - (plan.prices @ table.demand - plan.rents @ table.supply))
    scale = np.nansum(np.abs(table.costs) * shipments) + plan.prices @ table.demand
    for fails, flaw in (
        (~(shipments >= 0) | (shipments > 0) & np.isnan(loss), "a shipment is impossible"),
        (np.concatenate([spare, surplus]) < -slack, "a supply or a demand is not met"),
        (loss < -noise, "a cheaper route is left unused"),
        ((shipments > 0) & (loss > noise), "a route is used at a loss"),
        (not abs(gap) <= _TOLERANCE * scale, f"its cost is {amount(gap)} from the lower bound"),
    ):
        if np.any(fails):
            return flaw
    return ""
