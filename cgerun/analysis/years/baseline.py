"""The path without shocks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.cautions.drift import drift
from cgerun.analysis.cautions.fragility import knife_edge, refuse_unless_it_replicates
from cgerun.analysis.solving.aiming import Aiming
from cgerun.analysis.solving.equilibrium import Checks, Equilibrium, Options, solve
from cgerun.analysis.solving.targets import Target
from cgerun.arrays import Array
from cgerun.errors import InputError, NoEquilibriumError, refuse
from cgerun.model.core import Economy, Point, Values
from cgerun.model.national_accounts import results
from cgerun.model.shocks.dynamics import Capital, Dynamics
from cgerun.model.shocks.settable import invalid_values
from cgerun.notices import Notice


@dataclass(frozen=True)
class Year:
    """What it takes to evaluate a year again. No model is kept, so that long paths fit."""

    capital: Capital
    multiplier: float  # on productivity, to meet the forecast
    v: Values
    values: Array  # in the order of the calibration's keys
    checks: Checks


@dataclass(frozen=True)
class Baseline:
    calibration: Calibration
    dynamics: Dynamics
    years: dict[int, Year]
    capital_left: float  # after the last year's investment
    cautions: tuple[Notice, ...]

    def economy(self, year: int, capital: Capital) -> Economy:
        """That of another path, before its shocks. Its wage floors and curves refer to the
        baseline's real wage."""
        own = self.years[year]
        economy = self.dynamics.in_year(year, capital, own.multiplier)
        if not economy.variables["unemployment"].mask.any():
            return economy
        return economy.changed({"reference_wage": own.v.factor_price / own.v.cpi})

    def point(self, year: int) -> Point:
        return Point(self.economy(year, self.years[year].capital), self.years[year].v)


def assumptions(calibration: Calibration) -> Dynamics:
    benchmark, problems = calibration.results, list[str]()
    investment = float(benchmark["investment"].values[0]) if "investment" in benchmark else 0.0
    dynamics = Dynamics(calibration.economy, investment, calibration.settings, problems)
    refuse(problems)
    return dynamics


@contextmanager
def naming(year: int, path: str) -> Iterator[None]:
    """Say where a failure happened."""
    try:
        yield
    except (NoEquilibriumError, InputError) as error:
        raise error.reworded(f"In {year}, on {path}: {error}") from None


def baseline(calibration: Calibration, dynamics: Dynamics, options: Options) -> Baseline:
    years, capital = dict[int, Year](), dynamics.capital_in(calibration.economy)
    last = Point(_holding_unemployment(calibration.economy), calibration.benchmark.v)
    near, multiplier, gdp = None, 1.0, float(calibration.results["real_gdp"].values[0])
    cautions: list[Notice] = []
    for year in dynamics.years:
        with naming(year, "the baseline"):
            economy = _holding_unemployment(dynamics.in_year(year, capital, multiplier))
            refuse(invalid_values(economy, economy.moved()))
            if year in dynamics.gdp_growth:
                gdp *= 1 + dynamics.gdp_growth[year]
                near, raised = _meeting(gdp, last, economy, options.quiet(), near)
                multiplier *= raised
            else:
                near = solve(last, economy, options.quiet(), near)
        if not years and near.response:
            refuse_unless_it_replicates(calibration, near.response)
            cautions += knife_edge(calibration, calibration.economy, near.response)
        last = near.point
        figures = results(last)
        years[year] = Year(capital, multiplier, last.v, calibration.flat(figures), near.checks)
        capital = dynamics.accumulated(capital, last, figures["investment"].values[0])
        options.report(len(years) / len(dynamics.years))
    cautions += drift(calibration, dynamics, last)
    return Baseline(calibration, dynamics, years, dynamics.stock(capital), tuple(cautions))


def _holding_unemployment(economy: Economy) -> Economy:
    has_any = economy.variables["unemployment"].mask.any()
    return economy.changed({"unemployment_is_held": np.ones(1)} if has_any else {})


def _meeting(
    gdp: float, origin: Point, economy: Economy, options: Options, near: Equilibrium | None
) -> tuple[Equilibrium, float]:
    """The equilibrium with this real GDP, and what productivity had to be multiplied by."""
    freed = {"productivity": economy.parameters["productivity"].mask}
    target = Target("gdp_growth", "real_gdp", 0, gdp, gdp, freed)
    aiming = Aiming([target], lambda at: results(at)["real_gdp"].values, options)
    equilibrium, amounts = aiming.reach(origin, economy, near)
    return equilibrium, float(np.exp(amounts[0]))
