"""Who gains and who loses: groups of households, then each in the SAM's order."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgerun.analysis.words import Words, capitalised, described, percent
from cgerun.arrays import Array
from cgerun.report.pages.view import View
from cgerun.report.parts import Chart, Format, Piece, Table

MOST = 24
AXIS = "Gain or loss (EV), % of spending"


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
    ev, cv = (each * (abs(each) > 1e-11 * spending) for each in (ev, cv))
    population = view.population
    households = view.calibration.results["ev"].index[0]
    persons = None if population is None else float(population[households[members]].sum())
    return Welfare(title, name, ev, cv, spending, 100 * ev / spending, persons)


def each(view: View) -> list[Welfare]:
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
    """Where the settings group no households, the groups that their names suggest."""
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
    if len(names) > 8 and len(set(map(len, parts))) == 1:
        varying = [k for k, values in enumerate(zip(*parts)) if len(set(values)) > 1]
        for k in varying:
            members = defaultdict(list)
            for i, own in enumerate(parts):
                shown = ("*" if j in varying and j != k else part for j, part in enumerate(own))
                members["".join(shown)].append(i)
            groups |= members if len(members) <= min(10, len(names) / 2) else {}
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


def message(rows: list[Welfare]) -> str:
    """A chart's title."""
    best, worst = max(rows, key=lambda row: row.share), min(rows, key=lambda row: row.share)
    if best.share - worst.share < 0.005:
        verb = "gain" if best.share > 0 else "lose"
        return f"Households {verb} {percent(best.share)} of their spending"
    if worst.share >= 0:
        return f"No household loses; {best.name} gains most"
    if best.share <= 0:
        return f"No household gains; {worst.name} loses most"
    return f"{best.name} gains most, and {worst.name} loses most"


def tables(view: View) -> Iterator[Piece]:
    households = each(view)
    yield _table(view, "Welfare by household group", "Group", grouped(view), "Summary")
    table = _table(view, "Welfare by household", "Household", households, "Tables")
    yield table
    if len(households) > 1 and any(row.ev for row in households):
        shown = table.places(MOST)
        labels, shares = zip(*((households[i].name, households[i].share) for i in shown))
        yield Chart(message(households), "bars", labels, {AXIS: shares}, AXIS)


def _both_ends(shares: Array) -> list[float]:
    """Weights that show those who fare worst as well as those who fare best."""
    return np.abs(shares.argsort().argsort() - (len(shares) - 1) / 2).tolist()


def _table(view: View, title: str, head: str, rows: list[Welfare], part: str) -> Table:
    words = view.words
    columns: dict[str, Format] = {head: "text", "EV": "change", "CV": "change"}
    columns["EV / spending"] = "percent"
    if view.population is not None:
        columns["EV a person" + (f", {words.small_unit}" if words.small_unit else "")] = "change"
    cells = [
        (row.title, row.ev, row.cv, row.share, row.ev * words.scale / (row.persons or 1))
        for row in rows
    ]
    return Table(
        title,
        columns,
        [line[: len(columns)] for line in cells],
        part,
        _both_ends(np.array([row.share for row in rows])),
        MOST,
        keeps_order=True,
        unit=words.unit,
    )
