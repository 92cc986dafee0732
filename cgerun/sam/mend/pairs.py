"""Two-column files: a mapping, or target totals."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgerun.errors import InputError
from cgerun.settings import Settings

if TYPE_CHECKING:
    pass

from cgerun.sam.sheets.source import read_grid


def read_pairs(path: Path, amounts: bool = False) -> list[tuple[str, str, str]]:
    """The lines of a two-column file: the first cell's address, and both cells."""
    sheet = read_grid(path, Settings())
    filled = sheet.is_text | sheet.is_number | sheet.is_fault
    columns = np.flatnonzero(filled.any(0))[:2].tolist()
    pairs = []
    for row in np.flatnonzero(filled.any(1)).tolist():
        cells = [sheet.label(row, column) for column in columns]
        if len(cells) < 2 or not all(cells):
            raise InputError(
                f"{path}: {sheet.line(0, row)} needs two cells, an account and its entry."
            )
        if amounts and sheet.is_number[row, columns[1]]:
            cells[1] = str(sheet.numbers[row, columns[1]])
        pairs.append((sheet.address(row, columns[0]), cells[0], cells[1]))
    return pairs
