"""What reports say of emissions and technologies. Without them, each function yields nothing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgerun.analysis import abatement
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import change
from cgerun.analysis.views.shock import View
from cgerun.analysis.words import Words, figure, percent
from cgerun.arrays import Array
from cgerun.report.parts import Cell, Chart, Format, Piece, Table, Text, columns_of
from cgerun.report.sections.economy import LEVELS

_NO_CHANGE, _ROUNDING = 1e-7, 1e-9  # of total emissions
_BY = {"fuel_emissions": "Fuel", "emissions": "User"}
_SOURCES = {
    "output": "Output and consumption",
    "energy": "Fuel for each unit",
    "mix": "The mix of fuels and technologies",
}


def at_benchmark(calibration: Calibration) -> Iterator[Piece]:
    words = Words(calibration)
    for name, what in ((name, what) for name, what in _BY.items() if name in calibration.results):
        values = calibration.results[name].values
        rows = [row[:2] for row in _emitters(words, name, values, values)]
        title = f"Emissions by {what.lower()}"
        columns = columns_of(text=[what], number=["Emissions"])
        yield Table(title, columns, rows, weights=[row[1] for row in rows], unit=words.tonnes)
    idle = [
        (each.name, each.makes, 1 / (1 - each.shortfall), _limit(each.capacity))
        for each in abatement.technologies(calibration.benchmark)
    ]
    columns = columns_of(text=["Technology", "Makes"], number=["Markup", "Capacity"])
    yield Table("Technologies, all idle at the benchmark", columns, idle)


def _limit(value: float) -> Cell:
    return value if np.isfinite(value) else "no limit"


def _emitters(words: Words, name: str, old: Array, new: Array) -> list[tuple[Any, ...]]:
    accounts = words.calibration.results[name].index[0]
    pairs = zip(accounts, zip(old.tolist(), new.tolist()))
    return [(words.titles[account], *change(*pair)) for account, pair in pairs if any(pair)]


def document(view: View) -> dict[str, Any]:
    overview, entries = view.overview, dict[str, Any]()
    if overview.sources:
        sources = overview.sources._asdict()
        entries["abatement"] = {"cost_per_tonne": overview.cost_per_tonne, "sources": sources}
    if overview.technologies:
        entries["cost_shortfall"] = {
            each.name: max(each.shortfall, 0) for each in overview.technologies if not each.output
        }
    return entries


def pieces(view: View) -> Iterator[Piece]:
    if sources := view.overview.sources:
        yield from _emissions(view, sources)
    rows = []
    for each in view.overview.technologies:
        state = f"{each.share:.1%} of {each.makes}" + (", at capacity" if each.rent else "")
        if not each.output:
            state = f"idle; cost must fall {each.shortfall:.1%}" if each.capacity else "no capacity"
        rows.append((each.name, each.output, _limit(each.capacity), each.rent, state))
    columns: dict[str, Format] = {"Technology": "text", "Output": "number", "Capacity": "number"}
    yield Table("Technologies", columns | {"Rent a unit": "number", "State": "text"}, rows)


def _emissions(view: View, sources: abatement.Sources) -> Iterator[Piece]:
    words, cost = view.words, view.overview.cost_per_tonne
    titles = {
        "total_emissions": f"Emissions, {words.tonnes}",
        "carbon_price": f"Carbon price, {words.per_tonne}",
        "carbon_revenue": "Carbon revenue" + (f", {words.unit}" if words.unit else ""),
    }
    rows: list[Sequence[Cell]] = [
        (title, *change(*(float(each[0]) for each in view.values(name))))
        for name, title in titles.items()
    ]
    if cost is not None:
        rows.append((f"Net cost of the cut, {words.per_tonne}", None, cost, None))
    yield Table("Emissions and their price", {"Result": "text", **LEVELS}, rows, "Summary")
    if cost is not None and cost < 0:
        yield Text("The cost of the cut is negative, because the shocks bring a net gain.")
    if max(map(abs, sources)) > _NO_CHANGE * max(view.total("total_emissions")):
        parts = {_SOURCES[name]: part for name, part in sources._asdict().items()}
        lines = [*parts.items(), ("= All", sum(sources))]
        columns: dict[str, Format] = {"Source": "text", "Change": "change"}
        yield Table("Where the change in emissions came from", columns, lines, unit=words.tonnes)
        largest, axis = max(parts, key=lambda title: abs(parts[title])), f"Change, {words.tonnes}"
        message = f"The largest part of the change came from {largest[0].lower()}{largest[1:]}"
        yield Chart(message, "bars", list(parts), {axis: list(sources)}, axis)
    for name, what in ((name, what) for name, what in _BY.items() if view.has(name)):
        emitters = _emitters(words, name, *view.values(name))
        rest = [a - b for a, b in zip(view.total("total_emissions"), view.total(name))]
        if max(rest) > _ROUNDING * max(view.total("total_emissions")):
            emitters.append(("Processes and technologies", *change(*rest)))
        weights = [new - old for _, old, new, _ in emitters]
        title, columns = f"Emissions by {what.lower()}", {what: "text", **LEVELS}
        yield Table(title, columns, emitters, weights=weights, unit=words.tonnes)


def abatement_curve(
    words: Words, curve: Sequence[tuple[float, float | None, float]], has_others: bool
) -> Iterator[Piece]:
    """`curve` is from `Curves.abatement`, for a sweep over the cap or the tax."""
    abated, axis = f"Abated, {words.tonnes}", f"Carbon price, {words.per_tonne}"
    cuts, shares, prices = zip(*curve)
    top_price = f"{figure(prices[-1])} {words.per_tonne}"
    others = " The cuts include what the other shocks do." if has_others else ""
    yield Text(
        f"The deepest cut in emissions is {figure(cuts[-1])} {words.tonnes} "
        f"({percent(shares[-1] or 0)}), at a carbon price of {top_price}.{others}",
        "lead",
    )
    columns: dict[str, Format] = {abated: "number", "Emissions": "percent", axis: "number"}
    yield Table("Marginal abatement cost", columns, curve, "Summary", most=50)
    message = f"The marginal cost of abatement reaches {top_price}"
    yield Chart(message, "curves", cuts, {axis: prices}, abated)
