"""Follow the equilibrium along one route, past corners and turning points."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cgerun.analysis.solving import failure, routes
from cgerun.analysis.solving.response import Response, response
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, Mask
from cgerun.model.core import Economy, Point
from cgerun.solver.roots import Finder
from cgerun.solver.walk import Path, Walk

_AHEAD = 0.005  # of the shock: how far the tangent is trusted to show that something runs out
_MANY_CORNERS = 30  # variables that are zero at the benchmark: two for each technology
_TINY = 1e-3  # a variable that has got so far in logarithms needs them for its digits
_HOP, _JUMP = 0.003, 0.05  # of the shock, to get past a corner
_MOST_STALLS = 16
_LOW = 0.6  # levels below which a falling quantity may be heading for zero
_VERY_LOW = 0.25
_NEAR_ZERO = 0.05
_SLACK = 0.01  # that a variable is given when it is snapped to zero
_MOST_ARCS = 12  # steps along the path, past a stall
_MOVED = 0.01  # a change in an unknown that shows what the path does
_BACK = 0.02  # of the shock: the path has turned back
_ONWARD = 0.01  # or it has gone on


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
        if (is_zero := self.system.levels(origin.v) == 0).any():
            self.system = self.system.widened(is_zero)
        self.response: Response | None = None  # at the origin
        self.cause = ""  # of the last stall, if one was confirmed
        self.gives_way = False  # whether that cause is a limit of the economy, not just of the path

    def point(self, position: float, root: Array) -> Point:
        return self.system.point(self.economy(position), root)

    @property
    def has_many_corners(self) -> bool:
        return int((self.system.bounded_start == 0).sum()) > _MANY_CORNERS

    def survey(self) -> Response:
        """The response at the origin, without a walk."""
        economy = self.origin.economy
        start = self.system.pack(economy, self.origin.v)
        factors = self.finder.factor(self.system.problem(economy), start)
        return response(self.system, factors, self.origin)

    def run(self) -> Walk:
        start = self.system.pack(self.origin.economy, self.origin.v)
        if self.at_zero:  # that is no root, but one may be near
            self.finder.factors = None
            root = self.finder.root(self.system.problem(self.origin.economy), start)
            start = start if root is None else root
        walk = self._path().walk(start)
        if walk.opening:
            self.response = response(self.system, walk.opening, self.origin)
        for _ in range(_MOST_STALLS):
            if walk.reached == 1:
                break
            self.cause = walk.refused or self._runs_out(walk.reached, walk.root, walk.slope)
            self.gives_way = bool(self.cause)
            if self.cause:
                break
            if walk.step:
                diving = self._diving(walk.root, 2 * walk.step * walk.slope, _LOW)
                sides = self.system.sides_of(self.point(walk.reached, walk.root))[1]
                start = self._widen(diving, walk, np.abs(sides[: len(diving)]) < _TINY)
                walk = self._path().walk(start, walk.reached, walk.step)
            elif further := self._widened(walk) or self._pushed(walk):
                walk = further
            else:
                break
        return walk

    def _runs_out(self, position: float, root: Array, slope: Array) -> str:
        ahead = position + _AHEAD
        if ahead >= 1:
            return ""
        return failure.runs_out(
            self.point(position, root), self.point(ahead, root + _AHEAD * slope)
        )

    def _diving(self, root: Array, stride: Array, below: float) -> Mask:
        """The small quantities in logarithms that a straight line would take past zero."""
        level, fall = np.exp(root[: self.system.bounded]), -stride[: self.system.bounded]
        in_logs = self.system.is_quantity & ~self.system.vanishing
        return in_logs & (level > _TINY) & (level < below) & (fall > 1)

    def _interrupts(self, position: float, root: Array, slope: Array, step: float) -> bool:
        is_diving = self._diving(root, slope * step, _VERY_LOW).any()
        return bool(is_diving or self._runs_out(position, root, slope))

    def _path(self) -> Path:
        return Path(
            self.finder,
            lambda position: self.system.problem(self.economy(position)),
            self.system.distance,
            lambda position, root: failure.wrong_sign(self.point(position, root)),
            self.progress,
            self.system.corners,
            self._room,
            self.system.visible,
            self._interrupts,
        )

    def _room(self, position: float, root: Array) -> Array:
        """What may not turn negative, and the variables that their logarithms keep above zero."""
        in_logs = root[: self.system.bounded][~self.system.vanishing]
        return np.concatenate([failure.signed(self.point(position, root)), np.exp(in_logs)])

    def _widen(self, more: Mask, walk: Walk, sharp: Mask | None = None) -> Array:
        """Let more unknowns reach zero. Returns the root as the new system has it."""
        v = self.system.unpack(walk.root)[0]
        self.system = self.system.widened(more, sharp)
        self.finder.factors = None
        return self.system.pack(self.economy(walk.reached), v)

    def _widened(self, walk: Walk) -> Walk | None:
        """Where the walk stalled with variables near zero, let those reach it and go on."""
        old = self.system
        values, slack = old.bounds.split(walk.root[: old.bounded])
        is_small = (values < _NEAR_ZERO) & (slack == 0) & ~old.is_rate
        if not is_small.any():
            return None
        start = self._widen(is_small, walk)
        snapped = start.copy()
        snapped[: old.bounded][is_small] = self.system.bounds.corner[is_small] - _SLACK
        path = self._path()
        for step, guess in (_HOP, snapped), (_HOP, start), (_JUMP, snapped):
            position = min(1.0, walk.reached + step)
            root = self.finder.root(path.problem(position), guess)
            if root is not None and not path.objection(position, root):
                return path.walk(root, position)
        self.system = old
        return None

    def _pushed(self, walk: Walk) -> Walk | None:
        """Look past the place where the walk stalled. Either the shock can go on after all, or
        this shows what stops it."""
        path, last, further = self._path(), self.point(walk.reached, walk.root), None
        for position, root in path.beyond(walk, self.system.weights, _MOST_ARCS):
            further = position, root
            if path.objection(position, root) or position < walk.reached - _BACK:
                break
            if position > walk.reached + _ONWARD and position < 1:
                return path.walk(root, position)
        if further:
            # Below its corner, an unknown measures slack, and its variable does not move.
            before, after = np.maximum([walk.root, further[1]], self.system.corners)
            moved = np.abs(after - before) * self.system.weights
            if moved.max() > _MOVED and further[0] < 1:
                moved *= before > np.log(_TINY)  # a mere trace is not what the path does
                lead = self.system.name(int(moved.argmax()))
                at, turns_back = self.point(*further), further[0] < walk.reached
                self.cause = failure.gives_way(last, at)
                self.gives_way = bool(self.cause)
                if not self.cause and moved.max() > _MOVED:
                    self.cause = failure.course(last, at, turns_back, lead)
        return None
