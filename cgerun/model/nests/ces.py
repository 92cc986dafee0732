"""Constant-elasticity nests, in logarithms of prices. Equations (N1) and (N2)."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints, or_one, total_by

MOST_ELASTICITIES = 16  # distinct values for which a matrix of nests is still quicker than cells
TRACE = 1e-30  # of its benchmark: a quantity that is as good as zero
_HAIR = 1e-30  # stands for 1 − σ where σ is 1
_ZERO_PRICE = 1e-100  # stands for zero inside a logarithm
_HIGHEST_LOG = 600  # whose exponential is still far from overflow
_NEAR_COBB_DOUGLAS = 0.05  # in 1 − σ: plain exp and log would lose digits there


def log(values: Array) -> Array:
    return np.log(np.maximum(values, _ZERO_PRICE))


def exp(values: Array) -> Array:
    return np.exp(np.minimum(values, _HIGHEST_LOG))


def _power(sigma: Array) -> Array:
    """1 − σ, a hair from zero at σ = 1: expm1 and log1p then give the Cobb-Douglas limit."""
    return np.where(sigma == 1, _HAIR, 1 - sigma)


class Nests:
    """Many nests at once. Each input belongs to one `owner`, and has its own price."""

    def __init__(self, owner: Ints, values: Array, sigma: Array) -> None:
        self.owner, self.count = owner, len(sigma)
        self.total = total_by(owner, values, self.count)
        self.shares = values / or_one(self.total)[owner]
        self.power = _power(sigma)
        self.input_sigma = sigma[owner] * (values != 0)
        self.input_power = self.power[owner] * (values != 0)

    def index(self, log_prices: Array) -> Array:
        """The log of each nest's price (N1). Measured from the geometric mean, the sum is never
        negative, so no digits are lost at any σ."""
        mean = total_by(self.owner, self.shares * log_prices, self.count)
        spread = np.expm1(
            np.minimum(self.input_power * (log_prices - mean[self.owner]), _HIGHEST_LOG)
        )
        excess = total_by(self.owner, self.shares * spread, self.count)
        return mean + np.log1p(np.maximum(excess, 0)) / self.power

    def use(self, log_index: Array, log_prices: Array) -> Array:
        """Each input's quantity for a unit of its nest, relative to the benchmark (N2)."""
        return exp(self.input_sigma * (log_index[self.owner] - log_prices))


class TradeChoice(NamedTuple):
    """A nest's price, and its two quantities for each unit, all relative to the benchmark."""

    price: Array
    home: Array
    foreign: Array


class HomeOrForeign:
    """For each account, a nest of a home and a foreign good."""

    def __init__(self, home: Array, foreign: Array, sigma: Array) -> None:
        self.count, self.is_foreign, self.has_choice = len(home), foreign != 0, foreign.any()
        owners = np.tile(np.arange(self.count), 2)
        self.nests = Nests(owners, np.concatenate([home, foreign]), sigma)

    def at(self, home: Array, foreign: Array) -> TradeChoice:
        if not self.has_choice:
            return TradeChoice(home, *np.ones((2, self.count)))
        log_prices = log(np.concatenate([home, foreign]))
        log_index = self.nests.index(log_prices)
        use = self.nests.use(log_index, log_prices)
        price = np.where(self.is_foreign, exp(log_index), home)
        return TradeChoice(price, use[: self.count], use[self.count :])


class NestMatrix:
    """Nests, one a column, whose rows cost the same in all of them. The columns that share a σ
    need only a matrix product."""

    def __init__(self, shares: Array, size: Array, sigma: Array) -> None:
        self.shares, self.size, self.sigma, self.total = shares, size, sigma, shares.sum(0)
        self.value = self.total * size
        sigmas, kind = np.unique(sigma, return_inverse=True)
        columns = [np.flatnonzero(kind == k) for k in range(len(sigmas))]
        self.order = np.argsort(np.concatenate(columns))
        self.parts = [
            (float(each), own, shares[:, own] if len(sigmas) > 1 else shares)
            for each, own in zip(sigmas, columns)
        ]

    def index(self, log_prices: Array) -> Array:
        indexes = []
        for sigma, columns, shares in self.parts:
            power, whole = _power(np.array(sigma)), self.total[columns]
            scaled = np.minimum(power * log_prices, _HIGHEST_LOG)
            if abs(power) < _NEAR_COBB_DOUGLAS:
                mean = (np.expm1(scaled) @ shares) / or_one(whole)
                indexes.append(np.log1p(np.maximum(mean, np.nextafter(-1, 0))) / power)
            else:
                mean = (np.exp(scaled) @ shares) / or_one(whole) + (whole == 0)
                indexes.append(np.log(np.maximum(mean, np.finfo(float).tiny)) / power)
        return np.concatenate(indexes)[self.order]

    def demand(self, level: Array, log_index: Array, log_prices: Array) -> Array:
        """The total quantity of each row, when each nest runs at the given level."""
        pull = level * self.size * exp(self.sigma * log_index)
        first, *others = (
            (pull[columns] @ shares.T) * exp(-sigma * log_prices)
            for sigma, columns, shares in self.parts
        )
        return sum(others, first)

    def cells(self, level: Array, log_index: Array, log_prices: Array) -> Array:
        quantities = np.multiply.outer(-log_prices, self.sigma)
        np.exp(np.minimum(quantities, _HIGHEST_LOG, out=quantities), out=quantities)
        quantities *= self.shares
        quantities *= level * self.size * exp(self.sigma * log_index)
        return quantities
