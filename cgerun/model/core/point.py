"""An economy, and a point: the economy at given values of its variables. Neither ever changes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add
from typing import Any, TypeVar

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.benchmark.indexed import Labels
from cgerun.model.core.closure import Closure
from cgerun.model.core.parts import Condition, Flow, Parameter, Purchases, Variable

T = TypeVar("T")
_NOISE = 1e-10  # of a variable's typical size


class Values(dict[str, Array]):
    """Parameters or variables by key, which read as attributes: `p.tariff`, `v.price`."""

    def __getattr__(self, key: str) -> Array:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(key) from None

    def having(self, new: Mapping[str, Array]) -> "Values":
        return Values(self, **new)


@dataclass(frozen=True, eq=False)
class Economy:
    sam: Benchmark
    closure: Closure
    blocks: Mapping[type, Any]
    parameters: Mapping[str, Parameter]  # as calibrated
    variables: Mapping[str, Variable]
    numeraire: tuple[str, int]  # a variable, and the place in it
    p: Values  # the parameters' present values
    memo: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def labels(self) -> Labels:
        return self.sam.labels

    @property
    def start(self) -> Values:
        """The variables at the benchmark."""
        return Values({key: variable.values for key, variable in self.variables.items()})

    def changed(self, values: Mapping[str, Array]) -> "Economy":
        return replace(self, p=self.p.having(values))

    def moved(self, since: "Economy | None" = None) -> list[str]:
        """The parameters that have been set since calibration, or since another economy."""
        before = since.p if since else {key: each.values for key, each in self.parameters.items()}
        return [key for key, values in self.p.items() if values is not before[key]]

    def block(self, kind: type[T]) -> T:
        return self.blocks[kind]

    def ask(self, question: str, *about: Any) -> list[Any]:
        """All the blocks' answers to one of the questions in block.py."""
        return [each for block in self.blocks.values() for each in getattr(block, question)(*about)]

    @cached_property
    def active(self) -> dict[str, Mask]:
        """The entries of each variable that exist under the present parameters."""
        declared = [(key, variable.mask) for key, variable in self.variables.items()]
        masks = union([*declared, *self.ask("switched_on", self)])
        return {key: mask for key, mask in masks.items() if mask.any()}


def union(masks: Iterable[tuple[str, Mask]]) -> dict[str, Mask]:
    """One mask for each key."""
    joined: dict[str, Mask] = {}
    for key, mask in masks:
        joined[key] = joined[key] | mask if key in joined else mask
    return joined


def _total(question: str) -> "cached_property[Array]":
    return cached_property(lambda at: reduce(add, at.economy.ask(question, at)))


class Point:
    """Each equation is worked out when it is first needed, and then remembered. The properties
    here are what several blocks add to; block.py says what each means."""

    def __init__(self, economy: Economy, v: Values) -> None:
        self.economy, self.v, self.memo = economy, v, dict[str, Any]()
        self.p = economy.p
        for block in economy.blocks.values():
            if adjusted := dict(block.adjustments(self.p, v)):
                self.p = self.p.having(adjusted)
        self.cpi = v.cpi
        variable, place = economy.numeraire
        self.numeraire = v[variable][place : place + 1]

    def in_units_of(self, unit: Array | float) -> "Point":
        """With all prices and incomes divided by this."""
        if unit == 1:
            return self
        nominal = {
            key: self.v[key] / np.where(variable.mask, unit, 1)
            for key, variable in self.economy.variables.items()
            if variable.is_nominal
        }
        return Point(self.economy, self.v.having(nominal))

    def settled(self, key: str) -> Array:
        """A variable as it is reported: zero if it is mere rounding, so that no change is measured
        against that."""
        noise = _NOISE * self.economy.variables[key].magnitude
        return np.where(np.abs(self.v[key]) > noise, self.v[key], 0.0)

    price = _total("price")
    activity_price = _total("activity_price")
    exchange_rate = _total("exchange_rate")
    demand = _total("demand")
    produced = _total("produced")
    home_output = _total("home_output")
    earnings = _total("earnings")
    transfers = _total("transfers")
    lump_sums = _total("lump_sums")

    @cached_property
    def purchases(self) -> list[Purchases]:
        return self.economy.ask("purchases", self)

    def duty(self, good: Ints, user: Ints) -> Array | float:
        return sum(self.economy.ask("duty", self, good, user), 0.0)

    @cached_property
    def output_duty(self) -> Array | float:
        return sum(self.economy.ask("output_duty", self), 0.0)

    @cached_property
    def taxes(self) -> list[Flow]:
        return self.economy.ask("taxes", self)

    @cached_property
    def collected(self) -> Array:
        """The taxes that each account takes from their payers."""
        return self._received(self.taxes)

    @cached_property
    def incomes(self) -> list[Flow]:
        return self.economy.ask("incomes", self)

    @cached_property
    def receipts(self) -> Array:
        """All but those from sales."""
        return self.collected + self._received(self.incomes)

    def _received(self, flows: list[Flow]) -> Array:
        receivers = np.concatenate([flow.receiver for flow in flows])
        values = np.concatenate([flow.value for flow in flows])
        return self.economy.sam.total_by(receivers, values)

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        """By the variable that each determines."""
        return {each.variable: each for each in self.economy.ask("conditions", self)}

    def limited(self) -> Iterator[tuple[str, Array]]:
        """Each limit's parameter, and the quantity that it limits."""
        for key, variable in self.economy.variables.items():
            if variable.limit:
                yield variable.limit.parameter, self.conditions[key].right

    @cached_property
    def revenues(self) -> dict[str, float]:
        """By kind of tax."""
        revenues: dict[str, float] = {}
        for flow in self.taxes:
            revenues[flow.tax] = revenues.get(flow.tax, 0.0) + float(flow.value.sum())
        return revenues

    def flows(self) -> list[Flow]:
        """Every payment."""
        return [*self.taxes, *self.incomes, *self.economy.ask("sales", self)]
