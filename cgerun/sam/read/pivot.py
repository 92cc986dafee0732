"""An input-output table that is stored as a long table, a cell to a line."""

from dataclasses import replace

import numpy as np

from cgerun.sam.matrix import InputTable, Places
from cgerun.sam.read import layouts
from cgerun.sam.read.regions import Axis, Region
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings


def input_output(long: InputTable, settings: Settings) -> InputTable | None:
    """The input-output table in a long table that was read with its totals, if there is one."""
    sam, cells = long.sam, long.places.listed
    payers = {payer for row in cells.values() for payer in row}
    both = payers & cells.keys()
    if long.faults or both in (payers, cells.keys()):
        return None
    order = sorted(range(len(sam.names)), key=lambda i: sam.names[i] not in both)
    rows, columns = ([i for i in order if sam.names[i] in axis] for axis in (cells, payers))

    def axis(accounts: list[int]) -> Axis:
        levels = zip(*((sam.names[i], sam.accounts[i].description) for i in accounts))
        return Axis(list(range(len(accounts))), [list(level) for level in levels], 0)

    table = layouts.input_output_table(
        Grid(sam.values[np.ix_(rows, columns)], {}),
        Region(axis(rows), axis(columns)),
        Settings({"roles": settings.table("roles")}),  # the long table has obeyed the rest
        by_label=True,
    )
    return table and replace(
        table,
        places=Places(listed=cells),
        range=long.range,
        sheet=long.sheet,
        left_out=tuple(name for name in sam.names if name not in table.sam.names) + long.left_out,
        unmatched=long.unmatched,
    )
