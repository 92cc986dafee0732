"""Who pays whom in an economy."""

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
