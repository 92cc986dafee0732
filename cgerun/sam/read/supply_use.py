"""Tell a pair of supply and use tables, which is not read, from other tables that are not."""

from itertools import permutations

import numpy as np

from cgerun.arrays import Array
from cgerun.sam import words
from cgerun.sam.read.panels import Panel

ADVICE = (
    "this looks like a supply and use table, which cgerun does not read. Use the symmetric "
    "input-output table that is published with it, or join the two, with a row and a column for "
    "each product and each industry: the use table fills the products' rows, and the supply "
    "table, turned, their columns. The manual's page on input-output tables has an example."
)
_TITLE_LENGTH, _MOST_PANELS = 200, 20  # beyond which none is examined
_MAIN_PRODUCT, _MOST_INDUSTRIES = 0.4, 0.8  # shares of its output, and of all industries


def is_supply_and_use(panels: list[Panel]) -> bool:
    grids = {panel.grid for panel in panels}
    titles = {text for grid in grids for text in (grid.sheet, *grid.texts.values())}
    hints = {hint for title in titles if len(title) < _TITLE_LENGTH for hint in words.hints(title)}
    return (
        "supply_use_title" in hints
        or {"supply_title", "use_title"} <= hints
        or any(_makes_what_is_used(*pair) for pair in permutations(panels[:_MOST_PANELS], 2))
    )


def _makes_what_is_used(supply: Panel, use: Panel) -> bool:
    """Whether two tables list the same products and industries, the second with value added too,
    and each industry in the first makes mostly one product, of more worth than it uses."""
    rows, columns = ([key for key in a if key in b] for a, b in zip(supply.keys, use.keys))
    if min(len(rows), len(columns)) < 2 or len(use.keys[0]) == len(rows) or rows == columns:
        return False

    def cells(panel: Panel) -> Array:
        area = np.ix_([panel.keys[0][k] for k in rows], [panel.keys[1][k] for k in columns])
        return np.nan_to_num(panel.grid.numbers[area])

    made, used = cells(supply), cells(use)
    fits = (made.max(0) > _MAIN_PRODUCT * made.sum(0)) & (made.sum(0) > used.sum(0))
    return bool(fits.mean() >= _MOST_INDUSTRIES)
