"""What a user should know beside the results, as data: a kind, a weight, and its accounts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

# A "decisive" notice means that the results are not what they seem, a "material" one could change
# the conclusion, and a "minor" one helps to read a figure or says how the input was treated.
Weight = Literal["decisive", "material", "minor"]
_WEIGHTS = ("decisive", "material", "minor")


@dataclass(frozen=True)
class Notice:
    """Code that wants to know what happened asks `kind` and `accounts`, and never reads `text`."""

    kind: str
    text: str
    accounts: tuple[str, ...] = ()
    weight: Weight = "minor"
    cells: tuple[str, ...] = ()  # addresses in the input, such as D8

    def __str__(self) -> str:
        return self.text

    def about(self, place: str) -> "Notice":
        """The same, with its year, point or scenario before it."""
        return replace(self, text=f"{place}: {self.text}")

    def document(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "weight": self.weight,
            "accounts": list(self.accounts),
            "cells": list(self.cells),
            "text": self.text,
        }


def ranked(notices: Iterable[Notice]) -> list[Notice]:
    """Each once, the weightiest first."""
    return sorted(dict.fromkeys(notices), key=lambda notice: _WEIGHTS.index(notice.weight))


def recurring(by_place: Mapping[str, Iterable[Notice]], word: str, noun: str) -> list[Notice]:
    """Each kind once, as it stood in the last year or point that had it: its figures and even its
    direction may differ in the others."""
    by_kind: dict[str, dict[str, Notice]] = {}
    for place, notices in by_place.items():
        for notice in notices:
            by_kind.setdefault(notice.kind, {})[place] = notice
    merged = []
    for alike in by_kind.values():
        place, notice = alike.popitem()
        others = f" (one of {len(alike) + 1:,} {noun}s with such a caution)" if alike else ""
        merged.append(notice.about(f"{word} {place}{others}"))
    return merged


def texts_of(notices: Iterable[Notice]) -> list[str]:
    return [notice.text for notice in notices]
