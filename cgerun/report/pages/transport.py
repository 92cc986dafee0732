"""The report on a transport plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun.analysis.linear.transport import Plan
from cgerun.errors import listed
from cgerun.report.pages import common
from cgerun.report.parts import Format, Piece, Report, Table, Text
from cgerun.settings import Settings


def report(plan: Plan, settings: Settings, title: str = "") -> Report:
    table, margins = plan.table, plan.margins
    routes = [
        (
            table.sources[r],
            table.markets[c],
            float(table.costs[r, c]),
            float(plan.shipments[r, c]),
            float(margins[r, c]),
        )
        for r, c in np.argwhere(~np.isnan(table.costs)).tolist()
    ]

    def by_route(place: int, keep: bool) -> dict[str, dict[str, Any]]:
        by_source: dict[str, dict[str, Any]] = {source: {} for source in table.sources}
        for route in routes:
            if keep or not route[3]:
                by_source[route[0]][route[1]] = route[place]
        return by_source

    def document() -> dict[str, Any]:
        prices, rents = (
            dict(zip(table.markets, plan.prices.tolist())),
            dict(zip(table.sources, plan.rents.tolist())),
        )
        return {
            "cost": plan.cost,
            "shipments": by_route(3, True),
            "prices": prices,
            "rents": rents,
            "margins": by_route(4, False),
        }

    def pieces() -> Iterator[Piece]:
        yield Text(
            f"Read cells {table.range}: {len(table.sources)} sources and {len(table.markets)} "
            "markets."
        )
        yield Text(f"The least total cost is {plan.cost:,.10g}.", "good")
        yield Text(
            "Checks passed: every demand is met within the supplies, and the prices prove that no "
            "plan costs less.",
            "good",
        )
        route: dict[str, Format] = {"From": "text", "To": "text", "Unit cost": "number"}
        used = [each[:4] for each in routes if each[3]]
        yield Table(
            "Shipments",
            route | {"Quantity": "number"},
            used,
            "Summary",
            [each[3] for each in used],
            most=20,
        )
        yield Table(
            "Markets",
            {"Market": "text", "Demand": "number", "Price": "number"},
            list(zip(table.markets, table.demand.tolist(), plan.prices.tolist())),
        )
        rows = list(
            zip(
                table.sources,
                table.supply.tolist(),
                plan.shipments.sum(1).tolist(),
                plan.rents.tolist(),
            )
        )
        yield Table(
            "Sources",
            {"Source": "text", "Supply": "number", "Shipped": "number", "Capacity rent": "number"},
            rows,
        )
        unused = sorted(
            (
                (*each[:3], each[4] * (each[4] > 1e-9 * abs(each[2])))
                for each in routes
                if not each[3]
            ),
            key=lambda each: each[3],
        )
        yield Table(
            "Unused routes: how far the cost must fall", route | {"Margin": "number"}, unused
        )
        if any(not each[3] for each in unused):
            yield Text("An unused route has a margin of zero, so another plan may cost the same.")

    columns: dict[str, Format] = {
        "source": "text",
        "market": "text",
        "cost": "number",
        "shipment": "number",
        "margin": "number",
    }
    return Report(
        title or f"Transport plan for {common.short(plan.source)}",
        document,
        pieces,
        lambda: Table("", columns, routes),
        common.basis(plan.source, settings),
        [*table.notices, *_dear_routes(plan)],
    )


def _dear_routes(plan: Plan) -> list[str]:
    """A huge cost is how people forbid a route, so a plan that uses one is worth a notice."""
    table = plan.table
    levels = np.unique(table.costs[table.costs > 0])
    huge = levels[1:][levels[1:] >= 1e4 * levels[:-1]].max(initial=0) or np.inf
    used = [
        f"{table.sources[r]} to {table.markets[c]}"
        for r, c in np.argwhere((table.costs >= huge) & (plan.shipments > 0))
    ]
    notice = (
        f"The plan ships from {listed(used)}, at a unit cost of {huge:.3g} or more. If that cost "
        "was meant to forbid a route, leave it blank."
    )
    return [notice] if used else []
