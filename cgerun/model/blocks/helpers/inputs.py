"""The benchmark inputs of activities, laid out as the leaves of their trees."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints, Mask, or_one, total_by
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.core import Values
from cgerun.model.core.parts import Purchases
from cgerun.model.nests.ces import MOST_ELASTICITIES, NestMatrix, Nests, exp, log
from cgerun.model.nests.nesting import INTERMEDIATE, TOP, VALUE_ADDED, Nesting
from cgerun.model.nests.tree import Shape, Tree
from cgerun.sam.roles.payments import MARKETS, PRODUCERS

_NEAR_LEONTIEF = 0.5  # below this σ, powers are taken from the largest input, lest they overflow
_LEAST_SIGMA = 1e-9  # stands for zero in a divisor


class Structure(NamedTuple):
    """The tree's leaves are the inputs, factors first, and then each activity's bundle of all other
    goods. A negative input is outside the nests, in fixed proportion."""

    account: Ints
    user: Ints
    quantity: Array
    negative: Array  # the value of each negative input, with tax; zero for the others
    goods: tuple[Ints, Ints]  # the account and user of those inputs that are goods
    bundles: NestMatrix
    tree: Tree


class Inputs:
    def __init__(
        self, sam: Benchmark, nesting: Nesting, factors: Purchases, factor_tax: Array
    ) -> None:
        self.sam, self.nesting, self.factors, self.factor_tax = sam, nesting, factors, factor_tax
        self.activities = sam.where(*PRODUCERS)
        sells_directly = sam.has("activity") & ((sam.cells != 0) & ~sam.has("commodity")).any(1)
        self.goods = np.flatnonzero(sam.has(*MARKETS) | sells_directly)
        self.bought = sam.between(self.goods, self.activities)
        self.is_claimed = nesting.claimed[self.goods]
        self._layouts: dict[bytes, tuple[Ints, Ints, Shape]] = {}

        # The value of each nest, by kind and activity; and the shares of the built-in ones.
        row, column = np.nonzero((self.bought > 0) & self.is_claimed[:, None])
        kind = nesting.kind_of(self.goods[row], self.activities[column])
        is_taken = kind != INTERMEDIATE
        row, column, kind = row[is_taken], column[is_taken], kind[is_taken]
        left = np.maximum(self.bought, 0)
        left[row, column] = 0
        self.pay = np.maximum(factors.quantity, 0) * (1 + factor_tax)
        self.factor_kind = nesting.kind_of(factors.good, factors.user)
        self.totals = nesting.totals(
            np.concatenate([self.factor_kind, kind, np.full(len(self.activities), INTERMEDIATE)]),
            np.concatenate([factors.user, self.activities[column], self.activities]),
            np.concatenate([self.pay, self.bought[row, column], left.sum(0)]),
        )
        self.value_added_share = self.totals[VALUE_ADDED] / or_one(self.totals[TOP])
        self.factor_share = self.pay / or_one(self.totals[VALUE_ADDED])[factors.user]
        left /= or_one(self.totals[INTERMEDIATE, self.activities])
        self.intermediate_share = left

    def choices(self) -> Ints:
        """How many inputs each built-in nest has, by kind and activity."""
        counts = self._layout(self.is_claimed)[2].inputs[: INTERMEDIATE + 1].copy()
        in_matrix = np.count_nonzero(self.intermediate_share[~self.is_claimed], axis=0)
        counts[INTERMEDIATE, self.activities] += np.maximum(in_matrix - 1, 0)
        return counts

    def sigmas(self, p: Values) -> Array:
        return self.nesting.sigmas(p, p.sigma_output, p.sigma_value_added, p.sigma_intermediate)

    def structure(self, p: Values, differs: Mask) -> Structure:
        """Goods are listed one by one if a nest of the settings takes them, or if their price
        `differs` from one activity to another."""
        matrix_sigma = p.sigma_intermediate[self.activities]
        is_listed = self.is_claimed | differs[self.goods]
        is_listed |= len(set(matrix_sigma.tolist())) > MOST_ELASTICITIES
        row, column, shape = self._layout(is_listed)
        # The shares are parameters, so that replication can find a wrong one.
        value_added = (p.value_added_share * self.totals[TOP])[self.factors.user]
        pay = np.where(self.factor_kind == VALUE_ADDED, p.factor_share * value_added, self.pay)
        is_outside = self.factors.quantity < 0
        factors = np.where(is_outside, self.factors.quantity, pay / (1 + self.factor_tax))
        size, shares = self.totals[INTERMEDIATE, self.activities], p.intermediate_share
        cells = self.bought[row, column]
        is_left = self.intermediate_share[row, column] != 0
        bought = np.where(is_left, shares[row, column] * size[column], cells)
        if is_listed.any():
            shares = shares * ~is_listed[:, None]
        bundles = NestMatrix(shares, size, matrix_sigma * (not is_listed.all()))
        leaves = [pay * ~is_outside, bought * (cells > 0), bundles.value]
        goods = self.goods[row], self.activities[column]
        return Structure(
            np.append(self.factors.good, goods[0]),
            np.append(self.factors.user, goods[1]),
            np.append(factors, bought),
            np.minimum(np.append(self.factors.quantity * (1 + self.factor_tax), cells), 0),
            goods,
            bundles,
            Tree(shape, np.concatenate(leaves), self.sigmas(p)),
        )

    def _layout(self, is_listed: Mask) -> tuple[Ints, Ints, Shape]:
        """The listed purchases of goods, and the shape of the trees."""
        key = is_listed.tobytes()
        if key not in self._layouts:
            row, column = np.nonzero((self.bought < 0) | (self.bought > 0) & is_listed[:, None])
            user = np.concatenate([self.factors.user, self.activities[column], self.activities])
            kinds = self.nesting.kind_of(self.goods[row], self.activities[column])
            kind = np.concatenate(
                [self.factor_kind, kinds, np.full(len(self.activities), INTERMEDIATE)]
            )
            in_matrix = ~is_listed @ self.intermediate_share > 0
            is_nested = np.concatenate([self.pay > 0, self.bought[row, column] > 0, in_matrix])
            self._layouts[key] = row, column, self.nesting.shape(kind, user, is_nested)
        return self._layouts[key]

    def value_added_scale(self, p: Values) -> Array:
        """The A of VA = A·(Σ δ F^ρ)^(1/ρ), over the factors that are left in value added: their
        value over a power mean of their quantities."""
        user, sigma, count = self.factors.user, p.sigma_value_added, self.sam.count
        pay = self.pay * (self.factor_kind == VALUE_ADDED)
        quantity = pay / (1 + self.factor_tax)
        mean, largest = Nests(user, pay, 2 - 1 / np.maximum(sigma, _LEAST_SIGMA)), np.zeros(count)
        np.maximum.at(largest, user, quantity)
        relative = log(quantity / or_one(largest)[user]) * (quantity > 0)
        # At a low σ the exponent is huge and positive, so the plain formula is the safe one.
        plain = log(total_by(user, mean.shares * exp(mean.input_power * relative), count))
        log_mean = np.where(sigma < _NEAR_LEONTIEF, plain / mean.power, mean.index(relative))
        return mean.total / or_one(largest * np.exp(log_mean * (largest > 0)))
