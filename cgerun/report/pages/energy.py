"""What reports say of emissions and technologies. Without them, each function yields nothing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgerun.analysis import abatement
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Outcome, change
from cgerun.model.blocks.emissions import Emissions
from cgerun.model.blocks.technologies import Technologies
from cgerun.report.pages import common
from cgerun.report.parts import Block, Cell, Chart, Format, Table, Text, formatted

_MULTIPLES = {1: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}
_SOURCES = {
    "output": "Output and consumption",
    "energy": "Fuel for each unit of them",
    "mix": "The mix of fuels and technologies",
}


def tonnes(calibration: Calibration) -> str:
    """The unit of emissions, in words."""
    unit = calibration.settings.table("emissions").get("tonnes_unit", 1)
    return f"{_MULTIPLES[unit]}tonnes" if unit in _MULTIPLES else f"units of {unit:,g} tonnes"


def per_tonne(calibration: Calibration) -> str:
    """The unit of a carbon price. Without `money_unit`, its money is the SAM's, however large."""
    settings = calibration.settings
    is_scaled = "money_unit" in settings.table("emissions")
    return "a tonne" if is_scaled or not settings.get("unit") else f"{settings.get('unit')} a tonne"


def at_benchmark(calibration: Calibration) -> Iterator[Block]:
    economy = calibration.economy
    if economy.has(Emissions):
        for name, what in ("fuel_emissions", "Fuel"), ("emissions", "User"):
            rows = [row[:2] for row in _rows(calibration, name, calibration.results[name].values)]
            yield Table(
                f"Emissions by {what.lower()}, in {tonnes(calibration)}",
                {what: "text", "Emissions": "number"},
                rows,
                weights=[row[1] for row in rows],
            )
    if economy.has(Technologies):
        block, labels, p = economy.block(Technologies), economy.labels, economy.p
        yield Table(
            "Technologies, all idle at the benchmark",
            {"Technology": "text", "Makes": "text", "Markup": "number", "Capacity": "number"},
            [
                (labels[t], labels[block.product[t]], float(p.markup[t]), _limit(p.capacity[t]))
                for t in block.accounts
            ],
        )


def _limit(value: float) -> Cell:
    return float(value) if np.isfinite(value) else "none"


def _rows(calibration: Calibration, name: str, values: Any, before: Any = None) -> list[Any]:
    """The accounts that emit: each one's title, and its emissions before and after."""
    result, accounts = calibration.results[name], calibration.economy.sam.data.accounts
    old = (result.values if before is None else before).tolist()
    return [
        (common.title_of(accounts[account]), *change(*pair))
        for account, pair in zip(result.index[0], zip(old, values.tolist()))
        if any(pair)
    ]


def sentences(found: Outcome) -> Iterator[str]:
    """For the summary at the head of a report."""
    if not found.economy.has(Emissions):
        return
    emissions, price = found.changes["total_emissions"], found.changes["carbon_price"].value
    if abs(emissions.percent_change or 0) >= 0.005:
        way = "fall" if emissions.value < emissions.benchmark else "rise"
        at_price = f", at a carbon price of {price:,.4g} {per_tonne(found.calibration)}"
        yield (
            f"Emissions {way} by {abs(emissions.percent_change or 0):.3g}%{at_price * bool(price)}."
        )


def document(found: Outcome) -> dict[str, Any]:
    if not found.economy.has(Emissions):
        return {}
    sources = abatement.sources(found.base, found.point)._asdict()
    return {"abatement": {"cost_per_tonne": abatement.cost_per_tonne(found), "sources": sources}}


def blocks(found: Outcome) -> Iterator[Block]:
    if found.economy.has(Emissions):
        yield from _emissions(found)
    if found.economy.has(Technologies):
        yield _technologies(found)


def _emissions(found: Outcome) -> Iterator[Block]:
    calibration, unit = found.calibration, tonnes(found.calibration)
    heads: dict[str, Format] = {"Benchmark": "number", "New": "number", "Change": "percent"}
    titles = {
        "total_emissions": f"Emissions, {unit}",
        "carbon_price": f"Carbon price, {per_tonne(calibration)}",
        "carbon_revenue": "Carbon revenue",
    }
    rows: list[Sequence[Cell]] = [(title, *found.changes[name]) for name, title in titles.items()]
    if (cost := abatement.cost_per_tonne(found)) is not None:
        rows.append(("Net cost of each tonne abated", None, cost, None))
    yield Table("Emissions and their price", {"Result": "text", **heads}, rows, "Summary")
    if cost is not None and cost < 0:
        yield Text("The cost of each tonne is negative, because the shocks bring a net gain.")

    sources, total = abatement.sources(found.base, found.point), found.changes["total_emissions"]
    if max(map(abs, sources)) > 1e-7 * max(total.benchmark, total.value):
        parts = [(_SOURCES[name], part) for name, part in sources._asdict().items()]
        yield Table(
            f"Where the change in emissions came from, in {unit}",
            {"Source": "text", "Change": "change"},
            [*parts, ("= All", sum(sources))],
        )
        largest = max(parts, key=lambda part: abs(part[1]))
        yield Chart(
            f"{largest[0]} moved emissions most, by {formatted(largest[1], 'change')} {unit}",
            "bars",
            [title for title, _ in parts],
            {"": list(sources)},
            f"Change in emissions, {unit}",
        )
    for name, what in ("fuel_emissions", "Fuel"), ("emissions", "User"):
        lines = _rows(calibration, name, found.results[name].values, found.before[name].values)
        yield Table(
            f"Emissions by {what.lower()}, in {unit}",
            {what: "text", **heads},
            lines,
            weights=[new - old for _, old, new, _ in lines],
        )


def _technologies(found: Outcome) -> Table:
    block, at, labels = found.economy.block(Technologies), found.point, found.economy.labels
    rows = []
    for account, shortfall in zip(block.accounts, block.shortfall(at)):
        output, rent = float(at.v.technology_output[account]), float(at.v.capacity_rent[account])
        share = output / at.home_output[block.product[account]] if output else 0
        state = f"{share:.1%} of {labels[block.product[account]]}" + ", at capacity" * bool(rent)
        if not output:
            state = f"idle: {shortfall:.1%} too dear" if at.p.capacity[account] else "no capacity"
        rows.append((labels[account], output, _limit(at.p.capacity[account]), rent, state))
    columns: dict[str, Format] = {"Technology": "text", "Output": "number", "Capacity": "number"}
    columns |= {"Rent a unit": "number", "State": "text"}
    return Table("Technologies", columns, rows, "Summary")


def abatement_curve(calibration: Calibration, points: Sequence[Any]) -> Iterator[Block]:
    """`points` holds all results at each point of a sweep over the cap or the tax."""
    emissions, price = (calibration.place[name] for name in ("total_emissions", "carbon_price"))
    benchmark = float(calibration.results["total_emissions"].values[0])
    curve = sorted((benchmark - float(each[emissions]), float(each[price])) for each in points)
    if len(curve) < 2:
        return
    abated, unit = f"Abated, {tonnes(calibration)}", per_tonne(calibration)
    yield Table(
        "Marginal abatement cost",
        {abated: "number", "Of the benchmark": "percent", f"Carbon price, {unit}": "number"},
        [(cut, -100 * cut / benchmark if benchmark else None, cost) for cut, cost in curve],
        most=40,
    )
    yield Chart(
        f"The marginal cost of abatement reaches {curve[-1][1]:,.4g} {unit}",
        "curves",
        [cut for cut, _ in curve],
        {f"Carbon price, {unit}": [cost for _, cost in curve]},
        abated,
    )
