"""One projection, arranged for the pages: its headlines, its chosen years and its assumptions."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cgerun.analysis.outcome import gains
from cgerun.analysis.words import Words, percent
from cgerun.analysis.years.projection import STOCK, ProjectedPath
from cgerun.errors import listed
from cgerun.model.national_accounts import GAINS
from cgerun.report.pages import common, economy, policy
from cgerun.report.pages.view import View
from cgerun.report.parts import Percent

BOTH = "Baseline", "With shocks"
ALL = "= All together"
_MOST_YEARS = 4  # columns, which then fit 80 characters


class Outlook:
    def __init__(self, projection: ProjectedPath) -> None:
        self.projection, self.years, self.words = (
            projection,
            projection.dynamics.years,
            Words(projection.calibration),
        )
        self.last = View(self.words, projection.years[self.years[-1]], projection.last)
        before = np.array([year.values for year in projection.baseline.years.values()])
        after = np.array([year.values for year in projection.years.values()])
        self.gains = gains(projection.calibration, after, before)

    @cached_property
    def chosen(self) -> list[int]:
        """The first year in which the paths part, round ones after it, and the last."""
        first = next((year for year, each in self.projection.years.items() if each.shocks), None)
        first, last = self.years[0] if first is None else first, self.years[-1]
        for step in 1, 2, 5, 10, 20, 25, 50, 100:
            years = sorted({first, *(y for y in range(first, last) if y % step == 0), last})
            if len(years) <= _MOST_YEARS:
                break
        return years

    @cached_property
    def headlines(self) -> list[str]:
        calibration = self.projection.calibration
        keys = ["real_gdp", *(["net_gain"] if self.gains else []), "total_ev", "investment", STOCK]
        keys += [common.revenue_name(calibration), "total_emissions", "carbon_price"]
        keys += [state.key for state in self.last.overview.technologies]
        keys += [key for key in calibration.keys if key.startswith("unemployment[")][:4]
        return [key for key in keys if key == STOCK or key in calibration.place]

    @cached_property
    def charted(self) -> list[str]:
        """Those of the headlines that get a chart."""
        plain = "net_gain", "investment", common.revenue_name(self.projection.calibration)
        keys = (key for key in self.headlines if key not in plain)
        return [key for key in keys if np.any(self.projection.paths(key))]

    def title(self, key: str) -> str:
        if key == "carbon_price":
            return f"Carbon price, {self.words.per_tonne}"
        return self.words.result(key) + (", points" if key.startswith("unemployment[") else "")

    def unit(self, key: str) -> str:
        """That of a result's level."""
        name = key.partition("[")[0]
        if "emissions" in name:
            return self.words.tonnes
        is_index = "price" in name or name in ("unemployment", "utility", "cpi", "exchange_rate")
        return "" if is_index else self.words.unit

    def difference(self, key: str) -> list[float]:
        """In each year: a percentage, unless the baseline is ever zero or the result is a rate."""
        before, after = self.projection.paths(key)
        if key.startswith("unemployment["):
            return (100 * (after - before)).round(9).tolist()
        if (before > self.last.noise).all():
            return [Percent(each) for each in 100 * (after / before - 1)]
        gap = after - before
        return (gap * (np.abs(gap) > self.last.noise * (key != "carbon_price"))).tolist()

    def growth(self, key: str) -> list[float]:
        """The yearly average on each path, in percent. Both start from the baseline's first year,
        so that a shock in that year counts."""
        before, after = self.projection.paths(key)
        if not (before[0] > 0 and min(before[-1], after[-1]) >= 0):
            return [np.nan, np.nan]
        power = 1 / (len(self.years) - 1)
        return [100 * float((path[-1] / before[0]) ** power - 1) for path in (before, after)]

    def message(self, key: str) -> str:
        """A chart's title."""
        gaps = self.difference(key)
        place = int(np.abs(gaps).argmax())
        way = "above" if gaps[place] > 0 else "below"
        return (
            f"{self.title(key)} is furthest from the baseline in {self.years[place]}, "
            f"{percent(gaps[place])} {way} it"
        )

    def present_values(self) -> dict[str, float]:
        """Of EV and the other parts of the net gain. Investment counts in later years' EV, and in
        the capital that is left."""
        yearly = {"total_ev": self.projection.paths("total_ev")[1], **self.gains}
        values = {
            name: self.projection.dynamics.present_value(yearly[name])
            for name in ("total_ev", *GAINS)
            if name in yearly and name != "investment"
        }
        return {name: value * (abs(value) > self.last.noise) for name, value in values.items()}

    @property
    def capital_left(self) -> float:
        """The gain in it, discounted as the last year is."""
        projection, dynamics = self.projection, self.projection.dynamics
        left = projection.stocks[-1] - projection.baseline.capital_left
        return (
            left * (abs(left) > self.last.noise) / (1 + dynamics.discount) ** (len(self.years) - 1)
        )

    def balance(self) -> dict[str, float]:
        """All present values by their titles, and their sum."""
        lines = {economy.PARTS[name]: value for name, value in self.present_values().items()}
        lines[f"Capital left after {self.years[-1]}"] = self.capital_left
        return lines | {ALL: sum(lines.values())}


def assumed(projection: ProjectedPath) -> Iterator[str]:
    dynamics, words = projection.dynamics, Words(projection.calibration)
    table = projection.calibration.settings.table("dynamics")

    def rate(key: str) -> str:
        return f"{100 * getattr(dynamics, key):g}% a year" + (
            " (a default)" if key not in table else ""
        )

    rates = [
        f"{policy.named(words, name)} by {100 * value:g}%"
        for name, value in table.get("rates", {}).items()
    ]
    growth = f"The population, labour and all other fixed amounts grow by {rate('growth')}."
    if dynamics.grows_with_gdp:
        growth = (
            f"The population and labour grow by {rate('growth')}. Government demand, transfers and "
            "the other fixed amounts follow the forecast of GDP."
        )
    yield (growth + (f" At rates of their own grow {listed(rates, 20)}." if rates else ""))
    source = "which balanced growth implies" if dynamics.is_implied else "as the settings say"
    follows = f"goes where it earns most (mobility {dynamics.mobility:g})"
    follows = follows if dynamics.mobility else "is shared out like the old"
    has_choice = sum(each.sum() for each in dynamics.is_capital.values()) > 1
    yield (
        f"What accumulates is {words.several(np.flatnonzero(dynamics.factors))}. It depreciates by "
        f"{rate('depreciation')}, and its rate of return is "
        f"{dynamics.rate_of_return:.1%}, {source}."
        + (f" New capital {follows}." if has_choice else "")
        + f" Present values are discounted at {rate('discount')}."
    )
    if dynamics.gdp_growth:
        multiplier = projection.baseline.years[dynamics.years[-1]].multiplier
        yearly = 100 * (multiplier ** (1 / len(dynamics.gdp_growth)) - 1)
        yield (
            "The baseline follows the forecast of real GDP. For that, productivity changes by "
            f"{yearly:+.2f}% a year on average, on both paths."
        )
    if "unemployment" in projection.calibration.results:
        yield "The baseline holds unemployment steady; the other path starts from its real wages."
