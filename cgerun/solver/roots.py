"""Find a root of a square system with scipy, and judge convergence on the residuals alone."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.solver import dual
from cgerun.solver.factors import Factorization
from cgerun.solver.precondition import cluster_inverse

METHODS = ("auto", "hybr", "krylov", "least_squares")
AIM, ACCEPT = 1e-12, 1e-10
DENSE = 1500  # unknowns up to which a full Jacobian is affordable
_FAR = 1e6  # stands for a residual that is not finite
# Evaluations without progress before a run stops: from fresh factors, stale ones, or none.
_PATIENCE = {"fresh": 5, "stale": 3, "other": 20}
_KRYLOV_EFFORT = 160, 600  # its patience, and its most evaluations
_NEAR = 1e-3  # a sum of squared residuals
_LAST_RESORTS = {"hybr": 400, "least_squares": 100}  # with the most unknowns that each can afford

Residual = Callable[[Array], Array]
_MOST_RENEWALS = 6  # of the factors, for one root


@dataclass(frozen=True)
class Problem:
    residual: Residual
    clusters: Ints | None = None  # unknowns with the same number depend mostly on each other
    derivative: Residual | None = None  # the Jacobian, where the residual cannot take a Dual

    def jacobian(self, at: Array) -> Array:
        return self.derivative(at) if self.derivative else dual.jacobian(self.residual, at)


class OutOfEvaluations(Exception):
    """The caller's limit on evaluations was reached."""


class _Stop(Exception):
    """Ends a scipy routine that has converged, or no longer gains."""


@dataclass
class Finder:
    """Solves one system after another, counting evaluations and keeping what it has learnt."""

    method: str = "auto"
    limit: int | None = None
    evaluations: int = 0  # a Jacobian counts as one
    used: str = "none"
    factors: Factorization | None = field(
        default=None, repr=False
    )  # of a Jacobian near the next root

    def has_jacobian(self, size: int) -> bool:
        return size <= DENSE and self.method != "krylov"

    def root(self, problem: Problem, start: Array, last_resort: bool = False) -> Array | None:
        size, known = len(start), self.factors
        if self.method != "auto":
            methods = [self.method]
        elif size > DENSE:
            methods = [] if last_resort else ["anderson", "krylov"]
        elif last_resort:
            methods = [method for method, most in _LAST_RESORTS.items() if size <= most]
        else:
            methods = ["broyden1"]
        for method in methods:
            run = (
                self._broyden(problem, start)
                if method == "broyden1"
                else self._run(method, problem, start)
            )
            if run.least <= ACCEPT:
                self.used = method if run.least > 0 or self.used == "none" else self.used
                return run.best
        self.factors = known
        return None

    def evaluate(self, function: Residual, at: Array) -> Array:
        if self.limit is not None and self.evaluations >= self.limit:
            raise OutOfEvaluations
        self.evaluations += 1
        with np.errstate(all="ignore"):
            values = function(at)
        is_finite = np.isfinite(values).all()
        return values if is_finite else np.nan_to_num(values, nan=_FAR, posinf=_FAR, neginf=-_FAR)

    def factor(self, problem: Problem, at: Array) -> Factorization:
        self.factors = Factorization(self.evaluate(problem.jacobian, at))
        return self.factors

    def _broyden(self, problem: Problem, start: Array) -> "_Run":
        """Broyden's method, from the factors at hand. When it stalls, they are renewed."""
        has_leapt = False
        for _ in range(_MOST_RENEWALS):
            is_fresh = self.factors is None
            if is_fresh:
                self.factor(problem, start)
            run = self._run("broyden1", problem, start, _PATIENCE["fresh" if is_fresh else "stale"])
            if run.least <= (ACCEPT if is_fresh else 10 * AIM):
                break
            nearest = run.nearest
            if is_fresh and run.lowest > run.first / 4:
                if has_leapt or run.lowest > _NEAR or not self.factors:
                    break
                # So near a root, a stall means a corner. A full step gets to its other side.
                nearest = nearest - self.factors.solve(self.evaluate(problem.residual, nearest))
                has_leapt = True
            start, self.factors = nearest, None
        return run

    def _run(
        self, method: str, problem: Problem, start: Array, patience: int = _PATIENCE["other"]
    ) -> "_Run":
        from scipy import optimize

        patience, most = _KRYLOV_EFFORT if method == "krylov" else (patience, 10 * patience + 30)
        run = _Run(lambda at: self.evaluate(problem.residual, at), start, patience, most)

        def jacobian(at: Array) -> Array:
            return self.evaluate(problem.jacobian, at)

        with (
            suppress(_Stop, ValueError, ArithmeticError),
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
        ):
            warnings.simplefilter("ignore")
            if method == "broyden1" and (factors := self.factors):
                # Seen through the factors, the Jacobian is near the identity.
                options = {"fatol": 0, "maxiter": most, "jac_options": {"alpha": -1}}
                optimize.root(
                    lambda at: factors.solve(run(at)), start, method=method, options=options
                )
            elif method == "anderson":  # a third of krylov's evaluations, where it converges
                inverse = cluster_inverse(run, start, problem.clusters)
                options = {"fatol": 0, "maxiter": most, "line_search": None}
                options["jac_options"] = {"alpha": -1, "M": 30, "w0": 1e-6}
                optimize.root(lambda at: inverse(run(at)), start, method=method, options=options)
            elif method == "hybr":
                optimize.root(run, start, jac=jacobian, options={"xtol": 1e-15, "factor": 10})
            elif method == "krylov":
                inner = {"method": "gmres", "inner_maxiter": 80, "rdiff": 1e-7}
                inner["inner_M"] = cluster_inverse(run, start, problem.clusters)
                options = {"fatol": AIM, "maxiter": 25, "jac_options": inner}
                optimize.root(run, start, method=method, options=options)
            else:
                optimize.least_squares(run, start, jacobian, ftol=1e-10, xtol=1e-15, gtol=None)
        return run


class _Run:
    """A residual function that keeps the best point, and stops the solver that calls it once the
    sum of squares has not halved for `patience` evaluations."""

    def __init__(self, residual: Residual, start: Array, patience: int, most: int) -> None:
        self.residual, self.patience, self.left = residual, patience, most
        self.best, self.least = start, np.inf  # by the largest residual
        self.nearest, self.lowest, self.first = start, np.inf, np.inf  # by the sum of squares
        self.mark, self.stalled = np.inf, 0
        self.last: tuple[Array, Array] | None = None

    def __call__(self, at: Array) -> Array:
        if self.last and np.array_equal(at, self.last[0]):
            return self.last[1].copy()
        values, at = self.residual(at), at.copy()
        worst, size = np.abs(values).max(), float(values @ values)
        self.first = self.first if self.last else size
        self.last, self.left = (at, values.copy()), self.left - 1
        if worst < self.least:
            self.best, self.least = at, worst
        if size < self.lowest:
            self.nearest, self.lowest = at, size
        self.stalled, self.mark = (
            (0, size) if size < self.mark / 2 else (self.stalled + 1, self.mark)
        )
        if self.least <= AIM or self.left < 0 or self.stalled > self.patience:
            raise _Stop
        return values
