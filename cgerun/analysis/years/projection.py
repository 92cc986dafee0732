"""The path with the shocks, beside its baseline."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgerun.analysis import outcome
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Change, Solved, change
from cgerun.analysis.overview import Overview, overview
from cgerun.analysis.solving import targets
from cgerun.analysis.solving.equilibrium import Checks, Options
from cgerun.analysis.years.baseline import Baseline, assumptions, baseline, naming
from cgerun.arrays import Array
from cgerun.errors import InputError, attempt, refuse
from cgerun.model.national_accounts import results
from cgerun.model.shocks.apply import apply_shocks
from cgerun.model.shocks.dynamics import Dynamics
from cgerun.model.shocks.language import Shock, parse_all
from cgerun.model.shocks.overlaps import Overlaps
from cgerun.model.shocks.settable import entries_of
from cgerun.notices import Notice, ranked, recurring

STOCK, PRESENT_VALUE = "capital_stock", "present_value_ev"
DETAILED = ("consumption[", "factor_demand[")  # given by year only when all results are asked for
_USUAL_RETURN = 0.03, 0.4


@dataclass(frozen=True)
class ProjectedPath:
    baseline: Baseline
    shocks: tuple[Shock, ...]
    years: dict[int, Solved]
    stocks: list[float]  # of capital in each year, and then what is left after the last
    notices: tuple[Notice, ...]
    last: Overview  # of the last year

    @property
    def calibration(self) -> Calibration:
        return self.baseline.calibration

    @property
    def dynamics(self) -> Dynamics:
        return self.baseline.dynamics

    @cached_property
    def _values(self) -> tuple[Array, Array]:
        own = self.baseline.years.values()
        stocks = [self.dynamics.stock(year.capital) for year in own]
        before = np.column_stack([[year.values for year in own], stocks])
        after = np.column_stack([[year.values for year in self.years.values()], self.stocks[:-1]])
        return before, after

    def paths(self, key: str) -> tuple[Array, Array]:
        """One result in every year: on the baseline, and with the shocks."""
        place = -1 if key == STOCK else self.calibration.place[key]
        return self._values[0][:, place], self._values[1][:, place]

    def keys(self, everything: bool = True) -> list[str]:
        kept = (key for key in self.calibration.keys if everything or not key.startswith(DETAILED))
        return [*kept, STOCK]

    def change(self, key: str) -> Change:
        """That of a key that `select` gave."""
        if key == PRESENT_VALUE:
            return change(0.0, self.dynamics.present_value(self.paths("total_ev")[1]))
        name, _, year = key.rpartition("@")
        place = self.dynamics.years.index(int(year))
        return change(*(float(path[place]) for path in self.paths(name)))

    def changes(self, everything: bool = True) -> Iterator[tuple[str, Change]]:
        yield PRESENT_VALUE, self.change(PRESENT_VALUE)
        for key in self.keys(everything):
            before, after = (path.tolist() for path in self.paths(key))
            for year, old, new in zip(self.years, before, after):
                yield f"{key}@{year}", change(old, new)

    @cached_property
    def warnings(self) -> list[Notice]:
        """One that recurs is given once, as it stood in its last year."""
        warnings, rate = list(self.baseline.cautions), self.dynamics.rate_of_return
        if not _USUAL_RETURN[0] <= rate <= _USUAL_RETURN[1]:
            text = (
                f"The rate of return on capital is {rate:.1%}, outside the usual 3% to 40%. It "
                "decides how much new investment adds to capital. Check `capital`, `growth` and "
                "`depreciation` under [dynamics], or set `rate_of_return`."
            )
            capital = self.calibration.economy.sam.labels_of(self.dynamics.factors)
            warnings.append(Notice("rate_of_return", text, tuple(capital), "material"))
        told = {each.kind for each in warnings}
        yearly = {str(year): solved.warnings for year, solved in self.years.items()}
        others = (each for each in recurring(yearly, "In", "year") if each.kind not in told)
        return [*warnings, *others]

    @property
    def cautions(self) -> list[Notice]:
        year, last = list(self.years.items())[-1]
        readings = (each.about(f"In {year}") for each in last.readings)
        return ranked([*self.notices, *self.warnings, *readings])

    @cached_property
    def checks(self) -> Checks:
        """The worst of all years on both paths."""
        every = [year.checks for year in self.baseline.years.values()]
        every += [year.checks for year in self.years.values() if year.checks not in every]
        return replace(
            max(every, key=lambda each: each.evaluations),
            evaluations=sum(each.evaluations for each in every),
            max_residual=max(each.max_residual for each in every),
            walras=max(each.walras for each in every),
            sam_gap=max(each.sam_gap for each in every),
        )


def select(calibration: Calibration, years: range, text: str) -> list[str]:
    """The keys that a name such as `output[agr]@2030` stands for."""
    if text.strip() == PRESENT_VALUE:
        return [PRESENT_VALUE]
    match = re.fullmatch(r"(.*?)\s*@\s*([0-9]{1,4})\s*", text, re.DOTALL)
    if not match or int(match[2]) not in years:
        raise InputError(
            f"'{text}' needs a year from {years[0]} to {years[-1]}, as in real_gdp@{years[-1]}."
        )
    return [f"{key}@{int(match[2])}" for key in select_paths(calibration, match[1])]


def select_paths(calibration: Calibration, text: str) -> list[str]:
    return [STOCK] if text.strip() == STOCK else calibration.select(text)


def project(calibration: Calibration, texts: Sequence[str], options: Options) -> ProjectedPath:
    dynamics, given = assumptions(calibration), read_shocks(calibration, texts)
    first = replace(options, progress=lambda share: options.report(share / 2))
    second = replace(options, progress=lambda share: options.report(0.5 + share / 2))
    return follow(baseline(calibration, dynamics, first), given, second)


def read_shocks(calibration: Calibration, texts: Sequence[str]) -> tuple[Shock, ...]:
    """Wrong names are refused before any year is solved."""
    given, values = parse_all(texts), calibration.flat(calibration.results)

    def read(shock: Shock) -> object:
        if shock.by:
            return targets.read(calibration, shock, values)
        return entries_of(calibration.economy, shock.name, shock.index)

    refuse(attempt(read, given)[1])
    return given


def follow(base: Baseline, given: Sequence[Shock], options: Options) -> ProjectedPath:
    calibration, dynamics = base.calibration, base.dynamics
    capital = dynamics.capital_in(calibration.economy)
    years, stocks, near = dict[int, Solved](), list[float](), None
    notices = [*dynamics.notices, *_doubts(given, dynamics.years)]
    notices += Overlaps(calibration.economy, given, dynamics.years).notices()
    idle: dict[
        str, Notice | None
    ] = {}  # for each shock so far, its notice if it changed nothing last time
    for year, own in base.years.items():
        holding = [each for shock in given if (each := shock.in_year(year))]
        if not holding and not near and year + 1 in base.years:  # the paths have not yet parted
            years[year] = Solved((), own.values, [], [], (), [], own.checks, None)
            stocks.append(dynamics.stock(own.capital))
            capital = base.years[year + 1].capital
        else:
            with naming(year, "the path with the shocks"):
                origin, economy = base.point(year), base.economy(year, capital)
                before = results(origin)
                experiment = outcome.prepare(calibration, holding, economy, before)
                solution = outcome.conduct(
                    calibration, experiment, options.quiet(), near, origin, before
                )
                if lasting := _lasting(given, year):
                    capital = dynamics.capital_in(apply_shocks(economy, lasting, [])[0])
            years[year], near = solution.summary(), solution.equilibrium
            stocks.append(dynamics.stock(capital))
            capital = dynamics.accumulated(
                capital, solution.point, solution.results["investment"].values[0]
            )
            now = {shock.text: experiment.idle.get(shock.text) for shock in holding}
            if not now.keys() <= idle.keys():  # each shock is remarked on when it starts
                notices += (each for each in experiment.notices if each not in now.values())
            idle |= now
        options.report(len(years) / len(base.years))
    stocks.append(dynamics.stock(capital))
    told = tuple(dict.fromkeys([*notices, *filter(None, idle.values())]))
    return ProjectedPath(base, tuple(given), years, stocks, told, overview(solution))


def _lasting(given: Sequence[Shock], year: int) -> list[Shock]:
    """The shocks that change capital itself, and not only its services."""
    return [
        replace(shock, date=None)
        for shock in given
        if shock.name == "endowment" and not shock.by and shock.date
        if shock.date.word == "in" and shock.date.first == shock.date.last == year
    ]


def _doubts(given: Sequence[Shock], years: range) -> Iterator[Notice]:
    for shock in given:
        text = f"'{shock.text}'"
        ramp = shock.date if shock.date and shock.date.word == "over" else None
        if not any(map(shock.in_year, years)):
            why = f"{text} holds in none of the years from {years[0]} to {years[-1]}."
            yield Notice("idle_shock", why, weight="decisive")
        elif ramp and ramp.last > years[-1]:
            why = f"{text} has gone {ramp.share(years[-1]):.0%} of its way by {years[-1]}."
            yield Notice("partial_ramp", why, weight="material")
        elif ramp and ramp.first < years[0]:
            why = f"{text} starts at {ramp.share(years[0]):.0%} of its way, in {years[0]}."
            yield Notice("partial_ramp", why, weight="material")
        elif ramp and ramp.first > years[1] and shock.name == "emissions_cap":
            why = f"{text} steps from the emissions of {years[0]}, so its first cut may be deeper."
            yield Notice("partial_ramp", why, weight="material")
        if shock.name.startswith("sigma_") or shock.name in ("frisch", "income_elasticity"):
            why = (
                f"{text} changes an elasticity on one path alone, so the two paths are of "
                "different models. To change it on both, put it in the settings."
            )
            yield Notice("different_models", why, weight="decisive")
