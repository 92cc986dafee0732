"""What a sweep, a sensitivity analysis, a projection and the multipliers return."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from cgerun.analysis.loading.data import Data
from cgerun.analysis.outcome import Change
from cgerun.api.results import File, frame_of, in_notebook, only, save_report
from cgerun.report.parts import Report
from cgerun.settings import Settings, as_list

if TYPE_CHECKING:
    import pandas as pd

    from cgerun.analysis.years import projection


class Study:
    """`report` takes a title, the results for its tables and charts, and whether to give all."""

    def __init__(self, report: Callable[[str, Sequence[str], bool], Report]) -> None:
        self._report = report

    @cached_property
    def _plain(self) -> Report:
        return self._report("", (), False)

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self._plain.notices)

    def __repr__(self) -> str:
        return f"<{self._plain.title}>"

    def _repr_html_(self) -> str:
        return in_notebook(self._plain)

    def to_frame(self) -> "pd.DataFrame":
        """All results, in the columns of the CSV report."""
        table = self._report("", (), True).tidy()
        return frame_of(table.rows, table.columns)

    def save(self, path: File, title: str = "", show: str | Sequence[str] = ()) -> None:
        """Write the report, as .html, .xlsx, .csv or .json."""
        save_report(self._report(title, as_list(show), False), path)


class Projection(Study):
    """Results by name and year: `projection["real_gdp@2030"].percent_change`."""

    def __init__(self, found: "projection.Projection") -> None:
        from cgerun.report.pages.years import report

        super().__init__(lambda title, show, everything: report(found, show, title, everything))
        self._projection = found

    def __getitem__(self, name: str) -> Change:
        from cgerun.analysis.years.projection import select

        found = self._projection
        return found.change(only(name, select(found.calibration, found.dynamics.years, str(name))))

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._projection.changes())

    @property
    def notices(self) -> tuple[str, ...]:
        from cgerun.report.pages.years import warnings

        return (*super().notices, *warnings(self._projection))


class Multipliers(Study):
    """They need no calibration, so an input-output table that the model refuses has them too."""

    def __init__(
        self,
        data: Data,
        settings: Settings,
        households: bool,
        demands: list[str],
    ) -> None:
        from cgerun.analysis.linear.multipliers import multipliers
        from cgerun.report.pages.multipliers import report

        found = multipliers(data, households, demands, settings)
        super().__init__(
            lambda title, _, everything: report(found, settings, demands, everything, title)
        )
