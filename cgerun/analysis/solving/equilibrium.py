"""Find the equilibrium after a shock, and call it solved only when every check holds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.solving import failure, routes
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, ratio
from cgerun.errors import InputError, NoEquilibriumError, nearest
from cgerun.model import shocks
from cgerun.model.economy import Economy
from cgerun.model.equations import State, evaluate, residuals
from cgerun.model.rebuild import rebuild
from cgerun.model.variables import NOMINAL
from cgerun.sam.matrix import Sam
from cgerun.solver.roots import METHODS, SMALL, Finder, OutOfEvaluations
from cgerun.solver.walk import Walk, walk

_FULL_EMPLOYMENT = (
    "This equilibrium has full employment, but the economy cannot move to it smoothly from the "
    "benchmark. There may be others."
)


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    max_evaluations: int | None = None
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"--solver cannot be '{self.method}'. {nearest(self.method, METHODS)}")

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(share)


@dataclass(frozen=True)
class Checks:
    method: str
    evaluations: int
    max_residual: float
    walras: float
    sam_gap: float


@dataclass(frozen=True)
class Equilibrium:
    state: State
    sam: Sam
    checks: Checks
    system: System
    unknowns: Array
    jacobian: Array | None
    notices: tuple[str, ...] = ()


@np.errstate(all="ignore")  # trial points may overflow; the checks judge what comes of them
def solve(
    base: Economy, shocked: Economy, options: Options, near: Equilibrium | None = None
) -> Equilibrium:
    """Start from `near`, a neighbouring equilibrium, if that works, and else from the benchmark."""
    finder = Finder(options.method, options.max_evaluations)
    search = _Search(base, shocked, finder, options, routes.together)
    try:
        try:
            return (near and search.beside(near)) or search.from_benchmark()
        except NoEquilibriumError:
            # The end may have an equilibrium though the way there has none.
            if routes.has_stages(search.start, shocked):
                with suppress(NoEquilibriumError):
                    staged = _Search(base, shocked, finder, options, routes.in_stages)
                    return staged.from_benchmark()
            if len(shocked.variables["unemployment"].size):
                with suppress(NoEquilibriumError):
                    floorless = _Search(base, shocked, finder, options, routes.together)
                    floorless.system.remove_floors()
                    return replace(floorless.from_benchmark(), notices=(_FULL_EMPLOYMENT,))
            raise
    except OutOfEvaluations:
        raise NoEquilibriumError(
            f"No equilibrium was found within {finder.limit} evaluations; the solver had got "
            f"{search.reached:.0%} of the way along the shock. Raise --max-evaluations."
        ) from None


class _Search:
    def __init__(
        self, base: Economy, shocked: Economy, finder: Finder, options: Options, route: routes.Route
    ) -> None:
        self.route = route
        self.start = base.changed(
            {name: values for name, values in shocked.p.items() if shocks.is_taste(name)}
        )
        self.end, self.finder, self.options = shocked, finder, options
        self.system = System(shocked)
        self.reached, self.orientation = 0.0, 0.0
        self.gave_way: tuple[float, str] | None = None

    def beside(self, near: Equilibrium) -> Equilibrium | None:
        if not np.array_equal(near.system.vanishing, self.system.vanishing):
            return None
        self.finder.jacobian = near.jacobian
        found = self._attempt(1.0, near.unknowns, False)
        if found is None or self.system.distance(found - near.unknowns) > 0.5:
            self.finder.jacobian = None
            return None
        if self.end.yield_tax and near.jacobian is not None:  # two rates may raise the same revenue
            self.finder.jacobian = self.finder.differentiate(
                partial(self.system.residual, self.end), found
            )
            if _orientation(self.finder.jacobian) * _orientation(near.jacobian) <= 0:
                return None
        return self._verified(found)

    def from_benchmark(self) -> Equilibrium:
        start, notices = self.system.start, []
        is_small = len(start) <= SMALL
        if is_small and self.options.method != "krylov" and not self.options.max_evaluations:
            residual = partial(self.system.residual, self.start)
            self.finder.jacobian = self.finder.differentiate(residual, start)
            self.orientation = _orientation(self.finder.jacobian)
        path = self._walk(start, 0.0)
        for _ in range(4):
            further = self._widen(path) if path.reached < 1 else None
            if not further:
                break
            path = further
        root = path.root if path.reached == 1 else path.distant
        found = None if root is None else self._verified(root)
        if found is None:
            state = self.system.state(self.route(self.start, self.end, path.reached), path.root)
            cause = failure.cause(state, self.system, path, self._sign_failed(path))
            raise NoEquilibriumError(failure.message(self.start, self.end, state, path, cause))
        if path.reached < 1:
            notices.append(
                "This is an equilibrium, but the economy cannot move to it smoothly: the path from "
                f"the benchmark breaks at {path.reached:.0%} of the shock. There may be others."
            )
        if found.jacobian is not None and is_small and not _orientation(found.jacobian):
            notices.append(
                "The equilibrium may not be unique: some prices or outputs are not pinned down, "
                "as happens with fixed proportions or perfect substitutes."
            )
        return replace(found, notices=tuple(notices))

    def _walk(self, start: Array, begin: float) -> Walk:
        def progress(share: float) -> None:
            self.reached = share
            self.options.report(share)

        return walk(self._attempt, start, self.system.distance, progress, begin)

    def _widen(self, path: Walk) -> Walk | None:
        """Where the walk stalled with variables near zero, let those reach it and go on."""
        old = self.system
        values, slack = old.unpack(path.root)
        small = old.bounds.split(path.root[: old.bounded])[0] < 0.05
        small[old.idle] = False
        if not (small & (slack == 0)).any() or self._sign_failed(path):
            return None
        self.system = System(self.end, also_vanishing=small | old.vanishing)
        self.finder.jacobian, self.orientation = None, 0.0
        start = self.system.pack(values, slack)
        snapped = start.copy()
        snapped[: old.bounded] = np.where(
            small & (slack == 0), self.system.bounds.corner - 0.01, start[: old.bounded]
        )
        for step, guess in (0.003, start), (0.003, snapped), (0.05, snapped):
            position = min(1.0, path.reached + step)
            found = self._attempt(position, guess, False)
            if found is None:
                found = self._attempt(position, guess, True)
            if found is not None:
                return Walk(1, found, None) if position == 1 else self._walk(found, position)
        self.system = old
        return None

    def _attempt(self, position: float, guess: Array, last_resort: bool) -> Array | None:
        economy, system, finder = (
            self.route(self.start, self.end, position),
            self.system,
            self.finder,
        )
        residual = partial(system.residual, economy)
        known = finder.jacobian
        found = finder.root(residual, guess, system.blocks, last_resort)
        if found is None:
            return None
        state = system.state(economy, found)
        lowest, what = failure.lowest(state)
        if lowest < failure.NEGATIVE or state.numeraire <= 0:
            if not self.gave_way or position < self.gave_way[0]:
                self.gave_way = position, what
            finder.jacobian = known
            return None
        if self.orientation:
            # The sign of the determinant is the same all along a branch; past a turning point,
            # such as the top of a Laffer curve, it is the opposite.
            finder.jacobian = finder.differentiate(residual, found)
            is_far = system.distance(found - guess) > 0.02
            if _orientation(finder.jacobian) == -self.orientation and (
                is_far or not system.vanishing.any()
            ):
                finder.jacobian = known
                return None
        return found

    def _verified(self, unknowns: Array) -> Equilibrium | None:
        state = self.system.state(self.end, unknowns)
        with np.errstate(all="ignore"):
            state = evaluate(
                self.end,
                {
                    name: values / state.numeraire if name in NOMINAL else values
                    for name, values in state.v.items()
                },
            )
            misses, sam = residuals(state), rebuild(state)
            floor = self.end.book.data.sizes * state.costs.cpi
            gap = np.abs(
                ratio(
                    sam.gaps,
                    np.maximum(np.maximum(sam.sizes, floor), 1e-6 * floor.max() * (floor == 0)),
                )
            ).max()
        worst = max(each.max(initial=0) for each in misses.values())
        if not (
            worst <= TOLERANCE and gap <= TOLERANCE and failure.lowest(state)[0] >= failure.NEGATIVE
        ):
            return None
        finder = self.finder
        checks = Checks(
            finder.used,
            finder.evaluations,
            float(worst),
            float(misses["income"][self.system.omitted]),
            float(gap),
        )
        return Equilibrium(state, sam, checks, self.system, unknowns, finder.jacobian)

    def _sign_failed(self, path: Walk) -> str:
        return self.gave_way[1] if self.gave_way and self.gave_way[0] <= path.reached + 0.01 else ""


def _orientation(jacobian: Array) -> float:
    """The sign of the determinant, or 0 if it is too near zero to tell."""
    scaled = jacobian / np.maximum(np.abs(jacobian).max(1, keepdims=True), 1e-12)
    singular = np.linalg.svd(scaled, compute_uv=False)
    return float(np.linalg.slogdet(scaled)[0]) if singular[-1] > 1e-6 else 0.0
