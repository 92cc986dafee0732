"""A way round corners that the walk cannot turn, as when an activity must shut at once.

A barrier keeps every variable above zero: its condition may be slack by log(1 + barrier / level).
That makes the path smooth. The shock is made under the barrier, which is then taken away.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from cgerun.analysis.solving import failure
from cgerun.analysis.solving.search import Search
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, Mask
from cgerun.model.core import Economy
from cgerun.model.nests.ces import exp
from cgerun.solver.roots import Problem
from cgerun.solver.walk import Path

_BARRIERS = (0.01, 0.3)  # a higher one smooths more, and strays further from the true path
_LEAPING = 1e-3  # the barrier for a leap
_PATIENCE = 700  # evaluations for each stretch of the way
_LOW = 1e-8  # by now it mostly shows which variables are zero
_LOWER = 1e-20, 1e-90, 1e-110, 1e-130  # the last is far below what the equations can tell from zero
_LOWEST_ANCHOR = 0.01  # the level that a variable at zero starts from
_MOST_TURNS = 6  # turning points on one stretch
_SHORTEST_STEP = 1 / 32
_MOST_ARCS = 40  # steps along the path, round one turning point
_PAST = 0.05  # of the stretch: how far beyond a stall the walk is taken up again
_NEARLY_THERE = 0.999
_SMALL = 0.05  # a level that may be zero once the barrier is gone
_TINY = 1e-3  # and one that is allowed to become so
_FALLING = 0.01  # in a logarithm


class Interior:
    """`cause` says what was wrong where this way ended, if that was seen."""

    def __init__(self, search: Search) -> None:
        self.search, self.finder, self.cause = search, search.finder, ""

    def roots(self) -> Iterator[tuple[System, Array]]:
        """Candidates at the end of the route, each with its system."""
        search, origin = self.search, self.search.origin
        self.system = search.system.inside(
            np.maximum(search.system.levels(origin.v), _LOWEST_ANCHOR)
        )
        start = self.system.pack(origin.economy, origin.v)
        start[: self.system.bounded] = 0
        for barrier, root in self._under_barrier(start):
            root = None if root is None else self._lowered(barrier, _LOW, root)
            if root is not None and not self._is_wrong(search.end, root):
                yield from self._cornered(root)
                yield from self._traces(root)

    def _under_barrier(self, start: Array) -> Iterator[tuple[float, Array | None]]:
        """Along the route under each barrier; then in one leap, which may reach another branch."""
        search = self.search
        for barrier in _BARRIERS:
            offset = self._residual(search.origin.economy, barrier, 0.0, start)
            problem = partial(self._shocked, barrier, offset)
            yield barrier, self._walk(problem, start, search.economy)
        yield _LEAPING, self.finder.root(self._problem(search.end, _LEAPING), start, True)

    def _is_wrong(self, economy: Economy, root: Array, ahead: Array | None = None) -> bool:
        at = self.system.point(economy, root)
        words = failure.wrong_sign(at)
        if not words and ahead is not None:
            words = failure.runs_out(at, self.system.point(economy, ahead))
        self.cause = self.cause or words
        return bool(words)

    def _residual(
        self, economy: Economy, barrier: float, offset: Array | float, at: Array
    ) -> Array:
        count = self.system.bounded
        slack = np.log1p(barrier * exp(-at[:count])) - np.log1p(barrier)
        slack = np.concatenate([slack * self.system.sign[:count], np.zeros(len(at) - count)])
        return self.system.residual(economy, at) - slack - offset

    def _problem(self, economy: Economy, barrier: float, offset: Array | float = 0.0) -> Problem:
        return Problem(partial(self._residual, economy, barrier, offset), self.system.clusters)

    def _shocked(self, barrier: float, offset: Array, position: float) -> Problem:
        """The offset makes the start a root, though its zeros have been raised."""
        return self._problem(self.search.economy(position), barrier, offset * (1 - position))

    def _walk(
        self, problem: Callable[[float], Problem], start: Array, economy: Callable[[float], Economy]
    ) -> Array | None:
        """The root at 1, round any turning points. Signs end the way only where it stalls."""
        path = Path(self.finder, problem, lambda change: self.system.distance(change) / 2)
        path.visible, path.shortest = self.system.visible, _SHORTEST_STEP
        budget = self.finder.evaluations + _PATIENCE
        path.interrupts = lambda *place: self.finder.evaluations > budget
        walk = path.walk(start)
        for _ in range(_MOST_TURNS):
            if walk.reached == 1 or walk.distant is not None:
                return walk.root if walk.reached == 1 else walk.distant
            if self._is_wrong(economy(walk.reached), walk.root) or walk.step:
                return None
            last = walk.root
            for position, root in path.beyond(walk, self.system.weights, _MOST_ARCS):
                if position > min(walk.reached + _PAST, _NEARLY_THERE):
                    walk = path.walk(root, min(position, _NEARLY_THERE))
                    break
                if self._is_wrong(economy(position), root, 3 * root - 2 * last):
                    return None
                last = root
            else:
                break
        return None

    def _lowered(self, high: float, low: float, root: Array) -> Array | None:
        end = self.search.end
        return self._walk(
            lambda part: self._problem(end, high * (low / high) ** part), root, lambda part: end
        )

    def _snapped(self, system: System, root: Array, is_zero: Mask) -> Array:
        root = root.copy()
        root[: system.bounded][is_zero] = -np.inf
        return system.pack(self.search.end, self.system.unpack(root)[0])

    def _cornered(self, root: Array) -> Iterator[tuple[System, Array]]:
        """The root without a barrier, if a variable is zero wherever its slack exceeds it."""
        level, end = np.exp(root[: self.system.bounded]), self.search.end
        slack = self.system.residual(end, root)[: self.system.bounded]
        is_zero = (slack > level) & (level < _SMALL)
        system = self.search.system.widened(is_zero | (level < _TINY))
        self.finder.factors = None
        guess = self._snapped(system, root, is_zero)
        if (cornered := self.finder.root(system.problem(end), guess)) is not None:
            yield system, cornered

    def _traces(self, root: Array) -> Iterator[tuple[System, Array]]:
        """Where some variables are tiny and yet not zero, the barrier must go all the way. Those
        that are still falling with it then are zero."""
        for high, low in pairwise((_LOW, *_LOWER)):
            if (lower := self._lowered(high, low, root)) is None:
                return
            before, root = root, lower
            if high == _LOW:  # a slack may have been too small to show
                yield from self._cornered(root)
        is_zero = (root < before - _FALLING)[: self.system.bounded]
        system = self.search.system.allowing(is_zero, is_zero)
        yield system, self._snapped(system, root, is_zero)
