"""The evidence that roles are read from: who pays whom, by side of the circular flow."""

import numpy as np

from cgerun.arrays import Array, Ints, ratio
from cgerun.sam import sides, words
from cgerun.sam.matrix import Sam
from cgerun.sam.sides import FACTOR, GOODS, INVESTMENT, PRIVATE


class Flows:
    def __init__(self, sam: Sam, side: Ints) -> None:
        self.sam, self.side = sam, side.copy()
        self.gross = np.abs(sam.values)
        np.fill_diagonal(self.gross, 0)
        self.linked = self.gross > 0
        self.hints = [sides.hints(account) for account in sam.accounts]
        self.free, self.live = sam.has(""), sam.sizes > 0
        self.passes = sam.has("pass_through")

    def suggests(self, account: int, *meanings: str) -> bool:
        """Whether the label holds a word for one of the meanings (a lone letter is no word)."""
        return any(self.hints[account].get(meaning, 0) >= words.PART for meaning in meanings)

    def shares(self) -> tuple[Array, Array]:
        """The share of each account's receipts from each side, and of its payments to each."""
        members = np.eye(7)[self.side]
        receipts, payments = self.gross @ members, self.gross.T @ members
        return ratio(receipts, receipts.sum(1)[:, None]), ratio(payments, payments.sum(1)[:, None])

    def is_out_of_place(self, account: int) -> bool:
        """Whether the account makes or takes a payment that its side never does, with a party
        that is no likelier to be the misplaced one."""
        side = self.side[account]
        if side == GOODS and not self.linked[self.side == FACTOR, account].any():
            return bool(self.linked[np.isin(self.side, [PRIVATE, INVESTMENT]), account].any())
        if side == PRIVATE and not self.linked[account, self.side == FACTOR].any():
            return bool(self.linked[account, self.side == GOODS].any())
        return False
