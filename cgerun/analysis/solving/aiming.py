"""Find the amounts that meet the targets. Each trial is a checked equilibrium."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cgerun.analysis.solving import routes
from cgerun.analysis.solving.equilibrium import Equilibrium, Options, solve
from cgerun.analysis.solving.targets import Target, freed, with_limits_on
from cgerun.arrays import ROUNDING, Array
from cgerun.errors import InputError, NoEquilibriumError, listed
from cgerun.model.core import Economy, Point
from cgerun.model.shocks.settable import invalid_values, settable, value_of

_AIM, _ACCEPT = 1e-11, 1e-8  # misses, relative to each target's size
_MOST_EVALUATIONS = 2500  # for one trial; a failed one only shortens the step
_MOST_FAILURES = 10  # of trials, which are then at the edge of what the economy can bear
_SHORT_RADIUS = 0.05  # of a search's first step, in each target's unit
_ROUNDS = 3  # of meeting the targets in turn
_TRACE = 1e-3  # of where a result began: it has all but reached zero
_STOPPING = {"ftol": 1e-7, "xtol": 1e-10, "gtol": None, "max_nfev": 40}  # for least_squares
_PROBES = 1e-5, 1e-3, 0.03, 0.3, 1, 4  # steps, in each target's unit
_FIRST_STAGE = 0.25  # of the other shocks, where they are made by steps
_SHORTEST_STAGE = 1 / 64


class Trial(NamedTuple):
    amounts: Array  # in each target's unit
    misses: Array
    equilibrium: Equilibrium

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.misses))


class _GiveUp(Exception):
    """Ends a scipy routine."""


@dataclass
class Aiming:
    """`measure` gives all results at a point."""

    targets: Sequence[Target]
    measure: Callable[[Point], Array]
    options: Options

    def reach(
        self, origin: Point, end: Economy, near: Equilibrium | None
    ) -> tuple[Equilibrium, Array]:
        """The equilibrium, and each target's amount. The ordinary shocks are made first; but if
        they have no equilibrium alone, they are made by steps, and the targets with them."""
        alone = ""  # what stops the ordinary shocks, if they have no equilibrium alone
        try:
            first = solve(origin, end, self.options, near)
        except NoEquilibriumError as error:
            first, alone = solve(origin, origin.economy, self.options), str(error)
        is_staged = bool(alone)
        if not is_staged and (limited := with_limits_on(end, self.targets, first.point)) is not end:
            end = limited
            first = solve(first.point, end, self.options.quiet(), first)
        columns = np.array([(each.goal, each.size, each.unit) for each in self.targets]).T
        goals, self.sizes, self.units = columns
        self.places = [target.place for target in self.targets]
        begun = self.measure(first.point)[self.places]
        met = self.best = Trial(0 * begun, (begun - goals) / self.sizes, first)
        reached, trend, step = 0.0, 0 * begun, _FIRST_STAGE if is_staged else 1.0
        while reached < 1:
            position = min(1.0, reached + step)
            self.economy = routes.together(first.point.economy, end, position)
            self.goals = begun + position * (goals - begun)
            if self._meet(met, met.amounts + trend * (position - reached), is_staged):
                trend = (self.best.amounts - met.amounts) / (position - reached)
                met, reached, step = self.best, position, 2 * step
                self.options.report(reached)
            elif is_staged and step > _SHORTEST_STAGE:
                step /= 4
            elif is_staged:
                raise NoEquilibriumError(
                    f"The other shocks have no equilibrium, with the target or without it. {alone} "
                    f"With the target, {reached:.0%} of them could be made."
                )
            else:
                raise NoEquilibriumError(self._out_of_reach(self.best.equilibrium.point, begun))
        return replace(met.equilibrium, response=first.response), met.amounts * self.units

    def _meet(self, last: Trial, guess: Array, has_moved: bool) -> bool:
        """Whether `best` meets the goals. An answer past a turning point, as of a Laffer curve, is
        not the one connected to no change; shorter steps then find that one."""
        for radius in 1.0, _SHORT_RADIUS:
            self.best = last._replace(misses=last.misses + np.inf) if has_moved else last
            self.tried = {} if has_moved else {tuple(last.amounts): last.misses}
            self.turns, self.failures = list[float](), 0
            with suppress(_GiveUp), np.errstate(all="ignore"):
                self._search(guess, radius)
            if self.best.distance > _ACCEPT and len(self.targets) > 1 and not has_moved:
                with suppress(_GiveUp, NoEquilibriumError), np.errstate(all="ignore"):
                    self._in_turn(last)
            if self.best.distance > _ACCEPT:
                return False
            if len(set(self.turns) - {0}) < 2:
                break
        return True

    def _search(self, guess: Array, radius: float) -> None:
        from scipy import optimize

        if np.isnan(self._misses(guess)).any() or not self._slopes(guess).any():
            return
        self._between()
        start = self.best.amounts  # from a corner, the probes may have found a better one
        misses, slopes = lambda x: self._misses(start + x), lambda x: self._slopes(start + x)
        optimize.least_squares(misses, 0 * start, slopes, x_scale=radius, **_STOPPING)
        self._between()

    def _in_turn(self, start: Trial) -> None:
        """Meet each target alone, with the others' amounts held. That crosses the stretches where
        a corner leaves a result flat, and ends near enough for a joint search."""
        amounts, near = start.amounts.copy(), start.equilibrium
        for _ in range(_ROUNDS):
            for i, target in enumerate(self.targets):
                amounts[i] = 0
                economy = freed(self.economy, self.targets, amounts * self.units)
                alone = Aiming([target], self.measure, self.options.quiet())
                near, [amount] = alone.reach(near.point, economy, near)
                amounts[i] = amount / self.units[i]
        misses = (self.measure(near.point)[self.places] - self.goals) / self.sizes
        trial = Trial(amounts, misses, near)
        self.best, self.tried, self.turns, self.failures = trial, {tuple(amounts): misses}, [], 0
        self._search(amounts, _SHORT_RADIUS)

    def _between(self) -> None:
        """Where corners leave one result flat, its answer may still lie between two trials."""
        from scipy import optimize

        if len(self.targets) == 1:
            amount, miss = self.best.amounts[0], self.best.misses[0]
            beyond = [each for (each,), misses in self.tried.items() if misses[0] * miss < 0]
            with suppress(ValueError, RuntimeError):
                other = min(beyond, key=lambda each: abs(each - amount))
                optimize.brentq(lambda x: self._misses(np.array([x]))[0], amount, other, xtol=1e-15)

    def _misses(self, amounts: Array) -> Array:
        """NaN where there is no equilibrium."""
        if self.best.distance <= _AIM or self.failures > _MOST_FAILURES:
            raise _GiveUp
        if tuple(amounts) in self.tried:
            return self.tried[tuple(amounts)]
        near, limit = self.best.equilibrium, self.options.max_evaluations or _MOST_EVALUATIONS
        try:
            economy = freed(self.economy, self.targets, amounts * self.units)
            if invalid_values(economy, economy.moved(self.economy)):
                return amounts * np.nan
            equilibrium = solve(near.point, economy, Options(self.options.method, limit), near)
        except (NoEquilibriumError, InputError):
            self.failures += 1
            return amounts * np.nan
        misses = (self.measure(equilibrium.point)[self.places] - self.goals) / self.sizes
        trial = Trial(amounts.copy(), misses, equilibrium)
        self.tried[tuple(amounts)] = misses
        self.best = min(self.best, trial, key=lambda each: each.distance)
        return misses

    def _slopes(self, amounts: Array) -> Array:
        """Over the shortest step that has an effect. At a corner, a short one may have none."""
        here, slopes = self._misses(amounts), np.zeros((len(amounts), len(amounts)))
        for i, along in enumerate(np.eye(len(amounts))):
            for step in (sign * size for size in _PROBES for sign in (1, -1)):
                change = self._misses(amounts + step * along) - here
                if np.abs(change).max() > ROUNDING:
                    slopes[:, i] = change / step
                    break
        self.turns.append(np.sign(np.linalg.det(slopes)))
        return slopes

    def _out_of_reach(self, at: Point, begun: Array) -> str:
        values, parts = self.measure(at), []
        for target in self.targets:
            key, chosen = next(iter(target.freed.items()))
            entry = settable(at.economy)[key].key(chosen.argmax(), at.economy.labels)
            parts.append(
                f"{target.result} came no nearer to {target.goal:.6g} than "
                f"{values[target.place]:.6g}, with {entry} at "
                f"{value_of(at.economy, key).flat[chosen.argmax()]:.4g}"
                + (" and the others moved alike" if chosen.sum() > 1 else "")
            )
        advice = "Aim lower, or free another parameter."
        if self.turns == [0]:
            advice = "What is freed has no effect on it. Free another, or change the closure."
        for target, old in zip(self.targets, begun):
            if not target.goal and 0 < values[target.place] < _TRACE * old:
                advice = (
                    f"{target.result} only tends to zero, and no finite value ends it. Aim at a "
                    "small amount instead."
                )
        return f"The target is out of reach: {listed(parts)}. {advice}"
