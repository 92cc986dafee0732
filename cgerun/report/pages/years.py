"""The report on a projection: a path with shocks, beside its baseline."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cgerun.analysis.words import figure, percent
from cgerun.analysis.years.projection import STOCK, ProjectedPath, select_paths
from cgerun.errors import listed
from cgerun.notices import texts_of
from cgerun.report.pages import (
    cautions,
    common,
    economy,
    energy,
    households,
    policy,
    sentences,
    shock,
)
from cgerun.report.pages.outlook import BOTH, Outlook, assumed
from cgerun.report.parts import Cell, Chart, Format, Piece, Report, Table, Text
from cgerun.settings import spell_infinity

COLUMNS: dict[str, Format] = {**shock.RESULT_COLUMNS, "result": "text", "year": "text"}
_GROWING = "real_gdp", "investment", STOCK, "total_emissions"


def report(
    projection: ProjectedPath, shown: Sequence[str] = (), title: str = "", everything: bool = False
) -> Report:
    """`shown` names further results for the first table and the charts."""
    calibration, years = projection.calibration, projection.dynamics.years
    source, texts = calibration.data.source, [each.text for each in projection.shocks]
    more = [key for name in shown for key in select_paths(calibration, name)]

    def tidy() -> Table:
        return Table("All results", COLUMNS, list(rows(projection, everything)), most=0)

    return Report(
        title or f"Projection of {common.short(source)}, {years[0]} to {years[-1]}",
        lambda: document(projection, everything),
        lambda: [*pieces(projection, more), tidy()],
        tidy,
        common.basis(source, calibration.settings, texts),
        [*calibration.notices, *texts_of(projection.notices)],
        cautions=projection.cautions,
    )


def rows(projection: ProjectedPath, everything: bool) -> Iterator[tuple[Cell, ...]]:
    for name, change in projection.changes(everything):
        result, _, year = name.rpartition("@")
        yield name, *change, result or name, int(year) if result else None


def document(projection: ProjectedPath, everything: bool) -> dict[str, Any]:
    dynamics, solved = projection.dynamics, projection.years.items()
    capital = projection.calibration.labels.of(np.flatnonzero(dynamics.factors))
    numbers = "growth", "depreciation", "mobility", "discount", "rate_of_return"
    return {
        "shocks": [each.text for each in projection.shocks],
        "dynamics": {"start": dynamics.years[0], "end": dynamics.years[-1], "capital": capital}
        | {name: getattr(dynamics, name) for name in numbers},
        "summary": summary(Outlook(projection)),
        "changed": {
            f"{name}@{year}": spell_infinity({"benchmark": old, "value": new})
            for year, each in solved
            for name, old, new in each.changed
        },
        "results": {name: change._asdict() for name, change in projection.changes(everything)},
        "capital_left": {
            "benchmark": projection.baseline.capital_left,
            "value": projection.stocks[-1],
        },
        "solver": asdict(projection.checks),
        "corners": [f"{year}: {corner}" for year, each in solved for corner in each.corners],
        "warnings": texts_of(projection.warnings),
        "cautions": [each.document() for each in projection.cautions],
    }


def summary(outlook: Outlook) -> list[str]:
    projection, words, years = outlook.projection, outlook.words, outlook.years
    base, own = outlook.growth("real_gdp")
    grows = f"Real GDP {'grows' if base >= 0 else 'shrinks'} by {abs(base):.2f}% a year"
    if not projection.shocks:
        return [
            f"This is the baseline alone, with no shock. {grows} from {years[0]} to {years[-1]}."
        ]
    paragraphs = [
        " ".join(policy.in_words(words, [each.text for each in projection.shocks])),
        f"{grows} on the baseline, which has no shock, and by {own:.2f}% with the shocks. "
        + " ".join([*over_all_years(outlook), *_turning_points(outlook), *_emissions(outlook)]),
    ]
    last = sentences.paragraph(
        outlook.last, (*sentences.POLICY[1:], *sentences.EFFECTS, sentences.units)
    )
    return [*paragraphs, f"What follows is for {years[-1]} alone, against its baseline. {last}"]


def over_all_years(outlook: Outlook) -> Iterator[str]:
    words, years, projection = outlook.words, outlook.years, outlook.projection
    lines = outlook.present_values()
    ev = lines.pop("total_ev")
    gain = f"{'gain' if ev > 0 else 'lose'} {words.money(ev)}" if ev else "neither gain nor lose"
    share = percent(100 * ev / projection.paths("real_gdp")[0][0])
    scale = f": {share} of that year's GDP" if ev and not words.unit else ""
    yield f"Over all years households {gain}, in present value in {years[0]}{scale}."
    yearly = projection.paths("total_ev")[1]
    if len(against := np.array(years)[yearly * np.sign(ev) < -outlook.last.noise]):
        span = f"in {against[0]}"
        if len(against) > 1:
            span = f"in {len(against)} of the years, from {against[0]} to {against[-1]}"
        yield f"But they {'lose' if ev > 0 else 'gain'} {span}."
    others = [
        f"{words.money(value)} {'more' if (value > 0) != (name == 'foreign_saving') else 'less'} "
        + ("borrowing abroad" if name == "foreign_saving" else economy.PARTS[name].lower())
        for name, value in lines.items()
    ]
    if others:
        yield f"The present value leaves out {listed(others)}."
    if left := outlook.capital_left:
        share = percent(100 * (projection.stocks[-1] / projection.baseline.capital_left - 1))
        subject = "It also" if others else "The present value"
        yield (
            f"{subject} leaves out the capital left after {years[-1]}, "
            f"which is {share} {'larger' if left > 0 else 'smaller'} ({words.money(left)} in "
            "present value)."
        )


def _turning_points(outlook: Outlook) -> Iterator[str]:
    projection, years = outlook.projection, np.array(outlook.years)
    for state in outlook.last.overview.technologies:
        if (runs := projection.paths(state.key)[1] > 0).any():
            yield f"The technology {state.name} first runs in {years[runs][0]}."
    if (
        "carbon_price" in projection.calibration.place
        and (price := projection.paths("carbon_price")[1]).any()
    ):
        first, unit = np.flatnonzero(price)[0], outlook.words.per_tonne
        yield (
            f"Carbon has a price from {years[first]}; it is highest in {years[price.argmax()]}, at "
            f"{figure(price.max())} {unit}."
        )


def _emissions(outlook: Outlook) -> Iterator[str]:
    if "total_emissions" in outlook.headlines:
        before, after = outlook.projection.paths("total_emissions")
        gaps = (100 * (after[-1] / each - 1) for each in (before[0], before[-1]) if each)
        sides = [f"{percent(gap)} {'above' if gap > 0 else 'below'}" for gap in gaps]
        if len(sides) == 2:
            yield (
                f"Emissions in {outlook.years[-1]} are {sides[0]} those in the data, and "
                f"{sides[1]} "
                "those of the baseline."
            )


def pieces(projection: ProjectedPath, shown: Sequence[str] = ()) -> Iterator[Piece]:
    outlook = Outlook(projection)
    keys = list(dict.fromkeys([*outlook.headlines, *shown]))
    paragraphs = [Text(text, "lead") for text in summary(outlook)]
    yield from paragraphs[:2]
    yield from cautions.opening(
        cautions.apart(projection.cautions)
    )  # before the last year's figures
    yield from paragraphs[2:]
    yield _headlines(outlook, keys)
    yield _growth(outlook, [key for key in keys if key in _GROWING or key in shown])
    if projection.shocks:
        yield _present_values(outlook)
        yield _targets(outlook)
    charts = list(_charts(outlook, [key for key in keys if key in shown or key in outlook.charted]))
    yield from charts[:2]
    if projection.shocks:
        yield from _last_year(outlook)
    yield from (
        [Text("More results over the years", "heading", "Summary", is_printed=False)]
        if len(charts) > 2
        else []
    )
    yield from charts[2:]
    yield from _every_year(outlook, keys)
    yield from cautions.closing(cautions.apart(projection.cautions))
    yield common.GROUNDS
    yield common.TERMS
    yield from (Text(text, part="Assumptions") for text in assumed(projection))
    yield common.closure_in_words(projection.calibration, "Assumptions")
    yield from common.assumptions(projection.calibration)
    yield shock.checks_passed(projection.checks, f" in each of {len(outlook.years)} years")


def _by_year(
    outlook: Outlook, title: str, head: str, paths: Mapping[str, Sequence[Cell]], form: Format
) -> Table:
    places = [outlook.years.index(year) for year in outlook.chosen]
    columns: dict[str, Format] = {head: "text", **dict.fromkeys(map(str, outlook.chosen), form)}
    lines = [(label, *(path[i] for i in places)) for label, path in paths.items()]
    unit = outlook.words.unit and f"money in {outlook.words.unit}"
    return Table(title, columns, lines, "Summary", most=40, unit=unit)


def _headlines(outlook: Outlook, keys: Sequence[str]) -> Table:
    if outlook.projection.shocks:
        gaps = {outlook.title(key): outlook.difference(key) for key in keys}
        return _by_year(outlook, "Difference from the baseline", "Result", gaps, "change")
    levels = {outlook.title(key): outlook.projection.paths(key)[0].tolist() for key in keys}
    levels.pop(outlook.title("total_ev"))
    return _by_year(outlook, "The baseline", "Result", levels, "number")


def _growth(outlook: Outlook, keys: Sequence[str]) -> Table:
    heads = BOTH[: 1 + bool(outlook.projection.shocks)]
    rates = {outlook.title(key): outlook.growth(key)[: len(heads)] for key in keys}
    return Table(
        f"Average growth a year, {outlook.years[0]} to {outlook.years[-1]}",
        {"Result": "text", **dict.fromkeys(heads, "percent")},
        [(title, *each) for title, each in rates.items() if np.isfinite(each).all()],
        "Summary",
        most=40,
    )


def _present_values(outlook: Outlook) -> Table:
    dynamics = outlook.projection.dynamics
    return Table(
        f"Present value in {dynamics.years[0]}, at {100 * dynamics.discount:g}% a year",
        {"Gain over the baseline": "text", "Value": "change"},
        list(outlook.balance().items()),
        "Summary",
        unit=outlook.words.unit,
        note="Investment counts through later years' EV, and through the capital that is left.",
    )


def _targets(outlook: Outlook) -> Table:
    """The values that the targets needed."""
    projection = outlook.projection
    freed = tuple(each.by[0] for each in projection.shocks if each.by)
    values = [{name: new for name, _, new in each.changed} for each in projection.years.values()]
    keys = dict.fromkeys(key for each in values for key in each if key.partition("[")[0] in freed)
    paths = {key: [each.get(key) for each in values] for key in keys}
    return replace(
        _by_year(outlook, "What the targets needed", "Parameter", paths, "number"), most=10
    )


def _charts(outlook: Outlook, keys: Sequence[str]) -> Iterator[Chart]:
    projection, years = outlook.projection, outlook.years
    if projection.shocks:
        gap = outlook.difference("real_gdp")
        yield Chart(
            outlook.message("real_gdp"), "years", years, {"Real GDP": gap}, "% from the baseline"
        )
    for key in keys[:10]:
        paths = [path.tolist() for path in projection.paths(key)]
        series = dict(zip(BOTH, paths[: 1 + bool(projection.shocks)]))
        title = outlook.title(key)
        message = f"{title} goes from {figure(paths[1][0])} to {figure(paths[1][-1])}"
        is_compared = bool(projection.shocks) and any(paths[0])
        message += f", against {figure(paths[0][-1])} on the baseline" if is_compared else ""
        axis = ", ".join(filter(None, [title, outlook.unit(key)]))
        yield Chart(message, "years", years, series, axis)


def _last_year(outlook: Outlook) -> Iterator[Piece]:
    """The tables of a single shock. The terminal shows those of households and sectors."""
    view = outlook.last
    yield Text(f"The year {outlook.years[-1]}, against its baseline", "heading", "Summary")
    yield from (Text(text, "warning") for text in sentences.caveats(view))
    for piece in [*households.tables(view), *energy.pieces(view), *economy.details(view)]:
        if isinstance(piece, Table):
            heads = {"Benchmark": "Baseline", "New": "With shocks"}
            columns = {heads.get(head, head): form for head, form in piece.columns.items()}
            is_printed = piece.title.startswith(("Welfare", "Output", "Changes", "Techn"))
            piece = replace(piece, columns=columns, part="Tables", is_printed=is_printed)
            piece = replace(piece, note="") if "benchmark" in piece.note else piece
        yield piece


def _every_year(outlook: Outlook, keys: Sequence[str]) -> Iterator[Table]:
    for side, name in enumerate(BOTH[: 1 + bool(outlook.projection.shocks)]):
        paths = (outlook.projection.paths(key)[side].tolist() for key in keys)
        columns: dict[str, Format] = {"Year": "text"}
        columns |= dict.fromkeys((outlook.title(key).strip() for key in keys), "number")
        lines = list(zip(map(str, outlook.years), *paths))
        yield Table(f"{name}, year by year", columns, lines, most=len(lines), is_printed=False)
