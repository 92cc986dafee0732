"""A Jacobian, factored once so that it can be used many times."""

import copy

import numpy as np

from cgerun.arrays import Array

_SINGULAR = 1e-11  # the reciprocal of a condition number
_FLAT = 1e-12  # a row whose derivatives are all below this is not scaled further
_DAMPING = 1e-12  # of a step, where the Jacobian is singular


class Factorization:
    """`orientation` is the sign of the determinant, or 0 if that is too near zero to tell. It is
    the same all along a branch of roots, and the opposite past a turning point."""

    def __init__(self, jacobian: Array) -> None:
        from scipy.linalg import lapack

        self.row_scale = 1 / np.maximum(np.abs(jacobian).max(1), _FLAT)
        scaled = jacobian * self.row_scale[:, None]
        # LAPACK reads a C array as its transpose, which has the same determinant.
        self.lu, self.pivots, _ = lapack.dgetrf(scaled.T)
        is_regular = lapack.dgecon(self.lu, np.abs(scaled).sum(1).max())[0] > _SINGULAR
        self.orientation = self._sign() if is_regular else 0
        self.singular = None if is_regular else scaled
        if not is_regular:  # the shortest step that fits best, as in Levenberg's method
            normal = scaled.T @ scaled + _DAMPING * np.eye(len(scaled))
            self.lu, self.pivots, _ = lapack.dgetrf(normal)

    def _sign(self) -> int:
        flips = (self.pivots != np.arange(len(self.lu))).sum() + (self.lu.diagonal() < 0).sum()
        return (-1) ** int(flips)

    def slack_direction(self) -> Array:
        """For a singular Jacobian: a change in the unknowns that leaves the residuals as they are,
        with 1 as its largest entry. It is found by inverse iteration."""
        from scipy.linalg import lapack

        direction = np.random.default_rng(0).normal(size=len(self.lu))
        for _ in range(2):
            direction = lapack.dgetrs(self.lu, self.pivots, direction)[0]
        return direction / np.abs(direction).max()

    def nearby(self, scaled: Array) -> "Factorization":
        """Those of a like matrix, whose rows are scaled already. They only guide a search, so
        single precision serves, at a third of the cost."""
        from scipy.linalg import lapack

        other = copy.copy(self)
        other.lu, other.pivots, _ = lapack.sgetrf(scaled.T, overwrite_a=True)
        other.orientation = other._sign()
        return other

    def solve(self, residual: Array) -> Array:
        """For one residual, or for each row of several."""
        from scipy.linalg import lapack

        scaled = residual * self.row_scale
        right = scaled if self.singular is None else scaled @ self.singular
        solver = lapack.dgetrs if self.lu.dtype == float else lapack.sgetrs
        return solver(self.lu, self.pivots, right.T, trans=1)[0].T.astype(float, copy=False)
