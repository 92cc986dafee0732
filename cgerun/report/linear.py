"""Reports on the two linear models."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.multipliers import Multipliers
from cgerun.analysis.transport import Plan
from cgerun.arrays import Array
from cgerun.report import common
from cgerun.report.blocks import Block, Cell, Chart, Format, Report, Table, Text
from cgerun.settings import Settings


def multipliers(
    found: Multipliers, settings: Settings, demands: list[str], everything: bool
) -> Report:
    source, labels, goods = found.data.source, found.labels, np.flatnonzero(found.goods).tolist()
    matrices = (
        {"coefficient": found.coefficients, "inverse": found.inverse}
        if everything or len(labels) <= 200
        else {}
    )
    values = {
        names.join(kind, labels[i]): float(each[i])
        for kind, each in found.by_kind.items()
        for i in goods
    }
    effects = {}
    if found.demand is not None:
        effects = {
            names.join("receipts", label): float(value)
            for label, value in zip(labels, found.inverse @ found.demand)
        }
        effects |= {
            f"total_{kind}": float(each @ found.demand) for kind, each in found.by_kind.items()
        }

    def entries(name: str, matrix: Array) -> dict[str, float]:
        return {
            names.join(name, labels[r], labels[c]): float(matrix[r, c])
            for r, c in np.argwhere(matrix).tolist()
        }

    def document() -> dict[str, Any]:
        both = {
            key: entries(name, matrix)
            for key, (name, matrix) in zip(("coefficients", "inverse"), matrices.items())
        }
        return {"multipliers": values, **({"effects": effects} if effects else {}), **both}

    def blocks() -> Iterator[Block]:
        yield Text(common.was_read(source, found.data.sam))
        inside = (
            "Factor and household incomes are spent again"
            if found.households
            else "Only production responds"
        )
        yield Text(f"Prices are fixed and supply is unlimited. {inside}.")
        columns: dict[str, Format] = {
            "Demand for": "text",
            **{kind.replace("_", " ").capitalize(): "number" for kind in found.by_kind},
        }
        rows: list[tuple[Cell, ...]] = [
            (labels[i], *(float(each[i]) for each in found.by_kind.values())) for i in goods
        ]
        table = Table(
            "Multipliers, per unit of final demand",
            columns,
            rows,
            "Summary",
            found.by_kind["output"][goods].tolist(),
        )
        yield table
        top = table.shown(20)
        yield Chart(
            "Output multipliers",
            "bars",
            [row[0] for row in top],
            {"": [float(row[1] or 0) for row in top]},
            "Output per unit of final demand",
        )
        weights = [
            np.inf if name.startswith("total_") else value for name, value in effects.items()
        ]
        yield Table(
            f"Effect of {'; '.join(demands)}",
            {"Result": "text", "Change": "change"},
            list(effects.items()),
            "Summary",
            weights,
        )
        for title, (name, matrix) in zip(
            ("Input coefficients", "Leontief inverse"), matrices.items()
        ):
            if len(labels) <= 6:
                yield Table(
                    title,
                    {"": "text", **dict.fromkeys(labels, "number")},
                    [(label, *row) for label, row in zip(labels, matrix.tolist())],
                )
            else:
                cells = entries(name, matrix)
                yield Table(
                    title,
                    {"Cell": "text", "Value": "number"},
                    list(cells.items()),
                    weights=list(cells.values()),
                    most=5,
                )

    def tidy() -> Table:
        cells = {
            key: value
            for name, matrix in matrices.items()
            for key, value in entries(name, matrix).items()
        }
        return Table(
            "", {"name": "text", "value": "number"}, list((values | effects | cells).items())
        )

    return Report(
        f"Multipliers of {common.short(source)}",
        document,
        blocks,
        tidy,
        lambda: common.record(source, settings, demands),
        found.data.notices,
        inputs=common.inputs(source, settings),
    )


def transport(plan: Plan, settings: Settings) -> Report:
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
        return {
            source: {
                route[1]: route[place]
                for route in routes
                if route[0] == source and (keep or not route[3])
            }
            for source in table.sources
        }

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

    def blocks() -> Iterator[Block]:
        yield Text(
            f"Read cells {table.range}: {len(table.sources)} sources and {len(table.markets)} "
            "markets."
        )
        yield Text(f"The least total cost is {plan.cost:,.10g}.", "good")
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
        f"Transport plan for {common.short(plan.source)}",
        document,
        blocks,
        lambda: Table("", columns, routes),
        lambda: common.record(plan.source, settings),
        inputs=[plan.source.path],
    )
