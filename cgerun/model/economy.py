"""A calibrated economy: its blocks and parameters. It never changes; a shock makes a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError
from cgerun.model import closure as closures
from cgerun.model.book import Book
from cgerun.model.demand import Buyers, Tastes
from cgerun.model.family import Family, by_name, find
from cgerun.model.institutions import Institutions
from cgerun.model.prepare import prepare
from cgerun.model.production import Producers, Technology, Values
from cgerun.model.supply import Mixes, Supply
from cgerun.model.taxes import Taxes
from cgerun.model.trade import Frontiers, Markets
from cgerun.model.variables import Variable, variables
from cgerun.model.withdrawals import supply_from_stocks
from cgerun.sam.matrix import Places, Sam
from cgerun.settings import ELASTICITIES, Settings


class AllNests(NamedTuple):
    technology: Technology
    mixes: Mixes
    frontiers: Frontiers
    tastes: Tastes


@dataclass(frozen=True, eq=False)
class Economy:
    book: Book
    closure: closures.Closure
    taxes: Taxes
    producers: Producers
    supply: Supply
    markets: Markets
    buyers: Buyers
    institutions: Institutions
    parameters: Mapping[str, Family]
    variables: Mapping[str, Variable]
    numeraire: tuple[str, int]  # a variable and the place in it, or cpi
    yield_tax: tuple[str, Mask] | None  # the rates that balance the budget under equal yield
    in_use: Mapping[str, Mask]  # where each elasticity has something to choose between

    @cached_property
    def p(self) -> Values:
        return {name: family.values for name, family in self.parameters.items()}

    @cached_property
    def nests(self) -> AllNests:
        p = self.p
        with np.errstate(all="ignore"):
            return AllNests(
                self.producers.technology(p),
                self.supply.mixes(p),
                self.markets.frontiers(p),
                self.buyers.tastes(p),
            )

    @property
    def benchmark(self) -> Values:
        return {name: variable.start.values for name, variable in self.variables.items()}

    def changed(self, values: Mapping[str, Array]) -> "Economy":
        new = {name: self.parameters[name].holding(each) for name, each in values.items()}
        return replace(self, parameters={**self.parameters, **new})


def calibrate(
    sam: Sam,
    places: Places,
    settings: Settings,
    notices: list[str],
    problems: list[str],
    balanced: bool = True,
) -> Economy:
    """Mistakes in the settings are added to `problems`, and make the economy useless."""
    book = Book(supply_from_stocks(prepare(sam, notices), notices), places, notices, balanced)
    closure = closures.choose(book, settings.table("closure"), problems)
    taxes = Taxes(book, closure, notices)
    producers = Producers(book, closure, taxes, notices)
    supply = Supply(book, producers)
    markets = Markets(book, supply, taxes, notices)
    buyers = Buyers(book, book.commodities[markets.priced], taxes, notices)
    institutions = Institutions(
        book, closure, taxes, buyers.accounts, settings.table("transfers"), problems
    )
    parameters = by_name(
        *producers.parameters, *markets.parameters, *buyers.parameters, *institutions.parameters
    )
    owners = dict.fromkeys(("output", "value_added", "intermediate", "yields"), book.activities)
    owners |= dict.fromkeys(("supply", "imports", "exports"), book.commodities)
    owners |= {
        "consumption": book.households,
        "government": buyers.governments,
        "investment": book.investment,
    }
    for key, default in ELASTICITIES.items():
        index = () if key == "investment" else (owners[key],)
        parameters[f"sigma_{key}"] = Family(
            f"sigma_{key}", np.full(len(owners[key]), default), index
        )
    for table, prefix in ("elasticities", "sigma_"), ("demand", ""):
        for key, value in settings.table(table).items():
            family = parameters[prefix + key]
            values = family.values.copy()
            _assign(
                family,
                values,
                np.ones(len(values), bool),
                0,
                value,
                f"{table}.{key}",
                book,
                problems,
            )
            parameters[family.name] = family.holding(values)
    unknowns = variables(book, closure, producers, supply, markets, buyers, institutions)
    starts = {name: variable.start for name, variable in unknowns.items()}
    numeraire = (
        _chosen("numeraire", closure.numeraire, starts, book, problems)
        if "price" in closure.numeraire
        else None
    )
    if numeraire and numeraire[1].sum() > 1:
        example = starts[numeraire[0]].only(numeraire[1]).keys(book.labels)[0]
        problems.append(f"closure.numeraire must name one price, such as {example}.")
    anchor = (numeraire[0], int(numeraire[1].argmax())) if numeraire else (closure.numeraire, 0)
    yield_tax = (
        _chosen("government", closure.government, parameters, book, problems)
        if closure.equal_yield
        else None
    )
    return Economy(
        book,
        closure,
        taxes,
        producers,
        supply,
        markets,
        buyers,
        institutions,
        parameters,
        unknowns,
        anchor,
        yield_tax,
        _in_use(book, producers, supply, markets, buyers, parameters["intermediate_share"].values),
    )


def _in_use(
    book: Book,
    producers: Producers,
    supply: Supply,
    markets: Markets,
    buyers: Buyers,
    inputs: Array,
) -> dict[str, Mask]:
    factors = np.bincount(producers.hirer, ~producers.outside, len(book.activities))
    goods = np.bincount(buyers.buyer, buyers.quantities > 0, len(buyers.accounts)) > 1
    households, governments, others = np.split(
        goods, np.cumsum([buyers.households, len(buyers.governments)])
    )
    return {
        "sigma_output": (factors > 0) & (producers.bought > 0),
        "sigma_value_added": factors > 1,
        "sigma_intermediate": np.count_nonzero(inputs, axis=0) > 1,
        "sigma_consumption": households,
        "sigma_government": governments,
        "sigma_investment": others[: len(book.investment)],
        "sigma_supply": supply.has_rivals,
        "sigma_yields": supply.has_mix,
        "sigma_imports": (markets.home > 0) & (markets.imports > 0),
        "sigma_exports": (markets.home > 0) & (markets.exports > 0),
    }


def _assign(
    family: Family,
    values: Array,
    within: Mask,
    axis: int,
    value: Any,
    key: str,
    book: Book,
    problems: list[str],
) -> None:
    """A number sets every entry; a table sets them by account, one axis for each level."""
    if not isinstance(value, dict):
        values[within] = float(value)
        return
    # A good that no household buys may still be listed, as it is in published parameter tables.
    known = (
        book.where("activity", "commodity", "sector", "factor")
        if family.name == "income_elasticity" and axis == 0
        else np.unique(family.index[axis])
    )
    for pattern in sorted(value, key=lambda pattern: "*" not in pattern):
        chosen = known[closures.places(key, pattern, [book.labels[i] for i in known], problems)]
        _assign(
            family,
            values,
            within & np.isin(family.index[axis], chosen),
            axis + 1,
            value[pattern],
            f"{key}.{pattern}",
            book,
            problems,
        )


def _chosen(
    key: str, text: str, families: Mapping[str, Family], book: Book, problems: list[str]
) -> tuple[str, Mask] | None:
    name, index, _ = names.split(text)
    try:
        return name, find(families, name, "parameter").select(index, book.labels)
    except InputError as error:
        problems.append(f"closure.{key}: {error}")
        return None
