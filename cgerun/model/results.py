"""The named results of a state, and the signs that make it an equilibrium."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, ratio, total_by
from cgerun.model.equations import State
from cgerun.model.family import Family, by_name, scalar
from cgerun.model.trade import EXPORTS, IMPORTS
from cgerun.settings import TAXES


def results(state: State) -> dict[str, Family]:
    economy, v = state.economy, state.v
    book, producers, markets, buyers = (
        economy.book,
        economy.producers,
        economy.markets,
        economy.buyers,
    )
    households, goods = (book.households,), book.commodities
    tastes, count = economy.nests.tastes, buyers.households
    gain = v["utility"] - 1
    at_old_prices = tastes.nests.total + total_by(
        buyers.buyer, tastes.proportional, len(buyers.accounts)
    )
    ev, cv = gain * at_old_prices[:count], gain * state.costs.per_level[:count]  # (R1)
    real = np.zeros(book.count)
    real[buyers.accounts] = state.level * at_old_prices + total_by(
        buyers.buyer, tastes.fixed, len(buyers.accounts)
    )
    price = state.prices.maker.copy()  # a good that is only exported has no buyers' price
    price[markets.priced] = v["price"]
    imports, exports = np.zeros((2, len(goods)))
    if markets.is_open:
        imports = markets.imports * state.traded.flows[IMPORTS] + markets.transit
        exports = markets.exports * state.traded.flows[EXPORTS] * ~exports_stop(state)
        exports += markets.re_exports + markets.transit
    revenue = revenues(state)

    def variable(name: str) -> Family:
        return economy.variables[name].start.holding(v[name])

    found = [
        Family("ev", ev, households),
        Family("cv", cv, households),
        scalar("total_ev", ev.sum()),
        # (R2)
        scalar("real_gdp", state.purchases @ (1 + buyers.tax) + exports.sum() - imports.sum()),
        scalar("gdp", state.earnings.sum() + indirect_taxes(state)),  # (R3)
        scalar("tax_revenue", sum(revenue.values())),
        scalar("cpi", state.costs.cpi),
        *map(variable, ("utility", "income", "output")),
        Family("price", price, (goods,)),
        *map(variable, ("factor_price", "unemployment")),
        Family(
            "factor_demand",
            state.production.hired,
            (producers.factor, book.activities[producers.hirer]),
        ),
        Family("consumption", state.purchases, (buyers.good, buyers.payer)).only(
            buyers.parts["household"]
        ),
        Family("government_consumption", real[book.governments], (book.governments,)),
        Family("investment", real[book.investment]),
        Family("imports", imports, (goods,)).only(markets.imported),
        Family("exports", exports, (goods,)).only(
            markets.exports + markets.re_exports + markets.transit != 0
        ),
        *map(
            variable,
            ("lump_sum_adjustment", "tax_adjustment", "government_saving", "saving_adjustment"),
        ),
    ]
    if economy.closure.government == "lump_sum":
        raised = sum(revenue.values()) - state.uses.lump_sum.sum()
        found.append(scalar("revenue_before_lump_sum", raised))
    if len(book.world):
        trade_balance = state.exports.sum() - state.imports.sum()
        # A balance of zero stays zero.
        trade_balance *= abs(trade_balance) > 1e-12 * state.imports.sum()
        found += [
            scalar("exchange_rate", state.exchange_rate),
            scalar("trade_balance", trade_balance),
            scalar("foreign_saving", float(ratio(state.foreign_saving, state.exchange_rate))),
        ]
    return by_name(*(family for family in found if family.values.size))


def exports_stop(state: State) -> Mask:
    """By commodity: whether margins and tax now take all that its exports would earn."""
    markets = state.economy.markets
    if not markets.is_open:
        return np.zeros(len(markets.accounts), dtype=bool)
    return (markets.exports > 0) & (state.prices.sold[len(markets.accounts) :] < 1e-30)


def revenues(state: State) -> dict[str, float]:
    """The revenue of each kind of tax."""
    found = {kind: float(state.taxes[kind].sum()) for kind in TAXES}
    found["lump_sum_tax"] += float(state.uses.lump_sum.sum())
    return found


def indirect_taxes(state: State) -> float:
    """The taxes that count in GDP."""
    direct = ("income_tax", "lump_sum_tax")
    return sum(value for kind, value in revenues(state).items() if kind not in direct)


def margins(state: State) -> Iterator[tuple[str, Family]]:
    """Everything that may not be negative, relative to its benchmark, with its name in words."""
    economy = state.economy
    book, buyers = economy.book, economy.buyers
    levels = Family("level", state.level, (buyers.accounts,))
    yield "the consumption of {0}", levels.only(np.arange(buyers.households))
    yield "the spending of {0}", levels.only(np.arange(buyers.households, len(buyers.accounts)))
    bought = Family(
        "consumption", ratio(state.purchases, buyers.quantities), (buyers.good, buyers.payer)
    )
    yield (
        "{1}'s consumption of {0}",
        bought.only(buyers.parts["household"] & (buyers.quantities > 0)),
    )
    yield (
        "what {0} has left to sell",
        Family("output", state.supplied.delivered, (book.activities,)),
    )
    yield "the numeraire's price", scalar("numeraire", state.numeraire / state.costs.cpi)
    yield "the exchange rate", Family("exchange_rate", state.v["exchange_rate"] / state.costs.cpi)
    if economy.yield_tax and (name := economy.yield_tax[0]) != "lump_sum_tax":
        kept: Array = (
            1 - state.p[name] if name in ("income_tax", "export_tax") else 1 + state.p[name]
        )
        yield f"the price or income after {name}", Family(name, kept)
