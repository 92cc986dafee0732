"""Exact Jacobians of numpy code, by carrying derivatives along with the values.

Each entry of a `Dual` keeps its derivatives by a few nodes. The first nodes are the unknowns. A sum
over many entries makes a new node, whose derivatives by every unknown go in a table. So arrays over
cells are never spread out over all unknowns, and a Jacobian costs some tens of evaluations.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from cgerun.arrays import Array, Ints

_WIDEST = 24  # nodes for each entry; beyond that, the entries become nodes themselves

# For each function, its derivative by each argument, from the result and the arguments.
_SLOPES: dict[Any, Sequence[Callable[..., Any]]] = {
    np.add: (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    np.subtract: (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.maximum: (lambda y, a, b: a >= b, lambda y, a, b: a < b),
    np.minimum: (lambda y, a, b: a <= b, lambda y, a, b: a > b),
    np.negative: (lambda y, a: -1.0,),
    np.exp: (lambda y, a: y,),
    np.expm1: (lambda y, a: y + 1,),
    np.log: (lambda y, a: 1 / a,),
    np.log1p: (lambda y, a: 1 / (1 + a),),
    np.sinh: (lambda y, a: np.cosh(a),),
    np.arcsinh: (lambda y, a: 1 / np.hypot(1, a),),
}


def jacobian(function: Callable[[Array], Array], at: Array) -> Array:
    unknowns = Dual(at, np.arange(len(at))[None], np.ones((1, len(at))), _Table(len(at)))
    with np.errstate(all="ignore"):
        found: Any = function(unknowns)  # type: ignore[arg-type]
        return np.nan_to_num(found.spread(), copy=False, posinf=1e100, neginf=-1e100)


class _Table:
    """Each node's derivatives by the unknowns."""

    def __init__(self, unknowns: int) -> None:
        self.rows, self.count = np.empty((8 * unknowns + 200, unknowns)), 0
        self.add(np.eye(unknowns))

    def add(self, rows: Array) -> Ints:
        start, self.count = self.count, self.count + len(rows)
        if self.count > len(self.rows):
            kept, self.rows = self.rows[:start], np.empty((2 * self.count, rows.shape[1]))
            self.rows[:start] = kept
        self.rows[start : self.count] = rows
        return np.arange(start, self.count)


class Dual(NDArrayOperatorsMixin):
    """`nodes` and `slopes` have a column for each entry of `value`."""

    def __init__(self, value: Array, nodes: Ints, slopes: Array, table: _Table) -> None:
        self.value, self.nodes, self.slopes, self.table = value, nodes, slopes, table

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, chosen: Any) -> "Dual":
        return Dual(self.value[chosen], self.nodes[:, chosen], self.slopes[:, chosen], self.table)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> Any:
        values = [each.value if isinstance(each, Dual) else each for each in arguments]
        value = function(*values)
        if function is np.matmul:
            return self._node(value, values[1].T @ self.spread())
        if value.dtype == bool:
            return value
        slopes = (slope(value, *values) for slope in _SLOPES[function])
        parts = [
            each._times(slope, len(value))
            for each, slope in zip(arguments, slopes)
            if isinstance(each, Dual)
        ]
        if len(parts) == 1 or parts[0][0] is parts[1][0]:
            return Dual(
                value, parts[0][0], sum((each for _, each in parts[1:]), parts[0][1]), self.table
            )
        nodes, slopes_by_node = (np.concatenate(each) for each in zip(*parts))
        found = Dual(value, nodes, slopes_by_node, self.table)
        return found if len(found.nodes) <= _WIDEST else self._node(value, found.spread())

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> "Dual":
        if function is np.sum:
            return self._totals(np.zeros(len(self), dtype=int), 1)
        if function is np.bincount:
            return self._totals(arguments[0], arguments[2])
        if function is np.concatenate:
            parts = self._alike(arguments[0])
            return Dual(*(np.concatenate(each, axis=-1) for each in zip(*parts)), self.table)  # type: ignore[call-arg]
        if function is np.where:
            parts = self._alike(
                [np.atleast_1d(each) if np.isscalar(each) else each for each in arguments[1:]]
            )
            return Dual(*(np.where(arguments[0], *each) for each in zip(*parts)), self.table)  # type: ignore[call-arg]
        return NotImplemented

    def spread(self, group: Ints | None = None, count: int = 0) -> Array:
        """The derivatives by every unknown, of each entry or of each group's sum."""
        from scipy.sparse import csr_array

        group, count = (np.arange(len(self)), len(self)) if group is None else (group, count)
        order = np.argsort(group, kind="stable")
        slopes = self.slopes.T[order]
        is_used = (slopes != 0) & ~np.isnan(slopes)  # NaN is zero times infinity
        ends = np.cumsum(np.bincount(group[order], is_used.sum(1), count), dtype=int)
        parts = slopes[is_used], self.nodes.T[order][is_used], np.append(0, ends)
        return (
            csr_array(parts, shape=(count, self.table.count)) @ self.table.rows[: self.table.count]
        )

    def _times(self, slope: Any, length: int) -> tuple[Ints, Array]:
        nodes, slopes = self.nodes, self.slopes
        if len(self) != length:
            nodes, slopes = nodes.repeat(length, 1), slopes.repeat(length, 1)
        return nodes, slopes if isinstance(slope, float) and slope == 1 else slopes * slope

    def _node(self, value: Array, rows: Array) -> "Dual":
        return Dual(value, self.table.add(rows)[None], np.ones((1, len(value))), self.table)

    def _totals(self, group: Ints, count: int) -> "Dual":
        is_live = self.slopes.any(0)
        is_used = np.bincount(group[is_live], minlength=count) > 0
        nodes, place = np.zeros((1, count), dtype=int), np.cumsum(is_used) - 1
        if is_used.any():
            nodes[0, is_used] = self.table.add(
                self[is_live].spread(place[group[is_live]], is_used.sum())
            )
        return Dual(np.bincount(group, self.value, count), nodes, is_used[None] * 1.0, self.table)  # type: ignore[arg-type]

    @staticmethod
    def _alike(arrays: Sequence[Any]) -> list[Any]:
        """Each one's value, nodes and slopes, with the same number of nodes for all."""
        width, found = max(len(each.nodes) for each in arrays if isinstance(each, Dual)), []
        for each in arrays:
            nodes, slopes = np.zeros((width, len(each)), dtype=int), np.zeros((width, len(each)))
            if isinstance(each, Dual):
                nodes[: len(each.nodes)], slopes[: len(each.nodes)] = each.nodes, each.slopes
            found.append((each.value if isinstance(each, Dual) else each, nodes, slopes))
        return found
