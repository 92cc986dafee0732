"""Find rectangles of numbers with labels above them and to their left."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.names import fold
from cgerun.sam.sheets.grid import Grid

_MISSING = ("NA", "NaN", "nan", "N/A", "n/a", "n.a.", "null", "NULL", "None", "missing")
_CHANCE = 4  # so many like texts, or figures that count up, may be chance
_MOST_REPEATS = 40  # a text that stands in more cells is no account's label
_MOST_CORNERS = 40  # of each kind, that are tried
_SEARCHED, _MOST_ONES = 200, 500  # the lines searched for a numbering, and the starts tried
_DEPTH = 5  # the most levels of heading
_REACH = 3  # how many lines from the labels further headings, codes or totals may stand
_RUN = 3  # labels or codes in a row that make a pattern
_LONGEST_STEP = 4  # from one filled line of a table to the next


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of a region."""

    positions: list[int]
    levels: list[list[str]]  # a label for each position, at each level of heading
    start: int  # where the other axis keeps its labels


@dataclass(frozen=True)
class Region:
    rows: Axis
    columns: Axis

    def covers(self, row: int, column: int) -> bool:
        return (
            self.rows.start <= row <= self.rows.positions[-1]
            and self.columns.start <= column <= self.columns.positions[-1]
        )

    @property
    def size(self) -> int:
        return max(len(self.rows.positions), len(self.columns.positions))

    def range(self, grid: Grid) -> str:
        last = grid.address(self.rows.positions[-1], self.columns.positions[-1])
        return f"{grid.address(self.rows.start, self.columns.start)}:{last}"


def find(grid: Grid) -> Iterator[Region]:
    """Regions that do not overlap, those with the most labels common to both axes first."""
    regions: list[Region] = []
    text = word_cells(grid)
    for header, stub in [*_shared_label_corners(grid), *_plain_corners(grid, text)]:
        if not any(region.covers(header, stub) for region in regions):
            region = _region(grid, text, header, stub)
            if region and not any(
                other.covers(region.rows.positions[0], region.columns.positions[0])
                for other in regions
            ):
                regions.append(region)
                yield region


def is_mark(text: str) -> bool:
    """What statistics offices print where there is no figure."""
    return not text.strip(".:…·")


def marks(grid: Grid) -> set[str]:
    """A sheet's marks, and what a program wrote in its many empty cells, such as NA."""
    counts = Counter(grid.texts.values())
    missing = {text for text in _MISSING if counts[text] > _CHANCE and not grid.complaints}
    return {*filter(is_mark, counts), *missing}


def word_cells(grid: Grid) -> Mask:
    words, blanks = grid.is_text.copy(), marks(grid)
    for cell in (cell for cell, text in grid.texts.items() if text in blanks) if blanks else ():
        words[cell] = False
    return words


def _shared_label_corners(grid: Grid) -> list[tuple[int, int]]:
    """(header row, label column) pairs, by the number of labels that stand in both."""
    places = defaultdict(list)
    for cell, text in grid.texts.items():
        places[fold(text)].append(cell)
    votes: Counter[tuple[int, int]] = Counter()
    for cells in places.values():
        if len(cells) <= _MOST_REPEATS:
            votes.update({(r1, c2) for r1, c1 in cells for r2, c2 in cells if r1 < r2 and c2 < c1})
    votes.update(_numbering_votes(grid))
    # A header also shares labels with the tables below it: of equals, the nearest comes first.
    ranked = sorted(votes, key=lambda corner: (-votes[corner], corner[0], -corner[1]))
    return [corner for corner in ranked[:_MOST_CORNERS] if votes[corner] >= 2]


def _numbering_votes(grid: Grid) -> dict[tuple[int, int], int]:
    """Corners where a row and a column both count 1, 2, 3, by how far they count."""
    ones = np.argwhere(grid.numbers[:_SEARCHED, :_SEARCHED] == 1)[:_MOST_ONES].tolist()
    across = {(r, c): _counted(grid.numbers[r], grid.is_text[r], c) for r, c in ones}
    down = {(r, c): _counted(grid.numbers[:, c], grid.is_text[:, c], r) for r, c in ones}
    return {
        (r1, c2): min(wide, down[r2, c2])
        for (r1, c1), wide in across.items()
        if wide
        for r2, c2 in ones
        if 0 < r2 - r1 <= _DEPTH and 0 < c1 - c2 <= _DEPTH
    }


def _counted(line: Array, is_text: Mask, start: int) -> int:
    """How far a line counts 1, 2, 3 from its first number. A short count after a label is taken
    for figures, and gives 0."""
    count = int(np.append(line[start:] == np.arange(len(line) - start) + 1, False).argmin())
    is_first = np.isnan(line[max(start - _DEPTH, 0) : start]).all()
    return count if is_first and (count > _CHANCE or not is_text[:start].any()) else 0


def _plain_corners(grid: Grid, text: Mask) -> list[tuple[int, int]]:
    """Rows of words that stand above a labelled row of numbers; last, the first filled row."""
    number = grid.is_number | (grid.is_text & ~text)
    filled = np.flatnonzero(text.any(1) | number.any(1)).tolist()
    headers = set(np.flatnonzero(text.sum(1) > np.maximum(1, number.sum(1))).tolist())
    corners = []
    for above, below in zip(filled, filled[1:]):
        if above in headers and below not in headers and text[below].any():
            corners += [(above, stub) for stub in _stubs(grid, text, above, below)]
    del corners[_MOST_CORNERS:]
    return corners + [(row, int((text.any(0) | number.any(0)).argmax())) for row in filled[:1]]


