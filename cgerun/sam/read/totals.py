"""Which of a region's lines are totals or checks, by their labels or by their sums."""

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam import words
from cgerun.sam.read.labels import Line

# How far a sum may be off, as a share: if exact, if rounded, in one cell, and at the very most.
_EXACT, _ROUNDED, _CLOSE, NEAR_SUM = 1e-7, 1e-3, 0.02, 0.03
_FRESH = 0.6  # the share of a stale total's cells that must still be close
_CHANCE = 5  # so many figures may be equal by chance
_LAST_LINES = 4  # where a grand total stands
_REACH, _OVERSHOOT = 200, 1.5  # a subtotal's parts: the most lines, and the most times its size
SAMPLE = 60  # the lines that show how figures are rounded
_UNITS, _NOISE = (1.0, 0.1, 0.01, 0.001, 0.0001), 1e-6


def mark(rows: list[Line], columns: list[Line], cells: Array, values: Array, filled: Mask) -> None:
    """Set the kind of each line that the settings have not left out."""
    for lines, used in (rows, filled.sum(1)), (columns, filled.sum(0)):
        for line in lines:
            if line.kind == "data":
                line.kind = _kind_by_label(line, bool(used[line.index]))
    for lines, figures in (rows, cells), (columns, cells.T):
        if lines[0].kind == "data" and not lines[0].partner and _is_constant(figures[0]):
            lines[0].kind = "aside"
    unit = last_digit(values[:SAMPLE, :SAMPLE])
    sums = _sums(rows, cells, values, columns) | _sums(columns, cells.T, values.T, rows)
    while True:  # subtotals may be nested
        sums |= _subtotals(rows, values, columns, unit) | _subtotals(columns, values.T, rows, unit)
        new = [x for x in sums if x.kind != "total" and (not x.partner or x.partner in sums)]
        for line in new:
            line.kind = "total"
        if not any(line.partner for line in new):
            return


def _is_constant(figures: Array) -> bool:
    """As the year is, on every line."""
    return len(figures) > _CHANCE and bool((figures == figures[0]).all() and figures[0])


def _kind_by_label(line: Line, used: bool) -> str:
    hints = words.hints(line.label)
    if "aside" in hints:
        return "aside"
    if "total" in hints or words.hints(line.description).get("total") == words.WHOLE:
        return "total"
    if not used and not line.partner:
        return "empty"
    return "data" if line.label else "unlabelled"


def _sums(lines: list[Line], cells: Array, values: Array, others: list[Line]) -> set[Line]:
    """The lines that add up those before them: all of them, or those since the last total."""
    across = np.array([other.index for other in others if other.kind == "data"], dtype=int)
    totals: set[Line] = set()
    overall, recent = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    counts = {"overall": 0, "recent": 0}
    paired = np.array([bool(x.kind == "data" and x.partner) for x in others])
    line_sums = (values @ paired).tolist()
    sums = {"overall": 0.0, "recent": 0.0}
    for line in lines:
        i, at_end = line.index, line.index >= len(lines) - _LAST_LINES
        is_total = line.kind == "total"
        for name, running in ("overall", overall), ("recent", recent):
            plausible = not line.partner or at_end
            if line.partner and not plausible:  # the corner where two sums meet may be blank
                corner = values[i, line.partner.index] - running[line.partner.index]
                plausible = abs(line_sums[i] - sums[name] - corner) < _ROUNDED * abs(sums[name])
            if line.kind in ("data", "unlabelled") and counts[name] >= 2 and plausible:
                # A line with no label, or with a sum for a partner, may be stale or rounded.
                is_last = at_end and name == "overall" and bool(line.partner or not line.label)
                judged = across
                if line.partner and not at_end:  # a sum of sectors may be blank beyond them
                    judged = across[paired[across] | ~np.isnan(cells[i, across])]
                if _adds_up(cells[i, judged], running[judged], may_be_stale=is_last):
                    totals.add(line)
                    is_total = is_total or not line.partner or counts[name] > 2
        if is_total and not (line.partner and line.kind == "data" and at_end):
            recent[:], counts["recent"], sums["recent"] = 0, 0, 0.0
        elif line.kind == "data":
            overall += values[i]
            recent += values[i]
            for name in sums:
                counts[name] += 1
                sums[name] += line_sums[i]
    return totals


def _subtotals(lines: list[Line], values: Array, others: list[Line], unit: float) -> set[Line]:
    """The lines that are the sum of two or more lines next to them, on either side: exactly, or
    but for rounding if they have a partner, which must then be a sum too."""
    data = [line for line in lines if line.kind == "data"]
    across = np.array([other.kind == "data" for other in others])
    # One number for each line, by which sums are sought before whole lines are compared.
    marks = (values @ (across * np.sqrt(np.arange(2, len(others) + 2)))).tolist()
    subtotals = set()
    for place, line in enumerate(data):
        size, slack = abs(marks[line.index]), unit if line.partner else 0.0
        for side in data[place + 1 : place + _REACH], data[max(place - _REACH, 0) : place][::-1]:
            members, rest = [], marks[line.index]
            least, count = (_CLOSE if slack else _EXACT) * size, 0
            for other in side:
                if not _EXACT * size < abs(rest) < _OVERSHOOT * size:
                    break
                if marks[other.index]:
                    members.append(other.index)
                rest -= marks[other.index]
                if abs(rest) < least:
                    least, count = abs(rest), len(members)
            if count >= 2:
                stated, total = values[line.index, across], values[members[:count]].sum(0)[across]
                is_near = np.abs(total - stated).sum() <= NEAR_SUM * np.abs(stated).sum()
                if is_near and np.allclose(total, stated, atol=slack * (count + 1) / 2):
                    subtotals.add(line)
    return subtotals


def last_digit(values: Array) -> float:
    """The unit that the figures are printed to, or zero if they have many digits."""
    for unit in _UNITS:
        if np.allclose(values / unit, np.round(values / unit), rtol=0, atol=_NOISE):
            return unit
    return 0.0


def _adds_up(line: Array, expected: Array, may_be_stale: bool) -> bool:
    stated = ~np.isnan(line) & ((line != 0) | (expected != 0))
    off, sizes = np.abs(line - expected)[stated], np.abs(expected[stated])
    close = off <= _CLOSE * sizes
    if close.sum() < max(2, np.count_nonzero(expected) / 2):
        return False
    # Rounding may put a small figure far off, but not the line as a whole.
    return bool(close.mean() >= _FRESH if may_be_stale else off.sum() <= _ROUNDED * sizes.sum())
