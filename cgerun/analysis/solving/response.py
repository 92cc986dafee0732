"""How far each activity's output answers to a small change in costs, read from a Jacobian."""

from dataclasses import dataclass

import numpy as np

from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, Ints
from cgerun.model.core import Point
from cgerun.solver.factors import Factorization

_LOOSE = 1e-3  # of the largest move in a direction that no condition resists


@dataclass(frozen=True)
class Response:
    """If the costs of `causes[i]` change by 1%, the output of `activities[i]` moves by `sizes[i]`
    percent. No other activity's costs move it further. An output that is not pinned down at all
    has an infinite size."""

    activities: Ints
    sizes: Array
    causes: Ints
    is_singular: bool


def response(system: System, factors: Factorization, at: Point) -> Response:
    """An activity's output is paired with its zero-profit condition, whose residual is the log of
    cost over price. So these entries of the inverse Jacobian are the elasticities."""
    levels = system.levels(at.v)
    is_output = system.owner[: system.bounded] == system.keys.index("output")
    outputs = np.flatnonzero(is_output & (levels > 0))
    nudges = np.zeros((len(outputs), len(system.places)))
    nudges[np.arange(len(outputs)), outputs] = 1 / (1 + system.soft[outputs])
    in_logs = 1 + system.bounds.shift[outputs] / levels[outputs]
    moves = np.abs(factors.solve(nudges)[:, outputs]) * in_logs
    if not factors.orientation:
        is_loose = np.abs(factors.slack_direction()[outputs]) > _LOOSE
        moves[is_loose, is_loose] = np.inf
    activities = system.places[outputs] - system.slices["output"].start
    return Response(activities, moves.max(0), activities[moves.argmax(0)], not factors.orientation)
