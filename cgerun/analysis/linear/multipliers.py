"""The fixed-price model: input coefficients, the Leontief inverse and its multipliers.
docs/multipliers.md defines each figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.loading.data import Data
from cgerun.arrays import Array, Mask, ratio
from cgerun.errors import InputError, listed, nearest
from cgerun.sam.matrix import Sam
from cgerun.sam.read.input_output.meanings import is_consumption
from cgerun.sam.roles.payments import GOODS, MARKETS, PRODUCERS
from cgerun.settings import MARGINS, Settings

_NOISE_DIGITS = 12
_LONGEST_CHAIN = 3  # of pass-through accounts that pay one another
_SINGULAR = 1e-9  # leakage that is this small counts as none
_LARGEST_MULTIPLIER = 1e9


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

    @property
    def spends_again(self) -> bool:
        """Whether any household income comes back as demand for goods."""
        households = self.sam.has("household")[self.inside]
        return bool(self.inverse[np.ix_(self.goods, households)].round(_NOISE_DIGITS).any())


def multipliers(
    data: Data, households: bool, demands: Sequence[str], settings: Settings | None = None
) -> Multipliers:
    sam = data.sam.only(data.sam.sizes > 0)
    is_table = data.source.layout == "input-output"
    inside = _endogenous(sam, households, is_table)
    if not inside.any():
        problem = f"{data.source.name} has no sectors. Name them under [roles] in the settings."
        raise InputError(problem, kind="no_sectors")
    labels = [sam.names[i] for i in np.flatnonzero(inside)]
    earners, totals = sam.has("household"), sam.values.sum(0)
    if is_table:  # its household also balances the other accounts, which is no income
        earnings = sam.values[:, sam.has("factor")].sum(1)
        earners &= earnings > 0
        totals = np.where(earners, earnings, totals)
    shares = ratio(sam.values[:, inside], totals[inside]) * _home_shares(sam)[:, None]
    inverse = _inverse(shares[inside], labels, data.source.name, households)
    per_unit = {
        "output": sam.has(*PRODUCERS)[inside] * (1 - _not_output(sam, is_table)[inside]),
        "value_added": shares[sam.has("factor", "factor_tax")].sum(0)
        * sam.has(*PRODUCERS, "pass_through")[inside],
    }
    if households:
        per_unit["household_income"] = earners[inside] * 1.0
    if settings and settings.table("emissions"):
        per_unit["emissions"] = ratio(_emissions(data, settings, sam), totals)[inside]
    by_kind = {kind: weights @ inverse for kind, weights in per_unit.items()}
    demand = _demand(demands, labels)
    return Multipliers(data, sam, inside, shares[inside], inverse, by_kind, demand, households)


def _emissions(data: Data, settings: Settings, sam: Sam) -> Array:
    """Those of each account, at the benchmark."""
    from cgerun.analysis.calibration import calibrate
    from cgerun.model.blocks import Emissions

    emissions = calibrate(data, settings).economy.block(Emissions)
    amounts = dict(zip(emissions.sam.data.names, emissions.emissions0.tolist()))
    return np.array([amounts.get(name, 0.0) for name in sam.names])


def _endogenous(sam: Sam, households: bool, is_table: bool) -> Mask:
    inside = sam.has(*GOODS, *MARGINS)
    hands_on = sam.has("pass_through")
    if is_table:  # its commodities are imports; of final demand, only consumption follows income
        inside &= ~sam.has("commodity") | sam.values[sam.has(*PRODUCERS)].any(0)
        hands_on &= [is_consumption(account) for account in sam.accounts]
    if households:
        inside |= sam.has("factor", "household", "enterprise")
    for _ in range(_LONGEST_CHAIN):  # what only hands on endogenous payments is endogenous
        inside |= hands_on & ~sam.values[:, ~inside].any(1)
    return inside


def _home_shares(sam: Sam) -> Array:
    """The share of home purchases that is met at home, where imports and their duties are booked
    as negative sales. Exports come from home output alone."""
    abroad = sam.has("world", "tariff", "sales_tax")
    imports = -np.minimum(sam.values[:, abroad], 0).sum(1) * sam.has(*MARKETS)
    return (1 - ratio(imports, sam.values[:, ~abroad].sum(1))).clip(0, 1)


def _not_output(sam: Sam, is_table: bool) -> Array:
    """The share of each sector's account that is supply of its good, but not output."""
    # In an input-output table, what a sector buys abroad is an input.
    abroad = () if is_table else ("world",)
    trade = sam.has("tariff", "export_tax", "sales_tax", *MARGINS, *abroad)
    share = ratio(sam.values[trade].sum(0), sam.values.sum(0))
    return np.where(_is_further_stage(sam) & (not is_table), 1.0, share) * sam.has("sector")


def _is_further_stage(sam: Sam) -> Mask:
    """Accounts that hire nothing and pass a good on: they have one supplier, take deliveries from
    activities, or are the only buyer at home of what a supplier sells."""
    goods = sam.has(*GOODS)
    buys = (sam.values[goods] != 0) & ~sam.has("world")
    is_delivery = sam.has("activity")[goods] | (buys.sum(1) == 1)
    passes_on = (buys.sum(0) <= 1) | buys[is_delivery].any(0)
    return passes_on & ~sam.values[sam.has("factor", "pass_through")].any(0)


def _inverse(coefficients: Array, labels: list[str], name: str, households: bool) -> Array:
    try:
        inverse = np.linalg.inv(np.eye(len(coefficients)) - coefficients)
    except np.linalg.LinAlgError:
        inverse = np.full(coefficients.shape, np.inf)
    # Hawkins and Simon: a productive table meets every demand with outputs that are not negative.
    if np.abs(inverse).max() < _LARGEST_MULTIPLIER and (inverse.sum(0) > 0).all():
        return inverse
    closed = [labels[i] for i in np.flatnonzero(coefficients.sum(0) >= 1 - _SINGULAR)]
    advice = (
        "Without saving, taxes or imports there are no SAM multipliers: leave out --households."
        if households
        else "Check their value added."
    )
    raise InputError(
        f"{name} is not productive: {listed(closed) or 'its sectors'} spend all that they get, or "
        f"more, on the accounts inside the model, so no output could meet a new demand. {advice}",
        kind="not_productive",
        accounts=closed,
    )


def _demand(demands: Sequence[str], labels: list[str]) -> Array | None:
    demand = np.zeros(len(labels))
    for text in demands:
        name, equals, number = (part.strip() for part in text.rpartition("="))
        amount, is_percent = names.number(number, f"--demand {text}") if equals else (0.0, True)
        if is_percent or not np.isfinite(amount):
            problem = f"--demand {text}: write NAME=AMOUNT, with the amount in the table's money."
            raise InputError(problem, kind="bad_option")
        if not (matches := names.matching(name.strip('"'), labels)):
            problem = f"'{name}' is not an account inside the model. {nearest(name, labels)}"
            raise InputError(f"--demand: {problem}", kind="unknown_account", accounts=[name])
        demand[matches] += amount
    return demand if demands else None
