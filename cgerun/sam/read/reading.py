"""One way to read a region's lines as accounts, and the table that comes of it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, InputTable, Places, Sam, unique
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines
from cgerun.sam.read.regions import Region, marks
from cgerun.sam.sheets.grid import MOST_FAULTS, Grid

AccountLines = tuple[Line | None, Line | None]  # an account's row and column
_ROUNDING = 2e-3  # gaps, as a share of the flows
# How near a stated total must be to the sum of its cells, and for what share of the accounts.
_SAM_TOTALS, _SECTOR_TOTALS = (0.05, 0.4), (1e-3, 0.6)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(InputTable):
    """A table that does not yet know its place in the file."""

    pairs: list[AccountLines]


def square(lines: Lines, pairs: list[AccountLines]) -> Reading:
    values = matrix(lines, pairs)
    return Reading(Sam(tuple(accounts(pairs)), values), "square", float(values.sum()), pairs=pairs)


def matrix(lines: Lines, pairs: list[AccountLines]) -> Array:
    rows, columns = ([line.index if line else -1 for line in axis] for axis in zip(*pairs))
    if rows == columns == list(range(len(pairs))):
        return lines.values[: len(pairs), : len(pairs)].copy()
    values = lines.values.take(rows, 0).take(columns, 1)
    values[np.less(rows, 0)] = values[:, np.less(columns, 0)] = 0
    return values


def accounts(pairs: list[AccountLines]) -> list[Account]:
    named = []
    for pair in pairs:
        lines = [line for line in pair if line]
        other = [line.label for line in lines[1:] if line.partner is not lines[0]]
        description = next((line.description for line in lines if line.description), "")
        group = next((line.group for line in lines if line.group), "")
        named.append(Account(lines[0].label or "unlabelled", description or "".join(other), group))
    if max(Counter(account.name for account in named).values()) > 1:
        named = [replace(a, name=f"{a.group}.{a.name}") if a.group else a for a in named]
    names = unique([a.name for a in named])
    return [a if a.name == name else replace(a, name=name) for a, name in zip(named, names)]


def as_table(grid: Grid, region: Region, lines: Lines, reading: Reading) -> InputTable:
    rows, columns = (
        {name: line for name, line in zip(reading.sam.names, axis) if line}
        for axis in zip(*reading.pairs)
    )
    down = {name: line.position for name, line in rows.items()}
    across = {name: line.position for name, line in columns.items()}
    in_rows, in_columns = set(down.values()), set(across.values())
    faults = sorted(
        cell
        for cell in grid.texts
        if cell[0] in in_rows and cell[1] in in_columns and not grid.is_number[cell]
    )
    notices = reading.notices
    texts = sorted({grid.texts[cell] for cell in faults})
    if texts and marks(grid) >= set(texts) and (reading.misfit < _ROUNDING or reading.balanced):
        text = f"The table adds up if {listed(map(repr, texts))} is zero, so it was read so."
        notices += (Notice("marks_as_zero", text, cells=tuple(grid.address(*c) for c in faults)),)
        faults = []
    del faults[MOST_FAULTS:]
    lines_in_file = in_columns if grid.transposed else in_rows
    other_rows = _others(lines.rows, in_rows, lines.cells, columns)
    other_columns = _others(lines.columns, in_columns, lines.cells.T, rows)
    corner = grid.address(region.rows.start, region.columns.start)
    return InputTable(
        reading.sam,
        reading.layout,
        reading.total,
        Places(down, across, grid.transposed, reading.layout == "signed"),
        f"{corner}:{grid.address(max(in_rows), max(in_columns))}",
        grid.sheet,
        stated=(_stated(reading, other_columns, 1), _stated(reading, other_rows, 0)),
        beside={line.label: cells for line, cells in (other_rows | other_columns).items()},
        left_out=tuple(
            grid.line(axis, line.position, line.label)
            for axis, others in enumerate([other_rows, other_columns])
            for line in others
        ),
        notices=notices,
        cautions=reading.cautions,
        uneven=tuple(text for row, text in grid.uneven.items() if row in lines_in_file),
        faults=tuple(grid.fault(*cell) for cell in faults),
        faulty_cells=tuple(grid.address(*cell) for cell in faults),
        unmatched=lines.unmatched,
    )


def _others(
    every: list[Line], used: set[int], cells: Array, crossing: dict[str, Line]
) -> dict[Line, dict[str, float]]:
    """The lines that were left out, with their figure for each account."""
    others = {}
    for line in every:
        if line.position not in used and line.kind != "empty":
            figures = cells[line.index, [other.index for other in crossing.values()]].tolist()
            others[line] = {k: v for k, v in zip(crossing, figures) if not np.isnan(v)}
    return others


def _stated(reading: Reading, others: dict[Line, dict[str, float]], axis: int) -> Array:
    """The file's own totals: the first line of totals that is near the sums of the cells."""
    sums = reading.sam.values.sum(axis) * reading.sign
    # An input-output table has totals of several kinds, some of them near each other.
    judged, (near, share) = np.ones(len(sums), dtype=bool), _SAM_TOTALS
    if reading.layout == "input-output":
        judged, (near, share) = reading.sam.has("sector", "activity"), _SECTOR_TOTALS
    for line, figures in others.items():
        if line.kind == "total":
            values = np.where(judged, [figures.get(k, np.nan) for k in reading.sam.names], np.nan)
            if (np.abs(values - sums) <= near * np.abs(sums))[judged].mean() >= share:
                return values
    return np.full(len(sums), np.nan)
