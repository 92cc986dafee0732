"""The report on a projection."""

from collections.abc import Sequence

from cgerun.analysis.years.projection import ProjectedPath, select_paths
from cgerun.report.parts import Cell, Format, Report, Table
from cgerun.report.sections import common, shock
from cgerun.report.sections.years import document, pieces

COLUMNS: dict[str, Format] = {**shock.RESULT_COLUMNS, "result": "text", "year": "text"}


def report(projection: ProjectedPath, shown: Sequence[str], everything: bool) -> Report:
    """`shown` names further results for the first table and the charts."""
    calibration, years = projection.calibration, projection.dynamics.years
    source, texts = calibration.data.source, [each.text for each in projection.shocks]
    more = [key for name in shown for key in select_paths(calibration, name)]

    def tidy() -> Table:
        rows: list[tuple[Cell, ...]] = []
        for name, change in projection.changes(everything):
            result, _, year = name.rpartition("@")
            rows.append((name, *change, result or name, int(year) if result else None))
        return Table("All results", COLUMNS, rows, most=0)

    return Report(
        f"Projection of {common.short(source)}, {years[0]} to {years[-1]}",
        lambda: document(projection, everything),
        lambda: [*pieces(projection, more), tidy()],
        tidy,
        common.basis(source, calibration.settings, texts),
        [*calibration.notices, *projection.notices],
        cautions=projection.cautions,
    )
