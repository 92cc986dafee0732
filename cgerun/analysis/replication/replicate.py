"""Replication: evaluate the model at the benchmark, and explain whatever fails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun.analysis.calibration import Calibration, worst_cell
from cgerun.analysis.replication.conditions import ConditionEntry, Term, Terms, pairs
from cgerun.analysis.replication.solver_checks import CheckResult, solver_checks
from cgerun.arrays import Array, or_one, ratio
from cgerun.errors import InputError, listed
from cgerun.model.benchmark.indexed import Indexed, select
from cgerun.model.blocks import Demand
from cgerun.model.core import Economy, Point, Values
from cgerun.model.national_accounts import TOLERANCE
from cgerun.model.shocks.apply import apply_shocks
from cgerun.model.shocks.language import Shock, parse_all
from cgerun.notices import Notice
from cgerun.sam.matrix import amount
from cgerun.sam.mend import suspects

_ALL = 1 - 1e-6  # of the residuals
_HUGE = 1e200  # stands for a gap that is not finite
_LEVELS = {"government_consumption": "government_level", "investment": "investment_level"}


@dataclass(frozen=True)
class Replication:
    calibration: Calibration
    point: Point
    conditions: list[ConditionEntry]
    failing: list[tuple[ConditionEntry, list[Term]]]  # worst first
    checks: list[CheckResult]
    diagnosis: list[str]
    suspects: list[suspects.Suspect]
    notices: tuple[Notice, ...]

    @property
    def max_residual(self) -> float:
        return max(condition.relative for condition in self.conditions)

    @property
    def ok(self) -> bool:
        return all(check.passed for check in self.checks) and not self.calibration.data.unbalanced


def replicate(calibration: Calibration, texts: Sequence[str] = ()) -> Replication:
    notices: list[Notice] = []
    economy, start = _planted(calibration.economy, parse_all(texts), notices)
    with np.errstate(all="ignore"):
        at = Point(economy, start)
        conditions, terms = list(pairs(at)), Terms(at)
        failing = sorted(
            (c for c in conditions if not c.relative <= TOLERANCE),
            key=lambda c: -np.nan_to_num(abs(c.residual), nan=np.inf),
        )
        explained = [(condition, terms.of(condition)) for condition in failing]
        misfit, cell = worst_cell(at)
        diagnosis = _diagnose(calibration.economy, at) if failing or not misfit <= TOLERANCE else []
    worst = max(condition.relative for condition in conditions)
    where = "" if misfit <= TOLERANCE else f", in {economy.sam.cell(*cell)}"
    residual, difference = (
        f"largest residual {worst:.1e}",
        f"largest difference {misfit:.1e}{where}",
    )
    checks = [
        CheckResult("Every condition holds at the benchmark", not failing, residual),
        CheckResult(
            "The rebuilt SAM equals the data, cell by cell", misfit <= TOLERANCE, difference
        ),
        *solver_checks(economy, not failing),
    ]
    cells_to_blame = []
    if table := calibration.data.unbalanced:
        blamed = suspects.diagnose(table)
        diagnosis = [*suspects.explain(table, blamed).splitlines(), *diagnosis]
        cells_to_blame = blamed.suspects
    return Replication(
        calibration,
        at,
        conditions,
        explained,
        checks,
        diagnosis,
        cells_to_blame,
        tuple(notices),
    )


def _planted(
    economy: Economy, planted: Sequence[Shock], notices: list[Notice]
) -> tuple[Economy, Values]:
    """Change parameters and starting levels, without recalibrating."""
    start, variables = economy.start, economy.variables
    for shock in planted:
        name = _LEVELS.get(shock.name, shock.name)
        named = [each for each in variables.values() if each.name == name]
        is_parameter = any(each.name == name for each in economy.parameters.values())
        if not any(each.mask.any() for each in named):
            if named and not is_parameter:
                raise InputError(
                    f"{shock.name} is not a variable under this closure, so it has no starting "
                    "level."
                )
            economy, _ = apply_shocks(economy, [shock], notices, debugging=True)
            continue
        unit = or_one(economy.block(Demand).spending0) if shock.name in _LEVELS else 1.0
        for key, chosen in select(variables, name, shock.index, economy.labels, "variable").items():
            start[key] = shock.applied(start[key] * unit, chosen) / unit
    return economy, start


def _diagnose(calibrated: Economy, at: Point) -> list[str]:
    """Hold each parameter and level against what the SAM implies. Put back each one that differs,
    alone, and see how much of the pattern of failures goes away."""
    economy, labels = at.economy, calibrated.labels

    def misfit(other: Point) -> float:
        total = 0.0
        for key, exists in economy.active.items():
            gaps = other.conditions[key].left - other.conditions[key].right
            is_slack = economy.variables[key].is_bounded & (other.v[key] == 0) & (gaps > 0)
            total += np.nan_to_num(np.abs(gaps[exists & ~is_slack]), nan=_HUGE, posinf=_HUGE).sum()
        return total

    trials: list[tuple[float, str, Indexed, Array]] = []
    for key, each in calibrated.parameters.items():
        if each.kind != "preference" and not np.array_equal(economy.p[key], each.values):
            mended = Point(economy.changed({key: each.values}), at.v)
            trials.append((misfit(mended), "", each, economy.p[key]))
    for key, variable in calibrated.variables.items():
        if not np.array_equal(at.v[key], variable.values):
            mended = Point(economy, at.v.having({key: variable.values}))
            trials.append((misfit(mended), "the starting level of ", variable, at.v[key]))
    lines: list[str] = []
    whole = misfit(at)
    for left, kind, right, values in sorted(trials, key=lambda trial: trial[0]):
        differs = values != right.values
        entries = zip(right.only(differs).keys(labels), values[differs], right.values[differs])
        said = (f"{key} is {amount(a)} where the SAM implies {amount(b)}" for key, a, b in entries)
        share = 1 - float(ratio(left, whole))
        effect = "every failure" if share > _ALL else f"{max(share, 0):.0%} of the residuals"
        opening = "Also" if lines else "Likely cause"
        lines.append(f"{opening}: {kind}{listed(said, 4)}. Putting it back removes {effect}.")
    return lines
