"""The report on a sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.outcome import gains
from cgerun.analysis.studies.sweep import Sweep, Varied
from cgerun.analysis.words import HEADLINES, Words, capitalised, moves
from cgerun.arrays import Array
from cgerun.errors import counted, listed
from cgerun.model.national_accounts import SOURCES
from cgerun.model.shocks.language import parse
from cgerun.notices import AnyNotice, texts_of
from cgerun.report.pages import cautions, common, economy, energy, policy, shock
from cgerun.report.parts import Cell, Chart, Piece, Report, Table, Text, formatted
from cgerun.settings import spell_infinity

# Sums of money that are often zero but for rounding.
_BALANCES = ("ev", "cv", "total_ev", "net_gain", "tax_revenue", "lump_sum_adjustment", *SOURCES)


def report(sweep: Sweep, shown: Sequence[str] | None = None, title: str = "") -> Report:
    """`shown` names the results for the tables and charts."""
    calibration, points = sweep.calibration, sweep.points
    source, failed = calibration.data.source, [point for point in points if not point.solved]
    labels = [each.label for each in sweep.varied]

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
        return {
            "failed": len(failed),
            "points": entries,
            "cautions": [each.document() for each in sweep.cautions],
        }

    def pieces() -> Iterator[Piece]:
        yield from _findings(sweep, common.chosen_results(calibration, shown))
        if failed:
            first = failed[0].place
            yield Text(
                (
                    f"{counted(len(failed), 'point')} of {len(points)} did not solve. At "
                    f"{first}: {failed[0].error}"
                ),
                "bad",
                "Checks",
            )
        yield from cautions.closing(sweep.cautions)
        yield common.GROUNDS
        yield common.TERMS
        yield common.closure_in_words(calibration, "Assumptions")
        yield common.members(Words(calibration))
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
                shock.results_in_order(calibration, point.solved).items()
                if point.solved
                else [("no_equilibrium", (None,) * 3)]
            )
            rows += [(*point.parameters.values(), key, *change) for key, change in results]
        return Table(
            "All results", {**dict.fromkeys(labels, "number"), **shock.RESULT_COLUMNS}, rows
        )

    texts = [
        *sweep.shocks,
        *(
            f"{each.name} {each.operator} {','.join(f'{n:g}' for n in each.numbers)}"
            for each in sweep.varied
        ),
    ]
    notices: list[AnyNotice] = [
        *calibration.notices,
        *texts_of(sweep.notices),
        *([f"{counted(len(failed), 'point')} did not solve."] if failed else []),
    ]
    return Report(
        title or f"Sweep of {common.short(source)}",
        document,
        pieces,
        tidy,
        common.basis(source, calibration.settings, texts),
        notices,
        cautions=sweep.cautions,
    )


def _findings(sweep: Sweep, shown: list[str]) -> Iterator[Piece]:
    calibration, words = sweep.calibration, Words(sweep.calibration)
    is_solved = np.array([bool(point.solved) for point in sweep.points])
    values = np.array([point.solved.values for point in sweep.points if point.solved])
    noise = 1e-10 * calibration.results["real_gdp"].values[0]

    def everywhere(own: Array, is_money: bool = True) -> Array:
        """With NaN at the points that did not solve."""
        filled = np.full(len(is_solved), np.nan)
        filled[is_solved] = np.where(np.abs(own) > noise * is_money, own, 0.0)
        return filled

    def result(key: str) -> Array:
        return everywhere(values[:, calibration.place[key]], key.partition("[")[0] in _BALANCES)

    parts = gains(calibration, values) if common.shows_welfare(shown) else {}
    welfare = {HEADLINES["net_gain"]: result("net_gain")} if parts else {}
    keys = [key for key in shown if not parts or key not in ("net_gain", "total_ev")]
    others = dict(zip(words.results(keys), map(result, keys)))
    curves = welfare | others

    ranges = [_span(words, each) for each in sweep.varied]
    fixed = " ".join(policy.in_words(words, sweep.shocks))
    yield Text(
        f"{capitalised(listed(ranges))}." + (f" At every point: {fixed}" if fixed else ""), "lead"
    )
    if len(sweep.varied) == 1:
        revenue = {"Revenue": result(common.revenue_name(calibration))}
        trends = dict(list(curves.items())[:1]) | revenue
        said = [f"{_trend(sweep, words, *each)}." for each in trends.items()]
        said += [] if is_solved.all() else ["That is among the points that solved."]
        yield Text(" ".join(said), "lead")
    yield from cautions.opening(sweep.cautions)
    if [each.name for each in sweep.varied] in (["emissions_cap"], ["carbon_tax"]):
        yield from energy.abatement_curve(words, values, bool(sweep.shocks))
    if parts:
        welfare[economy.PARTS["total_ev"]] = result("total_ev")
        welfare |= {economy.PARTS[name]: everywhere(gain) for name, gain in parts.items()}
        yield from _tables(sweep, "Net gain, and its parts", welfare, words.unit)
        yield Text(common.NET_GAIN, "warning")
    yield from _tables(sweep, "Results", others, words.unit and f"money in {words.unit}")
    if "lump_sum_adjustment" in shown:
        yield Text(common.lump_sum_note(words))
    if np.isfinite(sweep.varied[-1].numbers).all():
        yield from (_chart(sweep, words, *each) for each in list(curves.items())[:8])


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
    order = [i for i in np.argsort(varied.numbers) if not np.isnan(values[i])]
    numbers, values = np.array(varied.numbers)[order], values[order]
    noise, steps = 1e-9 * np.abs(values).max(), np.diff(values)
    if np.ptp(values) <= noise:
        return f"{name} does not change"
    if (steps >= -noise).all() or (steps <= noise).all():
        along = policy.named(words, varied.name) if varied.operator != "-=" else "the cut"
        return f"{name} {moves(steps.sum())} with each rise in {along}"
    peaks = values.max() > values[[0, -1]].max() + noise
    word, place = ("highest", values.argmax()) if peaks else ("lowest", values.argmin())
    return f"{name} is {word} at {varied.name} {varied.operator} {numbers[place]:g}"


def _tables(sweep: Sweep, title: str, columns: dict[str, Array], unit: str) -> Iterator[Table]:
    """As many as it takes for each to fit 80 columns."""
    labels, titles = [each.label for each in sweep.varied], list(columns)
    largest = (formatted(-np.nanmax(np.abs(each)), "number") for each in columns.values())
    widest = max(map(len, [" " * 10, *largest, *" ".join(titles).split()]))
    count = max(1, (78 - sum(max(len(label), 9) + 2 for label in labels)) // (widest + 2))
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
        for number, line in lines[:: -(-len(lines) // 10)]
    }
    best = sweep.points[int(np.nanargmax(values))].place
    return Chart(f"{name} is highest at {best}", "curves", last.numbers, series, last.label)
