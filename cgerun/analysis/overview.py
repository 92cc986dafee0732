"""What a report needs of an outcome beside its results. A worker can send it without the model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgerun.analysis import abatement
from cgerun.analysis.cautions.swings import swinging, why_it_swings
from cgerun.analysis.outcome import Outcome
from cgerun.arrays import Array, Ints, Mask
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.blocks import Demand, Emissions, Supply, World
from cgerun.model.core import Point
from cgerun.model.national_accounts import indirect_taxes
from cgerun.model.shocks.settable import accounts_of, values_of
from cgerun.sam.roles.payments import MARKETS, TAX_ROLES

Item = tuple[str, float, float]  # a label, the benchmark and the new value
_TAXES = {
    "carbon": "Carbon tax and permits",
    "balancing": "Balancing lump sum",
    "lump_sum_tax": "Lump-sum tax",
}
_NOISE = 1e-11  # of the largest item


class Freed(NamedTuple):
    """The entries that a target freed: their sum before and after, and how many they are."""

    before: float
    after: float
    entries: int


@dataclass(frozen=True)
class Overview:
    before: Array  # the results that the new ones are compared with
    population: float  # relative to the SAM's year
    spending: Array  # of each household, before, in real money
    consumer_prices: Indexed  # what households pay for each good, relative to before
    budget: list[Item]
    current_account: list[Item]
    refund: float  # the real lump sum that households get; negative if they pay it
    taxed_more: float  # the rise in indirect taxes' share of GDP, if a tax was changed
    freed: list[Freed]  # by target
    sources: abatement.Sources | None  # of the change in emissions, if the model has any
    cost_per_tonne: float | None
    technologies: list[abatement.Technology]
    swings: dict[int, str]  # the activities that swing far after a modest shock, and why if known
    named: Ints  # the accounts that the shocks single out, with their main makers or products


def overview(outcome: Outcome) -> Overview:
    economy, base, point = outcome.economy, outcome.base, outcome.point
    sam, demand = economy.sam, economy.block(Demand)
    prices = demand.consumer_prices(point, base).only(sam.has(*MARKETS))
    has_emissions = Emissions in economy.blocks
    kinds = {economy.parameters[key].kind for key in economy.moved(base.economy)}
    first, last = (
        indirect_taxes(at) / results["gdp"].values[0]
        for at, results in ((base, outcome.before), (point, outcome.results))
    )
    is_wild = swinging(base.economy, economy, outcome.before, outcome.results)
    wild = outcome.results["output"].index[0][is_wild]
    return Overview(
        outcome.calibration.flat(outcome.before),
        float(economy.p.population[0]),
        demand.spending(base)[sam.has("household")] / base.cpi,
        prices,
        _compare(_budget(base), _budget(point)) if len(sam.government) else [],
        _compare(_current_account(base), _current_account(point)) if len(sam.world) else [],
        outcome.refund,
        float(last - first)
        if kinds & {"tax", "duty", "limit"} or economy.closure.equal_yield
        else 0.0,
        [_freed(outcome, target.freed) for target in outcome.experiment.targets],
        abatement.sources(base, point) if has_emissions else None,
        abatement.cost_per_tonne(outcome) if has_emissions else None,
        abatement.technologies(point),
        {activity: why_it_swings(economy, activity) for activity in wild.tolist()},
        _named(outcome),
    )


def _named(outcome: Outcome) -> Ints:
    economy, supply = outcome.economy, outcome.economy.block(Supply)
    named = [accounts_of(economy, shock) for shock in outcome.experiment.shocks]
    is_named = economy.sam.among(np.concatenate([economy.sam.every[:0], *named]))
    products = economy.sam.among(supply.main_product[is_named])
    return np.flatnonzero(is_named | is_named[supply.main_product] | products)


def _freed(outcome: Outcome, chosen: dict[str, Mask]) -> Freed:
    before, after = (
        values_of(each, chosen) for each in (outcome.experiment.economy, outcome.economy)
    )
    return Freed(float(before.sum()), float(after.sum()), len(after))


def _compare(before: dict[str, float], after: dict[str, float]) -> list[Item]:
    """What is rounding error beside the largest item counts as zero."""
    noise = _NOISE * max(map(abs, [*before.values(), *after.values()]))
    pairs = ((label, before.get(label, 0.0), new) for label, new in after.items())
    return [
        (label, old * (abs(old) > noise), new * (abs(new) > noise)) for label, old, new in pairs
    ]


def _budget(at: Point) -> dict[str, float]:
    """All governments together, in money."""
    sam, demand = at.economy.sam, at.economy.block(Demand)
    flows, governments = [*at.taxes, *at.incomes], sam.has("government")
    receiver, payer, value = (np.concatenate([flow[i] for flow in flows]) for i in range(3))
    income = value @ (governments[receiver] & ~governments[payer])
    outlay = sam.total_by(receiver, value * governments[payer]) * ~governments
    taxes = {
        _TAXES.get(kind, kind.replace("_", " ").capitalize()): revenue
        for kind, revenue in at.revenues.items()
    }
    items = taxes | {
        "Other income, net": income - sum(taxes.values()),
        "= Income": income,
        "Purchases": (at.price[demand.good] * demand.quantity(at)) @ demand.is_public,
        "Taxes paid": outlay @ sam.has(*TAX_ROLES),
        "Transfers to households": outlay @ sam.has("household"),
        "Other transfers": outlay @ ~sam.has(*TAX_ROLES, "household", "investment"),
        "Saving": outlay @ sam.has("investment"),
    }
    return {label: float(amount) for label, amount in items.items()}


def _current_account(at: Point) -> dict[str, float]:
    world = at.economy.block(World)
    imports, exports = (float(each.sum()) for each in world.trade_values(at))
    saving = float((at.exchange_rate * world.foreign_saving(at))[0])
    return {
        "Exports": exports,
        "Imports": imports,
        "Trade balance": exports - imports,
        "Net income and transfers": -saving - (exports - imports),
        "= Current account": -saving,
    }
