"""Targets: fix a result, and free a parameter to reach it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.calibration import Calibration
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, listed
from cgerun.model.core import Economy, Point
from cgerun.model.core.parts import Range
from cgerun.model.national_accounts import SOURCES
from cgerun.model.shocks.apply import offsets, percentage_refused
from cgerun.model.shocks.language import LARGEST, Shock
from cgerun.model.shocks.settable import entries_of, settable, starting_value, value_of, with_values

# These are differences of large sums, so their precision is relative to GDP.
_BALANCES = ("ev", "cv", "total_ev", "net_gain", "lump_sum_adjustment", "trade_balance", *SOURCES)
_LARGE = 0.1  # a share of GDP that counts as a large sum of money


@dataclass(frozen=True)
class Target:
    text: str
    result: str
    place: int  # among all results
    goal: float
    size: float  # what the miss is measured against
    freed: dict[str, Mask]
    unit: float = 1.0  # an amount that would be a large change

    def applied(self, economy: Economy, amount: float) -> Economy:
        """A rate gets the amount added, as do entries that are all zero. Others are multiplied."""
        old = {key: starting_value(economy, key) for key in self.freed}
        is_zero = not any(old[key][chosen].any() for key, chosen in self.freed.items())
        for key, chosen in self.freed.items():
            parameter = settable(economy)[key]
            if is_zero or parameter.kind in ("tax", "rate", "duty"):
                new = old[key] + amount
            elif parameter.range is Range.POSITIVE or parameter.kind == "limit":
                new = old[key] * np.exp(amount)
            else:
                new = old[key] * (1 + amount)
            economy = with_values(economy, key, np.where(chosen, new, value_of(economy, key)))
        return economy


def read(calibration: Calibration, shock: Shock, before: Array) -> Target:
    """`before` holds the results that the operator applies to."""
    assert shock.by
    economy, keys = calibration.economy, calibration.select(names.join(shock.name, *shock.index))
    if len(keys) > 1:
        raise InputError(
            f"'{shock.text}' names {listed(keys, 3)}. A target names one result, or a group."
        )
    if shock.name == "tax_revenue" and economy.closure.government == "lump_sum":
        raise InputError(
            f"'{shock.text}': the balancing lump sum counts in tax_revenue, and undoes any change "
            "in it. Aim at revenue_before_lump_sum."
        )
    is_rate = shock.name in ("unemployment", "tax_adjustment", "saving_adjustment")
    if shock.is_percent and (shock.operator == "*=" or not is_rate):
        raise InputError(percentage_refused(shock))
    freed = entries_of(economy, *shock.by)
    for key, chosen in freed.items():
        for text in offsets(economy, key.removeprefix("gross_"), chosen, "the target", shock.by[1]):
            raise InputError(f"'{shock.text}' frees what the closure adjusts. {text}")
    old = before[place := calibration.place[keys[0]]]
    goal = float(shock.applied(np.array(old)))
    if not abs(goal) < LARGEST:
        raise InputError(f"'{shock.text}' gives a number too large to use.")
    least = _LARGE * before[calibration.place["real_gdp"]] * (shock.name in _BALANCES)
    size = max(abs(old), abs(goal), least) or 1.0
    return Target(shock.text, keys[0], place, goal, size, freed, _unit(economy, freed))


def _unit(economy: Economy, freed: dict[str, Mask]) -> float:
    """1 for a rate or a multiple. For money that starts at zero, a tenth of factor incomes."""
    key, chosen = next(iter(freed.items()))
    if key == "carbon_tax":
        return float(economy.variables["permit_price"].magnitude[0])
    if settable(economy)[key].kind == "quantity" and not economy.p[key][chosen].any():
        return float(_LARGE * economy.sam.factor_income / chosen.sum())
    return 1.0


def freed(economy: Economy, targets: Sequence[Target], amounts: Array) -> Economy:
    for target, amount in zip(targets, amounts):
        economy = target.applied(economy, amount)
    return economy


def with_limits_on(economy: Economy, targets: Sequence[Target], at: Point) -> Economy:
    """A limit that a target frees cannot be multiplied if it is infinite. So it starts where it
    just binds at this point, unless it has a starting value of its own."""
    for key, level in at.limited():
        chosen = np.any([target.freed.get(key, level < -np.inf) for target in targets], axis=0)
        if (is_off := chosen & np.isinf(starting_value(economy, key)) & (level > 0)).any():
            economy = economy.changed({key: np.where(is_off, level, economy.p[key])})
    return economy
