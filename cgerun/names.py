"""The one way to name things: `name[index,index]`, with quotes and wildcards."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from cgerun.errors import InputError

_INDEX = re.compile(
    r"""\s*(?:"((?:[^"]|"")*)"|'([^']*)'|(not\s+"(?:[^"]|"")*"|[^,\[\]]*?))\s*([,\]])"""
)
_NAME = re.compile(r"\s*([^\W\d]\w*|\*)\s*")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|inf)\s*(%?)", re.ASCII)
_LONGEST = 1000  # a shock or a name, in characters


def join(name: str, *labels: str) -> str:
    return f"{name}[{','.join(map(quote, labels))}]" if labels else name


@cache
def quote(label: str) -> str:
    if any(mark in label for mark in ",[]") or label[:1] in ("'", '"'):
        return '"' + label.replace('"', '""') + '"'
    return label


def split(text: str) -> tuple[str, tuple[str, ...], str]:
    """The name at the start of `text`, its indexes, and whatever follows."""
    match = _NAME.match(text) if len(text) <= _LONGEST else None
    if not match:
        raise InputError(f"'{text[:80]}' does not start with a name, such as output_tax[X].")
    at, labels = match.end(), []
    more = text[at : at + 1] == "["
    at += more
    while more:
        index = _INDEX.match(text, at)
        if not index:
            raise InputError(
                f"'{text}' has an unclosed bracket. "
                "Put a label that holds commas or brackets in double quotes."
            )
        labels.append((index[1] or "").replace('""', '"') or index[2] or index[3] or "*")
        at, more = index.end(), index[4] == ","
    return match[1].lower(), tuple(labels), text[at:].strip()


def number(text: str, place: str) -> tuple[float, bool]:
    """The number in `text`, and whether it was written as a percentage."""
    match = _NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match or (math.isinf(float(match[1])) and match[1] != "inf"):
        raise InputError(f"{place}: '{text.strip()}' is not a number. Write it as 0.25 or 25%.")
    return float(match[1]) / (100 if match[2] else 1), bool(match[2])


def matching(pattern: str, labels: Sequence[str]) -> list[int]:
    """The places of the labels that `pattern` names. Case counts only where it has to."""
    exact = [i for i, label in enumerate(labels) if label == pattern]
    if exact:
        return exact
    if "*" in pattern:
        parts = pattern.split("*")
        places = [i for i, label in enumerate(labels) if _fits(parts, label)]
        parts = fold(pattern).split("*")
        return places or [i for i, label in enumerate(labels) if _fits(parts, fold(label))]
    places = [i for i, label in enumerate(labels) if fold(label) == fold(pattern)]
    return places if len({labels[i] for i in places}) == 1 else []


def negated(pattern: str, labels: Sequence[str]) -> str | None:
    """NAME, if the pattern is `not NAME` and no label is itself called that."""
    word, _, rest = re.sub(r"\s+", " ", pattern.strip(), count=1).partition(" ")
    if word.lower() != "not" or not rest or any(fold(each) == fold(pattern) for each in labels):
        return None
    rest = rest.strip()
    return rest[1:-1].replace('""', '"') if rest[0] == rest[-1] == '"' else rest


def matching_any(patterns: Sequence[str], labels: Sequence[str]) -> list[int]:
    """The places of the labels that a list names. Its `not` entries are taken from its others, or
    from all if it has no others."""
    left_out = [negated(pattern, labels) for pattern in patterns]
    wanted = [pattern for pattern, name in zip(patterns, left_out) if name is None]
    wanted = ["*"] if patterns and not wanted else wanted
    places = {i for pattern in wanted for i in matching(pattern, labels)}
    return sorted(places - {i for name in left_out if name for i in matching(name, labels)})


def fold(text: str) -> str:
    return text.lower() if text.isascii() else unicodedata.normalize("NFKC", text).casefold()


def _fits(parts: list[str], label: str) -> bool:
    if not label.startswith(parts[0]):
        return False
    at = len(parts[0])
    for part in parts[1:-1]:
        at = label.find(part, at)
        if at < 0:
            return False
        at += len(part)
    return label[at:].endswith(parts[-1])
