"""Several projections, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cgerun.analysis.years.projection import ProjectedPath
from cgerun.errors import listed
from cgerun.report.pages import cautions, common, households
from cgerun.report.pages.comparison import marked, marks, shared_cautions, side_by_side
from cgerun.report.pages.outlook import ALL, Outlook, assumed
from cgerun.report.pages.years import summary
from cgerun.report.parts import Cell, Chart, Format, Percent, Piece, Table, Text


def pieces(paths: Sequence[tuple[str, ProjectedPath]]) -> Iterator[Piece]:
    """Several paths on one SAM, over the same years."""
    titles = [marked(mark, title) for mark, (title, _) in zip(marks(len(paths)), paths)]
    outlooks = {title: Outlook(projection) for title, (_, projection) in zip(titles, paths)}
    first, each = outlooks[titles[0]], outlooks.values()
    years, gains = first.years, {t: o.present_values()["total_ev"] for t, o in outlooks.items()}
    best, worst = max(titles, key=gains.__getitem__), min(titles, key=gains.__getitem__)
    lead = f"{len(paths)} paths to {years[-1]} are compared."
    if gains[best] > gains[worst]:
        lead += f" In present value, households fare best under {best}, and worst under {worst}."
        top = max(titles, key=lambda title: outlooks[title].balance()[ALL])
        lead += (
            f" But with the capital that is left and the rest, {top} comes first."
            if top != best
            else ""
        )
    yield Text(lead, "lead")
    if not all(_share_baseline(first.projection, outlook.projection) for outlook in each):
        yield Text(
            "Their settings differ, and so do their baselines. Each path is measured against its "
            "own, so a larger gain need not mean a higher level.",
            "warning",
        )
    doubts = shared_cautions(dict(zip(marks(len(paths)), (path.cautions for _, path in paths))))
    yield from cautions.opening(doubts)
    for title, outlook in outlooks.items():
        yield Text(title, "heading")
        yield from map(Text, summary(outlook))
    chosen = sorted({*(outlook.chosen[0] for outlook in each), *first.chosen[1:]})[-5:]

    unit = first.words.unit and f"money in {first.words.unit}"

    revenue = common.revenue_name(*(path.calibration for _, path in paths))

    def differences(outlook: Outlook) -> dict[str, Cell]:
        """Real GDP in each of the chosen years, and the others in the last."""
        own = common.revenue_name(outlook.projection.calibration)
        keys = [revenue if key == own else key for key in outlook.headlines]
        titles = {key: outlook.title(key) for key in keys}
        return {
            f"{title}, {year}": outlook.difference(key)[years.index(year)]
            for key, title in titles.items()
            for year in (chosen if key == "real_gdp" else chosen[-1:])
        }

    def shares(outlook: Outlook) -> dict[str, Cell]:
        lines = [*households.grouped(outlook.last), *households.each(outlook.last)]
        return {line.title: Percent(line.share) for line in lines}

    for title, head, columns in (
        (f"Present value in {years[0]}", "Gain over the baseline", [o.balance() for o in each]),
        ("Difference from the baseline", "Result", list(map(differences, each))),
        (f"EV in {years[-1]}, as a share of spending", "Household", list(map(shares, each))),
    ):
        for table in side_by_side(title, head, dict(zip(titles, columns))):
            yield replace(table, part="Summary", unit=unit * (head != "Household"))
    for key in (key for key in first.charted if all(key in outlook.charted for outlook in each)):
        series = {title: outlook.difference(key) for title, outlook in outlooks.items()}
        axis = f"{'% ' * isinstance(series[best][0], Percent)}from the baseline"
        top = max(titles, key=lambda title: series[title][-1])
        message = f"{first.title(key).strip()} ends highest under {top}"
        yield Chart(message, "years", years, series, f"{first.title(key).strip()}, {axis}")
    yield from cautions.closing(doubts)
    yield common.GROUNDS
    yield common.TERMS
    said: dict[str, list[str]] = {}
    for mark, outlook in zip(marks(len(paths)), each):
        for text in [
            *assumed(outlook.projection),
            common.closure_in_words(outlook.projection.calibration).text,
        ]:
            said.setdefault(text, []).append(mark)
    for text, whose in said.items():
        yield Text(
            (f"{listed(whose)}: " if len(whose) < len(paths) else "") + text, part="Assumptions"
        )
    yield from common.assumptions(first.projection.calibration)


def _share_baseline(one: ProjectedPath, other: ProjectedPath) -> bool:
    keys = [
        key for key in one.calibration.keys if key.startswith(("utility[", "real_gdp", "output["))
    ]
    shared = (key for key in keys if key in other.calibration.place)
    return all(np.allclose(one.paths(key)[0], other.paths(key)[0], 1e-7) for key in shared)


def line_each(paths: Sequence[tuple[str, ProjectedPath]]) -> Table:
    columns: dict[str, Format] = {"Scenario": "text", "Last year": "text"}
    columns |= {"Real GDP": "percent", "Present value of EV": "change", "Capital left": "change"}
    rows = []
    for title, projection in paths:
        outlook = Outlook(projection)
        ev, left = outlook.present_values()["total_ev"], outlook.capital_left
        rows.append((title, str(outlook.years[-1]), outlook.difference("real_gdp")[-1], ev, left))
    note = "Each is the difference from its baseline. The capital that is left is discounted too."
    return Table("Projections", columns, rows, "Summary", most=len(rows), note=note)
