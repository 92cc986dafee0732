"""Which kinds are guesses: those with a close rival, and those that flows alone cannot prove."""

import numpy as np

from cgerun.arrays import Ints, Mask
from cgerun.sam.roles.kinds import GOODS, NAMES, among
from cgerun.sam.roles.labels import PIECE
from cgerun.sam.roles.score import Score
from cgerun.sam.roles.search import ALIKE, Fit

SURE = 3.0  # the lead, in points, that a role needs over every other
SURE_UNLABELLED = 4.5  # the same, where the label does not speak for it
_STRAINED = 9.0  # an account whose own flows cost this much fits no role well
_FACTOR, _TAX, _GOVERNMENT = map(NAMES.index, ("factor", "tax", "government"))
_FEW = among("government investment world")


def runners_up(score: Score, fit: Fit, excused: Mask) -> tuple[Ints, Mask]:
    """Each account's next best kind, and whether it is a real rival. `excused` marks, by account
    and kind, the rivals that would change nothing."""
    kinds, support = fit.kinds, score.support(fit.kinds)
    is_named = support >= PIECE
    extra = np.where(ALIKE[kinds] | excused, np.inf, fit.extra)
    is_close = extra < np.where(is_named, SURE, SURE_UNLABELLED)[:, None]
    # What a label says is a guess if the flows, on their own, are sure of something else. The
    # worse they fit the label, the less is asked of them.
    by_flows = extra - score.labels - support[:, None]
    by_flows[kinds == _TAX, _FACTOR] = np.inf  # which they never are between these two
    is_close |= by_flows < np.clip(fit.strain - 5, -SURE, SURE)[:, None]
    is_close |= _twins(score, kinds, np.any(is_close, axis=1)) & ~is_named[:, None] & ~excused
    # There is seldom more than one of these, so a doubt about who it is touches two accounts.
    is_near = (extra < 2 * SURE_UNLABELLED) & ~is_named[:, None]
    for kind in np.flatnonzero(_FEW):
        rivals = is_close[kinds == kind].any(0) & ~among(GOODS)
        is_close[rivals[kinds] & is_near[:, kind], kind] = True
    # A government that takes its taxes straight from producers can pass for a good, or the world.
    if not ((kinds == _GOVERNMENT) & ~is_close.any(1)).any():
        is_paid_twice = _paid_by(score, kinds, GOODS) & _paid_by(score, kinds, "household")
        is_large = len(kinds) > 12  # in a small SAM, every good is paid like that
        is_close[is_near[:, _GOVERNMENT] & is_paid_twice & is_large, _GOVERNMENT] = True
    # Nothing is sure that leans on guesses: for most of its income, or for most of all flows.
    from_guesses = score.flows.gross @ is_close.any(1).astype(np.float32) * score.flows.per_receipt
    is_close |= is_near & ((from_guesses > 0.5) & ~among(GOODS)[kinds])[:, None]
    is_adrift = score.flows.size @ is_close.any(1) > 0.5
    is_rival = is_close.any(1) | ((fit.strain >= _STRAINED) | is_adrift) & ~is_named
    return np.lexsort((extra, ~is_close))[:, 0], is_rival


def _paid_by(score: Score, kinds: Ints, payers: str) -> Mask:
    return score.flows.gross @ among(payers)[kinds].astype(np.float32) > 0


def _twins(score: Score, kinds: Ints, is_guess: Mask) -> Mask:
    """By account and kind: the readings that have the same flows, so that only a label can tell."""
    flows = score.flows

    def of(names: str) -> Mask:
        return among(names)[kinds]

    def only_from(payers: Mask) -> Mask:
        return flows.gross @ payers.astype(np.float32) > 0.999 * flows.receipts

    twins = np.zeros((len(kinds), len(NAMES)), dtype=bool)
    from_producers, value_added = only_from(of(GOODS)), flows.receipts[of("factor")].sum()
    # Without a government, a tax on producers goes to households, as a small factor's income does.
    is_small = flows.receipts < value_added / 3
    is_handed_back = not (of("government") & ~is_guess).any()
    twins[of("factor") & from_producers & is_small & is_handed_back, _TAX] = True
    # A charge on producers alone may be the rent of what the government owns.
    twins[of("tax") & only_from(of("producer")), _FACTOR] = True
    # What only a government pays for may be a service that it buys, or a branch of it.
    twins[of(GOODS) & only_from(of("government")), _GOVERNMENT] = True
    return twins
