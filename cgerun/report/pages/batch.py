"""The report on a batch of scenarios: a comparison, then the verdicts. And its JUnit form."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from typing import Any
from xml.etree import ElementTree

from cgerun.analysis.studies import scenarios
from cgerun.analysis.studies.scenarios import Run
from cgerun.analysis.views.shock import View, results_in_order, revenue_name
from cgerun.analysis.words import Words
from cgerun.analysis.years.projection import ProjectedPath
from cgerun.errors import counted, listed
from cgerun.notices import Notice, ranked, texts_of
from cgerun.report.parts import Basis, Chart, Piece, Report, Table, Text, columns_of, error_document
from cgerun.report.sections import cautions, common, comparison, paths, shock, years
from cgerun.report.text import sentences
from cgerun.sam import write
from cgerun.version import __version__

_MOST_PRINTED = 8  # scenarios that the terminal compares in full


def _problems(run: Run) -> list[str]:
    if run.error:
        return [str(run.error)] if run.exit_code else []
    tolerance = f"(tolerance {run.scenario.tolerance:g})"
    return [
        f"{miss.name}: expected {miss.expected}, got "
        + (miss.actual if isinstance(miss.actual, str) else f"{miss.actual:.10g} {tolerance}")
        for miss in run.misses
    ]


def _results(solved: list[tuple[str, View]]) -> Iterator[Piece]:
    """One scenario gets a shock's report, and a few on one SAM are compared. A larger or mixed
    batch gets a line for each, and its comparisons go to files."""
    by_sam = defaultdict(list)
    for title, view in solved:
        source = view.calibration.data.source
        by_sam[source.sha256, source.sheet, source.range].append((title, view))
    if len(solved) == 1:
        yield from shock.findings(solved[0][1])
        yield from shock.grounds(solved[0][1])
    elif len(by_sam) == 1 and len(solved) <= _MOST_PRINTED:
        yield from comparison.pieces(solved)
    elif solved:
        yield _line_each(solved)
        for title, view in solved:
            yield from _weighty(title, view.solved.cautions)
        yield from _unprinted(chain.from_iterable(map(_on_one_sam, by_sam.values())))


def _unprinted(pieces: Iterable[Piece]) -> Iterator[Piece]:
    return (each if isinstance(each, Chart) else replace(each, is_printed=False) for each in pieces)


def _weighty(title: str, own: list[Notice]) -> Iterator[Text]:
    return (Text(f"{title}: {each}", "warning") for each in cautions.leading(own))


def _on_one_sam(solved: list[tuple[str, View]]) -> Iterator[Piece]:
    title, view = solved[0]
    if len(solved) > 1:
        yield Text(f"Scenarios on {common.short(view.calibration.data.source)}", "heading")
        yield from comparison.pieces(solved)
    else:
        yield Text(f"{title} ({common.short(view.calibration.data.source)})", "heading")
        yield from map(Text, sentences.summary(view))
        yield common.closure_in_words(view.calibration)
        caveats = [*texts_of(cautions.apart(view.solved.cautions)), *sentences.caveats(view)]
        yield from (Text(caveat, "warning") for caveat in caveats)


def _line_each(solved: list[tuple[str, View]]) -> Table:
    welfare = {"total_ev": "Total EV"}
    if any(view.gains for _, view in solved):
        welfare = {"net_gain": "Net gain", "total_ev": "Of it, EV"}
    revenue = revenue_name(*(view.calibration for _, view in solved))
    columns = columns_of(text=["Scenario"], change=welfare.values(), percent=["Real GDP"])
    columns["Tax revenue"] = "change"
    rows: list[Any] = [
        (title, *map(view.added, welfare), view.growth("real_gdp"), view.added(revenue))
        for title, view in solved
    ]
    when = "after" if revenue == "tax_revenue" else "before"
    note = f"Changes are in the units of each SAM. Revenue is {when} any balancing lump sum."
    return Table("Side by side", columns, rows, "Summary", most=len(rows), note=note)


def _projections(projections: list[tuple[str, ProjectedPath]], alone: bool) -> Iterator[Piece]:
    """Paths on one SAM, over the same years, are compared. Among others they get a line each."""
    alike = defaultdict(list)
    for title, path in projections:
        source = path.calibration.data.source
        alike[source.sha256, source.sheet, source.range, path.dynamics.years].append((title, path))
    is_printed = alone and len(alike) == 1 and len(projections) <= _MOST_PRINTED
    if projections and not is_printed:
        yield paths.line_each(projections)
        for title, path in projections:
            yield from _weighty(title, path.cautions)
    for group in alike.values():
        pieces = paths.pieces(group) if len(group) > 1 else years.pieces(group[0][1])
        heading = Text(listed((title for title, _ in group), most=3), "heading")
        yield from pieces if is_printed else _unprinted(chain([heading], pieces))


def report(runs: list[Run], everything: bool) -> Report:
    exit_code, bad = scenarios.exit_code(runs), [run for run in runs if run.exit_code]
    stems = [run.scenario.file.stem for run in runs]
    is_unique = len(set(stems)) == len(runs)
    names = stems if is_unique else [run.scenario.file.as_posix() for run in runs]
    views = {
        name: View(Words(run.calibration), run.solved, run.overview)
        for name, run in zip(names, runs)
        if run.calibration and run.solved and run.overview
    }
    projections = {name: run.projection for name, run in zip(names, runs) if run.projection}
    titles = {name: run.scenario.title or name for name, run in zip(names, runs)}

    def document() -> dict[str, Any]:
        entries = [
            {
                "format": 1,
                "status": run.status,
                "file": run.scenario.file.as_posix(),
                "title": run.scenario.title,
                **(error_document(run.error) if run.error else {}),
                **(shock.full_document(views[name]) if name in views else {}),
                **(years.document(run.projection, everything) if run.projection else {}),
                "misses": [asdict(miss) for miss in run.misses],
            }
            for name, run in zip(names, runs)
        ]
        errors = [run.error for run in runs if run.error and run.exit_code == exit_code > 1]
        return {**(error_document(errors[0]) if errors else {}), "scenarios": entries}

    def pieces() -> Iterator[Piece]:
        if missing := [titles[name] for name in names if name not in {*views, *projections}]:
            yield Text(f"There are no results for {listed(missing)}.", "warning", is_printed=False)
        yield from _results([(titles[name], view) for name, view in views.items()])
        yield from _projections([(titles[n], path) for n, path in projections.items()], not views)
        if projections:
            yield replace(tidy(), most=0)
        yield Text("Verdicts", "heading", "Checks")
        for name, run in zip(names, runs):
            note = " (no equilibrium, as expected)" if run.error and not run.exit_code else ""
            verdict = f"{'FAIL' if run.exit_code else 'ok  '}  {name}{note}"
            yield Text(verdict, "bad" if run.exit_code else "good", "Checks")
            yield from (Text(f"      {problem}", "bad", "Checks") for problem in _problems(run))
        tally = f"{len(runs) - len(bad)} of {counted(len(runs), 'scenario')} passed."
        yield Text(tally, "bad" if bad else "good", "Checks")

    def tidy() -> Table:
        rows = [
            (name, key, *change)
            for name, view in views.items()
            for key, change in results_in_order(view.calibration, view.solved).items()
        ]
        rows += [
            (name, key, *change)
            for name, path in projections.items()
            for key, change in path.changes(everything)
        ]
        return Table("All results", {"scenario": "text", **shock.RESULT_COLUMNS}, rows)

    def record() -> dict[str, Any]:
        each = {
            name: common.record(model.data.source, model.settings, run.scenario.shocks)
            for name, run in zip(names, runs)
            if (model := run.calibration)
        }
        return {"cgerun_version": __version__} | {
            key: {name: entry[key] for name, entry in each.items()}
            for key in ("input", "input_sha256", "settings", "shocks")
        }

    doubts, notices, warnings = list[Notice](), list[Notice](), list[Notice]()
    for model in (run.calibration for run in runs if run.calibration):
        place = common.short(model.data.source)
        doubts += [each.about(place) for each in model.data.source.cautions]
        notices += [each.about(place) for each in model.notices]
    for name, run in zip(names, runs):
        if done := run.solved or run.projection:
            notices += [each.about(name) for each in done.notices]
            warnings += [each.about(name) for each in done.cautions]
    files = []
    for run in runs:
        file, sam = run.scenario.file, run.scenario.sam
        files += [file, sam, sam.parent / f"{sam.stem}.toml"]
        files += (run.calibration or run.scenario).settings.files
    return Report(
        (runs[0].scenario.title if len(runs) == 1 else "") or "Scenarios",
        document,
        pieces,
        tidy,
        Basis(record, files, tuple(dict.fromkeys(doubts))),
        list(dict.fromkeys(notices)),
        exit_code,
        sam=partial(write.with_roles, runs[0].sam) if runs[0].sam else None,
        cautions=ranked(warnings),
    )


def junit(runs: list[Run]) -> bytes:
    def clean(text: str) -> str:
        return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)

    codes = [run.exit_code for run in runs]
    totals = {"tests": len(runs), "failures": codes.count(1), "errors": sum(c > 1 for c in codes)}
    counts = {name: str(count) for name, count in totals.items()}
    suites = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(suites, "testsuite", counts, name="cgerun")
    for run in runs:
        name = clean(run.scenario.file.as_posix())
        case = ElementTree.SubElement(suite, "testcase", classname="cgerun", name=name)
        if run.exit_code:
            problems = clean("\n".join(_problems(run)))
            tag, first = "failure" if run.exit_code == 1 else "error", problems.splitlines()[0]
            ElementTree.SubElement(case, tag, message=first, type=run.status).text = problems
    return ElementTree.tostring(suites, "utf-8", xml_declaration=True)
