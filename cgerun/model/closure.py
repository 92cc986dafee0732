"""The closure: which variables adjust to balance the budgets, and what prices are measured in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import InputError, nearest
from cgerun.model.book import Book
from cgerun.settings import TAXES

_GOVERNMENT = ("lump_sum", "spending", "saving")
_NUMERAIRES = ("cpi", "price", "factor_price", "exchange_rate")


@dataclass(frozen=True)
class Closure:
    numeraire: str
    government: str  # "" where the SAM has no government
    fixed_investment: bool
    fixed_exchange_rate: bool
    specific: Mask  # by factor
    unemployment: Array  # by factor; NaN where there is no wage floor
    rebate: Array  # by household; sums to one

    @property
    def equal_yield(self) -> bool:
        return self.government not in ("", *_GOVERNMENT)


def choose(book: Book, chosen: Mapping[str, Any], problems: list[str]) -> Closure:
    def accounts(key: str, pattern: str, among: Ints) -> list[int]:
        return places(f"closure.{key}", pattern, [book.labels[i] for i in among], problems)

    def needs(key: str, value: str, present: bool, what: str) -> bool:
        if chosen.get(key) == value and not present:
            problems.append(f'closure.{key} = "{value}" needs {what}. Choose another closure.')
        return chosen.get(key) == value and present

    specific = np.zeros(len(book.factors), dtype=bool)
    patterns = chosen.get("specific_factors", [])
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        specific[accounts("specific_factors", pattern, book.factors)] = True
    unemployment = np.full(len(book.factors), np.nan)
    for pattern, rate in chosen.get("unemployment", {}).items():
        unemployment[accounts("unemployment", pattern, book.factors)] = rate
    bought = book.block(book.factors, book.where("household", "government")).sum(1) != 0
    for f in np.flatnonzero(specific & (bought | ~np.isnan(unemployment))):
        cause = "an institution buys it" if bought[f] else "it has a wage floor"
        problems.append(
            f"closure.specific_factors: {book.labels[book.factors[f]]} must stay mobile, because "
            f"{cause}."
        )
        specific[f] = False
    rebate = np.abs(book.cells[book.households].sum(1)) * ("rebate" not in chosen)
    for pattern, weight in chosen.get("rebate", {}).items():
        rebate[accounts("rebate", pattern, book.households)] = weight
    if not rebate.sum() > 0:
        problems.append("closure.rebate needs a weight above zero for at least one household.")
        rebate += 1

    saves, trades, governs = (bool(len(each)) for each in (book.investment, book.world, book.state))
    government = _word(chosen, "government", (*_GOVERNMENT, *TAXES), problems)
    if government != "lump_sum":
        needs("government", chosen["government"], governs, "a government account")
    needs("government", "saving", saves, "an investment account")
    buys = book.block(book.where("activity", "commodity", "sector", "factor"), book.state).any()
    needs("government", "spending", bool(buys) or not governs, "a government that buys goods")
    numeraire = _word(chosen, "numeraire", _NUMERAIRES, problems)
    needs("numeraire", "exchange_rate", trades, "a world account")
    pegged = needs("exchange_rate", "fixed", trades and saves, "world and investment accounts")
    needs("exchange_rate", "fixed", numeraire != "exchange_rate", "another numeraire")
    fixed_investment = needs("investment", "fixed", saves, "an investment account")
    return Closure(
        numeraire,
        government * governs,
        fixed_investment,
        pegged,
        specific,
        unemployment,
        rebate / rebate.sum(),
    )


def places(key: str, pattern: str, labels: Sequence[str], problems: list[str]) -> list[int]:
    """The labels that a name in the settings stands for."""
    found = names.matching(pattern, labels)
    if not found:
        problems.append(
            f"{key}: '{pattern}' is not an account that it applies to. {nearest(pattern, labels)}"
        )
    return found


def _word(chosen: Mapping[str, Any], key: str, allowed: Sequence[str], problems: list[str]) -> str:
    value = chosen.get(key, allowed[0])
    try:
        name, index, rest = names.split(value)
        if (
            name in allowed
            and not rest
            and not (index and name in (*_GOVERNMENT, "cpi", "exchange_rate"))
        ):
            return names.join(name, *index)
    except InputError:
        name = value
    problems.append(f"closure.{key} cannot be '{value}'. {nearest(name, allowed)}")
    return allowed[0]