def _stubs(grid: Grid, text: Mask, header: int, row: int) -> list[int]:
    """The row's first label, and those that start a further panel: it has that label again, or the
    same first heading."""
    labels = np.flatnonzero(text[row]).tolist()

    def signs(stub: int) -> set[tuple[str, str]]:
        cells = {"row": (row, stub), "column": (header, stub + 1)}
        return {(axis, grid.texts[cell]) for axis, cell in cells.items() if cell in grid.texts}

    return [stub for stub in labels if signs(stub) & signs(labels[0])]


def _region(grid: Grid, text: Mask, header: int, stub: int) -> Region | None:
    number = grid.is_number | grid.is_fault | (grid.is_text & ~text)
    filled = text | number
    rows, columns = _run(filled[:, stub], header), _run(filled[header], stub)
    for _ in range(2):  # each axis is judged across the other, so a first guess needs refining
        if not len(rows) or not len(columns):
            return None
        all_rows, headers = _extent(text, number, grid.numbers, header, columns, stub)
        rows = all_rows[filled[all_rows, stub]]
        if not len(rows):
            return None
        all_columns, stubs = _extent(text.T, number.T, grid.numbers.T, stub, rows, header)
        columns = all_columns[filled[header, all_columns]]
    if len(rows) < 2 or len(columns) < 2:
        return None
    down, across = all_rows.tolist(), all_columns.tolist()
    down = _first_panel(down, [grid.label(r, stub) for r in down], text[down, columns[0]])
    across = _first_panel(across, [grid.label(header, c) for c in across], text[rows[0], across])
    return Region(
        Axis(down, [[grid.label(r, c) for r in down] for c in stubs], min(headers)),
        Axis(across, [[grid.label(r, c) for c in across] for r in headers], min(stubs)),
    )


def _first_panel(positions: list[int], labels: list[str], is_heading: Mask) -> list[int]:
    """The lines up to a heading under which the first labels come again. A narrow panel's heading
    has too few words to be known in any other way."""
    named = [i for i, label in enumerate(labels) if label]
    start = [labels[i] for i in named[:_RUN]]
    for heading in np.flatnonzero(is_heading).tolist():
        before, after = bisect_left(named, heading), bisect_right(named, heading)
        if before >= _RUN and [labels[i] for i in named[after : after + _RUN]] == start:
            return positions[: named[before - 1] + 1]
    return positions


def _run(filled: Mask, after: int) -> Ints:
    """The filled positions after one, up to the first long gap."""
    positions = after + 1 + np.flatnonzero(filled[after + 1 :])
    gaps = np.flatnonzero(np.diff(positions) > _LONGEST_STEP)
    return positions[: gaps[0] + 1] if len(gaps) else positions


def _extent(
    text: Mask, number: Mask, values: Array, header: int, across: Ints, stub: int
) -> tuple[Ints, list[int]]:
    """The body rows and the heading rows of the region under `header`, judged on the columns
    `across`. The region's columns are found by passing the transposes."""
    words, numbers = text[:, across].sum(1), number[:, across].sum(1)
    is_heading = (words > numbers) & (words >= max(2, len(across) / 2))

    def is_numbering(row: int) -> bool:
        line = np.abs(values[row, across][number[row, across]])
        is_long = len(line) >= max(_RUN, len(across) - _REACH)
        return is_long and bool((np.diff(line) == 1).all() and line[0] <= 1)

    def is_codes(row: int) -> bool:
        """Whether it repeats the rising codes that stand beside the labels of the rows."""
        codes = values[row, across][number[row, across]][: _RUN + 1]
        near = slice(max(stub - _REACH, 0), stub + _REACH + 1)
        beside, is_free = values[max(row, header) + 1 :, near], ~number[row, near]
        if len(codes) < _RUN or not (np.diff(codes) > 0).all():
            return False
        starts = (column[~np.isnan(column)][: len(codes)] for column in beside.T[is_free])
        return any(np.array_equal(start, codes) for start in starts)

    headings, first = [header], header + 1
    while first < min(len(text), header + _DEPTH):
        is_unlabelled = not text[first, stub] and not number[first, stub]
        is_group = is_unlabelled and words[first] and not numbers[first]
        is_count = is_numbering(first) and not text[first, stub]
        if is_heading[first] or is_group or is_count or is_codes(first):
            headings.append(first)
        elif not is_unlabelled or numbers[first]:
            break
        first += 1
    for row in range(header - 1, max(header - _REACH - 1, -1), -1):
        if not (words[row] and not numbers[row]) and not is_numbering(row) and not is_codes(row):
            break
        headings.insert(0, row)
    body = _run(text[:, stub] | number[:, stub] | (numbers > 0), first - 1)
    next_table = first + np.flatnonzero(is_heading[first:])
    body = body[body < next_table[0]] if len(next_table) else body
    return np.arange(body[0], body[-1] + 1) if len(body) else body, headings
