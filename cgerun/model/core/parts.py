"""What a block declares: parameters, variables, conditions and flows."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.model.benchmark.indexed import Indexed

IS_FREE = "{} is in excess supply, and free"  # what a price of zero means


class Range(Enum):
    """The values that a parameter may take, in the words of a message."""

    ANY = "any number"
    TAX = "above -1 (-100%)"
    FRACTION = "between -1 and 1 (0.2 means 20%)"
    PART = "between 0 and 1"
    POSITIVE = "above zero"
    NOT_NEGATIVE = "zero or more"
    NEGATIVE = "below zero"
    NOT_POSITIVE = "zero or less"

    def holds(self, values: Array) -> Mask:
        return _TESTS[self](values)


_TESTS: dict[Range, Callable[[Array], Mask]] = {
    Range.ANY: np.isfinite,
    Range.TAX: lambda x: x > -1,
    Range.FRACTION: lambda x: np.abs(x) < 1,
    Range.PART: lambda x: (x >= 0) & (x <= 1),
    Range.POSITIVE: lambda x: x > 0,
    Range.NOT_NEGATIVE: lambda x: x >= 0,
    Range.NEGATIVE: lambda x: x < 0,
    Range.NOT_POSITIVE: lambda x: x <= 0,
}

# "tax" and "rate" are fractions, and "duty" is money for each unit. A "quantity" is a real sum of
# money, a "resource" an endowment or its productivity, and a "level" any other multiplier or price.
# A "preference" leaves the benchmark an equilibrium, whatever its value: an elasticity, or the
# coverage of a price of zero. A "share" is calibrated, so only replication may change it. Users
# never see a "hidden" one.
Kind = Literal[
    "tax", "rate", "duty", "quantity", "resource", "level", "limit", "preference", "share", "hidden"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameter(Indexed):
    kind: Kind
    range: Range
    grows: bool = False  # with the economy, from year to year
    in_use: Mask | bool = True  # where an elasticity has something to choose between
    may_be_infinite: bool = False
    is_listed: bool = True  # in the calibration report
    must_be_named: bool = False  # an omitted index or a wildcard does not reach it


class Limit(NamedTuple):
    """A variable that is the price of a limit has the condition: limit ≥ what it limits."""

    parameter: str  # the limit, which may be infinite
    quantity: str = ""  # what it limits, if that is a variable


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable(Indexed):
    """`values` are those of the benchmark, in the units of the result with the same name."""

    size: Array  # of its condition's account at the benchmark
    # "positive" and "rate" (below 1) are at least zero, and their condition may be slack there.
    # "money" and "number" have either sign. A "price" is never zero.
    kind: Literal["positive", "rate", "money", "number", "price"] = "positive"
    is_nominal: bool = False  # it doubles with the numeraire
    unit: Array | None = None  # a typical magnitude, where the benchmark is none
    condition_index: tuple[Ints, ...] | None = None  # where that is not its own
    raises_money: bool = False  # more of it raises its condition's right side, not the left
    is_held: bool = False  # no condition pins it down, so the solver holds it at the level of cpi
    limit: Limit | None = None  # the one that it is the price of
    at_zero: str = ""  # what that means, with {} for its accounts

    @property
    def is_bounded(self) -> bool:
        return self.kind in ("positive", "rate")

    @property
    def magnitude(self) -> Array:
        if self.unit is not None:
            return self.unit
        typical = {"positive": self.values, "money": self.size}.get(self.kind, 0 * self.values)
        return np.where(typical == 0, 1.0, typical)


class Condition(NamedTuple):
    """left = right; or left ≥ right, where the variable that it determines is zero. Both sides are
    in the SAM's units, so those of a price are multiplied by a benchmark quantity."""

    name: str
    left: Array
    right: Array
    variable: str

    def unless(self, where: Mask, left: Array, right: Array) -> "Condition":
        """The same, with other sides for these entries."""
        left, right = np.where(where, left, self.left), np.where(where, right, self.right)
        return Condition(self.name, left, right, self.variable)


class Flow(NamedTuple):
    """Payments, each in its cell of the SAM."""

    receiver: Ints
    payer: Ints
    value: Array
    price: Array | None = None  # 1 at the benchmark; taxes and transfers have none
    tax: str = ""  # the kind of tax that it is
    is_direct: bool = False  # a tax on income or a lump sum, which is no part of GDP


class Purchases(NamedTuple):
    good: Ints
    user: Ints
    quantity: Array
