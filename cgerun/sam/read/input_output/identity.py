"""Choose a table's lines by the accounting identity: each sector's costs equal its sales.

Each row below the sectors and each column beside them counts once, is left out, or is subtracted.
Labels and sums give a first guess at these weights. A departure from it has a price, and is made
only if it closes gaps that are worth more. docs/input-output.md explains the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam.matrix import TINY
from cgerun.sam.read.totals import NEAR_SUM, SAMPLE, last_digit

WEIGHTS = np.array([0, 1, -1])  # a line's price for each stands in this order
_BREADTH = 200  # how many partial choices the search keeps
MOST_LINES = 150  # beyond which the first guess stands
_DIGIT_ERROR = 0.3  # the standard error of a rounded figure, in units of its last digit
_PRECISION, _FLOOR = 1e-5, 1e-9  # of a sector's size, and of the largest
ROUNDINGS, _OTHER_OUTPUT = 4, 3  # times the rounding: within which figures agree, or outputs do
_FRESH = 0.8  # the share of cells in which two equal lines must agree
_SECTOR_WEIGHT, _TABLE_WEIGHT = 0.7, 2.5  # of gaps against prices; each of many sectors counts less
_SLACKS = (0, 0.02)  # the second search allows for a table that is out of balance


@dataclass(frozen=True)
class Quadrants:
    """The cells that enter the identity."""

    intermediate: Array  # sector by sector
    primary: Array  # further row by sector
    final: Array  # further column by sector
    slack: float = 0.0  # how far off each figure may be, as a share, in a table that is not exact

    @cached_property
    def lines(self) -> Array:
        """What each further line adds to each sector's costs less its sales."""
        return np.vstack([self.primary, -self.final])

    @cached_property
    def sizes(self) -> Array:
        gross = np.abs(self.intermediate)
        return gross.sum(0) + gross.sum(1) + np.median(np.abs(self.lines), axis=0)

    @cached_property
    def rounding(self) -> Array:
        """The gap that rounding for print may leave in each sector."""
        filled = self.intermediate != 0
        count = filled.sum(0) + filled.sum(1) + np.count_nonzero(self.lines, axis=0)
        unit = last_digit(np.append(self.intermediate[:SAMPLE, :SAMPLE], self.primary[:1]))
        floor = _FLOOR * self.sizes.max() + TINY
        return _DIGIT_ERROR * unit * np.sqrt(count) + (_PRECISION + self.slack) * self.sizes + floor

    def gaps(self, weights: Array) -> Array:
        return self.intermediate.sum(0) - self.intermediate.sum(1) + weights @ self.lines

    def outputs(self, weights: Array) -> Array:
        return self.intermediate.sum(0) + weights[: len(self.primary)] @ self.primary

    def evidence(self, gaps: Array) -> Array:
        """How much such gaps tell against a choice. One wrong cell counts for little."""
        weight = min(_SECTOR_WEIGHT, _TABLE_WEIGHT / np.sqrt(len(self.rounding)))
        return weight * np.log1p((gaps / self.rounding) ** 2).sum(-1)

    def equal(self, lines: Array, line: Array) -> Mask:
        """Which of the lines are the same as one, but for rounding and a few stale cells."""
        off = np.abs(lines - line)
        mostly = (off <= ROUNDINGS * self.rounding).mean(-1) >= _FRESH
        return mostly & (off.sum(-1) <= NEAR_SUM * np.abs(line).sum())


@dataclass(frozen=True)
class Weighting:
    weights: Array
    price: float
    fits: Mask  # the sectors whose costs and sales agree, but for rounding
    rival: Array | None  # weights that fit about as well, and give other outputs


@np.errstate(over="ignore")  # a gap too large to square rules its choice out
def choose(table: Quadrants, prices: Array) -> Weighting:
    """The weights whose price and gaps together are least. `prices` has a row for each line."""
    options = prices.argmin(1)[None]
    is_settled = (np.abs(table.gaps(WEIGHTS[options[0]])) <= table.rounding).all()
    if not is_settled and len(prices) <= MOST_LINES:
        scales = (table.rounding + slack * table.sizes for slack in _SLACKS)
        options = np.vstack([options, *(_search(table, prices, scale) for scale in scales)])
    weights, price = WEIGHTS[options], prices[np.arange(len(prices)), options].sum(1)
    score = price + table.evidence(table.gaps(weights))
    # The flows between sectors may happen to balance alone, but that is no reading of the table.
    rows = len(table.primary)
    is_whole = (weights[:, :rows] @ table.primary.sum(1) > 0) & weights[:, rows:].any(1)
    score[is_whole[0] & ~is_whole] = np.inf
    best = int(score.argmin())
    outputs = table.outputs(weights[best])
    rivals = (
        weights[i]
        for i in np.flatnonzero(score < score[best] + 1)
        if (np.abs(table.outputs(weights[i]) - outputs) > _OTHER_OUTPUT * table.rounding).any()
    )
    fits = np.abs(table.gaps(weights[best])) <= ROUNDINGS * table.rounding
    return Weighting(weights[best], float(price[best]), fits, next(rivals, None))


def _search(table: Quadrants, prices: Array, scale: Array) -> Array:
    """Promising choices, as places in WEIGHTS. It is least squares in whole numbers: a QR
    factorisation lets the lines be settled one at a time, the largest first."""
    count = len(prices)
    order = np.argsort(np.abs(table.lines / scale).sum(1), kind="stable")
    lines, first_guess = table.lines[order] / scale, WEIGHTS[prices.argmin(1)][order]
    system = np.vstack([lines.T, np.eye(count)])
    wanted = np.concatenate([-table.gaps(np.zeros(count)) / scale, first_guess])
    triangle = np.linalg.qr(np.column_stack([system, wanted]))[1]
    options, misfit = np.zeros((1, count), dtype=int), np.zeros(1)
    for i in reversed(range(count)):
        left = triangle[i, -1] - WEIGHTS[options] @ triangle[i, :-1]
        tried = misfit[:, None] + (left[:, None] - triangle[i, i] * WEIGHTS) ** 2 + prices[order[i]]
        kept = np.argsort(tried, axis=None, kind="stable")[:_BREADTH]
        options, misfit = options[kept // len(WEIGHTS)], tried.ravel()[kept]
        options[:, i] = kept % len(WEIGHTS)
    return options[np.isfinite(misfit)][:, np.argsort(order)]
