"""From a SAM with roles to an economy that reproduces it, and the names of its results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgerun import names
from cgerun.analysis.loading.advice import advice
from cgerun.analysis.loading.data import Data
from cgerun.analysis.loading.emissions import with_emissions
from cgerun.analysis.loading.identify import imbalance
from cgerun.analysis.loading.mistakes import refuse_mistakes, reporting
from cgerun.analysis.replication.solver_checks import CheckResult, solver_checks
from cgerun.arrays import Array, ratio
from cgerun.errors import CgerunError, CheckError, InputError
from cgerun.model import economy as economies
from cgerun.model.benchmark.groups import GroupResults
from cgerun.model.benchmark.indexed import Indexed, Labels, select
from cgerun.model.core import Economy, Point
from cgerun.model.national_accounts import TOLERANCE, Results, rebuild, residuals, results
from cgerun.model.shocks.settable import invalid_values
from cgerun.notices import Notice
from cgerun.settings import Settings


@dataclass(frozen=True)
class Calibration:
    data: Data
    settings: Settings
    economy: Economy
    notices: tuple[Notice, ...]

    @property
    def labels(self) -> Labels:
        return self.economy.labels

    @cached_property
    def benchmark(self) -> Point:
        """The model at the benchmark, once it is known to reproduce the SAM."""
        at = Point(self.economy, self.economy.start)
        misfit, cell = worst_cell(at)
        if not max(misfit, *(each.max() for each in residuals(at).values())) <= TOLERANCE:
            raise CheckError(
                f"The model does not reproduce {self.data.source.name}; the furthest off is "
                f"{self.economy.sam.cell(*cell)}. Run `cgerun replicate` on it to see why.",
                kind="not_replicated",
                accounts=self.labels.of(cell),
            )
        return at

    @cached_property
    def failed_checks(self) -> list[CheckResult]:
        """Among the further checks of `replicate`, which cost a few solves."""
        return [check for check in solver_checks(self.economy, True) if not check.passed]

    @contextmanager
    def noting(self) -> Iterator[None]:
        """An error keeps the notices about the model, which may explain it."""
        try:
            yield
        except CgerunError as error:
            error.notices = (*self.data.source.cautions, *self.notices)
            raise

    @cached_property
    def results(self) -> Results:
        return results(self.benchmark)

    @cached_property
    def _grouping(self) -> dict[str, GroupResults]:
        indexed = [each for each in self.results.values() if each.index and self.labels.groups]
        groupings = {each.name: GroupResults(each, self.labels) for each in indexed}
        return {name: each for name, each in groupings.items() if each.count}

    def by_group(self, by_name: Results) -> dict[str, Indexed]:
        """The same results for the groups of the settings."""
        return {name: grouping.of(by_name[name]) for name, grouping in self._grouping.items()}

    def flat(self, by_name: Results) -> Array:
        """All results, groups included, in the order of `keys`."""
        every = [*by_name.values(), *self.by_group(by_name).values()]
        return np.concatenate([each.values for each in every])

    @cached_property
    def keys(self) -> list[str]:
        every = [*self.results.values(), *self.by_group(self.results).values()]
        return [key for each in every for key in each.keys(self.labels)]

    @cached_property
    def place(self) -> dict[str, int]:
        return {key: i for i, key in enumerate(self.keys)}

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where the entries of each result stand among them all."""
        ends = np.cumsum([0, *(len(each.values) for each in self.results.values())]).tolist()
        return dict(zip(self.results, map(slice, ends, ends[1:])))

    def select(self, text: str) -> list[str]:
        """The keys of the results that a name stands for. A group stands for its own result."""
        name, index, rest = names.split(text)
        if rest:
            raise InputError(f"'{text}' is not the name of a result, such as output[X].")
        chosen = select(self.results, name, index, self.labels, "result")[name]
        result, keys = self.results[name], []
        if len(index) == 1 and (group := self.labels.group(index[0])) is not None:
            is_account = index[0] in self.labels.texts[: self.economy.sam.count]
            if not is_account and (whole := names.join(name, self.labels[group])) in self.place:
                return [whole]
        for entry in result.only(chosen).accounts():
            labels = self.labels.of(entry)
            for axis, pattern in enumerate(index):
                group = self.labels.group(pattern)
                if group is not None and names.fold(pattern) != names.fold(labels[axis]):
                    labels[axis] = self.labels[group]
            keys.append(names.join(name, *labels))
        return list(dict.fromkeys(keys))


def worst_cell(at: Point) -> tuple[float, tuple[int, int]]:
    """The rebuilt cell furthest from the data, relative to the smaller of its two accounts."""
    data, misfit = at.economy.sam.data, rebuild(at).values
    misfit -= data.values
    np.abs(misfit, out=misfit)
    per_size = ratio(1, data.sizes)
    by_row, by_column = misfit.max(1) * per_size, misfit.max(0) * per_size
    row, column = int(by_row.argmax()), int(by_column.argmax())
    if by_row[row] >= by_column[column]:
        return float(by_row[row]), (row, int(misfit[row].argmax()))
    return float(by_column[column]), (int(misfit[:, column].argmax()), column)


def calibrate(data: Data, settings: Settings) -> Calibration:
    notices: list[Notice] = []
    settings, read = with_emissions(settings.complete())
    problems = [*settings.problems, *data.problems]
    try:
        economy = economies.calibrate(
            data.sam, data.places, settings, notices, problems, not data.unbalanced
        )
    except InputError as error:
        if data.unbalanced:  # the gaps are the likelier cause
            raise imbalance(data.unbalanced) from None
        with reporting(replace(settings, problems=tuple(problems))):
            remedy = advice(data.table, settings) if data.table else ""
            raise error.reworded(f"{data.source.name}: {error}{remedy}") from None
    refuse_mistakes(settings, problems or invalid_values(economy, ()))
    return Calibration(data, settings, economy, (*data.notices, *read, *notices))
