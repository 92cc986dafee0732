"""The rebuilt SAM, the gaps in the conditions, and the results. Equations (R2) to (R4)."""

import numpy as np

from cgerun.arrays import Array, ratio, total_by
from cgerun.model.benchmark.indexed import NONE, Indexed, scalar
from cgerun.model.blocks import Demand
from cgerun.model.core import Point
from cgerun.sam.matrix import Sam

Results = dict[str, Indexed]
TOLERANCE = 1e-8  # for every condition and cell, relative to its account

# The parts of the net gain beside total_ev, and their signs.
GAINS = {"government_consumption": 1, "investment": 1, "stock_building": 1, "foreign_saving": -1}
# In an open economy, the net gain by where it comes from.
SOURCES = ("home_gain", "terms_of_trade_gain", "foreign_income_gain")
_LEAST_SIDE = 1e-80  # of its account: sides that may vanish are compared down to this


def payments(at: Point) -> Array:
    """Every flow in its cell, in the layout that the equations use."""
    count, flows = at.economy.sam.count, at.flows()
    listed = [flow for flow in flows if flow.value.ndim == 1]
    places = np.concatenate([flow.receiver * count + flow.payer for flow in listed])
    values = np.concatenate([flow.value for flow in listed])
    cells = total_by(places, values, count * count).reshape(count, count)
    for flow in flows:
        if flow.value.ndim == 2:
            cells[flow.receiver, flow.payer] += flow.value
    return cells


def rebuild(at: Point) -> Sam:
    """The SAM in the layout of the data, with the blocks' new accounts."""
    sam, cells, scale = at.economy.sam, payments(at), at.cpi * at.p.scale
    cells[sam.every, sam.every] += sam.idle * scale
    # A cell that was turned round goes back. If its opposite is in use too, it keeps its real size.
    (rows, columns), data = sam.turned, sam.data.values
    back = np.where(data[columns, rows] == 0, -cells[columns, rows], data[rows, columns] * scale)
    cells[rows, columns] += back
    cells[columns, rows] += back
    return Sam(sam.data.accounts, cells)


def residuals(at: Point) -> dict[str, Array]:
    """How far each condition is from holding, relative to its account's size. A condition may be
    slack where its variable is zero."""
    misses = {}
    for key, exists in at.economy.active.items():
        variable, (_, left, right, _) = at.economy.variables[key], at.conditions[key]
        least = variable.size * (_LEAST_SIDE if variable.is_bounded else abs(at.cpi))
        if variable.limit:  # one that is off is as slack as can be
            left = np.minimum(left, np.finfo(float).max)
        gap = ratio(left - right, np.maximum(np.maximum(np.abs(left), np.abs(right)), least))
        if variable.is_bounded:
            gap = np.where(at.v[key] == 0, np.minimum(gap, 0), gap)
        misses[key] = np.where(exists, np.where(np.isfinite(gap), np.abs(gap), np.inf), 0)
    return misses


def indirect_taxes(at: Point) -> float:
    """The taxes that count in GDP."""
    return sum(float(flow.value.sum()) for flow in at.taxes if not flow.is_direct)


def results(at: Point, base: Point | None = None, before: Results | None = None) -> Results:
    """By name, with only the entries that exist. Welfare is measured from `base`, whose own results
    are `before`; without them, from this point."""
    by_name: Results = {}
    for result in at.economy.ask("results", at, base or at):
        earlier = by_name.get(result.name)
        by_name[result.name] = _joined(earlier, result.only()) if earlier else result.only()
    by_name = {name: result for name, result in by_name.items() if result.values.size}

    def total(name: str, among: Results = by_name) -> float:
        return float(among[name].values.sum()) if name in among else 0.0

    final_demand = at.economy.block(Demand).real_purchases(at).sum()
    others = sum(
        sign * (total(name) - total(name, before or by_name)) for name, sign in GAINS.items()
    )
    summaries = [
        scalar("net_gain", total("total_ev") + others),  # (R4)
        scalar("real_gdp", final_demand + total("exports") - total("imports")),  # (R2)
        scalar("gdp", at.earnings.sum() + indirect_taxes(at)),  # (R3)
    ]
    by_name |= {each.name: each for each in summaries}
    if "terms_of_trade_gain" in by_name:
        at_home = total("net_gain") - total("terms_of_trade_gain") - total("foreign_income_gain")
        by_name["home_gain"] = scalar("home_gain", at_home)  # (R7)
    first = [name for name in _FIRST if name in by_name]
    return {name: by_name[name] for name in [*first, *by_name]}


_FIRST = (
    *("ev", "cv", "total_ev", "net_gain", "real_gdp", "gdp", "tax_revenue", "cpi", "utility"),
    *("income", "output", "price", "factor_price", "unemployment", "factor_demand", "consumption"),
)


def _joined(first: Indexed, second: Indexed) -> Indexed:
    """The results of two blocks that share a name, as one. The second may have a further axis."""
    own = [*first.index, np.full(len(first.values), NONE)]
    index = tuple(map(np.append, own, second.index))
    both = [each.weights for each in (first, second) if each.weights is not None]
    weights = np.concatenate(both) if both else None
    return Indexed(first.name, np.append(first.values, second.values), index, weights=weights)
