"""Several projections, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cgerun.analysis.years.projection import Projection
from cgerun.errors import listed
from cgerun.report.pages import common, households
from cgerun.report.pages.comparison import marks, side_by_side
from cgerun.report.pages.outlook import Outlook, assumed
from cgerun.report.pages.years import summary, warnings
from cgerun.report.parts import Block, Cell, Chart, Format, Percent, Table, Text


def blocks(paths: Sequence[tuple[str, Projection]]) -> Iterator[Block]:
    """Several paths on one SAM, over the same years."""
    titles = [f"{mark}: {title}" for mark, (title, _) in zip(marks(len(paths)), paths)]
    outlooks = {title: Outlook(found) for title, (_, found) in zip(titles, paths)}
    first, each = outlooks[titles[0]], outlooks.values()
    years, gains = first.years, {t: o.present_values()["total_ev"] for t, o in outlooks.items()}
    best, worst = max(titles, key=gains.__getitem__), min(titles, key=gains.__getitem__)
    lead = f"{len(paths)} paths to {years[-1]} are compared with the baseline."
    if gains[best] > gains[worst]:
        lead += f" In present value, households fare best under {best}, and worst under {worst}."
    yield Text(lead, "lead")
    if any(
        not np.allclose(o.found.paths("real_gdp")[0], first.found.paths("real_gdp")[0], 1e-9)
        for o in each
    ):
        yield Text("Their settings differ, so each has a baseline of its own.", "warning")
    for title, outlook in outlooks.items():
        yield Text(title, "heading")
        yield from map(Text, summary(outlook))
    chosen = sorted({*(outlook.chosen[0] for outlook in each), *first.chosen[1:]})[-5:]

    def differences(outlook: Outlook) -> dict[str, Cell]:
        return {
            f"{outlook.title(key).strip()}, {year}": outlook.difference(key)[years.index(year)]
            for key in outlook.headlines
            for year in (chosen if key in outlook.charted[:1] else chosen[-1:])
        }

    def shares(outlook: Outlook) -> dict[str, Cell]:
        lines = [*households.grouped(outlook.last), *households.each(outlook.last)]
        return {line.title: Percent(line.share) for line in lines}

    for title, head, columns in (
        (f"Present value in {years[0]}", "Gain over the baseline", [o.balance() for o in each]),
        ("Difference from the baseline", "Result", list(map(differences, each))),
        (f"EV in {years[-1]}, as a share of spending", "Household", list(map(shares, each))),
    ):
        yield from (
            replace(t, part="Summary")
            for t in side_by_side(title, head, dict(zip(titles, columns)))
        )
    for title, outlook in outlooks.items():
        yield from (Text(f"{title}: {text}", "warning") for text in warnings(outlook.found))
    for key in (key for key in first.charted if all(key in outlook.charted for outlook in each)):
        series = {title: outlook.difference(key) for title, outlook in outlooks.items()}
        axis = f"{'% ' * isinstance(series[best][0], Percent)}from the baseline"
        top = max(titles, key=lambda title: series[title][-1])
        message = f"{first.title(key).strip()} ends highest under {top}"
        yield Chart(message, "years", years, series, f"{first.title(key).strip()}, {axis}")
    yield common.GROUNDS
    said: dict[str, list[str]] = {}
    for mark, outlook in zip(marks(len(paths)), each):
        for text in [
            *assumed(outlook.found),
            common.closure_in_words(outlook.found.calibration).text,
        ]:
            said.setdefault(text, []).append(mark)
    for text, whose in said.items():
        yield Text(f"{listed(whose)}: " * (len(whose) < len(paths)) + text, part="Assumptions")
    yield from common.assumptions(first.found.calibration)


def line_each(paths: Sequence[tuple[str, Projection]]) -> Table:
    columns: dict[str, Format] = {"Scenario": "text", "Last year": "text"}
    columns |= {"Real GDP": "percent", "Present value of EV": "change", "Capital left": "change"}
    rows = []
    for title, found in paths:
        outlook = Outlook(found)
        ev, *_, left = outlook.balance().values()
        rows.append((title, str(outlook.years[-1]), outlook.difference("real_gdp")[-1], ev, left))
    note = "Each is the difference from its baseline. The capital that is left is discounted too."
    return Table("Projections", columns, rows, "Summary", most=len(rows), note=note)
