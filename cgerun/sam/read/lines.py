"""A region's rows, columns and cells, with what the settings say about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.errors import nearest
from cgerun.names import matching
from cgerun.sam.read import totals
from cgerun.sam.read.labels import Line, named_lines
from cgerun.sam.read.regions import Region
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings

_KEYS = ("leave_out", "subtract")


@dataclass(frozen=True)
class Lines:
    rows: list[Line]
    columns: list[Line]
    cells: Array  # NaN for blanks
    values: Array  # zero for blanks
    filled: Mask  # with anything but zero
    unmatched: tuple[str, ...]  # a message for each name in the settings that no line has

    def take(self, rows: Sequence[Line], columns: Sequence[Line]) -> Array:
        return self.values.take([r.index for r in rows], 0).take([c.index for c in columns], 1)


def classify(grid: Grid, region: Region, settings: Settings) -> Lines:
    rows, columns = named_lines(region)
    area = tuple(slice(axis[0].position, axis[-1].position + 1) for axis in (rows, columns))
    cells = grid.numbers[area]
    values = np.where(grid.is_number[area], cells, 0.0)
    filled = (values != 0) | grid.is_fault[area]
    named, unmatched = _named(grid, rows, columns, settings)
    for line in named["leave_out"]:
        line.kind = "omitted"
    totals.mark(rows, columns, cells, values, filled)
    for line in named["subtract"]:
        line.is_subtracted = True
    down, across = (np.array([x.is_subtracted for x in axis]) for axis in (rows, columns))
    values[down[:, None] | across] *= -1
    _mark_roles(rows + columns, settings.table("roles"))
    return Lines(rows, columns, cells, values, filled, unmatched)


def _mark_roles(lines: list[Line], roles: dict[str, Any]) -> None:
    names = [(x, name) for x in lines for name in (*x.texts, f"{x.group}.{x.label}")]
    texts = [name for _, name in names]
    for role, setting in roles.items():
        for i in (i for pattern in _patterns(setting) for i in matching(pattern, texts)):
            names[i][0].role = role


def _patterns(setting: Any) -> list[str]:
    """A setting may give one name, a list of them, or none."""
    return [setting] if isinstance(setting, str) else list(setting or ())


def _named(
    grid: Grid, rows: list[Line], columns: list[Line], settings: Settings
) -> tuple[dict[str, list[Line]], tuple[str, ...]]:
    """The lines that each setting names, by any of their labels or as 'row 12' or 'column F'."""
    names = [
        (line, name)
        for axis, lines in enumerate([rows, columns])
        for line in lines
        if any(map(settings.get, _KEYS))
        for name in (*line.texts, grid.line(axis, line.position))
    ]
    by_key, unmatched = overruled([name for _, name in names], settings)
    return {key: [names[i][0] for i in places] for key, places in by_key.items()}, unmatched


def overruled(
    labels: list[str], settings: Settings
) -> tuple[dict[str, list[int]], tuple[str, ...]]:
    """The places of the labels to leave out and to subtract, and a message for each stray name."""
    by_key: dict[str, list[int]] = {key: [] for key in _KEYS}
    unmatched = []
    for key in _KEYS:
        for name in _patterns(settings.get(key)):
            by_key[key] += (places := matching(name, labels))
            if not places:
                hint = nearest(name, labels)
                unmatched.append(f"{key} names '{name}', but the table has no such line. {hint}")
    return by_key, tuple(unmatched)
