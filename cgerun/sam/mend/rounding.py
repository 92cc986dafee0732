"""The gaps that a SAM may owe to having been rounded for print."""

import numpy as np

from cgerun.arrays import Array
from cgerun.sam.matrix import Sam


def find_rounding(sam: Sam) -> tuple[float, Array]:
    """The unit that the cells seem rounded to, and the largest gap that it explains in each
    account. Both are zero if the cells look exact."""
    filled = sam.values != 0
    np.fill_diagonal(filled, False)
    cells, gaps = np.abs(sam.values[filled]), np.abs(sam.gaps)
    exact = 0.0, np.zeros(len(gaps))
    unit = _last_place(cells)
    if not unit or np.median(cells) < unit * (50 if unit > 1 else 5):  # too coarse to print
        return exact
    # Made-up figures mostly end in 0 or 5; only one rounded figure in five does.
    if np.mean(np.round(cells / unit) % 5 == 0) > 0.6:
        return exact
    # Standard deviations of a sum of errors that are each within half a unit: three, or more where
    # one of many accounts would pass that by chance.
    deviations = max(3, np.sqrt(2 * np.log(10 * len(gaps))))
    # Where cells were rounded to one unit, about as many were rounded to nothing, unseen.
    counts, unseen = filled.sum(0) + filled.sum(1), 2 * np.sum(cells < 1.5 * unit) / len(gaps)
    limits = deviations * unit * np.sqrt((counts + unseen * (counts > 0)) / 12)
    # Rounding leaves gaps all over a table, where a typo leaves two.
    touched = (gaps > unit / 2) & (gaps <= limits)
    return (unit, limits) if touched.sum() >= np.count_nonzero(limits) / 8 else exact


def _last_place(cells: Array) -> float:
    """The largest power of ten that divides every cell, or 0 if they have many digits."""
    if cells.size:
        first = int(np.log10(cells.max()))
        for unit in 10.0 ** np.arange(first, first - 9, -1):
            if np.allclose(np.round(cells / unit) * unit, cells, rtol=1e-13, atol=0):
                return float(unit)
    return 0.0
