"""How far the results depend on parameters that are only guesses."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cgerun.analysis import outcome
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Solved
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.centre import Centre
from cgerun.analysis.studies.executor import Executor
from cgerun.analysis.studies.sweep import Varied, check_ends, check_memory, parse_varied
from cgerun.arrays import Array, ratio
from cgerun.errors import CgerunError, InputError, NoEquilibriumError
from cgerun.model.core import Economy
from cgerun.model.shocks.language import parse_all
from cgerun.notices import Notice, ranked

_BATCH = 16
_DRAWS_EACH = 3  # for each parameter, since two terms are fitted for it
CENTRAL_RANGE = [0.025, 0.975]  # quantiles
_TIMES = (0.5, 1.5)  # the default range of an elasticity
_FROM_ZERO = (0.0, 0.5)  # and of one that is zero


@dataclass(frozen=True)
class Sensitivity:
    calibration: Calibration
    shocks: tuple[str, ...]
    varied: list[Varied]
    seed: int
    drawn: Array  # a row for each draw that solved
    values: Array  # its results
    failures: list[tuple[dict[str, float], str]]
    notices: tuple[Notice, ...]
    # With the model's own elasticities; but at the centre of the ranges, if a policy is varied too.
    central: Solved | None
    is_own: bool  # which of those two
    held: list[str]  # the elasticities in use that were not varied

    @property
    def warnings(self) -> list[Notice]:
        return self.central.warnings if self.central else []

    @property
    def cautions(self) -> list[Notice]:
        central = [*(self.central.readings if self.central else ()), *self.warnings]
        cautions = [*self.notices, *(each.about("In the central case") for each in central)]
        if self.failures:
            text = (
                f"{len(self.failures)} of {self.draws} draws did not solve, and the figures leave "
                f"them out. The first: {self.failures[0][1]}"
            )
            cautions.append(Notice("failed_draws", text, weight="decisive"))
        if len(self.values) < _DRAWS_EACH * len(self.varied):
            text = "There are too few draws to tell which parameter matters most. Raise --draws."
            cautions.append(Notice("few_draws", text, weight="material"))
        return ranked(cautions)

    @property
    def draws(self) -> int:
        return len(self.values) + len(self.failures)

    def summary(self) -> dict[str, Array]:
        """The mean, standard deviation and central 95% range of every result."""
        low, high = np.quantile(self.values, CENTRAL_RANGE, axis=0)
        spread = self.values.std(0, ddof=min(1, len(self.values) - 1))
        return {"mean": self.values.mean(0), "std": spread, "low": low, "high": high}

    def influence(self, result: int) -> Array:
        """Each parameter's share of the variance that a quadratic in each of them explains."""
        scaled = ratio(self.drawn - self.drawn.mean(0), self.drawn.std(0))
        design = np.hstack([scaled, scaled**2 - 1])
        slopes = np.linalg.lstsq(design, self.values[:, result] - self.values[:, result].mean())[0]
        variance = np.add(*np.split(design * slopes, 2, axis=1)).var(0)
        return ratio(variance, variance.sum())


def sensitivity(
    calibration: Calibration,
    fixed: Sequence[str],
    ranges: Sequence[str],
    draws: int,
    seed: int,
    options: Options,
    executor: Executor,
) -> Sensitivity:
    from scipy.stats.qmc import Sobol

    experiment = outcome.prepare(calibration, parse_all(fixed))
    varied = [_range(calibration, text) for text in ranges] or _elasticities(experiment.economy)
    preferences = [
        each.name for each in calibration.economy.parameters.values() if each.kind == "preference"
    ]
    is_own = all(each.name.partition("[")[0] in preferences for each in varied)
    if not fixed and is_own:
        raise InputError("Elasticities matter only after a shock. Add one with --tax or --set.")
    check_memory(calibration, draws, "draws")
    notices = check_ends(calibration, fixed, varied)
    low, high = np.array([each.numbers for each in varied]).T
    with warnings.catch_warnings():
        # Sobol points are best in powers of two, but any count serves.
        warnings.simplefilter("ignore")
        drawn = low + (high - low) * Sobol(len(varied), rng=seed).random(draws)

    def texts(numbers: Array) -> list[str]:
        return [*fixed, *map(Varied.shock, varied, numbers)]

    def economy(numbers: Array) -> Economy:
        return outcome.prepare(calibration, parse_all(texts(numbers))).economy

    central = centre = None
    with suppress(NoEquilibriumError):
        middle = outcome.run(calibration, texts((low + high) / 2), options)
        centre = Centre(middle.equilibrium, low, high, economy if draws > 4 * len(low) else None)
        central = (outcome.run(calibration, fixed, options) if is_own else middle).summary()
    batches = [drawn[start : start + _BATCH] for start in range(0, draws, _BATCH)]
    shared = calibration, fixed, varied, options, centre
    answers = [each for batch in executor.map(_solve, shared, batches) for each in batch]
    solved = np.array([not isinstance(each, str) for each in answers])
    failures = [
        ({each.label: float(number) for each, number in zip(varied, numbers)}, answer)
        for numbers, answer in zip(drawn, answers)
        if isinstance(answer, str)
    ]
    if not solved.any():
        raise NoEquilibriumError(
            f"None of the {draws} draws has an equilibrium. At the first: {failures[0][1]}"
        )
    values = np.array([each for each in answers if not isinstance(each, str)])
    named = {each.name.partition("[")[0] for each in varied}
    held = [name for name in _in_use(experiment.economy) if name not in named]
    shocks, drawn = tuple(fixed), drawn[solved]
    return Sensitivity(
        calibration, shocks, varied, seed, drawn, values, failures, notices, central, is_own, held
    )


def _range(calibration: Calibration, text: str) -> Varied:
    varied, is_range = parse_varied(calibration, text, "sigma_value_added = 0.3:1.5")
    if (
        not is_range
        or len(varied.numbers) != 2
        or not varied.numbers[0] <= varied.numbers[1] < np.inf
    ):
        raise InputError(f"--vary '{text}': write low:high, such as 0.3:1.5.")
    return varied


def _in_use(economy: Economy) -> dict[str, Array]:
    """The values of each elasticity that has something to choose between."""
    used = {
        parameter.name: economy.p[key][parameter.mask & parameter.in_use]
        for key, parameter in economy.parameters.items()
        if parameter.name.startswith("sigma_")
    }
    return {name: values for name, values in used.items() if len(values)}


def _elasticities(economy: Economy) -> list[Varied]:
    """Each finite one, from half to one and a half times its value; a zero, up to 0.5."""
    finite = {name: values[np.isfinite(values)] for name, values in _in_use(economy).items()}
    varied = [
        Varied(name, "*=", _TIMES) if values.any() else Varied(name, "+=", _FROM_ZERO)
        for name, values in finite.items()
        if len(values)
    ]
    if not varied:
        raise InputError("No elasticity plays a part in this model. Name a parameter with --vary.")
    return varied


def _solve(
    shared: tuple[Calibration, Sequence[str], list[Varied], Options, Centre | None],
    batch: Array,
) -> list[Array | str]:
    calibration, fixed, varied, options, centre = shared
    answers: list[Array | str] = []
    for numbers in batch:
        texts = [*fixed, *map(Varied.shock, varied, numbers)]
        try:
            near = centre.near(numbers) if centre else None
            answers.append(outcome.run(calibration, texts, options, near).values)
        except CgerunError as error:
            answers.append(str(error))
    return answers
