"""Several scenarios on one SAM, side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import Any

from cgerun.analysis.views.households import by_household, grouped
from cgerun.analysis.views.shock import View, beyond, revenue_name
from cgerun.analysis.words import HEADLINES, PARTS
from cgerun.errors import listed
from cgerun.model.national_accounts import GAINS, SOURCES
from cgerun.notices import Notice, ranked
from cgerun.report.parts import Cell, Chart, Percent, Piece, Table, Text, columns_of
from cgerun.report.sections import cautions, common, economy, households
from cgerun.report.text import policy, sentences

_ACROSS = 4  # scenarios in one table, which then fits 80 columns
_MOST_SERIES = 8
_TIE = 100  # times the rounding error: scenarios that are closer rank alike
_RECURRING = ("swing", "by_product", "baseline_prices")
REVENUE = {
    "revenue_before_lump_sum": "Change in revenue, before the lump sum",
    "tax_revenue": "Change in revenue, after balancing",
}
Column = Mapping[str, Cell]  # one scenario's figures, by the label of their row


@dataclass(frozen=True)
class Option:
    mark: str  # heads its column
    title: str
    view: View

    @property
    def name(self) -> str:
        return marked(self.mark, self.title)


def marked(mark: str, title: str) -> str:
    return mark if title == mark else f"{mark}: {title}"


def shared_cautions(by_mark: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """Each once, with the scenarios that it applies to. Where only its figures differ among them,
    it has those of the first."""
    alike: dict[object, dict[str, Notice]] = defaultdict(dict)
    for mark, own in by_mark.items():
        for caution in cautions.apart(own):
            kind = (caution.kind, caution.accounts) if caution.kind in _RECURRING else caution
            alike[kind][mark] = caution
    merged = []
    for group in alike.values():
        first, *others = group
        is_same = len(set(group.values())) == 1
        whose = listed(group) if is_same else f"{first} (and much the same for {listed(others)})"
        merged.append(group[first].about(whose))
    return ranked(merged)


def pieces(scenarios: Sequence[tuple[str, View]]) -> Iterator[Piece]:
    """Each scenario is a title and its results."""
    options = [Option(mark, *each) for mark, each in zip(marks(len(scenarios)), scenarios)]
    views = [option.view for option in options]
    closures = [policy.closure(view.words) for view in views]
    shared = [part for part in closures[0] if all(part in each for each in closures)]
    parts = [name for name in GAINS if any(name in view.gains for view in views)]
    welfare = "net_gain" if parts else "total_ev"
    ranking = _ranking(options, welfare)
    lead = f"{len(options)} scenarios are compared. {ranking}."
    best = {
        max(options, key=lambda each: each.view.added(key)).mark for key in (welfare, "total_ev")
    }
    if len(best) > 1:
        others = listed(PARTS[name] for name in parts)
        lead += (
            f" But that counts {others} at cost, and households themselves rank them otherwise. "
            f"{_ranking(options, 'total_ev')}."
        )
    yield Text(" ".join([lead, *sentences.units(views[0])]), "lead")
    doubts = shared_cautions({each.mark: each.view.solved.cautions for each in options})
    yield from cautions.opening(doubts)
    for option, closure in zip(options, closures):
        yield Text(option.name, "heading")
        yield Text(sentences.paragraph(option.view, sentences.POLICY) or "Nothing is changed.")
        yield Text(sentences.paragraph(option.view, sentences.EFFECTS))
        if own := [part for part in closure if part not in shared]:
            yield Text(f"Closure: {'. '.join(own)}.")
    unit = _unit(views)
    headlines = dict(zip((option.name for option in options), _headlines(views, parts)))
    yield from side_by_side("Side by side", "Result", headlines, part="Summary", unit=unit)
    if parts:
        yield Text(common.NET_GAIN, "warning")
    yield from _caveats(options)
    axis = HEADLINES[welfare] + (f", {unit}" if unit else "")
    series = {axis: [view.added(welfare) for view in views]}
    yield Chart(ranking, "bars", [option.name for option in options], series, axis)
    yield from _tables("Government budget, changes", "Item", options, _budget, unit=unit)
    yield from _households(options)
    yield from _tables("Changes by group", "Group", options, _groups)
    yield from _output(options)
    yield from common.ending(doubts)
    if shared:
        yield Text(f"In every scenario: {'. '.join(shared)}.", part="Assumptions")
    yield from once_each([common.assumptions(view.calibration, view.shocked) for view in views])


def _caveats(options: Sequence[Option]) -> Iterator[Text]:
    """Each once, with the scenarios that it applies to."""
    marks_by_caveat = defaultdict(list)
    parts = [part for part in sentences.CAVEATS if part is not sentences.left_out_of_ev]
    for option in options:
        for caveat in sentences.caveats(option.view, parts):
            marks_by_caveat[caveat].append(option.mark)
    for caveat, whose in marks_by_caveat.items():
        yield Text(f"{listed(whose)}: {caveat}", "warning")


def _unit(views: Sequence[View]) -> str:
    units = {view.words.unit for view in views}
    return units.pop() if len(units) == 1 else ""


def _ranking(options: Sequence[Option], welfare: str) -> str:
    in_order = sorted(options, key=lambda option: option.view.added(welfare))
    worst, best = in_order[0], in_order[-1]
    what = "The net gain" if welfare == "net_gain" else "Households' welfare"
    if best.view.added(welfare) - worst.view.added(welfare) <= _TIE * best.view.noise:
        return f"{what} is the same under each"
    first, last = (
        each.mark if each.title == each.mark else f"{each.mark} ({each.title})"
        for each in (best, worst)
    )
    if best.view.added(welfare) < 0:
        loss = "net loss" if welfare == "net_gain" else "loss to households"
        return f"The {loss} is smallest under {first}, and largest under {last}"
    return f"{what} is highest under {first}, and lowest under {last}"


def _tables(
    title: str, head: str, options: Sequence[Option], column: Callable[[View], Column], **look: Any
) -> Iterator[Table]:
    return side_by_side(title, head, {each.name: column(each.view) for each in options}, **look)


def marks(count: int) -> Sequence[str]:
    """What heads each scenario's column."""
    has_letters = count <= len(ascii_uppercase)
    return ascii_uppercase[:count] if has_letters else [str(i + 1) for i in range(count)]


