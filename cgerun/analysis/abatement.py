"""Where a change in emissions came from, what each tonne cost, and how the technologies fare."""

from typing import NamedTuple

import numpy as np

from cgerun import names
from cgerun.analysis.outcome import Outcome
from cgerun.arrays import Array, ratio, total_by
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.emissions import Emissions
from cgerun.model.blocks.supply import Supply
from cgerun.model.blocks.technologies import Technologies
from cgerun.model.core import Point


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
    if not at.economy.has(Technologies):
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
    emissions = at.economy.block(Emissions)
    whole = float((emissions.emissions(at) - emissions.emissions(base)).sum())
    # What is left is what the technologies emit, in the place of the old makers.
    return Sources(parts[0], parts[1], whole - parts[0] - parts[1])


def _terms(at: Point, otherwise: Array) -> Array:
    """For fuels by user, and then processes by activity. A term that is 0/0 is `otherwise`."""
    emissions, demand = at.economy.block(Emissions), at.economy.block(Demand)
    own = at.v.output + demand.by_buyer(demand.real_purchases(at))
    scale, burnt = own + _displaced(at), emissions.burnt(at)
    carbon = ratio((burnt * emissions.intensities[:-1]).sum(0), burnt.sum(0), np.nan)
    kept = ratio(own, scale, np.nan)
    terms = np.hstack(
        [
            [scale, ratio(burnt.sum(0), own, np.nan), np.where(kept == 0, 0, kept * carbon)],
            [scale, np.ones(len(own)), kept * emissions.process_intensity],
        ]
    )
    return np.where(np.isnan(terms), otherwise, terms)


def _displaced(at: Point) -> Array | float:
    """The output of technologies, shared among the old makers of their commodities."""
    if not at.economy.has(Technologies):
        return 0.0
    supply = at.economy.block(Supply)
    [made] = at.economy.block(Technologies).home_output(at)
    share = supply.values / supply.trade.flows.output[supply.product]
    return total_by(supply.maker, share * made[supply.product], len(made))


def cost_per_tonne(found: Outcome) -> float | None:
    """The net gain given up for each tonne that is abated, in the units of the carbon price."""
    before, after = (each["total_emissions"].values[0] for each in (found.before, found.results))
    if not before - after > 1e-7 * before:
        return None
    tonnes = (before - after) * found.economy.block(Emissions).conversion
    return float(-found.results["net_gain"].values[0] / tonnes)
