"""The scale in a unit of money, such as "million rand"."""

import math
import re

_SCALES = {
    **{"thousand": 1e3, "lakh": 1e5, "million": 1e6, "mn": 1e6, "crore": 1e7},
    **{"billion": 1e9, "milliard": 1e9, "bn": 1e9, "trillion": 1e12},
}
_SCALE = re.compile(rf"\b({'|'.join(_SCALES)})s?\b(?: (?:of|de)\b)?", re.IGNORECASE)


def scale_of(unit: str) -> tuple[float, str]:
    """1e6 and "rand" for "million rand". An unclear unit comes back whole, with a scale of 1."""
    scale = math.prod(_SCALES[word.lower()] for word in _SCALE.findall(unit))
    rest = " ".join(_SCALE.sub(" ", unit).split()).strip(" ,")
    is_clear = rest and not re.search(r"\d", re.sub(r"\b(19|20)\d\d\b", "", rest))
    return (float(scale), rest) if is_clear else (1.0, unit)
