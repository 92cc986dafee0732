"""The report on a batch of scenarios, and its JUnit form."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any
from xml.etree import ElementTree

from cgerun.analysis.outcome import changes
from cgerun.analysis.studies import scenarios
from cgerun.analysis.studies.scenarios import Run
from cgerun.errors import counted
from cgerun.report.pages import common, shock
from cgerun.report.parts import Basis, Block, Chart, Format, Report, Table, Text
from cgerun.version import __version__


def _problems(run: Run) -> list[str]:
    if run.error:
        return [str(run.error)] * bool(run.exit_code)
    return [
        f"{miss.name}: expected {miss.expected}, got {miss.actual}"
        if isinstance(miss.actual, str)
        else f"{miss.name}: expected {miss.expected}, got {miss.actual:.10g} "
        f"(tolerance {run.scenario.tolerance:g})"
        for miss in run.misses
    ]


def report(runs: list[Run]) -> Report:
    exit_code, bad = scenarios.exit_code(runs), [run for run in runs if run.exit_code]
    stems = [run.scenario.file.stem for run in runs]
    names = (
        stems if len(set(stems)) == len(runs) else [run.scenario.file.as_posix() for run in runs]
    )
    solved = [
        (name, changes(run.calibration, run.solved.values))
        for name, run in zip(names, runs)
        if run.calibration and run.solved
    ]

    def document() -> dict[str, Any]:
        entries = [
            {
                "format": 1,
                "status": run.status,
                "file": run.scenario.file.as_posix(),
                "title": run.scenario.title,
                **({"error": str(run.error)} if run.error else {}),
                **(
                    shock.document(run.calibration, run.solved)
                    if run.calibration and run.solved
                    else {}
                ),
                "misses": [asdict(miss) for miss in run.misses],
            }
            for run in runs
        ]
        errors = [str(run.error) for run in runs if run.exit_code == exit_code > 1]
        return {**({"error": errors[0]} if errors else {}), "scenarios": entries}

    def blocks() -> Iterator[Block]:
        for name, run in zip(names, runs):
            note = " (no equilibrium, as expected)" * bool(run.error and not run.exit_code)
            yield Text(
                f"{'ok  ' if not run.exit_code else 'FAIL'}  {name}{note}",
                "bad" if run.exit_code else "good",
            )
            yield from (Text(f"      {problem}") for problem in _problems(run))
        rows = [
            (
                name,
                each["total_ev"].value,
                each["real_gdp"].percent_change,
                each["tax_revenue"].benchmark,
                each["tax_revenue"].value,
            )
            for name, each in solved
        ]
        columns: dict[str, Format] = {
            "Scenario": "text",
            "Total EV": "change",
            "Real GDP": "percent",
            "Revenue before": "number",
            "Revenue after": "number",
        }
        yield Table("Side by side", columns, rows, "Summary", most=len(rows))
        if rows:
            yield Chart(
                "Real GDP by scenario",
                "bars",
                [row[0] for row in rows],
                {"": [row[2] or 0.0 for row in rows]},
                "Change, %",
            )
        yield Text(
            f"{len(runs) - len(bad)} of {counted(len(runs), 'scenario')} passed.",
            "bad" if bad else "good",
            "Checks",
        )

    def tidy() -> Table:
        rows = [(name, key, *change) for name, each in solved for key, change in each.items()]
        return Table("All results", {"scenario": "text", **shock.RESULT_COLUMNS}, rows)

    def record() -> dict[str, Any]:
        each = {
            name: common.record(
                run.calibration.data.source, run.calibration.settings, run.scenario.shocks
            )
            for name, run in zip(names, runs)
            if run.calibration
        }
        return {"cgerun_version": __version__} | {
            key: {name: entry[key] for name, entry in each.items()}
            for key in ("input", "input_sha256", "settings", "shocks")
        }

    notices = [
        f"{common.short(run.calibration.data.source)}: {notice}"
        for run in runs
        if run.calibration
        for notice in run.calibration.notices
    ]
    notices += [
        f"{name}: {notice}"
        for name, run in zip(names, runs)
        if run.solved
        for notice in run.solved.notices
    ]
    sources = [run.calibration.data.source for run in runs if run.calibration]
    cautions = [f"{common.short(each)}: {doubt}" for each in sources for doubt in each.cautions]
    files = [
        path
        for run in runs
        for path in (
            run.scenario.file,
            run.scenario.sam,
            run.scenario.sam.parent / f"{run.scenario.sam.stem}.toml",
        )
    ]
    return Report(
        "Scenarios",
        document,
        blocks,
        tidy,
        Basis(record, files, tuple(dict.fromkeys(cautions))),
        list(dict.fromkeys(notices)),
        exit_code,
    )


def junit(runs: list[Run]) -> bytes:
    def clean(text: str) -> str:
        return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)

    codes = [run.exit_code for run in runs]
    counts = {
        "tests": str(len(runs)),
        "failures": str(codes.count(1)),
        "errors": str(sum(code > 1 for code in codes)),
    }
    suites = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(suites, "testsuite", counts, name="cgerun")
    for run in runs:
        case = ElementTree.SubElement(
            suite, "testcase", classname="cgerun", name=clean(run.scenario.file.as_posix())
        )
        if run.exit_code:
            problems = clean("\n".join(_problems(run)))
            ElementTree.SubElement(
                case,
                "failure" if run.exit_code == 1 else "error",
                message=problems.splitlines()[0],
                type=run.status,
            ).text = problems
    return ElementTree.tostring(suites, "utf-8", xml_declaration=True)
