"""Numbers as people write them: decimal commas, grouped thousands, brackets, dashes for zero."""

import math
import re
import unicodedata
from collections.abc import Iterable

_DASHES = "\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{FIGURE DASH}\N{HORIZONTAL BAR}"
_TIDY = str.maketrans(
    dict.fromkeys(_DASHES + "△▲", "-")
    | dict.fromkeys("$€£¥₹\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}", "")
    | {"\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
_PLAIN = re.compile(r"-?\d{1,99}(?:\.\d*)?(?:[eE]-\d+)?", re.ASCII)
_DIGIT = re.compile(r"\d")
_FORMS = {
    decimal: re.compile(
        rf"([-+]?) ?([1-9]\d{{0,2}}(?:([{group}' ])(?:\d{{2,3}}\3)*\d{{3}})|\d*)"
        rf"(?:[{decimal}](\d*))?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}
_BLANK_LENGTH, _NUMBER_LENGTH = 12, 400  # longer texts are not examined
_ENOUGH_VOTES = 1000


def is_blank(text: str) -> bool:
    """Nothing, or a dash that stands for zero."""
    return len(text) < _BLANK_LENGTH and not text.translate(_TIDY).strip().strip("-").strip()


def parse(text: str, decimal: str) -> float | None:
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    if text[:1].isalpha() or not _DIGIT.search(text):
        return None
    if len(text) > _NUMBER_LENGTH or any(mark in text for mark in "¹²³⁴⁵⁶⁷⁸⁹⁰"):
        return None
    text = unicodedata.normalize("NFKC", text).translate(_TIDY).strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1].strip()
    match = _FORMS[decimal].fullmatch(text)
    if not match or not (match[2] or match[4]):
        return None
    whole = match[2].replace(match[3], "") if match[3] else match[2]
    value = float(f"{match[1]}{whole}.{match[4] or 0}{match[5] or ''}")
    return value if math.isfinite(value) else None


def is_code(text: str, value: float) -> bool:
    """Whether the text spells the value in a way that a code might: no sign, bracket or space."""
    is_bare = re.fullmatch(r"\d[\d.,eE]*", text)
    return bool(is_bare) and any(parse(text, decimal) == value for decimal in ".,")


def decimal_mark(texts: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark that the texts prove, or else one that reads both ways, such as 1,234."""
    votes, doubtful = {".": 0, ",": 0}, None
    for text in texts:
        if "." in text or "," in text:
            point, comma = parse(text, "."), parse(text, ",")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
                if max(votes.values()) > _ENOUGH_VOTES:
                    break
            elif point != comma:
                doubtful = doubtful or text
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), None
    return None, doubtful
