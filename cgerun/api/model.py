"""A calibrated model. Each study imports what it needs, so that the others start quickly."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cgerun.analysis import calibration, outcome
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.identify import imbalance
from cgerun.analysis.loading.load import load
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.executor import Executor
from cgerun.api.arguments import (
    File,
    Layers,
    Progress,
    Texts,
    inputs_of,
    parsed,
    path_of,
    texts,
    whole,
    wrong_argument,
)
from cgerun.api.results import Projection, Result, Verdict
from cgerun.api.study import Study, frame_of
from cgerun.files import MODEL_SUFFIX, protect, write_atomically
from cgerun.notices import texts_of

if TYPE_CHECKING:
    import pandas as pd

Closure = Mapping[str, Any] | None


class Model:
    """It never changes: each shock starts from the benchmark, and a closure holds for one call."""

    def __init__(self, calibrated: Calibration, options: Options, workers: Executor) -> None:
        self._calibration, self._options, self._workers = calibrated, options, workers
        self.notices = tuple(texts_of([*calibrated.data.source.cautions, *calibrated.notices]))

    def __repr__(self) -> str:
        data = self._calibration.data
        return f"<Model of {data.source.name}: {len(data.sam.names)} accounts>"

    def parameters(self) -> "pd.DataFrame":
        """One row a parameter, with the columns name and value."""
        from cgerun.report.pages.calibration import parameters

        return frame_of(parameters(self._calibration, True).items(), ["name", "value"])

    def describe(self) -> Study:
        """The report of `cgerun calibrate`."""
        from cgerun.report.pages.calibration import report

        model = self._under()
        return Study(lambda _, everything: report(model, everything, ""))

    def save(self, path: File) -> None:
        """Write a model file, whose name ends in .cge.json."""
        if not path_of(path).name.lower().endswith(MODEL_SUFFIX):
            raise wrong_argument(f"{path}: the name of a model file ends in {MODEL_SUFFIX}.")
        data, settings = self._stored(Path(path)), self._calibration.settings
        protect(Path(path), data, [*self._calibration.data.source.paths, *settings.paths])
        write_atomically(Path(path), data)

    def _stored(self, path: Path) -> bytes:
        from cgerun.analysis.loading import store

        _ = self._under().benchmark  # no model is saved unless it reproduces its SAM
        return store.dumps(self._calibration.data, self._calibration.settings, path)

    def replicate(self, *changes: str) -> Verdict:
        """Check the model against its SAM, with any parameters or starting levels changed."""
        from cgerun.analysis.replication.replicate import replicate

        return Verdict(replicate(self._calibration, texts(changes)), changes)

    def shock(self, *shocks: str, closure: Closure = None) -> Result:
        """Solve for the equilibrium after the shocks, such as "output_tax[X] = 0.5"."""
        model = self._under(closure=closure)
        with model.noting():
            return Result(outcome.run(model, texts(shocks), self._options), self._options)

    def sweep(
        self, *shocks: str, vary: Texts, closure: Closure = None, jobs: int | None = None
    ) -> Study:
        """Solve over one or two ranges, such as "output_tax[X] = 0:1:11"."""
        from cgerun.analysis.studies.sweep import sweep
        from cgerun.report.pages.sweep import report

        model, ranges = self._under(closure=closure), texts(vary, "range")
        with model.noting():
            points = sweep(model, texts(shocks), ranges, *self._sharing(jobs))
        return Study(lambda show, _: report(points, show))

    def sensitivity(
        self,
        *shocks: str,
        vary: Texts = (),
        draws: int = 256,
        seed: int = 0,
        closure: Closure = None,
        jobs: int | None = None,
    ) -> Study:
        """Solve for draws from ranges such as "sigma_imports = 1:4", or of all elasticities."""
        from cgerun.analysis.studies.sensitivity import sensitivity
        from cgerun.report.pages.sensitivity import report

        model = self._under(closure=closure)
        with model.noting():
            given, ranges = texts(shocks), texts(vary, "range")
            draws, seed = whole("draws", draws, 2), whole("seed", seed, 0)
            study = sensitivity(model, given, ranges, draws, seed, *self._sharing(jobs))
        return Study(lambda show, _: report(study, show))

    def project(
        self, *shocks: str, years: tuple[int, int] | str | None = None, closure: Closure = None
    ) -> Projection:
        """Solve each year from the first to the last, without the shocks and with them."""
        from cgerun.analysis.years.projection import project

        model = self._under(closure=closure, dynamics=_span(years))
        with model.noting():
            return Projection(project(model, texts(shocks), self._options))

    def multipliers(
        self, households: bool = False, demand: Mapping[str, float] | None = None
    ) -> Study:
        """Those of the SAM at fixed prices, and the effect of more final demand for some goods."""
        from cgerun.api.tables import multipliers_of

        model = self._under()
        return multipliers_of(model.data, model.settings, households, demand)

    def _under(self, **tables: Mapping[str, Any] | None) -> Calibration:
        """With these tables of the settings overridden."""
        if table := self._calibration.data.unbalanced:  # which can only be replicated
            raise imbalance(table)
        if not any(tables.values()):
            return self._calibration
        if not all(isinstance(table, Mapping) for table in tables.values() if table):
            raise wrong_argument('A closure is a dictionary, such as {"government": "spending"}.')
        given = parsed({name: dict(table) for name, table in tables.items() if table})
        data, settings = self._calibration.data, self._calibration.settings
        return calibration.calibrate(data, settings.overridden(replace(given, origin="")))

    def _sharing(self, jobs: int | None) -> tuple[Options, Executor]:
        jobs = self._workers.jobs if jobs is None else whole("jobs", jobs, 1)
        return self._options.quiet(), replace(self._workers, jobs=jobs)


def calibrate(
    sam: "File | pd.DataFrame",
    settings: Layers = None,
    *,
    allow_unbalanced: bool = False,
    solver: str = "auto",
    max_evaluations: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Model:
    """Read, check and calibrate a SAM file, a model file or a DataFrame.

    `settings` is a settings file, used instead of the one beside the SAM; a dictionary with the
    same keys, which overrides it key by key; or a list of the two.
    """
    loaded = load(*inputs_of(sam, settings), allow_unbalanced)
    how = solving(solver, max_evaluations, jobs, scheduler, progress)
    return Model(calibration.calibrate(*loaded), *how)


def solving(
    solver: str, most: int | None, jobs: int, scheduler: str | None, progress: Progress
) -> tuple[Options, Executor]:
    most = None if most is None else whole("max_evaluations", most, 1)
    return Options(solver, most, progress), Executor(whole("jobs", jobs, 1), scheduler, progress)


def _span(years: Any) -> dict[str, int]:
    """The first and last year, as the settings have them."""
    if years is None:
        return {}
    ends = years.split(":") if isinstance(years, str) else list(map(str, np.ravel(years)))
    if len(ends) != 2 or not all(re.fullmatch(r"\s*[0-9]{1,4}\s*", end) for end in ends):
        raise wrong_argument(
            f"The years cannot be {years}. Give the first and the last: 2025:2040."
        )
    return {"start": int(ends[0]), "end": int(ends[1])}
