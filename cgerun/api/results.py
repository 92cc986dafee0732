"""What a shock and a replication return."""

import html
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgerun.analysis.burden import with_excess_burden
from cgerun.analysis.outcome import Change, Outcome
from cgerun.analysis.solving.equilibrium import Options
from cgerun.arrays import Array
from cgerun.errors import InputError, listed
from cgerun.report.parts import Report
from cgerun.sam.matrix import Sam

if TYPE_CHECKING:
    import pandas as pd

    from cgerun.analysis.replication.replicate import Replication
    from cgerun.analysis.studies.explain import Movement

File = str | os.PathLike[str]


def frame_of(rows: Iterable[Sequence[Any]], columns: Iterable[str]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(rows), columns=list(columns))
    return frame.astype({"percent_change": float} if "percent_change" in frame else {})


def only(name: str, keys: list[str]) -> str:
    if len(keys) > 1:
        raise InputError(f"{name} names several results: {listed(keys, 4)}. Name one.")
    return keys[0]


def save_report(report: Report, path: File) -> None:
    from cgerun.report.render import formats

    formats.check_path(Path(path), "")
    formats.save(report, [Path(path)])


def in_notebook(report: Report) -> str:
    """The page in a frame, so that its styles stay its own."""
    from cgerun.report.render import page

    source = html.escape(page.render(report))
    return f'<div><iframe sandbox style="width:100%;height:36em" srcdoc="{source}"></iframe></div>'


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

    def __init__(self, found: Outcome, options: Options) -> None:
        self._outcome, self._options = found, options
        self.notices = (*found.experiment.notices, *found.warnings())

    def __getitem__(self, name: str) -> Change:
        return self._outcome.changes[only(name, self._outcome.calibration.select(name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcome.changes)

    def __repr__(self) -> str:
        shocks = "; ".join(shock.text for shock in self._outcome.experiment.shocks)
        names = [*["net_gain"] * bool(self._outcome.gains), "total_ev"]
        welfare = ", ".join(f"{name} = {self[name].value:.6g}" for name in names)
        return f"<Result of {shocks or 'no shock'}: {welfare}>"

    def _repr_html_(self) -> str:
        return in_notebook(self._report())

    @cached_property
    def sam(self) -> Matrix:
        """The SAM after the shock."""
        return Matrix(self._outcome.sam)

    @property
    def excess_burden(self) -> float | None:
        """The welfare lost for each unit of real revenue raised; None unless only taxes changed."""
        return self._with_burden.excess_burden

    def to_frame(self) -> "pd.DataFrame":
        """One row a result, with the columns name, benchmark, value and percent_change."""
        rows = ((name, *change) for name, change in self._outcome.changes.items())
        return frame_of(rows, ["name", *Change._fields])

    def parameters(self) -> "pd.DataFrame":
        """One row for each parameter that changed, those that targets freed among them."""
        return frame_of(self._outcome.parameters_changed(), ["name", "benchmark", "value"])

    def decompose(self) -> "pd.DataFrame":
        """One row a result, with its name and each shock's contribution to its change."""
        parts = self._contributions
        return frame_of(zip(self._outcome.calibration.keys, *parts.values()), ["name", *parts])

    def explain(self, account: str) -> "pd.DataFrame":
        """One row for each of an account's receipts and payments, with its price and quantity."""
        from cgerun.analysis.studies.explain import Movement

        columns = (each.name for each in fields(Movement))
        return frame_of(map(astuple, self._movements([account])), columns)

    def save(self, path: File, title: str = "") -> None:
        """Write the report, as .html, .xlsx, .csv or .json."""
        save_report(self._report(title), path)

    @cached_property
    def _with_burden(self) -> Outcome:
        return with_excess_burden(self._outcome, self._options)

    @cached_property
    def _contributions(self) -> dict[str, Array]:
        from cgerun.analysis.studies.decompose import decompose

        return decompose(self._outcome, self._options)

    def _movements(self, accounts: Sequence[str]) -> "list[Movement]":
        from cgerun.analysis.studies.explain import explain

        return [flow for account in accounts for flow in explain(self._outcome, account)]

    def _report(
        self,
        title: str = "",
        decompose: bool = False,
        explain: Sequence[str] = (),
        listing: Any = None,
    ) -> Report:
        from cgerun.report.pages.shock import Extras, report

        flows = self._movements(explain) if explain else None
        extras = Extras(self._contributions if decompose else None, flows, listing)
        return report(self._with_burden, extras, title)


class Verdict:
    """What replication found."""

    def __init__(self, found: "Replication") -> None:
        failed = (check for check in found.checks if check.passed is False)
        self._replication, self.ok, self.max_residual = found, found.ok, found.max_residual
        self.diagnosis = (*found.diagnosis, *(f"Failed: {c.name} ({c.detail})." for c in failed))

    def __repr__(self) -> str:
        return (
            f"<Replication {'passed' if self.ok else 'failed'}: max_residual = "
            f"{self.max_residual:.1e}>"
        )
