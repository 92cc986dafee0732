"""Place each account in the circular flow, by its payments and its name together.

Every placing of the accounts has a cost: that of the payments which it makes unusual, less the
support of the labels. The placing with the least cost is found by letting each account in turn
settle beside its neighbours. Governments, taxes, investment and the world can make almost any
payment, so an account is placed there only if its label allows it.
"""

from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio
from cgerun.sam import words
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import MARGINS, TAXES

GOODS, FACTOR, PRIVATE, GOVERNMENT, TAX, INVESTMENT, WORLD = range(7)

# The cost of a payment to the row's side from the column's side.
_COST = np.array(
    [
        # goods factor private government tax investment world
        [0.00, 1.00, 0.00, 0.00, 0.50, 0.00, 0.00],  # goods
        [0.00, 1.00, 0.30, 0.50, 1.00, 4.00, 0.50],  # factor
        [1.00, 0.00, 0.05, 0.00, 0.00, 0.20, 0.00],  # private
        [0.00, 0.01, 0.00, 0.00, 0.00, 0.10, 0.00],  # government
        [0.00, 0.05, 0.00, 0.10, 0.30, 0.10, 0.20],  # tax
        [4.00, 0.15, 0.00, 0.00, 0.30, 0.00, 0.00],  # investment
        [0.00, 0.00, 0.00, 0.00, 0.20, 0.00, 0.00],  # world
    ]
)
_MEANINGS = (
    ("activity", "commodity", "sector", "goods", *MARGINS),
    ("factor", "labour", "capital"),
    ("household", "enterprise"),
    ("government",),
    ("tax", *TAXES),
    ("investment", "stocks"),
    ("world",),
)
SIDE_OF = {meaning: side for side, meanings in enumerate(_MEANINGS) for meaning in meanings}
_BARRED = 100.0


@dataclass(frozen=True)
class Placing:
    sides: Ints
    cost: float
    strain: Array  # how unusual each account's payments are where it stands
    open: Mask  # accounts that another placing, just as good, puts elsewhere


def hints(account: Account) -> dict[str, float]:
    """What an account's name, description and group suggest."""
    found = dict(words.hints(account.code))
    for text in filter(None, [account.description, account.group]):
        for meaning, strength in words.hints(text).items():
            found[meaning] = max(found.get(meaning, 0), strength)
    return found


def flow_weights(sam: Sam) -> Array:
    """Each payment's share of its row plus its share of its column."""
    gross = np.abs(sam.values / sam.sizes.max()).astype(np.float32)
    np.fill_diagonal(gross, 0)
    rows, columns = (ratio(1, gross.sum(axis)).clip(0, 1e30).astype(np.float32) for axis in (1, 0))
    gross *= rows[:, None] + columns
    return gross


def is_transposed(sam: Sam) -> bool:
    """Whether labels and flows agree clearly better with rows paying columns."""
    weights = flow_weights(sam)
    return place(sam, weights.T).cost < place(sam, weights).cost - 0.4


def place(sam: Sam, weights: Array, barred: Mask | None = None) -> Placing:
    own = np.array([_label_costs(account) for account in sam.accounts])
    own[np.diag(sam.values) != 0, FACTOR] += 0.3
    if barred is not None:
        own[barred & ~sam.has(*SIDE_OF)[:, None]] = _BARRED
    # Most accounts of most SAMs are goods, so the search starts there.
    mostly_goods = own.copy()
    mostly_goods[own[:, GOODS] <= own.min(1) + 0.3, GOODS] -= 1
    placings = [_settle(weights, mostly_goods, own)]
    is_anchored = (own[:, FACTOR] < 0).any() and (own[:, PRIVATE] < 0).any()
    first, _, strain = placings[0]
    is_overruled = (own[np.arange(len(own)), first] > own.min(1) + 0.1).any()
    if not is_anchored or is_overruled or strain.max() > 0.3 or not _is_circle(first):
        trusting = 5 * own - 0.2 * (np.arange(7) == GOODS)
        placings += [_settle(weights, own, own), _settle(weights, trusting, own)]
    if not is_anchored or min(strain.max() for _, _, strain in placings) > 0.5:
        # Labels do not fix where the circle starts: try the largest accounts as households.
        for account in np.argsort(-sam.sizes)[: 12 if len(own) < 200 else 3]:
            seeded = own.copy()
            seeded[account, PRIVATE] -= 3
            seeded[weights[account] > 0.2, FACTOR] -= 1
            placings.append(_settle(weights, seeded, own))
    sides, cost, strain = min(placings, key=lambda placing: placing[1])
    undecided = np.full(len(own), not _is_circle(sides))
    for other, other_cost, _ in placings:
        if other_cost < cost + 0.04 and ((other == FACTOR) != (sides == FACTOR)).any():
            undecided |= other != sides
    return Placing(sides, cost, strain, undecided)


def _is_circle(sides: Ints) -> bool:
    return {GOODS, FACTOR, PRIVATE} <= set(sides.tolist())


def _label_costs(account: Account) -> list[float]:
    if account.role in SIDE_OF:
        return [-2 if side == SIDE_OF[account.role] else _BARRED for side in range(7)]
    support = [0.0] * 7
    for meaning, strength in hints(account).items():
        if meaning in SIDE_OF:
            support[SIDE_OF[meaning]] = max(support[SIDE_OF[meaning]], strength)
    if support[TAX] >= words.PART:  # "labour tax", "taxes on products"
        support = [value / 4 if side != TAX else max(support) for side, value in enumerate(support)]
    elif support[INVESTMENT] >= words.PART:  # "capital account", "government saving"
        support[INVESTMENT] = max(support) + 0.05
    return [
        -value if value >= words.PART or side <= PRIVATE else _BARRED
        for side, value in enumerate(support)
    ]


def _settle(weights: Array, start: Array, own: Array) -> tuple[Ints, float, Array]:
    def costs(belief: Array) -> Array:
        belief = belief.astype(np.float32)
        return (weights @ belief) @ _COST.T + (weights.T @ belief) @ _COST

    def soften(cost: Array, sharpness: float) -> Array:
        odds = np.exp(-sharpness * (cost - cost.min(1, keepdims=True)))
        return odds / odds.sum(1, keepdims=True)

    belief = soften(start, 8)
    for sharpness in (2, 2, 3, 3, 4, 5, 6, 8, 12, 20):
        belief = (belief + soften(start + costs(belief), sharpness)) / 2
    sides, every = belief.argmax(1), np.arange(len(own))
    flows = costs(np.eye(7)[sides])
    for _ in range(4 * len(own)):  # move the account that gains most, until none gains
        total = own + flows
        gain = total[every, sides] - total.min(1)
        mover = int(gain.argmax())
        if gain[mover] < 1e-5:
            break
        old, sides[mover] = sides[mover], total[mover].argmin()
        flows += np.outer(weights[:, mover], _COST[:, sides[mover]] - _COST[:, old])
        flows += np.outer(weights[mover], _COST[sides[mover]] - _COST[old])
    strain = flows[every, sides]
    cost = strain.sum() / 2 + own[every, sides].sum() + 2 * (not _is_circle(sides))
    return sides, float(cost), strain
