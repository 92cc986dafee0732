"""What a block is calibrated from, and how it declares its parameters and variables."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from cgerun.arrays import Array, Ints, Mask, total
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.core.closure import Closure
from cgerun.model.core.parts import Kind, Parameter, Range, Variable
from cgerun.model.nests.nesting import Nesting, elasticity_name
from cgerun.notices import Notice
from cgerun.settings import ELASTICITIES, Settings

T = TypeVar("T")


@dataclass
class Setup:
    """`setup[Taxes]` is a block that was calibrated before.

    A parameter or variable has an entry for each account, unless it is given an `index`; a number
    fills them all. `exists` says which entries the SAM has a use for. If that is a plain True or
    False, there is only one entry. One whose name another block uses too is given a `key`."""

    sam: Benchmark
    settings: Settings
    closure: Closure
    nesting: Nesting
    notices: list[Notice]
    problems: list[str]  # mistakes in the settings, to be reported together
    stocks_supply: bool  # some good comes only out of stocks: they stand for unrecorded supply
    blocks: dict[type, Any] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)

    def __getitem__(self, kind: type[T]) -> T:
        return self.blocks[kind]

    def tell(self, kind: str, text: str, accounts: Mask | Ints, most: int = 8) -> None:
        """Add a notice, if there is any such account. Their names take the place of {}."""
        if len(self.sam.every[accounts]):
            self.notices.append(self.sam.notice(kind, text, accounts, most))

    def parameter(
        self,
        name: str,
        values: Array | float,
        exists: Mask | bool,
        kind: Kind,
        valid: Range = Range.ANY,
        key: str = "",
        **more: Any,
    ) -> None:
        fields = self._entries(values, exists) | more
        self.parameters[key or name] = Parameter(name, kind=kind, range=valid, **fields)

    def elasticity(
        self,
        nest: str,
        exists: Mask | bool,
        in_use: Mask | bool,
        values: Array | None = None,
        **more: Any,
    ) -> None:
        """The parameter `sigma_NEST`. A built-in nest has a default."""
        name, sigma = elasticity_name(nest), ELASTICITIES[nest] if values is None else values
        self.parameter(name, sigma, exists, "preference", Range.NOT_NEGATIVE, in_use=in_use, **more)

    def variable(
        self, name: str, start: Array | float, exists: Mask | bool, key: str = "", **more: Any
    ) -> None:
        self.variables[key or name] = Variable(name, **self._entries(start, exists) | more)

    def price(self, name: str, exists: Mask | bool, **more: Any) -> None:
        """A variable that starts at 1, and doubles with the numeraire."""
        self.variable(name, 1, exists, is_nominal=True, **more)

    def adjustment(
        self, name: str, start: Array | float, exists: bool, balances: Ints, **more: Any
    ) -> None:
        """A variable by which the closure balances one account."""
        size = total(self.sam.sizes[balances])
        self.variable(name, start, exists, size=size, condition_index=(balances,), **more)

    def _entries(self, values: Array | float, exists: Mask | bool) -> dict[str, Any]:
        return {
            "values": values if np.ndim(values) else np.full(np.size(exists), values, dtype=float),
            "index": (self.sam.every,) if np.ndim(exists) else (),
            "exists": exists,
        }
