"""The gaps that a SAM may owe to having been rounded for print."""

import numpy as np

from cgerun.arrays import Array
from cgerun.sam.matrix import Sam

_MOST_DIGITS = 9  # cells with more were not rounded
_LEAST_UNITS, _LEAST_LARGE_UNITS = 5, 50  # in the median cell; the second for a unit above 1
_MADE_UP = 0.6  # the share of figures that end in 0 or 5; of rounded ones, one in five does
# The limit is so many standard deviations of the summed errors; or more, so that only one table in
# _TABLES has an account that passes it by chance.
_DEVIATIONS, _TABLES = 3, 10
_ONE_UNIT = 1.5  # a cell of fewer units was rounded to one
_LEAST_TOUCHED = 1 / 8  # rounding leaves gaps in this share of the accounts; a typo leaves two
_NOISE = 1e-13


def find_rounding(sam: Sam) -> tuple[float, Array]:
    """The unit that the cells seem rounded to, and the largest gap that it explains in each
    account. Both are zero if the cells look exact."""
    filled = sam.values != 0
    np.fill_diagonal(filled, False)
    cells, gaps = np.abs(sam.values[filled]), np.abs(sam.gaps)
    exact = 0.0, np.zeros(len(gaps))
    unit = _last_place(cells)
    if not unit or np.median(cells) < unit * (_LEAST_LARGE_UNITS if unit > 1 else _LEAST_UNITS):
        return exact
    if np.mean(np.round(cells / unit) % 5 == 0) > _MADE_UP:
        return exact
    deviations = max(_DEVIATIONS, np.sqrt(2 * np.log(_TABLES * len(gaps))))
    # Where cells were rounded to one unit, about as many were rounded to nothing, unseen.
    counts, unseen = filled.sum(0) + filled.sum(1), 2 * np.sum(cells < _ONE_UNIT * unit) / len(gaps)
    # An error that is uniform within half a unit has a variance of 1/12.
    limits = deviations * unit * np.sqrt((counts + unseen * (counts > 0)) / 12)
    touched = (gaps > unit / 2) & (gaps <= limits)
    return (unit, limits) if touched.sum() >= np.count_nonzero(limits) * _LEAST_TOUCHED else exact


def _last_place(cells: Array) -> float:
    """The largest power of ten that divides every cell, or 0 if they have many digits."""
    if cells.size:
        first = int(np.log10(cells.max()))
        for unit in 10.0 ** np.arange(first, first - _MOST_DIGITS, -1):
            if np.allclose(np.round(cells / unit) * unit, cells, rtol=_NOISE, atol=0):
                return float(unit)
    return 0.0
