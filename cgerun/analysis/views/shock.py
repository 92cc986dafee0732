"""One solved shock, with its results by name and their order of interest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Change, Solved, change, changes, gains, prepare
from cgerun.analysis.overview import Overview
from cgerun.analysis.words import Words
from cgerun.arrays import Array, Ints, Mask, ratio
from cgerun.model.benchmark.groups import GroupResults
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.core import Economy
from cgerun.model.national_accounts import SOURCES
from cgerun.model.shocks.language import parse_all

SOLVER_ERROR = 1e-10  # of GDP, or of a total: a smaller change is the solver's error
_RATE_ROUNDING = 1e-11
_SAME_CHANGE = 1e-7  # in percent
_TINY = 0.03  # of the average account
_BEHIND = 0.99  # keeps a tiny account just behind the largest mover


def beyond(value: float, noise: float) -> float:
    """The value, or zero if it is only rounding error."""
    return value if abs(value) > noise else 0.0


def revenue_name(*compared: Calibration) -> str:
    """The result to show as revenue. It leaves out a balancing lump sum, which would hide what a
    tax raises, unless some of the models balance their budgets in another way."""
    raised = "revenue_before_lump_sum"
    return raised if all(raised in each.results for each in compared) else "tax_revenue"


def shows_welfare(keys: Sequence[str]) -> bool:
    return any(key.partition("[")[0] in ("ev", "cv", "total_ev", "net_gain") for key in keys)


def results_in_order(
    calibration: Calibration, solved: Solved, before: Array | None = None
) -> dict[str, Change]:
    """The net gain leads, if any part of it moves beside EV."""
    results = changes(calibration, solved.values, before)
    first = ("net_gain", "total_ev") if gains(calibration, solved.values, before) else ()
    return {key: results[key] for key in first} | results


@dataclass(frozen=True)
class Movers:
    """The entries of one result."""

    accounts: tuple[Ints, ...]
    old: Array
    new: Array
    size: Array  # in money, before or after

    @cached_property
    def change(self) -> Array:
        """In percent."""
        return 100 * ratio(self.new - self.old, self.old)

    @cached_property
    def is_tiny(self) -> Mask:
        return self.size < _TINY * self.size.mean()

    @cached_property
    def interest(self) -> Array:
        """The size of each change, scaled down for tiny accounts so that none ranks first."""
        size = np.abs(np.where(self.old == 0, 100.0 * (self.new != 0), self.change))
        damped = size * ratio(self.size, _TINY * self.size.mean())
        return np.where(self.is_tiny, np.minimum(damped, _BEHIND * size[~self.is_tiny].max()), size)

    def extremes(self) -> tuple[int, int]:
        """The places of the largest rise and the largest fall, tiny accounts aside."""
        usual = np.flatnonzero(~self.is_tiny)
        return int(usual[self.change[usual].argmax()]), int(usual[self.change[usual].argmin()])


@dataclass(frozen=True)
class View:
    words: Words
    solved: Solved
    overview: Overview

    @property
    def calibration(self) -> Calibration:
        return self.words.calibration

    @cached_property
    def shocked(self) -> Economy:
        """After the ordinary shocks, which may have changed elasticities."""
        return prepare(self.calibration, parse_all(self.solved.shocks)).economy

    @cached_property
    def noise(self) -> float:
        """The largest sum of money that counts as rounding error."""
        return SOLVER_ERROR * float(self.values("real_gdp")[0][0])

    @cached_property
    def gains(self) -> dict[str, float]:
        parts = gains(self.calibration, self.solved.values, self.overview.before)
        return {name: float(gain) for name, gain in parts.items()}

    @property
    def population(self) -> Array | None:
        """By account. Over years, it grows."""
        persons = self.calibration.economy.closure.population
        return None if persons is None else persons * self.overview.population

    def has(self, name: str) -> bool:
        return name in self.calibration.results or name == "consumer_price"

    def values(self, name: str) -> tuple[Array, Array]:
        """Before and after."""
        if name == "consumer_price":
            prices = self.overview.consumer_prices.values
            return np.ones(len(prices)), prices
        where = self.calibration.slices[name]
        return self.overview.before[where], self.solved.values[where]

    def total(self, name: str) -> tuple[float, float]:
        """Before and after, summed over accounts. A move from zero by rounding is dropped."""
        old, new = (float(each.sum()) for each in self.values(name))
        is_rate = name in ("tax_adjustment", "saving_adjustment")
        return old, new if old else beyond(new, _RATE_ROUNDING if is_rate else self.noise)

    def added(self, name: str) -> float:
        """The change in a total; zero if there is no such result."""
        old, new = self.total(name) if self.has(name) else (0.0, 0.0)
        return beyond(new - old, SOLVER_ERROR * abs(old))

    def growth(self, name: str) -> float:
        """The change in a total, in percent."""
        return 100 * self.added(name) / (self.total(name)[0] or np.inf)

    def _result(self, name: str) -> Indexed:
        prices = self.overview.consumer_prices
        return prices if name == prices.name else self.calibration.results[name]

    def movers(self, name: str) -> Movers:
        result, (old, new) = self._result(name), self.values(name)
        weights = result.weights
        size = np.maximum(np.abs(old), np.abs(new)) if weights is None else np.abs(weights)
        return Movers(result.index, old, new, size)

    def by_group(self, name: str) -> dict[int, tuple[float, float]]:
        """Before and after, for each group with members among a result's accounts."""
        if not self.has(name) or not self.words.labels.groups:
            return {}
        result = self._result(name)
        grouping = GroupResults(result, self.words.labels)
        old, new = (grouping.of(result.holding(each)).values for each in self.values(name))
        entries = grouping.of(result).accounts()
        pairs = zip(entries, zip(old.tolist(), new.tolist()))
        return {entry[0]: pair for entry, pair in pairs if len(entry) == 1}

    def group_changes(self, names: Iterable[str]) -> dict[str, dict[int, float | None]]:
        """In percent, by result and group."""
        return {
            name: {group: change(*pair).percent_change for group, pair in groups.items()}
            for name in names
            if (groups := self.by_group(name))
        }

    @property
    def gain_sources(self) -> dict[str, float]:
        """The net gain by where it comes from; nothing, if it all arises at home."""
        sources = {name: self.total(name)[1] for name in SOURCES if self.has(name)}
        return sources if any(list(sources.values())[1:]) else {}

    @property
    def taxes_consumers(self) -> bool:
        """Whether what households pay has moved apart from the prices before tax."""
        paid, prices = self.movers("consumer_price"), self.movers("price")
        _, own, theirs = np.intersect1d(paid.accounts[0], prices.accounts[0], return_indices=True)
        return not np.allclose(paid.change[own], prices.change[theirs], rtol=0, atol=_SAME_CHANGE)
