"""The sectors of a region, and the further rows and columns that belong to its table."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam.read.input_output import first_guess, identity, meanings, sectors
from cgerun.sam.read.input_output.first_guess import Sums
from cgerun.sam.read.input_output.identity import Quadrants, Weighting
from cgerun.sam.read.input_output.sectors import Sector
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines
from cgerun.sam.read.totals import NEAR_SUM

_SLACK = 0.005  # how far off each figure may be, as a share, in a table that is not exact
_HALF_FIT, _MOST_FIT = 0.5, 0.7  # shares of sectors whose costs equal their sales
_INPUT_ROWS = 3  # the most rows, besides the sectors', in a total of intermediate costs
_NOISE, _LEAST_PRIMARY = 1e-12, 0.01  # shares of the flows between sectors
_INCOMES_SHOWN = 0.3  # a table that hands on this share of value added is a SAM
_PROOF, _PROOF_PER_PRICE = 8, 1.5  # the evidence that sectors paired by position need


@dataclass(frozen=True)
class Selection:
    sectors: list[Sector]
    rows: list[Line]  # every further line with a figure for some sector
    columns: list[Line]
    cells: Quadrants
    sums: Sums
    choice: Weighting

    @property
    def weights(self) -> dict[Line, int]:
        """Those of the lines that count."""
        pairs = zip([*self.rows, *self.columns], self.choice.weights.tolist())
        return {line: weight for line, weight in pairs if weight}

    @cached_property
    def products(self) -> Mask:
        """Where industries and products both have lines, which are the products. Their columns
        hold the supply table, and only they pay the industries."""
        flows, weights = self.cells.intermediate != 0, self.choice.weights
        is_industry = flows.any(1) & ~self.cells.final[weights[len(self.rows) :] != 0].any(0)
        hired = [_is_factor(row) and bool(weight) for row, weight in zip(self.rows, weights)]
        is_industry &= self.cells.primary[hired].any(0) & ~flows.diagonal()
        is_product = ~is_industry & ~flows[~is_industry].any(0)
        return is_product & bool(is_industry.any() and (is_product | is_industry).all())

    @cached_property
    def beyond_output(self) -> list[Line]:
        """The rows that the table's own line of output leaves out: imports and taxes that add to a
        sector's supply, not to its costs."""
        cells, weights = self.cells, self.choice.weights[: len(self.rows)]
        counted = [row for row, weight in zip(self.rows, weights) if weight]
        imports = [row for row in counted if meanings.of_row(row) == meanings.IMPORTS]
        for i in np.flatnonzero(weights == 0).tolist():
            below = [row for row in counted if row.index > self.rows[i].index]
            for beyond in below, imports, imports[:1], imports[-1:]:
                within = [row for row in counted if row not in beyond]
                costs = cells.outputs(weights * [row in within for row in self.rows])
                is_output = any(map(_is_factor, within)) or len(within) > _INPUT_ROWS
                is_output &= bool(beyond) and not any(map(_is_factor, beyond))
                if is_output and cells.equal(costs, cells.primary[i]):
                    return beyond
        return []


def select(lines: Lines, by_label: bool) -> Selection | None:
    """Position overrules labels that mostly fit only if it finds more sectors: with fewer, a sector
    with a wrong cell could pass for value added and final demand."""
    labelled = _first_to_fit(lines, by_label=True)
    selection = labelled if by_label else _first_to_fit(lines, by_label=False)
    if selection and labelled and not by_label and labelled.choice.fits.mean() >= _HALF_FIT:
        return selection if len(selection.sectors) > len(labelled.sectors) else None
    return selection


def _first_to_fit(lines: Lines, by_label: bool) -> Selection | None:
    """Sectors that labels do not vouch for must prove themselves by the identity."""
    for pairs, is_labelled in sectors.candidates(lines, by_label):
        if any(
            row.is_called(word) for row, _ in pairs for word in ("household", "labour", "capital")
        ):
            continue
        if not is_labelled and _holds_total(lines.take(*zip(*pairs))):
            continue
        selection = _selection(lines, pairs)
        if not selection or not _is_open(lines, selection) or _is_rectangular(selection):
            continue
        if is_labelled or _is_proven(selection, by_label):
            return selection
    return None


