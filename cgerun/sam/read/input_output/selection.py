"""The sectors of a region, and the further rows and columns that belong to its table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam import words
from cgerun.sam.read.input_output import identity, meanings, sectors
from cgerun.sam.read.input_output.identity import Choice, Quadrants
from cgerun.sam.read.input_output.sectors import Sector
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines

# What it costs to leave a line out, to count it and to subtract it.
_PART = (3.0, 0.0, 6.0)
_DEDUCTION = (3.0, 1.5, 0.0)  # imports or subsidies, written without a minus
_AFTERTHOUGHT = (1.0, 0.0, 6.0)  # under the last total
_ASIDE = (0.0, 2.0, 9.0)  # it seems to be a total or a note
_ASIDE_DEDUCTION = (0.0, 2.0, 2.0)
_SUM = (0.0, np.inf, np.inf)  # of lines that can stand in for it
_ORDERED = (np.inf, 0.0, np.inf)  # by the settings
_FEW = 3  # so few figures may equal a sum by chance


@dataclass(frozen=True)
class Selection:
    sectors: list[Sector]
    rows: list[Line]  # every further line with a figure for some sector
    columns: list[Line]
    cells: Quadrants
    choice: Choice

    @property
    def weights(self) -> dict[Line, int]:
        """Those of the lines that count."""
        pairs = zip([*self.rows, *self.columns], self.choice.weights.tolist())
        return {line: weight for line, weight in pairs if weight}

    @cached_property
    def after_output(self) -> list[Line]:
        """The rows under a total of all costs: imports and taxes that add to a sector's supply."""
        cells, weights = self.cells, self.choice.weights[: len(self.rows)]
        costs = cells.intermediate.sum(0) + np.cumsum(weights[:, None] * cells.primary, axis=0)
        for i in np.flatnonzero(weights == 0).tolist():
            above = [row for row, weight in zip(self.rows[:i], weights) if weight]
            below = [row for row, weight in zip(self.rows[i:], weights[i:]) if weight]
            is_total = identity.equal(costs[i], cells.primary[i], cells.rounding)
            # Intermediate costs have a total too, but of two or three rows at most.
            is_output = is_total and (any(map(_is_factor, above)) or len(above) > 3)
            if is_output and not any(map(_is_factor, below)):
                return below
        return []


def select(lines: Lines, by_label: bool) -> Selection | None:
    """Sectors that labels do not vouch for must prove themselves by the identity."""
    for pairs, is_labelled in sectors.candidates(lines, by_label):
        if any(_is_institution(row) for row, _ in pairs):
            continue
        found = _selection(lines, pairs)
        if not found or not _is_open(lines, found) or _is_rectangular(found):
            continue
        if is_labelled or _is_proven(found, by_label):
            return found
    return None


def _is_institution(line: Line) -> bool:
    hints = words.hints(line.label)
    return any(hints.get(word) == words.WHOLE for word in ("household", "labour", "capital"))


def _selection(lines: Lines, pairs: list[Sector]) -> Selection | None:
    down, across = [row for row, _ in pairs], [column for _, column in pairs]
    flows = lines.take(down, across)
    is_noise = (np.abs(lines.values) < 1e-12 * np.abs(flows).sum()) & (lines.values != 0)
    rows = _further(lines.rows, down, across, lines.filled & ~is_noise)
    columns = _further(lines.columns, across, down, (lines.filled & ~is_noise).T)
    if not rows or not columns:
        return None
    cells = Quadrants(flows, lines.take(rows, across), lines.take(down, columns).T)
    inputs, sales = cells.intermediate.sum(0), cells.intermediate.sum(1)
    row_sums = _sums(rows, cells.primary, down[0], inputs, cells.rounding)
    column_sums = _sums(columns, cells.final, across[0], sales, cells.rounding)
    for i in range(1, len(rows)):
        # Output stands on both sides, where it would cancel.
        twins = identity.equal(cells.final, cells.primary[i], cells.rounding)
        is_large = (cells.primary[i] >= inputs).all() and not row_sums[:i].all()
        if twins.any() and is_large and not _is_factor(rows[i]):
            row_sums[i], column_sums = True, column_sums | twins
    prices = [
        *_prices(rows, row_sums, cells.primary, "subsidy_line"),
        *_prices(columns, column_sums, cells.final, "imports_line", "imported", "tariff"),
    ]
    choice = identity.choose(cells, np.array(prices))
    return Selection(pairs, rows, columns, cells, choice)


