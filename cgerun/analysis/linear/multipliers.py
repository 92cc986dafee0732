"""The fixed-price model: input coefficients, the Leontief inverse and its multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.loading.data import Data
from cgerun.arrays import Array, Mask, ratio
from cgerun.errors import InputError, listed, nearest
from cgerun.sam import words
from cgerun.sam.matrix import Sam
from cgerun.sam.roles.payments import GOODS, PRODUCERS
from cgerun.settings import MARGINS


@dataclass(frozen=True)
class Multipliers:
    data: Data
    sam: Sam
    inside: Mask  # the endogenous accounts
    coefficients: Array
    inverse: Array
    by_kind: dict[str, Array]  # per unit of demand for each endogenous account
    demand: Array | None
    households: bool

    @property
    def labels(self) -> list[str]:
        return [self.sam.names[i] for i in np.flatnonzero(self.inside)]

    @property
    def goods(self) -> Mask:
        return self.sam.has(*GOODS)[self.inside]


def multipliers(data: Data, households: bool, demands: Sequence[str]) -> Multipliers:
    sam = data.sam.only(data.sam.sizes > 0)
    inside = sam.has(*GOODS, *MARGINS)
    if households:
        inside |= sam.has("factor", "household", "enterprise")
    for _ in range(3):  # an account that only hands on the payments of endogenous ones is one too
        hands_on = sam.has("pass_through") & ~sam.values[:, ~inside].any(1)
        if data.source.layout == "input-output":  # of final demand, only consumption follows income
            is_private = np.array([words.is_consumption(name) for name in sam.names])
            hands_on &= is_private
        inside |= hands_on
    if not inside.any():
        raise InputError(
            f"{data.source.name} has no sectors. Name them under [roles] in the settings."
        )
    shares = ratio(sam.values[:, inside], sam.values[:, inside].sum(0))
    coefficients = shares[inside]
    try:
        inverse = np.linalg.inv(np.eye(len(coefficients)) - coefficients)
    except np.linalg.LinAlgError:
        inverse = np.full(coefficients.shape, np.inf)
    # Hawkins and Simon: a productive table meets every demand with outputs that are not negative.
    if not (np.abs(inverse).max() < 1e9 and (inverse.sum(0) > 0).all()):
        closed = [sam.names[i] for i in np.flatnonzero(inside)[coefficients.sum(0) >= 1 - 1e-9]]
        advice = (
            "Without saving, taxes or imports there are no SAM multipliers: leave out --households."
            if households
            else "Check their value added."
        )
        raise InputError(
            f"{data.source.name} is not productive: {listed(closed) or 'its sectors'} spend all "
            "that they get, or "
            "more, on the accounts inside the model, so no output could meet a new demand. "
            f"{advice}"
        )
    # Part of what a sector's account pays is for imports and trade, and is no output.
    not_output = (
        shares[sam.has("world", "tariff", "export_tax", "sales_tax", *MARGINS)].sum(0)
        * sam.has("sector")[inside]
    )
    per_unit = {
        "output": sam.has(*PRODUCERS)[inside] * (1 - not_output),
        "value_added": shares[sam.has("factor")].sum(0)
        * sam.has(*PRODUCERS, "pass_through")[inside],
    }
    if households:
        per_unit["household_income"] = sam.has("household")[inside] * 1.0
    labels = [sam.names[i] for i in np.flatnonzero(inside)]
    by_kind = {kind: weights @ inverse for kind, weights in per_unit.items()}
    return Multipliers(
        data, sam, inside, coefficients, inverse, by_kind, _demand(demands, labels), households
    )


def _demand(demands: Sequence[str], labels: list[str]) -> Array | None:
    demand = np.zeros(len(labels))
    for text in demands:
        name, equals, number = (part.strip() for part in text.rpartition("="))
        amount, is_percent = names.number(number, f"--demand {text}") if equals else (0.0, True)
        if is_percent or not np.isfinite(amount):
            raise InputError(
                f"--demand {text}: write NAME=AMOUNT, with the amount in the table's money."
            )
        found = names.matching(name.strip('"'), labels)
        if not found:
            raise InputError(
                f"--demand: '{name}' is not an account inside the model. {nearest(name, labels)}"
            )
        demand[found] += amount
    return demand if demands else None
