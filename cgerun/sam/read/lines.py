"""A block's rows and columns: which pair up by label, and which are totals or checks."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array
from cgerun.names import fold
from cgerun.sam import words
from cgerun.sam.read.blocks import Axis, Block
from cgerun.sam.sheets.grid import Grid


@dataclass(eq=False)
class Line:
    index: int  # within the block
    position: int  # on the sheet
    label: str
    group: str
    description: str
    partner: "Line | None" = None
    kind: str = "data"  # or "total", "aside", "unlabelled", "empty"


@dataclass(frozen=True)
class Lines:
    rows: list[Line]
    columns: list[Line]
    cells: Array  # NaN for blanks
    values: Array  # zero for blanks


def classify(grid: Grid, block: Block) -> Lines:
    row_level, column_level = _naming_levels(block)
    rows, columns = _lines(block.rows, row_level), _lines(block.columns, column_level)
    for key in _KEYS:
        _pair(rows, columns, key)
    area = np.s_[
        rows[0].position : rows[-1].position + 1, columns[0].position : columns[-1].position + 1
    ]
    cells = grid.numbers[area]
    values = np.where(grid.is_number[area], cells, 0.0)
    filled = (values != 0) | grid.is_fault[area]
    for lines, used in (rows, filled.any(1)), (columns, filled.any(0)):
        for line in lines:
            line.kind = _kind_by_label(line, used[line.index])
    row_sums = _sums(rows, cells, values, columns) | _subtotals(rows, values, columns)
    column_sums = _sums(columns, cells.T, values.T, rows) | _subtotals(columns, values.T, rows)
    for line in row_sums | column_sums:
        if not line.partner or {line, line.partner} <= row_sums | column_sums:
            line.kind = "total"
    return Lines(rows, columns, cells, values)


def _loose(label: str) -> str:
    """A label without case, accents, punctuation or a leading sequence number."""
    label = re.sub(r"\([RC]\d+\)", "", label)
    label = re.sub(r"^\(?\d+[.):]?\s+(?=\D)", "", label)
    return "".join(words.tokens(label)) + "".join(re.findall(r"\d+", label)).lstrip("0")


_KEYS: tuple[Callable[[Line], Hashable], ...] = (
    lambda line: (fold(line.group), line.label),
    lambda line: (fold(line.group), fold(line.label)),
    lambda line: line.label,
    lambda line: fold(line.label),
    lambda line: _loose(line.label) or line.label,
)


def _pair(rows: list[Line], columns: list[Line], key: Callable[[Line], Hashable]) -> None:
    """Pair the lines that are still single and have equal keys; repeats pair up in order."""
    waiting = defaultdict(list)
    for column in columns:
        if column.label and not column.partner:
            waiting[key(column)].append(column)
    for row in rows:
        if row.label and not row.partner and waiting.get(key(row)):
            row.partner = waiting[key(row)].pop(0)
            row.partner.partner = row


def _naming_levels(block: Block) -> tuple[int, int]:
    """The levels of heading that name the accounts: those that share the most labels, and of
    those the shortest. Sequence numbers name them only if nothing else does."""

    def merit(pair: tuple[int, int]) -> tuple[float, ...]:
        down, across = block.rows.levels[pair[0]], block.columns.levels[pair[1]]
        shared = len({fold(label) for label in down if label} & set(map(fold, across)))
        if _is_numbering(down) or _is_numbering(across):
            return (0, -1, shared)
        variety = len(set(down)) + len(set(across))
        return (shared if shared >= 2 else 0, variety, -sum(map(len, down + across)))

    pairs = [
        (i, j) for i in range(len(block.rows.levels)) for j in range(len(block.columns.levels))
    ]
    return max(pairs, key=merit)


def _is_numbering(labels: list[str]) -> bool:
    return sum(not label.lstrip("-").isdigit() for label in labels if label) <= len(labels) // 10


def _lines(axis: Axis, naming: int) -> list[Line]:
    labels = axis.levels[naming]
    count = sum(map(bool, labels))
    groups, descriptions = [], []
    for number, level in enumerate(axis.levels):
        if number == naming or _is_numbering(level) or len(set(level) - {""}) < 2:
            continue
        if (
            len(set(level)) > max(0.8 * count, len(set(labels)) - 2)
            and sum(map(bool, level)) > 0.8 * count
        ):
            descriptions.append(level)
        else:  # written once a group, or merged
            groups.append(list(np.array(level, dtype=object)[_last_filled(level)]))
    lines = []
    for i, position in enumerate(axis.positions):
        group = " ".join(level[i] for level in groups).strip()
        description = " ".join(level[i] for level in descriptions).strip()
        label = labels[i] or next((level[i] for level in axis.levels[::-1] if level[i]), "")
        lines.append(Line(i, position, label, group, description))
    return lines


def _last_filled(level: list[str]) -> list[int]:
    return np.maximum.accumulate([i if label else 0 for i, label in enumerate(level)]).tolist()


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
    counts: Counter[str] = Counter()
    line_sums = values @ np.bincount(across, minlength=values.shape[1])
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
                share = (
                    0.6 if at_end and name == "overall" and (line.partner or not line.label) else 1
                )
                if _adds_up(cells[i, across], running[across], share):
                    found.add(line)
                    is_total = is_total or not line.partner or counts[name] > 2
        if is_total and not (line.partner and line.kind == "data" and at_end):
            recent[:], counts["recent"], sums["recent"] = 0, 0, 0.0
        elif line.kind == "data":
            overall += values[i]
            recent += values[i]
            counts.update(sums.keys())
            sums = {name: total + line_sums[i] for name, total in sums.items()}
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


def _adds_up(line: Array, expected: Array, share: float) -> bool:
    stated = ~np.isnan(line) & ((line != 0) | (expected != 0))
    close = np.abs(line - expected)[stated] <= (1e-3 if share == 1 else 2e-2) * np.abs(
        expected[stated]
    )
    enough = max(2, np.count_nonzero(expected) / 2)
    return bool(close.sum() >= enough and close.mean() >= share)
