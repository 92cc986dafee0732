"""The welfare of each household, and of groups of them."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cgerun.analysis.views.shock import View, beyond
from cgerun.analysis.words import Words, capitalised, described

_ROUNDING = 1e-11  # of spending
_FEW = 8  # households, which are not worth grouping by their names
_MOST_GROUPS = 10  # by one part of the names


class Welfare(NamedTuple):
    title: str  # for tables
    name: str  # for sentences
    ev: float
    cv: float
    spending: float
    share: float  # of spending, in percent
    persons: float | None


def _welfare(view: View, title: str, name: str, members: list[int]) -> Welfare:
    """`members` are places among the households."""
    spending = float(view.overview.spending[members].sum())
    ev, cv = (float(view.values(result)[1][members].sum()) for result in ("ev", "cv"))
    ev, cv = (beyond(each, _ROUNDING * spending) for each in (ev, cv))
    population = view.population
    households = view.calibration.results["ev"].index[0]
    persons = None if population is None else float(population[households[members]].sum())
    return Welfare(title, name, ev, cv, spending, 100 * ev / spending, persons)


def by_household(view: View) -> list[Welfare]:
    words = view.words
    return [
        _welfare(view, words.titles[account], words.name(account), [place])
        for place, account in enumerate(words.sam.where("household").tolist())
    ]


def chosen_groups(view: View) -> list[Welfare]:
    """Those of the settings, and the households that are in none."""
    words, households = view.words, view.words.sam.where("household")
    groups = [
        (words.titles[number], words.name(number), places)
        for number, members in words.labels.groups.items()
        if (places := np.flatnonzero(np.isin(households, members)).tolist())
    ]
    others = sorted(set(range(len(households))).difference(*(group[2] for group in groups)))
    groups += [("All others", "the others", others)] if groups and others else []
    return [_welfare(view, *group) for group in groups]


def grouped(view: View) -> list[Welfare]:
    """The groups of the settings, or else those that the households' names suggest."""
    words, households = view.words, view.words.sam.where("household")
    return chosen_groups(view) or [
        _welfare(view, title, title, places)
        for pattern, places in _by_name(words.labels.of(households)).items()
        for title in [_title(words, pattern, places)]
    ]


def _by_name(names: list[str]) -> dict[str, list[int]]:
    """Many households, grouped by each part of their names that takes a few values: hh_urb_*."""
    parts = [re.findall(r"[^\W\d_]+|\d+|[\W_]+", name) for name in names]
    groups: dict[str, list[int]] = {}
    if len(names) > _FEW and len(set(map(len, parts))) == 1:
        varying = [k for k, values in enumerate(zip(*parts)) if len(set(values)) > 1]
        for k in varying:
            members = defaultdict(list)
            for i, own in enumerate(parts):
                shown = ("*" if j in varying and j != k else part for j, part in enumerate(own))
                members["".join(shown)].append(i)
            groups |= members if len(members) <= min(_MOST_GROUPS, len(names) / 2) else {}
    return groups


def _title(words: Words, pattern: str, members: list[int]) -> str:
    """What the members' descriptions have in common, such as "Rural" or "Quintile 1"."""
    accounts = [words.sam.data.accounts[i] for i in words.sam.where("household")]
    if not all(account.description for account in accounts):
        return pattern
    said = [re.findall(r"\w[\w%-]*", described(account)) for account in accounts]
    shared = [word for word in said[members[0]] if all(word in said[i] for i in members)]
    own = [word for word in shared if not all(word in other for other in said)]
    text = " ".join(shared if all(word.isdigit() for word in own) else own)
    return f"{capitalised(text)} [{pattern}]" if own else pattern
