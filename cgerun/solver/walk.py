"""Follow a root along a path from 0, where it is known, to 1, in steps as long as will work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array
from cgerun.solver.factors import Factorization
from cgerun.solver.roots import Finder, Problem

_LEAP = 1 / 128  # over a step this short, a distant root is a jump in the path itself
_MOST_STEPS = 400
_JUST_BEYOND = 0.01  # of the shock: a refused root this near explains a stall
_APPROACH = 0.9  # of the way to where some room runs out
_EXACT = 0.02  # a miss so small that a change of orientation is a corner, not a turning point
_EASY = 0.05  # a miss after which steps grow faster
_HARD = 0.5  # and one after which they do not grow
_SAME_LIMIT = 0.3  # of a step: two estimates of where room runs out agree
_NUDGE = 1e-7  # of the position, for differences and to step past a corner
_FIRST_ARC = 0.05  # lengths of a step along the path
_LONGEST_ARC = 1.5
_SHORT_ARC = 0.02
_SHORTEST_ARC = 1e-3
_EASY_ARC = 0.2  # a miss after which such a step doubles
_WILD = 10  # a miss that even a short arc may not have
_UNSEEN = 0.1  # the weight of an unknown below the visible range


@dataclass(frozen=True)
class Walk:
    reached: float
    root: Array
    slope: Array  # the tangent there
    distant: Array | None = None  # a root at 1 that was too far from the path to be trusted at once
    refused: str = ""  # what is wrong with the roots just beyond
    step: float = 0.0  # the one that had failed, if the walk was interrupted
    opening: Factorization | None = None  # of the Jacobian where the walk began


@dataclass
class Path:
    """`distance` is at most 1 for a change in the `visible` unknowns that stays on the same branch.
    `objection` says what is wrong with a root, if anything. Where any of `room` runs out, the path
    may end. After a step has failed, `interrupts` may end the walk, given its place, the tangent
    and that step."""

    finder: Finder
    problem: Callable[[float], Problem]
    distance: Callable[[Array], float]
    objection: Callable[[float, Array], str] = lambda position, root: ""
    progress: Callable[[float], None] = lambda position: None
    corners: Array | None = None  # for each unknown, where the residuals have a kink, or -inf
    room: Callable[[float, Array], Array] | None = None
    visible: Callable[[Array], Array] = lambda root: root
    interrupts: Callable[[float, Array, Array, float], bool] = lambda *place: False
    shortest: float = 1 / 1024

    def walk(self, start: Array, begin: float = 0.0, step: float = 1.0) -> Walk:
        """A root counts only if it lies near the one that the tangent predicts, and has not passed
        a turning point; that keeps the walk on the branch that it started from."""
        reached, root, distant, refused = begin, start, None, (np.inf, "")
        orientation, slope = self._survey(begin, start, np.zeros(len(start)))
        opening = self.finder.factors if self.finder.has_jacobian(len(start)) else None
        failures, easy, retreated, failed = 0, 0, False, 0.0
        has_corners = self.corners is not None and np.isfinite(self.corners).any()
        limit = np.inf  # the position at which some room runs out, while it closes in on that
        for _ in range(_MOST_STEPS):
            position, known = min(1.0, reached + step), self.finder.factors
            step, problem = position - reached, self.problem(position)
            guess, is_last = root + slope * step, step <= self.shortest
            landed = self.finder.root(problem, guess)
            if landed is None and is_last and limit > position:
                landed = self.finder.root(problem, root)  # the path may have turned a corner
            miss = np.inf if landed is None else self._apart(landed, guess)
            if landed is not None and (why := self.objection(position, landed)):
                landed, refused = None, min(refused, (position, why))
            if landed is not None and (miss <= 1 or step <= _LEAP):
                secant = (landed - root) / step * (miss <= 1)
                turn, next_slope = self._survey(position, landed, secant)
                if turn * orientation >= 0 or (has_corners and miss <= _EXACT):
                    reached, root, slope = position, landed, next_slope
                    self.progress(reached)
                    if reached == 1:
                        break
                    easy = easy + 1 if miss < _EASY and not retreated else 0
                    gap = self._gap(reached, root, slope) if limit < np.inf else np.inf
                    if abs(reached + gap - limit) < _SAME_LIMIT * step:
                        limit, step = (
                            reached + gap,
                            gap * (3 if gap < self.shortest / 4 else _APPROACH),
                        )
                    else:
                        growth = 1 if retreated or miss >= _HARD else 2 + (easy > 1) + (easy > 2)
                        limit, step = np.inf, step * growth
                    orientation, failures, retreated = turn or orientation, 0, False
                    continue
                landed = None
            self.finder.factors = known
            if is_last:
                break
            if landed is None and self.interrupts(reached, root, slope, step):
                failed = step
                break
            distant = landed if landed is not None and position == 1 else distant
            failures, retreated = failures + (miss == np.inf), True
            gap = self._gap(reached, root, slope) if landed is None else np.inf
            if step / 10 < gap < step and limit > position:
                limit, step = reached + gap, _APPROACH * gap
            else:
                limit = np.inf
                step /= (
                    min(8, max(2, 1.25 * miss)) if landed is not None else 3 + 4 * (failures > 2)
                )
        why = refused[1] if reached < refused[0] <= reached + _JUST_BEYOND else ""
        return Walk(reached, root, slope, distant, why, failed, opening)

    def _apart(self, one: Array, other: Array) -> float:
        return self.distance(self.visible(one) - self.visible(other))

    def _gap(self, position: float, root: Array, slope: Array) -> float:
        """How far the tangent goes before some room runs out."""
        if not self.room or position > 1 - 2 * _NUDGE:
            return np.inf
        here, there = (
            self.room(position + each, root + slope * each) for each in (_NUDGE, 2 * _NUDGE)
        )
        if here.shape != there.shape:
            return np.inf
        is_falling = (there < here) & (here > 0)
        return float((_NUDGE * here[is_falling] / (here - there)[is_falling]).min(initial=np.inf))

    def _survey(self, position: float, root: Array, secant: Array) -> tuple[int, Array]:
        """The orientation at a root, and the tangent of the path."""
        if not self.finder.has_jacobian(len(root)):
            return 0, secant
        factors = self.finder.factor(self.problem(position), root)
        if position == 1 or not factors.orientation:
            return factors.orientation, secant
        return factors.orientation, -factors.solve(self._push(position, root))

    def _push(self, position: float, at: Array) -> Array:
        """The derivative of the residuals by the position."""
        step = 10 * _NUDGE * (1 if position < 1 / 2 else -1)
        here, there = (
            self.finder.evaluate(self.problem(position + each).residual, at) for each in (0, step)
        )
        return (there - here) / step

    def beyond(self, stalled: Walk, weights: Array, most: int) -> Iterator[tuple[float, Array]]:
        """Points of the path past the place where a walk stalled, in `most` attempts. Steps are
        measured along the path, with the position as one more unknown (Keller's method); so a
        turning point is no obstacle."""
        if not (stalled.slope.any() and self.finder.has_jacobian(len(weights))):
            return
        point, tangent = np.append(stalled.root, stalled.reached), np.append(stalled.slope, 1)
        last, step, weights = np.eye(len(point))[-1], _FIRST_ARC, np.append(weights, 1)
        self.finder.factors = None
        for _ in range(most):
            # Far below the visible range, a logarithm may fall by several units at a time.
            seen = weights * np.where(
                np.append(self.visible(point[:-1]), point[-1]) > point, _UNSEEN, 1
            )
            tangent = tangent / np.linalg.norm(tangent * seen)
            guess = point + step * tangent
            problem = self._across(guess, tangent * seen**2)
            landed = self.finder.root(problem, guess)
            miss = np.inf if landed is None else np.linalg.norm((landed - guess) * seen) / step
            if landed is None or miss > (_HARD if step > _SHORT_ARC else _WILD):
                if turned := self._round_corner(point, tangent * min(step, _SHORT_ARC)):
                    point, tangent = turned
                    continue
                step /= 4
                if step < _SHORTEST_ARC:
                    return
                continue
            if landed[-1] < -_JUST_BEYOND:
                return
            point, tangent = landed, self.finder.factor(problem, landed).solve(last)
            yield float(point[-1]), point[:-1]
            step = min(step * (2 if miss < _EASY_ARC else 1), _LONGEST_ARC)

    def _round_corner(self, point: Array, stride: Array) -> tuple[Array, Array] | None:
        """If the stride meets a corner: the point just past it, and the tangent there. The path may
        even double back, but the unknown that met the corner keeps its direction."""
        if self.corners is None:
            return None
        share = (self.corners - point[:-1]) / stride[:-1]
        first = int(np.where(share > 0, share, np.inf).argmin())
        if not 0 < share[first] < 1:
            return None
        onward = np.sign(stride[first]) * (np.arange(len(point)) == first)
        point = point + share[first] * stride + _NUDGE * onward
        factors = self.finder.factor(self._across(point, onward), point)
        return point, factors.solve(np.eye(len(point))[-1])

    def _across(self, guess: Array, normal: Array) -> Problem:
        """For the unknowns and the position together, on a plane that cuts across the path."""

        def residual(point: Array) -> Array:
            return np.append(self.problem(point[-1]).residual(point[:-1]), normal @ (point - guess))

        def derivative(point: Array) -> Array:
            at, position = point[:-1], point[-1]
            columns = self.problem(position).jacobian(at), self._push(position, at)
            return np.vstack([np.column_stack(columns), normal])

        return Problem(residual, derivative=derivative)
