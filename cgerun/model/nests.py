"""The one building block: constant-elasticity nests, in logs of prices. Equations (N1), (N2)."""

import numpy as np

from cgerun.arrays import Array, Ints, ratio, total_by

_FLOOR = 1e-100  # stands for a zero price


def log(values: Array) -> Array:
    return np.log(np.maximum(values, _FLOOR))


def exp(values: Array) -> Array:
    return np.exp(np.minimum(values, 600))


def _power(sigma: Array) -> Array:
    """1 − σ, a hair from zero at σ = 1: expm1 and log1p then give the Cobb-Douglas limit."""
    return np.where(sigma == 1, 1e-30, 1 - sigma)


class Nests:
    """Many nests at once. Each cell belongs to one `owner`, and has its own price."""

    def __init__(self, owner: Ints, values: Array, sigma: Array) -> None:
        self.owner, self.count = owner, len(sigma)
        self.total = total_by(owner, values, self.count)
        self.shares = ratio(values, self.total[owner])
        self.power = _power(sigma)
        self.cell_sigma = np.where(values != 0, sigma[owner], 0)
        self.cell_power = np.where(values != 0, self.power[owner], 0)

    def index(self, log_prices: Array) -> Array:
        """The log of each nest's price index (N1). Measured from the geometric mean, the sum is
        never negative, so no digits are lost at any σ."""
        mean = total_by(self.owner, self.shares * log_prices, self.count)
        spread = np.expm1(np.minimum(self.cell_power * (log_prices - mean[self.owner]), 600))
        return (
            mean
            + np.log1p(np.maximum(total_by(self.owner, self.shares * spread, self.count), 0))
            / self.power
        )

    def use(self, log_index: Array, log_prices: Array) -> Array:
        """Each cell's quantity per unit of its nest, relative to the benchmark (N2)."""
        return exp(self.cell_sigma * (log_index[self.owner] - log_prices))


class SharedNests:
    """Nests, one a column, whose rows cost the same in all of them. Columns with the same σ need
    only a matrix product."""

    def __init__(self, shares: Array, sigma: Array) -> None:
        self.shares, self.sigma = shares, sigma
        self.total = shares.sum(0)
        self.sigmas, self.group = np.unique(sigma, return_inverse=True)
        self.members = (
            self.group[:, None] == np.arange(len(self.sigmas)) if len(self.sigmas) <= 16 else None
        )
        self.power = _power(self.sigmas)
        self.near_one = np.abs(self.power) < 0.05

    def index(self, log_prices: Array) -> Array:
        scaled = np.minimum(np.multiply.outer(log_prices, self.power), 600)
        terms = np.where(self.near_one, np.expm1(scaled), np.exp(scaled))
        if self.members is None:
            sums = np.einsum("ij,ij->j", self.shares, terms[:, self.group])
        else:
            sums = ((terms.T @ self.shares) * self.members.T).sum(0)
        near = self.near_one[self.group]
        sums = np.where(self.total != 0, sums / np.where(self.total != 0, self.total, 1), ~near)
        logs = np.where(
            near, np.log1p(np.maximum(sums, -1 + 1e-16)), np.log(np.maximum(sums, 1e-300))
        )
        return logs / self.power[self.group]

    def demand(self, size: Array, log_index: Array, log_prices: Array) -> Array:
        """The total quantity of each row, when each nest has the given size."""
        pull = size * exp(self.sigma * log_index)
        cheapness = exp(-np.multiply.outer(log_prices, self.sigmas))
        if self.members is None:
            return (self.shares * cheapness[:, self.group]) @ pull
        return ((self.shares @ (self.members * pull[:, None])) * cheapness).sum(1)

    def cells(self, size: Array, log_index: Array, log_prices: Array) -> Array:
        quantities = exp(-np.multiply.outer(log_prices, self.sigmas))[:, self.group]
        quantities *= self.shares
        quantities *= size * exp(self.sigma * log_index)
        return quantities
