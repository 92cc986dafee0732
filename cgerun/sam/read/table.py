"""From a file or a DataFrame to the table in it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgerun.errors import InputError, refuse
from cgerun.files import read_bytes
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable
from cgerun.sam.read import legend
from cgerun.sam.read.choice import best_table
from cgerun.sam.sheets import grid
from cgerun.sam.sheets.grid import Grid, Texts
from cgerun.sam.sheets.source import grids
from cgerun.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

_CLEARLY, _NOISE = 2, 1e-9  # a decimal mark is ruled out if it makes the gaps so many times larger


def read_table(path: Path, settings: Settings) -> InputTable:
    notices: list[Notice] = []
    data = read_bytes(path)
    texts: dict[str, Texts] = {}

    def sheets() -> Iterator[Grid]:
        for sheet in grids(data, settings, notices):
            texts[sheet.sheet] = sheet.texts
            yield sheet

    try:
        table, doubtful = best_table(sheets(), settings)
        if doubtful:
            table = _either_mark(data, settings, table, doubtful)
    except InputError as error:
        raise error.reworded(f"{path}: {error}") from None
    if table.layout == "long":  # which has its descriptions already, and a great many texts
        del texts[table.sheet]
    further = legend.other_sheets(data, table.sheet) if settings.get("sheet") else ()
    table = legend.described(table, [*texts.values(), *further])
    return _checked(replace(table, file=str(path)).noting(*notices))


def read_frame(frame: "pd.DataFrame", settings: Settings) -> InputTable:
    """A DataFrame is read as the sheet that it would be saved as."""
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    head, stub = (
        [list(map(str, label)) if isinstance(label, tuple) else [str(label)] for label in axis]
        for axis in (frame.columns, frame.index)
    )
    if type(frame.index).__name__ == "RangeIndex":
        stub = [[] for _ in stub]
    corner = [""] * len(stub[0] if stub else ())
    rows = [[*corner, *level] for level in zip(*head)] + [a + b for a, b in zip(stub, cells)]
    shape = len(rows), len(corner) + len(head)
    try:
        table, _ = best_table([grid.build(*grid.from_rows(rows, shape), ".")], settings)
    except InputError as error:
        raise error.reworded(f"the DataFrame: {error}") from None
    return _checked(replace(table, file="the DataFrame"))


def _either_mark(
    data: bytes, settings: Settings, with_point: InputTable, doubtful: str
) -> InputTable:
    """Where no number shows which the decimal mark is, the balance may."""
    with_comma, _ = best_table(
        grids(data, settings.overridden(Settings({"decimal": ","})), []), settings
    )
    readings = {".": with_point, ",": with_comma}
    off = {mark: table.misfit for mark, table in readings.items()}
    mark, other = sorted(off, key=off.__getitem__)
    if np.array_equal(with_point.sam.values, with_comma.sam.values):
        return with_point
    if off[other] < _CLEARLY * off[mark] + _NOISE:
        if "," in doubtful:
            raise InputError(
                f"'{doubtful}' could hold a decimal comma or a thousands comma, and nothing else "
                'in the file says which. Put decimal = "," or decimal = "." in the settings file.',
                kind="decimal_mark",
            )
        mark, other = ".", ","
    text = (
        f"In numbers such as {doubtful}, '{mark}' was taken as the decimal mark and '{other}' as "
        f'grouping thousands. If that is wrong, put decimal = "{other}" in the settings file.'
    )
    return readings[mark].noting(Notice("decimal_mark", text))


def _checked(table: InputTable) -> InputTable:
    kind = "bad_cells" if table.faults else "unknown_line"
    refuse(table.unmatched + table.faults, table.place, kind=kind, cells=table.faulty_cells)
    if not table.sam.values.any():
        text = f"{table.place}: the table at {table.range} holds only zeros and blanks."
        raise InputError(text, kind="empty_table")
    return table
