"""Accounts, results and amounts, as a reader who has not seen the SAM would say them."""

import math
import re
from collections import Counter
from functools import cached_property

import numpy as np

from cgerun import names
from cgerun.analysis.calibration import Calibration
from cgerun.arrays import Ints
from cgerun.errors import listed
from cgerun.sam.matrix import Account
from cgerun.settings.units import scale_of

HEADLINES = {
    "net_gain": "Net gain",
    "home_gain": "Gain at home",
    "terms_of_trade_gain": "Gain in the terms of trade",
    "foreign_income_gain": "Gain in net income from abroad",
    "total_ev": "Welfare (total EV)",
    "real_gdp": "Real GDP",
    "revenue_before_lump_sum": "Revenue before the lump sum",
    "tax_revenue": "Tax revenue",
    "lump_sum_adjustment": "Balancing lump-sum tax",
    "gdp": "GDP",
    "investment": "Real investment",
    "cpi": "Consumer prices",
    "total_emissions": "Emissions",
    "exchange_rate": "Price of foreign money",
}
PARTS = {  # of the net gain, beside EV
    "government_consumption": "real government consumption",
    "investment": "real investment",
    "stock_building": "real stock building",
    "foreign_saving": "borrowing from abroad",
}
_RESULTS = {"ev": "Welfare", "cv": "CV", "factor_demand": "Use"}
_KINDS = re.compile(r"^(Activities|Commodities|Factors|Households) - ")
_IN_TABLES = 40  # the longest description, in characters
_IN_SENTENCES = 80
VISIBLE = 0.005  # in percent: a smaller change shows as 0.00%
_SMALLEST = 1e-5  # numbers that are written without an exponent
_LARGEST = 1e15


def described(account: Account, most: int = _IN_TABLES) -> str:
    """Its description, or else its label. A long one loses its remark in brackets first."""
    text = _KINDS.sub("", account.description)
    text = text if len(text) <= _IN_TABLES else re.sub(r" \(.*\)$", "", text)
    return (text if len(text) <= most else text[: most - 2].rstrip() + "..") or account.label


def title_of(account: Account) -> str:
    """An account in a table: its description, if it has one, and its code."""
    text = described(account)
    return text if text == account.label else f"{text} [{account.label}]"


def figure(value: float) -> str:
    """Three significant digits, or all those before the point."""
    size = abs(value)
    if not _SMALLEST <= size < _LARGEST:
        return f"{value:.3g}"
    text = f"{value:,.{max(0, 2 - math.floor(math.log10(size)))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(value: float) -> str:
    """The size of a change that is given in percent."""
    size = abs(value)
    return "under 0.01%" if size < VISIBLE else f"{size:,.{2 if size < 1 else 1}f}%"


def points(value: float) -> str:
    """The size of a change in a rate."""
    size = figure(100 * abs(value))
    return f"{size} percentage point{'' if size == '1' else 's'}"


def moves(change: float) -> str:
    return "rises" if change > 0 else "falls"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class Words:
    """Those of one model. Accounts and groups go by their numbers."""

    def __init__(self, calibration: Calibration) -> None:
        self.calibration, self.sam = calibration, calibration.economy.sam
        self.labels, self.unit = calibration.labels, calibration.settings.get("unit") or ""
        # A sum for each person is in pesos, not in billions of them, if the unit can be read so.
        self.scale, self.small_unit = scale_of(self.unit)

    @property
    def tonnes(self) -> str:
        """The unit of emissions."""
        unit = self.calibration.settings.table("emissions").get("tonnes_unit", 1)
        scales = {1: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}
        return f"{scales[unit]}tonnes" if unit in scales else f"units of {unit:,g} tonnes"

    @property
    def per_tonne(self) -> str:
        """The unit of a carbon price: that of the SAM, over `money_unit`."""
        money = self.calibration.settings.table("emissions").get("money_unit", 1)
        unit = self.unit if money == 1 else self.small_unit if money == self.scale else ""
        return f"{unit} a tonne".lstrip()

    @property
    def is_textbook(self) -> bool:
        """One household, and no government, saving, trade or emissions. The headlines say all."""
        others = self.sam.has("government", "investment", "world").any()
        others |= "total_emissions" in self.calibration.results
        return len(self.sam.where("household")) == 1 and not others

    @cached_property
    def titles(self) -> list[str]:
        """For tables."""
        groups = self.labels.texts[self.sam.count :]
        return [*map(title_of, self.sam.data.accounts), *groups]

    @cached_property
    def _names(self) -> list[str]:
        accounts = self.sam.data.accounts
        keys = [(account.role, described(account, _IN_SENTENCES)) for account in accounts]
        counts = Counter(keys)
        return [key[1] if counts[key] == 1 else title for key, title in zip(keys, self.titles)]

    def name(self, number: int) -> str:
        """For sentences: with a code only where descriptions are alike."""
        if number < self.sam.count:
            return self._names[number]
        text = self.labels[number].replace("_", " ")
        members = self.labels.groups[number]
        are_households = self.sam.has("household")[members].all() and "household" not in text
        if are_households and text[-1:].isdigit():  # "poorest 40 households" would be forty
            return f"households in {self.labels[number]}"
        return f"{text} households" if are_households else text

    def several(self, accounts: Ints, most: int = 3) -> str:
        """By the name of a group, if one has just these members."""
        for number, members in self.labels.groups.items():
            if len(members) > 1 and np.array_equal(members, accounts):
                return self.name(number)
        return listed(dict.fromkeys(map(self.name, accounts)), most + (len(accounts) == most + 1))

    def matching(self, pattern: str, among: Ints | None = None) -> str:
        """What an index in a shock or a result stands for."""
        among = self.sam.every[: self.sam.own] if among is None else among
        if name := self.labels.negated(pattern):
            return f"all but {self.matching(name)}"
        group, accounts = self.labels.group(pattern), self.labels.find(pattern, among)
        is_account = any(names.fold(self.labels[i]) == names.fold(pattern) for i in accounts)
        if group is not None and not is_account:
            return self.name(group)
        return self.several(accounts) or pattern

    def result(self, key: str) -> str:
        """Such as "Output of Maize" for output[amaiz]."""
        name, index, _ = names.split(key)
        text = HEADLINES.get(name) or _RESULTS.get(name) or name.replace("_", " ").capitalize()
        return f"{text} of {self.entry(key)}" if index else text

    def results(self, keys: list[str]) -> list[str]:
        """Headings for several results; their own names where words would not tell them apart."""
        texts = [
            key if self.is_textbook and key not in HEADLINES else self.result(key) for key in keys
        ]
        counts = Counter(texts)
        return [text if counts[text] == 1 else key for key, text in zip(keys, texts)]

    def entry(self, key: str) -> str:
        """Just the accounts in a result's name."""
        return " by ".join(
            self.name(self._numbers[each]) if each in self._numbers else self.matching(each)
            for each in names.split(key)[1]
        )

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {text: i for i, text in reversed(list(enumerate(self.labels.texts)))}

    @property
    def recipients(self) -> str:
        """Those who get or pay a lump sum."""
        sharing = np.flatnonzero(self.calibration.economy.closure.rebate)
        is_all = len(sharing) == len(self.sam.where("household"))
        return "households" if is_all else self.several(sharing)

    def money(self, value: float) -> str:
        """Its size, with the unit."""
        return f"{figure(abs(value))} {self.unit}".rstrip()

    def each(self, value: float, persons: float) -> str:
        return (
            f"{figure(abs(value) * self.scale / persons)} {self.small_unit}".rstrip() + " a person"
        )
