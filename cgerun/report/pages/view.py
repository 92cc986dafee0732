"""One solved shock, arranged for the pages: its results by name, and their order of interest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Solved, gains, prepare
from cgerun.analysis.overview import Overview
from cgerun.analysis.words import Words, percent
from cgerun.arrays import Array, Ints, Mask, ratio
from cgerun.model.benchmark.groups import GroupResults
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.core.point import Economy
from cgerun.model.shocks.language import parse_all

_TINY = 0.03  # of the average account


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
        """The size of each change. A tiny account's counts for less, and never for most."""
        size = np.abs(np.where(self.old == 0, 100.0 * (self.new != 0), self.change))
        damped = size * ratio(self.size, _TINY * self.size.mean())
        return np.where(self.is_tiny, np.minimum(damped, 0.99 * size[~self.is_tiny].max()), size)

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
        """A sum of money that is mere rounding."""
        return 1e-10 * float(self.values("real_gdp")[0][0])

    @cached_property
    def gains(self) -> dict[str, float]:
        parts = gains(self.calibration, self.solved.values, self.overview.before)
        return {name: float(gain) for name, gain in parts.items()}

    @property
    def population(self) -> Array | None:
        """By account. Over years, it grows."""
        persons = self.calibration.economy.closure.population
        return None if persons is None else persons * self.overview.population

    def money(self, value: float) -> str:
        """Its size. With no unit to go by, a reader needs its share of GDP too."""
        share = percent(100 * value / self.total("real_gdp")[0])
        return self.words.money(value) + ("" if self.words.unit else f" ({share} of GDP)")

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
        """Summed over accounts. What was zero stays so, if it is mere rounding."""
        old, new = (float(each.sum()) for each in self.values(name))
        is_rate = name in ("tax_adjustment", "saving_adjustment")
        return old, new * bool(old or abs(new) > (1e-11 if is_rate else self.noise))

    def added(self, name: str) -> float:
        """The change in a total; zero if there is no such result."""
        old, new = self.total(name) if self.has(name) else (0.0, 0.0)
        return (new - old) * (abs(new - old) > 1e-10 * abs(old))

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
