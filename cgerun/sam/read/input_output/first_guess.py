"""What labels and sums say about the lines, before the identity is asked."""

from itertools import compress

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.sam.read.input_output import meanings
from cgerun.sam.read.input_output.identity import MOST_LINES, ROUNDINGS, Quadrants
from cgerun.sam.read.labels import Line

# What it costs to leave a line out, to count it and to subtract it.
_PART = (3.0, 0.0, 6.0)
_DEDUCTION = (3.0, 1.5, 0.0)  # imports or subsidies, written without a minus
_AFTERTHOUGHT = (1.0, 0.0, 6.0)  # under the last total
_ASIDE = (0.0, 2.0, np.inf)  # it seems to be a total or a note
_ASIDE_DEDUCTION = (0.0, 2.0, 2.0)
_SUM = (0.0, np.inf, np.inf)  # of lines that can stand in for it
_ORDERED = (np.inf, 0.0, np.inf)  # by the settings
_NO_DEDUCTIONS = ("exported", "exports_line", "net_line", "abroad_line")
_REACH = 8  # how far from a sum its parts may be scattered
_CLEAR = 40  # a figure so many times the rounding is clear of it
_COMPARED, _CHANCE = 5, 3  # how many clear figures are compared first, and may agree by chance
_LARGE = 0.5  # of all intermediate inputs
_SUBSETS = (np.arange(2**_REACH)[:, None] >> np.arange(_REACH) & 1).astype(float)

Sums = dict[Line, list[Line]]  # each sum, with the further lines that it adds up


def find_sums(
    cells: Quadrants, rows: list[Line], columns: list[Line], first: tuple[Line, Line]
) -> Sums:
    """`first` is the first sector's row and column."""
    inputs, sales = cells.intermediate.sum(0), cells.intermediate.sum(1)
    sums = _runs(rows, cells.primary, first[0], inputs, cells)
    sums |= _runs(columns, cells.final, first[1], sales, cells)
    for row, figures in zip(rows, cells.primary):
        # Output stands on both sides, where it would cancel.
        twins = np.flatnonzero(cells.equal(cells.final, figures)).tolist()
        is_large = len(rows) > 1 and (figures >= inputs - ROUNDINGS * cells.rounding).all()
        if twins and is_large and meanings.of_row(row) != "factor":
            sums = {line: [] for line in [row, *(columns[i] for i in twins)]} | sums
    return sums


def _runs(lines: list[Line], values: Array, first: Line, sectors: Array, cells: Quadrants) -> Sums:
    """The lines that add up a run of their neighbours, on either side. A run passes over other
    sums, so subtotals may be nested. One line of `sectors` stands in for all of those."""
    at = sum(line.index < first.index for line in lines)
    lines, values = [*lines[:at], first, *lines[at:]], np.insert(values, at, sectors, axis=0)
    passed: Mask = np.array([line is not first and _is_aside(line) for line in lines])
    waiting = [i for i in np.lexsort([-np.abs(values).sum(1), ~passed]).tolist() if i != at]
    sums: Sums = {}
    while len(lines) <= MOST_LINES:
        before = len(sums)
        for i in waiting:
            others = np.flatnonzero(~passed)
            for run in others[others < i][::-1], others[others > i], np.array([at]):
                ends = np.flatnonzero(cells.equal(values[run].cumsum(0), values[i]))
                if len(ends):
                    sums[lines[i]], passed[i] = [lines[j] for j in run[: ends[0] + 1]], True
        waiting = [i for i in waiting if lines[i] not in sums]
        if len(sums) == before:
            break
    return sums


def _asides(cells: Quadrants, rows: list[Line], columns: list[Line], sums: Sums) -> set[Line]:
    """Notes and sums. A sum's parts may be scattered, and the lines among them are then asides too:
    a second breakdown of it, or a part of a part."""
    asides: set[Line] = set()
    for lines, values in (rows, cells.primary), (columns, cells.final):
        passed = np.array([line in sums or _is_aside(line) for line in lines])
        among: set[int] = set()
        counted: set[int] = set()
        for i in np.argsort(np.abs(values).sum(1)).tolist() if len(lines) <= MOST_LINES else ():
            others = np.flatnonzero(~passed)
            for near in others[others < i][::-1][:_REACH], others[others > i][:_REACH]:
                if lines[i] not in sums and len(parts := _parts(values[near], values[i], cells)):
                    passed[i] = True
                    among.update(near[: parts[-1]].tolist())
                    counted.update(near[parts].tolist())
                    break
        asides.update(compress(lines, passed), (lines[i] for i in among - counted))
    return asides


def _parts(near: Array, line: Array, cells: Quadrants) -> Ints:
    """Which of the lines near one add up to it, by figures too clear for chance."""
    clear = np.flatnonzero(np.abs(line) > _CLEAR * cells.rounding)[:_COMPARED]
    subsets = _SUBSETS[: 2 ** len(near), : len(near)]
    if len(clear) > 2:
        off = np.abs(subsets @ near[:, clear] - line[clear])
        for subset in subsets[(off <= 2 * cells.rounding[clear]).all(1)][::-1]:
            if subset.sum() > 1 and cells.equal(subset @ near, line):
                return np.flatnonzero(subset)
    return np.zeros(0, dtype=int)


def _is_aside(line: Line) -> bool:
    return line.kind != "data" or meanings.is_memo(line)


def prices(cells: Quadrants, rows: list[Line], columns: list[Line], sums: Sums) -> Array:
    """For each row and then each column, the price of each of its weights."""
    clear, asides = _CLEAR * cells.rounding, _asides(cells, rows, columns, sums)
    by_line = np.array(
        _prices(rows, cells.primary, sums, asides, clear, "subsidy_line")
        + _prices(columns, cells.final, sums, asides, clear, "imports_line", "imported", "tariff")
    )
    # A row that rivals all intermediate inputs is no subsidy, and could only cancel a total.
    is_large = cells.primary.sum(1) > _LARGE * cells.intermediate.sum()
    by_line[np.flatnonzero(is_large & (by_line[: len(rows), 2] > 0)), 2] = np.inf
    return by_line


def _prices(
    lines: list[Line], values: Array, sums: Sums, asides: set[Line], clear: Array, *deductions: str
) -> list[tuple[float, ...]]:
    last_total = max((line.index for line in lines if line.kind == "total"), default=np.inf)
    by_line: list[tuple[float, ...]] = []
    for line, figures in zip(lines, values):
        is_deduction = meanings.says(line, *deductions) and figures.sum() > 0
        is_deduction &= not meanings.says(line, *_NO_DEDUCTIONS)
        price = _DEDUCTION if is_deduction else _AFTERTHOUGHT if line.index > last_total else _PART
        if line.is_subtracted:
            price = _ORDERED
        elif line.role:
            price = (np.inf, *price[1:])
        elif line in sums and (_is_aside(line) or _is_beyond_chance(figures, clear, sums[line])):
            price = _SUM
        elif line in asides:
            price = _ASIDE_DEDUCTION if is_deduction else _ASIDE
        by_line.append(price)
    return by_line


def _is_beyond_chance(figures: Array, clear: Array, parts: list[Line]) -> bool:
    """A few small figures may equal a sum by chance, and of two like lines either may be right."""
    return len(parts) != 1 and int((np.abs(figures) > clear).sum()) > _CHANCE
