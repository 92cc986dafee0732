"""The report on a transport plan."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cgerun.analysis.linear.transport import Plan
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.report.parts import Piece, Report, Table, Text, columns_of
from cgerun.report.sections import common
from cgerun.settings import Settings

_ROUNDING = 1e-9  # of a route's cost: a smaller margin is zero
_PROHIBITIVE = 1e4  # times the next lower cost


class Route(NamedTuple):
    source: str
    market: str
    cost: float
    shipment: float
    margin: float


def report(plan: Plan, settings: Settings) -> Report:
    table, figures = plan.table, (plan.table.costs, plan.shipments, plan.margins)
    routes = [
        Route(table.sources[r], table.markets[c], *(float(each[r, c]) for each in figures))
        for r, c in np.argwhere(~np.isnan(table.costs)).tolist()
    ]
    unused = [route for route in routes if not route.shipment]

    def by_source(chosen: list[Route], field: str) -> dict[str, dict[str, float]]:
        nested: dict[str, dict[str, float]] = {source: {} for source in table.sources}
        for route in chosen:
            nested[route.source][route.market] = getattr(route, field)
        return nested

    def document() -> dict[str, Any]:
        return {
            "cost": plan.cost,
            "shipments": by_source(routes, "shipment"),
            "prices": dict(zip(table.markets, plan.prices.tolist())),
            "rents": dict(zip(table.sources, plan.rents.tolist())),
            "margins": by_source(unused, "margin"),
        }

    def pieces() -> Iterator[Piece]:
        size = f"{len(table.sources)} sources and {len(table.markets)} markets"
        yield Text(f"Read cells {table.range}: {size}.")
        yield Text(f"The least total cost is {plan.cost:,.10g}.", "good")
        proof = "the prices prove that no plan costs less"
        yield Text(f"Checks passed: every demand is met within the supplies, and {proof}.", "good")
        heads = columns_of(text=["From", "To"], number=["Unit cost"])
        used = [(r.source, r.market, r.cost, r.shipment) for r in routes if r.shipment]
        weights = [row[-1] for row in used]
        yield Table("Shipments", heads | {"Quantity": "number"}, used, "Summary", weights, most=20)
        markets = list(zip(table.markets, table.demand.tolist(), plan.prices.tolist()))
        yield Table("Markets", columns_of(text=["Market"], number=["Demand", "Price"]), markets)
        amounts = (each.tolist() for each in (table.supply, plan.shipments.sum(1), plan.rents))
        columns = columns_of(text=["Source"], number=["Supply", "Shipped", "Capacity rent"])
        yield Table("Sources", columns, list(zip(table.sources, *amounts)))
        rows = [
            (r.source, r.market, r.cost, r.margin if r.margin > _ROUNDING * abs(r.cost) else 0.0)
            for r in unused
        ]
        rows.sort(key=lambda row: row[-1])
        yield Table("Unused routes: how far the cost must fall", heads | {"Margin": "number"}, rows)
        if any(not row[-1] for row in rows):
            yield Text("An unused route has a margin of zero, so another plan may cost the same.")

    columns = columns_of(text=["source", "market"], number=["cost", "shipment", "margin"])
    title = f"Transport plan for {common.short(plan.source)}"
    basis, notices = common.basis(plan.source, settings), [*table.notices, *_dear_routes(routes)]
    return Report(title, document, pieces, lambda: Table("", columns, routes), basis, notices)


def _dear_routes(routes: list[Route]) -> Iterator[Notice]:
    """A huge cost is how people forbid a route, so a plan that uses one is worth a notice."""
    levels = np.unique([route.cost for route in routes if route.cost > 0])
    huge = levels[1:][levels[1:] >= _PROHIBITIVE * levels[:-1]].max(initial=0) or np.inf
    if used := [(r.source, r.market) for r in routes if r.cost >= huge and r.shipment > 0]:
        text = (
            f"The plan ships from {listed(map(' to '.join, used))}, at a unit cost of {huge:.3g} "
            "or more. If that cost was meant to forbid a route, leave it blank."
        )
        yield Notice("dear_route", text, tuple(dict.fromkeys(end for ends in used for end in ends)))
