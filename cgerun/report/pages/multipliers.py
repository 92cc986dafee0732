"""The report on fixed-price multipliers."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.linear.multipliers import Multipliers
from cgerun.arrays import Array
from cgerun.notices import Notice
from cgerun.report.parts import Cell, Chart, Piece, Report, Table, Text, columns_of
from cgerun.report.sections import common
from cgerun.settings import Settings

_MOST_LISTED, _MOST_IN_A_GRID = 200, 6  # accounts, for the matrices
_MOST_BARS = 20
_NOT_SPENT = Notice(
    "no_households",
    "No income is spent again, because no column is known to be households' consumption. If one "
    "is, name it as household under [roles] in the settings.",
)


def report(model: Multipliers, settings: Settings, demands: list[str], everything: bool) -> Report:
    source, labels, goods = model.data.source, model.labels, np.flatnonzero(model.goods).tolist()
    is_listed = everything or len(labels) <= _MOST_LISTED
    matrices = {"coefficient": model.coefficients, "inverse": model.inverse} if is_listed else {}
    values = {
        names.join(kind, labels[i]): float(each[i])
        for kind, each in model.by_kind.items()
        for i in goods
    }
    effects = {}
    if model.demand is not None:
        receipts = zip(labels, (model.inverse @ model.demand).tolist())
        effects = {names.join("receipts", label): value for label, value in receipts}
        for kind, each in model.by_kind.items():
            effects[f"total_{kind}"] = float(each @ model.demand)

    def entries(name: str, matrix: Array) -> dict[str, float]:
        return {
            names.join(name, labels[r], labels[c]): float(matrix[r, c])
            for r, c in np.argwhere(matrix).tolist()
        }

    def document() -> dict[str, Any]:
        both = dict(zip(("coefficients", "inverse"), starmap(entries, matrices.items())))
        return {"multipliers": values, **({"effects": effects} if effects else {}), **both}

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, model.data.sam))
        inside = "Only production responds"
        if model.households:
            inside = "Factor and household incomes are spent again"
        yield Text(f"Prices are fixed and supply is unlimited. {inside}; imports leak.")
        kinds = (kind.replace("_", " ").capitalize() for kind in model.by_kind)
        columns = columns_of(text=["Demand for"], number=kinds)
        rows: list[tuple[Cell, ...]] = [
            (labels[i], *(float(each[i]) for each in model.by_kind.values())) for i in goods
        ]
        weights = model.by_kind["output"][goods].tolist()
        table = Table("Multipliers, per unit of final demand", columns, rows, "Summary", weights)
        yield table
        top, axis = table.shown(_MOST_BARS), "Output per unit of final demand"
        bars = {"": [float(row[1] or 0) for row in top]}
        yield Chart("Output multipliers", "bars", [row[0] for row in top], bars, axis)
        weights = [np.inf if key.startswith("total_") else value for key, value in effects.items()]
        columns, lines = columns_of(text=["Result"], change=["Change"]), list(effects.items())
        yield Table(f"Effect of {'; '.join(demands)}", columns, lines, "Summary", weights)
        for name, matrix in matrices.items():
            heading = "Leontief inverse" if name == "inverse" else "Input coefficients"
            if len(labels) <= _MOST_IN_A_GRID:
                rows = [(label, *row) for label, row in zip(labels, matrix.tolist())]
                yield Table(heading, columns_of(text=[""], number=labels), rows)
            else:
                cells, columns = entries(name, matrix), columns_of(text=["Cell"], number=["Value"])
                yield Table(heading, columns, [*cells.items()], weights=[*cells.values()], most=5)

    def tidy() -> Table:
        every = values | effects
        for name, matrix in matrices.items():
            every |= entries(name, matrix)
        return Table("", {"name": "text", "value": "number"}, list(every.items()))

    is_unspent = model.households and not model.spends_again
    notices = [*model.data.notices, _NOT_SPENT] if is_unspent else model.data.notices
    basis = common.basis(source, settings, demands)
    return Report(f"Multipliers of {common.short(source)}", document, pieces, tidy, basis, notices)
