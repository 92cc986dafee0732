"""Several projections, side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from cgerun.analysis.views.outlook import Outlook
from cgerun.analysis.views.shock import revenue_name
from cgerun.analysis.years.projection import ProjectedPath
from cgerun.report.parts import Cell, Chart, Piece, Table, Text, columns_of
from cgerun.report.sections import cautions, common, comparison
from cgerun.report.sections.comparison import marked, marks, shared_cautions, side_by_side
from cgerun.report.sections.years import assumptions, balance, chosen_years, differences
from cgerun.report.text.years import summary, title_of

_MOST_YEARS = 5  # rows of real GDP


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
        top = max(titles, key=lambda title: outlooks[title].total_value)
        if top != best:
            lead += f" But with the capital that is left and the rest, {top} comes first."
    yield Text(lead, "lead")
    if not all(map(first.shares_baseline, each)):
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
    chosen = sorted({*(chosen_years(o)[0] for o in each), *chosen_years(first)[1:]})[-_MOST_YEARS:]
    unit = first.words.unit and f"money in {first.words.unit}"
    revenue = revenue_name(*(path.calibration for _, path in paths))

    def headlines(outlook: Outlook) -> dict[str, Cell]:
        """Real GDP in each of the chosen years, and the others in the last."""
        own = revenue_name(outlook.projection.calibration)
        keys = [revenue if key == own else key for key in outlook.headlines]
        titles = {key: title_of(outlook.words, key) for key in keys}
        return {
            f"{title}, {year}": differences(outlook, key)[years.index(year)]
            for key, title in titles.items()
            for year in (chosen if key == "real_gdp" else chosen[-1:])
        }

    shares = map(comparison.shares, (outlook.last for outlook in each))
    tables: list[tuple[str, str, Iterable[Mapping[str, Cell]]]] = [
        (f"Present value in {years[0]}", "Gain over the baseline", map(balance, each)),
        ("Difference from the baseline", "Result", map(headlines, each)),
        (f"EV in {years[-1]}, as a share of spending", "Household", shares),
    ]
    for title, head, columns in tables:
        named, aside = dict(zip(titles, columns)), "" if head == "Household" else unit
        yield from side_by_side(title, head, named, part="Summary", unit=aside)
    for key in (key for key in first.charted if all(key in outlook.charted for outlook in each)):
        series = {title: differences(outlook, key) for title, outlook in outlooks.items()}
        axis = "% from the baseline" if outlooks[best].is_relative(key) else "from the baseline"
        top = max(titles, key=lambda title: series[title][-1])
        name = title_of(first.words, key).strip()
        yield Chart(f"{name} ends highest under {top}", "years", years, series, f"{name}, {axis}")
    yield from common.ending(doubts)
    yield from comparison.once_each([assumptions(path) for _, path in paths])
    yield from common.assumptions(first.projection.calibration)


def line_each(paths: Sequence[tuple[str, ProjectedPath]]) -> Table:
    columns = columns_of(text=["Scenario", "Last year"], percent=["Real GDP"])
    columns |= columns_of(change=["Present value of EV", "Capital left"])
    rows = []
    for title, projection in paths:
        outlook = Outlook(projection)
        ev, left = outlook.present_values()["total_ev"], outlook.capital_left
        rows.append((title, str(outlook.years[-1]), outlook.difference("real_gdp")[-1], ev, left))
    note = "Each is the difference from its baseline. The capital that is left is discounted too."
    return Table("Projections", columns, rows, "Summary", most=len(rows), note=note)
