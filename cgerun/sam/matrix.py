"""A SAM, the table that it was read from, and the test of balance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.notices import Notice

MAX_ACCOUNTS = 6000
MARKET = " (market)"  # marks a signed matrix's row that shares its label with a column
TINY = 1e-300  # stands in for a divisor of zero
# A gap is rounding up to a share of its account. A small account may have a larger share, while
# the gap is negligible in the table's total.
_ROUNDING, _MOST_ROUNDING, _OF_TOTAL = 1e-4, 1e-2, 1e-6
_MORE_DIGITS_FROM = 1e6


@dataclass(frozen=True)
class Account:
    name: str
    description: str = ""
    group: str = ""
    role: str = ""
    factor: str = ""  # the factor that a factor tax is tied to

    @property
    def code(self) -> str:
        """The label without the group that may have been put before it."""
        return self.label.removeprefix(f"{self.group}.")

    @property
    def label(self) -> str:
        """The index that stands for this account in the names of parameters and results."""
        return self.name.removesuffix(MARKET)


@dataclass(frozen=True, eq=False)
class Sam:
    """values[r, c] is a payment from account c to account r."""

    accounts: tuple[Account, ...]
    values: Array

    @cached_property
    def names(self) -> list[str]:
        return [account.name for account in self.accounts]

    @cached_property
    def gaps(self) -> Array:
        """Receipts less payments."""
        return self.values.sum(1) - self.values.sum(0)

    @cached_property
    def sizes(self) -> Array:
        gross = np.abs(self.values)
        return np.maximum(gross.sum(0), gross.sum(1))

    def has(self, *roles: str) -> Mask:
        return np.array([account.role in roles for account in self.accounts], dtype=bool)

    def where(self, *roles: str) -> Ints:
        return np.flatnonzero(self.has(*roles))

    def only(self, keep: Mask) -> "Sam":
        if keep.all():
            return self
        accounts = tuple(account for account, kept in zip(self.accounts, keep) if kept)
        return Sam(accounts, self.values[np.ix_(keep, keep)])

    def plus(self, accounts: Sequence[Account]) -> "Sam":
        """With further, empty accounts; a name that is taken gets a number."""
        names = unique([*self.names, *(account.name for account in accounts)])[len(self.names) :]
        added = (replace(account, name=name) for account, name in zip(accounts, names))
        return Sam((*self.accounts, *added), np.pad(self.values, (0, len(accounts))))

    def with_roles(self, roles: Mapping[int, str]) -> "Sam":
        accounts = (
            Account(a.name, a.description, a.group, roles[i], a.factor) if i in roles else a
            for i, a in enumerate(self.accounts)
        )
        return Sam(tuple(accounts), self.values)

    def merged(self, into: Ints) -> "Sam":
        """With each account i added to account into[i]."""
        values = self.values.copy()
        moved = np.flatnonzero(into != np.arange(len(into)))
        np.add.at(values, into[moved], values[moved])
        np.add.at(values.T, into[moved], values.T[moved])
        return Sam(self.accounts, values).only(into == np.arange(len(into)))


@dataclass(frozen=True)
class Places:
    """Where the cells stand in the file. Positions count from zero."""

    rows: Mapping[str, int] = field(default_factory=dict)
    columns: Mapping[str, int] = field(default_factory=dict)
    transposed: bool = False
    signed: bool = False
    # The cells of a long table, and those that a further panel has moved from their lines.
    listed: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def address(self, receiver: str, payer: str) -> str | None:
        if self.signed and not (receiver in self.rows and payer in self.columns):
            receiver, payer = payer, receiver
        cell = self.listed.get(receiver, {}).get(payer)
        if not cell and receiver in self.rows and payer in self.columns:
            return address(self.rows[receiver], self.columns[payer], self.transposed)
        return cell

    def addresses(self, cells: Iterable[tuple[str, str]]) -> tuple[str, ...]:
        """Of those cells, each a receiver and a payer, that the file has."""
        return tuple(filter(None, (self.address(*cell) for cell in cells)))

    def lines(self, name: str) -> list[str]:
        """An account's row and column, as far as it has them, as the spreadsheet names them."""
        down, across = (self.columns, self.rows) if self.transposed else (self.rows, self.columns)
        row = [f"row {down[name] + 1}"] if name in down else []
        return row + ([f"column {letters(across[name])}"] if name in across else [])


@dataclass(frozen=True, eq=False)
class InputTable:
    """A table as it was read. In `sam`, a signed matrix has an account for each row and each
    column, and minus its cell as a payment from the column to the row."""

    sam: Sam
    layout: str  # "square", "signed", "long" or "input-output"
    total: float
    places: Places = field(default_factory=Places)
    range: str = ""
    sheet: str = ""
    file: str = ""
    stated: tuple[Array, Array] | None = None  # the file's row and column totals; NaN for none
    beside: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # other lines
    left_out: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    cautions: tuple[Notice, ...] = ()  # doubts about the reading, which every report opens with
    faults: tuple[str, ...] = ()  # cells that hold no number
    faulty_cells: tuple[str, ...] = ()  # their addresses
    unmatched: tuple[str, ...] = ()  # names in leave_out and subtract that no line has
    uneven: tuple[str, ...] = ()  # lines of a text file whose cells may have slipped sideways
    legend: Mapping[str, str] = field(default_factory=dict)  # what the file says that names mean

    @property
    def place(self) -> str:
        return self.file + (f", sheet {self.sheet}" if self.sheet else "")

    @property
    def sign(self) -> int:
        """What turns a value of `sam` into the value in the file."""
        return -1 if self.layout == "signed" else 1

    @cached_property
    def tolerance(self) -> Array:
        """The largest gap that counts as rounding, for each account."""
        sizes = self.sam.sizes
        total = abs(self.sam.values.sum()) if self.sign > 0 else sizes.sum() / 2
        return np.maximum(_ROUNDING * sizes, np.minimum(_MOST_ROUNDING * sizes, _OF_TOTAL * total))

    @property
    def unbalanced(self) -> Mask:
        return np.abs(self.sam.gaps) > self.tolerance

    @property
    def balanced(self) -> bool:
        return not self.unbalanced.any()

    @cached_property
    def misfit(self) -> float:
        """The gaps as a share of the flows."""
        return float(np.abs(self.sam.gaps).sum() / max(self.sam.sizes.sum(), TINY))

    def noting(self, *notices: Notice) -> "InputTable":
        return replace(self, notices=(*self.notices, *notices))

    def doubting(self, *cautions: Notice) -> "InputTable":
        return replace(self, cautions=(*self.cautions, *cautions))

    def with_values(self, values: Array) -> "InputTable":
        return replace(self, sam=Sam(self.sam.accounts, values))


def address(row: int, column: int, transposed: bool = False) -> str:
    row, column = (column, row) if transposed else (row, column)
    return f"{letters(column)}{row + 1}"


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def unique(names: Sequence[str]) -> list[str]:
    """The names, with a number after each repeat."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in taken:
            count += 1
            candidate = f"{name} ({count})"
        taken[candidate] = None
    return list(taken)


def amount(value: float) -> str:
    """A number for a message."""
    return f"{value + 0:.10g}" if abs(value) >= _MORE_DIGITS_FROM else f"{value + 0:.7g}"
