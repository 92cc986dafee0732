"""The report on a sensitivity analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun.analysis.studies.sensitivity import Sensitivity
from cgerun.errors import counted, listed
from cgerun.report.pages import common
from cgerun.report.parts import Block, Cell, Chart, Format, Report, Table, Text


def report(found: Sensitivity, shown: list[str]) -> Report:
    calibration, summary = found.calibration, found.summary()
    source, keys, before = (
        calibration.data.source,
        calibration.keys,
        calibration.flat(calibration.results),
    )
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
            f"{counted(found.draws, 'draw')} (seed {found.seed}), uniform over "
            f"{listed(ranges, 12)}."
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
        rows: list[tuple[Cell, ...]] = [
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
        unseen = [i for i, key in enumerate(keys) if key.startswith(("investment", "government_c"))]
        if moved[:, unseen].any():
            change = "It leaves out the changes in real investment and government consumption."
            yield Text(f"EV counts only what households consume. {change}", "warning")
        yield Text(common.was_read(source, calibration.data.sam), part="Assumptions")
        if found.failures:
            yield Text(
                (
                    f"{len(found.failures)} of {found.draws} draws did not solve; the figures "
                    f"above leave them out. The first: {found.failures[0][1]}"
                ),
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
        common.basis(source, calibration.settings, texts),
        notices,
    )
