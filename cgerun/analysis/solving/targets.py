"""Targets: fix a result, and free a parameter to reach it. Each trial is a checked equilibrium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.solving import routes
from cgerun.analysis.solving.equilibrium import Equilibrium, Options, solve
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, NoEquilibriumError, listed
from cgerun.model import shocks
from cgerun.model.core import Economy, Point
from cgerun.model.language import Shock
from cgerun.model.parts import Range
from cgerun.solver.roots import Finder, Problem
from cgerun.solver.walk import Path

# These are differences of large sums, so their precision is relative to GDP.
_BALANCES = ("ev", "cv", "total_ev", "net_gain", "lump_sum_adjustment", "trade_balance")
_MOST_EVALUATIONS = 400  # for one trial; a failed one only shortens the step


@dataclass(frozen=True)
class Target:
    text: str
    result: str
    place: int  # among all results
    goal: float
    size: float  # what the miss is measured against
    freed: dict[str, Mask]

    def applied(self, economy: Economy, amount: float) -> Economy:
        """A rate gets the amount added, as do entries that are all zero. Others are multiplied."""
        starts = dict(economy.ask("starts_from", economy))
        old = {key: shocks.value(economy, key) for key in self.freed}
        old = {
            key: np.where(np.isinf(each), starts.get(key, each), each) for key, each in old.items()
        }
        is_zero = not any(old[key][chosen].any() for key, chosen in self.freed.items())
        for key, chosen in self.freed.items():
            parameter = shocks.settable(economy)[key]
            if is_zero or parameter.kind in ("tax", "rate", "duty"):
                new = old[key] + amount
            else:
                new = old[key] * (
                    np.exp(amount) if parameter.range is Range.POSITIVE else 1 + amount
                )
            economy = shocks.changed(economy, key, np.where(chosen, new, old[key]))
        return economy


def read(calibration: Calibration, shock: Shock, before: Array) -> Target:
    """`before` holds the results that the operator applies to."""
    assert shock.by
    economy, keys = calibration.economy, calibration.select(names.join(shock.name, *shock.index))
    if len(keys) > 1:
        raise InputError(
            f"'{shock.text}' names {listed(keys, 3)}. A target names one result, or a group."
        )
    if shock.name == "tax_revenue" and economy.closure.government == "lump_sum":
        raise InputError(
            f"'{shock.text}': the balancing lump sum counts in tax_revenue, and undoes any change "
            "in it. Aim at revenue_before_lump_sum."
        )
    is_rate = shock.name in ("unemployment", "tax_adjustment", "saving_adjustment")
    if shock.is_percent and (shock.operator == "*=" or not is_rate):
        raise InputError(shocks.percentage_refused(shock))
    freed = shocks.entries(economy, *shock.by)
    for key, chosen in freed.items():
        for effect, remedy in economy.ask("offsets", economy, key.removeprefix("gross_"), chosen):
            raise InputError(
                f"'{shock.text}' frees what the closure adjusts. "
                f"{effect.replace('{}', 'the target')}. {remedy}."
            )
    old = before[calibration.place[keys[0]]]
    goal = float(shock.applied(np.array(old)))
    if not abs(goal) < 1e150:
        raise InputError(f"'{shock.text}' gives a number too large to use.")
    least = 0.1 * before[calibration.place["real_gdp"]] * (shock.name in _BALANCES)
    size = max(abs(old), abs(goal), least) or 1.0
    return Target(shock.text, keys[0], calibration.place[keys[0]], goal, size, freed)


def freed(economy: Economy, targets: Sequence[Target], amounts: Array) -> Economy:
    for target, amount in zip(targets, amounts):
        economy = target.applied(economy, amount)
    return economy


@dataclass
class Aiming:
    """`measure` gives all results at a point. Unknowns are the amounts, in `units`."""

    targets: Sequence[Target]
    measure: Callable[[Point], Array]
    options: Options

    def reach(
        self, origin: Point, end: Economy, near: Equilibrium | None
    ) -> tuple[Equilibrium, Array]:
        """The equilibrium, and each target's amount. The ordinary shocks are made first, if they
        have an equilibrium alone; then the results are led to their goals."""
        try:
            self.last = solve(origin, end, self.options, near)
        except NoEquilibriumError:
            self.last = solve(origin, origin.economy, self.options)
        self.start, self.end, self.units = self.last.point.economy, end, np.ones(len(self.targets))
        self.places = [target.place for target in self.targets]
        self.goals, self.sizes = np.array([(each.goal, each.size) for each in self.targets]).T
        self.first = self.measure(self.last.point)[self.places]
        self.units = np.array([self._unit(i) for i in range(len(self.targets))])
        path = Path(
            Finder(),
            self._problem,
            lambda change: float(np.abs(change).max()) / 0.6,
            progress=self.options.report,
        )
        walk = path.walk(np.zeros(len(self.targets)))
        missed = self._misses(walk.reached, walk.root)
        if walk.reached == 1 and np.abs(missed).max() < 1e-8:
            return self.last, walk.root * self.units
        raise NoEquilibriumError(self._out_of_reach(walk.reached))

    def _misses(self, position: float, unknowns: Array) -> Array:
        limit = self.options.max_evaluations or _MOST_EVALUATIONS
        try:
            economy = freed(
                routes.together(self.start, self.end, position), self.targets, unknowns * self.units
            )
            if shocks.invalid(economy, economy.moved(self.start)):
                return np.full(len(unknowns), np.nan)
            self.last = solve(
                self.last.point, economy, Options(self.options.method, limit), self.last
            )
        except (NoEquilibriumError, InputError):
            return np.full(len(unknowns), np.nan)
        wanted = self.first + position * (self.goals - self.first)
        return (self.measure(self.last.point)[self.places] - wanted) / self.sizes

    def _problem(self, position: float) -> Problem:
        def residual(unknowns: Array) -> Array:
            return self._misses(position, unknowns) / 10  # an equilibrium has only so many digits

        def derivative(unknowns: Array) -> Array:
            return (
                np.array([self._slope(position, unknowns, i)[0] for i in range(len(unknowns))]).T
                / 10
            )

        return Problem(residual, derivative=derivative)

    def _slope(self, position: float, unknowns: Array, i: int) -> tuple[Array, float]:
        """By one unknown, over the shortest step that has an effect; and that step. At a corner,
        a short one may have none."""
        here, along = self._misses(position, unknowns), np.arange(len(unknowns)) == i
        for size in 10.0 ** np.arange(-5, 13):
            for step in size, -size:
                change = self._misses(position, unknowns + step * along) - here
                if np.abs(change).max() > 1e-8:
                    return change / step, size
            if np.isnan(change).any():
                break
        return 0 * along * 1.0, 1.0

    def _unit(self, i: int) -> float:
        """1 for a rate or a multiple; for a sum of money, what would double the result."""
        slope, step = self._slope(0, np.zeros(len(self.targets)), i)
        economy, target = self.start, self.targets[i]
        parameter = shocks.settable(economy)[key := next(iter(target.freed))]
        is_money = (
            parameter.kind == "duty"
            or parameter.kind == "quantity"
            and not shocks.value(economy, key)[target.freed[key]].any()
        )
        return 1 / np.abs(slope).max() if is_money and slope.any() else 1.0

    def _out_of_reach(self, reached: float) -> str:
        values, economy, parts = self.measure(self.last.point), self.last.point.economy, []
        for target in self.targets:
            key, chosen = next(iter(target.freed.items()))
            entry = shocks.settable(economy)[key].key(chosen.argmax(), economy.labels)
            parts.append(
                f"{target.result} came no nearer to {target.goal:.6g} than "
                f"{values[target.place]:.6g}, with {entry} at "
                f"{shocks.value(economy, key).flat[chosen.argmax()]:.4g}"
            )
        partly = f" That was with {reached:.0%} of the other shocks." * bool(
            self.end.moved(self.start)
        )
        return (
            f"The target is out of reach: {listed(parts)}.{partly} Aim lower, or free another "
            "parameter."
        )
