"""An economy, and a point: the economy at given values of its variables. Neither ever changes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cgerun.arrays import Array, Ints, Mask, total_by
from cgerun.model.benchmark import Benchmark
from cgerun.model.closure import Closure
from cgerun.model.indexed import Labels
from cgerun.model.parts import Condition, Flow, Parameter, Purchases, Variable

T = TypeVar("T")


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
    blocks: tuple[Any, ...]
    answers: Mapping[str, list[Callable[..., Any]]]  # the blocks' methods, by the question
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
        return next(block for block in self.blocks if isinstance(block, kind))

    def has(self, kind: type) -> bool:
        return any(isinstance(block, kind) for block in self.blocks)

    def ask(self, question: str, *about: Any) -> Iterator[Any]:
        """All that the blocks yield to one of the questions in block.py."""
        for answer in self.answers[question]:
            yield from answer(*about)

    def masks(self, question: str) -> dict[str, Mask]:
        """The blocks' answers as one mask for each variable."""
        found: dict[str, Mask] = {}
        for key, mask in self.ask(question, self):
            found[key] = found.get(key, False) | mask
        return found


class Point:
    """Each equation is worked out when it is first needed, and then remembered. The properties
    here are what several blocks add to; all are by account."""

    def __init__(self, economy: Economy, v: Values) -> None:
        self.economy, self.v, self.memo = economy, v, dict[str, Any]()
        self.p = economy.p.having(dict(economy.ask("adjustments", economy.p, v)))
        self.cpi = v.cpi
        variable, place = economy.numeraire
        self.numeraire = v[variable][place : place + 1]
        is_pegged = economy.closure.fixed_exchange_rate
        self.exchange_rate = (
            self.numeraire * self.p.exchange_rate_peg if is_pegged else v.exchange_rate
        )

    def _total(self, question: str) -> Array:
        first, *others = self._ask(question)
        return sum(others, first)

    def _ask(self, question: str) -> list[Any]:
        return list(self.economy.ask(question, self))

    @cached_property
    def price(self) -> Array:
        """What buyers pay for a good or a mobile factor, before their own taxes."""
        return self._total("price")

    @cached_property
    def demand(self) -> Array:
        return self._total("demand")

    @cached_property
    def produced(self) -> Array:
        """The output of activities and technologies."""
        return self._total("produced")

    @cached_property
    def home_output(self) -> Array:
        return self._total("home_output")

    @cached_property
    def activity_price(self) -> Array:
        return self._total("activity_price")

    @cached_property
    def earnings(self) -> Array:
        """Of factors, at home."""
        return self._total("earnings")

    @cached_property
    def transfers(self) -> Array:
        """Those received."""
        return self._total("transfers")

    @cached_property
    def purchases(self) -> list[Purchases]:
        """Those that a duty can fall on."""
        return self._ask("purchases")

    def duty(self, good: Ints, user: Ints) -> Array | float:
        """What users pay on each unit that they buy, beside its price."""
        return sum(self.economy.ask("duty", self, good, user), 0.0)

    @cached_property
    def output_duty(self) -> Array | float:
        """What activities pay on each unit that they make."""
        return sum(self._ask("output_duty"), 0.0)

    @cached_property
    def taxes(self) -> list[Flow]:
        return self._ask("taxes")

    @cached_property
    def collected(self) -> Array:
        """The taxes that each account takes from their payers."""
        return self._received(self.taxes)

    @cached_property
    def incomes(self) -> list[Flow]:
        return self._ask("incomes")

    @cached_property
    def receipts(self) -> Array:
        """All but those from sales."""
        return self.collected + self._received(self.incomes)

    def _received(self, flows: list[Flow]) -> Array:
        receivers = np.concatenate([flow.receiver for flow in flows])
        values = np.concatenate([flow.value for flow in flows])
        return total_by(receivers, values, self.economy.sam.count)

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        """By the variable that each determines."""
        return {condition.variable: condition for condition in self._ask("conditions")}

    @cached_property
    def revenues(self) -> dict[str, float]:
        """By kind of tax."""
        found: dict[str, float] = {}
        for flow in self.taxes:
            found[flow.tax] = found.get(flow.tax, 0.0) + float(flow.value.sum())
        return found

    def flows(self) -> Iterator[Flow]:
        """Every payment."""
        yield from self.taxes
        yield from self.incomes
        yield from self.economy.ask("sales", self)
