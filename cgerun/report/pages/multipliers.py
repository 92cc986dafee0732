"""The report on fixed-price multipliers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.linear.multipliers import Multipliers
from cgerun.arrays import Array
from cgerun.report.pages import common
from cgerun.report.parts import Cell, Chart, Format, Piece, Report, Table, Text
from cgerun.settings import Settings

_NOT_SPENT = (
    "No income is spent again, because no column is known to be households' consumption. If one "
    "is, name it as household under [roles] in the settings."
)


def report(
    model: Multipliers, settings: Settings, demands: list[str], everything: bool, title: str = ""
) -> Report:
    source, labels, goods = model.data.source, model.labels, np.flatnonzero(model.goods).tolist()
    matrices = (
        {"coefficient": model.coefficients, "inverse": model.inverse}
        if everything or len(labels) <= 200
        else {}
    )
    values = {
        names.join(kind, labels[i]): float(each[i])
        for kind, each in model.by_kind.items()
        for i in goods
    }
    effects = {}
    if model.demand is not None:
        effects = {
            names.join("receipts", label): float(value)
            for label, value in zip(labels, model.inverse @ model.demand)
        }
        effects |= {
            f"total_{kind}": float(each @ model.demand) for kind, each in model.by_kind.items()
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

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, model.data.sam))
        inside = (
            "Factor and household incomes are spent again"
            if model.households
            else "Only production responds"
        )
        yield Text(f"Prices are fixed and supply is unlimited. {inside}; imports leak.")
        columns: dict[str, Format] = {
            "Demand for": "text",
            **{kind.replace("_", " ").capitalize(): "number" for kind in model.by_kind},
        }
        rows: list[tuple[Cell, ...]] = [
            (labels[i], *(float(each[i]) for each in model.by_kind.values())) for i in goods
        ]
        table = Table(
            "Multipliers, per unit of final demand",
            columns,
            rows,
            "Summary",
            model.by_kind["output"][goods].tolist(),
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
        for heading, (name, matrix) in zip(
            ("Input coefficients", "Leontief inverse"), matrices.items()
        ):
            if len(labels) <= 6:
                yield Table(
                    heading,
                    {"": "text", **dict.fromkeys(labels, "number")},
                    [(label, *row) for label, row in zip(labels, matrix.tolist())],
                )
            else:
                cells = entries(name, matrix)
                yield Table(
                    heading,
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
        title or f"Multipliers of {common.short(source)}",
        document,
        pieces,
        tidy,
        common.basis(source, settings, demands),
        [*model.data.notices, *[_NOT_SPENT] * (model.households and not model.spends_again)],
    )
