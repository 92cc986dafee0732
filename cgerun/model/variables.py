"""The model's variables, each paired with the condition that determines it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.model.book import Book
from cgerun.model.closure import Closure
from cgerun.model.demand import Buyers
from cgerun.model.family import Family, scalar
from cgerun.model.institutions import Institutions
from cgerun.model.production import Producers
from cgerun.model.supply import Supply
from cgerun.model.trade import Markets

MEANINGS = {
    "zero_profit": "the cost of output, with tax, is at least the revenue from it",
    "market": "supply is at least demand",
    "income": "income equals the sum of its sources",
    "budget": "the cost of the bundle equals the money for it",
    "wage_floor": "the factor's price is at least the consumer price index",
    "price_index": "cpi measures the cost of the households' benchmark utility",
    "product_mix": "the activity's price equals what its products fetch",
    "blend": "the commodity's home output is what its makers' deliveries add up to, at cost",
    "composite_cost": "home sales and imports, with margins and tax, cost at least the price",
    "home_market": "home sales are at least the demand for them",
}
NOMINAL = (
    "price",
    "factor_price",
    "activity_price",
    "home_price",
    "income",
    "exchange_rate",
    "cpi",
)


@dataclass(frozen=True)
class Variable:
    start: Family  # at the benchmark, in the units of the result with its name
    condition: str
    accounts: tuple[Ints, ...]  # the condition's index
    # "bounded": at least zero, and its condition may be slack there. "free": of either sign.
    kind: Literal["bounded", "free"]
    unit: Array  # a typical magnitude of the variable
    size: Array  # of the condition's account at the benchmark


def variables(
    book: Book,
    closure: Closure,
    producers: Producers,
    supply: Supply,
    markets: Markets,
    buyers: Buyers,
    institutions: Institutions,
) -> dict[str, Variable]:
    """Every block is present, though it may be empty."""
    gross = np.abs(book.cells)
    sizes = np.maximum(gross.sum(0), gross.sum(1)) + np.abs(book.idle) * ~gross.any(0)
    found = {}

    def bounded(
        name: str, condition: str, index: tuple[Ints, ...], size: Array, start: Array | None = None
    ) -> None:
        start = np.ones(len(size)) if start is None else start
        unit = start if condition != "wage_floor" else np.ones(len(size))
        found[name] = Variable(Family(name, start, index), condition, index, "bounded", unit, size)

    def free(
        name: str,
        condition: str,
        accounts: Ints,
        start: Array | float,
        in_money: bool,
        present: bool = True,
        indexed: bool = False,
    ) -> None:
        accounts = accounts if present else accounts[:0]
        values = np.broadcast_to(start if present else 0.0, accounts.shape).astype(float)
        unit = sizes[accounts] if in_money else np.ones(len(accounts))
        family = Family(name, values, (accounts,) if indexed else ())
        found[name] = Variable(family, condition, (accounts,), "free", unit, sizes[accounts])

    goods, endowment = book.commodities, producers.parameters[2].values
    bounded("output", "zero_profit", (book.activities,), supply.output, supply.output)
    bounded("price", "market", (goods[markets.priced],), markets.composite[markets.priced])
    bounded("factor_price", "market", producers.markets, endowment)
    bounded(
        "activity_price",
        "product_mix",
        (book.activities[supply.joint],),
        supply.output[supply.joint],
    )
    made, mixed = supply.home_output[supply.shared], markets.composite[markets.mixed]
    bounded("home_output", "blend", (goods[supply.shared],), made, made)
    bounded("composite", "composite_cost", (goods[markets.mixed],), mixed, mixed)
    bounded(
        "home_price", "home_market", (goods[markets.two_priced],), markets.home[markets.two_priced]
    )
    floored = ~np.isnan(closure.unemployment)
    bounded(
        "unemployment",
        "wage_floor",
        (book.factors[floored],),
        sizes[book.factors[floored]],
        closure.unemployment[floored],
    )
    free(
        "income",
        "income",
        book.institutions,
        institutions.income[book.institutions],
        True,
        indexed=True,
    )
    free("utility", "budget", book.households, 1, False, indexed=True)
    adjusts = ~np.isin(buyers.governments, book.state) | (closure.government == "spending")
    free("government_level", "budget", buyers.governments[adjusts], 1, False, indexed=True)
    free("lump_sum_adjustment", "budget", book.state, 0, True, closure.government == "lump_sum")
    free(
        "tax_adjustment",
        "budget",
        book.state,
        0,
        closure.government.startswith("lump_sum_tax"),
        closure.equal_yield,
    )
    saved = institutions.amounts[institutions.adjusting]
    free("government_saving", "budget", book.state, saved, True, bool(len(saved)))
    free("investment_level", "budget", book.investment, 1, False, not closure.fixed_investment)
    free("saving_adjustment", "budget", book.investment, 0, False, closure.fixed_investment)
    inflow = book.block(book.investment, book.world).sum()
    free("exchange_rate", "market", book.world, 1, False, not closure.fixed_exchange_rate)
    free("foreign_saving", "market", book.world, inflow, True, closure.fixed_exchange_rate)
    spending = buyers.spending[: buyers.households].sum(keepdims=True)
    found["cpi"] = Variable(scalar("cpi", 1), "price_index", (), "free", np.ones(1), spending)
    return found
