"""How far each result spreads over the draws of a sensitivity analysis."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgerun import names
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import gains
from cgerun.analysis.studies.sensitivity import CENTRAL_RANGE, Sensitivity
from cgerun.analysis.views.shock import beyond, shows_welfare
from cgerun.arrays import ROUNDING, Array

WELFARE = ("net_gain", "total_ev")


@dataclass(frozen=True)
class Spread:
    key: str  # the result's name; empty for a part of the net gain other than EV
    benchmark: float
    values: Array  # one for each draw
    noise: float
    part: str = ""  # the part of the net gain that it is, if any

    @cached_property
    def moved(self) -> Array:
        change = self.values - self.benchmark
        return change * (np.abs(change) > self.noise)

    @cached_property
    def range(self) -> Array:
        """Of the change: low, mean and high."""
        low, high = np.quantile(self.moved, CENTRAL_RANGE)
        return np.array([low, self.moved.mean(), high])

    @property
    def deviation(self) -> float:
        return beyond(float(self.values.std(ddof=min(1, len(self.values) - 1))), self.noise)

    @property
    def share_up(self) -> float:
        return float((self.moved > 0).mean())

    @property
    def sign(self) -> int | None:
        """That of the change in every draw; None if the draws differ."""
        signs = np.unique(np.sign(self.moved))
        return int(signs[0]) if len(signs) == 1 else None

    def driver(self, study: Sensitivity) -> str | None:
        """The parameter that matters most."""
        if self.values.std() <= self.noise:
            return None
        influence = replace(study, values=self.values[:, None]).influence(0)
        return study.varied[int(influence.argmax())].name

    def spending(self, calibration: Calibration) -> float:
        """That of the household or group in the result's name."""
        utility = calibration.results["utility"]
        assert utility.weights is not None
        members = utility.matches(names.split(self.key)[1], calibration.labels)
        return float(utility.weights @ members)


def spreads_of(study: Sensitivity, keys: list[str]) -> list[Spread]:
    """If welfare is among them and more than EV moves, the net gain and its parts come first."""
    calibration = study.calibration
    before, gdp = calibration.flat(calibration.results), calibration.results["real_gdp"].values[0]
    parts = gains(calibration, study.values) if shows_welfare(keys) else {}
    spreads = [
        Spread(key, float(before[i]), study.values[:, i], ROUNDING * (abs(before[i]) or gdp))
        for key in dict.fromkeys([*WELFARE, *keys] if parts else keys)
        for i in [calibration.place[key]]
    ]
    if parts:
        spreads[1:2] = [
            Spread(name if name == "total_ev" else "", 0.0, gain, ROUNDING * gdp, name)
            for name, gain in {"total_ev": spreads[1].values, **parts}.items()
        ]
    return spreads
