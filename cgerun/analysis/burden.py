"""The excess burden of a tax: welfare lost for each unit of real revenue raised."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cgerun.analysis import outcome
from cgerun.analysis.calibration import Calibration, calibrate
from cgerun.analysis.outcome import Outcome
from cgerun.analysis.solving.equilibrium import Options
from cgerun.arrays import ROUNDING, Array
from cgerun.errors import CgerunError
from cgerun.model.core import Point
from cgerun.settings import Settings

_SMALL = 0.1  # of the taxes that moved: a ratio to less revenue than this means nothing


def with_excess_burden(solution: Outcome, options: Options | None) -> Outcome:
    """EV measures the loss only if revenue goes back lump sum, and no other part of the net gain
    moves. If the closure lets one move, a second solve holds them, given `options` for it."""
    economy = solution.economy
    kinds = {economy.parameters[key].kind for key in economy.moved()} - {"preference"}
    if not kinds or not kinds <= {"tax", "duty"} or economy.closure.equal_yield:
        return solution
    if any("revenue" in target.result for target in solution.experiment.targets):
        return solution  # what is raised is then no measure of the reform's size
    held = solution
    if options and not _is_held(solution):
        try:
            calibration = _holding(solution.calibration)
            taxes = calibration.economy.changed({key: economy.p[key] for key in economy.moved()})
            experiment = replace(solution.experiment, economy=taxes, targets=[])
            held = outcome.conduct(calibration, experiment, options.quiet())
        except CgerunError:
            return solution
    raised = _revenue(held.point) - _revenue(held.base)
    least = max(ROUNDING * held.before["real_gdp"].values[0], _SMALL * _taxes_moved(held))
    if not _is_held(held) or abs(raised) <= least:
        return solution
    return replace(solution, excess_burden=float(-held.results["total_ev"].values[0] / raised))


def _taxes_moved(solution: Outcome) -> float:
    """All rises and cuts together, by kind of tax and payer, before any price or output adjusts."""
    sam, moved = solution.economy.sam, defaultdict[str, Array | float](float)
    for sign, at in (-1, solution.base), (1, Point(solution.economy, solution.base.v)):
        for flow in at.taxes:
            moved[flow.tax] += sign * sam.total_by(flow.payer, flow.value)
    return float(sum(np.abs(each).sum() for each in moved.values()) / solution.base.cpi[0])


def _is_held(solution: Outcome) -> bool:
    return not solution.gains and solution.economy.closure.government in ("", "lump_sum")


def _holding(calibration: Calibration) -> Calibration:
    closure = {"government": "lump_sum", "exchange_rate": "flexible"}
    closure |= {"investment": "fixed"} if len(calibration.economy.sam.investment) else {}
    settings = calibration.settings.overridden(Settings({"closure": closure}))
    return calibrate(calibration.data, settings)


def _revenue(at: Point) -> float:
    lump_sums = at.revenues["lump_sum_tax"] + at.revenues["balancing"]
    return float((sum(at.revenues.values()) - lump_sums) / at.cpi[0])
