"""Exact Jacobians of numpy code, by carrying derivatives along with the values.

Each entry of a `Dual` keeps its derivatives by a few nodes. The first nodes are the unknowns. A sum
over many entries makes a new node, whose derivatives by every unknown go in a table. So arrays over
cells are never spread out over all unknowns, and a Jacobian costs some tens of evaluations.

A `Dual` stands for an array with one axis. It takes arithmetic, indexing, `@`, and the functions in
`_SLOPES` and `_FUNCTIONS`. Anything else raises a TypeError, and never gives a wrong derivative.
"""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from cgerun.arrays import Array, Ints

_STEEPEST = 1e100  # stands for an infinite derivative
_WIDEST = 24  # nodes for each entry; beyond that, the entries become nodes themselves

# For each function, its derivative by each argument, from the result and the arguments.
_SLOPES: dict[Any, Sequence[Callable[..., Any]]] = {
    np.add: (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    np.subtract: (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.power: (lambda y, a, b: b * a ** (b - 1.0), lambda y, a, b: y * np.log(a)),
    np.maximum: (lambda y, a, b: a >= b, lambda y, a, b: a < b),
    np.minimum: (lambda y, a, b: a <= b, lambda y, a, b: a > b),
    np.negative: (lambda y, a: -1.0,),
    np.positive: (lambda y, a: 1.0,),
    np.absolute: (lambda y, a: np.sign(a),),
    np.sqrt: (lambda y, a: 0.5 / y,),
    np.square: (lambda y, a: 2 * a,),
    np.exp: (lambda y, a: y,),
    np.expm1: (lambda y, a: y + 1,),
    np.log: (lambda y, a: 1 / a,),
    np.log1p: (lambda y, a: 1 / (1 + a),),
    np.sinh: (lambda y, a: np.cosh(a),),
    np.arcsinh: (lambda y, a: 1 / np.hypot(1, a),),
}


def jacobian(function: Callable[[Array], Array], at: Array) -> Array:
    unknowns = Dual(at, np.arange(len(at))[None], np.ones((1, len(at))), _Nodes(len(at)))
    with np.errstate(all="ignore"):
        values: Any = function(unknowns)  # type: ignore[arg-type]
        return np.nan_to_num(values.spread(), copy=False, posinf=_STEEPEST, neginf=-_STEEPEST)


def _refuse(what: str) -> NoReturn:
    raise TypeError(f"The solver cannot differentiate {what}. See cgerun/solver/dual.py.")


class _Nodes:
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

    def __init__(self, value: Array, nodes: Ints, slopes: Array, table: _Nodes) -> None:
        self.value, self.nodes, self.slopes, self.table = value, nodes, slopes, table

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, chosen: Any) -> "Dual":
        """One entry is an array of one, which broadcasts as a number does."""
        chosen = [chosen] if isinstance(chosen, int | np.integer) else chosen
        if (value := self.value[chosen]).ndim != 1:
            _refuse("an array with more than one axis")
        return Dual(value, self.nodes[:, chosen], self.slopes[:, chosen], self.table)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _refuse("a variable that is made a plain array or number, or is tested with `if`")

    __float__ = __bool__ = __array__

    def sum(self, *, keepdims: bool = True) -> "Dual":
        return self.totals(np.zeros(len(self), dtype=int), 1)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            _refuse(f"np.{function.__name__} with `{method}`, or in place")
        if function is np.matmul:
            return _product(*arguments)
        values = [each.value if isinstance(each, Dual) else each for each in arguments]
        value = function(*values)
        if value.dtype == bool:
            return value
        if function not in _SLOPES or value.ndim != 1:
            _refuse(f"np.{function.__name__} with {value.ndim} axes")
        parts = [
            each._times(slope(value, *values), len(value))
            for each, slope in zip(arguments, _SLOPES[function])
            if isinstance(each, Dual)
        ]
        if len(parts) == 1 or parts[0][0] is parts[1][0]:
            slopes = sum((each for _, each in parts[1:]), parts[0][1])
            return Dual(value, parts[0][0], slopes, self.table)
        nodes, slopes = (np.concatenate(each) for each in zip(*parts))
        joined = Dual(value, nodes, slopes, self.table)
        return joined if len(nodes) <= _WIDEST else self.node(value, joined.spread())

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> "Dual":
        if function not in _FUNCTIONS:
            _refuse(f"np.{function.__name__}")
        return _FUNCTIONS[function](*arguments, **options)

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

    def node(self, value: Array, rows: Array) -> "Dual":
        return Dual(value, self.table.add(rows)[None], np.ones((1, len(value))), self.table)

    def totals(self, group: Ints, count: int) -> "Dual":
        is_live = self.slopes.any(0)
        is_used = np.bincount(group[is_live], minlength=count) > 0
        nodes, place = np.zeros((1, count), dtype=int), np.cumsum(is_used) - 1
        if is_used.any():
            nodes[0, is_used] = self.table.add(
                self[is_live].spread(place[group[is_live]], is_used.sum())
            )
        return Dual(np.bincount(group, self.value, count), nodes, is_used[None] * 1.0, self.table)  # type: ignore[arg-type]


def _product(left: Any, right: Any) -> Dual:
    """left @ right, of which one may be a matrix."""
    if isinstance(left, Dual) and isinstance(right, np.ndarray) and right.ndim == 2:
        return left.node(left.value @ right, right.T @ left.spread())
    if isinstance(left, np.ndarray) and left.ndim == 2:
        return right.node(left @ right.value, left @ right.spread())
    return (left * right).sum()


def _entrywise(combine: Callable[[Any], Any], arrays: Sequence[Any]) -> Dual:
    """Combine the arrays' values, nodes and slopes alike, once all have as many nodes."""
    duals = [each for each in arrays if isinstance(each, Dual)]
    width, parts = max(len(each.nodes) for each in duals), []
    for each in arrays:
        value = each.value if isinstance(each, Dual) else np.atleast_1d(each)
        nodes, slopes = np.zeros((width, len(value)), dtype=int), np.zeros((width, len(value)))
        if isinstance(each, Dual):
            nodes[: len(each.nodes)], slopes[: len(each.nodes)] = each.nodes, each.slopes
        parts.append((value, nodes, slopes))
    value, nodes, slopes = map(combine, zip(*parts))
    if value.ndim != 1:
        _refuse("an array with more than one axis")
    return Dual(value, nodes, slopes, duals[0].table)


def _concatenate(arrays: Sequence[Any]) -> Dual:
    return _entrywise(lambda each: np.concatenate(each, axis=-1), arrays)


def _where(condition: Any, *choices: Any) -> Dual:
    mask = np.asarray(condition)
    return _entrywise(lambda each: np.where(mask, *each), choices)


def _bincount(group: Ints, weights: Dual, minlength: int = 0) -> Dual:
    return weights.totals(group, max(minlength, int(group.max(initial=-1)) + 1))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sum: Dual.sum,
    np.mean: lambda values: values.sum() / len(values),
    np.dot: _product,
    np.bincount: _bincount,
    np.concatenate: _concatenate,
    np.append: lambda first, second: _concatenate([first, second]),
    np.where: _where,
    np.clip: lambda values, low, high: np.minimum(np.maximum(values, low), high),
}
