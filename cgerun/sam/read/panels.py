"""A table that is continued in further panels, as one too wide or long for a page is."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cgerun.arrays import Ints
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable
from cgerun.sam.read.regions import Axis, Region
from cgerun.sam.sheets.grid import Grid, Texts

Key = tuple[tuple[str, ...], int]  # a line's labels, and how often they have come before
_SAME_LINES, _NEW_LINES = 0.8, 0.5  # a further panel shares more on one axis, and less on the other
_WELL_FILLED = 0.6  # of the fullest level of labels


@dataclass(frozen=True, eq=False)
class Panel:
    grid: Grid
    region: Region

    @cached_property
    def keys(self) -> tuple[dict[Key, int], dict[Key, int]]:
        """The position of each row, and of each column."""
        return _keys(self.region.rows), _keys(self.region.columns)


@dataclass(frozen=True, eq=False)
class Joined(Grid):
    """The cells of several panels side by side. Each keeps its address in the file."""

    panels: tuple[Panel, ...] = ()
    origin: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))  # panel, row, column

    def address(self, row: int, column: int) -> str:
        panel, row, column = self.origin[row, column].tolist()
        grid = self.panels[panel].grid
        return self.prefix(grid) + grid.address(row, column)

    def prefix(self, grid: Grid) -> str:
        return "" if grid.sheet == self.sheet else f"{grid.sheet}!"

    def position(self, axis: int, line: int) -> int:
        """Where a line first stands in the file."""
        origins = self.origin[:, line] if axis else self.origin[line]
        return int(origins[(origins[:, 0] >= 0).argmax(), 1 + axis])


def runs(panels: list[Panel]) -> Iterator[tuple[Panel, ...]]:
    """Each panel with those after it that continue it."""
    taken: set[Panel] = set()
    for i, first in enumerate(panels):
        run = [first]
        for panel in panels[i + 1 :]:
            if first not in taken and _continues(run, panel):
                run.append(panel)
        if len(run) > 1:
            taken.update(run)
            yield tuple(run)


def _continues(run: list[Panel], panel: Panel) -> bool:
    """Whether it has the rows or the columns of an earlier panel, and gives new cells."""

    def shares(other: Panel) -> list[float]:
        return [len(a.keys() & b.keys()) / max(len(a), 1) for a, b in zip(panel.keys, other.keys)]

    common = [shares(other) for other in run]
    return max(map(max, common)) >= _SAME_LINES and max(map(min, common)) < _NEW_LINES


def join(run: tuple[Panel, ...]) -> tuple[Joined, Region]:
    keys = [list(dict.fromkeys(key for panel in run for key in panel.keys[a])) for a in (0, 1)]
    places = [{key: i for i, key in enumerate(axis)} for axis in keys]
    numbers = np.full((len(keys[0]), len(keys[1])), np.nan)
    origin = np.full((*numbers.shape, 3), -1)
    texts: Texts = {}
    for number, panel in reversed(list(enumerate(run))):  # of a repeated line, the first counts
        down, across = ({at: places[a][key] for key, at in panel.keys[a].items()} for a in (0, 1))
        source, target = np.ix_([*down], [*across]), np.ix_([*down.values()], [*across.values()])
        numbers[target] = panel.grid.numbers[source]
        origin[target] = np.stack(np.broadcast_arrays(number, *source), axis=-1)
        texts |= panel.grid.texts_at(down, across)
    first = run[0].grid
    grid = Joined(
        numbers, texts, first.sheet, first.transposed, first.doubtful, panels=run, origin=origin
    )
    return grid, Region(*map(_axis, keys))


def _keys(axis: Axis) -> dict[Key, int]:
    """Titles and groups differ from panel to panel, so only well-filled levels count."""
    filled = [sum(map(bool, level)) for level in axis.levels]
    levels = [level for level, n in zip(axis.levels, filled) if n > _WELL_FILLED * max(filled)]
    seen: Counter[tuple[str, ...]] = Counter()
    keys = {}
    for position, labels in zip(axis.positions, zip(*levels)):
        if any(labels):
            keys[labels, seen[labels]] = position
            seen[labels] += 1
    return keys


def _axis(keys: list[Key]) -> Axis:
    depth = max(len(labels) for labels, _ in keys)
    padded = [("",) * (depth - len(labels)) + labels for labels, _ in keys]
    return Axis(list(range(len(keys))), [list(level) for level in zip(*padded)], 0)


def in_file(table: InputTable, grid: Joined) -> InputTable:
    """A table that was read from joined panels, with the places that its cells have in the file."""
    places = grid.in_file(table.places)
    moved: dict[str, dict[str, str]] = defaultdict(dict)
    for receiver, row in table.places.rows.items():
        for payer, column in table.places.columns.items():
            cell = grid.address(row, column) if grid.origin[row, column, 0] > 0 else None
            if cell and cell != places.address(receiver, payer):
                moved[receiver][payer] = cell
    ranges = [grid.prefix(panel.grid) + panel.region.range(panel.grid) for panel in grid.panels]
    table = replace(table, places=replace(places, listed=dict(moved)), range=",".join(ranges))
    return table.noting(Notice("panels", f"The table was put together from {len(ranges)} panels."))
