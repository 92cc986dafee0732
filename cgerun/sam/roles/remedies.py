"""Roles under which the model would refuse a SAM, and what to try instead."""

import numpy as np

from cgerun.arrays import Ints, Mask
from cgerun.sam.matrix import Sam
from cgerun.sam.roles.doubts import SURE_UNLABELLED
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.kinds import FEW, HOMES, KINDS, among
from cgerun.sam.roles.labels import PIECE
from cgerun.sam.roles.payments import is_lone
from cgerun.sam.roles.score import Score
from cgerun.sam.roles.search import ALIKE, Fit

_FAR = 7.0  # points: a role that costs this much more is no remedy
_MOST_REMEDIES = 4
_ROLES = [kind.role for kind in KINDS.values()]


def homeless(flows: Flows, kinds: Ints) -> Ints:
    """The cells that the model could not explain, as pairs of a row and a column."""
    is_stray = flows.linked & ~HOMES[kinds].take(kinds, 1)
    owners = among("household enterprise investment fund")[kinds]
    is_producer = among("producer")[kinds]
    paid = flows.linked[owners] & is_producer
    is_stray[owners] |= paid & is_lone(paid, is_producer)[:, None]
    return np.argwhere(is_stray)


def may_move(score: Score, kinds: Ints) -> Mask:
    """By account and kind: the moves that a cell with no home may bring about. Where labels bear
    the roles out, it is the cell that is wrong."""
    is_named = score.support(kinds) >= PIECE
    is_taken = FEW & np.isin(range(len(KINDS)), kinds[is_named])
    return np.outer(~is_named, ~is_taken)


def remedies(sam: Sam, score: Score, fit: Fit, cells: Ints) -> list[tuple[str, str]]:
    """Accounts and other roles for them, the likeliest first. Only an account with a part in
    every one of the cells can mend them all."""
    is_common = np.bincount(cells.ravel(), minlength=len(sam.names)) >= max(len(cells), 1)
    # One cell may be a slip; several of one account are likelier a second government or world.
    is_open = may_move(score, fit.kinds) | (len(cells) > 1) & (fit.extra < SURE_UNLABELLED)
    wanted = is_common[:, None] & is_open & (fit.extra < _FAR)
    for vital in among("factor"), among("household"):
        if not vital[fit.kinds].any():
            wanted = np.outer(sam.has(""), vital)
    accounts, kinds = np.nonzero(wanted & ~ALIKE[fit.kinds])
    order = np.argsort(fit.extra[accounts, kinds], kind="stable")
    options = [(sam.names[i], _ROLES[kind]) for i, kind in zip(accounts[order], kinds[order])]
    return list(dict.fromkeys(options))[:_MOST_REMEDIES]
