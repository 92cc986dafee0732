"""The names that the settings add: descriptions of accounts, and groups of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, or_one, total_by
from cgerun.errors import nearest
from cgerun.model.benchmark.indexed import NONE, Indexed, Labels
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import ELASTICITIES, WORLD_ELASTICITIES, Settings, as_list


def described(sam: Sam, settings: Settings, problems: list[str]) -> Sam:
    accounts, labels = list(sam.accounts), [account.label for account in sam.accounts]
    for pattern, text in settings.table("labels").items():
        places = names.matching(pattern, labels)
        if not places:
            problems.append(f"labels: there is no account '{pattern}'. {nearest(pattern, labels)}")
        for i in places:
            accounts[i] = replace(accounts[i], description=text)
    return Sam(tuple(accounts), sam.values) if settings.table("labels") else sam


def groups_of(
    whole: Sam, sam: Sam, new: Sequence[Account], settings: Settings, problems: list[str]
) -> dict[str, Ints]:
    """The members of each group among the accounts of `sam`, and the technologies among the `new`
    ones. It may also name those of `whole` that were dropped or folded."""
    known, labels = ([account.label for account in each.accounts] for each in (whole, sam))
    technologies = {a.name: i for i, a in enumerate(new, len(labels)) if a.role == "activity"}
    problems += _clashes(known, settings)
    groups = {}
    for name, listed in settings.table("groups").items():
        patterns = as_list(listed)
        members = set(names.matching_any(patterns, labels))
        members |= {technologies[each] for each in patterns if each in technologies}
        groups[name] = np.array(sorted(members), dtype=int)
        problems += [
            f"groups.{name}: there is no account '{pattern}'. {nearest(pattern, known)}"
            for pattern in (names.negated(each, known) or each for each in patterns)
            if not names.matching(pattern, [*known, *labels]) and pattern not in technologies
        ]
    return groups


def _clashes(accounts: list[str], settings: Settings) -> Iterator[str]:
    """An account's name outranks one that differs only in case."""
    taken = dict.fromkeys([*ELASTICITIES, *WORLD_ELASTICITIES], "an elasticity")
    for table, what in ("groups", "a group"), ("nests", "a nest"), ("technologies", "a technology"):
        for name in settings.table(table):
            other = "an account" if name in accounts else taken.get(names.fold(name))
            if table == "nests" and names.fold(name) in ("factor", "technology"):
                other = "a built-in nest"  # which has factor_share or sigma_technology
            if other:
                yield f"{table}.{name} has the name of {other}. Choose another."
            elif table == "nests" and not name.isidentifier():
                yield (
                    f"nests.{name}: its parameter is sigma_NAME, so use only letters, digits and _."
                )
            taken[names.fold(name)] = what


class GroupResults:
    """One result for each group that has members among its entries: their sum, or for a price or
    a rate their mean, weighted by benchmark values."""

    def __init__(self, result: Indexed, labels: Labels) -> None:
        weights = result.weights
        entries, keys = [np.zeros(0, int)], [np.zeros((len(result.index), 0), int)]
        for groups in list(product([None, *labels.groups], repeat=len(result.index)))[1:]:
            index = np.array(result.index)
            is_member = np.ones(index.shape[1], dtype=bool)
            for axis, group in enumerate(groups):
                if group is not None:
                    is_member &= np.isin(index[axis], labels.groups[group])
                    index[axis] = group
            entries.append(np.flatnonzero(is_member))
            keys.append(index[:, is_member])
            if weights is not None and groups[1:] == (None,):  # a price in each activity counts too
                entries.append(np.flatnonzero(is_member & (index[1] != NONE)))
                keys.append(np.array([index[0], np.full(len(is_member), NONE)])[:, entries[-1]])
        self.entry = np.concatenate(entries)
        index, group_of = np.unique(np.hstack(keys), axis=1, return_inverse=True)
        self.group = group_of.ravel()  # numpy 2.0.0 gives it two axes
        self.index, self.count = tuple(index), index.shape[1]
        self.weight: Array | float = 1.0
        if weights is not None:
            own = weights[self.entry]
            self.weight = own / or_one(total_by(self.group, own, self.count))[self.group]

    def of(self, result: Indexed) -> Indexed:
        values = total_by(self.group, result.values[self.entry] * self.weight, self.count)
        return Indexed(result.name, values, self.index)
