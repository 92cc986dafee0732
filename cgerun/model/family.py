"""A named block of numbers indexed by accounts: a parameter, variable, condition or result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import SupportsIndex

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import InputError, nearest

NONE = -1  # in an index: this entry has no account on this axis


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    values: Array
    index: tuple[Ints, ...] = ()  # account numbers on each axis; they broadcast to `values`

    def holding(self, values: Array) -> "Family":
        return replace(self, values=values)

    def only(self, keep: Mask | Ints) -> "Family":
        index = tuple(np.broadcast_to(axis, self.values.shape)[keep] for axis in self.index)
        return Family(self.name, self.values[keep], index)

    def entry(self, place: SupportsIndex) -> "Family":
        return self.only(np.array([place]))

    def accounts(self) -> list[tuple[int, ...]]:
        axes = [np.broadcast_to(axis, self.values.shape).ravel().tolist() for axis in self.index]
        return (
            [tuple(i for i in entry if i != NONE) for entry in zip(*axes)]
            if axes
            else [()] * self.values.size
        )

    def keys(self, labels: Sequence[str]) -> list[str]:
        quoted = [names.quote(label) for label in labels] if self.values.size else []
        return [
            f"{self.name}[{','.join([quoted[i] for i in entry])}]" if entry else self.name
            for entry in self.accounts()
        ]

    def select(self, patterns: Sequence[str], labels: Sequence[str]) -> Mask:
        """The entries that the indexes name; an omitted index means all."""
        asked = names.join(self.name, *patterns)
        if len(patterns) > len(self.index):
            example = self.entry(0).keys(labels)[0] if self.values.ndim == 1 else self.name
            raise InputError(f"{asked} has too many indexes. Write it like {example}.")
        chosen = np.ones(self.values.shape, dtype=bool)
        for pattern, axis in zip(patterns, self.index):
            if pattern == "*":
                continue
            accounts = np.unique(axis[axis != NONE])
            known = [labels[i] for i in accounts]
            found = names.matching(pattern, known)
            if not found:
                raise InputError(
                    f"{asked} matches nothing: '{pattern}' is not among its indexes. "
                    f"{nearest(pattern, known)}"
                )
            chosen &= np.isin(axis, accounts[found])
        if not chosen.any():
            raise InputError(
                f"{asked} matches nothing: the SAM has no such cell. "
                f"{nearest(asked, self.keys(labels)[:2000])}"
            )
        return chosen


def scalar(name: str, value: float) -> Family:
    return Family(name, np.array([value], dtype=float))


def by_name(*families: Family) -> dict[str, Family]:
    return {family.name: family for family in families}


def find(families: Mapping[str, Family], name: str, what: str) -> Family:
    if name in families and families[name].values.size:
        return families[name]
    present = [key for key, family in families.items() if family.values.size]
    if name in families:
        raise InputError(
            f"This SAM has no accounts that {name} applies to. {nearest(name, present)}"
        )
    raise InputError(f"There is no {what} called {name}. {nearest(name, present)}")
