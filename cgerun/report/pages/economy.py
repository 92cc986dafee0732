"""The tables that tell what a shock did to the economy: headlines, then groups, then accounts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cgerun.analysis.outcome import Change, change
from cgerun.analysis.overview import Item
from cgerun.analysis.words import HEADLINES
from cgerun.model.benchmark.indexed import NONE
from cgerun.model.national_accounts import SOURCES
from cgerun.report.pages import common, sentences
from cgerun.report.pages.view import View
from cgerun.report.parts import Cell, Chart, Format, Piece, Rows, Table

PARTS = {
    "total_ev": "Households (total EV)",
    "government_consumption": "Government consumption",
    "investment": "Investment",
    "stock_building": "Stock building",
    "foreign_saving": "Less borrowing abroad",
}
BY_GROUP = {
    "output": "Output",
    "price": "Price",
    "consumer_price": "Consumers pay",
    "exports": "Exports",
    "imports": "Imports",
    "factor_price": "Factor price",
}
_ADJUSTMENTS = {
    "tax_adjustment": "Added to the balancing tax rate",
    "government_saving": "Government saving (real)",
    "saving_adjustment": "Added to saving rates",
}
_LEVELS: dict[str, Format] = {"Benchmark": "number", "New": "number", "Change": "percent"}
_QUANTITIES = "Quantities are valued at the prices before the shock, which is the benchmark."


def _levels(old: float, new: float) -> Change:
    """A percentage of a balance that is negative, before or after, would only mislead."""
    return change(old, new) if min(old, new) >= 0 else Change(old, new, None)


def _table(title: str, head: str, lines: Iterable[Item], unit: str = "", note: str = "") -> Table:
    rows = [(label, *_levels(old, new)) for label, old, new in lines]
    return Table(title, {head: "text", **_LEVELS}, rows, most=30, unit=unit, note=note)


def _accounts(view: View, name: str, title: str, head: str, most: int = 10) -> Table:
    """One result, with the accounts that moved most first if not all are shown."""
    if not view.has(name):
        return _table(title, head, [])
    movers, words = view.movers(name), view.words
    texts = words.titles if len(movers.accounts) == 1 or name == "factor_price" else words.labels

    def row(i: int) -> tuple[Cell, ...]:
        label = ", ".join(texts[axis[i]] for axis in movers.accounts if axis[i] != NONE)
        return label, *_levels(float(movers.old[i]), float(movers.new[i]))

    is_money = view.calibration.results[name].weights is None
    return Table(
        title,
        {head: "text", **_LEVELS},
        Rows(len(movers.old), row),
        weights=movers.interest.tolist(),
        most=most,
        unit=words.unit * is_money,
        note=_QUANTITIES * (is_money and name != "income"),
    )


def _totals(view: View, labels: dict[str, str]) -> Iterator[Item]:
    return ((label, *view.total(name)) for name, label in labels.items() if view.has(name))


def welfare_lines(view: View, parts: Iterable[str]) -> Iterator[Item]:
    """The net gain with these parts under it; if there are none, EV alone."""
    gains = {name: view.gains.get(name, 0.0) for name in parts}
    if not gains:
        yield HEADLINES["total_ev"], *view.total("total_ev")
        return
    yield HEADLINES["net_gain"], *view.total("net_gain")
    for name, gain in {"total_ev": view.total("total_ev")[1], **gains}.items():
        yield f"  {PARTS[name]}", 0.0, gain


def lump_sum_label(view: View) -> str:
    way = "refunded to" if view.overview.refund > 0 else "paid by"
    return f"Lump sum {way} {view.words.recipients}"


def headlines(view: View) -> Table:
    def totals(*names: str) -> Iterator[Item]:
        numeraire = view.calibration.economy.closure.numeraire
        return _totals(view, {name: HEADLINES[name] for name in names if name != numeraire})

    lines = [*welfare_lines(view, view.gains)]
    lines += totals("real_gdp", common.revenue_name(view.calibration))
    if view.has("lump_sum_adjustment") and (paid := view.total("lump_sum_adjustment")[1]):
        lines.append((lump_sum_label(view), 0.0, abs(paid) * view.total("cpi")[1]))
    lines += totals("gdp", "investment")
    indexes = totals("cpi", "exchange_rate")
    lines += ((f"{label}, index", 100 * old, 100 * new) for label, old, new in indexes)
    note = "The benchmark is the economy before the shock. EV is what the shock is worth to "
    note += "households, in money." + (
        "" if view.words.unit else " Money is in the units of the data."
    )
    return replace(_table("Headlines", "Result", lines, view.words.unit, note), part="Summary")


def source_lines(view: View) -> dict[str, float]:
    """The net gain by where it comes from; nothing, if it all arises at home."""
    lines = {HEADLINES[name]: view.total(name)[1] for name in SOURCES if view.has(name)}
    return lines if any(list(lines.values())[1:]) else {}


def sources(view: View) -> Table:
    rows = list(source_lines(view).items())
    rows += [("= Net gain", view.total("net_gain")[1])] if rows else []
    columns: dict[str, Format] = {"Source": "text", "Gain": "change"}
    return Table("Where the net gain comes from", columns, rows, "Summary", unit=view.words.unit)


def _taxes_consumers(view: View) -> bool:
    """Whether what households pay has moved apart from the prices before tax."""
    paid, prices = view.movers("consumer_price"), view.movers("price")
    _, own, theirs = np.intersect1d(paid.accounts[0], prices.accounts[0], return_indices=True)
    return not np.allclose(paid.change[own], prices.change[theirs], rtol=0, atol=1e-7)


def group_changes(view: View, names: Iterable[str]) -> dict[str, dict[int, float | None]]:
    """In percent, by result and group."""
    by_result = {name: view.by_group(name) for name in names}
    return {
        name: {group: change(*pair).percent_change for group, pair in groups.items()}
        for name, groups in by_result.items()
        if groups
    }


def _groups(view: View) -> Table:
    names = [name for name in BY_GROUP if name != "consumer_price" or _taxes_consumers(view)]
    changes = group_changes(view, names)
    rows = [
        (view.words.titles[group], *(each.get(group) for each in changes.values()))
        for group in sorted(set().union(*changes.values()))
    ]
    columns: dict[str, Format] = {"Group": "text"}
    columns |= {BY_GROUP[name]: "percent" for name in changes}
    return Table("Changes by group", columns, rows, most=30)


def _prices(view: View) -> Table:
    table = _accounts(view, "price", "Prices", "Commodity")
    at_home = "to buyers at home" if len(view.words.sam.world) else ""
    if not _taxes_consumers(view):
        return replace(table, unit=at_home)
    movers, goods = view.movers("consumer_price"), view.movers("price").accounts[0].tolist()
    paid, interest = (
        dict(zip(movers.accounts[0].tolist(), each.tolist()))
        for each in (movers.change, movers.interest)
    )
    rows: list[tuple[Cell, ...]] = [
        (row[0], row[3], paid.get(good)) for row, good in zip(table.rows, goods)
    ]
    return Table(
        "Prices",
        {"Commodity": "text", "Market price": "percent", "Consumers pay": "percent"},
        rows,
        weights=[interest.get(good, 0.0) for good in goods],
        unit=at_home,
        note="A market price includes sales tax, but no consumption tax or excise duty.",
    )


def details(view: View) -> Iterator[Piece]:
    overview, unit = view.overview, view.words.unit
    yield _groups(view)
    output = _accounts(view, "output", "Output", "Activity")
    yield output
    movers, axis = view.movers("output"), "Change in output, %"
    if message := sentences.extremes(view, "output", ("rises most in", "falls most in")):
        shown = [i for i in output.places(16) if movers.old[i]]
        shown.sort(key=lambda i: -movers.change[i])
        labels = [view.words.name(i) for i in movers.accounts[0][shown]]
        yield Chart(
            f"Among sectors, output {message}",
            "bars",
            labels,
            {axis: movers.change[shown].tolist()},
            axis,
        )
    yield _prices(view)
    yield _accounts(view, "factor_price", "Factor prices", "Factor")
    rates = _accounts(view, "unemployment", "Unemployment rate", "Factor")
    yield replace(
        rates, columns=dict(list(rates.columns.items())[:3]), rows=[row[:3] for row in rates.rows]
    )
    budget = [*overview.budget, *_totals(view, {"government_consumption": "Real consumption"})]
    yield _table("Government budget", "Item", _in_use(budget), unit)
    yield _table("What adjusted to balance the budgets", "Item", _totals(view, _ADJUSTMENTS))
    volumes = _totals(view, {"exports": "Real exports", "imports": "Real imports"})
    trade = _in_use([*volumes, *overview.current_account])
    yield _table("Trade and the current account", "Item", trade, unit)
    yield _accounts(view, "exports", "Exports", "Commodity", most=5)
    yield _accounts(view, "imports", "Imports", "Commodity", most=5)
    yield _accounts(view, "income", "Incomes before tax", "Institution", most=0)
    yield _accounts(view, "factor_demand", "Factor use", "Factor, activity", most=0)
    yield _accounts(view, "consumption", "Consumption", "Good, household", most=0)


def _in_use(lines: Iterable[Item]) -> Iterator[Item]:
    return (line for line in lines if any(line[1:]))
