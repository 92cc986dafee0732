"""Send each payment that the template has no home for along payments that it has."""

import numpy as np

from cgerun.arrays import Mask, ratio
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import TINY, Sam, amount
from cgerun.sam.roles.payments import PRODUCERS, TAX_ROLES, has_home, is_lone

_SHOWN = 3
_STEP = 10.0  # a further step is worth a payment that is e^10 times as large a share
_EXTRA_STEPS = 3  # for passing an account that would change trade, tax rates or investment


def rerouted(sam: Sam) -> tuple[Sam, list[Notice]]:
    """The SAM, still balanced, and what was moved: a caution, then any further notice. Each payment
    takes the shortest chain from its payer to its receiver, and of those the one most money takes.
    """
    from scipy.sparse.csgraph import dijkstra

    is_stray = _strays(sam)
    receivers, payers = np.nonzero(is_stray)
    usable = sam.values.clip(0) * ~is_stray
    shares = ratio(usable, usable.sum(0))
    steps = 1 + _EXTRA_STEPS * sam.has("world", "investment", "stocks", *TAX_ROLES)[:, None]
    lengths = (_STEP * steps - np.log(np.where(shares > 0, shares, 1))) * (shares > 0)
    before = dijkstra(lengths.T, indices=payers, return_predecessors=True)[1]
    values, moves = sam.values.copy(), []
    for receiver, payer, previous in zip(receivers, payers, before):
        if previous[receiver] < 0:
            continue
        chain, paid = [receiver], sam.values[receiver, payer]
        while chain[0] != payer:
            chain.insert(0, previous[chain[0]])
        values[receiver, payer] -= paid
        values[chain[1:], chain[:-1]] += paid
        first, *between, last = (sam.names[i] for i in chain)
        text = f"{amount(paid)} from {first} to {last} by {listed(between)}"
        moves.append((abs(paid), text, (first, last)))
    if not moves:
        return sam, []
    share = sum(size for size, _, _ in moves) / max(sam.values[sam.has("factor")].sum(), TINY)
    _, texts, ends = zip(*sorted(moves, reverse=True))
    caution = (
        f"Payments worth {share:.2%} of factor income were rerouted, and the accounts on the way "
        f"grew by as much: {listed(texts, _SHOWN)}."
    )
    notices = [Notice("rerouted", caution, _accounts(ends), "material")]
    if rest := "; ".join(texts[_SHOWN:]):
        notices.append(Notice("also_rerouted", f"Also rerouted: {rest}.", _accounts(ends[_SHOWN:])))
    return Sam(sam.accounts, values), notices


def _accounts(ends: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for pair in ends for name in pair))


def _strays(sam: Sam) -> Mask:
    roles, place = np.unique([account.role for account in sam.accounts], return_inverse=True)
    homes = np.array([[has_home(to, by) for by in roles] for to in roles])
    is_barred = ~homes[np.ix_(place, place)]
    for i in sam.where("pass_through"):  # it pays on behalf of those who pay it
        is_barred[:, i] = is_barred[:, sam.values[i] != 0].any(1)
    is_paid, producers = sam.values != 0, sam.has(*PRODUCERS)
    surplus = is_paid & np.outer(sam.has("household", "enterprise", "investment"), producers)
    is_stray = is_paid & is_barred | surplus & is_lone(surplus, producers)[:, None]
    np.fill_diagonal(is_stray, False)
    return is_stray
