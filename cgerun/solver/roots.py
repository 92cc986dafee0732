"""Find a root of a square system with scipy, and judge convergence on the residuals alone."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from cgerun.arrays import Array, Ints

METHODS = ("auto", "hybr", "krylov", "least_squares")
AIM, ACCEPT = 1e-12, 1e-10
SMALL, DENSE = 130, 1500  # unknowns up to which a full Jacobian is quickest, and affordable

Residual = Callable[[Array], Array]


class OutOfEvaluations(Exception):
    """The caller's limit on evaluations was reached."""


class _Stop(Exception):
    """Ends a scipy routine that has converged, or has had its share of evaluations."""


@dataclass
class Finder:
    """Solves one system after another, counting evaluations and keeping what it has learnt."""

    method: str = "auto"
    limit: int | None = None
    evaluations: int = 0
    used: str = "none"
    jacobian: Array | None = field(default=None, repr=False)  # a guess for the next solve

    def root(
        self, residual: Residual, start: Array, blocks: Ints, last_resort: bool = False
    ) -> Array | None:
        """Unknowns with the same number in `blocks` depend mostly on each other; -1 is no block."""
        size = len(start)
        if self.method != "auto":
            methods = [self.method]
        elif last_resort:
            methods = ["hybr"] * (SMALL < size <= DENSE) + ["least_squares"] * (size <= 300)
        else:
            methods = ["hybr" if size <= SMALL or self.jacobian is not None else "krylov"]
        for method in methods:
            found = self._attempt(method, residual, start, blocks, last_resort)
            if found is not None:
                return found
        return None

    def differentiate(self, residual: Residual, at: Array) -> Array:
        """The Jacobian, by forward differences."""
        here, step = self._count(residual, at), 1e-7
        return (
            np.array([self._count(residual, at + step * unit) - here for unit in np.eye(len(at))]).T
            / step
        )

    def _count(self, residual: Residual, at: Array) -> Array:
        if self.limit is not None and self.evaluations >= self.limit:
            raise OutOfEvaluations
        self.evaluations += 1
        with np.errstate(all="ignore"):
            values = residual(at)
        return (
            values
            if np.isfinite(values).all()
            else np.nan_to_num(values, nan=1e6, posinf=1e6, neginf=-1e6)
        )

    def _attempt(
        self, method: str, residual: Residual, start: Array, blocks: Ints, thorough: bool
    ) -> Array | None:
        from scipy import optimize

        best, least, known = start, np.inf, self.jacobian
        patience, stalled, mark = (160 if method == "krylov" else 20), 0, np.inf
        end = self.evaluations + (
            600 if method == "krylov" else 150 + (8 if thorough else 2) * len(start)
        )
        fresh_at = start
        last: tuple[Array, Array] | None = None

        def watched(at: Array) -> Array:
            nonlocal best, least, last, stalled, mark
            if last and np.array_equal(at, last[0]):
                return last[1].copy()
            values = self._count(residual, at)
            last, worst = (at.copy(), values.copy()), np.abs(values).max()
            if worst < least:
                best, least = last[0], worst
            size = float(values @ values)
            stalled, mark = (0, size) if size < mark / 2 else (stalled + 1, mark)
            if least <= AIM or self.evaluations > end or stalled > patience:
                raise _Stop
            return values

        def jacobian(at: Array) -> Array:
            nonlocal fresh_at
            if self.jacobian is None or not np.array_equal(at, fresh_at):
                self.jacobian, fresh_at = self.differentiate(residual, at), at.copy()
            return self.jacobian

        self.jacobian = None if thorough else known
        with (
            suppress(_Stop, ValueError, ArithmeticError),
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
        ):
            warnings.simplefilter("ignore")
            if method == "hybr":
                optimize.root(
                    watched,
                    start,
                    jac=jacobian,
                    method="hybr",
                    options={"xtol": 1e-15, "factor": 10},
                )
            elif method == "krylov":
                inner = {
                    "inner_M": _block_inverse(watched, start, blocks),
                    "method": "gmres",
                    "inner_maxiter": 80,
                    "rdiff": 1e-7,
                }
                optimize.root(
                    watched,
                    start,
                    method="krylov",
                    options={"fatol": AIM, "maxiter": 25, "jac_options": inner},
                )
            else:
                optimize.least_squares(watched, start, jacobian, ftol=1e-10, xtol=1e-15, gtol=None)
        if least > ACCEPT:
            self.jacobian = known
            return None
        self.used = method if least > 0 or self.used == "none" else self.used
        return best


def _block_inverse(residual: Residual, at: Array, blocks: Ints) -> object:
    """A preconditioner: the inverse of the Jacobian's diagonal blocks. One evaluation measures the
    same column of every block, with random signs so that the effects of other blocks cancel."""
    from scipy.sparse.linalg import LinearOperator

    members = np.flatnonzero(blocks >= 0)
    members = members[np.argsort(blocks[members], kind="stable")]
    _, first, block = np.unique(blocks[members], return_index=True, return_inverse=True)
    slot = np.arange(len(members)) - first[block]
    width = int(slot.max()) + 1
    matrices = np.tile(np.eye(width), (len(first), 1, 1))
    here, random = residual(at), np.random.default_rng(0)
    for column in range(width):
        signs, step = random.choice([-1e-6, 1e-6], len(first)), np.zeros(len(at))
        step[members[slot == column]] = signs[block[slot == column]]
        measured = np.isin(block, block[slot == column])
        change = (residual(at + step) - here)[members] / signs[block]
        matrices[block[measured], slot[measured], column] = change[measured]
    left, singular, right = np.linalg.svd(matrices)
    inverses = np.einsum("bji,bj,bkj->bik", right, 1 / np.maximum(singular, 0.01), left)

    def apply(vector: Array) -> Array:
        padded, out = np.zeros((len(first), width)), np.array(vector, dtype=float).ravel()
        padded[block, slot] = out[members]
        out[members] = np.einsum("bij,bj->bi", inverses, padded)[block, slot]
        return out

    return LinearOperator((len(at), len(at)), apply, dtype=float)