def side_by_side(
    title: str, head: str, named: Mapping[str, Column], **look: Any
) -> Iterator[Table]:
    """A row that is empty or zero throughout is left out, unless all are."""
    names, columns = list(named), list(named.values())
    labels = _merged([list(each) for each in columns])
    labels = [label for label in labels if any(each.get(label) for each in columns)] or labels
    for start in range(0, len(names), _ACROSS):
        chosen = slice(start, start + _ACROSS)
        heads = columns_of(text=[head], change=marks(len(names))[chosen])
        rows = [(label, *(each.get(label) for each in columns[chosen])) for label in labels]
        note = "; ".join(names[chosen]) + "."
        yield Table(title, heads, rows, most=40, keeps_order=True, note=note, **look)


def _merged(lists: list[list[str]]) -> list[str]:
    """All the labels. One that the first list lacks follows the one that it follows in its own."""
    merged = list(lists[0])
    for labels in (labels for labels in lists[1:] if labels != merged):
        for previous, label in zip([None, *labels], labels):
            if label not in merged:
                merged.insert(merged.index(previous) + 1 if previous else 0, label)
    return merged


def _headlines(views: Sequence[View], parts: list[str]) -> Iterator[Column]:
    revenue = revenue_name(*(view.calibration for view in views))
    has_sources = any(view.gain_sources for view in views)
    has_burden = all(view.solved.excess_burden is not None for view in views)
    for view in views:
        lines = economy.welfare_lines(view, parts)
        column: dict[str, Cell] = {label: new for label, _, new in lines}
        if has_sources:
            column |= {HEADLINES[name]: view.added(name) for name in SOURCES if view.has(name)}
        column["Real GDP"] = Percent(view.growth("real_gdp"))
        column[REVENUE[revenue]] = view.added(revenue)
        if paid := view.added("lump_sum_adjustment"):
            column[economy.lump_sum_label(view)] = abs(paid) * view.total("cpi")[1]
        rule = view.calibration.economy.closure.government
        if view.has("tax_adjustment") and not rule.startswith("lump_sum_tax"):
            column["Points added to the balancing tax"] = 100 * view.added("tax_adjustment")
        for name in ("investment", "cpi", "exchange_rate"):
            column |= {HEADLINES[name]: Percent(view.growth(name))} if view.has(name) else {}
        if view.has("total_emissions"):
            column["Emissions"] = Percent(view.growth("total_emissions"))
            column[f"Carbon price, {view.words.per_tonne}"] = view.added("carbon_price")
            column[f"Net cost of the cut, {view.words.per_tonne}"] = view.overview.cost_per_tonne
        column |= {f"Output of {each.name}": each.output for each in view.overview.technologies}
        if has_burden:
            column["Excess burden, for each unit raised"] = view.solved.excess_burden
        yield column


