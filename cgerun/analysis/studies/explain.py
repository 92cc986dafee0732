"""Which of an account's sales and costs changed, in price and in quantity."""

from dataclasses import dataclass

import numpy as np

from cgerun.analysis.outcome import Outcome
from cgerun.errors import InputError
from cgerun.model.national_accounts import payments


@dataclass(frozen=True)
class Movement:
    account: str
    side: str  # "receipts" or "payments"
    party: str
    benchmark: float
    value: float
    price_change: float | None  # in percent; None for taxes and transfers, which have no price
    quantity_change: float | None


def explain(outcome: Outcome, name: str) -> list[Movement]:
    sam, labels = outcome.economy.sam, outcome.economy.labels
    after, prices = payments(outcome.point), np.full(sam.cells.shape, np.nan)
    for flow in (flow for flow in outcome.point.flows() if flow.price is not None):
        prices[flow.receiver, flow.payer] = flow.price
    accounts = sam.every[(sam.every < sam.own) | after.any(0)]
    if not len(chosen := labels.find(name, accounts)):
        raise InputError(f"--explain: {labels.missing(name, accounts)}")
    movements = []
    for account in chosen:
        for side, line in ("receipts", np.s_[account, :]), ("payments", np.s_[:, account]):
            for party in np.flatnonzero((sam.cells[line] != 0) | (after[line] != 0)):
                old, new, price = (float(each[line][party]) for each in (sam.cells, after, prices))
                dearer = None if np.isnan(price) else 100 * (price - 1)
                more = 100 * (new / price / old - 1) if price > 0 and old else None
                movements.append(
                    Movement(labels[account], side, labels[party], old, new, dearer, more)
                )
    return movements
