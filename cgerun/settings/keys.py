"""The keys of a settings file, and the values that each may take."""

import math
from collections.abc import Callable
from typing import Any

TAXES = (
    "output_tax",
    "factor_tax",
    "sales_tax",
    "consumption_tax",
    "income_tax",
    "lump_sum_tax",
    "tariff",
    "export_tax",
)
MARGINS = ("margin", "domestic_margin", "import_margin", "export_margin")
INSTITUTIONS = ("household", "enterprise", "government")
ROLES = (
    *("activity", "commodity", "sector", "factor", *INSTITUTIONS, "investment", "stocks"),
    *(*TAXES, "tax", "pass_through", "world", *MARGINS),
)
ELASTICITIES = {
    "output": 0.0,
    "value_added": 1.0,
    "intermediate": 0.0,
    "consumption": 1.0,
    "government": 0.0,
    "investment": 1.0,
    "supply": 4.0,
    "yields": 0.0,
    "imports": 2.0,
    "exports": 2.0,
}
WORLD_ELASTICITIES = ("export_demand", "import_supply")  # infinite by default
TRANSFER_RULES = ("share", "real", "nominal", "foreign")
READING = ("sheet", "range", "transpose", "decimal", "encoding", "leave_out", "subtract")
_HUGE = 1e300  # arithmetic on a larger number would overflow
_SLOWEST_GROWTH, _LAST_YEAR = -0.5, 9999

Rule = tuple[Callable[[Any], bool], str]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _HUGE


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _names(value: Any) -> bool:
    return _is_text(value) or (isinstance(value, list) and all(map(_is_text, value)))


