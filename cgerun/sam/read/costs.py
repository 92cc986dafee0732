"""A table of unit costs, with a supply column and a demand row."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import InputError, refuse
from cgerun.notices import Notice
from cgerun.sam import words
from cgerun.sam.matrix import unique
from cgerun.sam.read import regions
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import classify
from cgerun.sam.sheets.source import read_grid
from cgerun.settings import Settings


@dataclass(frozen=True)
class Costs:
    sources: list[str]
    markets: list[str]
    costs: Array  # NaN where there is no route
    supply: Array
    demand: Array
    sheet: str
    range: str
    notices: tuple[Notice, ...] = ()


def read_costs(path: Path, settings: Settings) -> Costs:
    notices: list[Notice] = []
    grid = read_grid(path, settings, notices)
    for region in regions.find(grid):
        lines = classify(grid, region, settings)
        rows, columns = _up_to(lines.rows, "demand"), _up_to(lines.columns, "supply")
        if len(rows) > 1 and len(columns) > 1:
            break
    else:
        raise InputError(
            f"{path} holds no cost table. It needs a row for each source, a column for each "
            "market, then a column headed 'supply' and a row headed 'demand'.",
            kind="no_table",
        )
    cells = [(row.position, column.position) for row in rows for column in columns][:-1]
    values = lines.cells[np.ix_([row.index for row in rows], [column.index for column in columns])]
    problems = {c: grid.fault(*c) for c in cells if c in grid.texts and not grid.is_number[c]}
    for cell in cells:
        is_edge = cell[0] == rows[-1].position or cell[1] == columns[-1].position
        if is_edge and cell not in grid.texts and not grid.numbers[cell] >= 0:
            address = grid.address(*cell)
            problems[cell] = f"cell {address} must hold a supply or demand of 0 or more."
    faulty = [grid.address(*cell) for cell in problems]
    refuse(list(problems.values()), str(path), kind="bad_cells", cells=faulty)
    sources, markets = (unique([line.label for line in axis[:-1]]) for axis in (rows, columns))
    first = grid.address(region.rows.start, region.columns.start)
    span = f"{first}:{grid.address(rows[-1].position, columns[-1].position)}"
    costs, supply, demand = values[:-1, :-1], values[:-1, -1], values[-1, :-1]
    return Costs(sources, markets, costs, supply, demand, grid.sheet, span, tuple(notices))


def _up_to(lines: list[Line], word: str) -> list[Line]:
    """The labelled lines before the one that the word heads, and then that one."""
    last = max((line.index for line in lines if word in words.hints(line.label)), default=0)
    labelled = [line for line in lines[:last] if line.label]
    return [line for line in labelled if "total" not in words.hints(line.label)] + [lines[last]]
