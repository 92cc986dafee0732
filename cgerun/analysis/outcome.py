"""A shock and its results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgerun import names
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.solving.equilibrium import Checks, Equilibrium, Options, solve
from cgerun.arrays import Array
from cgerun.errors import InputError, NoEquilibriumError, listed
from cgerun.model import shocks
from cgerun.model.economy import Economy
from cgerun.model.family import Family, find
from cgerun.model.institutions import NOMINAL
from cgerun.model.results import exports_stop, results, revenues
from cgerun.sam.matrix import Sam

EV_IS_PARTIAL = "EV counts only what households consume."


class Change(NamedTuple):
    benchmark: float
    value: float
    percent_change: float | None  # None from a zero benchmark


@dataclass(frozen=True)
class Solved:
    """An outcome without its model: small enough to keep thousands of, or send from a worker."""

    shocks: tuple[str, ...]
    values: Array  # in the order of `keys`
    changed: list[tuple[str, float, float]]
    corners: list[str]
    notices: tuple[str, ...]  # about the shocks
    warnings: list[str]  # about the results
    checks: Checks
    excess_burden: float | None


@dataclass(frozen=True)
class Outcome:
    calibration: Calibration
    shocks: tuple[shocks.Shock, ...]
    equilibrium: Equilibrium
    shock_notices: tuple[str, ...] = ()

    @property
    def economy(self) -> Economy:
        return self.equilibrium.state.economy

    @cached_property
    def results(self) -> dict[str, Family]:
        return results(self.equilibrium.state)

    @cached_property
    def changes(self) -> dict[str, Change]:
        return changes(self.calibration, flat(self.results))

    def summary(self) -> Solved:
        texts, warnings = tuple(shock.text for shock in self.shocks), list(self.warnings())
        return Solved(
            texts,
            flat(self.results),
            self.parameters_changed(),
            self.corners(),
            self.shock_notices,
            warnings,
            self.equilibrium.checks,
            self.excess_burden(),
        )

    @property
    def sam(self) -> Sam:
        """The SAM after the shock, without the spare tax accounts that stayed empty."""
        sam = self.equilibrium.sam
        return sam.only(
            (np.arange(len(sam.names)) < self.economy.book.own)
            | (sam.sizes > 1e-13 * sam.sizes.max())
        )

    def select(self, name: str) -> dict[str, Change]:
        return {key: self.changes[key] for key in select(self.calibration, name)}

    def parameters_changed(self) -> list[tuple[str, float, float]]:
        before, after = shocks.settable(self.calibration.economy), shocks.settable(self.economy)
        found: list[tuple[str, float, float]] = []
        for name in dict.fromkeys(shock.name for shock in self.shocks):
            moved = before[name].values != after[name].values
            old, new = before[name].only(moved), after[name].values[moved]
            found += zip(old.keys(self.calibration.labels), old.values.tolist(), new.tolist())
        return found

    def corners(self) -> list[str]:
        v, labels, found = self.equilibrium.state.v, self.calibration.labels, []
        for name, words in (
            ("output", "{} shuts down"),
            ("factor_price", "{} is in excess supply, and free"),
            ("price", "{} is in excess supply, and free"),
        ):
            at_zero = self.economy.variables[name].start.only(v[name] == 0)
            found += [
                words.format(" in ".join(labels[i] for i in each)) for each in at_zero.accounts()
            ]
        stopped = self.economy.book.commodities[exports_stop(self.equilibrium.state)]
        found += [f"exports of {labels[i]} stop" for i in stopped]
        for (factor,), rate in zip(
            self.economy.variables["unemployment"].start.accounts(), v["unemployment"]
        ):
            state = (
                f"binds, with {rate:.1%} unemployed"
                if rate
                else "is slack: there is full employment"
            )
            found.append(f"the wage floor of {labels[factor]} {state}")
        return found

    def warnings(self) -> Iterator[str]:
        """What a reader must know before trusting the results."""
        yield from self.equilibrium.notices
        unseen, remedies = [], []
        floor = 1e-12 * self.results["real_gdp"].values[0]
        is_spending = self.economy.closure.government == "spending"
        for name, adjusts, closure in (
            ("government_consumption", is_spending, "government=lump_sum"),
            ("investment", not self.economy.closure.fixed_investment, "investment=fixed"),
        ):
            if name in self.results:
                before, after = self.calibration.results[name].values, self.results[name].values
                if np.abs(after - before).max() > 1e-6 * np.abs(before).max() + floor:
                    unseen.append(f"{name.replace('_', ' ')} ({after.sum() - before.sum():+,.6g})")
                    remedies += [f"--closure {closure}"] * adjusts
        if unseen:
            remedy = f" To judge welfare, use {' '.join(remedies)}." * bool(remedies)
            yield f"{EV_IS_PARTIAL} It leaves out the change in real {listed(unseen)}.{remedy}"
        is_pegged = self.economy.closure.fixed_exchange_rate
        if is_pegged or NOMINAL in self.economy.institutions.rule:
            yield (
                f"{'The exchange rate' if is_pegged else 'A transfer'} is fixed in units of the "
                "numeraire, so real results depend on the choice of numeraire."
            )

    def excess_burden(self) -> float | None:
        """Welfare lost per unit of real revenue raised, if only taxes changed and their revenue
        goes back to households lump sum."""
        taxes = set(shocks.RATES) - {"saving_rate"}
        moved = {shock.name for shock in self.shocks if not shocks.is_taste(shock.name)}
        if (
            not moved
            or not moved <= taxes
            or self.economy.closure.government not in ("", "lump_sum")
        ):
            return None
        before, after = (
            sum(value for kind, value in revenues(state).items() if kind != "lump_sum_tax")
            / state.costs.cpi
            for state in (self.calibration.benchmark, self.equilibrium.state)
        )
        is_material = abs(after - before) > 1e-9 * self.results["real_gdp"].values[0]
        return (
            float(-self.results["total_ev"].values[0] / (after - before)) if is_material else None
        )


def changes(calibration: Calibration, values: Array) -> dict[str, Change]:
    pairs = zip(flat(calibration.results).tolist(), values.tolist())
    return dict(zip(calibration.keys, (change(*pair) for pair in pairs)))


def change(before: float, after: float) -> Change:
    return Change(before, after, 100 * (after / before - 1) if before else None)


def flat(families: dict[str, Family]) -> Array:
    return np.concatenate([family.values for family in families.values()])


def select(calibration: Calibration, name: str) -> list[str]:
    """The keys of the results that a name stands for."""
    stem, index, rest = names.split(name)
    if rest:
        raise InputError(f"'{name}' is not the name of a result, such as output[X].")
    family = find(calibration.results, stem, "result")
    return family.only(family.select(index, calibration.labels)).keys(calibration.labels)


def run(
    calibration: Calibration,
    texts: Sequence[str],
    options: Options,
    near: Equilibrium | None = None,
) -> Outcome:
    notices: list[str] = []
    parsed = shocks.parse_all(texts)
    economy = shocks.apply(calibration.economy, parsed, notices)
    base = calibration.benchmark.economy
    try:
        return Outcome(calibration, parsed, solve(base, economy, options, near), tuple(notices))
    except NoEquilibriumError as error:
        raise NoEquilibriumError(" ".join([str(error), *notices])) from None
