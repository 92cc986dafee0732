"""The changes to single cells that would close a pair of gaps, and how likely each is."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array
from cgerun.sam.matrix import InputTable

_MOST_ACCOUNTS, _MOST_MOVES = 12, 3  # the widest gaps that are paired; values tried in each line
_NOISE = 1e-9  # of an account
# As shares of a gap: how closely it must match another gap, a slip alone, or the file's totals.
_GAP_SLACK, _SLIP_SLACK, _TOTAL_SLACK = 0.02, 1e-3, 0.01
# Points for what a mend does to the second gap, and for being about the widest one.
_CLOSES, _NARROWS, _OVERSHOOTS, _WIDEST = 3.0, 0.5, -0.5, 0.01
# Points for each slip.
_LOST_SIGN, _MOVED_POINT, _SWAPPED, _STRAY, _MISPLACED = 3, 3, 2.5, 2, 1.6
_WRONG_DIGIT, _LEFT_OUT, _ODD_SIGN = 0.5, -1.5, -2
_PER_TOTAL, _PER_FIT = 2, 2  # for each of the file's totals that agrees; for a usual place

Move = tuple[tuple[int, int], tuple[int, int]]  # from one cell to another
Edit = tuple[int, int, float]  # receiver, payer, new value


class Mend(NamedTuple):
    score: float
    edits: tuple[Edit, ...]
    reason: str


class _Slip(NamedTuple):
    points: float
    right_value: float
    reason: str = ""
    is_telling: bool = False  # it would hardly fit the gap by chance


def possible_mends(
    table: InputTable, values: Array, gaps: Array, tolerance: Array
) -> Iterator[Mend]:
    """Those that close both gaps, or have other evidence for them."""
    names, noise = table.sam.names, _NOISE * table.sam.sizes
    rounding = 2 * np.abs(gaps)[np.abs(gaps) <= tolerance].max(initial=0)
    widest = np.argsort(-np.abs(gaps))[:_MOST_ACCOUNTS].tolist()
    out = [i for i in widest if abs(gaps[i]) > noise[i]]
    stray = np.full((2, len(names)), np.nan)
    if table.stated:  # by how much each row and column exceeds the file's own total
        stray = np.array([values.sum(1), values.sum(0)]) - table.sign * np.array(table.stated)

    def exists(row: int, column: int) -> bool:
        places = table.places
        return not places.rows or (names[row] in places.rows and names[column] in places.columns)

    for i, j in permutations(out, 2):
        gap = gaps[i]
        if abs(gap) <= tolerance[i]:
            continue
        slack = max(noise[i], min(abs(gap + gaps[j]) + rounding, _GAP_SLACK * abs(gap)))
        closes = abs(gap + gaps[j]) <= slack
        base = _CLOSES if closes else _NARROWS if -gaps[j] / gap > 1 else _OVERSHOOTS
        base += _WIDEST * abs(gap) / abs(gaps[out[0]])
        slack = slack if closes else max(noise[i], min(rounding, _SLIP_SLACK * abs(gap)))
        for row, column, excess in (i, j, gap), (j, i, -gap):
            if exists(row, column):
                slip = _judge(values, row, column, excess, slack)
                misfits = np.abs(stray[[0, 1], [row, column]] - excess)
                agree = misfits <= max(slack, _TOTAL_SLACK * abs(gap))
                score = base + slip.points + _PER_TOTAL * agree.sum()
                reason = slip.reason or ("the file's own totals agree" if agree.any() else "")
                if closes or agree.all() or slip.is_telling:
                    yield Mend(score, ((row, column, slip.right_value),), reason)
        for source, target in _misplaced(values, i, j, gap, slack) if closes else ():
            if exists(*source) and exists(*target):
                fit = _fit(values, *target) - _fit(values, *source)
                edits = (*source, 0.0), (*target, values[source])
                yield Mend(base + _MISPLACED + fit, edits, "a value in the wrong cell")


def _misplaced(values: Array, i: int, j: int, gap: float, slack: float) -> Iterator[Move]:
    """Values that, moved to an empty cell, take `gap` from account i and give it to j."""

    def movable(source: Array, target: Array, value: float) -> list[int]:
        is_movable = (np.abs(source - value) <= slack) & (target == 0)
        return np.flatnonzero(is_movable)[:_MOST_MOVES].tolist()

    yield from (((i, k), (j, k)) for k in movable(values[i], values[j], gap))
    yield from (((k, i), (k, j)) for k in movable(values[:, i], values[:, j], -gap))
    yield from (((k, j), (k, i)) for k in movable(values[:, j], values[:, i], gap))
    if abs(values[i, j] - gap / 2) <= slack and not values[j, i]:
        yield (i, j), (j, i)


def _judge(values: Array, row: int, column: int, excess: float, slack: float) -> _Slip:
    """The slip that would best explain a cell being too high by `excess`."""
    old = float(values[row, column])
    new = old - excess
    if not old:
        wrong_sign = new * values[row].sum() < 0 and not (values[row] * new > 0).any()
        points = _LEFT_OUT + _PER_FIT * _fit(values, row, column) + _ODD_SIGN * wrong_sign
        return _Slip(points, new, "a value left out")
    if abs(new) <= slack:
        return _Slip(_STRAY - _PER_FIT * _fit(values, row, column), 0.0, "a stray value", True)
    if abs(new + old) <= slack:
        return _Slip(_LOST_SIGN, -old, "a lost sign", True)
    if new * old < 0:
        return _Slip(_ODD_SIGN, new)
    shifted = old * 10.0 ** round(math.log10(new / old))
    if shifted != old and abs(new - shifted) <= slack:
        return _Slip(_MOVED_POINT, shifted, "a moved decimal point", True)
    digits = f"{abs(old):.12g}"
    for k in range(len(digits) - 1):
        swapped = digits[:k] + digits[k + 1] + digits[k] + digits[k + 2 :]
        if "e" not in digits and abs(abs(new) - float(swapped)) <= slack and swapped != digits:
            return _Slip(_SWAPPED, math.copysign(float(swapped), old), "swapped digits", True)
    mended = f"{abs(new):.12g}"
    if len(mended) == len(digits) > 1 and sum(a != b for a, b in zip(digits, mended)) == 1:
        return _Slip(_WRONG_DIGIT, new, "one wrong digit")
    return _Slip(0, new)


def _fit(values: Array, row: int, column: int) -> float:
    """How usual it is for this cell to be filled, from 0 to 1, by the rows most like its own."""
    filled = values != 0
    own = filled[row].copy()
    own[column] = False
    shared = filled[:, own].sum(1)
    likeness = (shared / np.maximum(1, filled.sum(1) - filled[:, column] + own.sum() - shared)) ** 2
    likeness[row] = 0
    return float(likeness @ filled[:, column] / likeness.sum()) if likeness.any() else 0.0
