"""The model as a square system for the solver.

Unknowns are logarithms and residuals are log ratios, which keeps large shocks nearly linear; sums
of money may be negative, so they take asinh. cpi is held, and its condition takes the place of the
richest household's income, which Walras' law then implies."""

import copy
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cgerun.analysis.solving.limits import solvable
from cgerun.arrays import Array, Ints, Mask
from cgerun.model.blocks import Supply
from cgerun.model.core import Economy, Point, Values, union
from cgerun.model.core.parts import Variable
from cgerun.solver.bounds import Bounds
from cgerun.solver.roots import Problem

_SOFT = 0.1  # added to both sides of a condition whose sides may both vanish
_TINY = 1e-300  # stands for zero in a logarithm
_LEAST_SLACK = 1e-5  # of a condition whose variable is zero
_LEAST_SIDE = 1e-200  # of a condition, so that a ratio of two stays finite
_SAME_BRANCH = 0.6  # the largest change in a logarithm that stays on one branch
_VISIBLE = -4  # the logarithm below which a variable has all but vanished


class System:
    """For the economies on a path. `at_zero` holds a variable there, whatever its condition
    says."""

    def __init__(self, *economies: Economy, cpi: float = 1.0, at_zero: str = "") -> None:
        economy, variables = economies[-1], economies[-1].variables
        self.held = {key for key, variable in variables.items() if variable.is_held}
        self.given = economy.start.having({key: np.full(1, cpi) for key in self.held})
        if at_zero:
            self.given[at_zero] = 0 * self.given[at_zero]
        masks = union(pair for each in economies for pair in each.active.items())
        sought = masks.keys() - {*self.held, at_zero}
        self.keys = sorted(sought, key=lambda key: (not variables[key].is_bounded, key))
        # All entries of those variables stand end to end; the unknowns are those that exist.
        ends = np.cumsum([len(masks[key]) for key in self.keys]).tolist()
        self.slices = {key: slice(a, b) for key, a, b in zip(self.keys, [0, *ends], ends)}
        self.exists = np.concatenate([masks[key] for key in self.keys])
        self.places = np.flatnonzero(self.exists)
        self.rank = np.maximum(np.cumsum(self.exists) - 1, 0)
        self.all_start = np.concatenate([variables[key].values for key in self.keys])
        self.owner = np.searchsorted(ends, self.places, side="right")

        def of_unknowns(attribute: Callable[[Variable], ArrayLike]) -> Array:
            return self._each({key: attribute(variables[key]) for key in self.keys})

        kinds = np.array([variables[key].kind for key in self.keys])[self.owner]
        self.bounded = count = int(np.isin(kinds, ("positive", "rate")).sum())
        self.is_rate, self.is_price = kinds[:count] == "rate", kinds[count:] == "price"
        self.is_quantity = of_unknowns(lambda variable: variable.is_nominal)[:count] == 0
        self.unit = of_unknowns(lambda variable: variable.magnitude)
        self.size = of_unknowns(lambda variable: variable.size)
        self.sign = of_unknowns(lambda variable: -1 if variable.raises_money else 1)

        start = self.all_start[self.places] / self.unit
        start[:count] /= 1 - start[:count] * self.is_rate  # as odds, a rate has no upper bound
        self.bounded_start, self.free_start = start[:count], np.arcsinh(start[count:])
        expected = union(pair for each in economies for pair in each.ask("may_vanish", each))
        vanishing = self._each(expected)[:count] > 0
        self._allow(vanishing, vanishing | (start[:count] == 0))
        self.has_switches = bool((self.vanishing & self.is_quantity).any())
        self.has_switches |= economy.block(Supply).has_price_takers(economy)

        incomes = variables["income"].values * economy.sam.has("household")
        self.richest = int(incomes.argmax())
        self.sides = self.places.copy()  # where the two sides of each unknown's condition stand
        omitted = self.rank[self.slices["income"].start + self.richest]
        self.sides[omitted], self.size[omitted] = ends[-1], variables["cpi"].size[0]
        self.sign[omitted] = -1
        # In judging how far a root has moved, small accounts count for less.
        self.weights = np.sqrt(self.size / economy.sam.factor_income).clip(0, 1)
        self.weights[np.isin(kinds, ("rate", "price")) | (self.sign < 0) & (kinds == "number")] = 1
        self.clusters = of_unknowns(partial(_cluster, economy.block(Supply).market)).astype(int)

    def _allow(self, vanishing: Mask, soft: Mask) -> None:
        self.vanishing = vanishing | (self.bounded_start == 0)
        self.bounds = Bounds(self.bounded_start, self.vanishing * 1.0)
        self.soft = _SOFT * (soft & ~self.is_rate)

    def allowing(self, vanishing: Mask, soft: Mask) -> "System":
        """The same system, in which these unknowns may reach zero, and both sides of these
        conditions."""
        other = copy.copy(self)
        other._allow(vanishing, soft)
        return other

    def widened(self, more: Mask, sharp: Mask | None = None) -> "System":
        """Any condition's sides may then reach zero too, unless it must stay `sharp`."""
        soft = np.ones(self.bounded, dtype=bool) if sharp is None else ~sharp | (self.soft > 0)
        return self.allowing(more | self.vanishing, soft)

    def inside(self, anchor: Array) -> "System":
        """The same system, in which no variable reaches zero: each bounded unknown is the logarithm
        of its level over `anchor`."""
        other, none = copy.copy(self), np.zeros(self.bounded)
        other.vanishing, other.bounds = none > 0, Bounds(anchor, none)
        other.soft = self.soft * (self.bounded_start == 0)
        return other

    @property
    def corners(self) -> Array:
        """The value of each unknown at which its variable is zero."""
        return np.append(self.bounds.corner, np.full(len(self.places) - self.bounded, -np.inf))

    def levels(self, v: Values) -> Array:
        """Those of the bounded variables, in the solver's units."""
        scaled = (self._each(v) / self.unit)[: self.bounded]
        return scaled / (1 - scaled * self.is_rate)

    def _each(self, by_key: Mapping[str, ArrayLike]) -> Array:
        """One number for each unknown; zero for those of a variable that is left out."""
        numbers = np.zeros(len(self.exists))
        for key in self.slices.keys() & by_key.keys():
            numbers[self.slices[key]] = by_key[key]
        return numbers[self.places]

    def name(self, unknown: int) -> tuple[str, int]:
        """The variable that an unknown stands for, and the place in it."""
        key = self.keys[self.owner[unknown]]
        return key, self.places[unknown] - self.slices[key].start

    def unpack(self, unknowns: Array) -> tuple[Values, Array]:
        """The variables, and the slack of the bounded ones' conditions."""
        bounded, slack = self.bounds.split(unknowns[: self.bounded])
        if self.is_rate.any():
            bounded = bounded / (1 + bounded * self.is_rate)
        free = unknowns[self.bounded :]
        free = np.where(self.is_price, np.exp(free), np.sinh(free + self.free_start))
        values = np.concatenate([bounded, free]) * self.unit
        values = np.where(self.exists, values[self.rank], self.all_start)
        return self.given.having({key: values[place] for key, place in self.slices.items()}), slack

    def pack(self, economy: Economy, v: Values) -> Array:
        """The unknowns for these variables. One that is zero takes up its condition's slack; if
        there is none, the branch to follow is that on which it stays zero."""
        count, bounded = self.bounded, self.levels(v)
        free = (self._each(v) / self.unit)[count:]
        free = np.where(
            self.is_price, np.log(np.abs(free) + _TINY), np.arcsinh(free) - self.free_start
        )
        unknowns = np.concatenate([self.bounds.join(bounded, np.zeros(count)), free])
        if (is_zero := (bounded == 0) & self.vanishing).any():
            unknowns[:count] -= is_zero * np.maximum(
                self.residual(economy, unknowns)[:count], _LEAST_SLACK
            )
        return unknowns

    def point(self, economy: Economy, unknowns: Array) -> Point:
        return Point(economy, self.unpack(unknowns)[0])

    def sides_of(self, at: Point) -> tuple[Array, Array]:
        """Those of each unknown's condition, relative to its size."""
        by_variable = solvable(at)
        conditions = [by_variable[key] for key in (*self.keys, "cpi")]
        left = np.concatenate([each.left for each in conditions])
        right = np.concatenate([each.right for each in conditions])
        return left[self.sides] / self.size, right[self.sides] / self.size

    def residual(self, economy: Economy, unknowns: Array) -> Array:
        v, slack = self.unpack(unknowns)
        (left, right), count = self.sides_of(Point(economy, v)), self.bounded
        # A side that has turned negative counts on the other side, which keeps the logs defined.
        more, less = left[:count] + self.soft, right[:count] + self.soft
        more, less = (
            np.maximum(a, _LEAST_SIDE) - np.minimum(b, 0) for a, b in ((more, less), (less, more))
        )
        free = np.arcsinh(left[count:]) - np.arcsinh(right[count:])
        return np.concatenate([np.log(more / less) - slack, free]) * self.sign

    def problem(self, economy: Economy) -> Problem:
        return Problem(partial(self.residual, economy), self.clusters)

    def visible(self, unknowns: Array) -> Array:
        """Once a variable has all but vanished, it no longer tells one branch from another."""
        return np.where(
            np.arange(len(unknowns)) < self.bounded, np.maximum(unknowns, _VISIBLE), unknowns
        )

    def distance(self, change: Array) -> float:
        """At most 1 if a root is near enough to its prediction to be on the same branch."""
        return float(np.abs(change * self.weights).max() / _SAME_BRANCH)


def _cluster(market: Ints, variable: Variable) -> Ints | int:
    """The prices and quantities of one market depend mostly on each other."""
    return market[variable.index[-1]] if variable.kind == "positive" and variable.index else -1
