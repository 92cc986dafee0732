"""The tables and charts of a projection: a path with shocks, beside its baseline."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cgerun.analysis.views.outlook import Outlook
from cgerun.analysis.words import figure
from cgerun.analysis.years.projection import STOCK, ProjectedPath
from cgerun.notices import texts_of
from cgerun.report.parts import Cell, Chart, Format, Percent, Piece, Table, Text, columns_of
from cgerun.report.sections import cautions, common, economy, energy, households, shock
from cgerun.report.text import sentences
from cgerun.report.text.sentences import GAIN_TITLES
from cgerun.report.text.years import assumed, summary, title_of, unit_of, widest_gap
from cgerun.settings import spell_infinity

_BOTH = "Baseline", "With shocks"
_MOST_YEARS = 4  # columns, which then fit 80 characters
_ROUND_STEPS = 1, 2, 5, 10, 20, 25, 50, 100
_FIRST_CHARTS, _MOST_CHARTS = 2, 10  # the first ones come before the last year's tables
_GROWING = "real_gdp", "investment", STOCK, "total_emissions"


def chosen_years(outlook: Outlook) -> list[int]:
    """The first year with a shock, round years after it, and the last."""
    shocked = (year for year, each in outlook.projection.years.items() if each.shocks)
    first, last = next(shocked, outlook.years[0]), outlook.years[-1]
    for step in _ROUND_STEPS:
        years = sorted({first, *(y for y in range(first, last) if y % step == 0), last})
        if len(years) <= _MOST_YEARS:
            break
    return years


def differences(outlook: Outlook, key: str) -> list[float]:
    gaps = outlook.difference(key)
    return list(map(Percent, gaps)) if outlook.is_relative(key) else gaps


def balance(outlook: Outlook) -> dict[str, float]:
    """All present values by their titles, and their sum."""
    lines = {GAIN_TITLES[name]: value for name, value in outlook.present_values().items()}
    lines[f"Capital left after {outlook.years[-1]}"] = outlook.capital_left
    return lines | {"= All together": outlook.total_value}


def _sides(outlook: Outlook) -> Sequence[str]:
    return _BOTH if outlook.projection.shocks else _BOTH[:1]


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


def pieces(projection: ProjectedPath, shown: Sequence[str] = ()) -> Iterator[Piece]:
    outlook, doubts = Outlook(projection), cautions.apart(projection.cautions)
    keys = list(dict.fromkeys([*outlook.headlines, *shown]))
    paragraphs = [Text(text, "lead") for text in summary(outlook)]
    yield from paragraphs[:2]
    yield from cautions.opening(doubts)  # before the last year's figures
    yield from paragraphs[2:]
    yield _headlines(outlook, keys)
    yield _growth(outlook, [key for key in keys if key in _GROWING or key in shown])
    if projection.shocks:
        yield _present_values(outlook)
        yield _targets(outlook)
    charts = list(_charts(outlook, [key for key in keys if key in shown or key in outlook.charted]))
    yield from charts[:_FIRST_CHARTS]
    if projection.shocks:
        yield from _last_year(outlook)
    if further := charts[_FIRST_CHARTS:]:
        yield Text("More results over the years", "heading", "Summary", is_printed=False)
        yield from further
    yield from _every_year(outlook, keys)
    yield from common.ending(doubts)
    yield from assumptions(projection)
    yield from common.assumptions(projection.calibration)
    yield shock.checks_passed(projection.checks, f" in each of {len(outlook.years)} years")


def assumptions(projection: ProjectedPath) -> Iterator[Text]:
    yield from (Text(text, part="Assumptions") for text in assumed(projection))
    yield common.closure_in_words(projection.calibration, "Assumptions")


def _by_year(
    outlook: Outlook, title: str, head: str, paths: Mapping[str, Sequence[Cell]], form: Format
) -> Table:
    places = {str(year): outlook.years.index(year) for year in chosen_years(outlook)}
    columns: dict[str, Format] = {head: "text", **dict.fromkeys(places, form)}
    lines = [(label, *(path[i] for i in places.values())) for label, path in paths.items()]
    unit = outlook.words.unit and f"money in {outlook.words.unit}"
    return Table(title, columns, lines, "Summary", most=40, unit=unit)


def _headlines(outlook: Outlook, keys: Sequence[str]) -> Table:
    words, projection = outlook.words, outlook.projection
    if projection.shocks:
        gaps = {title_of(words, key): differences(outlook, key) for key in keys}
        return _by_year(outlook, "Difference from the baseline", "Result", gaps, "change")
    levels = {title_of(words, key): projection.paths(key)[0].tolist() for key in keys}
    levels.pop(title_of(words, "total_ev"))
    return _by_year(outlook, "The baseline", "Result", levels, "number")


def _growth(outlook: Outlook, keys: Sequence[str]) -> Table:
    heads = _sides(outlook)
    rates = {title_of(outlook.words, key): outlook.growth(key)[: len(heads)] for key in keys}
    rows: list[Any] = [(label, *each) for label, each in rates.items() if np.isfinite(each).all()]
    title = f"Average growth a year, {outlook.years[0]} to {outlook.years[-1]}"
    return Table(title, columns_of(text=["Result"], percent=heads), rows, "Summary", most=40)


def _present_values(outlook: Outlook) -> Table:
    dynamics = outlook.projection.dynamics
    return Table(
        f"Present value in {dynamics.years[0]}, at {100 * dynamics.discount:g}% a year",
        {"Gain over the baseline": "text", "Value": "change"},
        list(balance(outlook).items()),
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
    table = _by_year(outlook, "What the targets needed", "Parameter", paths, "number")
    return replace(table, most=10)


def _charts(outlook: Outlook, keys: Sequence[str]) -> Iterator[Chart]:
    projection, years = outlook.projection, outlook.years
    if projection.shocks:
        series = {"Real GDP": differences(outlook, "real_gdp")}
        yield Chart(widest_gap(outlook, "real_gdp"), "years", years, series, "% from the baseline")
    for key in keys[:_MOST_CHARTS]:
        paths = [path.tolist() for path in projection.paths(key)]
        series = dict(zip(_sides(outlook), paths))
        title = title_of(outlook.words, key)
        message = f"{title} goes from {figure(paths[1][0])} to {figure(paths[1][-1])}"
        is_compared = bool(projection.shocks) and any(paths[0])
        message += f", against {figure(paths[0][-1])} on the baseline" if is_compared else ""
        axis = ", ".join(filter(None, [title, unit_of(outlook.words, key)]))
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
            piece = replace(piece, note="") if piece.note == economy.QUANTITIES else piece
        yield piece


def _every_year(outlook: Outlook, keys: Sequence[str]) -> Iterator[Table]:
    titles = [title_of(outlook.words, key).strip() for key in keys]
    columns = columns_of(text=["Year"], number=titles)
    for side, name in enumerate(_sides(outlook)):
        paths = (outlook.projection.paths(key)[side].tolist() for key in keys)
        lines = list(zip(map(str, outlook.years), *paths))
        yield Table(f"{name}, year by year", columns, lines, most=len(lines), is_printed=False)