def _table(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


def _each(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: test(value) or _table(test)(value)


def _at_least_zero(value: Any) -> bool:
    return is_number(value) and value >= 0


def _above_zero(value: Any) -> bool:
    return is_number(value) and value > 0


def _below_zero(value: Any) -> bool:
    return is_number(value) and value < 0


def _is_infinite(value: Any) -> bool:
    return value in ("inf", math.inf)


def _is_growth(value: Any) -> bool:
    return is_number(value) and _SLOWEST_GROWTH < value < 1


def _one_of(*words: str) -> Rule:
    return (lambda value: value in words), " or ".join(f'"{word}"' for word in words)


_TEXT: Rule = _is_text, "text in quotes"
_SWITCH: Rule = (lambda value: isinstance(value, bool)), "true or false"
_NAMES: Rule = _names, 'a list of account names, such as ["a", "b*"]'
_LINES: Rule = _names, 'a list of the labels of rows or columns, such as ["Gross output"]'
_ELASTICITY: Rule = _each(_at_least_zero), "a number of 0 or more, or a table of them by account"
_POSITIVE: Rule = _above_zero, "a number above 0"
_NOT_NEGATIVE: Rule = _at_least_zero, "a number of 0 or more"
_GROWTH: Rule = _is_growth, f"a yearly rate between {_SLOWEST_GROWTH} and 1 (0.02 means 2%)"
_YEAR: Rule = (lambda v: type(v) is int and 0 <= v <= _LAST_YEAR), "a year, such as 2030"
_WORLD_ELASTICITY: Rule = (
    _each(lambda value: _above_zero(value) or _is_infinite(value)),
    "a number above 0, inf, or a table of them by commodity",
)
ANY_KEY = "*"  # in the place of the keys of a table: the user chooses them

PLAIN_KEYS: dict[str, Rule] = {
    "unit": _TEXT,
    "sheet": _TEXT,
    "range": _TEXT,
    "transpose": _SWITCH,
    "balance": _SWITCH,
    "reroute": _SWITCH,
    "decimal": _one_of(".", ","),
    "encoding": _TEXT,
    "leave_out": _LINES,
    "subtract": _LINES,
}
TABLE_KEYS: dict[str, dict[str, Rule]] = {
    "roles": {
        **dict.fromkeys(ROLES, _NAMES),
        "factor_tax": (
            lambda value: _names(value) or _table(_is_text)(value),
            'a list of accounts, or a table such as { tax_lab = "lab" }',
        ),
    },
    "elasticities": {
        **dict.fromkeys(ELASTICITIES, _ELASTICITY),
        "investment": _NOT_NEGATIVE,
        "supply": (
            _each(lambda value: _at_least_zero(value) or _is_infinite(value)),
            "a number of 0 or more, inf, or a table of them by commodity",
        ),
        **dict.fromkeys(WORLD_ELASTICITIES, _WORLD_ELASTICITY),
    },
    "demand": {
        "frisch": (_each(_below_zero), "a negative number, or a table of them"),
        "income_elasticity": (_each(_each(_at_least_zero)), _ELASTICITY[1]),
    },
    "closure": {
        "numeraire": _TEXT,
        "government": _TEXT,
        "investment": _one_of("savings_driven", "fixed"),
        "specific_factors": _NAMES,
        "unemployment": (
            _table(lambda value: _at_least_zero(value) and value < 1),
            "a table of rates from 0 to under 1, such as { lab = 0.1 }",
        ),
        "exchange_rate": _one_of("flexible", "fixed"),
        "rebate": (
            lambda value: _names(value) or _table(_at_least_zero)(value),
            'a list of households, such as ["poor"], or weights, such as { rich = 1, poor = 2 }',
        ),
        "wage_curve": (
            _table(_below_zero),
            "a table of negative elasticities, such as { lab = -0.1 }",
        ),
    },
    "transfers": {ANY_KEY: _one_of(*TRANSFER_RULES)},
    "labels": {ANY_KEY: _TEXT},
    "groups": {ANY_KEY: _NAMES},
    "population": {ANY_KEY: _POSITIVE},
    "emissions": {
        "fuels": (
            _table(_each(_at_least_zero)),
            "a table of amounts by fuel, such as { coal = 120, oil = { hh = 20 } }",
        ),
        "process": (
            _table(_at_least_zero),
            "a table of amounts by activity, such as { cement = 12 }",
        ),
        "file": _TEXT,
        "money_unit": _POSITIVE,
        "tonnes_unit": _POSITIVE,
    },
    "dynamics": {
        "start": _YEAR,
        "end": _YEAR,
        "capital": _NAMES,
        "growth": _GROWTH,
        "depreciation": (lambda v: _at_least_zero(v) and v < 1, "a rate from 0 to under 1"),
        "mobility": _NOT_NEGATIVE,
        "discount": _GROWTH,
        "rate_of_return": _POSITIVE,
        "gdp_growth": (_each(_is_growth), f"{_GROWTH[1]}, or a table of them by year"),
        "grow_with_gdp": _SWITCH,
        "rates": (_table(_is_growth), "a table of yearly rates, such as { productivity = 0.01 }"),
    },
}
# Tables with a table for each name that the user chooses, and the keys that those must have.
NAMED_KEYS: dict[str, dict[str, Rule]] = {
    "nests": {
        "inputs": _NAMES,
        "elasticity": _ELASTICITY,
        "users": _NAMES,
        "within": _one_of("value_added", "intermediate", "output"),
    },
    "technologies": {
        "makes": _TEXT,
        "costs": (_table(_at_least_zero), "a table of shares, such as { cap = 0.7, lab = 0.3 }"),
        "markup": (lambda value: is_number(value) and value >= 1, "a number of 1 or more"),
        "elasticity": _NOT_NEGATIVE,
        "capacity": (lambda v: _at_least_zero(v) or _is_infinite(v), "a number of 0 or more"),
        "emissions": _NOT_NEGATIVE,
    },
}
REQUIRED = {"nests": ("inputs", "elasticity"), "technologies": ("makes", "costs", "markup")}
TABLES = (*TABLE_KEYS, *NAMED_KEYS)
KEYS = (*PLAIN_KEYS, *TABLES)
