"""The evidence that roles are read from: who pays whom, by side of the circular flow."""

import numpy as np

from cgerun.arrays import Array, Ints, ratio
from cgerun.sam import words
from cgerun.sam.matrix import Sam
from cgerun.sam.roles import sides
from cgerun.sam.roles.sides import FACTOR, GOODS, GOVERNMENT, INVESTMENT, PRIVATE, TAX, WORLD
from cgerun.settings import INSTITUTIONS


class Flows:
    def __init__(self, sam: Sam, side: Ints) -> None:
        self.sam, self.side = sam, side.copy()
        self.gross = np.abs(sam.values)
        np.fill_diagonal(self.gross, 0)
        self.linked = self.gross > 0
        self.hints = [sides.hints(account) for account in sam.accounts]
        self.free, self.live = sam.has(""), sam.sizes > 0
        self._shares: dict[bytes, tuple[Array, Array]] = {}
        self.passes = sam.has("pass_through")

    def suggests(self, account: int, *meanings: str) -> bool:
        """Whether the label holds a word for one of the meanings (a lone letter is no word)."""
        return any(self.hints[account].get(meaning, 0) >= words.PART for meaning in meanings)

    def shares(self) -> tuple[Array, Array]:
        """The share of each account's receipts from each side, and of its payments to each."""
        key = self.side.tobytes()
        if key not in self._shares:
            members = np.eye(7)[self.side]
            receipts, payments = (
                ratio(each, each.sum(1)[:, None])
                for each in (self.gross @ members, self.gross.T @ members)
            )
            self._shares[key] = receipts, payments
        return self._shares[key]

    def correct_sides(self) -> None:
        """Move the accounts whose whole pattern of flows says more than single payments did."""
        for rule in self._as_tax, self._as_goods, self._as_government, self._as_investment:
            receives, pays = self.shares()
            for i in np.flatnonzero(self.free & self.live).tolist():
                self.side[i] = rule(i, receives, pays)

    def _as_tax(self, i: int, receives: Array, pays: Array) -> int:
        """An account that pays only governments is a tax, unless it is named as something else.
        One that bears the code of another account is the tax on that account."""
        if self.side[i] != TAX and pays[i, GOVERNMENT] > 0.999:
            codes = [account.code for account in self.sam.accounts]
            others = ("factor", "labour", "capital", *INSTITUTIONS, "world")
            if not self.suggests(i, *others) or codes.count(codes[i]) > 1:
                return TAX
        is_transfer = not receives[i, GOODS] and pays[i, GOVERNMENT] < 0.5
        if self.side[i] == TAX and is_transfer:  # "trf" may mean transfers, not tariffs
            return (
                TAX
                if self.suggests(i, "tax", "consumption_tax", "income_tax", "lump_sum_tax")
                else PRIVATE
            )
        return self.side[i]

    def _as_goods(self, i: int, receives: Array, pays: Array) -> int:
        """Whatever its label, an account is a good if it sells what its factors make, if it does
        all the buying of one institution, or if it only sells abroad."""
        side = self.side[i]
        is_sure = self.hints[i].get("government") == words.WHOLE and not self.suggests(i, "goods")
        if side == GOVERNMENT and not is_sure and pays[i, FACTOR]:
            pays_out = pays[i, PRIVATE] + pays[i, INVESTMENT] + pays[i, WORLD]
            return side if receives[i, TAX] or receives[i, FACTOR] or pays_out else GOODS
        if (
            side not in (PRIVATE, GOVERNMENT)
            or not pays[i, GOODS]
            or pays[i, GOODS] + pays[i, TAX] < 0.999
        ):
            return side
        if receives[i, WORLD] > 0.999:
            return side if self.suggests(i, "household", "government") else GOODS
        payers = np.flatnonzero(self.linked[i])
        if (
            len(payers) != 1
            or self.side[payers[0]] not in (side, GOVERNMENT)
            or pays[payers[0], GOODS]
        ):
            return side
        is_household = self.suggests(i, "household") and not self.suggests(payers[0], "household")
        return side if is_household else GOODS

    def _as_government(self, i: int, receives: Array, pays: Array) -> int:
        """With no government named, it is the buyer that takes the taxes. A lone household may
        take them too."""
        side, taxes = self.side[i], receives[:, TAX]
        if side not in (PRIVATE, GOODS) or taxes[i] < 0.1 or not pays[i, GOODS]:
            return side
        others = (self.side == PRIVATE) & (pays[:, GOODS] > 0) & (taxes < taxes[i] / 4)
        is_other = self.suggests(i, "household") or (side == GOODS and pays[i, FACTOR] > 0)
        return side if is_other or GOVERNMENT in self.side or not others.any() else GOVERNMENT

    def _as_investment(self, i: int, receives: Array, pays: Array) -> int:
        """An account that buys goods with what only institutions pay it is investment, if it is
        called capital or an enterprise pays it. If only investment pays it, it is stocks."""
        side, earns = self.side[i], receives[i, GOODS] + receives[i, FACTOR]
        if side > PRIVATE or earns or pays[i, FACTOR] or not pays[i, GOODS]:
            return side
        payers = np.flatnonzero(self.linked[i]).tolist()
        if receives[i, INVESTMENT] == 1 == pays[i, GOODS] and pays[payers[0], GOODS] > 0.5:
            if (
                self.suggests(i, "goods", "commodity")
                or self.gross[i].sum() > self.gross[payers[0]].sum() / 2
            ):
                return side
            self.hints[i] = {"stocks": words.PART}
            return INVESTMENT
        by_enterprise = any(self.hints[j].get("enterprise") == words.WHOLE for j in payers)
        takes_saving = self.suggests(i, "capital") or by_enterprise
        is_other = self.suggests(i, "household") or INVESTMENT in self.side
        return INVESTMENT if takes_saving and not is_other else side

    def is_out_of_place(self, account: int) -> bool:
        """Whether the account makes or takes a payment that its side never does, with a party
        that is no likelier to be the misplaced one."""
        side = self.side[account]
        if side == GOODS and not self.linked[self.side == FACTOR, account].any():
            return bool(self.linked[np.isin(self.side, [PRIVATE, INVESTMENT]), account].any())
        if side == PRIVATE and not self.linked[account, self.side == FACTOR].any():
            return bool(self.linked[account, self.side == GOODS].any())
        return side == FACTOR and bool(self.linked[self.side == GOODS, account].any())
