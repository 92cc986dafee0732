"""Which rows and columns may be the sectors, and which row goes with which column."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from cgerun.arrays import Array
from cgerun.sam.read.input_output import meanings
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines

Sector = tuple[Line, Line]  # its row and its column
_MOST_TRIES = 30
PAYING = 0.8  # the share of sectors that must pay for value added


def candidates(lines: Lines, by_label: bool) -> Iterator[tuple[list[Sector], bool]]:
    """Lists of sectors, the longest first, and whether labels vouch for the last sector. Lines
    with the same label are a sector; those between, before and after them go by position."""
    rows, columns = _eligible(lines.rows, lines.cells), _eligible(lines.columns, lines.cells.T)
    matched = _matched(rows, columns) if by_label else []
    named = sum(not column.label.isdigit() for column in columns if column.partner)
    if (by_label and not matched) or (not by_label and named > len(columns) / 2):
        return
    sectors = _filled_in(matched, rows, columns) if matched else []
    if producers := _before_households(sectors, lines):
        yield producers, False
        return
    more = list(zip(rows, columns))
    if sectors:
        last_row = max((row for row, _ in sectors), key=lambda row: row.index)
        more = list(zip(_after(last_row, lines.rows), _after(sectors[-1][1], lines.columns)))
    for count in range(len(more), max(len(more) - _MOST_TRIES, 0), -1):
        row, column = more[count - 1]
        is_input = _is_no_sector(row, column) and lines.filled[row.index, : column.index].any()
        if len(sectors) + count >= 2 and not is_input:
            yield sectors + more[:count], False
    if len(sectors) >= 2:
        yield sectors, True


def _eligible(lines: list[Line], cells: Array) -> list[Line]:
    """A line of zeros holds a sector's place; a blank one is a heading."""
    return [
        line
        for line in lines
        if line.kind == "data"
        or (line.kind == "empty" and line.label and not np.isnan(cells[line.index]).all())
    ]


def _matched(rows: list[Line], columns: list[Line]) -> list[Sector]:
    """The pairs with one label. After the sectors, such a pair may be two things: the imports that
    sectors buy and those that compete with them, or a government's wages and its purchases."""
    place = {line: i for axis in (rows, columns) for i, line in enumerate(axis)}
    pairs = [(column.partner, column) for column in columns if column.partner in place]
    while len(pairs) > 2:
        (row, column), others = pairs[-1], pairs[:-1]
        follows = place[row] <= 1 + max(place[other] for other, _ in others)
        follows |= place[column] <= 1 + place[others[-1][1]]
        if not meanings.is_trade_or_tax(row) and follows:
            break
        pairs.pop()
    return pairs


def _filled_in(matched: list[Sector], rows: list[Line], columns: list[Line]) -> list[Sector]:
    """With each run of single rows that faces as long a run of single columns."""
    row_runs, column_runs = _runs_before(rows), _runs_before(columns)
    sectors: list[Sector] = []
    for row, column in matched:
        faced = list(zip(row_runs[row], column_runs[column]))
        is_even = len(row_runs[row]) == len(column_runs[column])
        if is_even and not (all if sectors else any)(_is_no_sector(*pair) for pair in faced):
            sectors += faced
        sectors.append((row, column))
    return sectors


def _runs_before(lines: list[Line]) -> dict[Line, list[Line]]:
    """The single lines that stand just before each paired one."""
    runs: dict[Line, list[Line]] = {}
    run: list[Line] = []
    for line in lines:
        if line.partner:
            runs[line], run = run, []
        else:
            run.append(line)
    return runs


def _before_households(sectors: list[Sector], lines: Lines) -> list[Sector]:
    """Textbooks head both wages and consumption 'Households', and taxes 'Government'. In a SAM,
    it is factors and not sectors that pay households."""
    named = [meanings.institution(row) for row, _ in sectors]
    if "household" not in named:
        return []
    producers = sectors[: named.index(next(filter(None, named)))]
    wages = lines.take([sectors[named.index("household")][0]], [column for _, column in producers])
    pay_wages = np.count_nonzero(wages) >= PAYING * wages.size
    return producers if len(producers) >= 2 and pay_wages else []


def _after(last: Line, lines: list[Line]) -> Iterator[Line]:
    """Up to the next total."""
    return takewhile(lambda line: line.kind in ("data", "empty"), lines[last.index + 1 :])


def _is_no_sector(row: Line, column: Line) -> bool:
    """A sector's name may hold a word such as 'income', so both labels must say so."""
    return bool(meanings.of_row(row) and meanings.of_column(column))
