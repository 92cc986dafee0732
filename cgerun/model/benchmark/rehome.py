"""Homes for payments that published SAMs make, and the template does not. Every step keeps each
account's balance, and says what it did."""

import numpy as np

from cgerun.arrays import Mask
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.payments import GOODS, PRODUCERS, is_lone

_BALANCED = 1e-6  # the largest gap, as a share of its account


def named(sam: Sam, accounts: Mask) -> str:
    return listed(sam.names[i] for i in np.flatnonzero(accounts))


def moved(kind: str, text: str, sam: Sam, accounts: Mask) -> Notice:
    """A notice that ends with its accounts."""
    labels = tuple(sam.accounts[i].label for i in np.flatnonzero(accounts))
    return Notice(kind, f"{text}: {named(sam, accounts)}.", labels)


def _sales_from_stock(sam: Sam, notices: list[Notice]) -> Sam:
    """Some tables show goods taken out of stock as a supply, which the good pays for."""
    hires = sam.values[sam.has("factor")].any(0)
    for role, goods in ("stocks", sam.has(*GOODS)), ("investment", sam.has(*GOODS) & ~hires):
        for seller in sam.where(role):
            if (sold := sam.values[seller] * goods).any():
                sam = Sam(sam.accounts, sam.values.copy())
                sam.values[seller] -= sold
                sam.values[:, seller] -= sold
                text = f"Payments by goods to {sam.names[seller]} are its negative purchases"
                notices.append(moved("sales_from_stock", text, sam, sold != 0))
    return sam


def _surplus_as_factor(sam: Sam, notices: list[Notice]) -> Sam:
    """Depreciation, profit or mixed income that producers pay straight to its owner. One cell on
    its own is likelier a mistake, and so is any in a SAM that does not balance."""
    producers = sam.has(*PRODUCERS)
    for owner in sam.where("household", "enterprise", "investment"):
        paid = sam.values[owner, : len(producers)] * producers
        is_row = paid.any() and not is_lone(paid, producers)
        if not is_row or (np.abs(sam.gaps) > _BALANCED * sam.sizes).any():
            continue
        role = "factor" if paid.max() > 0 else "output_tax"
        sam = sam.plus([Account(f"surplus of {sam.accounts[owner].label}", role=role)])
        sam.values[-1, : len(paid)], sam.values[owner, -1] = paid, paid.sum()
        sam.values[owner, : len(paid)] -= paid
        text = (
            f"What producers pay straight to {sam.names[owner]} goes through a new {role} account, "
            f"{sam.names[-1]}."
        )
        notices.append(Notice("surplus_as_factor", text, (sam.accounts[owner].label,)))
    return sam


def _enterprises_invest(sam: Sam, notices: list[Notice]) -> Sam:
    """An enterprise consumes nothing, so what it buys is investment, out of its own saving."""
    goods = sam.where(*GOODS)
    buyers = sam.has("enterprise") & sam.values[goods].any(0)
    if not buyers.any():
        return sam
    text = "The goods that enterprises buy are investment"
    notices.append(moved("enterprises_invest", text, sam, buyers))
    enterprises = np.flatnonzero(buyers)
    if not sam.has("investment").any():
        sam = sam.plus([Account("investment", role="investment")])
    bought, investment = sam.values[np.ix_(goods, enterprises)], sam.where("investment")[0]
    sam.values[goods, investment] += bought.sum(1)
    sam.values[investment, enterprises] += bought.sum(0)
    sam.values[np.ix_(goods, enterprises)] = 0
    return sam


REHOMING = _sales_from_stock, _surplus_as_factor, _enterprises_invest
