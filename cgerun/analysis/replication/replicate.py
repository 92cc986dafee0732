"""Replication: evaluate the model at the benchmark, and explain whatever fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cgerun.analysis.calibration import TOLERANCE, Calibration, worst_cell
from cgerun.analysis.replication.conditions import Condition, Term, conditions, terms
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, ratio
from cgerun.errors import InputError, listed
from cgerun.model import shocks
from cgerun.model.economy import Economy
from cgerun.model.equations import State, evaluate, residuals
from cgerun.model.family import Family, find
from cgerun.model.production import Values
from cgerun.model.rebuild import payments
from cgerun.model.variables import NOMINAL
from cgerun.sam.matrix import amount
from cgerun.sam.mend import suspects
from cgerun.solver.roots import Finder

_LEVELS = {"government_consumption": "government_level", "investment": "investment_level"}
_SAME = 1e-6  # two solves of one system agree to this


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool | None  # None if it was not run
    detail: str


@dataclass(frozen=True)
class Replication:
    calibration: Calibration
    state: State
    conditions: list[Condition]
    failing: list[tuple[Condition, list[Term]]]  # worst first
    checks: list[Check]
    diagnosis: list[str]
    suspects: list[suspects.Suspect]
    notices: tuple[str, ...]

    @property
    def max_residual(self) -> float:
        return max(condition.relative for condition in self.conditions)

    @property
    def ok(self) -> bool:
        return all(check.passed for check in self.checks) and not self.calibration.data.unbalanced


def replicate(calibration: Calibration, texts: Sequence[str] = ()) -> Replication:
    notices: list[str] = []
    economy, start = _planted(calibration.economy, shocks.parse_all(texts), notices)
    with np.errstate(all="ignore"):
        state = evaluate(economy, start)
        found, cells = conditions(state), payments(state)
        failing = sorted(
            (c for c in found if not c.relative <= TOLERANCE),
            key=lambda c: -np.nan_to_num(abs(c.residual), nan=np.inf),
        )
        explained = [(condition, terms(state, cells, condition)) for condition in failing]
        misfit, cell = worst_cell(state)
        diagnosis = (
            _diagnose(calibration.economy, state) if failing or not misfit <= TOLERANCE else []
        )
    worst = max(condition.relative for condition in found)
    where = "" if misfit <= TOLERANCE else f", in {economy.book.cell(*cell)}"
    checks = [
        Check(
            "Every condition holds at the benchmark", not failing, f"largest residual {worst:.1e}"
        ),
        Check(
            "The rebuilt SAM equals the data, cell by cell",
            misfit <= TOLERANCE,
            f"largest difference {misfit:.1e}{where}",
        ),
        *_solver_checks(economy, not failing),
    ]
    cells_to_blame = []
    if table := calibration.data.unbalanced:
        blamed = suspects.diagnose(table)
        diagnosis, cells_to_blame = (
            [*suspects.explain(table, blamed).splitlines(), *diagnosis],
            blamed.suspects,
        )
    return Replication(
        calibration, state, found, explained, checks, diagnosis, cells_to_blame, tuple(notices)
    )


def _planted(
    economy: Economy, planted: Sequence[shocks.Shock], notices: list[str]
) -> tuple[Economy, Values]:
    """Change parameters and starting levels, without recalibrating."""
    start = economy.benchmark
    for shock in planted:
        name = _LEVELS.get(shock.name, shock.name)
        if (
            name in economy.parameters
            and not (name in start and start[name].size)
            or name not in start
        ):
            economy = shocks.apply(economy, [shock], notices, debugging=True)
            continue
        if not start[name].size:
            raise InputError(
                f"{shock.name} is not a variable under this closure, so it has no starting level."
            )
        variable = economy.variables[name]
        family = find({name: variable.start}, name, "variable")
        unit: Array | float = 1.0
        if shock.name in _LEVELS:
            unit = economy.buyers.spending[np.isin(economy.buyers.accounts, variable.accounts[0])]
        start[name] = (
            shock.applied(start[name] * unit, family.select(shock.index, economy.book.labels))
            / unit
        )
    return economy, start


def _diagnose(calibrated: Economy, state: State) -> list[str]:
    """Hold each parameter and level against what the SAM implies. Put back each block that
    differs, alone, and see how much of the pattern of failures goes away."""
    economy, labels = state.economy, calibrated.book.labels

    def misfit(other: State) -> float:
        gaps = np.concatenate([left - right for left, right in other.sides.values()])
        return float(np.nan_to_num(np.abs(gaps), nan=1e200, posinf=1e200).sum())

    trials: list[tuple[float, str, Family, Array]] = []
    for name, right in calibrated.parameters.items():
        if not shocks.is_taste(name) and not np.array_equal(economy.p[name], right.values):
            trials.append(
                (
                    misfit(evaluate(economy.changed({name: right.values}), state.v)),
                    "",
                    right,
                    economy.p[name],
                )
            )
    for name, variable in calibrated.variables.items():
        if not np.array_equal(state.v[name], variable.start.values):
            mended = evaluate(economy, state.v | {name: variable.start.values})
            trials.append((misfit(mended), "the starting level of ", variable.start, state.v[name]))
    lines: list[str] = []
    whole = misfit(state)
    for left, kind, right, values in sorted(trials, key=lambda trial: trial[0]):
        differs = values != right.values
        entries = zip(right.only(differs).keys(labels), values[differs], right.values[differs])
        named = listed(
            (
                f"{key} is {amount(value)} where the SAM implies {amount(implied)}"
                for key, value, implied in entries
            ),
            4,
        )
        share = 1 - float(ratio(left, whole))
        effect = "every failure" if share > 1 - 1e-6 else f"{max(share, 0):.0%} of the residuals"
        lines.append(
            f"{'Also' if lines else 'Likely cause'}: {kind}{named}. Putting it back removes "
            f"{effect}."
        )
    return lines


def _solver_checks(economy: Economy, can_run: bool) -> Iterator[Check]:
    names = (
        "Walras' law holds away from the benchmark",
        "Doubling the numeraire doubles prices and leaves quantities",
        "The solver comes back from a disturbed start",
    )
    if not can_run:
        yield from (Check(name, None, "the conditions must hold first") for name in names)
        return
    random, system = np.random.default_rng(0), System(economy)
    zero = np.zeros(len(system.size))
    nudged = economy.changed(
        {
            name: economy.p[name] * random.uniform(1, 1.01, len(economy.p[name]))
            for name in ("productivity", "endowment")
        }
    )

    def solved(system: System, economy: Economy, start: Array) -> State | None:
        finder, residual = Finder(), partial(system.residual, economy)
        for last_resort in False, True:
            root = finder.root(residual, start, system.blocks, last_resort)
            if root is not None:
                return system.state(economy, root)
        return None

    def check(name: str, miss: float | None, limit: float, words: str) -> Check:
        return Check(
            name,
            miss is not None and miss <= limit,
            "the solver found no root" if miss is None else f"{words} {miss:.1e}",
        )

    def apart(one: State, other: Values, factor: float = 1) -> float:
        scale = {name: factor if name in NOMINAL else 1 for name in other}
        return max(
            float(np.abs((one.v[name] / scale[name] - other[name]) / each.unit).max(initial=0))
            for name, each in economy.variables.items()
        )

    away, walras, homogeneity = solved(system, nudged, zero), None, None
    if away:
        walras = float(residuals(away)["income"][system.omitted])
        guess = {name: each * (1.9 if name in NOMINAL else 1) for name, each in away.v.items()}
        doubled = solved(System(economy, cpi=2), nudged, system.pack(guess))
        homogeneity = apart(doubled, away.v, 2) if doubled else None
    yield check(names[0], walras, TOLERANCE, "the omitted condition is off by")
    yield check(names[1], homogeneity, _SAME, "largest difference")
    back = solved(system, economy, random.uniform(-0.03, 0.03, len(zero)))
    distance = apart(back, economy.benchmark) if back else None
    is_elsewhere = distance is not None and distance > _SAME
    words = "it found another equilibrium, off by" if is_elsewhere else "largest difference"
    yield check(names[2], distance, _SAME, words)
