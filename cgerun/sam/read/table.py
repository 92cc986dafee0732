"""From a file or a DataFrame to the table in it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgerun.errors import InputError, listed, refuse
from cgerun.files import read_bytes
from cgerun.sam.matrix import Table
from cgerun.sam.read import blocks, layouts, legend, long
from cgerun.sam.sheets import grid
from cgerun.sam.sheets.grid import Grid, Texts
from cgerun.sam.sheets.source import grids
from cgerun.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

_LARGEST = 1e100


def read_table(path: Path, settings: Settings) -> Table:
    notices: list[str] = []
    data = read_bytes(path)
    texts: list[Texts] = []

    def sheets() -> Iterator[Grid]:
        for sheet in grids(data, settings, notices):
            texts.append(sheet.texts)
            yield sheet

    try:
        table, doubtful = _largest(sheets(), settings)
        if doubtful:
            table = _either_mark(data, settings, table, doubtful)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if settings.get("sheet"):
        texts += legend.other_sheets(data, table.sheet)
    table = legend.described(table, texts)
    return _checked(replace(table, file=str(path)).noting(*notices))


def read_frame(frame: "pd.DataFrame", settings: Settings) -> Table:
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
        table, _ = _largest([grid.build(*grid.from_rows(rows, shape), ".")], settings)
    except InputError as error:
        raise InputError(f"the DataFrame: {error}") from None
    return _checked(replace(table, file="the DataFrame"))


def _largest(sheets: Iterable[Grid], settings: Settings) -> tuple[Table, str | None]:
    """The largest SAM on the sheets, and a number on its sheet that reads two ways, if any."""
    tables: dict[Table, str | None] = {}
    failures: list[tuple[int, str]] = []
    for sheet in sheets:
        for found in _tables(sheet, bool(settings.get("transpose"))):
            if isinstance(found, Table):
                tables[found] = sheet.doubtful
            else:
                place = f"sheet {sheet.sheet}: " if sheet.sheet else ""
                failures.append((getattr(found, "size", 2), f"{place}{found}"))
    size, failure = max(failures, default=(0, ""), key=lambda each: each[0])
    best = max(tables, key=_rank, default=None)
    if best is None or size > len(best.sam.names):
        if size:
            count = sum(each[0] >= 2 for each in failures) + len(tables)
            raise InputError(failure + " The file holds more than one table." * (count > 1))
        raise InputError(failure or layouts.NO_TABLE)
    others = [
        (
            f"{f'sheet {table.sheet} ' * bool(table.sheet)}{table.range} ({len(table.sam.names)} "
            "accounts)"
        )
        for table in tables
        if table is not best and _rank(table)[0] and (table.balanced or table.layout != "signed")
    ]
    notice = f"The file also holds {listed(others, 5)}. Choose with --sheet or --range."
    return best.noting(*[notice] * bool(others)), tables[best]


def _rank(table: Table) -> tuple[bool, bool, int, bool]:
    """Tables far from balance come last, and input-output tables after SAMs."""
    plausible = np.abs(table.sam.gaps).sum() < 0.5 * table.sam.sizes.sum() or bool(table.faults)
    return plausible, table.layout != "input-output", len(table.sam.names), table.balanced


def _tables(sheet: Grid, transpose: bool) -> Iterator[Table | InputError]:
    if not sheet.numbers.size:
        return
    if np.nanmax(np.abs(sheet.numbers), initial=0) > _LARGEST:
        row, column = np.argwhere(np.abs(sheet.numbers) > _LARGEST)[0]
        raise InputError(f"cell {sheet.address(row, column)} is over {_LARGEST:g}. Correct it.")
    try:
        if table := long.read(sheet, transpose):
            yield table
            return
    except InputError as error:
        yield error
        return
    sheet = sheet.flipped() if transpose else sheet
    for block in blocks.find(sheet):
        try:
            yield layouts.interpret(sheet, block)
        except InputError as error:
            yield error


def _either_mark(data: bytes, settings: Settings, with_point: Table, doubtful: str) -> Table:
    """Where no number shows which the decimal mark is, the balance may."""
    with_comma, _ = _largest(
        grids(data, settings.overridden(Settings({"decimal": ","})), []), settings
    )
    readings = {".": with_point, ",": with_comma}
    off = {
        mark: np.abs(table.sam.gaps).sum() / max(table.sam.sizes.sum(), 1e-300)
        for mark, table in readings.items()
    }
    mark, other = sorted(off, key=off.__getitem__)
    if np.array_equal(with_point.sam.values, with_comma.sam.values):
        return with_point
    if off[other] < 2 * off[mark] + 1e-9:
        if "," in doubtful:
            raise InputError(
                f"'{doubtful}' could hold a decimal comma or a thousands comma, and nothing else "
                "in "
                'the file says which. Put decimal = "," or decimal = "." in the settings file.'
            )
        mark, other = ".", ","
    return readings[mark].noting(
        f"In numbers such as {doubtful}, '{mark}' was taken as the decimal mark and '{other}' as "
        f'grouping thousands. If that is wrong, put decimal = "{other}" in the settings file.'
    )


def _checked(table: Table) -> Table:
    refuse(table.faults, table.place)
    if not table.sam.values.any():
        raise InputError(f"{table.place}: the table at {table.range} holds only zeros and blanks.")
    return table
