"""Each shock's contribution to each result (Harrison, Horridge and Pearson, 2000).

All shocks move together along the straight path from the benchmark. A shock's contribution is the
integral of its own derivative along that path, by Gauss-Legendre quadrature. An interval is divided
until the contributions over it add up to the change in the results.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from cgerun.analysis.outcome import Outcome
from cgerun.analysis.solving.equilibrium import Equilibrium, Options, solve
from cgerun.arrays import Array, ratio
from cgerun.errors import NoEquilibriumError
from cgerun.model.core import Economy, Point
from cgerun.model.national_accounts import results
from cgerun.model.shocks.apply import apply_shocks
from cgerun.model.shocks.settable import starting_value
from cgerun.sam.matrix import unique

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_PRECISION, _SHORTEST = 1e-7, 2.0**-16
_ROUNDING = 1e-5  # the most that differences of nearby solves can be off by
_CORNER = 1e-8  # how closely one is located
_MARGINS = 1000  # one such part is left out at each end, where a corner was already found
_LEAST_SIZE = 1e-3  # of GDP, for a result that starts at zero
_STEP = 1e-4  # for derivatives
_STEPS = 50  # in an interval, at least
_LEAST_GAIN = 8  # from halving an interval


def _moves(outcome: Outcome) -> tuple[Economy, dict[str, dict[str, Array]]]:
    """Where the path starts, and what each shock does to the parameters. A target counts as the
    change that it needed."""
    experiment, economy = outcome.experiment, outcome.base.economy
    ordinary = [shock for shock in experiment.shocks if not shock.by]
    # A limit is on from the start, where it only just binds.
    limits = [key for key, _ in economy.ask("starts_from", economy)]
    is_on = {key: np.isfinite(outcome.economy.p[key]) for key in limits}
    starts = {key: np.where(is_on[key], starting_value(economy, key), np.inf) for key in limits}
    switched = economy.changed(starts)
    stages = [
        apply_shocks(switched, ordinary[:i], [], debugging=True)[0]
        for i in range(len(ordinary) + 1)
    ]
    for target, amount in zip(experiment.targets, outcome.amounts):
        stage = target.applied(stages[-1], amount)
        # A freed limit that was off has no amount to go by.
        off = {key: np.isinf(stage.p[key]) & target.freed.get(key, False) for key in stage.moved()}
        stages.append(
            stage.changed(
                {k: np.where(m, outcome.economy.p[k], stage.p[k]) for k, m in off.items()}
            )
        )
    with np.errstate(invalid="ignore"):
        finite = partial(np.nan_to_num, posinf=0, neginf=0)
        moves: list[dict[str, Array]] = [
            {key: finite(new.p[key] - old.p[key]) for key in new.moved(old)}
            for old, new in pairwise(stages)
        ]
    # No straight path leads to infinity, or from it: such entries take their final value at once.
    first, last = stages[0], stages[-1]
    jumps = {
        key: np.where(np.isinf(first.p[key] + last.p[key]), last.p[key], first.p[key])
        for key in last.moved(first)
    }
    texts = unique([each.text for each in ordinary] + [each.text for each in experiment.targets])
    return first.changed(jumps), dict(zip(texts, moves))


def decompose(outcome: Outcome, options: Options) -> dict[str, Array]:
    """By shock, its contribution to every result, in the order of `outcome.changes`."""
    calibration, (start, moves) = outcome.calibration, _moves(outcome)
    near: Equilibrium | None = None

    def point(positions: Array) -> Point:
        nonlocal near
        values = {key: start.p[key] for key in start.moved()}
        for move, position in zip(moves.values(), positions):
            values |= {key: values[key] + position * change for key, change in move.items()}
        try:
            near = solve(outcome.base, start.changed(values), options.quiet(), near)
        except NoEquilibriumError:
            raise NoEquilibriumError(
                "The shock has an equilibrium, but the straight path to it has none at "
                f"{positions.mean():.0%}, so it cannot be decomposed. Leave out --decompose."
            ) from None
        return near.point

    def at(positions: Array) -> Array:
        return calibration.flat(results(point(positions), outcome.base, outcome.before))

    def zeros(position: float) -> list[bytes]:
        """Which of the variables are at a corner there."""
        v = point(position * together).v
        return [(v[key] == 0).tobytes() for key, each in start.variables.items() if each.is_bounded]

    def corner(low: float, high: float) -> float | None:
        """Where a variable reaches zero or leaves it, if any does. The derivatives jump there."""
        margin = (high - low) / _MARGINS
        low, high = low + margin, high - margin
        if (first := zeros(low)) == zeros(high):
            return None
        while high - low > _CORNER:
            middle = (low + high) / 2
            low, high = (middle, high) if zeros(middle) == first else (low, middle)
        return (low + high) / 2

    before, after_all = calibration.flat(outcome.before), outcome.values
    size = np.maximum(np.abs(before), np.abs(after_all))
    size = np.where(
        before == 0, np.maximum(size, _LEAST_SIZE * outcome.results["real_gdp"].values[0]), size
    )
    together, alone = np.ones(len(moves)), np.eye(len(moves))

    def quadrature(low: float, high: float) -> Array:
        width, step = high - low, min(_STEP, (high - low) / _STEPS)
        parts = np.zeros((len(moves), len(before)))
        for node, weight in zip(low + (_NODES + 1) * width / 2, _WEIGHTS * width / 2):
            for part, one in zip(parts, alone):
                rise = at(node * together + step * one) - at(node * together - step * one)
                part += weight * rise / (2 * step)
        return parts

    def integrate(low: float, high: float, first: Array, last: Array, gap: float = np.inf) -> Array:
        """`gap` is what quadrature left over on the interval that this is half of."""
        place = corner(low, high) if high - low > _SHORTEST else None
        if place is None:
            parts = quadrature(low, high)
            earlier, gap = gap, ratio(np.abs(parts.sum(0) - (last - first)), size).max()
            # Halving shrinks a true error a thousandfold. One that stays is the solves' rounding.
            is_rounding = earlier / _LEAST_GAIN < gap < _ROUNDING
            if gap <= _PRECISION or is_rounding or high - low <= _SHORTEST:
                options.report(high)
                return parts
            place = (low + high) / 2
        middle = at(place * together)
        return integrate(low, place, first, middle, gap) + integrate(place, high, middle, last, gap)

    parts: Array = np.zeros((len(moves), len(before)))
    if len(moves) > 1:
        parts = integrate(0, 1, before, after_all)
    # What quadrature leaves over, or a jump in the path, is shared in proportion.
    shares = ratio(np.abs(parts), np.abs(parts).sum(0), 1 / max(1, len(moves)))
    parts += (after_all - before - parts.sum(0)) * shares
    return dict(zip(moves, parts))
