"""A table of emissions: fuels, and a line `process`, down the side, and users across."""

from pathlib import Path

import numpy as np

from cgerun.errors import InputError, refuse
from cgerun.names import fold
from cgerun.sam import words
from cgerun.sam.read import regions
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import classify
from cgerun.sam.sheets.source import read_grid
from cgerun.settings import Settings


def read_emissions(path: Path, notices: list[str]) -> dict[str, dict[str, float]]:
    """The amounts that are not zero, by line and user. Totals are left out."""
    grid = read_grid(path, Settings(), notices)
    tables = [classify(grid, region, Settings()) for region in regions.find(grid)]
    if not tables:
        raise InputError(
            f"{path} holds no table of emissions. It needs a row for each fuel, perhaps one headed "
            "'process', and a column for each user."
        )
    lines = max(tables, key=lambda each: each.cells.size)
    rows, columns = _without_totals(lines.rows), _without_totals(lines.columns)
    amounts: dict[str, dict[str, float]] = {}
    problems = []
    for row in rows:
        for column in columns:
            cell, value = (row.position, column.position), lines.cells[row.index, column.index]
            if cell in grid.texts and not grid.is_number[cell]:
                problems.append(grid.fault(*cell))
            elif np.isnan(value) or not value:
                continue
            elif value < 0 or not row.label or not column.label:
                cause = "is negative" if value < 0 else "has no fuel beside it or no user above it"
                problems.append(f"cell {grid.address(*cell)} {cause}. Correct it.")
            else:
                line = "process" if fold(row.label) == "process" else row.label
                own = amounts.setdefault(line, {})
                if column.label in own:
                    problems.append(
                        f"cell {grid.address(*cell)} gives {line} of {column.label} a second time. "
                        "Keep one."
                    )
                own[column.label] = float(value)
    is_outside = grid.is_number.copy()
    is_outside[
        np.ix_(*([line.position for line in each] for each in (lines.rows, lines.columns)))
    ] = False
    for stray in np.argwhere(is_outside & (grid.numbers != 0))[:1]:
        problems.append(
            f"cell {grid.address(*stray)} holds a number outside the table. Move or remove it."
        )
    refuse(problems, str(path))
    return amounts


def _without_totals(lines: list[Line]) -> list[Line]:
    return [line for line in lines if words.hints(line.label).get("total", 0) < words.WHOLE]
