"""The rebuilt SAM, the gaps in the conditions, and the results. Equations (R2) to (R4)."""

from collections.abc import Iterable

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio, total_by
from cgerun.model.blocks.demand import Demand
from cgerun.model.core import Economy, Point
from cgerun.model.indexed import NONE, Indexed, scalar
from cgerun.model.parts import Flow, Result
from cgerun.sam.matrix import Sam

Results = dict[str, Result]

DIRECT_TAXES = ("income_tax", "lump_sum_tax", "balancing")
# The parts of the net gain beside total_ev, and their signs.
GAINS = {"government_consumption": 1, "investment": 1, "stock_building": 1, "foreign_saving": -1}


def payments(at: Point, flows: Iterable[Flow] | None = None) -> Array:
    """Every flow in its cell, in the layout that the equations use."""
    count = at.economy.sam.count
    flows = list(at.flows() if flows is None else flows)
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


def in_play(economy: Economy) -> dict[str, Mask]:
    """The entries of each variable that exist under the economy's parameters."""
    wakened = economy.masks("wakened")
    masks = {key: each.mask | wakened.get(key, False) for key, each in economy.variables.items()}
    return {key: mask for key, mask in masks.items() if mask.any()}


def residuals(at: Point) -> dict[str, Array]:
    """How far each condition is from holding, relative to its account's size. A condition may be
    slack where its variable is zero."""
    found = {}
    for key, exists in in_play(at.economy).items():
        variable, (_, left, right, _) = at.economy.variables[key], at.conditions[key]
        least = variable.size * (1e-80 if variable.is_bounded else abs(at.cpi))
        gap = ratio(left - right, np.maximum(np.maximum(np.abs(left), np.abs(right)), least))
        if variable.is_bounded:
            gap = np.where(at.v[key] == 0, np.minimum(gap, 0), gap)
        found[key] = np.where(exists, np.where(np.isfinite(gap), np.abs(gap), np.inf), 0)
    return found


def indirect_taxes(at: Point) -> float:
    """The taxes that count in GDP."""
    return sum(value for kind, value in at.revenues.items() if kind not in DIRECT_TAXES)


def results(at: Point, base: Point | None = None, before: Results | None = None) -> Results:
    """By name, with only the entries that exist. Welfare is measured from `base`, whose own results
    are `before`; without them, from this point."""
    parts: dict[str, list[Indexed]] = {}
    for result in at.economy.ask("results", at, base or at):
        parts.setdefault(result.name, []).append(result)
    found = {name: _joined(each) for name, each in parts.items()}
    found = {name: result for name, result in found.items() if result.values.size}

    def total(name: str, among: Results = found) -> float:
        return float(among[name].values.sum()) if name in among else 0.0

    final_demand = at.economy.block(Demand).real_purchases(at).sum()
    others = sum(
        sign * (total(name) - total(name, before or found)) for name, sign in GAINS.items()
    )
    summaries = [
        scalar("net_gain", total("total_ev") + others),  # (R4)
        scalar("real_gdp", final_demand + total("exports") - total("imports")),  # (R2)
        scalar("gdp", at.earnings.sum() + indirect_taxes(at)),  # (R3)
    ]
    found |= {each.name: Result(each.name, each.values) for each in summaries}
    first = [name for name in _FIRST if name in found]
    return {name: found[name] for name in [*first, *found]}


_FIRST = (
    *("ev", "cv", "total_ev", "net_gain", "real_gdp", "gdp", "tax_revenue", "cpi", "utility"),
    *("income", "output", "price", "factor_price", "unemployment", "factor_demand", "consumption"),
)


def _joined(parts: list[Indexed]) -> Result:
    """Those of several blocks that share a name, as one."""
    masks = [each.mask for each in parts]

    def axis(each: Indexed, number: int) -> Ints:
        return each.index[number] if number < len(each.index) else np.full(len(each.values), NONE)

    def join(arrays: Iterable[Array | Ints]) -> Array:
        return np.concatenate([array[mask] for array, mask in zip(arrays, masks)])

    axes = range(max(len(each.index) for each in parts))
    index = tuple(join(axis(each, number) for each in parts) for number in axes)
    weights = [getattr(each, "weights", None) for each in parts]
    return Result(
        parts[0].name,
        join(each.values for each in parts),
        index,  # type: ignore[arg-type]
        weights=None if weights[0] is None else join(weights),  # type: ignore[arg-type]
    )
