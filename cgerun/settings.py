"""The settings file: its keys, their types, and how one set of settings overrides another."""

import codecs
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cgerun.errors import InputError, nearest, refuse
from cgerun.files import read_bytes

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
TRANSFER_RULES = ("share", "real", "nominal", "foreign")
READING = ("sheet", "range", "transpose", "decimal", "encoding", "leave_out", "subtract")

MAX_BYTES, MAX_DEPTH = 10_000_000, 20
# Looked for before parsing, whose cost grows with the square of the parts in a key like a.b.c.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}"""
)

Rule = tuple[Callable[[Any], bool], str]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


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


def _one_of(*words: str) -> Rule:
    return (lambda value: value in words), " or ".join(f'"{word}"' for word in words)


_TEXT: Rule = _is_text, "text in quotes"
_SWITCH: Rule = (lambda value: isinstance(value, bool)), "true or false"
_NAMES: Rule = _names, 'a list of account names, such as ["a", "b*"]'
_LINES: Rule = _names, 'a list of the labels of rows or columns, such as ["Gross output"]'
_ELASTICITY: Rule = _each(_at_least_zero), "a number of 0 or more, or a table of them by account"
_KEYS: dict[str, Rule] = {
    "sheet": _TEXT,
    "range": _TEXT,
    "transpose": _SWITCH,
    "balance": _SWITCH,
    "decimal": _one_of(".", ","),
    "encoding": _TEXT,
    "leave_out": _LINES,
    "subtract": _LINES,
}
_TABLES: dict[str, dict[str, Rule]] = {
    "roles": {
        **dict.fromkeys(ROLES, _NAMES),
        "factor_tax": (
            lambda value: _names(value) or _table(_is_text)(value),
            'a list of accounts, or a table such as { tax_lab = "lab" }',
        ),
    },
    "elasticities": {
        **dict.fromkeys(ELASTICITIES, _ELASTICITY),
        "investment": (_at_least_zero, "a number of 0 or more"),
        "supply": (
            _each(lambda value: _at_least_zero(value) or value in ("inf", math.inf)),
            "a number of 0 or more, inf, or a table of them by commodity",
        ),
    },
    "demand": {
        "frisch": (
            _each(lambda v: is_number(v) and v < 0),
            "a negative number, or a table of them",
        ),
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
        "rebate": (_table(_at_least_zero), "a table of weights, such as { rich = 1, poor = 2 }"),
    },
    "transfers": {},
}
TABLES = tuple(_TABLES)
KEYS = (*_KEYS, *_TABLES)


@dataclass(frozen=True)
class Settings:
    """The valid entries of a settings file. Its mistakes wait in `problems`, so that they can be
    reported together with those that only the SAM can reveal."""

    values: Mapping[str, Any] = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    path: Path | None = None
    origin: str = ""  # where they were given, for messages

    def get(self, key: str) -> Any:
        return self.values.get(key)

    def table(self, key: str) -> dict[str, Any]:
        return self.values.get(key, {})

    def overridden(self, other: "Settings") -> "Settings":
        merged = dict(self.values)
        for key, value in other.values.items():
            if key in _TABLES:
                value = {k: v for k, v in self.table(key).items() if k not in value} | value
            merged[key] = value
        origin = " with ".join(dict.fromkeys(filter(None, [self.origin, other.origin])))
        return Settings(merged, self.problems + other.problems, other.path or self.path, origin)


def parse(raw: Mapping[str, Any], path: Path | None = None, origin: str = "") -> Settings:
    check_depth(raw, str(path or origin or "The settings"))
    problems: list[str] = []
    values = dict(_valid({k: v for k, v in raw.items() if k not in _TABLES}, _KEYS, "", problems))
    for name, rules in _TABLES.items():
        table = raw.get(name, {})
        if not isinstance(table, dict):
            problems.append(f"{name} must be a table, headed [{name}].")
        elif table:
            if name == "transfers":
                rules = dict.fromkeys(table, _one_of(*TRANSFER_RULES))
            values[name] = dict(_valid(table, rules, f"{name}.", problems))
    return Settings(values, tuple(problems), path, str(path or origin) * bool(raw))


def _valid(
    table: Mapping[str, Any], rules: Mapping[str, Rule], prefix: str, problems: list[str]
) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if key not in rules and len(problems) > 100:  # never shown, so spare the search for a hint
            problems.append(f"{prefix}{key} is not a setting.")
        elif key not in rules:
            homes = [f"It belongs under [{name}]." for name in _TABLES if key in _TABLES[name]]
            homes += ["It belongs above the first [table]."] * (key in _KEYS)
            hint = homes[0] if homes else nearest(str(key), rules if prefix else KEYS)
            problems.append(f"{prefix}{key} is not a setting. {hint}")
        elif rules[key][0](value):
            yield key, value
        else:
            problems.append(f"{prefix}{key} is {value!r:.60}; it must be {rules[key][1]}.")


def _too_deep(place: str) -> InputError:
    return InputError(
        f"{place} nests tables or lists more than {MAX_DEPTH} deep, which no setting needs. "
        "Check its brackets and dotted keys."
    )


def check_depth(raw: Mapping[str, Any], place: str) -> None:
    level: list[Any] = [raw]
    for _ in range(MAX_DEPTH):
        contents = (each.values() if isinstance(each, Mapping) else each for each in level)
        level = [each for values in contents for each in values if isinstance(each, dict | list)]
    if level:
        raise _too_deep(place)


def _load_toml(text: str, place: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise _too_deep(place)
    try:
        raw = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(place) from None
    check_depth(raw, place)
    return raw


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path, MAX_BYTES, "Check that it is a settings or scenario file.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return _load_toml(re.sub("\r\n?", "\n", text), str(path))
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight double quotes, "
            'as do keys like "output[X]"; paths need forward slashes.'
        ) from None


def from_options(given: Mapping[str, Any], options: Iterable[str]) -> Settings:
    """Settings from the command line. In each `KEY=VALUE` of the closure, the value is a word, or
    a TOML list or table."""
    closure: dict[str, Any] = {}
    for option in options:
        key, equals, value = (part.strip() for part in option.partition("="))
        if not equals:
            raise InputError(f"--closure {option}: write KEY=VALUE, such as government=spending.")
        try:
            is_toml = value.startswith(("[", "{", '"', "'"))
            closure[key] = _load_toml(f"v = {value}", "--closure")["v"] if is_toml else value
        except ValueError:
            raise InputError(
                f"--closure {option}: the value is not valid TOML. "
                'Write a list as ["cap"] and a table as {lab = 0.1}.'
            ) from None
    settings = parse({**given, "closure": closure}, origin="--closure" * bool(closure))
    refuse(settings.problems, "--closure")
    return settings


def spell_infinity(value: Any) -> Any:
    """For JSON, which has no infinity."""
    if isinstance(value, dict):
        return {key: spell_infinity(each) for key, each in value.items()}
    return "inf" if value == math.inf else value


def to_toml(value: Any) -> str:
    """One value as TOML text."""
    import json

    if isinstance(value, dict):
        return "{ " + ", ".join(f"{to_toml(k)} = {to_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return "inf" if value == math.inf else json.dumps(value, ensure_ascii=False)
