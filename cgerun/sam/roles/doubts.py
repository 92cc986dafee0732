"""Which kinds are guesses: those with a close rival, and those that flows alone cannot prove."""

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.sam.roles.flows import ALL, MAINLY, MOST, Flows
from cgerun.sam.roles.kinds import FEW, GOODS, NAMES, among
from cgerun.sam.roles.labels import PART, PIECE
from cgerun.sam.roles.score import Score
from cgerun.sam.roles.search import ALIKE, STRAINED, Fit

SURE = 3.0  # the lead, in points, that a role needs over every other
SURE_UNLABELLED = 4.5  # the same, where the label does not speak for it
_TIE = 1.5  # flows that lead by less do not tell two roles apart
_SMALL = 12  # with so few accounts, each has few partners, and many look alike
_USUAL_STRAIN = 5  # above this, flows may overrule a label without a lead of their own
_MANY_GUESSES, _MANY_OF_OTHERS = 3, 0.25  # a count, and a share of the accounts that are not goods
_SMALL_FACTOR = 3  # it earns less than all factors' income divided by this
_STAGE, _FACTOR, _HOUSEHOLD, _TAX, _GOVERNMENT = map(
    NAMES.index, ("stage", "factor", "household", "tax", "government")
)


def runners_up(score: Score, fit: Fit, excused: Mask, is_trusted: Mask) -> tuple[Ints, Mask]:
    """Each account's next best kind; and by account and kind, the real rivals. `excused` marks
    those that would change nothing, and `is_trusted` the labels that are hardly false."""
    kinds, flows = fit.kinds, score.flows
    is_named = score.support(kinds) >= PIECE
    extra = np.where(ALIKE[kinds] | excused, np.inf, fit.extra)
    rivals = extra < np.where(is_named, SURE, SURE_UNLABELLED)[:, None]
    lead = extra - score.labels - score.support(kinds)[:, None]  # by the flows alone
    # Nothing tells a tax from a factor, unless it passes the government by.
    is_public = kinds == _GOVERNMENT
    is_bypass = is_public.any() & ~flows.linked[is_public | (kinds == _TAX)].any(0)
    lead[(kinds == _TAX) & ~is_bypass, _FACTOR] = np.inf
    # The worse the flows fit a label, the less clearly they need to say something else.
    needed = np.clip(fit.strain - _USUAL_STRAIN, -SURE, SURE)
    rivals |= lead < np.where(fit.strain < STRAINED, needed, 2 * SURE)[:, None]
    rivals |= _ties(score, kinds, lead) & ~(is_trusted & (score.support(kinds) > PIECE))[:, None]
    # Doubt spreads, but only to accounts that no label speaks for.
    is_near = (extra < 2 * SURE_UNLABELLED) & ~is_named[:, None]
    rivals |= is_near & (score.labels <= -PART)  # the label was overruled, but not by far
    for _ in range(2):
        rivals |= _twins(flows, kinds, rivals) & ~is_named[:, None] & ~excused
        rivals |= is_near & (_unfilled(flows, kinds, rivals) | _leaning(flows, kinds, rivals))
    is_odd = np.flatnonzero(((fit.strain >= STRAINED) | _adrift(flows, kinds, rivals)) & ~is_named)
    best = np.lexsort((extra, ~rivals))[:, 0]
    rivals[is_odd, best[is_odd]] = True
    return best, rivals


def _ties(score: Score, kinds: Ints, lead: Array) -> Mask:
    """Rivals that fit the flows about as well, so that one short label cannot settle the matter:
    ROW may be a region. `lead` is each rival's further cost by the flows alone."""
    flows, count = score.flows, np.bincount(kinds, minlength=len(NAMES))
    # The label names a government, investment or world, or a good with only one buyer.
    is_lone = FEW[kinds] | among(GOODS)[kinds] & (flows.linked.sum(1) == 1)
    ties = is_lone[:, None] & (lead < _TIE * FEW)
    # The label would leave the economy without one of those three; or give it a second.
    is_tied = lead < (SURE if len(kinds) > _SMALL else _TIE)
    ties |= ~FEW[kinds, None] & FEW & (count == 0) & is_tied
    uncrowded = lead - score.crowd * score.support(kinds)[:, None]
    for kind in np.flatnonzero(FEW & (count > 1)):
        tied = uncrowded[kinds == kind] < _TIE
        ties[kinds == kind] |= tied | tied.any(0) & FEW & (count == 0)  # either may be the one
    # The label names a tax that looks like a factor; or a small factor, with no government.
    ties[:, _FACTOR] |= (kinds == _TAX) & (lead[:, _FACTOR] < 0)
    if (kinds == _TAX).any() and not count[_GOVERNMENT]:
        ties[:, _TAX] |= _small_factors(flows, kinds)
    # Labels name as households several that earn nothing: they may be kinds of consumption.
    is_kept = _share_from(flows, among("household enterprise")[kinds]) > ALL
    is_kept &= kinds == _HOUSEHOLD
    ties[:, _STAGE] |= is_kept & (is_kept.sum() > 1)
    # The label names as saving what lives on factor income, or on a government alone.
    lives_on_factors = _share_from(flows, among("factor enterprise")[kinds]) > MAINLY
    is_saving = among("investment stocks")[kinds]
    ties[:, _HOUSEHOLD] |= is_saving & lives_on_factors & (lead[:, _HOUSEHOLD] < _TIE)
    ties[:, _GOVERNMENT] |= is_saving & (_share_from(flows, kinds == _GOVERNMENT) > ALL)
    return ties


