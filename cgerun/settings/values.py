"""One set of settings: checking it, and overriding it by another."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cgerun.errors import InputError, listed, nearest, refuse
from cgerun.settings.keys import (
    ANY_KEY,
    KEYS,
    NAMED_KEYS,
    PLAIN_KEYS,
    REQUIRED,
    TABLE_KEYS,
    TABLES,
    Rule,
)
from cgerun.settings.toml import check_depth, load_toml

_MOST_HINTS = 100  # later problems are never shown, and the search for a hint is slow
Problems = list[tuple[str, str]]  # a dotted key, and what is wrong with it


@dataclass(frozen=True)
class Settings:
    """The valid entries of a settings file. Its mistakes wait in `problems`, so that they can be
    reported together with those that only the SAM can reveal."""

    values: Mapping[str, Any] = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    path: Path | None = None
    origin: str = ""  # where they were given, for messages
    files: tuple[Path, ...] = ()  # others that they were read from
    rejected: frozenset[str] = frozenset()  # the dotted keys that `problems` are about

    @property
    def paths(self) -> list[Path | None]:
        return [self.path, *self.files]

    def get(self, key: str) -> Any:
        return self.values.get(key)

    def table(self, key: str) -> dict[str, Any]:
        return self.values.get(key, {})

    def overridden(self, other: "Settings") -> "Settings":
        """With `other`'s keys in place of its own, even inside a nest, a technology or `rates`."""
        merged = {**self.values, **other.values}
        for name in other.values.keys() & TABLES:
            old, new = self.table(name), other.table(name)
            if name == "emissions" and "file" in new:  # it replaces fuels and process
                old = {key: old[key] for key in old if key not in ("fuels", "process")}
            inner = [k for k in new if name in NAMED_KEYS or (name, k) == ("dynamics", "rates")]
            merged[name] = _later(old, new | {k: _later(old.get(k, {}), new[k]) for k in inner})
        origin = " with ".join(dict.fromkeys(filter(None, [self.origin, other.origin])))
        problems, files = self.problems + other.problems, self.files + other.files
        rejected = self.rejected | other.rejected
        return Settings(merged, problems, other.path or self.path, origin, files, rejected)

    def complete(self) -> "Settings":
        """Without the nests and technologies that lack a key, which are mistakes. Until all
        overrides are in, another file may still give it."""
        values, problems = dict(self.values), list(self.problems)
        for table in REQUIRED.keys() & values.keys():
            values[table] = {}
            for name, entry in self.table(table).items():
                lacking = [key for key in REQUIRED[table] if key not in entry]
                if not lacking:
                    values[table][name] = entry
                elif absent := [k for k in lacking if f"{table}.{name}.{k}" not in self.rejected]:
                    problems.append(f"{table}.{name} needs {listed(absent)}.")
        return replace(self, values=values, problems=tuple(problems))


def _later(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in old.items() if key not in new} | dict(new)


def as_list(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def parse(raw: Mapping[str, Any], path: Path | None = None, origin: str = "") -> Settings:
    check_depth(raw, str(path or origin or "The settings"))
    problems: Problems = []

    def table(value: Any, place: str, rules: Mapping[str, Rule]) -> dict[str, Any]:
        if not isinstance(value, dict):
            problems.append((place, f"{place} must be a table, headed [{place}]."))
            return {}
        rules = dict.fromkeys(value, rules[ANY_KEY]) if ANY_KEY in rules else rules
        return _valid(value, rules, f"{place}.", problems)

    values = _valid({k: v for k, v in raw.items() if k not in TABLES}, PLAIN_KEYS, "", problems)
    for name in (name for name in TABLES if name in raw and raw[name] != {}):
        values[name] = table(raw[name], name, TABLE_KEYS.get(name, {ANY_KEY: (bool, "a table")}))
        for each in values[name] if name in NAMED_KEYS else ():
            values[name][each] = table(values[name][each], f"{name}.{each}", NAMED_KEYS[name])
    if file := values.get("emissions", {}).get("file"):
        values["emissions"]["file"] = str((path or Path()).parent / file.replace("\\", "/"))
    texts, rejected = tuple(text for _, text in problems), frozenset(key for key, _ in problems)
    return Settings(values, texts, path, str(path or origin) if raw else "", rejected=rejected)


def _valid(
    table: Mapping[str, Any], rules: Mapping[str, Rule], prefix: str, problems: Problems
) -> dict[str, Any]:
    valid = {}
    for key, value in table.items():
        dotted = f"{prefix}{key}"
        if key not in rules and len(problems) > _MOST_HINTS:
            problems.append((dotted, f"{dotted} is not a setting."))
        elif key not in rules:
            hint = _home(key) or nearest(str(key), rules if prefix else KEYS)
            problems.append((dotted, f"{dotted} is not a setting. {hint}"))
        elif rules[key][0](value):
            valid[key] = value
        else:
            problems.append((dotted, f"{dotted} is {value!r:.60}; it must be {rules[key][1]}."))
    return valid


def _home(key: str) -> str:
    """Where a misplaced key belongs, if anywhere."""
    if tables := [name for name, keys in TABLE_KEYS.items() if key in keys]:
        return f"It belongs under [{tables[0]}]."
    return "It belongs above the first [table]." if key in PLAIN_KEYS else ""


def from_options(given: Mapping[str, Any], options: Iterable[str]) -> Settings:
    """Settings from the command line. In each `KEY=VALUE` of the closure, the value is a word, or
    a TOML list or table."""
    closure: dict[str, Any] = {}
    for option in options:
        key, equals, value = (part.strip() for part in option.partition("="))
        if not equals:
            problem = f"--closure {option}: write KEY=VALUE, such as government=spending."
            raise InputError(problem, kind="bad_option")
        try:
            is_toml = value.startswith(("[", "{", '"', "'"))
            closure[key] = load_toml(f"v = {value}", "--closure")["v"] if is_toml else value
        except ValueError:
            raise InputError(
                f"--closure {option}: the value is not valid TOML. "
                'Write a list as ["cap"] and a table as {lab = 0.1}.',
                kind="bad_option",
            ) from None
    settings = parse({**given, "closure": closure}, origin="--closure" if closure else "")
    refuse(settings.problems, "--closure", kind="bad_option")
    return settings


def spell_infinity(value: Any) -> Any:
    """For JSON, which has no infinity."""
    if isinstance(value, dict):
        return {key: spell_infinity(each) for key, each in value.items()}
    if isinstance(value, int) and abs(value) >= 2**63:  # nor whole numbers of that size
        return float(value)
    return "inf" if value == math.inf else value
