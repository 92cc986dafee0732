"""Find the assignment that costs least, and the rivals that cost little more."""

from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.sam.roles.flows import LEAST_SIZE
from cgerun.sam.roles.kinds import GOODS, NAMES, among
from cgerun.sam.roles.labels import PART, PIECE
from cgerun.sam.roles.score import Score

_ONE_HOT = np.eye(len(NAMES), dtype=np.float32)
_PRODUCER, _FACTOR, _HOUSEHOLD = map(NAMES.index, ("producer", "factor", "household"))
_IS_GOOD = among(GOODS)
_IS_FEW = ~among("producer market factor household tax")
_FAMILIES = np.array([among(kinds) for kinds in (GOODS, "tax subsidy", "investment fund")])
ALIKE = (_ONE_HOT > 0) | _FAMILIES.T @ _FAMILIES
_QUICKLY, _SLOWLY = (1, 1, 1.5, 3), (0.5, 0.5, 0.7, 0.7, 1, 1, 1, 1.5, 2, 2, 3, 4)
# Settling: the sharpness up to which partners' needs are skipped, and crowding counts.
_ROUGH_BELOW, _CROWDED_BELOW = 2, 1.5
_STILL = 0.1  # beliefs that change by less have settled
_MOST_MOVES, _MOST_ROUNDS = 12, 5  # in one settling; of challenges
_FOLLOWING = 0.25  # accounts move with the one that gains most, if they gain this share as much
_FEW_ACCOUNTS, _MANY_ACCOUNTS = 10, 500
# In points:
STRAINED = 9.0  # an account whose own flows cost this much fits no role well
_LEAST_GAIN, _GOODS_FIRST, _NOT_AN_OWNER, _HELD, _RULED_OUT = 0.01, 0.5, 10.0, -100, 20
_FAR, _HOPE_IF_FIRM, _HOPE = 5, 8, 10  # a kind that costs more is not tried
# An anchored fit has over so many kinds named, and under this share of its receipts strained.
_NAMED_KINDS, _STRAINED_SHARE = 3, 0.15
# The most trials, and the budgets of accounts times trials that limit them in a large SAM.
_MOST_SEEDS, _SEED_BUDGET = 12, 2500
_MOST_CHALLENGES, _BUDGET_IF_FIRM, _BUDGET = 32, 1200, 5000
_FROM_BEST, _FROM_OWN = 0.7, 0.3  # a challenge starts from this mix of the best fit and own costs
_USUAL_LEANING = 4


@dataclass(frozen=True)
class Fit:
    kinds: Ints
    cost: float
    strain: Array  # what each account's own flows cost
    extra: Array  # by account and kind: the least further cost of an assignment with that kind


def first_fit(score: Score) -> Fit:
    """Start from the labels. If they do not settle it, start from the flows as well."""
    start = _soften(score.own - _GOODS_FIRST * _IS_GOOD + _crowding(score), 1)[:, None]
    fits = _settle(score, start, _QUICKLY)
    if not is_anchored(score, fits[0]):
        fits += _settle(score, np.hstack([start, _from_factors(score, start)]), _SLOWLY)
    return _best_of(fits)


def challenged(score: Score, best: Fit) -> Fit:
    """Try other kinds for the doubtful accounts, for as long as that finds a better fit."""
    for _ in range(_MOST_ROUNDS):
        before, best = best, _best_of([best, *_challenges(score, best)])
        if best.cost > before.cost - _LEAST_GAIN:
            break
    return best


def refit(score: Score, fit: Fit) -> Fit:
    """The best fit near one that was found under another score."""
    return _settle(score, _ONE_HOT[fit.kinds[:, None]], ())[0]


def is_anchored(score: Score, fit: Fit) -> bool:
    """Whether labels fix where the circle of payments starts, and the flows bear them out."""
    named = set(fit.kinds[(score.support(fit.kinds) >= PIECE) & ~_IS_GOOD[fit.kinds]].tolist())
    is_named = len(named) > _NAMED_KINDS or named >= {_FACTOR, _HOUSEHOLD}
    return is_named and float(score.flows.size @ (fit.strain > STRAINED)) < _STRAINED_SHARE


def _best_of(fits: list[Fit]) -> Fit:
    best = min(fits, key=lambda fit: fit.cost)
    extra = np.min([np.maximum(fit.extra, 0) + (fit.cost - best.cost) for fit in fits], axis=0)
    return Fit(best.kinds, best.cost, best.strain, extra)


