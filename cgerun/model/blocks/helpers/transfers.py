"""Which payments are transfers, and the rule that each follows."""

from collections.abc import Callable

import numpy as np

from cgerun.arrays import Ints, Mask
from cgerun.model.core import Setup
from cgerun.sam.roles.payments import GOODS
from cgerun.settings import INSTITUTIONS, TRANSFER_RULES

SHARE, REAL, NOMINAL, FOREIGN = range(len(TRANSFER_RULES))


class Transfers:
    """Payments that are neither tax, private saving nor purchase. Those from the government and the
    world to households exist even where they are zero, so that a shock can start them."""

    def __init__(self, setup: Setup, is_tax: Callable[[Ints, Ints], Mask], buyers: Mask) -> None:
        sam, has, saving_adjusts = setup.sam, setup.sam.has, setup.closure.government == "saving"
        payers, payees = sam.where(*INSTITUTIONS, "world"), np.flatnonzero(~has(*GOODS))
        by, to = np.ix_(payers, payees)
        world, government, is_main = has("world"), has("government"), sam.among(sam.government)
        is_wanted = (is_main | world)[by] & has("household")[to] | world[by] & government[to]
        is_wanted |= is_main[by] & has("investment")[to] & saving_adjusts
        has_other_use = has("factor")[to] & ~world[by] | has("investment")[to] & ~government[by]
        has_other_use |= is_tax(*np.broadcast_arrays(to, by))
        row, column = np.nonzero(
            ((sam.between(payees, payers).T != 0) | is_wanted) & ~has_other_use
        )
        self.payer, self.payee = payers[row], payees[column]
        self.amount = sam.cells[self.payee, self.payer]
        # With no bundle, only shares can balance a government's budget.
        self.rule = np.where((government & buyers)[self.payer], REAL, SHARE)
        self.rule[world[self.payer] | world[self.payee]] = FOREIGN
        # What a factor pays abroad is a share of its income, unless the settings fix it.
        _, factor, paid = sam.nonzero(world, has("factor"))
        self.payer = np.append(self.payer, factor)
        self.payee = np.append(self.payee, sam.world.repeat(len(factor)))
        self.amount = np.append(self.amount, paid)
        self.rule = np.append(self.rule, np.full(len(factor), SHARE))
        for pair, rule in setup.settings.table("transfers").items():
            self._set_rule(setup, pair, rule)
        kept = ~has("factor")[self.payer] | (self.rule == FOREIGN)
        self.payer, self.payee, self.amount, self.rule = (
            each[kept] for each in (self.payer, self.payee, self.amount, self.rule)
        )
        self.adjusts = is_main[self.payer] & has("investment")[self.payee] & saving_adjusts
        self.rule[self.adjusts] = REAL

    def _set_rule(self, setup: Setup, pair: str, rule: str) -> None:
        sam, problems, key = setup.sam, setup.problems, f'transfers."{pair}"'
        first, arrow, second = (part.strip() for part in pair.partition("->"))
        if not arrow:
            problems.append(f'{key} must be written "PAYER -> PAYEE".')
            return
        payers, payees = (
            sam.find(key, each, sam.every < sam.own, problems) for each in (first, second)
        )
        chosen = np.isin(self.payer, payers) & np.isin(self.payee, payees)
        is_factor = sam.has("factor")[self.payer]
        if (chosen & ~is_factor).any():  # "* -> row" is about institutions
            chosen &= ~is_factor
        if len(payers) and len(payees) and not chosen.any():
            problems.append(
                f"{key}: the SAM has no such transfer (taxes, private saving and purchases are "
                "none)."
            )
        elif rule == "foreign" and not len(sam.world):
            problems.append(f'{key} cannot be "foreign": the SAM has no world account.')
        elif is_factor[chosen].any() and rule not in ("share", "foreign"):
            problems.append(f'{key}: what a factor pays abroad must be a "share" or "foreign".')
        elif rule == "share" and sam.has("world")[self.payer[chosen]].any():
            problems.append(f'{key} cannot be a "share": the world has no income in the model.')
        else:
            self.rule[chosen] = TRANSFER_RULES.index(rule)
