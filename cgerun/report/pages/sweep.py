"""The report on a sweep."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.studies.sweep import Sweep, Varied
from cgerun.analysis.views.curves import Curves, trend
from cgerun.analysis.views.shock import results_in_order, revenue_name, shows_welfare
from cgerun.analysis.words import HEADLINES, Words, capitalised
from cgerun.arrays import Array
from cgerun.errors import counted, listed
from cgerun.model.shocks.language import parse
from cgerun.notices import Notice
from cgerun.report.parts import Cell, Chart, Piece, Report, Table, Text, columns_of, formatted
from cgerun.report.sections import cautions, common, energy, shock
from cgerun.report.text import policy
from cgerun.report.text.sentences import GAIN_TITLES
from cgerun.settings import spell_infinity

_MOST_CHARTS, _MOST_LINES = 8, 10  # lines in one chart
_ROOM, _PARAMETER_WIDTH, _RESULT_WIDTH = 78, 9, 10  # in characters: a table, and its least columns


def report(sweep: Sweep, shown: Sequence[str]) -> Report:
    """`shown` names the results for the tables and charts."""
    calibration, points = sweep.calibration, sweep.points
    source, failed = calibration.data.source, [point for point in points if not point.solved]
    labels = [each.label for each in sweep.varied]

    def document() -> dict[str, Any]:
        entries = []
        for point in points:
            status = "ok" if point.solved else "no_equilibrium"
            entry = {"format": 1, "status": status, "parameters": spell_infinity(point.parameters)}
            if point.solved:
                entries.append(entry | shock.document(calibration, point.solved))
            else:
                entries.append(entry | {"error": point.error})
        doubts = [each.document() for each in sweep.cautions]
        return {"failed": len(failed), "points": entries, "cautions": doubts}

    def pieces() -> Iterator[Piece]:
        yield from _findings(sweep, common.chosen_results(calibration, shown))
        if failed:
            text = f"{counted(len(failed), 'point')} of {len(points)} did not solve."
            yield Text(f"{text} At {failed[0].place}: {failed[0].error}", "bad", "Checks")
        yield from common.ending(sweep.cautions)
        yield from common.study_grounds(calibration)
        worst = max(point.solved.checks.max_residual for point in points if point.solved)
        solved = counted(len(points) - len(failed), "point")
        yield Text(f"Checks passed at {solved}: largest residual {worst:.0e}.", "good", "Checks")

    def tidy() -> Table:
        rows: list[tuple[Cell, ...]] = []
        for point in points:
            numbers = point.parameters.values()
            if point.solved:
                results = results_in_order(calibration, point.solved)
                rows += [(*numbers, key, *change) for key, change in results.items()]
            else:
                rows.append((*numbers, "no_equilibrium", None, None, None))
        return Table("All results", columns_of(number=labels) | shock.RESULT_COLUMNS, rows)

    texts = list(sweep.shocks)
    for each in sweep.varied:
        texts.append(f"{each.name} {each.operator} {','.join(f'{n:g}' for n in each.numbers)}")
    notices = [*calibration.notices, *sweep.notices]
    if failed:
        notices.append(Notice("failed_points", f"{counted(len(failed), 'point')} did not solve."))
    title = f"Sweep of {common.short(source)}"
    basis = common.basis(source, calibration.settings, texts)
    return Report(title, document, pieces, tidy, basis, notices, cautions=sweep.cautions)


def _findings(sweep: Sweep, shown: list[str]) -> Iterator[Piece]:
    calibration, words = sweep.calibration, Words(sweep.calibration)
    along = Curves(sweep)
    parts = along.gains() if shows_welfare(shown) else {}
    welfare = {HEADLINES["net_gain"]: along.result("net_gain")} if parts else {}
    keys = [key for key in shown if not parts or key not in ("net_gain", "total_ev")]
    others = dict(zip(words.results(keys), map(along.result, keys)))
    curves = welfare | others

    ranges = [_span(words, each) for each in sweep.varied]
    fixed = " ".join(policy.in_words(words, sweep.shocks))
    everywhere = f" At every point: {fixed}" if fixed else ""
    yield Text(f"{capitalised(listed(ranges))}.{everywhere}", "lead")
    if len(sweep.varied) == 1:
        revenue = {"Revenue": along.result(revenue_name(calibration))}
        trends = dict(list(curves.items())[:1]) | revenue
        said = [f"{_trend(sweep, words, *each)}." for each in trends.items()]
        if not along.is_solved.all():
            said.append("That is among the points that solved.")
        yield Text(" ".join(said), "lead")
    yield from cautions.opening(sweep.cautions)
    if [each.name for each in sweep.varied] in (["emissions_cap"], ["carbon_tax"]):
        yield from energy.abatement_curve(words, along.abatement(), bool(sweep.shocks))
    if parts:
        welfare[GAIN_TITLES["total_ev"]] = along.result("total_ev")
        welfare |= {GAIN_TITLES[name]: gain for name, gain in parts.items()}
        yield from _tables(sweep, "Net gain, and its parts", welfare, words.unit)
        yield Text(common.NET_GAIN, "warning")
    yield from _tables(sweep, "Results", others, words.unit and f"money in {words.unit}")
    if "lump_sum_adjustment" in shown:
        yield Text(common.lump_sum_note(words))
    if np.isfinite(sweep.varied[-1].numbers).all():
        yield from (_chart(sweep, words, *each) for each in list(curves.items())[:_MOST_CHARTS])


def _span(words: Words, varied: Varied) -> str:
    ends, named = (varied.numbers[0], varied.numbers[-1]), policy.named(words, varied.name)
    if varied.operator == "=" and not varied.by:
        parameter = policy.parameter_of(words, names.split(varied.name)[0])
        first, last = (policy.level(words, parameter, end) for end in ends)
        return f"{named} goes from {first} to {last}"
    verb = {"=": "set to", "*=": "multiplied by", "+=": "raised by", "-=": "lowered by"}
    freed = parse(varied.shock(1)).by
    through = f", by way of {policy.subject(words, *freed)}" if freed else ""
    return (
        f"{named} is {verb[varied.operator]} {ends[0]:g} at first and {ends[1]:g} at last{through}"
    )


def _trend(sweep: Sweep, words: Words, name: str, values: Array) -> str:
    """What a result does along the one parameter, at the points that solved."""
    [varied] = sweep.varied
    shape, at = trend(varied.numbers, values)
    if shape == "flat":
        return f"{name} does not change"
    if shape in ("rises", "falls"):
        along = policy.named(words, varied.name) if varied.operator != "-=" else "the cut"
        return f"{name} {shape} with each rise in {along}"
    return f"{name} is {shape} at {varied.name} {varied.operator} {at:g}"


def _tables(sweep: Sweep, title: str, columns: dict[str, Array], unit: str) -> Iterator[Table]:
    """As many as it takes for each to fit 80 columns."""
    labels, titles = [each.label for each in sweep.varied], list(columns)
    largest = (formatted(-np.nanmax(np.abs(each)), "number") for each in columns.values())
    widest = max(_RESULT_WIDTH, *map(len, [*largest, *" ".join(titles).split()]))
    room = _ROOM - sum(max(len(label), _PARAMETER_WIDTH) + 2 for label in labels)
    count = max(1, room // (widest + 2))
    for chosen in (titles[start : start + count] for start in range(0, len(titles), count)):
        rows = [
            (
                *point.parameters.values(),
                *(float(columns[name][i]) if point.solved else "none" for name in chosen),
            )
            for i, point in enumerate(sweep.points)
        ]
        heads = [*labels, *(f"new {name}" if name in labels else name for name in chosen)]
        yield Table(title, dict.fromkeys(heads, "number"), rows, "Summary", most=50, unit=unit)


def _chart(sweep: Sweep, words: Words, name: str, values: Array) -> Chart:
    first, last = sweep.varied[0], sweep.varied[-1]
    if len(sweep.varied) == 1:
        series = {name: values.tolist()}
        return Chart(_trend(sweep, words, name, values), "curves", last.numbers, series, last.label)
    lines = list(zip(first.numbers, values.reshape(len(first.numbers), -1)))
    series = {
        f"{first.label} = {number:g}": line.tolist()
        for number, line in lines[:: math.ceil(len(lines) / _MOST_LINES)]
    }
    best = sweep.points[int(np.nanargmax(values))].place
    return Chart(f"{name} is highest at {best}", "curves", last.numbers, series, last.label)
