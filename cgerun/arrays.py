"""Array types, and the few operations that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
ROUNDING = 1e-9  # a sum below this share of its terms is taken for zero


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Array:
    """top / bottom, or `otherwise` where bottom is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    return np.divide(top, bottom, out=out, where=np.not_equal(bottom, 0))


def total(values: Array) -> Array:
    """The sum, as an array of one number."""
    return np.sum(values, keepdims=True)


def total_by(group: Ints, values: Array, count: int) -> Array:
    """The sum of `values` in each of `count` groups."""
    return np.bincount(group, values, count) if len(group) else np.zeros(count)  # type: ignore[return-value]


def or_one(values: Array) -> Array:
    """With 1 in the place of each zero, so that it is safe to divide by."""
    return np.where(values == 0, 1.0, values)
