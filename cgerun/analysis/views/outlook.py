"""One projection against its baseline: differences, growth rates and present values."""

from functools import cached_property

import numpy as np

from cgerun.analysis.outcome import gains
from cgerun.analysis.views.shock import View, beyond, revenue_name
from cgerun.analysis.words import Words
from cgerun.analysis.years.projection import STOCK, ProjectedPath
from cgerun.model.national_accounts import GAINS

_DECIMALS = 9  # of a percentage point; the rest is rounding error
_ALIKE = 1e-7  # the relative gap between baselines that count as the same
_MOST_FACTORS = 4  # whose unemployment is a headline


class Outlook:
    def __init__(self, projection: ProjectedPath) -> None:
        self.projection, self.years = projection, projection.dynamics.years
        self.words = Words(projection.calibration)
        self.last = View(self.words, projection.years[self.years[-1]], projection.last)
        before = np.array([year.values for year in projection.baseline.years.values()])
        after = np.array([year.values for year in projection.years.values()])
        self.gains = gains(projection.calibration, after, before)

    @cached_property
    def headlines(self) -> list[str]:
        calibration = self.projection.calibration
        keys = ["real_gdp", *(["net_gain"] if self.gains else []), "total_ev", "investment", STOCK]
        keys += [revenue_name(calibration), "total_emissions", "carbon_price"]
        keys += [state.key for state in self.last.overview.technologies]
        keys += [key for key in calibration.keys if key.startswith("unemployment[")][:_MOST_FACTORS]
        return [key for key in keys if key == STOCK or key in calibration.place]

    @cached_property
    def charted(self) -> list[str]:
        """Those of the headlines that get a chart."""
        plain = "net_gain", "investment", revenue_name(self.projection.calibration)
        keys = (key for key in self.headlines if key not in plain)
        return [key for key in keys if np.any(self.projection.paths(key))]

    def is_relative(self, key: str) -> bool:
        """Whether its difference is in percent: not for a rate, or if the baseline is ever zero."""
        before, _ = self.projection.paths(key)
        return not key.startswith("unemployment[") and bool((before > self.last.noise).all())

    def difference(self, key: str) -> list[float]:
        """From the baseline, in each year."""
        before, after = self.projection.paths(key)
        if self.is_relative(key):
            return (100 * (after / before - 1)).tolist()
        gap, noise = after - before, 0 if key == "carbon_price" else self.last.noise
        if key.startswith("unemployment["):
            return (100 * gap).round(_DECIMALS).tolist()
        return (gap * (np.abs(gap) > noise)).tolist()

    def growth(self, key: str) -> list[float]:
        """The yearly average on each path, in percent. Both start from the baseline's first year,
        so that a shock in that year counts."""
        before, after = self.projection.paths(key)
        if not (before[0] > 0 and min(before[-1], after[-1]) >= 0):
            return [np.nan, np.nan]
        power = 1 / (len(self.years) - 1)
        return [100 * float((path[-1] / before[0]) ** power - 1) for path in (before, after)]

    def present_values(self) -> dict[str, float]:
        """Of EV and the other parts of the net gain. Investment counts in later years' EV, and in
        the capital that is left."""
        yearly = {"total_ev": self.projection.paths("total_ev")[1], **self.gains}
        values = {
            name: self.projection.dynamics.present_value(yearly[name])
            for name in ("total_ev", *GAINS)
            if name in yearly and name != "investment"
        }
        return {name: beyond(value, self.last.noise) for name, value in values.items()}

    @property
    def capital_left(self) -> float:
        """The gain in it, discounted as the last year is."""
        left = self.projection.stocks[-1] - self.projection.baseline.capital_left
        discount = (1 + self.projection.dynamics.discount) ** (len(self.years) - 1)
        return beyond(left, self.last.noise) / discount

    @property
    def total_value(self) -> float:
        """All present values, and the capital that is left."""
        return sum(self.present_values().values()) + self.capital_left

    def shares_baseline(self, other: "Outlook") -> bool:
        one, two = self.projection, other.projection
        keys = (key for key in one.calibration.keys if key in two.calibration.place)
        compared = (key for key in keys if key.startswith(("utility[", "real_gdp", "output[")))
        return all(np.allclose(one.paths(key)[0], two.paths(key)[0], _ALIKE) for key in compared)
