"""The text of a shock: `name[index] = 0.5`, then perhaps `by` a parameter, and a date."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, attempt, refuse

_DATE = re.compile(
    r"\s+(from|in|over)\s+(\d{1,4})(?:\s*:\s*(\d{1,4}))?(?:\s+growing\s+(\S+?\s*%?))?\s*$"
)
_DATES = "from 2030, in 2030, in 2030:2032, over 2026:2030, or from 2030 growing 5%"
LARGEST = 1e150  # whose square is still a finite number
_FASTEST_GROWTH = 10  # a year


@dataclass(frozen=True)
class Date:
    word: str
    first: int
    last: int
    growth: float = 0.0

    def share(self, year: int) -> float:
        """How much of the shock holds in a year."""
        if self.word == "over":
            return min(1.0, max(0.0, (year - self.first + 1) / (self.last - self.first + 1)))
        return float(self.first <= year and (self.word == "from" or year <= self.last))


@dataclass(frozen=True)
class Shock:
    text: str
    name: str
    index: tuple[str, ...]
    operator: str  # =, += or *=
    number: float
    is_percent: bool = False
    by: tuple[str, tuple[str, ...]] | None = None  # the parameter that a target frees
    date: Date | None = None
    share: float = 1.0  # how far it has been phased in

    def in_year(self, year: int) -> "Shock | None":
        """The shock as it holds in a year, without its date."""
        if not self.date:
            return self
        if not (share := self.date.share(year)):
            return None
        with np.errstate(all="ignore"):
            number = self.number * np.float64(1 + self.date.growth) ** (year - self.date.first)
        return replace(self, date=None, number=float(number), share=share)

    def applied(self, values: Array, chosen: Mask | bool = True) -> Array:
        with np.errstate(all="ignore"):
            new = values * self.number if self.operator == "*=" else values + self.number
            new = np.full(values.shape, self.number) if self.operator == "=" else new
            if self.share < 1:
                new = np.where(np.isfinite(new - values), values + self.share * (new - values), new)
        return np.where(chosen, new, values)


def parse(text: str) -> Shock:
    name, index, rest = names.split(text)
    match = re.fullmatch(r"([-+*]?=)(.*)", rest, re.DOTALL)
    if not match:
        raise InputError(
            f"'{text}' is not a shock. Write a name, then =, +=, -= or *=, then a number: "
            "output_tax[X] = 0.5."
        )
    operator, (rest, date) = match[1], _date(text, match[1], match[2])
    amount, *freed = re.split(r"\s+by\s+", rest, maxsplit=1)
    if re.search(r"\s(from|in|over|growing)\b", amount):
        raise InputError(f"'{text}' has a date that is not valid. Write {_DATES}, after any `by`.")
    number, is_percent = names.number(amount, f"'{text}'")
    if operator == "-=":
        operator, number = "+=", -number
    if math.isinf(number) and operator != "=":
        raise InputError(f"'{text}': inf can only be set, with =.")
    if freed and (year := re.fullmatch(r"(\d{4})\s*", freed[0])):
        raise InputError(
            f"'{text}': `by` frees a parameter. To be there by {year[1]}, write `over "
            f"FIRST:{year[1]}`."
        )
    by = names.split(freed[0]) if freed else None
    if by and by[2]:
        raise InputError(
            f"'{text}': write one parameter after `by`, and then at most a date ({_DATES})."
        )
    return Shock(
        " ".join(text.split()), name, index, operator, number, is_percent, by and by[:2], date
    )


def _date(text: str, operator: str, rest: str) -> tuple[str, Date | None]:
    match = _DATE.search(rest)
    if not match:
        return rest, None
    word, first, last, growing = match.groups()
    growth = names.number(growing, f"'{text}'")[0] if growing else 0.0
    if growing and operator != "=":
        raise InputError(
            f"'{text}': `growing` goes only with =. For steady growth, give the parameter a rate "
            "under [dynamics.rates]."
        )
    is_valid = {"from": not last, "in": not growing, "over": bool(last) and not growing}[word]
    if not is_valid or int(last or first) < int(first) or not -1 < growth < _FASTEST_GROWTH:
        raise InputError(f"'{text}' has a date that is not valid. Write {_DATES}.")
    return rest[: match.start()], Date(word, int(first), int(last or first), growth)


def parse_all(texts: Iterable[str]) -> tuple[Shock, ...]:
    shocks, problems = attempt(parse, texts)
    refuse(problems)
    return tuple(shocks)
