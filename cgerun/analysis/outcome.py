"""A shock and its results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.cautions import puzzles
from cgerun.analysis.cautions.fragility import knife_edge, refuse_unless_it_replicates
from cgerun.analysis.cautions.sign import Sign
from cgerun.analysis.cautions.swings import swinging, swings
from cgerun.analysis.solving import targets
from cgerun.analysis.solving.aiming import Aiming
from cgerun.analysis.solving.equilibrium import Checks, Equilibrium, Options, solve
from cgerun.analysis.solving.targets import Target
from cgerun.analysis.words import Words
from cgerun.arrays import ROUNDING, Array
from cgerun.errors import NoEquilibriumError, attempt, listed, refuse
from cgerun.model.blocks import Government, Institutions
from cgerun.model.blocks.helpers.transfers import NOMINAL
from cgerun.model.core import Economy, Point
from cgerun.model.national_accounts import GAINS, Results, rebuild, results
from cgerun.model.shocks.apply import apply_shocks
from cgerun.model.shocks.language import Shock, parse_all
from cgerun.model.shocks.overlaps import Overlaps
from cgerun.model.shocks.settable import settable, value_of
from cgerun.notices import Notice, ranked, texts_of
from cgerun.sam.matrix import Sam

_VISIBLE = 1e-4  # of GDP
_EMPTY = 1e-13  # of the largest account


class Change(NamedTuple):
    benchmark: float
    value: float
    percent_change: float | None  # None from a zero benchmark


def change(before: float, after: float) -> Change:
    return Change(before, after, 100 * (after / before - 1) if before else None)


def changes(
    calibration: Calibration, values: Array, before: Array | None = None
) -> dict[str, Change]:
    before = calibration.flat(calibration.results) if before is None else before
    return dict(zip(calibration.keys, map(change, before.tolist(), values.tolist())))


def gains(calibration: Calibration, values: Array, before: Array | None = None) -> dict[str, Array]:
    """The parts of the net gain that move beside EV, with the signs that they count by. `values`
    holds all results, or a row of them for each of several solves."""
    where, parts = calibration.slices, {}
    noise = ROUNDING * calibration.results["real_gdp"].values[0]
    for name in (name for name in GAINS if name in where):
        old = calibration.results[name].values if before is None else before[..., where[name]]
        moved = values[..., where[name]] - old
        if np.abs(moved).max() > noise:
            parts[name] = GAINS[name] * moved.sum(-1)
    return parts


@dataclass(frozen=True)
class Solved:
    """An outcome without its model: small enough to keep thousands of, or send from a worker."""

    shocks: tuple[str, ...]
    values: Array  # in the order of the calibration's keys
    changed: list[tuple[str, float, float]]  # each parameter's name, and old and new value
    corners: list[str]
    notices: tuple[Notice, ...]  # about the shocks
    warnings: list[Notice]  # about the equilibrium
    checks: Checks
    excess_burden: float | None
    readings: tuple[Notice, ...] = ()  # how to read its results

    @property
    def cautions(self) -> list[Notice]:
        return ranked([*self.notices, *self.warnings, *self.readings])


@dataclass(frozen=True)
class Experiment:
    """The economy after the ordinary shocks, and the targets that remain to be reached."""

    shocks: tuple[Shock, ...]
    economy: Economy
    targets: list[Target]
    notices: tuple[Notice, ...]
    idle: dict[
        str, Notice
    ]  # those of the notices that say that a shock changed nothing, by its text


@dataclass(frozen=True)
class Outcome:
    calibration: Calibration
    experiment: Experiment
    equilibrium: Equilibrium
    base: Point  # the benchmark, or the same year of the baseline
    before: Results  # its results
    amounts: Array  # that the targets needed
    excess_burden: float | None = None

    @property
    def point(self) -> Point:
        return self.equilibrium.point

    @property
    def economy(self) -> Economy:
        return self.point.economy

    @cached_property
    def results(self) -> Results:
        return results(self.point, self.base, self.before)

    @cached_property
    def values(self) -> Array:
        return self.calibration.flat(self.results)

    @cached_property
    def changes(self) -> dict[str, Change]:
        return changes(self.calibration, self.values, self.calibration.flat(self.before))

    @cached_property
    def gains(self) -> dict[str, Array]:
        return gains(self.calibration, self.values, self.calibration.flat(self.before))

    @property
    def refund(self) -> float:
        """The real lump sum that the shock brings households; negative if they pay it."""
        government = self.economy.block(Government)
        return government.refund(self.point) - government.refund(self.base)

    @cached_property
    def sam(self) -> Sam:
        """The SAM after the shock, without the new accounts that stayed empty."""
        sam = rebuild(self.point)
        is_own = np.arange(len(sam.names)) < self.economy.sam.own
        return sam.only(is_own | (sam.sizes > _EMPTY * sam.sizes.max()))

    def summary(self) -> Solved:
        return Solved(
            tuple(shock.text for shock in self.experiment.shocks),
            self.values,
            self.parameters_changed(),
            list(self.corners()),
            self.experiment.notices,
            list(self.warnings()),
            self.equilibrium.checks,
            self.excess_burden,
            tuple(self.readings()),
        )

    def parameters_changed(self) -> list[tuple[str, float, float]]:
        named = [shock.by[0] if shock.by else shock.name for shock in self.experiment.shocks]
        parameters, entries = settable(self.economy), list[tuple[str, float, float]]()
        for name in dict.fromkeys(named):
            for key in (key for key, each in parameters.items() if each.name == name):
                old, new = (value_of(each, key) for each in (self.base.economy, self.economy))
                moved = parameters[key].holding(old).only(old != new)
                new = new[(old != new) & parameters[key].mask]
                entries += zip(moved.keys(self.economy.labels), moved.values.tolist(), new.tolist())
        return entries

    def corners(self) -> Iterator[str]:
        for key, variable in self.economy.variables.items():
            if variable.at_zero:
                for entry in variable.only(self.point.v[key] == 0).accounts():
                    yield variable.at_zero.format(" in ".join(self.economy.labels.of(entry)))
        yield from self.economy.ask("corners", self.point)

    def warnings(self) -> Iterator[Notice]:
        """What a reader must know before trusting the results."""
        yield from self.equilibrium.notices
        if response := self.equilibrium.response:
            yield from knife_edge(self.calibration, self.economy, response)
        yield from self._closure_warnings()
        old = self.base.economy
        yield from swings(self.calibration, old, self.economy, self.before, self.results)

    def _closure_warnings(self) -> Iterator[Notice]:
        closure, sam = self.economy.closure, self.economy.sam
        gdp, payers = self.before["real_gdp"].values[0], sam.labels_of(closure.rebate > 0)
        usual = self.base.v.lump_sum_adjustment[0]
        if closure.is_targeted and abs(usual) > _VISIBLE * gdp:
            text = (
                "The baseline's budget needs a lump sum too, and the households under `rebate` "
                f"alone {'pay' if usual > 0 else 'get'} it: {abs(usual):,.6g}. To spare them, let "
                "government_demand grow with GDP, by `rates` under [dynamics]; or by "
                "grow_with_gdp, if you give a forecast."
            )
            yield Notice("baseline_rebate", text, tuple(payers), "material")
        elif closure.is_targeted and self.refund < -ROUNDING * gdp:
            text = (
                f"The rebate is negative: {listed(payers, 4)} alone pay the lump sum that balances "
                "the budget, rather than receive it."
            )
            yield Notice("negative_rebate", text, tuple(payers), "decisive")
        if closure.fixed_exchange_rate or NOMINAL in self.economy.block(Institutions).transfer.rule:
            text = (
                f"{'The exchange rate' if closure.fixed_exchange_rate else 'A transfer'} is fixed "
                "in units of the numeraire, so real results depend on the choice of numeraire."
            )
            yield Notice("numeraire_matters", text)

    def readings(self) -> Iterator[Notice]:
        """What the results rest on, and what would puzzle a reader."""
        words = Words(self.calibration)
        yield from Sign(words, self.base, self.point, self.before, self.results).cautions()
        if not self.experiment.notices:  # which would give the reason
            yield from puzzles.neutral_tax(self.base, self.point, self.before, self.results)
        yield from puzzles.no_damages(self.before, self.results)
        yield from puzzles.by_products(words, self.base, self.point)


def prepare(
    calibration: Calibration,
    given: Sequence[Shock],
    economy: Economy | None = None,
    before: Results | None = None,
) -> Experiment:
    """Shocks to the benchmark; or to another economy, whose own results are `before`."""
    aimed = [shock for shock in given if shock.by]
    values = calibration.flat(before or calibration.results)
    aims, problems = attempt(lambda shock: targets.read(calibration, shock, values), aimed)
    if len({aim.result for aim in aims}) < len(aims):
        problems.append("Two targets name the same result. Keep one.")
    refuse(problems)
    ordinary, notices = [shock for shock in given if not shock.by or shock.date], list[Notice]()
    economy, idle = apply_shocks(economy or calibration.economy, ordinary, notices)
    if not before:  # a projection looks at all its years together
        notices += Overlaps(economy, ordinary).notices()
    return Experiment(tuple(given), economy, aims, tuple(notices), idle)


def conduct(
    calibration: Calibration,
    experiment: Experiment,
    options: Options,
    near: Equilibrium | None = None,
    base: Point | None = None,
    before: Results | None = None,
) -> Outcome:
    """From the benchmark; or from `base`, whose results are `before`."""
    base, before = base or calibration.benchmark, before or calibration.results
    try:
        if experiment.targets:
            aiming = Aiming(
                experiment.targets, lambda at: calibration.flat(results(at, base, before)), options
            )
            equilibrium, amounts = aiming.reach(base, experiment.economy, near)
        else:
            equilibrium, amounts = solve(base, experiment.economy, options, near), np.zeros(0)
    except NoEquilibriumError as error:
        raise error.reworded(" ".join([str(error), *texts_of(experiment.notices)])) from None
    done = Outcome(calibration, experiment, equilibrium, base, before, amounts)
    # A model that is solved with no Jacobian shows that it is fragile only by its results.
    if equilibrium.response or swinging(base.economy, done.economy, before, done.results).any():
        refuse_unless_it_replicates(calibration, equilibrium.response)
    return done


def run(
    model: Calibration, texts: Sequence[str], options: Options, near: Equilibrium | None = None
) -> Outcome:
    return conduct(model, prepare(model, parse_all(texts)), options, near)