def _from_factors(score: Score, start: Array) -> Array:
    """Trials that each take one large account for a factor: producers pay it, and it pays
    households."""
    gross, size = score.flows.gross, len(start)
    likely = np.log(score.flows.size + LEAST_SIZE) - score.own[:, _FACTOR]
    seeds = np.argsort(-likely, kind="stable")[: max(2, min(_MOST_SEEDS, _SEED_BUDGET // size))]
    belief = np.repeat(start, len(seeds), axis=1)
    belief[gross[:, seeds] > 0] = _soften(_NOT_AN_OWNER * ~among("household enterprise"), 1)
    belief[gross[seeds].T > 0] = _ONE_HOT[_PRODUCER]
    belief[seeds, np.arange(len(seeds))] = _ONE_HOT[_FACTOR]
    return belief


def _challenges(score: Score, best: Fit) -> list[Fit]:
    """Trials that each hold one account to another kind, while the others settle round it."""
    support, is_firm = score.support(best.kinds), is_anchored(score, best)
    # Much leans on a large account, so moving it alone costs more than moving it with the rest.
    leaning = np.maximum(score.flows.leaning / _USUAL_LEANING, 1)[:, None]
    hope = best.extra / leaning**2 + (2 * support - best.strain / 2)[:, None]
    hope[ALIKE[best.kinds]] = np.inf
    if is_firm:
        is_named = support >= np.where(_IS_GOOD[best.kinds], 1, PART)
        hope[(is_named[:, None] | (len(support) > _MANY_ACCOUNTS)) & (best.extra > _FAR)] = np.inf
    most = max(2, min(_MOST_CHALLENGES, (_BUDGET_IF_FIRM if is_firm else _BUDGET) // len(support)))
    order = np.argsort(hope, axis=None, kind="stable")[:most]
    is_hopeful = hope.flat[order] < (_HOPE_IF_FIRM if is_firm else _HOPE)
    accounts, kinds = np.divmod(order[is_hopeful], len(NAMES))
    if not len(accounts):
        return []
    trials = np.arange(len(accounts))
    start = _FROM_BEST * _ONE_HOT[best.kinds] + _FROM_OWN * _soften(score.own, 1)
    belief = np.repeat(start[:, None], len(trials), axis=1)
    belief[accounts, trials] = _ONE_HOT[kinds]
    held = np.zeros_like(belief)
    held[accounts, trials, kinds] = _HELD
    return _settle(score, belief, _QUICKLY if is_firm else _SLOWLY, held)


def _settle(
    score: Score, belief: Array, sharpness: tuple[float, ...], held: Array | float = 0.0
) -> list[Fit]:
    """Let every account lean ever more to the kind that suits its partners; then move those that
    gain most, until none gains."""
    for each in sharpness:
        crowding = _crowding(score) * (each < _CROWDED_BELOW)
        costs = score.costs(belief, rough=each < _ROUGH_BELOW)[0] + held + crowding
        leaning = _soften(costs, each)
        is_still = np.abs(leaning - belief).max() < _STILL
        belief = (belief + leaning) / 2
        if is_still:
            break
    kinds, trials = belief.argmax(2), np.arange(belief.shape[1])
    for moves_left in range(_MOST_MOVES, -1, -1):
        costs, strain, whole = score.costs(_ONE_HOT[kinds])
        urge = costs + held
        gain = (urge * _ONE_HOT[kinds]).sum(2) - urge.min(2)
        if gain.max() < _LEAST_GAIN or not moves_left:
            break
        kinds = _moved(kinds, urge.argmin(2), gain)
    extra = costs - np.take_along_axis(costs, kinds[:, :, None], 2)
    return [Fit(kinds[:, t], float(whole[t]), strain[:, t], extra[:, t]) for t in trials]


def _moved(kinds: Ints, wishes: Ints, gain: Array) -> Ints:
    """In each trial the account that gains most moves, with any crowd that wants the same."""
    first = gain.argmax(0), np.arange(kinds.shape[1])
    is_alike = (kinds == kinds[first]) & (wishes == wishes[first]) & (gain > _LEAST_GAIN)
    moving = is_alike & (is_alike.sum(0) > 2) & (gain > gain[first] * _FOLLOWING)
    moving[first] = True
    return np.where(moving, wishes, kinds)


def _crowding(score: Score) -> Array:
    """In a large SAM, any one account is unlikely to be of a kind that has few members."""
    return _IS_FEW * np.float32(max(np.log(len(score.own) / _FEW_ACCOUNTS), 0))


def _soften(costs: Array, sharpness: float) -> Array:
    odds = np.exp(np.maximum(sharpness * (costs.min(-1, keepdims=True) - costs), -_RULED_OUT))
    return (odds / odds.sum(-1, keepdims=True)).astype(np.float32)
