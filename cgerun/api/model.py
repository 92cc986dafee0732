"""A calibrated model. Each study imports what it needs, so that the others start quickly."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cgerun.analysis import calibration, outcome
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.load import load
from cgerun.analysis.loading.mistakes import refuse_mistakes
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.executor import Executor
from cgerun.api.results import File, Result, Verdict, frame_of
from cgerun.api.studies import Multipliers, Projection, Study
from cgerun.errors import InputError
from cgerun.files import MODEL_SUFFIX, protect, write_atomically
from cgerun.settings import Settings, as_list, parse

if TYPE_CHECKING:
    import pandas as pd

Closure = Mapping[str, Any] | None
Texts = str | Sequence[str]


class Model:
    """It never changes: each shock starts from the benchmark, and a closure holds for one call."""

    def __init__(
        self,
        calibrated: Calibration,
        options: Options | None = None,
        workers: Executor | None = None,
    ) -> None:
        self._calibration, self._options = calibrated, options or Options()
        self._workers = workers or Executor()
        self.notices = (*calibrated.data.source.cautions, *calibrated.notices)

    def __repr__(self) -> str:
        data = self._calibration.data
        return f"<Model of {data.source.name}: {len(data.sam.names)} accounts>"

    def parameters(self) -> "pd.DataFrame":
        """One row a parameter, with the columns name and value."""
        from cgerun.report.pages.calibration import parameters

        return frame_of(parameters(self._calibration, True).items(), ["name", "value"])

    def save(self, path: File) -> None:
        """Write a model file, whose name ends in .cge.json."""
        if not Path(path).name.lower().endswith(MODEL_SUFFIX):
            raise InputError(f"{path}: the name of a model file ends in {MODEL_SUFFIX}.")
        data, settings = self._stored(Path(path)), self._calibration.settings
        protect(Path(path), data, [self._calibration.data.source.path, *settings.paths])
        write_atomically(Path(path), data)

    def _stored(self, path: Path) -> bytes:
        from cgerun.analysis.loading import store

        _ = self._calibration.benchmark  # no model is saved unless it reproduces its SAM
        return store.dumps(self._calibration.data, self._calibration.settings, path)

    def replicate(self, *changes: str) -> Verdict:
        """Check the model against its SAM, with any parameters or starting levels changed."""
        from cgerun.analysis.replication.replicate import replicate

        return Verdict(replicate(self._calibration, _texts(changes)))

    def shock(self, *shocks: str, closure: Closure = None) -> Result:
        """Solve for the equilibrium after the shocks, such as "output_tax[X] = 0.5"."""
        found = outcome.run(self._under(closure=closure), _texts(shocks), self._options)
        return Result(found, self._options)

    def sweep(
        self, *shocks: str, vary: Texts, closure: Closure = None, jobs: int | None = None
    ) -> Study:
        """Solve over one or two ranges, such as "output_tax[X] = 0:1:11"."""
        from cgerun.analysis.studies.sweep import sweep
        from cgerun.report.pages.sweep import report

        model, ranges = self._under(closure=closure), _texts(as_list(vary))
        found = sweep(model, _texts(shocks), ranges, self._options.quiet(), self._sharing(jobs))
        return Study(lambda title, show, _: report(found, show, title))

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

        found = sensitivity(
            self._under(closure=closure),
            _texts(shocks),
            _texts(as_list(vary)),
            _whole("draws", draws, 2),
            _whole("seed", seed, 0),
            self._options.quiet(),
            self._sharing(jobs),
        )
        return Study(lambda title, show, _: report(found, show, title))

    def project(
        self, *shocks: str, years: tuple[int, int] | str | None = None, closure: Closure = None
    ) -> Projection:
        """Solve each year from the first to the last, without the shocks and with them."""
        from cgerun.analysis.years.projection import project

        model = self._under(closure=closure, dynamics=_span(years))
        return Projection(project(model, _texts(shocks), self._options))

    def multipliers(
        self, households: bool = False, demand: Mapping[str, float] | None = None
    ) -> Multipliers:
        """Those of the SAM at fixed prices, and the effect of more final demand for some goods."""
        demands = [f"{name}={amount}" for name, amount in (demand or {}).items()]
        return Multipliers(self._calibration.data, self._calibration.settings, households, demands)

    def _under(self, **tables: Mapping[str, Any] | None) -> Calibration:
        """With these tables of the settings overridden."""
        if not any(tables.values()):
            return self._calibration
        if not all(isinstance(table, Mapping) for table in tables.values() if table):
            raise InputError('A closure is a dictionary, such as {"government": "spending"}.')
        given = _parsed({name: dict(table) for name, table in tables.items() if table})
        data, settings = self._calibration.data, self._calibration.settings
        return calibration.calibrate(data, settings.overridden(replace(given, origin="")))

    def _sharing(self, jobs: int | None) -> Executor:
        return (
            self._workers if jobs is None else replace(self._workers, jobs=_whole("jobs", jobs, 1))
        )


def calibrate(
    sam: "File | pd.DataFrame", settings: File | Mapping[str, Any] | None = None
) -> Model:
    """Read, check and calibrate a SAM file, a model file or a DataFrame.

    `settings` is a settings file, used instead of the one beside the SAM, or a dictionary with the
    same keys, which overrides that one key by key.
    """
    if not isinstance(sam, str | os.PathLike) and not hasattr(sam, "columns"):
        raise InputError(f"A SAM is a path or a pandas DataFrame, not a {type(sam).__name__}.")
    source = Path(sam) if isinstance(sam, str | os.PathLike) else sam
    named = Path(settings) if isinstance(settings, str | os.PathLike) else None
    overrides = _parsed(settings if isinstance(settings, Mapping) else {})
    return Model(calibration.calibrate(*load(source, named, overrides)))


def _parsed(given: Mapping[str, Any]) -> Settings:
    settings = parse(given, origin="The dictionary")
    refuse_mistakes(settings)
    return settings


def _texts(shocks: Sequence[str]) -> Sequence[str]:
    if not all(isinstance(shock, str) for shock in shocks):
        raise InputError(
            'Each shock is a string of its own: shock("tariff = 0", "endowment *= 1.1").'
        )
    return shocks


def _whole(name: str, number: int, least: int) -> int:
    if not hasattr(number, "__index__") or number < least:
        raise InputError(f"{name} is {number!r}; it must be a whole number of {least} or more.")
    return int(number)


def _span(years: Any) -> dict[str, int]:
    """The first and last year, as the settings have them."""
    if years is None:
        return {}
    ends = years.split(":") if isinstance(years, str) else list(map(str, np.ravel(years)))
    if len(ends) != 2 or not all(re.fullmatch(r"\s*[0-9]{1,4}\s*", end) for end in ends):
        raise InputError(f"The years cannot be {years}. Give the first and the last: 2025:2040.")
    return {"start": int(ends[0]), "end": int(ends[1])}
