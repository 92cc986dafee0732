"""The benchmark SAM as the blocks see it: accounts by role, and a home for every cell."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgerun.arrays import Array, Ints, Mask, total_by
from cgerun.errors import MOST_PROBLEMS, InputError, listed, refuse
from cgerun.model.benchmark.indexed import Labels
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Places, Sam, amount
from cgerun.sam.roles.payments import GOODS, MARKETS, PAYERS, PRODUCERS, TAX_ROLES
from cgerun.settings import INSTITUTIONS


class Benchmark:
    """`data` is the SAM to be reproduced: its `own` accounts, and then the blocks' empty ones.
    `cells` is the same with backward payments turned round, and idle ones taken out."""

    def __init__(
        self,
        sam: Sam,
        as_read: Sam,
        new: Mapping[type, Sequence[Account]],
        groups: Mapping[str, Ints],
        places: Places,
        notices: list[Notice],
        balanced: bool,
    ) -> None:
        self.own, self.places = len(sam.names), places
        self.data = sam.plus([account for accounts in new.values() for account in accounts])
        self.count = len(self.data.names)
        self.every = np.arange(self.count)
        ends = np.cumsum([len(accounts) for accounts in new.values()])
        self.new = dict(zip(new, np.split(self.every[self.own :], ends)))
        self.labels = Labels(
            [*(account.label for account in self.data.accounts), *groups],
            dict(enumerate(groups.values(), self.count)),
            [account.role for account in self.data.accounts],
        )
        roles = np.array([account.role for account in self.data.accounts])
        roles[self.own :][~self.data.has(*TAX_ROLES)[self.own :]] = ""
        self._roles = {role: roles == role for role in set(roles.tolist())}
        self.cells = self.data.values.copy()
        self.idle = np.diag(self.cells) * ~self.has(*GOODS)  # payments to oneself
        self.cells[self.every, self.every] -= self.idle
        self.turned = self._turn_round(notices)
        self._refuse_homeless(as_read, balanced)
        for role, kinds in ("sector", PRODUCERS), ("factor", ["factor"]), ("household", []):
            if not self.has(role, *kinds).any():
                raise InputError(f"The SAM has no {role}. Name one under [roles] in the settings.")
        gross = np.abs(self.cells)
        self.sizes = np.maximum(gross.sum(0), gross.sum(1)) + np.abs(self.idle) * ~gross.any(0)
        self.factor_income = self.sizes @ self.has("factor")  # a yardstick for sums of money
        self.world, self.investment = self.where("world"), self.where("investment")
        governments = self.where("government")
        by_income = np.argsort(-self.cells[governments].sum(1), kind="stable")
        self.government = governments[by_income[:1]]  # the largest, or none

    def has(self, *roles: str) -> Mask:
        chosen = np.zeros(self.count, dtype=bool)
        for role in roles:
            chosen |= self._roles.get(role, False)
        return chosen

    def where(self, *roles: str) -> Ints:
        return np.flatnonzero(self.has(*roles))

    def among(self, accounts: Ints) -> Mask:
        return np.bincount(accounts, minlength=self.count) > 0

    def total_by(self, account: Ints, values: Array) -> Array:
        """The sum of the values that belong to each account."""
        return total_by(account, values, self.count)

    def between(self, receivers: Ints, payers: Ints) -> Array:
        return self.cells.take(receivers, 0).take(payers, 1)

    def nonzero(self, receivers: Mask, payers: Mask) -> tuple[Ints, Ints, Array]:
        """The receiver, payer and value of each filled cell, payer by payer."""
        down, across = np.flatnonzero(receivers), np.flatnonzero(payers)
        values = self.between(down, across)
        column, row = np.nonzero(values.T)
        return down[row], across[column], values[row, column]

    def find(self, key: str, pattern: str, among: Mask, problems: list[str]) -> Ints:
        """The accounts that a name in the settings stands for."""
        accounts = self.labels.find(pattern, np.flatnonzero(among))
        if not len(accounts):
            problems.append(f"{key}: {self.labels.missing(pattern, np.flatnonzero(among))}")
        return accounts

    def find_all(self, key: str, patterns: Sequence[str], among: Mask, problems: list[str]) -> Mask:
        """Those that a list stands for. Its `not` entries are taken from its others, or from all
        if it has no others."""
        negations = [pattern for pattern in patterns if self.labels.negated(pattern)]
        chosen = among & (0 < len(negations) == len(patterns))
        for pattern in patterns:
            if pattern not in negations:
                chosen |= self.among(self.find(key, pattern, among, problems))
        for pattern in negations:
            chosen &= self.among(self.find(key, pattern, among, problems))
        return chosen

    def assign(
        self, key: str, value: object, among: Mask, values: Array, problems: list[str]
    ) -> Array:
        """`values`, with a number of the settings set for all, or a table of them by account."""
        values = values.copy()
        for pattern, number in self.ranked(value if isinstance(value, dict) else {"*": value}):
            if pattern != "*" or among.any():
                values[self.find(key, pattern, among, problems)] = float(number)
        return values

    def rank(self, pattern: str) -> float:
        """A name overrides a group, a group overrides `not`, and `not` a wildcard."""
        if self.labels.negated(pattern):
            return 0.5
        return 1 if self.labels.group(pattern) is not None else 0 if "*" in pattern else 2

    def ranked(self, table: Mapping[str, Any]) -> list[tuple[str, Any]]:
        return sorted(table.items(), key=lambda entry: self.rank(entry[0]))

    def labels_of(self, accounts: Mask | Ints) -> list[str]:
        return self.labels.of(self.every[accounts])

    def named(self, accounts: Mask | Ints, most: int = 8) -> str:
        return listed(dict.fromkeys(self.labels_of(accounts)), most)

    def cell(self, receiver: int, payer: int) -> str:
        """A cell as a message names it."""
        row, column = self.data.names[receiver], self.data.names[payer]
        address = self.places.address(row, column)
        named = f"{self.labels[receiver]} from {self.labels[payer]}"
        return f"cell {address} ({named})" if address else named

    def notice(self, kind: str, text: str, accounts: Mask | Ints, most: int = 8) -> Notice:
        """About these accounts, whose names take the place of {} in the text."""
        labels = tuple(dict.fromkeys(self.labels_of(accounts)))
        return Notice(kind, text.replace("{}", listed(labels, most)), labels)

    def notice_of_cells(self, kind: str, text: str, receivers: Ints, payers: Ints) -> Notice:
        """One that ends with some cells."""
        cells, names = list(zip(receivers, payers)), self.data.names
        addresses = (self.places.address(names[row], names[column]) for row, column in cells)
        return Notice(
            kind,
            f"{text}: {listed((self.cell(*cell) for cell in cells), 3)}.",
            tuple(self.labels_of(np.union1d(receivers, payers))),
            cells=tuple(filter(None, addresses)),
        )

    def refuse(self, accounts: Mask | Ints, problem: str) -> None:
        """Stop, if there is any such account."""
        if len(self.every[accounts]):
            raise InputError(
                f"{self.named(accounts)}: {problem}. "
                "Correct the cells or [roles], or merge the account with `cgerun aggregate`.",
                kind="unworkable_account",
                accounts=self.labels_of(accounts),
            )

    def _turn_round(self, notices: list[Notice]) -> tuple[Ints, Ints]:
        """Read a payment that runs against the template as a negative one the other way."""
        has, cells = self.has, self.cells
        funded = has(*TAX_ROLES) & cells[has(*GOODS)].any(0) & ~cells[has("government")].any(0)
        turned = []
        for receivers, payers, negative_only, meaning in (
            (has(*INSTITUTIONS, "world"), has("investment"), False, "negative saving"),
            (has("investment"), has("stocks"), False, "a fall in stocks"),
            (has(*GOODS), has(*TAX_ROLES), False, "negative taxes"),
            (funded, has("government"), False, "negative tax revenue"),
            (has(*MARKETS), has("world"), True, "imports, being negative exports"),
            (has("world"), has(*MARKETS), True, "exports, being negative imports"),
            (has("activity"), has("commodity"), True, "inputs, being negative outputs"),
        ):
            down, across = np.flatnonzero(receivers), np.flatnonzero(payers)
            block = self.between(down, across)
            r, c = np.nonzero(block < 0 if negative_only else block)
            rows, columns = down[r], across[c]
            if len(rows):
                cells[columns, rows] -= cells[rows, columns]
                cells[rows, columns] = 0
                turned.append((rows, columns))
                notices.append(
                    self.notice_of_cells("turned_round", f"Read as {meaning}", rows, columns)
                )
        rows, columns = np.concatenate([np.zeros((2, 0), dtype=int), *turned], axis=1)
        return rows, columns

    def _refuse_homeless(self, as_read: Sam, balanced: bool) -> None:
        """In a SAM that does not balance such a cell may be the typo, and replication shows it."""
        problems, accounts, addresses = [], [], []
        for receivers, payers in PAYERS:
            down, across = self.where(*receivers), np.flatnonzero(~self.has(*payers))
            r, c = np.nonzero(self.cells[np.ix_(down, across)])
            for row, column in zip(down[r][:MOST_PROBLEMS], across[c]):
                roles = [self.data.accounts[i].role for i in (column, row)]
                to, by = (np.isin(as_read.names, self.data.names[i]) for i in (row, column))
                cell = self.cell(row, column)
                if not as_read.values[np.ix_(to, by)].any():
                    cell = f"with accounts merged, {self.labels[row]} from {self.labels[column]}"
                accounts += self.labels.of([row, column])
                addresses.append(self.places.address(*(self.data.names[i] for i in (row, column))))
                problems.append(
                    f"{cell} is {amount(self.cells[row, column])}, but the template has no payment "
                    f"from {roles[0]} to {roles[1]}. Correct the cell, or [roles] in the settings."
                )
            self.cells[down[r], across[c]] = 0
        if balanced:
            refuse(problems, kind="homeless_cell", accounts=accounts, cells=filter(None, addresses))
