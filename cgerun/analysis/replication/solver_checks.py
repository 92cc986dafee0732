"""The checks of replication that need a solve: Walras' law, homogeneity and a disturbed start."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.analysis.solving.equilibrium import Options, solve
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array
from cgerun.errors import NoEquilibriumError
from cgerun.model.core import Economy, Point, Values
from cgerun.model.national_accounts import TOLERANCE, residuals
from cgerun.solver.roots import Finder

_SAME = 1e-6  # two solves of one system agree to this
_NUDGES = 1e-2, 1e-3, 1e-4  # of productivity and endowments
_DISTURBANCES = 3e-2, 3e-3, 3e-4  # of the starting point
_NEARLY_TWICE = 1.9  # a start from which the solver must find the doubled prices itself


@dataclass(frozen=True)
class CheckResult:
    name: str
    passed: bool | None  # None if it was not run
    detail: str


def solver_checks(economy: Economy, can_run: bool) -> Iterator[CheckResult]:
    names = (
        "Walras' law holds away from the benchmark",
        "Doubling the numeraire doubles prices and leaves quantities",
        "The solver comes back from a disturbed start",
    )
    if not can_run:
        yield from (CheckResult(name, None, "the conditions must hold first") for name in names)
        return
    random, system = np.random.default_rng(0), System(economy)
    start = system.pack(economy, economy.start)
    nudges = {
        key: random.uniform(0, 1, len(parameter.values))
        for key, parameter in economy.parameters.items()
        if parameter.name in ("productivity", "endowment")
    }

    def solved(system: System, economy: Economy, start: Array) -> Point | None:
        for last_resort in False, True:
            root = Finder().root(system.problem(economy), start, last_resort)
            if root is not None:
                return system.point(economy, root)
        return None

    def check(name: str, miss: float | None, limit: float, words: str) -> CheckResult:
        detail = "the solver found no root" if miss is None else f"{words} {miss:.1e}"
        return CheckResult(name, miss is not None and miss <= limit, detail)

    def apart(one: Values, other: Values, prices_only: bool = False) -> float:
        return max(
            float(np.abs((one[key] - other[key]) / each.magnitude).max(initial=0))
            for key, each in economy.variables.items()
            if each.is_nominal or not prices_only
        )

    for size in _NUDGES:  # a rigid economy may not bear the larger ones
        nudged = economy.changed({key: economy.p[key] * (1 + size * nudges[key]) for key in nudges})
        if away := solved(system, nudged, start):
            break
    walras = homogeneity = None
    if away:
        twice = System(economy, cpi=2)
        doubled = solved(twice, nudged, twice.pack(nudged, away.in_units_of(1 / _NEARLY_TWICE).v))
        homogeneity = apart(doubled.in_units_of(2).v, away.v) if doubled else None
    elif away := _at_a_corner(economy, nudged):
        homogeneity = max(each.max() for each in residuals(away.in_units_of(1 / 2)).values())
    if away:
        walras = float(residuals(away)["income"][system.richest])
    yield check(names[0], walras, TOLERANCE, "the omitted condition is off by")
    yield check(names[1], homogeneity, _SAME, "largest difference")
    disturbance = random.uniform(-1, 1, len(start))
    for size in _DISTURBANCES:  # near a corner, the larger ones are beyond one step
        if back := solved(system, economy, start + size * disturbance):
            break
    distance, words = apart(back.v, economy.start) if back else None, "largest difference"
    if back and distance and distance > _SAME:
        # Like activities may share a market in any way. Prices, incomes and welfare still stand.
        distance = apart(back.v, economy.start, prices_only=True)
        words = "some outputs are not pinned down; prices differ by"
        words = "it found another equilibrium, off by" if distance > _SAME else words
    yield check(names[2], distance, _SAME, words)


def _at_a_corner(economy: Economy, nudged: Economy) -> Point | None:
    """On a knife edge, the least nudge shuts an activity. The full solver can follow that."""
    try:
        return solve(Point(economy, economy.start), nudged, Options()).point
    except NoEquilibriumError:
        return None
