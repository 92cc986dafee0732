"""A few cells far from all others, which would make a small sheet a huge rectangle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgerun.notices import Notice
from cgerun.sam.sheets.grid import Texts, check_size

Cell = tuple[int, int]

_FEW = 12  # cells; too few for a table
_GAPS = (1000, 100)  # empty rows, and empty columns
_CHEAP = 100_000  # cells in a rectangle


class SheetValues(NamedTuple):
    """What each kind of workbook gives for a sheet."""

    rows: Sequence[Sequence[object]]
    faults: Texts  # error values, and formulas with no true value
    strays: list[Cell]  # left out
    notice: Notice | None = None


def find(rows: Sequence[int], columns: Sequence[int]) -> tuple[list[Cell], Cell]:
    """The strays among these cells, and the height and width of the rest."""
    places = np.array([rows, columns], dtype=int)
    is_stray = np.zeros(len(rows), dtype=bool)
    if np.prod(places.max(1, initial=0) + 1) > _CHEAP:
        for positions, gap in zip(places, _GAPS):
            last = np.sort(np.append(positions, 0))[-_FEW - 1 :]
            for before in last[:-1][np.diff(last) > gap][:1]:
                is_stray |= positions > before
    height, width = (places[:, ~is_stray].max(1, initial=-1) + 1).tolist()
    return [(row, column) for row, column in places.T[is_stray].tolist()], (height, width)


def checked(rows: Sequence[int], columns: Sequence[int]) -> list[Cell]:
    """The strays; and a refusal if the sheet is too large even without them."""
    strays, shape = find(rows, columns)
    check_size(*shape)
    return strays


def without(lines: dict[int, dict[int, object]], faults: Texts) -> SheetValues:
    """The sheet that holds these values, given by row and then by column."""
    rows = [row for row, line in lines.items() for _ in line]
    strays, (height, width) = find(rows, [column for line in lines.values() for column in line])
    check_size(height, width)
    values: list[Sequence[object]] = [()] * height
    for row, line in lines.items():
        if row < height:
            values[row] = [line.get(column, "") for column in range(width)]
    return SheetValues(values, faults, strays)
