"""What a shock, a projection and a replication return."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from cgerun.analysis.burden import with_excess_burden
from cgerun.analysis.outcome import Change, Outcome
from cgerun.analysis.solving.equilibrium import Options
from cgerun.api.arguments import File, Texts, texts, wrong_argument
from cgerun.api.study import Matrix, Shown, Study, document_of, frame_of, save_report
from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.model.core import Point
from cgerun.notices import Notice, texts_of
from cgerun.report.parts import Report

if TYPE_CHECKING:
    import pandas as pd

    from cgerun.analysis.replication.listing import Listing
    from cgerun.analysis.replication.replicate import Replication
    from cgerun.analysis.studies.explain import Movement
    from cgerun.analysis.years import projection


def only(name: str, keys: list[str]) -> str:
    if len(keys) > 1:
        raise wrong_argument(f"{name} names several results: {listed(keys, 4)}. Name one.")
    return keys[0]


def _listing(at: Point, wanted: bool | Texts) -> "Listing | None":
    if not wanted:
        return None
    from cgerun.analysis.replication.listing import listing

    return listing(at, [] if wanted is True else texts(wanted, "name to list"))


class Result(Shown):
    """The results of a shock, by name: `result["output[X]"].percent_change`."""

    def __init__(self, outcome: Outcome, options: Options) -> None:
        self._outcome, self._options = outcome, options
        cautions = outcome.calibration.data.source.cautions
        self.notices = tuple(
            texts_of([*cautions, *outcome.experiment.notices, *outcome.warnings()])
        )

    @cached_property
    def cautions(self) -> tuple[Notice, ...]:
        """What could change a reader's conclusion, the weightiest first."""
        return tuple(self._outcome.summary().cautions)

    def __getitem__(self, name: str) -> Change:
        return self._outcome.changes[only(name, self._outcome.calibration.select(name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcome.changes)

    def __repr__(self) -> str:
        shocks = "; ".join(shock.text for shock in self._outcome.experiment.shocks)
        names = ["net_gain", "total_ev"] if self._outcome.gains else ["total_ev"]
        welfare = ", ".join(f"{name} = {self[name].value:.6g}" for name in names)
        return f"<Result of {shocks or 'no shock'}: {welfare}>"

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

    def to_dict(self, listing: bool | Texts = False) -> dict[str, Any]:
        """What `cgerun shock --json` would print."""
        return document_of(self._report(listing=listing))

    def save(
        self,
        path: File,
        title: str = "",
        *,
        decompose: bool = False,
        explain: Texts = (),
        listing: bool | Texts = False,
    ) -> None:
        """Write the report, as .html, .xlsx, .csv or .json."""
        save_report(self._report(decompose, texts(explain, "account"), listing).titled(title), path)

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
        self, decompose: bool = False, explain: Sequence[str] = (), listing: bool | Texts = False
    ) -> Report:
        from cgerun.report.pages.shock import report

        flows = self._movements(explain) if explain else None
        parts = self._contributions if decompose else None
        return report(self._with_burden, parts, flows, _listing(self._outcome.point, listing))


class Projection(Study):
    """Results by name and year: `projection["real_gdp@2030"].percent_change`."""

    def __init__(self, path: "projection.ProjectedPath") -> None:
        from cgerun.report.pages.years import report

        super().__init__(partial(report, path))
        self._projection = path

    def __getitem__(self, name: str) -> Change:
        from cgerun.analysis.years.projection import select

        path = self._projection
        return path.change(only(name, select(path.calibration, path.dynamics.years, str(name))))

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._projection.changes())


class Verdict(Shown):
    """What replication found."""

    def __init__(self, replication: "Replication", changes: Sequence[str]) -> None:
        failed = (
            f"Failed: {c.name} ({c.detail})." for c in replication.checks if c.passed is False
        )
        self._replication, self._changes = replication, list(changes)
        self.ok, self.max_residual = replication.ok, replication.max_residual
        self.diagnosis = (*replication.diagnosis, *failed)

    def __repr__(self) -> str:
        verdict = "passed" if self.ok else "failed"
        return f"<Replication {verdict}: max_residual = {self.max_residual:.1e}>"

    def to_dict(self, listing: bool | Texts = False) -> dict[str, Any]:
        """What `cgerun replicate --json --all` would print."""
        return document_of(self._report(listing, True))

    def save(self, path: File, title: str = "", *, listing: bool | Texts = False) -> None:
        """Write the report, as .html, .xlsx, .csv or .json."""
        save_report(self._report(listing).titled(title), path)

    def _report(self, listing: bool | Texts = False, everything: bool = False) -> Report:
        from cgerun.report.pages.replication import report

        replication = self._replication
        return report(replication, self._changes, _listing(replication.point, listing), everything)
