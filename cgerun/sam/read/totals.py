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
    row_sums = _sums(rows, cells, values, columns) | _subtotals(rows, values, columns)
    column_sums = _sums(columns, cells.T, values.T, rows) | _subtotals(columns, values.T, rows)
    for line in row_sums | column_sums:
        if not line.partner or {line, line.partner} <= row_sums | column_sums:
            line.kind = "total"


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
    line_sums = (values @ [bool(x.kind == "data" and x.partner) for x in others]).tolist()
    sums = {"overall": 0.0, "recent": 0.0}
    for line in lines:
        i, at_end = line.index, line.index >= len(lines) - 4
        is_total = line.kind == "total"
        for name, running in ("overall", overall), ("recent", recent):
            plausible = (
                not line.partner
                or at_end
                or abs(line_sums[i] - sums[name]) < 1e-3 * abs(sums[name])
            )
            if line.kind in ("data", "unlabelled") and counts[name] >= 2 and plausible:
                # A line with no label, or with a sum for a partner, may be stale or rounded.
                is_last = at_end and name == "overall" and bool(line.partner or not line.label)
                if _adds_up(cells[i, across], running[across], may_be_stale=is_last):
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


def _subtotals(lines: list[Line], values: Array, others: list[Line]) -> set[Line]:
    """The lines that are exactly the sum of two or more lines next to them, on either side."""
    data = [line for line in lines if line.kind == "data"]
    across = np.array([other.kind == "data" for other in others])
    # One number for each line, by which sums are sought before whole lines are compared.
    marks = (values @ (across * np.sqrt(np.arange(2, len(others) + 2)))).tolist()
    found = set()
    for place, line in enumerate(data):
        for side in data[place + 1 : place + 200], data[max(place - 200, 0) : place][::-1]:
            members, rest, size = [], marks[line.index], abs(marks[line.index])
            for other in side:
                if not 1e-7 * size < abs(rest) < 1.5 * size:
                    break
                members += [other.index] * bool(marks[other.index])
                rest -= marks[other.index]
            if len(members) >= 2 and abs(rest) <= 1e-7 * size:
                total = values[members].sum(0)
                found |= (
                    {line}
                    if np.allclose(total[across], values[line.index, across], atol=0)
                    else set()
                )
    return found


def _adds_up(line: Array, expected: Array, may_be_stale: bool) -> bool:
    stated = ~np.isnan(line) & ((line != 0) | (expected != 0))
    off, sizes = np.abs(line - expected)[stated], np.abs(expected[stated])
    close = off <= 2e-2 * sizes
    if close.sum() < max(2, np.count_nonzero(expected) / 2):
        return False
    # Rounding may put a small figure far off, but not the line as a whole.
    return bool(close.mean() >= 0.6 if may_be_stale else off.sum() <= 1e-3 * sizes.sum())
