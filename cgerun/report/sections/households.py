"""Who gains and who loses: groups of households, then each in the SAM's order."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.views.households import Welfare, by_household, grouped
from cgerun.analysis.views.shock import View
from cgerun.analysis.words import VISIBLE, percent
from cgerun.arrays import Array
from cgerun.report.parts import Chart, Piece, Table, columns_of

MOST = 24
AXIS = "Gain or loss (EV), % of spending"


def message(rows: list[Welfare]) -> str:
    """A chart's title."""
    best, worst = max(rows, key=lambda row: row.share), min(rows, key=lambda row: row.share)
    if best.share - worst.share < VISIBLE:
        verb = "gain" if best.share > 0 else "lose"
        return f"Households {verb} {percent(best.share)} of their spending"
    if worst.share >= 0:
        return f"No household loses; {best.name} gains most"
    if best.share <= 0:
        return f"No household gains; {worst.name} loses most"
    return f"{best.name} gains most, and {worst.name} loses most"


def tables(view: View) -> Iterator[Piece]:
    households = by_household(view)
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
    columns = columns_of(text=[head], change=["EV", "CV"], percent=["EV / spending"])
    if view.population is not None:
        columns["EV a person" + (f", {words.small_unit}" if words.small_unit else "")] = "change"
    cells = [
        (row.title, row.ev, row.cv, row.share, row.ev * words.scale / (row.persons or 1))
        for row in rows
    ]
    lines = [line[: len(columns)] for line in cells]
    weights = _both_ends(np.array([row.share for row in rows]))
    return Table(title, columns, lines, part, weights, MOST, keeps_order=True, unit=words.unit)