def _budget(view: View) -> Column:
    changes = ((label, new - old) for label, old, new in view.overview.budget)
    return {label: beyond(change, view.noise) for label, change in changes}


def _groups(view: View) -> Column:
    return {
        f"{economy.BY_GROUP[name]}: {view.words.titles[group]}": Percent(change)
        for name, groups in view.group_changes(("output", "consumer_price")).items()
        for group, change in groups.items()
        if change is not None
    }


def shares(view: View) -> Column:
    """EV as a share of spending, for groups and then households."""
    return {row.title: Percent(row.share) for row in [*grouped(view), *by_household(view)]}


def _households(options: Sequence[Option]) -> Iterator[Piece]:
    def per_person(view: View) -> Column:
        rows = [*grouped(view), *by_household(view)]
        return {row.title: row.ev * view.words.scale / row.persons for row in rows if row.persons}

    unit = "EV, % of spending"
    yield from _tables("Welfare by household", "Household", options, shares, unit=unit)
    rows = {option.name: by_household(option.view) for option in options}
    names = [row.name for row in rows[options[0].name]]
    is_alike = all([row.name for row in each] == names for each in rows.values())
    if is_alike and 1 < len(names) <= households.MOST and len(options) <= _MOST_SERIES:
        share, name, mark = min(
            (row.share, row.name, option.mark) for option in options for row in rows[option.name]
        )
        title = f"The largest loss falls on {name}, under {mark}"
        series = {label: [row.share for row in each] for label, each in rows.items()}
        title = title if share < 0 else "No household loses in any scenario"
        yield Chart(title, "bars", names, series, households.AXIS)
    if _unit([option.view for option in options]) == options[0].view.words.unit:
        unit = f"EV, {options[0].view.words.small_unit}".rstrip(", ")
        yield from _tables("Welfare for each person", "Household", options, per_person, unit=unit)


def _output(options: Sequence[Option]) -> Iterator[Table]:
    interest: dict[str, float] = defaultdict(float)

    def column(view: View) -> Column:
        movers = view.movers("output")
        titles = [view.words.titles[i] for i in movers.accounts[0]]
        for title, size in zip(titles, movers.interest.tolist()):
            interest[title] = max(interest[title], size)
        changes = zip(titles, movers.old, movers.new, map(Percent, movers.change))
        return {t: change if old else "starts" if new else "" for t, old, new, change in changes}

    for table in _tables("Output", "Activity", options, column):
        weights = [interest[str(row[0])] for row in table.rows]
        yield replace(table, weights=weights, most=10, keeps_order=False)


def once_each(by_scenario: Sequence[Iterable[Piece]]) -> Iterator[Piece]:
    """Those that not all scenarios share say whose they are."""
    pieces: list[tuple[Piece, list[str]]] = []
    for mark, own in zip(marks(len(by_scenario)), by_scenario):
        for piece in own:
            owners = next((owners for known, owners in pieces if known == piece), None)
            if owners is None:
                pieces.append((piece, owners := []))
            owners.append(mark)
    for piece, owners in pieces:
        whose = f"{listed(owners)}: " if len(owners) < len(by_scenario) else ""
        if isinstance(piece, Text):
            yield replace(piece, text=whose + piece.text)
        else:
            yield replace(piece, title=whose + piece.title)
