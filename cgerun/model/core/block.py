"""What a block is. It calibrates itself in its constructor, and then answers questions. The solver,
replication and the rebuilt SAM put them to every block, so they need not be told of a new one.

Equations are plain numpy, never written in place, so that the solver can differentiate them.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, TypeVar

from cgerun.arrays import Array, Ints, Mask
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.core.parts import Condition, Flow, Purchases
from cgerun.model.core.point import Economy, Point, Values
from cgerun.model.core.setup import Setup
from cgerun.model.nests.nesting import Branch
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


class Block:
    """Every question may be left unanswered. Arrays are by account, unless they are said not to be.
    In an equation, `at.p` holds the parameters and `at.v` the variables."""

    needs = ""  # the table of the settings without which the block is absent
    brings: tuple[str, ...] = ()  # the parameters that then do not exist
    meanings: Mapping[str, str] = {}  # of its conditions, in words
    applies_to: Mapping[str, str] = {}  # in words, for parameters that some accounts lack
    tax_accounts: tuple[Account, ...] = ()  # for a tax that the SAM has no account for

    def __init__(self, setup: Setup) -> None:
        self.sam = setup.sam

    @classmethod
    def is_wanted(cls, settings: Settings) -> bool:
        return not cls.needs or bool(settings.table(cls.needs))

    @classmethod
    def new_accounts(cls, sam: Sam, settings: Settings) -> Iterable[Account]:
        """Empty accounts, for payments that a shock may start."""
        return cls.tax_accounts

    def revenue(self, kind: str, payer: Ints, paid: Array, is_direct: bool = False) -> Flow:
        """Payments to its one tax account."""
        account = self.sam.new[type(self)].repeat(len(payer))
        return Flow(account, payer, paid, tax=kind, is_direct=is_direct)

    # Its parts of the totals that all blocks can use: `at.price`, `at.demand` and so on.

    def price(self, at: Point) -> Iterable[Array]:
        """What buyers pay for a good or a mobile factor, before their own taxes."""
        return ()

    def activity_price(self, at: Point) -> Iterable[Array]:
        """PA: what an activity gets for a unit of output."""
        return ()

    def exchange_rate(self, at: Point) -> Iterable[Array]:
        """e: one number."""
        return ()

    def demand(self, at: Point) -> Iterable[Array]:
        """The quantity of a good or a factor that is used at home."""
        return ()

    def produced(self, at: Point) -> Iterable[Array]:
        """The output of an activity or a technology."""
        return ()

    def home_output(self, at: Point) -> Iterable[Array]:
        """X: the quantity of a commodity that is made at home."""
        return ()

    def earnings(self, at: Point) -> Iterable[Array]:
        """What a factor earns at home."""
        return ()

    def transfers(self, at: Point) -> Iterable[Array]:
        """Those that an account receives."""
        return ()

    # How its taxes reach their payers. The same payments must then be among its `taxes`.

    def lump_sums(self, at: Point) -> Iterable[Array]:
        """What an institution pays out of its income, beside income tax."""
        return ()

    def output_duty(self, at: Point) -> Iterable[Array]:
        """What an activity or a technology pays on each unit that it makes."""
        return ()

    def duty(self, at: Point, good: Ints, user: Ints) -> Iterable[Array]:
        """What is paid on a unit of each of these purchases, beside its price."""
        return ()

    def dutiable(self, economy: Economy) -> Iterable[Mask]:
        """The goods that its duty falls on. Activities pay it on these alone."""
        return ()

    def purchases(self, at: Point) -> Iterable[Purchases]:
        """Those that a duty can fall on."""
        return ()

    # Its conditions and cells.

    def adjustments(self, p: Values, v: Values) -> Iterable[tuple[str, Array]]:
        """Parameters as the closure adjusts them. `p` has the adjustments of earlier blocks."""
        return ()

    def conditions(self, at: Point) -> Iterable[Condition]:
        """One for each of its variables. It may also restate that of an earlier block."""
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

    def switched_on(self, economy: Economy) -> Iterable[tuple[str, Mask]]:
        """Those that exist only under the present parameters."""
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
        change; and the remedy, with {} for all but the accounts that the shock names."""
        return ()

    def remarks(self, economy: Economy, key: str, chosen: Mask) -> Iterable[str]:
        """What else a user who changes these entries should know."""
        return ()
