"""Balance a SAM by the least change to its cells.

Cross-entropy multiplies each cell by exp(±(λ_payer − λ_receiver)), the sign being the cell's own:
generalised RAS (Junius and Oosterhaven, 2003), which keeps signs and zeros. Newton's method finds
the λ. Its first step alone is least squares weighted by the size of each cell.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio, total_by
from cgerun.errors import InputError, counted, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable, amount

METHODS = ("cross-entropy", "least-squares")
# Gaps, as shares of an account: where the search stops, and what is too small to mention.
_EXACT, _NEGLIGIBLE = 1e-13, 1e-10
_UNTOUCHED = 10 * _EXACT  # a table that is this close is left as it is
_NEWTON_STEPS, _REFINEMENTS = 100, 3  # for cross-entropy, and for least squares
_RIDGE = 1e-15  # keeps Newton's matrix from being singular
_QUICK_COMPONENTS = 8  # with more, scipy finds them
_CELLS_SHOWN, _CONFLICTS_SHOWN = 5, 4


def close_rounding(table: InputTable) -> InputTable:
    """A table that is in balance but for rounding, balanced exactly."""
    if (np.abs(table.sam.gaps) <= _UNTOUCHED * table.sam.sizes).all():
        return table
    mended = balance(table, "least-squares")
    change = np.abs(mended.sam.values - table.sam.values).max()
    if (np.abs(table.sam.gaps) <= _NEGLIGIBLE * table.sam.sizes).all():
        return mended
    text = f"Rounding gaps were closed; no cell changed by more than {change:.2g}."
    return mended.noting(Notice("rounding_closed", text))


def move_negatives(table: InputTable) -> InputTable:
    """Each negative payment as a positive one the other way."""
    if table.layout == "signed":
        problem = "In a signed matrix negative cells are purchases. Leave them where they are."
        raise InputError(problem, kind="bad_option")
    values = table.sam.values
    moved = table.with_values(np.maximum(values, 0) + np.maximum(-values, 0).T)
    np.fill_diagonal(moved.sam.values, np.diag(values))
    rows, columns = np.nonzero((values < 0) & ~np.eye(len(values), dtype=bool))
    text = f"{counted(len(rows), 'negative cell')} went to the opposite cell."
    return _noting(moved, "negatives_moved", text, rows, columns)


def _noting(table: InputTable, kind: str, text: str, rows: Ints, columns: Ints) -> InputTable:
    """With a notice about these cells."""
    names = table.sam.names
    cells = [(names[r], names[c]) for r, c in zip(rows, columns)]
    accounts = tuple(dict.fromkeys(name for cell in cells for name in cell))
    return table.noting(Notice(kind, text, accounts, cells=table.places.addresses(cells)))


def balance(
    table: InputTable,
    method: str = "cross-entropy",
    targets: Mapping[int, float] | None = None,
    locked: Collection[tuple[int, int]] = (),
) -> InputTable:
    """`targets` holds totals by account, and `locked` the cells that may not change."""
    targets, names = targets or {}, table.sam.names
    values, count = table.sam.values.copy(), len(names)
    # An account with a target is two nodes, a row that takes it in and a column that pays it out.
    column_node = np.arange(count)
    column_node[list(targets)] = count + np.arange(len(targets))
    owner = np.array([*range(count), *targets], dtype=int)
    wanted = np.zeros(len(owner))
    wanted[list(targets)], wanted[count:] = list(targets.values()), [-t for t in targets.values()]
    free = values != 0
    for row, column in locked:
        free[row, column] = False
        np.add.at(wanted, [row, column_node[column]], [-values[row, column], values[row, column]])
    rows, columns = np.nonzero(free)
    heads, tails, start = rows, column_node[columns], values[rows, columns]
    if method == "cross-entropy" and not wanted.any():
        stranded = _stranded(heads, tails, start, len(owner))
        if stranded.any():
            lost = rows[stranded], columns[stranded]
            cells = listed((f"{names[r]} from {names[c]}" for r, c in zip(*lost)), _CELLS_SHOWN)
            text = f"Nothing could offset these cells, so they became zero: {cells}."
            table = _noting(table, "cells_zeroed", text, *lost)
            start = np.where(stranded, 0, start)
        if stranded.all():
            problem = "has no circular flow, so only zeros would balance it. Check its cells."
            raise InputError(f"{table.place} {problem}", kind="no_circular_flow")
    fitted, misfit = _fit(heads, tails, start, wanted, method == "cross-entropy")
    if misfit.max() > _NEGLIGIBLE:
        nodes = np.argsort(-misfit)[:_CONFLICTS_SHOWN]
        worst = dict.fromkeys(names[owner[i]] for i in nodes if misfit[i] > _NEGLIGIBLE)
        raise InputError(
            f"{table.place} cannot be balanced with these zeros, signs, targets and locked cells: "
            f"they conflict at {listed(worst)} (by "
            f"{amount(np.abs(_net(heads, tails, fitted, wanted)).max())}). "
            "Change a target or unlock a cell.",
            kind="cannot_balance",
            accounts=worst,
        )
    values[rows, columns] = fitted
    if (flipped := fitted * start < 0).any():
        text = f"{counted(int(flipped.sum()), 'cell')} changed sign."
        table = _noting(table, "signs_changed", text, rows[flipped], columns[flipped])
    return replace(table.with_values(values), stated=None)


def _components(heads: Ints, tails: Ints, count: int, connection: str) -> Ints:
    """Each node's connected component. Nearly every SAM has one, and a few loose accounts, and
    finding those here takes far less time than importing scipy."""
    if connection == "weak":
        heads, tails = np.append(heads, tails), np.append(tails, heads)
    component, left = np.arange(count), heads != tails
    for _ in range(_QUICK_COMPONENTS):
        if not left.any():
            return component
        to, by = heads[left], tails[left]
        hub = int(np.bincount(to).argmax())
        is_linked = _reached(hub, to, by, count) & _reached(hub, by, to, count)
        component[is_linked] = hub
        left &= ~is_linked[heads] & ~is_linked[tails]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(heads)), (tails, heads)), shape=(count, count))
    return connected_components(graph, connection=connection)[1]


def _reached(start: int, heads: Ints, tails: Ints, count: int) -> Mask:
    reached, before = np.arange(count) == start, 0
    while before < (before := int(reached.sum())):
        reached[heads[reached[tails]]] = True
    return reached


def _stranded(heads: Ints, tails: Ints, values: Array, count: int) -> Mask:
    """Payments that no chain of payments leads back from. They are zero in any balanced SAM."""
    to, by = np.where(values > 0, [heads, tails], [tails, heads])
    circle = _components(to, by, count, "strong")
    return circle[heads] != circle[tails]


def _net(heads: Ints, tails: Ints, values: Array, wanted: Array) -> Array:
    return total_by(heads, values, len(wanted)) - total_by(tails, values, len(wanted)) - wanted


def _fit(
    heads: Ints, tails: Ints, start: Array, wanted: Array, entropy: bool
) -> tuple[Array, Array]:
    """The adjusted cells, and each node's remaining gap relative to its size."""
    count, values = len(wanted), start
    between = (heads != tails) & (start != 0)
    group = _components(heads[between], tails[between], count, "weak")
    size = total_by(heads, np.abs(start), count) + total_by(tails, np.abs(start), count)
    size += np.abs(wanted)
    largest_first = np.argsort(-size)
    moving = np.ones(count, dtype=bool)  # each group of linked nodes has one λ to spare
    moving[largest_first[np.unique(group[largest_first], return_index=True)[1]]] = False
    misfit = ratio(np.abs(_net(heads, tails, values, wanted)), size)
    for _ in range(_NEWTON_STEPS if entropy else _REFINEMENTS):
        if misfit[moving].max(initial=0) < _EXACT:
            break
        weights = np.abs(values if entropy else start) * between
        links = total_by(heads * count + tails, weights, count * count).reshape(count, count)
        links = -(links + links.T)
        scale = ratio(1, np.sqrt(-links.sum(1)))
        links *= scale * scale[:, None]
        np.fill_diagonal(links, 1 + _RIDGE)
        potential, gaps = np.zeros(count), _net(heads, tails, values, wanted) * scale
        try:
            potential[moving] = np.linalg.solve(links[np.ix_(moving, moving)], gaps[moving])
        except np.linalg.LinAlgError:
            break
        potential *= scale
        step = (potential[tails] - potential[heads]) * np.sign(start)
        if entropy:
            values = values * np.exp(step / max(1, np.abs(step).max()))
        else:
            values = values + start * step
        misfit = ratio(np.abs(_net(heads, tails, values, wanted)), size)
    return values, misfit
