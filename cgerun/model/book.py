"""The benchmark as the equations see it: accounts by role, and a home for every cell."""

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import InputError, listed, refuse
from cgerun.sam.matrix import Account, Places, Sam, amount
from cgerun.sam.roles.payments import GOODS, MARKETS, PAYERS, PRODUCERS, TAX_ROLES
from cgerun.settings import INSTITUTIONS, TAXES


class Book:
    """`data` is the SAM to be reproduced, with spare accounts for taxes that a shock may bring in.
    `cells` is the same with backward payments turned round, and idle ones taken out."""

    def __init__(self, sam: Sam, places: Places, notices: list[str], balanced: bool) -> None:
        self.own, self.places = len(sam.names), places
        spare = [Account(kind, role=kind) for kind in TAXES if kind != "factor_tax"]
        spare += [
            Account(f"factor_tax_{sam.accounts[f].label}", role="factor_tax", factor=sam.names[f])
            for f in sam.where("factor")
        ]
        self.data = sam = sam.plus([*spare, Account("balancing_lump_sum", role="lump_sum_tax")])
        self.count, self.has, self.where = len(sam.names), sam.has, sam.where
        self.labels = [account.label for account in sam.accounts]
        self.activities, self.commodities = sam.where(*PRODUCERS), sam.where(*MARKETS)
        self.factors, self.households = sam.where("factor"), sam.where("household")
        self.institutions, self.governments = sam.where(*INSTITUTIONS), sam.where("government")
        self.investment, self.stocks, self.world = map(sam.where, ("investment", "stocks", "world"))
        self.cells = sam.values.copy()
        self.idle = np.diag(self.cells) * ~sam.has(*GOODS)  # payments to oneself
        self.cells[np.diag_indices(self.count)] -= self.idle
        self.turned = self._turn_round(notices)
        self._refuse_homeless(balanced)
        for role, accounts in (
            ("sector", self.activities),
            ("factor", self.factors),
            ("household", self.households),
        ):
            if not len(accounts):
                raise InputError(f"The SAM has no {role}. Name one under [roles] in the settings.")
        # The largest government, or none.
        self.state = self.governments[
            np.argsort(-self.cells[self.governments].sum(1), kind="stable")[:1]
        ]

    def block(self, receivers: Ints, payers: Ints) -> Array:
        return self.cells.take(receivers, 0).take(payers, 1)

    def cell(self, receiver: int, payer: int) -> str:
        """A cell as a message names it."""
        row, column = self.data.names[receiver], self.data.names[payer]
        address = self.places.address(row, column)
        named = f"{self.labels[receiver]} from {self.labels[payer]}"
        return f"cell {address} ({named})" if address else named

    def require(self, holds: Mask, accounts: Ints, problem: str) -> None:
        if not holds.all():
            raise InputError(
                f"{listed(self.labels[i] for i in accounts[~holds])}: {problem}. "
                "Correct the cells or [roles], or merge the account with `cgerun aggregate`."
            )

    def _turn_round(self, notices: list[str]) -> tuple[Ints, Ints]:
        """Read a payment that runs against the template as a negative one the other way."""
        has, cells = self.has, self.cells
        funded = has(*TAX_ROLES) & cells[has(*GOODS)].any(0) & ~cells[self.governments].any(0)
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
            block = self.block(down, across)
            r, c = np.nonzero(block < 0 if negative_only else block)
            rows, columns = down[r], across[c]
            if len(rows):
                cells[columns, rows] -= cells[rows, columns]
                cells[rows, columns] = 0
                turned.append((rows, columns))
                notices.append(f"Read as {meaning}: {listed(map(self.cell, rows, columns), 3)}.")
        rows, columns = np.concatenate([np.zeros((2, 0), dtype=int), *turned], axis=1)
        return rows, columns

    def _refuse_homeless(self, balanced: bool) -> None:
        """In a SAM that does not balance such a cell may be the typo, and replication shows it."""
        problems = []
        for receivers, payers in PAYERS:
            down, across = self.where(*receivers), np.flatnonzero(~self.has(*payers))
            r, c = np.nonzero(self.cells[np.ix_(down, across)])
            for row, column in zip(down[r][:20], across[c]):
                roles = [self.data.accounts[i].role for i in (column, row)]
                problems.append(
                    f"{self.cell(row, column)} is {amount(self.cells[row, column])}, but the "
                    "template "
                    f"has no payment from {roles[0]} to {roles[1]}. Correct the cell, or [roles] "
                    "in the settings."
                )
            self.cells[down[r], across[c]] = 0
        if balanced:
            refuse(problems)
