"""TOML text, within limits of size and depth."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cgerun.errors import InputError
from cgerun.files import read_bytes

MAX_BYTES, MAX_DEPTH = 10_000_000, 20
# Looked for before parsing, whose cost grows with the square of the parts in a key like a.b.c.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}"""
)


def _too_deep(place: str) -> InputError:
    return InputError(
        f"{place} nests tables or lists more than {MAX_DEPTH} deep, which no setting needs. "
        "Check its brackets and dotted keys.",
        kind="bad_toml",
    )


def check_depth(raw: Mapping[str, Any], place: str) -> None:
    level: list[Any] = [raw]
    for _ in range(MAX_DEPTH):
        contents = (each.values() if isinstance(each, Mapping) else each for each in level)
        level = [each for values in contents for each in values if isinstance(each, dict | list)]
    if level:
        raise _too_deep(place)


def load_toml(text: str, place: str) -> dict[str, Any]:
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
        return load_toml(re.sub("\r\n?", "\n", text), str(path))
    except UnicodeError:
        problem = "is not UTF-8 text. Save it again as UTF-8."
    except ValueError as error:
        problem = (
            f"is not valid TOML: {error}. Text needs straight double quotes, "
            'as do keys like "output[X]"; paths need forward slashes.'
        )
    raise InputError(f"{path} {problem}", kind="bad_toml")


def to_toml(value: Any) -> str:
    """One value as TOML text, on one line."""
    import tomli_w

    if isinstance(value, dict):
        return "{ " + ", ".join(f"{to_toml(k)} = {to_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip()
