"""Least-cost shipments, however widely the costs and quantities range.

The solver's tolerances are absolute, so in any one choice of units it overlooks a market, or a
difference in cost, that is small beside the others. Its answer is therefore refined: what is still
wrong is magnified and solved for again, until nothing is.
"""

import numpy as np

from cgerun.arrays import Array
from cgerun.sam.read.costs import Costs

_ROUNDS = 40
_RANGE = 2.0**20  # of the numbers that the solver is shown in one round
# Shares of a quantity or a cost:
NOISE = 1e-14  # the error of floating-point sums
DUST = 1e-12  # too little to ship, or to count as a shortage
_MET = 1e-11  # a supply or demand that is this close needs no further round
_MOST_NOISE = 1e-6  # however small a market is beside the total
_WIDENING = _RANGE / 16  # of the unit of quantity, after a round that reached its bounds
_INFEASIBLE = 2  # linprog's status


def quantity_tolerance(table: Costs, share: float) -> Array:
    """For each source, then each market: a share of its quantity, or the noise in the totals."""
    quantities = np.concatenate([table.supply, table.demand])
    noise = np.minimum(NOISE * table.demand.sum(), _MOST_NOISE * quantities)
    return np.maximum(share * quantities, noise)


def least_cost(table: Costs) -> Array | None:
    """The shipments by source and market, or None if the demands cannot be met."""
    from scipy import optimize, sparse

    # The unknowns are the routes, then each source's spare supply and each market's surplus.
    source, market = np.nonzero(~np.isnan(table.costs))
    routes, sources, markets = len(source), len(table.sources), len(table.markets)
    ends = np.concatenate([source, sources + market, np.arange(sources + markets)])
    unknowns = np.concatenate([np.arange(routes), np.arange(routes + sources + markets)])
    signs = np.repeat([1.0, -1.0], [2 * routes + sources, markets])
    balances = sparse.csr_array((signs, (ends, unknowns)))
    totals = np.concatenate([table.supply, table.demand])
    costs = np.pad(table.costs[source, market], (0, len(totals)))
    dust = DUST * np.concatenate([np.minimum(table.supply[source], table.demand[market]), totals])
    flows, values = np.pad(table.supply, (routes, markets)), np.zeros(len(totals))
    size = _unit(totals.max())
    for _ in range(_ROUNDS):
        unmet = totals - balances @ flows
        unmet[np.abs(unmet) <= NOISE * totals] = 0
        losses = costs - values @ balances
        losses[np.abs(losses) <= NOISE * (np.abs(costs) + np.abs(values) @ abs(balances))] = 0
        misfit = np.abs(unmet)[np.abs(unmet) > quantity_tolerance(table, _MET)].max(initial=0)
        mispriced = np.where(flows > 0, np.abs(losses), -losses).max(initial=0)
        if not misfit and not mispriced:
            break
        size = _unit(misfit) if misfit else size
        money = _unit(mispriced or losses[losses > 0].min(initial=losses.max()))
        # Totals that agree only to their last digits get that much leeway, if they need it.
        for leeway in 0, np.pad(DUST * totals, (routes, 0)):
            lowest = np.maximum(-(flows + leeway) / size, -_RANGE)
            step = optimize.linprog(
                np.minimum(losses / money, _RANGE),
                A_eq=balances,
                b_eq=unmet / size,
                bounds=np.column_stack([lowest, np.full(len(flows), np.inf)]),
            )
            if step.success:
                break
        if step.status == _INFEASIBLE:
            return None
        if not step.success:
            break  # the plan so far will fail its check
        flows, values = flows + size * step.x, values + money * step.eqlin.marginals
        flows[flows <= dust] = 0
        if step.x.min() < -_RANGE / 2:  # it would have moved more, so the next round may
            size *= _WIDENING
    shipments = np.zeros(table.costs.shape)
    shipments[source, market] = flows[:routes]
    return shipments


def _unit(number: float) -> float:
    """A power of two near the number, since dividing by one loses no digits."""
    return 2.0 ** np.frexp(number)[1]