def _unfilled(flows: Flows, kinds: Ints, rivals: Mask) -> Mask:
    """There is seldom more than one government, investment or world, so a doubt about who it is,
    or whether there is one, touches each account that might be it."""
    candidates = np.zeros_like(rivals)
    is_good, is_guess, homes = among(GOODS)[kinds], rivals.any(1), kinds == _HOUSEHOLD
    from_homes = _share_from(flows, homes)
    from_savers = _share_from(flows, homes | is_guess & ~is_good | among("fund enterprise")[kinds])
    for kind in np.flatnonzero(FEW):
        candidates[(rivals[kinds == kind].any(0) & ~among(GOODS))[kinds], kind] = True
        if not ((kinds == kind) & ~is_guess).any():
            candidates[(homes | FEW[kinds]) & (from_savers > MOST), kind] = True
    # A government that takes its taxes straight from producers can pass for a good.
    if not ((kinds == _GOVERNMENT) & ~is_guess).any():
        is_paid_twice = (_share_from(flows, is_good) > 0) & (from_homes > 0)
        # In a small SAM, every good is paid like that.
        is_telling = flows.linked[homes].any(0) | (len(kinds) > _SMALL)
        candidates[is_paid_twice & is_telling, _GOVERNMENT] = True
    return candidates


def _leaning(flows: Flows, kinds: Ints, rivals: Mask) -> Mask:
    """The accounts whose income or spending is mostly with accounts whose roles are guesses."""
    is_guess = np.count_nonzero(rivals, axis=1) > 0
    spent = (is_guess & ~among(GOODS)[kinds]).astype(np.float32) @ flows.gross * flows.per_payment
    leans = (_share_from(flows, is_guess) > MOST) & ~among(GOODS)[kinds]
    leans |= (spent > MOST) & among("enterprise government transfer fund")[kinds]
    return leans[:, None]


def _adrift(flows: Flows, kinds: Ints, rivals: Mask) -> Mask:
    """Where much is guessed, the whole circle of payments may have been misread."""
    is_guess, is_other = np.count_nonzero(rivals, axis=1) > 0, ~among(GOODS)[kinds]
    many = max(_MANY_GUESSES, is_other.sum() * _MANY_OF_OTHERS)
    is_shaken = is_other & ((is_guess & is_other).sum() > many)
    return is_shaken | (flows.size @ is_guess > MOST)


def _twins(flows: Flows, kinds: Ints, rivals: Mask) -> Mask:
    """The readings that have the same flows, so that only a label can tell."""

    def of(names: str) -> Mask:
        return among(names)[kinds]

    def only_from(payers: Mask) -> Mask:
        return _share_from(flows, payers) > ALL

    twins = np.zeros_like(rivals)
    # Without a government, a tax on producers goes to households, as a small factor's income does.
    is_handed_back = not (of("government") & ~rivals.any(1)).any()
    from_producers = only_from(of(GOODS) | (rivals @ among(GOODS)))
    twins[_small_factors(flows, kinds) & from_producers & is_handed_back, _TAX] = True
    # A charge on producers alone may be the rent of what the government owns.
    twins[of("tax") & only_from(of("producer")), _FACTOR] = True
    # What only a government pays for may be a service that it buys, or a branch of it.
    twins[of(GOODS) & only_from(of("government") | rivals[:, _GOVERNMENT]), _GOVERNMENT] = True
    return twins


def _small_factors(flows: Flows, kinds: Ints) -> Mask:
    is_factor = kinds == _FACTOR
    return is_factor & (flows.receipts < flows.receipts[is_factor].sum() / _SMALL_FACTOR)


def _share_from(flows: Flows, payers: Mask) -> Array:
    return flows.gross @ payers.astype(np.float32) * flows.per_receipt