def _selection(lines: Lines, pairs: list[Sector]) -> Selection | None:
    down, across = [row for row, _ in pairs], [column for _, column in pairs]
    flows = lines.take(down, across)
    is_noise = (np.abs(lines.values) < _NOISE * np.abs(flows).sum()) & (lines.values != 0)
    rows = _further(lines.rows, down, across, lines.filled & ~is_noise)
    columns = _further(lines.columns, across, down, (lines.filled & ~is_noise).T)
    if not rows or not columns:
        return None
    cells = Quadrants(flows, lines.take(rows, across), lines.take(down, columns).T)

    def chosen(cells: Quadrants) -> Selection:
        sums = first_guess.find_sums(cells, rows, columns, pairs[0])
        prices = first_guess.prices(cells, rows, columns, sums)
        return Selection(pairs, rows, columns, cells, sums, identity.choose(cells, prices))

    exact = chosen(cells)
    return exact if exact.choice.fits.mean() >= _MOST_FIT else chosen(replace(cells, slack=_SLACK))


def _further(
    every: list[Line], taken: list[Line], crossing: list[Line], filled: Mask
) -> list[Line]:
    in_use, figures = set(taken), filled[:, [line.index for line in crossing]].sum(1)
    return [x for x in every if x not in in_use and figures[x.index] and x.kind != "omitted"]


def _is_factor(row: Line) -> bool:
    return meanings.of_row(row) == "factor"


def _is_open(lines: Lines, selection: Selection) -> bool:
    """Whether sectors pay for primary inputs, and the table does not show who gets that income."""
    weights = selection.weights
    rows = [line for line in selection.rows if line in weights]
    if not rows or weights.keys().isdisjoint(selection.columns):
        return False
    down, across = zip(*selection.sectors)
    paid = lines.take(rows, across)
    is_active = (paid.any(0) | selection.cells.intermediate.any(0)) & ~selection.products
    used = {*down, *across, *selection.rows, *selection.columns}
    idle_rows = [line for line in lines.rows if line.kind == "data" and line not in used]
    idle_columns = [line for line in lines.columns if line.kind == "data" and line not in used]
    incomes = np.abs(lines.take(rows + idle_rows, idle_columns)).sum()
    return bool(
        paid[:, is_active].any(0).sum() >= sectors.PAYING * is_active.sum()
        and incomes < _INCOMES_SHOWN * np.abs(paid).sum()
    )


def _is_rectangular(selection: Selection) -> bool:
    """Whether products or industries with no counterpart stand among the sectors, and spoil the
    identity. They must not pass for value added or final demand."""
    weights = selection.weights
    return not selection.choice.fits.all() and any(
        sectors[0].index < line.index < sectors[-1].index and line in weights
        for sectors, further in zip(zip(*selection.sectors), (selection.rows, selection.columns))
        for line in further
    )


def _is_proven(selection: Selection, by_label: bool) -> bool:
    """Most sectors fit, by more than chance. The last one does, and pays for value added, unlike a
    column of final demand."""
    cells, choice = selection.cells, selection.choice
    paid = cells.primary[choice.weights[: len(selection.rows)] != 0]
    surprise = cells.evidence(cells.sizes * choice.fits)
    return bool(
        choice.fits[-1]
        and paid[:, -1].any()
        and paid.sum() > _LEAST_PRIMARY * cells.intermediate.sum()
        and choice.fits.mean() >= _MOST_FIT
        and (by_label or surprise > _PROOF + _PROOF_PER_PRICE * choice.price)
    )


def _holds_total(flows: Array) -> bool:
    """Whether a line is nearly the sum of those before it, as rounding may hide a total."""
    return any(
        (np.abs(each[2:] - each.cumsum(0)[1:-1]).sum(1) < NEAR_SUM * np.abs(each[2:]).sum(1)).any()
        for each in (flows, flows.T)
    )
