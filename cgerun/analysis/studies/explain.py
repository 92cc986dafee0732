"""Which of an account's sales and costs changed, in price and in quantity."""

from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.outcome import Outcome
from cgerun.arrays import ratio
from cgerun.errors import InputError, nearest
from cgerun.model.equations import State
from cgerun.model.rebuild import payments
from cgerun.sam.roles.payments import GOODS


@dataclass(frozen=True)
class Flow:
    account: str
    side: str  # "receipts" or "payments"
    party: str
    benchmark: float
    value: float
    price_change: float | None  # in percent; None for taxes and transfers, which have no price
    quantity_change: float | None


def explain(found: Outcome, name: str) -> list[Flow]:
    labels = found.calibration.labels[: found.economy.book.own]
    chosen = names.matching(name, labels)
    if not chosen:
        raise InputError(f"--explain: there is no account '{name}'. {nearest(name, labels)}")
    state = found.equilibrium.state
    book, after = state.economy.book, payments(state)
    flows = []
    for account in chosen:
        for side, axis in ("receipts", np.s_[account, :]), ("payments", np.s_[:, account]):
            for party in np.flatnonzero((book.cells[axis] != 0) | (after[axis] != 0)).tolist():
                cell = (account, party) if side == "receipts" else (party, account)
                old, new, price = float(book.cells[cell]), float(after[cell]), _price(state, *cell)
                quantity = 100 * (new / price / old - 1) if price and old else None
                price_change = None if price is None else 100 * (price - 1)
                flows.append(
                    Flow(
                        book.labels[account],
                        side,
                        book.labels[party],
                        old,
                        new,
                        price_change,
                        quantity,
                    )
                )
    return flows


def _price(state: State, receiver: int, payer: int) -> float | None:
    """The price at which a cell is paid; 1 at the benchmark."""
    economy = state.economy
    book, producers, supply, markets = (
        economy.book,
        economy.producers,
        economy.supply,
        economy.markets,
    )
    hire = (producers.factor == receiver) & (book.activities[producers.hirer] == payer)
    delivery = (
        (book.activities[supply.maker] == receiver)
        & (book.commodities[supply.product] == payer)
        & (receiver != payer)
    )
    if hire.any():
        return float(state.wage[hire][0])
    if delivery.any():
        return float(ratio(state.supplied.values, state.supplied.quantities, 1)[delivery][0])
    for world, good, name, traded in (
        (payer, receiver, "export_price", markets.exported),
        (receiver, payer, "import_price", markets.imported),
    ):
        if world in book.world and good in book.commodities[traded]:
            return float(state.exchange_rate * state.p[name][book.commodities[traded] == good][0])
    role = book.data.accounts[receiver].role
    if role.endswith("margin"):
        return float(state.prices.margin[markets.carriers == receiver][0])
    return (
        float(state.price[receiver])
        if role in GOODS or (role == "factor" and payer not in book.world)
        else None
    )
