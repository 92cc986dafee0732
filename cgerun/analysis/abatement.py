"""Where a change in emissions came from, what each tonne cost, and how the technologies fare."""

from typing import NamedTuple

import numpy as np

from cgerun import names
from cgerun.analysis.outcome import Outcome
from cgerun.arrays import Array, ratio, total_by
from cgerun.model.blocks import Demand, Emissions, Supply, Technologies
from cgerun.model.core import Point

_LEAST_CUT = 1e-7  # of emissions, for a cost for each tonne to mean anything


class Sources(NamedTuple):
    """The parts of a change in emissions. They add up to it."""

    output: float  # of activities, and the consumption of households and governments
    energy: float  # fuel for each unit of that
    mix: float  # which fuels, and which technologies


class Technology(NamedTuple):
    name: str
    makes: str
    output: float
    capacity: float
    rent: float  # on each unit
    share: float  # of its commodity's home output
    shortfall: float  # how far its cost would have to fall for it to pay, as a share of that cost

    @property
    def key(self) -> str:
        return names.join("output", self.name)


def technologies(at: Point) -> list[Technology]:
    if Technologies not in at.economy.blocks:
        return []
    block, labels = at.economy.block(Technologies), at.economy.labels
    own, product = block.accounts, block.product[block.accounts]
    output = at.v.technology_output[own]
    figures = output, at.p.capacity[own], at.v.capacity_rent[own]
    more = ratio(output, at.home_output[product]), block.shortfall(at)
    columns = (each.tolist() for each in (*figures, *more))
    return list(map(Technology, labels.of(own), labels.of(product), *columns))


def sources(base: Point, at: Point) -> Sources:
    """Each user's emissions are a product of three terms. A term's part is its effect averaged
    over all orders in which they could change (the Shapley value)."""
    old = _terms(base, np.zeros((3, 1)))
    new = _terms(at, old)
    old = _terms(base, new)
    parts = []
    for term in range(3):
        (a, b), (c, d) = (np.delete(each, term, 0) for each in (old, new))
        parts.append(float((new[term] - old[term]) @ ((a * b + c * d) / 3 + (a * d + c * b) / 6)))
    return Sources(*parts)


def _terms(at: Point, otherwise: Array) -> Array:
    """For fuels by user, and then for processes by activity. A technology's output and emissions
    count as those of the makers that it replaces. A term that is 0/0 is `otherwise`."""
    emissions, demand = at.economy.block(Emissions), at.economy.block(Demand)
    own = at.v.output + demand.by_buyer(demand.real_purchases(at))
    new, burnt = at.produced - at.v.output, emissions.burnt(at)
    size = own + _for_old_makers(at, new)
    carbon = ratio((burnt * emissions.intensities[:-1]).sum(0), burnt.sum(0), np.nan)
    kept = ratio(own, size, np.nan)
    process = emissions.process_intensity * own
    process = process + _for_old_makers(at, emissions.process_intensity * new)
    terms = np.hstack(
        [
            [size, ratio(burnt.sum(0), own, np.nan), np.where(kept == 0, 0, kept * carbon)],
            [size, np.ones(len(own)), ratio(process, size, np.nan)],
        ]
    )
    return np.where(np.isnan(terms), otherwise, terms)


def _for_old_makers(at: Point, by_technology: Array) -> Array | float:
    """Shared among the makers of each technology's commodity, as their benchmark deliveries are."""
    if Technologies not in at.economy.blocks:
        return 0.0
    supply, count = at.economy.block(Supply), len(by_technology)
    by_product = total_by(at.economy.block(Technologies).product, by_technology, count)
    share = supply.delivery0 / supply.trade.benchmark.output[supply.product]
    return total_by(supply.maker, share * by_product[supply.product], count)


def cost_per_tonne(outcome: Outcome) -> float | None:
    """The net gain given up for each tonne that is abated, in the units of the carbon price."""
    before, after = (
        each["total_emissions"].values[0] for each in (outcome.before, outcome.results)
    )
    if not before - after > _LEAST_CUT * before:
        return None
    tonnes = (before - after) * outcome.economy.block(Emissions).conversion
    return float(-outcome.results["net_gain"].values[0] / tonnes)
