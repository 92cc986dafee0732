"""Follow a root along a path from 0, where it is known, to 1, in steps as long as will work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array
from cgerun.solver.roots import Finder, Problem

_SHORTEST = 1 / 1024
_LEAP = 1 / 128  # over a step this short, a distant root is a jump in the path itself


@dataclass(frozen=True)
class Walk:
    reached: float
    root: Array
    distant: Array | None = None  # a root at 1 that was too far from the path to be trusted at once
    refused: tuple[float, str] | None = (
        None  # the nearest position whose root was not allowed, and why
    )


@dataclass
class Path:
    """`distance` is at most 1 for a change that stays on the same branch. `objection` says what is
    wrong with a root, if anything."""

    finder: Finder
    problem: Callable[[float], Problem]
    distance: Callable[[Array], float]
    objection: Callable[[float, Array], str] = lambda position, root: ""
    progress: Callable[[float], None] = lambda position: None
    has_corners: bool = False

    def walk(self, start: Array, begin: float = 0.0) -> Walk:
        """A root counts only if it lies near the one that the tangent predicts, and has not passed
        a turning point; that keeps the walk on the branch that it started from."""
        reached, root, step, distant, refused = begin, start, 1 - begin, None, None
        orientation, slope = self._survey(begin, start, np.zeros(len(start)))
        failures, retreated = 0, False
        for _ in range(400):
            position, known = min(1.0, reached + step), self.finder.factors
            step, problem = position - reached, self.problem(position)
            guess = root + slope * step
            found = self.finder.root(problem, guess)
            if found is None and (failures == 3 or step <= _SHORTEST):
                found = self.finder.root(problem, root, True)  # the path may have turned a corner
            miss = np.inf if found is None else self.distance(found - guess)
            if found is not None and (why := self.objection(position, found)):
                found, refused = None, min(refused or (position, why), (position, why))
            if found is not None and (miss <= 1 or step <= _LEAP):
                turn, next_slope = self._survey(
                    position, found, (found - root) / step * (miss <= 1)
                )
                if turn * orientation >= 0 or (self.has_corners and miss <= 0.02):
                    step *= 2 if miss < 0.5 and not retreated else 1
                    reached, root, slope, orientation = (
                        position,
                        found,
                        next_slope,
                        turn or orientation,
                    )
                    failures, retreated = 0, False
                    self.progress(reached)
                    if reached == 1:
                        break
                    continue
                found = None
            self.finder.factors = known
            if step <= _SHORTEST:
                break
            distant = found if found is not None and position == 1 else distant
            failures, retreated = failures + (miss == np.inf), True
            step /= 3 if found is None else min(8, max(2, 1.25 * miss))
        is_near = refused and reached < refused[0] <= reached + 0.01
        return Walk(reached, root, distant, refused if is_near else None)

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
        step = 1e-6 if position < 0.5 else -1e-6
        here, there = (
            self.finder.evaluate(self.problem(position + each).residual, at) for each in (0, step)
        )
        return (there - here) / step

    def beyond(self, stalled: Walk, weights: Array) -> Iterator[tuple[float, Array]]:
        """Points of the path past the place where a walk stalled. The unknown that moves fastest
        there is led onward, and the position left to follow; so a turning point is no obstacle."""
        position, root = stalled.reached, stalled.root
        slope = self._survey(position, root, np.zeros(len(root)))[1]
        lead = int(np.abs(slope * weights).argmax())
        if not slope[lead]:
            return
        is_lead = np.arange(len(root)) == lead
        point, step = np.where(is_lead, position, root), 0.02 * np.sign(slope[lead])
        direction, held = np.where(is_lead, 1, slope) / slope[lead], root[lead]
        self.finder.factors = None
        for _ in range(12):
            found = self.finder.root(self._leading(lead, held + step), point + direction * step)
            if found is None or found[lead] < 0:
                step /= 4
                if abs(step) < 1e-3:
                    return
                continue
            point, direction, held = found, (found - point) / step, held + step
            yield float(found[lead]), np.where(is_lead, held, found)
            step *= 2

    def _leading(self, lead: int, held: float) -> Problem:
        """The problem with one unknown held, and the position as an unknown in its place."""

        def split(point: Array) -> tuple[float, Array]:
            return float(point[lead]), np.where(np.arange(len(point)) == lead, held, point)

        def residual(point: Array) -> Array:
            position, at = split(point)
            return self.problem(position).residual(at)

        def derivative(point: Array) -> Array:
            position, at = split(point)
            jacobian = self.problem(position).jacobian(at)
            jacobian[:, lead] = self._push(position, at)
            return jacobian

        return Problem(residual, derivative=derivative)
