"""Which nest each input of each user is in: the built-in nests, and those of the settings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import listed, nearest
from cgerun.model.benchmark.accounts import Benchmark
from cgerun.model.benchmark.indexed import NONE
from cgerun.model.nests.tree import Shape
from cgerun.sam.roles.payments import GOODS, PRODUCERS
from cgerun.settings import as_list

# The first kinds of nest. TOP is `output` for an activity, and the whole bundle for a buyer.
TOP, VALUE_ADDED, INTERMEDIATE = range(3)
BUILT_IN = ("output", "value_added", "intermediate")
MOST_NESTS = 200  # far more than any published model has, and few enough to calibrate at once


@dataclass(frozen=True)
class _Nest:
    accounts: Mask
    nests: list[int]
    users: Mask
    within: int | None


class Branch(NamedTuple):
    """One line of a user's tree, for reports."""

    depth: int
    above: str
    name: str
    share: float  # of the nest above it
    sigma: float | None  # None for an account


class Nesting:
    """`parent[kind, user]` is the kind of nest that the user's nest of this kind is in."""

    def __init__(self, sam: Benchmark, chosen: Mapping[str, Any], problems: list[str]) -> None:
        self.sam, self.names, self.chosen = sam, [*BUILT_IN, *chosen], chosen
        self.is_factor, self.is_activity = sam.has("factor"), sam.has(*PRODUCERS)
        known = len(problems)
        self.nests = {
            kind: self._read(name, chosen[name], problems)
            for kind, name in enumerate(chosen, len(BUILT_IN))
        }
        if len(chosen) > MOST_NESTS:
            problems.append(f"nests: there are {len(chosen)}. Keep to {MOST_NESTS} or fewer.")
            self.names, self.nests = list(BUILT_IN), {}
        self.parent = self._parents(problems)
        self.sigma = {kind: self._elasticity(kind, problems) for kind in self.nests}
        if len(problems) > known:  # calibration goes on, to find the other mistakes
            self.names, self.nests = list(BUILT_IN), {}
            self.parent = self._parents(problems)

    def _read(self, name: str, entry: Mapping[str, Any], problems: list[str]) -> _Nest:
        sam, key = self.sam, f"nests.{name}"
        accounts, nests = np.zeros(sam.count, dtype=bool), []
        inputs = sam.where(*GOODS, "factor")
        patterns = as_list(entry["inputs"])
        negations = [pattern for pattern in patterns if sam.labels.negated(pattern)]
        for pattern in (pattern for pattern in patterns if pattern not in negations):
            kinds = names.matching(pattern, self.names[1:]) if "*" not in pattern else []
            named = sam.labels.find(pattern, inputs)
            if kinds and pattern not in sam.labels.of(named):
                nests.append(kinds[0] + 1)
            elif len(named):
                accounts[named] = True
            else:
                choices = [*sam.labels.of([*inputs, *sam.labels.groups]), *self.names[1:]]
                problems.append(
                    f"{key}.inputs: '{pattern}' is no good, factor or nest. "
                    f"{nearest(pattern, choices)}"
                )
        if negations:
            others = sam.find_all(f"{key}.inputs", negations, sam.among(inputs), problems)
            accounts = others if negations == patterns else accounts & others
        users = self.is_activity
        if "users" in entry:
            among = sam.has(*PRODUCERS, "household")
            users = sam.find_all(f"{key}.users", as_list(entry["users"]), among, problems)
        within = BUILT_IN.index(entry["within"]) if "within" in entry else None
        return _Nest(accounts, nests, users, within)

    def _parents(self, problems: list[str]) -> Ints:
        parent = np.full((len(self.names), self.sam.count), NONE)
        for kind, nest in self.nests.items():
            for other in (each for each in self.nests if each < kind):
                self._refuse_rivals(other, kind, problems)
            for inner in nest.nests:
                parent[inner, nest.users] = kind
        # What lies under each nest: factors, goods, a built-in nest.
        holds = np.zeros((3, *parent.shape), dtype=bool)
        holds[2, : len(BUILT_IN)] = True
        for _ in self.nests:
            for kind, nest in self.nests.items():
                own = [(nest.accounts & side).any() for side in (self.is_factor, ~self.is_factor)]
                below = holds[:, nest.nests].any(1) | np.array([*own, False])[:, None]
                holds[:, kind] = below & nest.users
        factors, goods, built_in = holds
        home = np.select([built_in | factors & goods, factors], [TOP, VALUE_ADDED], INTERMEDIATE)
        for kind, nest in self.nests.items():
            home[kind] = home[kind] if nest.within is None else nest.within
        parent = np.where(parent == NONE, home * self.is_activity, parent)
        parent[TOP] = NONE
        climbed = parent
        for _ in self.names:
            climbed = np.where(climbed == NONE, NONE, parent[climbed, self.sam.every])
        if (climbed != NONE).any():
            circle = listed(self.names[kind] for kind in np.unique(climbed[climbed != NONE]))
            problems.append(f"nests: a circle runs through {circle}. Change `inputs` or `within`.")
        return parent

    def _refuse_rivals(self, first: int, second: int, problems: list[str]) -> None:
        one, other = self.nests[first], self.nests[second]
        users, inputs = one.users & other.users, one.accounts & other.accounts
        is_claimed = inputs & (self.sam.cells[:, users] > 0).any(1)
        claimed = self.sam.labels.of(np.flatnonzero(is_claimed))
        claimed += [self.names[kind] for kind in one.nests if kind in other.nests and users.any()]
        if claimed:
            problems.append(
                f"nests.{self.names[first]} and nests.{self.names[second]} both take "
                f"{listed(claimed, 4)} for {self.sam.named(users, 3)}. Leave it in one of them."
            )

    def _elasticity(self, kind: int, problems: list[str]) -> Array:
        key = f"nests.{self.names[kind]}.elasticity"
        users, known = self.nests[kind].users, len(problems)
        value, unset = self.chosen[self.names[kind]]["elasticity"], np.where(users, np.nan, 0.0)
        sigma = self.sam.assign(key, value, users, unset, problems)
        if np.isnan(sigma).any() and len(problems) == known:
            lacking = self.sam.named(np.isnan(sigma))
            problems.append(f'{key} has no value for {lacking}. Add them, or "*" for all others.')
        return sigma

    @property
    def claimed(self) -> Mask:
        """The accounts that some activity has in a nest of the settings."""
        taken = [
            nest.accounts for nest in self.nests.values() if self.is_activity[nest.users].any()
        ]
        return np.any([np.zeros(self.sam.count, dtype=bool), *taken], axis=0)

    @property
    def users(self) -> Mask:
        """Those that have a nest of the settings."""
        users = (nest.users for nest in self.nests.values())
        return np.any([np.zeros(self.sam.count, dtype=bool), *users], axis=0)

    def kind_of(self, account: Ints, user: Ints) -> Ints:
        """The kind of nest that each of these purchases is in."""
        kind = np.where(self.is_factor[account], VALUE_ADDED, INTERMEDIATE) * self.is_activity[user]
        for each, nest in self.nests.items():
            kind[nest.accounts[account] & nest.users[user]] = each
        return kind

    def shape(self, kind: Ints, user: Ints, is_nested: Mask | bool = True) -> Shape:
        """The trees with these leaves."""
        count = self.sam.count
        parent = np.where(self.parent == NONE, NONE, self.parent * count + self.sam.every)
        return Shape(np.where(is_nested, kind * count + user, NONE), parent)

    def totals(self, kind: Ints, user: Ints, values: Array) -> Array:
        """The value of each nest, by kind and user, given those of its leaves."""
        direct = np.zeros(self.parent.shape)
        np.add.at(direct, (kind, user), values)
        totals = direct
        for _ in self.names:
            below, totals = totals, direct.copy()
            np.add.at(totals, (self.parent[1:], self.sam.every), below[1:])
        return totals

    def elasticities(self) -> Iterator[tuple[str, Mask, Mask, Array]]:
        """Each nest of the settings: its name, its users, those with a choice in it, and σ."""
        if not self.nests:
            return
        bought = self.sam.nonzero(self.sam.has(*GOODS, "factor"), self.users)
        account, user = (each[bought[2] > 0] for each in bought[:2])
        in_use = self.shape(self.kind_of(account, user), user).inputs > 1
        for kind, nest in self.nests.items():
            yield self.names[kind], nest.users, in_use[kind], self.sigma[kind]

    def sigmas(self, p: Mapping[str, Array], *built_in: Array) -> Array:
        """By kind and user."""
        return np.array([*built_in, *(p[elasticity_name(self.names[kind])] for kind in self.nests)])

    def tree(self, user: int, values: Array, sigma: Array) -> list[Branch]:
        """One user's tree, given the value of each account in it."""
        accounts = np.flatnonzero(values > 0)
        users = np.full(len(accounts), user)
        kinds = self.kind_of(accounts, users)
        totals = self.totals(kinds, users, values[accounts])[:, user]
        called = ["output" if self.is_activity[user] else "consumption", *self.names[1:]]

        def branches(kind: int, depth: int) -> Iterator[Branch]:
            for inner in np.flatnonzero((self.parent[:, user] == kind) & (totals > 0)).tolist():
                share = totals[inner] / totals[kind]
                yield Branch(depth, called[kind], called[inner], share, sigma[inner])
                yield from branches(inner, depth + 1)
            for account in accounts[kinds == kind]:
                share = values[account] / totals[kind]
                yield Branch(depth, called[kind], self.sam.labels[account], share, None)

        return [Branch(0, "", called[TOP], 1.0, sigma[TOP]), *branches(TOP, 1)]


def elasticity_name(nest: str) -> str:
    return f"sigma_{nest.lower()}"
