"""A table of emissions: fuels, and a line `process`, down the side, and users across."""

from pathlib import Path

import numpy as np

from cgerun.errors import InputError, refuse
from cgerun.names import fold
from cgerun.notices import Notice
from cgerun.sam import words
from cgerun.sam.read.regions import is_mark
from cgerun.sam.sheets.source import read_grid
from cgerun.settings import Settings


def read_emissions(path: Path, notices: list[Notice]) -> dict[str, dict[str, float]]:
    """The amounts that are not zero, by line and user. The first column has the lines' labels, and
    perhaps titles and notes; the first row with anything beside that has the users'."""
    grid = read_grid(path, Settings(), notices)
    is_filled = grid.is_number | grid.is_text | grid.is_fault
    side = int(is_filled.any(0).argmax()) if is_filled.size else 0
    is_filled[:, : side + 1] = False
    head = int(is_filled.any(1).argmax()) if is_filled.size else 0
    is_filled[: head + 1] = False
    has_figures = (is_filled & ~grid.is_text).any(0)
    if not has_figures.any():
        raise InputError(
            f"{path} holds no table of emissions. It needs a row for each fuel, perhaps one headed "
            "'process', and a column for each user.",
            kind="no_table",
        )
    is_filled[:, : has_figures.argmax()] = False  # descriptions
    amounts: dict[str, dict[str, float]] = {}
    problems: dict[str, str] = {}  # by cell
    if grid.doubtful and "," in grid.doubtful:
        text = f"'{grid.doubtful}' could hold a decimal or a thousands comma. Write it without."
        problems[""] = text
    elif grid.doubtful:
        text = f"{path.name}: the point in '{grid.doubtful}' was read as a decimal point."
        notices.append(Notice("decimal_mark", text))
    for row, column in np.argwhere(is_filled).tolist():
        line, user = grid.label(row, side), grid.label(head, column)
        value, cell = float(grid.numbers[row, column]), grid.address(row, column)
        line = "process" if fold(line) == "process" else line
        if not value or _is_total(line) or _is_total(user):
            continue
        if np.isnan(value):
            if not is_mark(grid.texts[row, column]):
                problems[cell] = grid.fault(row, column)
        elif value < 0:
            problems[cell] = f"cell {cell} is negative. Correct it."
        elif not line or not user:
            problems[cell] = f"cell {cell} has no fuel beside it, or no user above it. Label it."
        elif user in amounts.get(line, {}):
            problems[cell] = f"cell {cell} gives {line} of {user} a second time. Keep one."
        else:
            amounts.setdefault(line, {})[user] = value
    refuse(list(problems.values()), str(path), kind="bad_cells", cells=filter(None, problems))
    return amounts


def _is_total(label: str) -> bool:
    return words.hints(label).get("total", 0) >= words.WHOLE
