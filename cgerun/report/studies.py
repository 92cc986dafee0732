"""Reports on sweeps and on sensitivity."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun.analysis.outcome import changes, flat, select
from cgerun.analysis.sensitivity import Sensitivity
from cgerun.analysis.sweep import Sweep
from cgerun.errors import counted, listed
from cgerun.report import common, shock
from cgerun.report.blocks import Block, Cell, Chart, Format, Report, Table, Text
from cgerun.settings import spell_infinity

_SHOWN = ("total_ev", "real_gdp", "tax_revenue")


def chosen_results(calibration: Any, names: list[str]) -> list[str]:
    return list(dict.fromkeys(key for name in names or _SHOWN for key in select(calibration, name)))


def sweep(found: Sweep, shown: list[str]) -> Report:
    calibration, points, labels = (
        found.calibration,
        found.points,
        [each.label for each in found.varied],
    )
    source, place = calibration.data.source, {key: calibration.keys.index(key) for key in shown}
    failed = [point for point in points if not point.solved]

    def value(point: Any, key: str) -> float | None:
        noise = 1e-11 * calibration.results["real_gdp"].values[0] * (key in _SHOWN)
        return (
            float(point.solved.values[place[key]] * (abs(point.solved.values[place[key]]) > noise))
            if point.solved
            else None
        )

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

    def blocks() -> Iterator[Block]:
        yield from [Text(f"At every point: {'; '.join(found.shocks)}.")] * bool(found.shocks)
        yield common.closure_in_words(calibration)
        for start in range(0, len(shown), 4):
            keys = shown[start : start + 4]
            rows = [
                (
                    *point.parameters.values(),
                    *(value(point, key) if point.solved else "none" for key in keys),
                )
                for point in points
            ]
            columns: dict[str, Format] = dict.fromkeys(
                [*labels, *(f"{key} " * (key in labels) or key for key in keys)], "number"
            )
            yield Table("Results", columns, rows, "Summary", most=50)
        revenue = [
            point.solved.values[calibration.keys.index("tax_revenue")]
            if point.solved
            else -math.inf
            for point in points
        ]
        peak = int(np.argmax(revenue))
        if (
            len(labels) == 1
            and 0 < peak < len(points) - 1
            and revenue[peak] > max(revenue[0], revenue[-1]) * (1 + 1e-6) + 1e-9
            and points[peak + 1].solved
        ):
            yield Text(
                f"Tax revenue is highest at {labels[0]} = {points[peak].parameters[labels[0]]:g}."
            )
        across = found.varied[-1].numbers
        for key in shown[:8] if np.isfinite(across).all() else []:
            lines = [points[i : i + len(across)] for i in range(0, len(points), len(across))]
            series = {
                f"{labels[0]} = {line[0].parameters[labels[0]]:g}": [
                    math.nan if (v := value(point, key)) is None else v for point in line
                ]
                for line in lines[:: -(-len(lines) // 10)]
            }
            yield Chart(common.HEADLINES.get(key, key), "curves", across, dict(series), labels[-1])
        if failed:
            first = ", ".join(
                f"{label} = {number:g}" for label, number in failed[0].parameters.items()
            )
            yield Text(
                f"{counted(len(failed), 'point')} of {len(points)} did not solve. At {first}: {failed[0].error}",
                "bad",
                "Checks",
            )
        yield from common.elasticities(calibration, most=0)
        worst = max(point.solved.checks.max_residual for point in points if point.solved)
        yield Text(
            f"Checks passed at {counted(len(points) - len(failed), 'point')}: largest residual {worst:.0e}.",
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
        lambda: common.record(source, calibration.settings, texts),
        notices,
        inputs=common.inputs(source, calibration.settings),
    )


def sensitivity(found: Sensitivity, shown: list[str]) -> Report:
    calibration, summary = found.calibration, found.summary()
    source, keys, before = calibration.data.source, calibration.keys, flat(calibration.results)
    ranges = [
        f"{each.name} {each.operator} {each.numbers[0]:g}:{each.numbers[1]:g}"
        for each in found.varied
    ]
    # Welfare is measured against spending, and everything else against its own benchmark.
    size = np.where(before != 0, np.abs(before), calibration.results["real_gdp"].values[0])
    moved = (found.values - before) * (np.abs(found.values - before) > 1e-9 * size)

    def sign(i: int) -> str:
        up, down = (moved[:, i] > 0).mean(), (moved[:, i] < 0).mean()
        return (
            "unchanged"
            if not up + down
            else "always up"
            if up == 1
            else "always down"
            if down == 1
            else f"up in {up:.0%}"
        )

    def driver(i: int) -> str | None:
        return (
            found.varied[int(found.influence(i).argmax())].name
            if summary["std"][i] > 1e-9 * size[i]
            else None
        )

    def tidy() -> Table:
        rows = list(zip(keys, before.tolist(), *(each.tolist() for each in summary.values())))
        return Table(
            "All results",
            {"name": "text", "benchmark": "number", **dict.fromkeys(summary, "number")},
            rows,
            most=0,
        )

    def document() -> dict[str, Any]:
        table = tidy()
        return {
            "draws": found.draws,
            "failed": len(found.failures),
            "seed": found.seed,
            "ranges": ranges,
            "results": {row[0]: dict(zip(list(table.columns)[1:], row[1:])) for row in table.rows},
            "headlines": {
                key: {"keeps_sign": not sign(i).startswith("up in"), "matters_most": driver(i)}
                for key in shown
                for i in [keys.index(key)]
            },
            "failures": [
                {"parameters": parameters, "error": error} for parameters, error in found.failures
            ],
        }

    def blocks() -> Iterator[Block]:
        yield from [Text(f"Shock: {'; '.join(found.shocks)}.")] * bool(found.shocks)
        yield Text(
            f"{counted(found.draws, 'draw')} (seed {found.seed}), uniform over {listed(ranges, 12)}."
        )
        yield common.closure_in_words(calibration)
        places = [keys.index(key) for key in shown]
        columns: dict[str, Format] = {
            "Result": "text",
            "Benchmark": "number",
            "Mean": "number",
            "Std. dev.": "number",
            "2.5%": "number",
            "97.5%": "number",
        }
        rows = [
            (
                keys[i],
                float(before[i]),
                *(float(each[i] * (abs(each[i]) > 1e-9 * size[i])) for each in summary.values()),
            )
            for i in places
        ]
        yield Table("Results", columns, rows, "Summary", most=30)
        robust = [(keys[i], sign(i), driver(i) or "nothing") for i in places]
        yield Table(
            "How robust they are",
            {"Result": "text", "Sign of the change": "text", "Matters most": "text"},
            robust,
            "Summary",
            most=30,
        )
        outputs = sorted(
            (i for i, key in enumerate(keys) if key.startswith("output[")),
            key=lambda i: -abs(moved[:, i].mean() / size[i]),
        )[:10]
        drawn = list(dict.fromkeys([*places[:15], *outputs]))
        series = {
            name: (100 * (summary[name] - before) / size)[drawn].tolist()
            for name in ("low", "mean", "high")
        }
        yield Chart(
            "Mean change and 95% range",
            "ranges",
            [keys[i] for i in drawn],
            series,
            "% of the benchmark (of real GDP, where that is zero)",
        )
        if found.failures:
            yield Text(
                f"{len(found.failures)} of {found.draws} draws did not solve; the figures above leave them out. The first: {found.failures[0][1]}",
                "bad",
                "Checks",
            )
            lines = [
                ("; ".join(f"{label} {number:.4g}" for label, number in parameters.items()),)
                for parameters, _ in found.failures
            ]
            yield Table("Failed draws", {"Parameters": "text"}, lines, "Checks", most=5)
        else:
            yield Text("Every draw solved and passed its checks.", "good", "Checks")
        yield tidy()

    texts = [*found.shocks, *ranges, f"{found.draws} draws, seed {found.seed}"]
    notices = [
        *calibration.notices,
        *found.notices,
        *[f"{len(found.failures)} of {found.draws} draws did not solve."] * bool(found.failures),
    ]
    return Report(
        f"Sensitivity of {common.short(source)}",
        document,
        blocks,
        tidy,
        lambda: common.record(source, calibration.settings, texts),
        notices,
        inputs=common.inputs(source, calibration.settings),
    )
