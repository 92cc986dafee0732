"""Which of a region's lines are totals or checks, by their labels or by their sums."""

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam import words
from cgerun.sam.read.labels import Line


def mark(rows: list[Line], columns: list[Line], cells: Array, values: Array, filled: Mask) -> None:
    """Set the kind of each line that the settings have not left out."""
    for lines, used in (rows, filled.sum(1)), (columns, filled.sum(0)):
        for line in lines:
            if line.kind == "data":
                line.kind = _kind_by_label(line, bool(used[line.index]))
    for lines, figures in (rows, cells), (columns, cells.T):
        if lines[0].kind == "data" and not lines[0].partner and _is_constant(figures[0]):
            lines[0].kind = "aside"
    unit = last_digit(values[:60, :60])
    sums = _sums(rows, cells, values, columns) | _sums(columns, cells.T, values.T, rows)
    while True:  # subtotals may be nested
        sums |= _subtotals(rows, values, columns, unit) | _subtotals(columns, values.T, rows, unit)
        found = [x for x in sums if x.kind != "total" and (not x.partner or x.partner in sums)]
        for line in found:
            line.kind = "total"
        if not any(line.partner for line in found):
            return


def _is_constant(figures: Array) -> bool:
    """As the year is, on every line."""
    return len(figures) > 5 and bool((figures == figures[0]).all() and figures[0])


def _kind_by_label(line: Line, used: bool) -> str:
    found = words.hints(line.label)
    if "aside" in found:
        return "aside"
    if "total" in found or words.hints(line.description).get("total") == words.WHOLE:
        return "total"
    if not used and not line.partner:
        return "empty"
    return "data" if line.label else "unlabelled"


def _sums(lines: list[Line], cells: Array, values: Array, others: list[Line]) -> set[Line]:
    """The lines that add up those before them: all of them, or those since the last total."""
    across = np.array([other.index for other in others if other.kind == "data"], dtype=int)
    found: set[Line] = set()
    overall, recent = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    counts = {"overall": 0, "recent": 0}
    paired = np.array([bool(x.kind == "data" and x.partner) for x in others])
    line_sums = (values @ paired).tolist()
    sums = {"overall": 0.0, "recent": 0.0}
    for line in lines:
        i, at_end = line.index, line.index >= len(lines) - 4
        is_total = line.kind == "total"
        for name, running in ("overall", overall), ("recent", recent):
            plausible = not line.partner or at_end
            if line.partner and not plausible:  # the corner where two sums meet may be blank
                corner = values[i, line.partner.index] - running[line.partner.index]
                plausible = abs(line_sums[i] - sums[name] - corner) < 1e-3 * abs(sums[name])
            if line.kind in ("data", "unlabelled") and counts[name] >= 2 and plausible:
                # A line with no label, or with a sum for a partner, may be stale or rounded.
                is_last = at_end and name == "overall" and bool(line.partner or not line.label)
                judged = across
                if line.partner and not at_end:  # a sum of sectors may be blank beyond them
                    judged = across[paired[across] | ~np.isnan(cells[i, across])]
                if _adds_up(cells[i, judged], running[judged], may_be_stale=is_last):
                    found.add(line)
                    is_total = is_total or not line.partner or counts[name] > 2
        if is_total and not (line.partner and line.kind == "data" and at_end):
            recent[:], counts["recent"], sums["recent"] = 0, 0, 0.0
        elif line.kind == "data":
            overall += values[i]
            recent += values[i]
            for name in sums:
                counts[name] += 1
                sums[name] += line_sums[i]
    return found


def _subtotals(lines: list[Line], values: Array, others: list[Line], unit: float) -> set[Line]:
    """The lines that are the sum of two or more lines next to them, on either side: exactly, or
    but for rounding if they have a partner, which must then be a sum too."""
    data = [line for line in lines if line.kind == "data"]
    across = np.array([other.kind == "data" for other in others])
    # One number for each line, by which sums are sought before whole lines are compared.
    marks = (values @ (across * np.sqrt(np.arange(2, len(others) + 2)))).tolist()
    found = set()
    for place, line in enumerate(data):
        size, slack = abs(marks[line.index]), unit * bool(line.partner)
        for side in data[place + 1 : place + 200], data[max(place - 200, 0) : place][::-1]:
            members, rest = [], marks[line.index]
            least, count = (0.02 if slack else 1e-7) * size, 0
            for other in side:
                if not 1e-7 * size < abs(rest) < 1.5 * size:
                    break
                members += [other.index] * bool(marks[other.index])
                rest -= marks[other.index]
                if abs(rest) < least:
                    least, count = abs(rest), len(members)
            if count >= 2:
                stated, total = values[line.index, across], values[members[:count]].sum(0)[across]
                is_near = np.abs(total - stated).sum() <= 0.03 * np.abs(stated).sum()
                if is_near and np.allclose(total, stated, atol=slack * (count + 1) / 2):
                    found.add(line)
    return found


def last_digit(values: Array) -> float:
    """The unit that the figures are printed to, or zero if they have many digits."""
    for unit in 1.0, 0.1, 0.01, 0.001, 0.0001:
        if np.allclose(values / unit, np.round(values / unit), rtol=0, atol=1e-6):
            return unit
    return 0.0


def _adds_up(line: Array, expected: Array, may_be_stale: bool) -> bool:
    stated = ~np.isnan(line) & ((line != 0) | (expected != 0))
    off, sizes = np.abs(line - expected)[stated], np.abs(expected[stated])
    close = off <= 2e-2 * sizes
    if close.sum() < max(2, np.count_nonzero(expected) / 2):
        return False
    # Rounding may put a small figure far off, but not the line as a whole.
    return bool(close.mean() >= 0.6 if may_be_stale else off.sum() <= 1e-3 * sizes.sum())
