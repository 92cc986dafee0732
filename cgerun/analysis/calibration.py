"""From a SAM with roles to an economy that reproduces it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cgerun.analysis.loading.data import Data
from cgerun.analysis.loading.identify import imbalance
from cgerun.analysis.loading.mistakes import refuse_mistakes, reporting
from cgerun.arrays import ratio
from cgerun.errors import CheckError, InputError
from cgerun.model import economy as economies
from cgerun.model import shocks
from cgerun.model.economy import Economy
from cgerun.model.equations import State, evaluate, residuals
from cgerun.model.family import Family
from cgerun.model.rebuild import rebuild
from cgerun.model.results import results
from cgerun.settings import Settings

if TYPE_CHECKING:
    pass

TOLERANCE = 1e-8


@dataclass(frozen=True)
class Calibration:
    data: Data
    settings: Settings
    economy: Economy
    notices: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return self.economy.book.labels

    @cached_property
    def benchmark(self) -> State:
        """The model at the benchmark, once it is known to reproduce the SAM."""
        state = evaluate(self.economy, self.economy.benchmark)
        worst = max(each.max(initial=0) for each in residuals(state).values())
        misfit, cell = worst_cell(state)
        if not max(worst, misfit) <= TOLERANCE:
            raise CheckError(
                f"The model does not reproduce {self.data.source.name}; the furthest off is "
                f"{self.economy.book.cell(*cell)}. Run `cgerun replicate` on it to see why."
            )
        return state

    @cached_property
    def results(self) -> dict[str, Family]:
        return results(self.benchmark)

    @cached_property
    def keys(self) -> list[str]:
        """The names of all results."""
        return [key for family in self.results.values() for key in family.keys(self.labels)]


def worst_cell(state: State) -> tuple[float, tuple[int, int]]:
    """The rebuilt cell furthest from the data, relative to the smaller of its two accounts."""
    data = state.economy.book.data
    misfit = rebuild(state).values
    misfit -= data.values
    np.abs(misfit, out=misfit)
    per_size = ratio(1, data.sizes)
    by_row, by_column = misfit.max(1) * per_size, misfit.max(0) * per_size
    if by_row.max() >= by_column.max():
        return float(by_row.max()), (int(by_row.argmax()), int(misfit[by_row.argmax()].argmax()))
    return float(by_column.max()), (
        int(misfit[:, by_column.argmax()].argmax()),
        int(by_column.argmax()),
    )


def calibrate(data: Data, settings: Settings) -> Calibration:
    notices, problems = list(data.notices), [*settings.problems, *data.problems]
    try:
        economy = economies.calibrate(
            data.sam, data.places, settings, notices, problems, not data.unbalanced
        )
    except InputError as error:
        if data.unbalanced:  # the gaps are the likelier cause
            raise imbalance(data.unbalanced) from None
        with reporting(replace(settings, problems=tuple(problems))):
            raise InputError(f"{data.source.name}: {error}") from None
    refuse_mistakes(settings, problems or shocks.invalid(economy))
    return Calibration(data, settings, economy, tuple(notices))
