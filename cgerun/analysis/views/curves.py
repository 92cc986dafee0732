"""Results along a sweep, and their trends."""

from typing import Literal, NamedTuple

import numpy as np

from cgerun.analysis.outcome import gains
from cgerun.analysis.studies.sweep import Sweep
from cgerun.analysis.views.shock import SOLVER_ERROR
from cgerun.arrays import Array
from cgerun.model.national_accounts import SOURCES

# Sums of money that are often zero but for rounding.
_BALANCES = ("ev", "cv", "total_ev", "net_gain", "tax_revenue", "lump_sum_adjustment", *SOURCES)
_FLAT = 1e-9  # of a result's size: a smaller step is no change


class Trend(NamedTuple):
    shape: Literal["flat", "rises", "falls", "highest", "lowest"]
    at: float = np.nan  # the parameter's value where the result is highest or lowest


class Curves:
    """A curve has a value for each point, which is NaN if the point did not solve."""

    def __init__(self, sweep: Sweep) -> None:
        self.calibration = sweep.calibration
        self.is_solved = np.array([bool(point.solved) for point in sweep.points])
        self._values = np.array([point.solved.values for point in sweep.points if point.solved])
        self._noise = SOLVER_ERROR * self.calibration.results["real_gdp"].values[0]

    def _curve(self, values: Array, noise: float) -> Array:
        curve = np.full(len(self.is_solved), np.nan)
        curve[self.is_solved] = np.where(np.abs(values) > noise, values, 0.0)
        return curve

    def result(self, key: str) -> Array:
        noise = self._noise if key.partition("[")[0] in _BALANCES else 0
        return self._curve(self._values[:, self.calibration.place[key]], noise)

    def gains(self) -> dict[str, Array]:
        """The parts of the net gain that move beside EV."""
        parts = gains(self.calibration, self._values)
        return {name: self._curve(gain, self._noise) for name, gain in parts.items()}

    def abatement(self) -> list[tuple[float, float | None, float]]:
        """Each cut in emissions, their change in percent, and the carbon price; smallest first."""
        place = self.calibration.place
        benchmark = float(self.calibration.results["total_emissions"].values[0])
        cuts = benchmark - self._values[:, place["total_emissions"]]
        cuts *= np.abs(cuts) > _FLAT * benchmark
        curve = sorted(zip(cuts.tolist(), self._values[:, place["carbon_price"]].tolist()))
        return [(cut, -100 * cut / benchmark if benchmark else None, price) for cut, price in curve]


def trend(numbers: tuple[float, ...], curve: Array) -> Trend:
    """What a curve does as one parameter takes these numbers, at the points that solved."""
    order = [i for i in np.argsort(numbers) if not np.isnan(curve[i])]
    values = curve[order]
    noise, steps = _FLAT * np.abs(values).max(), np.diff(values)
    if np.ptp(values) <= noise:
        return Trend("flat")
    if (steps >= -noise).all() or (steps <= noise).all():
        return Trend("rises" if steps.sum() > 0 else "falls")
    if values.max() > values[[0, -1]].max() + noise:
        return Trend("highest", numbers[order[values.argmax()]])
    return Trend("lowest", numbers[order[values.argmin()]])
