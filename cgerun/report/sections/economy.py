"""The tables that tell what a shock did to the economy: headlines, then groups, then accounts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from cgerun.analysis.outcome import Change, change
from cgerun.analysis.overview import Item
from cgerun.analysis.views.shock import View, revenue_name
from cgerun.analysis.words import HEADLINES
from cgerun.model.benchmark.indexed import NONE
from cgerun.report.parts import Cell, Chart, Format, Piece, Rows, Table, columns_of
from cgerun.report.text import sentences
from cgerun.report.text.sentences import GAIN_TITLES

BY_GROUP = {
    "output": "Output",
    "price": "Price",
    "consumer_price": "Consumers pay",
    "exports": "Exports",
    "imports": "Imports",
    "factor_price": "Factor price",
}
_MOST_BARS = 16
_ADJUSTMENTS = {
    "tax_adjustment": "Added to the balancing tax rate",
    "government_saving": "Government saving (real)",
    "saving_adjustment": "Added to saving rates",
}
LEVELS = columns_of(number=["Benchmark", "New"], percent=["Change"])
QUANTITIES = "Quantities are valued at the prices before the shock, which is the benchmark."


def _levels(old: float, new: float) -> Change:
    """A percentage of a balance that is negative, before or after, would only mislead."""
    return change(old, new) if min(old, new) >= 0 else Change(old, new, None)


def _table(title: str, head: str, lines: Iterable[Item], unit: str = "", note: str = "") -> Table:
    rows = [(label, *_levels(old, new)) for label, old, new in lines]
    return Table(title, {head: "text", **LEVELS}, rows, most=30, unit=unit, note=note)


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
    unit, note = words.unit if is_money else "", QUANTITIES if is_money and name != "income" else ""
    rows, weights = Rows(len(movers.old), row), movers.interest.tolist()
    return replace(_table(title, head, [], unit, note), rows=rows, weights=weights, most=most)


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
        yield f"  {GAIN_TITLES[name]}", 0.0, gain


def lump_sum_label(view: View) -> str:
    way = "refunded to" if view.overview.refund > 0 else "paid by"
    return f"Lump sum {way} {view.words.recipients}"


def headlines(view: View) -> Table:
    def totals(*names: str) -> Iterator[Item]:
        numeraire = view.calibration.economy.closure.numeraire
        return _totals(view, {name: HEADLINES[name] for name in names if name != numeraire})

    lines = [*welfare_lines(view, view.gains)]
    lines += totals("real_gdp", revenue_name(view.calibration))
    if view.has("lump_sum_adjustment") and (paid := view.total("lump_sum_adjustment")[1]):
        lines.append((lump_sum_label(view), 0.0, abs(paid) * view.total("cpi")[1]))
    lines += totals("gdp", "investment")
    indexes = totals("cpi", "exchange_rate")
    lines += ((f"{label}, index", 100 * old, 100 * new) for label, old, new in indexes)
    note = "The benchmark is the economy before the shock. EV is what the shock is worth to "
    note += "households, in money."
    note += "" if view.words.unit else " Money is in the units of the data."
    return replace(_table("Headlines", "Result", lines, view.words.unit, note), part="Summary")


def sources(view: View) -> Table:
    rows = [(HEADLINES[name], gain) for name, gain in view.gain_sources.items()]
    rows += [("= Net gain", view.total("net_gain")[1])] if rows else []
    columns: dict[str, Format] = {"Source": "text", "Gain": "change"}
    return Table("Where the net gain comes from", columns, rows, "Summary", unit=view.words.unit)


def _groups(view: View) -> Table:
    names = [name for name in BY_GROUP if name != "consumer_price" or view.taxes_consumers]
    changes = view.group_changes(names)
    rows = [
        (view.words.titles[group], *(each.get(group) for each in changes.values()))
        for group in sorted(set().union(*changes.values()))
    ]
    columns = columns_of(text=["Group"], percent=[BY_GROUP[name] for name in changes])
    return Table("Changes by group", columns, rows, most=30)


def _prices(view: View) -> Table:
    table = _accounts(view, "price", "Prices", "Commodity")
    at_home = "to buyers at home" if len(view.words.sam.world) else ""
    if not view.taxes_consumers:
        return replace(table, unit=at_home)
    movers, goods = view.movers("consumer_price"), view.movers("price").accounts[0].tolist()
    paid, interest = (
        dict(zip(movers.accounts[0].tolist(), each.tolist()))
        for each in (movers.change, movers.interest)
    )
    rows = [(row[0], row[-1], paid.get(good)) for row, good in zip(table.rows, goods)]
    columns = columns_of(text=["Commodity"], percent=["Market price", "Consumers pay"])
    weights = [interest.get(good, 0.0) for good in goods]
    note = "A market price includes sales tax, but no consumption tax or excise duty."
    return Table("Prices", columns, rows, weights=weights, unit=at_home, note=note)


def details(view: View) -> Iterator[Piece]:
    overview, unit = view.overview, view.words.unit
    yield _groups(view)
    output = _accounts(view, "output", "Output", "Activity")
    yield output
    movers, axis = view.movers("output"), "Change in output, %"
    if message := sentences.extremes(view, "output", ("rises most in", "falls most in")):
        shown = [i for i in output.places(_MOST_BARS) if movers.old[i]]
        shown.sort(key=lambda i: -movers.change[i])
        labels = [view.words.name(i) for i in movers.accounts[0][shown]]
        series = {axis: movers.change[shown].tolist()}
        yield Chart(f"Among sectors, output {message}", "bars", labels, series, axis)
    yield _prices(view)
    yield _accounts(view, "factor_price", "Factor prices", "Factor")
    rates = _accounts(view, "unemployment", "Unemployment rate", "Factor")
    levels = dict(list(rates.columns.items())[:-1])  # a percentage of a rate would mislead
    yield replace(rates, columns=levels, rows=[row[:-1] for row in rates.rows])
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
