"""Follow the equilibrium along one route, past corners and degenerate starts."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cgerun.analysis.solving import failure, routes
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, Mask
from cgerun.model.core import Economy, Point
from cgerun.solver.roots import Finder, Problem
from cgerun.solver.walk import Path, Walk

_DAMPING = 0.2  # the elasticity of each condition to its own variable, while that is damped


class Search:
    """`origin` is an equilibrium. `system` is the one that the last root belongs to."""

    def __init__(
        self,
        origin: Point,
        end: Economy,
        finder: Finder,
        progress: Callable[[float], None],
        route: routes.Route = routes.together,
        at_zero: str = "",
    ) -> None:
        self.origin, self.end, self.finder, self.progress = origin, end, finder, progress
        self.economy = lru_cache(4)(lambda position: route(origin.economy, end, position))
        self.at_zero, self.system = at_zero, System(origin.economy, end, at_zero=at_zero)
        self.cause = ""  # of the last stall, if one was confirmed

    def point(self, position: float, root: Array) -> Point:
        return self.system.point(self.economy(position), root)

    def run(self) -> Walk:
        start = self.system.pack(self.origin.economy, self.origin.v)
        if self.at_zero:  # that is no root, but one may be near
            self.finder.factors = None
            found = self.finder.root(self.system.problem(self.origin.economy), start)
            start = start if found is None else found
        walk = self._path().walk(start)
        for _ in range(6):
            if walk.reached == 1 or walk.refused:
                break
            further = self._widened(walk) or self._pushed(walk)
            if not further:
                break
            walk = further
        if walk.refused:
            self.cause = walk.refused[1]
        return walk

    def _path(self) -> Path:
        return Path(
            self.finder,
            lambda position: self.system.problem(self.economy(position)),
            self.system.distance,
            lambda position, root: failure.wrong_sign(self.point(position, root)),
            self.progress,
            bool(self.system.vanishing.any()),
        )

    def _widen(self, more: Mask, position: float, root: Array) -> Array:
        """Let more unknowns reach zero. Returns the root as the new system has it."""
        v = self.system.unpack(root)[0]
        self.system = self.system.allowing(more | self.system.vanishing, np.ones(len(more), bool))
        self.finder.factors = None
        return self.system.pack(self.economy(position), v)

    def _widened(self, walk: Walk) -> Walk | None:
        """Where the walk stalled with variables near zero, let those reach it and go on."""
        old = self.system
        values, slack = old.bounds.split(walk.root[: old.bounded])
        is_small = (values < 0.05) & (slack == 0) & ~old.is_rate
        if not is_small.any():
            return None
        start = self._widen(is_small, walk.reached, walk.root)
        snapped = start.copy()
        snapped[: old.bounded][is_small] = self.system.bounds.corner[is_small] - 0.01
        path = self._path()
        for step, guess in (0.003, start), (0.003, snapped), (0.05, snapped):
            position = min(1.0, walk.reached + step)
            for last_resort in False, True:
                found = self.finder.root(path.problem(position), guess, last_resort)
                if found is not None and not path.objection(position, found):
                    return path.walk(found, position)
        self.system = old
        return None

    def _pushed(self, walk: Walk) -> Walk | None:
        """Look past the place where the walk stalled. Either the shock can go on after all, or
        this shows what stops it."""
        self.cause = ""
        path, last, further = self._path(), self.point(walk.reached, walk.root), None
        for position, root in path.beyond(walk, self.system.weights):
            further = position, root
            if path.objection(position, root) or position < walk.reached - 0.02:
                break
            if position > walk.reached + 0.01 and position < 1:
                return path.walk(root, position)
        if further:
            moved = np.abs((further[1] - walk.root) * self.system.weights)
            if moved.max() > 0.01 and further[0] < 1:
                lead = self.system.name(int(moved.argmax()))
                self.cause = failure.at_limit(
                    last, self.point(*further), further[0] < walk.reached, lead
                )
        return None

    def damped(self, walk: Walk) -> Array | None:
        """A root at the end of the route, for an economy in which some activity must shut at once.
        Every variable may reach zero, and each condition leans against moving its own. Under that
        damping the shock is made, and then the damping is taken away."""
        count, begin = self.system.bounded, walk.reached
        anchor = self._widen(np.ones(count, dtype=bool), begin, walk.root)
        system, is_damped = self.system, np.arange(len(anchor)) < count

        def problem(position: float, damping: float) -> Problem:
            economy = self.economy(position)
            return Problem(
                lambda at: system.residual(economy, at) + damping * is_damped * (at - anchor),
                system.clusters,
            )

        path = replace(
            self._path(), objection=lambda position, root: "", progress=lambda position: None
        )
        made = replace(path, problem=lambda position: problem(position, _DAMPING)).walk(
            anchor, begin
        )
        if made.reached < 1:
            return None
        freed = replace(
            path, problem=lambda part: problem(1.0, _DAMPING * (1e-5**part - 1e-5 * part))
        ).walk(made.root)
        if freed.reached == 1:
            return freed.root
        return self.finder.root(problem(1.0, 0), freed.root, True)
