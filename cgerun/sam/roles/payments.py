"""Who pays whom in an economy."""

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.settings import INSTITUTIONS, MARGINS, TAXES

PRODUCERS = ("activity", "sector")
MARKETS = ("commodity", "sector")
GOODS = ("activity", "commodity", "sector")
TAX_ROLES = (*TAXES, "tax")
_BUYERS = ("household", "government", "investment", "stocks")
PAYERS = (  # who may pay each kind of account
    (("activity",), (*GOODS, *_BUYERS)),
    (MARKETS, (*GOODS, *_BUYERS, *MARGINS, "world")),
    (("factor",), (*PRODUCERS, "household", "government", "world")),
    (MARGINS, MARKETS),
    (TAX_ROLES, (*GOODS, "factor", *INSTITUTIONS, "investment", "world", *TAX_ROLES)),
    (("household", "enterprise", "investment"), ("factor", *INSTITUTIONS, *TAX_ROLES, "world")),
    (("government",), (*GOODS, "factor", *INSTITUTIONS, *TAX_ROLES, "world")),
    (("stocks",), ("investment",)),
    (("world",), (*MARKETS, "factor", *INSTITUTIONS, *TAX_ROLES)),
)
MOVED = (  # payments that the model turns round or reroutes before it consults PAYERS
    (GOODS, TAX_ROLES),
    (("activity",), (*MARGINS, "world")),
    (MARGINS, (*GOODS, *_BUYERS, *MARGINS, "world")),
    (TAX_ROLES, ("stocks",)),
    (("household", "enterprise", "investment"), PRODUCERS),
    ((*INSTITUTIONS, "investment", "world"), ("investment", "stocks")),
    (("stocks",), (*GOODS, *INSTITUTIONS, "stocks", "world")),
    (("investment",), ("commodity",)),
    (GOODS, ("enterprise",)),
    (("world",), ("activity", *MARGINS, "world")),
)


def has_home(receiver: str, payer: str) -> bool:
    """Whether the model can explain a payment between accounts with these roles."""
    return "pass_through" in (receiver, payer) or any(
        receiver in receivers and payer in payers for receivers, payers in (*PAYERS, *MOVED)
    )


def is_lone(paid: Array | Mask, producers: Mask) -> Mask:
    """For each row of payments from producers straight to an owner: whether it has too few cells
    to be a surplus. Then it is likelier a slip, and has no home."""
    return np.count_nonzero(paid, axis=-1) < min(2, np.count_nonzero(producers))
