"""A home for goods that nobody makes or imports, and that come out of stocks."""

import numpy as np

from cgerun.model.benchmark.rehome import moved
from cgerun.notices import Notice
from cgerun.sam.matrix import Sam
from cgerun.sam.roles.payments import MARKETS


def supply_from_stocks(sam: Sam, notices: list[Notice]) -> Sam:
    """Running down stocks is negative investment. So each such good becomes a sector that is made
    from investment goods, and investment buys that much less of them. GDP stays as it was."""
    makers, holders = sam.where("activity"), sam.where("investment", "stocks")
    is_supplied = (sam.values[sam.has("activity", "world")] > 0).any(0)
    is_supplied |= (sam.values[:, sam.has("world")] < 0).any(1)  # negative exports are imports
    withdrawn = np.minimum(sam.values[:, holders], 0)
    is_drawn = sam.has("commodity") & ~is_supplied & withdrawn.any(1)
    if not is_drawn.any():
        return sam
    values, investment = sam.values.copy(), sam.where("investment")[0]
    bundle = np.maximum(values[:, investment], 0) * (sam.has(*MARKETS) & ~is_drawn)
    if not bundle.any():
        return sam
    for good in np.flatnonzero(is_drawn):
        values[good, makers] -= values[makers, good]  # negative outputs are inputs
        values[makers, good] = 0
        values[good, holders] -= withdrawn[good]
        values[holders, investment] -= withdrawn[good] * (holders != investment)
        inputs = -withdrawn[good].sum() * bundle / bundle.sum()
        values[:, good] += inputs
        values[:, investment] -= inputs
    text = "Goods that come only out of stocks are supplied at the cost of investment goods"
    notices.append(moved("supplied_from_stocks", text, sam, is_drawn))
    drawn = dict.fromkeys(np.flatnonzero(is_drawn).tolist(), "sector")
    return Sam(sam.accounts, values).with_roles(drawn)