def _further(
    every: list[Line], taken: list[Line], crossing: list[Line], filled: Mask
) -> list[Line]:
    in_use, figures = set(taken), filled[:, [line.index for line in crossing]].sum(1)
    return [
        line
        for line in every
        if line not in in_use and figures[line.index] and line.kind != "omitted"
    ]


def _is_factor(row: Line) -> bool:
    return meanings.of_row(row) == "factor"


def _is_aside(line: Line) -> bool:
    return line.kind != "data" or meanings.says(line, "memo_line")


def _sums(lines: list[Line], values: Array, first: Line, sectors: Array, rounding: Array) -> Mask:
    at = sum(line.index < first.index for line in lines)
    skipped = np.insert(list(map(_is_aside, lines)), at, False)
    return np.delete(identity.sums(np.insert(values, at, sectors, 0), skipped, rounding, at), at)


def _prices(
    lines: list[Line], is_sum: Mask, values: Array, *deductions: str
) -> list[tuple[float, ...]]:
    last_total = max((line.index for line in lines if line.kind == "total"), default=np.inf)
    prices: list[tuple[float, ...]] = []
    for line, adds_up, figures in zip(lines, is_sum, values):
        is_deduction = meanings.says(line, *deductions) and figures.sum() > 0
        is_deduction &= not meanings.says(line, "exported", "exports_line", "net_line")
        price = _DEDUCTION if is_deduction else _AFTERTHOUGHT if line.index > last_total else _PART
        if line.is_subtracted:
            price = _ORDERED
        elif line.role:
            price = (np.inf, *price[1:])
        elif adds_up and (_is_aside(line) or np.count_nonzero(figures) > _FEW):
            price = _SUM
        elif adds_up or _is_aside(line):
            price = _ASIDE_DEDUCTION if is_deduction else _ASIDE
        prices.append(price)
    return prices


def _is_open(lines: Lines, found: Selection) -> bool:
    """Whether sectors pay for primary inputs, and the table does not show who gets that income."""
    weights = found.weights
    rows, columns = (
        [line for line in axis if line in weights] for axis in (found.rows, found.columns)
    )
    if not rows or not columns:
        return False
    down, across = [row for row, _ in found.sectors], [column for _, column in found.sectors]
    paid = lines.take(rows, across)
    is_active = paid.any(0) | found.cells.intermediate.any(0)
    idle_rows, idle_columns = (
        [line for line in every if line.kind == "data" and line not in used]
        for every, used in (
            (lines.rows, {*down, *found.rows}),
            (lines.columns, {*across, *found.columns}),
        )
    )
    incomes = np.abs(lines.take(rows + idle_rows, idle_columns)).sum()
    return bool(paid.any(0).sum() >= 0.8 * is_active.sum() and incomes < 0.3 * np.abs(paid).sum())


def _is_rectangular(found: Selection) -> bool:
    """Whether products or industries with no counterpart stand among the sectors, and spoil the
    identity. They must not pass for value added or final demand."""
    weights = found.weights
    return not found.choice.fits.all() and any(
        sectors[0].index < line.index < sectors[-1].index and line in weights
        for sectors, further in zip(zip(*found.sectors), (found.rows, found.columns))
        for line in further
    )


def _is_proven(found: Selection, by_label: bool) -> bool:
    """Most sectors fit, by more than chance. The last one does, and pays for value added, unlike a
    column of final demand."""
    cells, choice = found.cells, found.choice
    paid = cells.primary[choice.weights[: len(found.rows)] != 0]
    surprise = cells.evidence(cells.sizes * choice.fits)
    return bool(
        choice.fits[-1]
        and paid[:, -1].any()
        and paid.sum() > 0.01 * cells.intermediate.sum()
        and choice.fits.mean() >= 0.7
        and (by_label or surprise > 4 + 1.5 * choice.price)
    )
