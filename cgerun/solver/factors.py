"""A Jacobian, factored once so that it can be used many times."""

import numpy as np

from cgerun.arrays import Array

_SINGULAR = 1e-11  # the reciprocal of a condition number


class Factors:
    """`orientation` is the sign of the determinant, or 0 if that is too near zero to tell. It is
    the same all along a branch of roots, and the opposite past a turning point."""

    def __init__(self, jacobian: Array) -> None:
        from scipy.linalg import lapack

        self.row_scale = 1 / np.maximum(np.abs(jacobian).max(1), 1e-12)
        scaled = jacobian * self.row_scale[:, None]
        # LAPACK reads a C array as its transpose, which has the same determinant.
        self.lu, self.pivots, _ = lapack.dgetrf(scaled.T)
        is_regular = lapack.dgecon(self.lu, np.abs(scaled).sum(1).max())[0] > _SINGULAR
        flips = (self.pivots != np.arange(len(scaled))).sum() + (self.lu.diagonal() < 0).sum()
        self.orientation = (-1) ** int(flips) if is_regular else 0
        self.singular = None if is_regular else scaled
        if not is_regular:  # the shortest step that fits best, as in Levenberg's method
            normal = scaled.T @ scaled + 1e-12 * np.eye(len(scaled))
            self.lu, self.pivots, _ = lapack.dgetrf(normal)

    def solve(self, residual: Array) -> Array:
        from scipy.linalg import lapack

        scaled = residual * self.row_scale
        right = scaled if self.singular is None else scaled @ self.singular
        return lapack.dgetrs(self.lu, self.pivots, right, trans=1)[0]
