"""The report on a sweep."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun.analysis.outcome import changes
from cgerun.analysis.studies.sweep import Point, Sweep
from cgerun.errors import counted
from cgerun.report.pages import common, shock
from cgerun.report.parts import Block, Cell, Chart, Report, Table, Text
from cgerun.settings import spell_infinity


def report(found: Sweep, shown: list[str]) -> Report:
    calibration, points, labels = (
        found.calibration,
        found.points,
        [each.label for each in found.varied],
    )
    source, place = calibration.data.source, {key: calibration.keys.index(key) for key in shown}
    failed = [point for point in points if not point.solved]

    noise = 1e-10 * calibration.results["real_gdp"].values[0]

    def value(point: Point, key: str) -> float:
        number = float(point.solved.values[place[key]]) if point.solved else math.nan
        return 0.0 if key in ("total_ev", "tax_revenue") and abs(number) < noise else number

    def document() -> dict[str, Any]:
        entries = [
            {
                "format": 1,
                "status": "ok" if point.solved else "no_equilibrium",
                "parameters": spell_infinity(point.parameters),
            }
            | (
                shock.document(calibration, point.solved)
                if point.solved
                else {"error": point.error}
            )
            for point in points
        ]
        return {"failed": len(failed), "points": entries}

    def table(keys: list[str]) -> Table:
        rows = [
            (
                *point.parameters.values(),
                *(value(point, key) if point.solved else "none" for key in keys),
            )
            for point in points
        ]
        heads = [
            *labels,
            *(f"new {key}" if key in labels else common.HEADLINES.get(key, key) for key in keys),
        ]
        return Table("Results", dict.fromkeys(heads, "number"), rows, "Summary", most=50)

    def blocks() -> Iterator[Block]:
        yield from [Text(f"At every point: {'; '.join(found.shocks)}.")] * bool(found.shocks)
        yield common.closure_in_words(calibration)
        room = 78 - sum(len(label) + 2 for label in labels)
        count = max(
            1,
            room
            // (2 + max(13 if key in common.HEADLINES else max(13, len(key)) for key in shown)),
        )
        yield from (table(shown[start : start + count]) for start in range(0, len(shown), count))
        revenue = calibration.keys.index(common.revenue_name(calibration))
        raised = np.array(
            [point.solved.values[revenue] if point.solved else np.inf for point in points]
        )
        peak = int(raised.argmax())
        if len(labels) == 1 and not failed and raised[peak] > raised[[0, -1]].max() + noise:
            yield Text(
                f"Revenue is highest at {labels[0]} = {points[peak].parameters[labels[0]]:g}."
            )
        warned = [
            point.solved.warnings for point in points if point.solved and point.solved.warnings
        ]
        yield from (
            Text(f"At the last point to which it applies: {each}", "warning")
            for last in warned[-1:]
            for each in last
        )
        across = found.varied[-1].numbers
        for key in shown[:8] if np.isfinite(across).all() else []:
            lines = [points[i : i + len(across)] for i in range(0, len(points), len(across))]
            series = {
                f"{labels[0]} = {line[0].parameters[labels[0]]:g}": [
                    value(point, key) for point in line
                ]
                for line in lines[:: -(-len(lines) // 10)]
            }
            yield Chart(common.HEADLINES.get(key, key), "curves", across, dict(series), labels[-1])
        if failed:
            first = ", ".join(
                f"{label} = {number:g}" for label, number in failed[0].parameters.items()
            )
            yield Text(
                (
                    f"{counted(len(failed), 'point')} of {len(points)} did not solve. At "
                    f"{first}: {failed[0].error}"
                ),
                "bad",
                "Checks",
            )
        yield Text(common.was_read(source, calibration.data.sam), part="Assumptions")
        worst = max(point.solved.checks.max_residual for point in points if point.solved)
        yield Text(
            (
                f"Checks passed at {counted(len(points) - len(failed), 'point')}: largest "
                f"residual {worst:.0e}."
            ),
            "good",
            "Checks",
        )

    def tidy() -> Table:
        rows: list[tuple[Cell, ...]] = []
        for point in points:
            results = (
                changes(calibration, point.solved.values).items()
                if point.solved
                else [("no_equilibrium", (None,) * 3)]
            )
            rows += [(*point.parameters.values(), key, *change) for key, change in results]
        return Table(
            "All results", {**dict.fromkeys(labels, "number"), **shock.RESULT_COLUMNS}, rows
        )

    texts = [
        *found.shocks,
        *(
            f"{each.name} {each.operator} {','.join(f'{n:g}' for n in each.numbers)}"
            for each in found.varied
        ),
    ]
    notices = [
        *calibration.notices,
        *found.notices,
        *[f"{counted(len(failed), 'point')} did not solve."] * bool(failed),
    ]
    return Report(
        f"Sweep of {common.short(source)}",
        document,
        blocks,
        tidy,
        common.basis(source, calibration.settings, texts),
        notices,
    )
