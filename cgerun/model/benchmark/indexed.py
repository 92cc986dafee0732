"""Named numbers indexed by accounts, and the labels that they are asked for by."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, SupportsIndex

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import InputError, nearest

NONE = -1  # in an index: this entry has no account on this axis
_MOST_COMPARED = 2000  # entries that are searched for a likely name


@dataclass(frozen=True)
class Labels:
    """The label of each account, and after those the names of groups."""

    texts: Sequence[str]
    groups: Mapping[int, Ints] = field(default_factory=dict)  # the members, by the group's number
    roles: Sequence[str] = ()  # of the accounts

    def __getitem__(self, number: SupportsIndex) -> str:
        return self.texts[number.__index__()]

    def of(self, numbers: Iterable[int]) -> list[str]:
        return [self.texts[i] for i in numbers]

    @cached_property
    def quoted(self) -> list[str]:
        return [names.quote(text) for text in self.texts]

    def group(self, pattern: str) -> int | None:
        """The number of the group that has this name."""
        for number in self.groups:
            if names.fold(self.texts[number]) == names.fold(pattern):
                return number
        return None

    def negated(self, pattern: str) -> str | None:
        """NAME, if the pattern is `not NAME`."""
        return names.negated(pattern, self.texts)

    def find(self, pattern: str, among: Ints) -> Ints:
        """The accounts that a name, a group or a wildcard stands for, in that order of rank. With
        `not`, all the others; but none if it spares nothing of their kind, which is a mistake."""
        if name := self.negated(pattern):
            is_known = len(self.find(name, self._akin(among)))
            return np.setdiff1d(among, self.find(name, among)) if is_known else among[:0]
        named = among[names.matching(pattern, self.of(among))]
        group = self.group(pattern)
        if group is None or (len(named) and "*" not in pattern):
            return named
        return np.intersect1d(self.groups[group], among)

    def _akin(self, accounts: Ints) -> Ints:
        """These, and all others in their roles. A sector is both an activity and a commodity."""
        roles = {self.roles[i] for i in accounts}
        if roles & {"activity", "commodity"}:
            roles.add("sector")
        elif "sector" in roles:
            roles |= {"activity", "commodity"}
        return np.flatnonzero(np.isin(self.roles, list(roles)))

    def missing(self, pattern: str, among: Ints) -> str:
        """Why `find` found nothing, and what might be meant."""
        if name := self.negated(pattern):
            if len(self.find(name, among)):
                return f"'{pattern}' leaves no account that it applies to."
            return self.missing(name, among)
        if self.group(pattern) is not None:
            return f"it applies to no member of the group {pattern}."
        everyone = np.arange(len(self.texts))
        if "*" not in pattern and len(self.find(pattern, everyone)):
            choices = nearest("", self.of(among))
            return f"{pattern} is an account, but not one that it applies to. {choices}"
        choices = nearest(pattern, self.of([*among, *self.groups]))
        return f"'{pattern}' is not an account that it applies to. {choices}"


@dataclass(frozen=True, eq=False)
class Indexed:
    """A parameter, variable or result. `values` may have entries that the SAM has no use for, such
    as the tariff on a good that is not imported. They keep a neutral value, so that equations can
    be written over all accounts at once, and `exists` hides them from users."""

    name: str
    values: Array
    index: tuple[Ints, ...] = ()  # account numbers on each axis; they broadcast to `values`
    exists: Mask | bool = True
    weights: Array | None = None  # a group takes their weighted mean; without them, their sum

    @property
    def mask(self) -> Mask:
        return np.broadcast_to(self.exists, self.values.shape)

    def holding(self, values: Array) -> Self:
        return replace(self, values=values)

    def only(self, keep: Mask | bool = True) -> "Indexed":
        """Just the entries that exist and are to be kept."""
        chosen = self.mask & keep
        index = tuple(np.broadcast_to(axis, chosen.shape)[chosen] for axis in self.index)
        weights = None if self.weights is None else self.weights[chosen]
        return Indexed(self.name, self.values[chosen], index, weights=weights)

    def accounts(self) -> list[tuple[int, ...]]:
        """The index of each entry that exists."""
        existing = self.only()
        entries = zip(*(axis.tolist() for axis in existing.index))
        if not existing.index:
            return [()] * len(existing.values)
        return [tuple(i for i in entry if i != NONE) for entry in entries]

    def keys(self, labels: Labels) -> list[str]:
        quoted = labels.quoted
        return [
            f"{self.name}[{','.join([quoted[i] for i in entry])}]" if entry else self.name
            for entry in self.accounts()
        ]

    def key(self, place: SupportsIndex, labels: Labels) -> str:
        """The name of one entry, by its place in the flattened values."""
        shape = self.values.shape
        accounts = (np.broadcast_to(axis, shape).flat[int(place)] for axis in self.index)
        return names.join(self.name, *(labels[i] for i in accounts if i != NONE))

    def on_axis(self, axis: int) -> Ints:
        """The accounts that have an entry."""
        accounts, used = self.index[axis], self.mask
        if used.ndim == 2:
            accounts, used = accounts.ravel(), np.asarray(used.any(1 - axis))
        return np.unique(accounts[used & (accounts != NONE)])

    def matches(self, patterns: Sequence[str], labels: Labels) -> Mask:
        """The entries that the indexes name; an omitted index means all."""
        chosen = self.mask & (len(patterns) <= len(self.index))
        for axis, pattern in enumerate(patterns[: len(self.index)]):
            if pattern != "*":
                chosen &= np.isin(self.index[axis], labels.find(pattern, self.on_axis(axis)))
        return chosen


def by_account(
    name: str, values: Array, exists: Mask | bool = True, weights: Array | None = None
) -> Indexed:
    return Indexed(name, values, (np.arange(len(values)),), exists, weights)


def scalar(name: str, value: Array | float, exists: bool = True) -> Indexed:
    return Indexed(name, np.reshape(np.asarray(value, dtype=float), 1), (), exists)


def select(
    among: Mapping[str, Indexed], name: str, patterns: Sequence[str], labels: Labels, what: str
) -> dict[str, Mask]:
    """The entries that `name[patterns]` stands for, by key. Several blocks may share a name."""
    named = {key: each for key, each in among.items() if each.name == name}
    present = {key: each for key, each in named.items() if each.mask.any()}
    if not present:
        choices = nearest(name, [each.name for each in among.values() if each.mask.any()], most=8)
        if named:
            raise InputError(f"This SAM has no accounts that {name} applies to. {choices}")
        raise InputError(f"There is no {what} called {name}. {choices}")
    matches = {key: each.matches(patterns, labels) for key, each in present.items()}
    if chosen := {key: mask for key, mask in matches.items() if mask.any()}:
        return chosen
    raise InputError(_why_nothing(list(present.values()), patterns, labels))


def _why_nothing(named: Sequence[Indexed], patterns: Sequence[str], labels: Labels) -> str:
    first, asked = named[0], names.join(named[0].name, *patterns)
    named = [each for each in named if len(each.index) >= len(patterns)]
    if not named:
        example = first.key(first.mask.argmax(), labels)
        return f"{asked} has too many indexes. Write it like {example}."
    for axis, pattern in enumerate(patterns):
        accounts = np.unique(np.concatenate([each.on_axis(axis) for each in named]))
        if pattern != "*" and not len(labels.find(pattern, accounts)):
            return f"{asked} matches nothing: {labels.missing(pattern, accounts)}"
    known = [
        named[0].key(place, labels) for place in np.flatnonzero(named[0].mask)[:_MOST_COMPARED]
    ]
    return f"{asked} matches nothing: the SAM has no such cell. {nearest(asked, known)}"
