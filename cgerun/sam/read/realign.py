"""A square block of numbers whose labels are not above it and to its left: programs often write
only the headings, or only the row labels, or leave out the corner."""

from dataclasses import dataclass, replace

import numpy as np

from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import MAX_ACCOUNTS, InputTable
from cgerun.sam.read import layouts
from cgerun.sam.read.regions import Axis, Region, word_cells
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings

_FEWEST_ACCOUNTS = 4


@dataclass(frozen=True, eq=False)
class _Block(Grid):
    """Some lines of a sheet, which keep their addresses."""

    positions: tuple[list[int], ...] = ()

    def position(self, axis: int, line: int) -> int:
        return self.positions[axis][line]


def read(grid: Grid, settings: Settings) -> InputTable | None:
    """The SAM, if the sheet holds such a block and nothing else."""
    is_word = word_cells(grid)
    is_figure = grid.is_number | grid.is_fault | grid.is_text & ~is_word
    heads = np.flatnonzero(is_word.sum(1) > np.maximum(is_figure.sum(1), 2)).tolist()
    stubs = np.flatnonzero(is_word.sum(0) > np.maximum(is_figure.sum(0), 2)).tolist()
    if len(heads) > 1 or len(stubs) > 1 or not heads + stubs:
        return None
    rows = [r for r in np.flatnonzero((is_word | is_figure).any(1)).tolist() if r not in heads]
    if heads and not is_figure[: heads[0]].any():  # titles
        rows = [r for r in rows if r > heads[0]]
    columns = [c for c in np.flatnonzero(is_figure.any(0)).tolist() if c not in stubs]
    if not _FEWEST_ACCOUNTS <= len(rows) == len(columns) <= MAX_ACCOUNTS:
        return None
    down = [grid.label(r, stub) for stub in stubs for r in rows]
    across = [grid.label(head, c) for head in heads for c in np.flatnonzero(is_word[head]).tolist()]
    if len(across) > len(columns):  # the corner is filled
        across = [grid.label(heads[0], c) for c in columns]
    if heads and len(across) < len(columns):
        return None
    names = down or across
    row_of, column_of = ({place: i for i, place in enumerate(axis)} for axis in (rows, columns))
    numbers, texts = grid.numbers[np.ix_(rows, columns)], grid.texts_at(row_of, column_of)
    block = _Block(numbers, texts, grid.sheet, grid.transposed, positions=(rows, columns))
    every = list(range(len(rows)))
    region = Region(Axis(every, [names], 0), Axis(every, [across or names], 0))
    table = layouts.interpret(block, region, settings)
    lines = [grid.line(axis, each[0]) for axis, each in enumerate([heads, stubs]) if each]
    order = " Rows and columns were taken to be in the same order." if len(lines) == 1 else ""
    notice = Notice("moved_labels", f"The labels are in {listed(lines)}.{order}")
    return replace(table, places=block.in_file(table.places)).noting(notice)
