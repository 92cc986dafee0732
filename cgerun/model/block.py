"""What a block is. It calibrates itself in its constructor, and then answers questions; the solver,
replication and the rebuilt SAM put them to every block, and know none by name.

Equations are plain numpy, never written in place, so that the solver can differentiate them.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

from cgerun.arrays import Array, Ints, Mask
from cgerun.model.benchmark import Benchmark
from cgerun.model.closure import Closure
from cgerun.model.core import Economy, Point, Values
from cgerun.model.indexed import Indexed
from cgerun.model.nesting import Branch, Nesting
from cgerun.model.parts import Condition, Flow, Parameter, Purchases, Variable
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import Settings

T = TypeVar("T")
Owner = TypeVar("Owner", Point, Economy)


def equation(method: Callable[[Any, Owner], T]) -> Callable[[Any, Owner], T]:
    """Work it out once for each point; or for each economy, if it needs parameters alone."""
    key = method.__qualname__

    @wraps(method)
    def remembered(block: Any, at: Owner) -> T:
        if key not in at.memo:
            at.memo[key] = method(block, at)
        return at.memo[key]

    return remembered


@dataclass
class Setup:
    """What a block is calibrated from. `setup[Taxes]` is a block before it in the list."""

    sam: Benchmark
    settings: Settings
    closure: Closure
    nesting: Nesting
    notices: list[str]
    problems: list[str]  # mistakes in the settings, to be reported together
    stocks_supply: bool  # some good comes only out of stocks: they stand for unrecorded supply
    blocks: list["Block"] = field(default_factory=list)

    def __getitem__(self, kind: type[T]) -> T:
        return next(block for block in self.blocks if isinstance(block, kind))

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {key: each for block in self.blocks for key, each in block.parameters.items()}

    @property
    def variables(self) -> dict[str, Variable]:
        return {key: each for block in self.blocks for key, each in block.variables.items()}


def keyed(*named: Any, **others: Any) -> dict[str, Any]:
    """Parameters or variables by name. One whose name another block uses too is given a key."""
    return {each.name: each for each in named} | others


class Block:
    """Every method may be left out. Arrays are by account, unless they are said not to be."""

    needs = ""  # the table of the settings without which the block is absent
    brings: tuple[str, ...] = ()  # the parameters that then do not exist
    meanings: Mapping[str, str] = {}  # of its conditions, in words
    applies_to: Mapping[str, str] = {}  # in words, for parameters that some accounts lack
    parameters: Mapping[str, Parameter] = {}
    variables: Mapping[str, Variable] = {}

    def __init__(self, setup: Setup) -> None:
        self.sam = setup.sam

    @classmethod
    def is_wanted(cls, settings: Settings) -> bool:
        return not cls.needs or bool(settings.table(cls.needs))

    @staticmethod
    def new_accounts(sam: Sam, settings: Settings) -> Iterable[Account]:
        """Empty accounts, for payments that a shock may start."""
        return ()

    # Its parts of the totals that Point offers to all blocks.

    def price(self, at: Point) -> Iterable[Array]:
        return ()

    def demand(self, at: Point) -> Iterable[Array]:
        return ()

    def produced(self, at: Point) -> Iterable[Array]:
        return ()

    def home_output(self, at: Point) -> Iterable[Array]:
        return ()

    def activity_price(self, at: Point) -> Iterable[Array]:
        return ()

    def earnings(self, at: Point) -> Iterable[Array]:
        return ()

    def transfers(self, at: Point) -> Iterable[Array]:
        return ()

    def purchases(self, at: Point) -> Iterable[Purchases]:
        return ()

    def dutiable(self, economy: Economy) -> Iterable[Mask]:
        """The goods that its duty falls on."""
        return ()

    def duty(self, at: Point, good: Ints, user: Ints) -> Iterable[Array]:
        return ()

    def output_duty(self, at: Point) -> Iterable[Array]:
        return ()

    # Its conditions and cells.

    def adjustments(self, p: Values, v: Values) -> Iterable[tuple[str, Array]]:
        """Parameters as the closure adjusts them."""
        return ()

    def conditions(self, at: Point) -> Iterable[Condition]:
        return ()

    def taxes(self, at: Point) -> Iterable[Flow]:
        return ()

    def incomes(self, at: Point) -> Iterable[Flow]:
        """Transfers, saving, and what factors and tax accounts hand on."""
        return ()

    def sales(self, at: Point) -> Iterable[Flow]:
        """Payments for goods and factors."""
        return ()

    # What the solver may expect, as masks by variable.

    def may_vanish(self, economy: Economy) -> Iterable[tuple[str, Mask]]:
        """Those that are apt to reach zero. The others are first sought in logarithms."""
        return ()

    def wakened(self, economy: Economy) -> Iterable[tuple[str, Mask]]:
        """Those that exist only under the present parameters."""
        return ()

    def undetermined(self, economy: Economy) -> Iterable[tuple[str, Mask]]:
        """Prices that nothing depends on. They are held at cpi."""
        return ()

    # What users are told.

    def results(self, at: Point, base: Point) -> Iterable[Indexed]:
        """`base` is the benchmark, or the same year of the baseline."""
        return ()

    def signs(self, at: Point) -> Iterable[tuple[str, Indexed]]:
        """What may not be negative, relative to its benchmark, with its name in words."""
        return ()

    def corners(self, at: Point) -> Iterable[str]:
        return ()

    def limits(self, last: Point, further: Point) -> Iterable[str]:
        """What gives way, if the economy goes on from `last` to `further` and the shock cannot."""
        return ()

    def shares(self, economy: Economy) -> Iterable[Indexed]:
        """What calibration found, beside the parameters."""
        return ()

    def trees(self, economy: Economy) -> Iterable[tuple[int, list[Branch]]]:
        """The tree of each user that has a nest of the settings."""
        return ()

    def mistakes(self, economy: Economy) -> Iterable[str]:
        """Parameters that cannot go together."""
        return ()

    def starts_from(self, economy: Economy) -> Iterable[tuple[str, Array]]:
        """Where a limit that is off starts, once a shock names it."""
        return ()

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterable[tuple[str, str]]:
        """How the closure undoes a change in these entries of a parameter, with {} for the
        change; and the remedy."""
        return ()

    def remarks(self, economy: Economy, key: str, chosen: Mask) -> Iterable[str]:
        """What else a user who changes these entries should know."""
        return ()


QUESTIONS = [
    name
    for name, method in vars(Block).items()
    if callable(method) and name not in ("__init__", "new_accounts")
]
