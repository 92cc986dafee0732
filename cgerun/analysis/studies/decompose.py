"""Each shock's contribution to each result (Harrison, Horridge and Pearson, 2000).

All shocks move together along the straight path from the benchmark. A shock's contribution is the
integral of its own derivative along that path, by Gauss-Legendre quadrature. An interval is halved
until the contributions over it add up to the change in the results.
"""

import numpy as np

from cgerun.analysis.outcome import Outcome, flat
from cgerun.analysis.solving.equilibrium import Equilibrium, Options, solve
from cgerun.arrays import Array, ratio
from cgerun.errors import NoEquilibriumError
from cgerun.model import shocks
from cgerun.model.results import results
from cgerun.sam.matrix import unique

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_PRECISION, _SHORTEST = 1e-7, 2.0**-16


def decompose(found: Outcome, options: Options) -> dict[str, Array]:
    """By shock, its contribution to every result, in the order of `found.changes`."""
    start = economy = found.calibration.economy
    moves = []
    for shock in found.shocks:
        after = shocks.apply(economy, [shock], [], debugging=True)
        with np.errstate(invalid="ignore"):
            moves.append(
                {
                    name: np.nan_to_num(new - economy.p[name], posinf=0, neginf=0)
                    for name, new in after.p.items()
                    if new is not economy.p[name]
                }
            )
        economy = after
    # No path leads to an infinite elasticity, or from one: those take their final value at once.
    end = economy.p["sigma_supply"]
    start = start.changed(
        {
            "sigma_supply": np.where(
                np.isinf(end + start.p["sigma_supply"]), end, start.p["sigma_supply"]
            )
        }
    )
    near: Equilibrium | None = None

    def at(positions: Array) -> Array:
        nonlocal near
        values = {name: start.p[name] for move in moves for name in move}
        for move, position in zip(moves, positions):
            values |= {name: values[name] + position * change for name, change in move.items()}
        try:
            near = solve(
                start, start.changed(values), Options(options.method, options.max_evaluations), near
            )
        except NoEquilibriumError:
            raise NoEquilibriumError(
                "The shock has an equilibrium, but the straight path to it has none at "
                f"{positions.mean():.0%}, "
                "so it cannot be decomposed. Leave out --decompose."
            ) from None
        return flat(results(near.state))

    before, after_all = flat(found.calibration.results), flat(found.results)
    size = np.maximum(np.abs(before), np.abs(after_all))
    size = np.where(before == 0, np.maximum(size, 1e-3 * found.results["real_gdp"].values[0]), size)
    together, alone = np.ones(len(moves)), np.eye(len(moves))

    def integrate(low: float, high: float, first: Array, last: Array) -> Array:
        width, step = high - low, min(1e-4, (high - low) / 50)
        parts = np.zeros((len(moves), len(first)))
        for node, weight in zip(low + (_NODES + 1) * width / 2, _WEIGHTS * width / 2):
            parts += [
                weight
                * (at(node * together + step * one) - at(node * together - step * one))
                / (2 * step)
                for one in alone
            ]
        if (np.abs(parts.sum(0) - (last - first)) <= _PRECISION * size).all() or width <= _SHORTEST:
            options.report(high)
            return parts
        middle = at((low + width / 2) * together)
        return integrate(low, low + width / 2, first, middle) + integrate(
            low + width / 2, high, middle, last
        )

    parts = (
        integrate(0, 1, before, after_all)
        if len(moves) > 1
        else np.zeros((len(moves), len(before)))
    )
    # What quadrature leaves over, or a jump in the path, is shared in proportion.
    parts += (after_all - before - parts.sum(0)) * ratio(
        np.abs(parts), np.abs(parts).sum(0), 1 / max(1, len(moves))
    )
    return dict(zip(unique([shock.text for shock in found.shocks]), parts))
