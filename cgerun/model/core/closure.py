"""The closure: which variables adjust to balance the budgets, and what prices are measured in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, nearest
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.sam.roles.payments import GOODS
from cgerun.settings import TAXES, Settings, as_list

_GOVERNMENT = ("lump_sum", "spending", "saving")
_NUMERAIRES = ("cpi", "price", "factor_price", "exchange_rate")


@dataclass(frozen=True)
class Closure:
    numeraire: str
    government: str  # "" where the SAM has no government
    fixed_investment: bool
    fixed_exchange_rate: bool
    specific: Mask  # the factors that stay in each activity
    unemployment: Array  # the benchmark rate; NaN where there is no wage floor
    wage_curve: Array  # NaN where there is none
    rebate: Array  # each household's share of a lump sum
    is_targeted: bool  # whether the rebate was given as a list of households
    population: Array | None

    @property
    def equal_yield(self) -> bool:
        return self.government not in ("", *_GOVERNMENT)


def choose(sam: Benchmark, settings: Settings, problems: list[str]) -> Closure:
    chosen = settings.table("closure")

    def needs(key: str, value: str, present: bool, what: str) -> bool:
        if chosen.get(key) == value and not present:
            problems.append(f'closure.{key} = "{value}" needs {what}. Choose another closure.')
        return chosen.get(key) == value and present

    saves, trades, governs = (
        bool(len(each)) for each in (sam.investment, sam.world, sam.government)
    )
    government = _word(chosen, "government", (*_GOVERNMENT, *TAXES), problems)
    if government != "lump_sum":
        needs("government", chosen["government"], governs, "a government account")
    needs("government", "saving", saves, "an investment account")
    buys = sam.between(sam.where(*GOODS, "factor"), sam.government).any()
    needs("government", "spending", bool(buys) or not governs, "a government that buys goods")
    numeraire = _word(chosen, "numeraire", _NUMERAIRES, problems)
    needs("numeraire", "exchange_rate", trades, "a world account")
    pegged = needs("exchange_rate", "fixed", trades and saves, "world and investment accounts")
    needs("exchange_rate", "fixed", numeraire != "exchange_rate", "another numeraire")
    population = _population(sam, settings, problems)
    return Closure(
        numeraire,
        government if governs else "",
        needs("investment", "fixed", saves, "an investment account"),
        pegged,
        *_factor_markets(sam, chosen, problems),
        _rebate(sam, chosen.get("rebate"), population, problems),
        isinstance(chosen.get("rebate"), str | list),
        population,
    )


def _factor_markets(
    sam: Benchmark, chosen: Mapping[str, Any], problems: list[str]
) -> tuple[Mask, Array, Array]:
    factors, none = sam.has("factor"), np.full(sam.count, np.nan)
    patterns = as_list(chosen.get("specific_factors", []))
    specific = sam.find_all("closure.specific_factors", patterns, factors, problems)
    unemployment, curve = (
        sam.assign(f"closure.{key}", chosen.get(key, {}), factors, none, problems)
        for key in ("unemployment", "wage_curve")
    )
    if (lacks := ~np.isnan(curve) & ~(unemployment > 0)).any():
        problems.append(
            f"closure.wage_curve: {sam.named(lacks)} needs a rate above zero under "
            "closure.unemployment."
        )
    is_bought = sam.cells[:, sam.has("household", "government")].sum(1) != 0
    for factor in np.flatnonzero(specific & (is_bought | ~np.isnan(unemployment))):
        cause = "an institution buys it" if is_bought[factor] else "it has a wage floor"
        problems.append(
            f"closure.specific_factors: {sam.labels[factor]} must stay mobile, because {cause}."
        )
        specific[factor] = False
    return specific, unemployment, curve


def _population(sam: Benchmark, settings: Settings, problems: list[str]) -> Array | None:
    if not settings.table("population"):
        return None
    households, known = sam.has("household"), len(problems)
    persons = sam.assign(
        "population", settings.table("population"), households, np.zeros(sam.count), problems
    )
    if len(problems) == known and (lacks := households & (persons == 0)).any():
        problems.append(f"population has no figure for {sam.named(lacks)}. Give every household.")
    return persons


def _rebate(sam: Benchmark, chosen: Any, population: Array | None, problems: list[str]) -> Array:
    households = sam.has("household")
    weights = np.abs(sam.cells.sum(1)) * households
    if isinstance(chosen, dict):
        weights = sam.assign("closure.rebate", chosen, households, 0 * weights, problems)
    elif chosen is not None:
        named = sam.find_all("closure.rebate", as_list(chosen), households, problems)
        weights = named * (weights if population is None else population)
    if not weights.sum() > 0:
        problems.append("closure.rebate needs a weight above zero for at least one household.")
        weights = households * 1.0
    return weights / weights.sum()


def _word(chosen: Mapping[str, Any], key: str, allowed: Sequence[str], problems: list[str]) -> str:
    value = chosen.get(key, allowed[0])
    try:
        name, index, rest = names.split(value)
        takes_index = name not in (*_GOVERNMENT, "cpi", "exchange_rate")
        if name in allowed and not rest and (takes_index or not index):
            return names.join(name, *index)
    except InputError:
        name = value
    problems.append(f"closure.{key} cannot be '{value}'. {nearest(name, allowed)}")
    return allowed[0]
