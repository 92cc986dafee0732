"""How an economy goes from one year to the next: growth, and capital. Equations (Y1) to (Y3)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask, ratio
from cgerun.errors import InputError
from cgerun.model.core import Economy, Point
from cgerun.model.shocks.settable import GROSS, entries_of, values_of
from cgerun.notices import Notice
from cgerun.sam import words
from cgerun.sam.matrix import Account
from cgerun.settings import Settings, as_list

MOST_YEARS = 200
_DEFAULTS = {"growth": 0.02, "depreciation": 0.05, "mobility": 1, "discount": 0.05}
_PRICE_OF = {"endowment": "factor_price", "specific_endowment": "specific_price"}
_SHORT_FOR_CAPITAL = {"cap", "caps", "capi", "fcap", "kap", "fkap", "k", "kd", "fk", "gos"}

Capital = dict[str, Array]  # by the key of the endowment, with zero for other factors


class Dynamics:
    """`investment` is that of the benchmark. Mistakes in the settings are added to `problems`."""

    def __init__(
        self, economy: Economy, investment: float, settings: Settings, problems: list[str]
    ) -> None:
        table, sam = settings.table("dynamics"), economy.sam
        self.economy, self.notices = economy, list[Notice]()
        self.years = _years(table, problems)
        numbers = _DEFAULTS | table
        self.growth, self.depreciation = numbers["growth"], numbers["depreciation"]
        self.mobility, self.discount = numbers["mobility"], numbers["discount"]
        self.gdp_growth = self._forecast(table.get("gdp_growth"), problems)
        self.grows_with_gdp = bool(self.gdp_growth and table.get("grow_with_gdp"))
        self.factors = self._capital_factors(table, problems)
        self.is_capital = {
            key: self.factors[economy.parameters[key].index[0]] & economy.parameters[key].mask
            for key in _PRICE_OF
        }
        self.rates = self._rates(table.get("rates", {}), problems)
        if not investment > 0:
            problems.append(
                "Capital cannot accumulate: the SAM has no investment. If an account is saving or "
                "investment, name it under [roles]."
            )
        needed = (self.growth + self.depreciation) * _total(self.capital_in(economy))
        self.is_implied = "rate_of_return" not in table
        self.rate_of_return = table.get("rate_of_return", float(ratio(needed, investment)))
        if self.rate_of_return <= 0 and not problems:
            problems.append(
                "dynamics: growth plus depreciation is zero or less, so it implies no return on "
                f"{sam.named(self.factors)}. Set rate_of_return."
            )

    def in_year(self, year: int, capital: Capital, multiplier: float) -> Economy:
        """Before any shock. `multiplier` is on every activity's productivity."""
        p, age = self.economy.p, year - self.years[0]
        grown: dict[str, Array] = {}
        if age:
            gdp = math.prod(1 + rate for each, rate in self.gdp_growth.items() if each <= year)
            for key, rate in self.rates.items():
                grown[key] = p[key] * np.where(np.isnan(rate), gdp, (1 + rate) ** age)  # (Y1)
            for key, is_capital in self.is_capital.items():
                grown[key] = np.where(is_capital, capital[key], grown[key])
        if multiplier != 1:
            grown["productivity"] = multiplier * grown.get("productivity", p.productivity)
        return self.economy.changed(grown)

    def capital_in(self, economy: Economy) -> Capital:
        return {key: economy.p[key] * is_capital for key, is_capital in self.is_capital.items()}

    def accumulated(self, capital: Capital, at: Point, investment: float) -> Capital:
        """Next year's capital, given this year's equilibrium."""
        price = {key: at.v[_PRICE_OF[key]] * self.is_capital[key] for key in capital}
        highest = max(each.max(initial=0) for each in price.values())
        # (Y3): a share is its weight over the sum of weights. Relative prices cannot overflow.
        weight = {
            key: capital[key] * ratio(price[key], highest, 1) ** self.mobility for key in price
        }
        new = self.rate_of_return * investment / _total(weight)
        kept = 1 - self.depreciation
        return {key: kept * capital[key] + new * weight[key] for key in capital}  # (Y2)

    def stock(self, capital: Capital) -> float:
        return _total(capital) / self.rate_of_return

    def present_value(self, by_year: Array) -> float:
        return float(by_year @ (1.0 + self.discount) ** -np.arange(len(self.years)))

    # The settings

    def _capital_factors(self, table: Mapping[str, Any], problems: list[str]) -> Mask:
        sam, known = self.economy.sam, len(problems)
        factors = sam.has("factor")
        chosen = factors & [is_labelled_capital(account) for account in sam.data.accounts]
        if "capital" in table:
            chosen = sam.find_all("dynamics.capital", as_list(table["capital"]), factors, problems)
        if not chosen.any() and len(problems) == known:
            problems.append(
                f"No factor is labelled as capital; the factors are {sam.named(factors)}. Name it "
                'under [dynamics] in the settings: capital = ["NAME"].'
            )
        return chosen

    def _rates(self, table: Mapping[str, float], problems: list[str]) -> dict[str, Array]:
        """The yearly growth of each parameter that has any; NaN where it follows the forecast."""
        rates = {}
        for key, parameter in self.economy.parameters.items():
            if parameter.grows:
                is_people = parameter.kind == "resource" or key == "population"
                rates[key] = np.array(
                    np.nan if self.grows_with_gdp and not is_people else self.growth
                )
        for text, rate in sorted(table.items(), key=lambda entry: self._rank(entry[0])):
            try:
                for key, chosen in self._entries(text).items():
                    rates[key] = np.where(chosen, rate, rates.get(key, 0.0))
            except InputError as error:
                problems.append(f'dynamics.rates."{text}": {error}')
        return rates

    def _rank(self, text: str) -> float:
        """Wildcards, then groups, then names, so that each overrides those before it."""
        index = text.partition("[")[2].rstrip("] ").split(",")
        return sum(self.economy.sam.rank(pattern.strip() or "*") for pattern in index)

    def _entries(self, text: str) -> dict[str, Mask]:
        name, index, rest = names.split(text)
        if rest or name == GROSS:
            raise InputError('Name a parameter, such as "endowment[land]" or output_tax.')
        named = entries_of(self.economy, name, index)
        others = {key: mask & ~self.is_capital.get(key, np.False_) for key, mask in named.items()}
        if not any(mask.any() for mask in others.values()):
            raise InputError("Capital grows by investment alone. Shock it, or set rate_of_return.")
        values = values_of(self.economy, others)
        if ((values == 0) | np.isinf(values)).all() and not any(
            self.economy.parameters[key].grows for key in named
        ):
            why = (
                f"The rate for {text} has no effect: it starts at {values[0]:g}. Use a shock, such "
                f"as '{text} = 50 from {self.years[-1]} growing 5%'."
            )
            self.notices.append(Notice("idle_rate", why, weight="material"))
        return others

    def _forecast(self, given: Any, problems: list[str]) -> dict[int, float]:
        """The growth of real GDP in each year after the first."""
        if given is None:
            return {}
        table = (
            {str(year): x for year, x in given.items()} if isinstance(given, dict) else {"0": given}
        )
        if strays := [key for key in table if not (key.isascii() and key.isdigit())]:
            problems.append(f"dynamics.gdp_growth: '{strays[0]}' is not a year.")
            return {}
        figures = {int(year): rate for year, rate in table.items()}
        if min(figures, default=np.inf) > self.years[0] + 1:
            problems.append(f"dynamics.gdp_growth has no figure for {self.years[0] + 1}. Add one.")
            return {}
        return {year: figures[max(y for y in figures if y <= year)] for year in self.years[1:]}


def _years(table: Mapping[str, Any], problems: list[str]) -> range:
    start, end = table.get("start"), table.get("end")
    if start is None or end is None:
        problems.append("Give the years: --years 2025:2040, or start and end under [dynamics].")
    elif not 0 < end - start <= MOST_YEARS:
        problems.append(
            f"The years run from {start} to {end}. The last must be 1 to {MOST_YEARS} years after "
            "the first."
        )
    else:
        return range(start, end + 1)
    return range(9998, 9999)  # any will do: the problem stops the run


def is_labelled_capital(account: Account) -> bool:
    tokens = {*words.tokens(account.label), *words.tokens(account.description)}
    hints = words.hints(account.label) | words.hints(account.description)
    is_other = tokens & {"human", "land", "lab", "labour", "labor", "natural"}
    return bool("capital" in hints or tokens & _SHORT_FOR_CAPITAL) and not is_other


def _total(capital: Capital) -> float:
    return float(sum(each.sum() for each in capital.values()))
