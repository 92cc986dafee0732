"""The Python interface: thin, so that what it promises stays small."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgerun.analysis import calibration, outcome
from cgerun.analysis.loading.load import load
from cgerun.analysis.loading.mistakes import refuse_mistakes
from cgerun.analysis.outcome import Change
from cgerun.analysis.replication.replicate import replicate
from cgerun.analysis.solving.equilibrium import Options
from cgerun.errors import InputError, listed
from cgerun.sam.matrix import Sam
from cgerun.settings import parse

if TYPE_CHECKING:
    import pandas as pd


class Matrix:
    """A SAM."""

    def __init__(self, sam: Sam) -> None:
        self._sam = sam

    def to_frame(self) -> "pd.DataFrame":
        """Rows receive and columns pay."""
        import pandas as pd

        return pd.DataFrame(self._sam.values.copy(), index=self._sam.names, columns=self._sam.names)


class Result:
    """The results of a shock, by name: `result["output[X]"].percent_change`."""

    def __init__(self, found: outcome.Outcome) -> None:
        self._outcome = found
        self.sam = Matrix(found.sam)
        self.notices = (*found.experiment.notices, *found.warnings())

    def __getitem__(self, name: str) -> Change:
        found = self._outcome.calibration.select(name)
        if len(found) > 1:
            raise InputError(f"{name} names several results: {listed(found, 4)}. Name one.")
        return self._outcome.changes[found[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcome.changes)

    def __repr__(self) -> str:
        shocks = "; ".join(shock.text for shock in self._outcome.experiment.shocks)
        return f"<Result of {shocks or 'no shock'}: total_ev = {self['total_ev'].value:.6g}>"

    def to_frame(self) -> "pd.DataFrame":
        """One row a result, with the columns name, benchmark, value and percent_change."""
        import pandas as pd

        rows = [(name, *change) for name, change in self._outcome.changes.items()]
        return pd.DataFrame(rows, columns=["name", *Change._fields]).astype(
            {"percent_change": float}
        )


class Verdict:
    """What replication found."""

    def __init__(self, ok: bool, max_residual: float, diagnosis: tuple[str, ...]) -> None:
        self.ok, self.max_residual, self.diagnosis = ok, max_residual, diagnosis

    def __repr__(self) -> str:
        return (
            f"<Replication {'passed' if self.ok else 'failed'}: max_residual = "
            f"{self.max_residual:.1e}>"
        )


class Model:
    """A calibrated model. It never changes: each shock starts from the benchmark."""

    def __init__(self, calibrated: calibration.Calibration) -> None:
        self._calibration = calibrated
        self.notices = (*calibrated.data.source.cautions, *calibrated.notices)

    def __repr__(self) -> str:
        data = self._calibration.data
        return f"<Model of {data.source.name}: {len(data.sam.names)} accounts>"

    def replicate(self, *changes: str) -> Verdict:
        """Check the model against its SAM, with any parameters or starting levels changed."""
        found = replicate(self._calibration, _texts(changes))
        failed = (
            f"Failed: {check.name} ({check.detail})."
            for check in found.checks
            if check.passed is False
        )
        return Verdict(found.ok, found.max_residual, (*found.diagnosis, *failed))

    def shock(self, *shocks: str) -> Result:
        """Solve for the equilibrium after the shocks, such as "output_tax[X] = 0.5"."""
        return Result(outcome.run(self._calibration, _texts(shocks), Options()))


def calibrate(
    sam: "str | os.PathLike[str] | pd.DataFrame",
    settings: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Model:
    """Read, check and calibrate a SAM file, a model file or a DataFrame.

    `settings` is a settings file, used instead of the one beside the SAM, or a dictionary with the
    same keys, which overrides that one key by key.
    """
    if not isinstance(sam, str | os.PathLike) and not hasattr(sam, "columns"):
        raise InputError(f"A SAM is a path or a pandas DataFrame, not a {type(sam).__name__}.")
    source = Path(sam) if isinstance(sam, str | os.PathLike) else sam
    named = Path(settings) if isinstance(settings, str | os.PathLike) else None
    overrides = parse(settings if isinstance(settings, Mapping) else {}, origin="The dictionary")
    refuse_mistakes(overrides)
    return Model(calibration.calibrate(*load(source, named, overrides)))


def _texts(shocks: tuple[str, ...]) -> tuple[str, ...]:
    if not all(isinstance(shock, str) for shock in shocks):
        raise InputError(
            'Each shock is a string of its own: shock("tariff = 0", "endowment *= 1.1").'
        )
    return shocks
