"""The tables that tell what a shock did to the economy."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from cgerun.analysis.outcome import Outcome, change
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.world import World
from cgerun.model.core import Point
from cgerun.model.national_accounts import payments
from cgerun.report.pages import common
from cgerun.report.parts import Block, Chart, Format, Table
from cgerun.sam.roles.payments import GOODS, TAX_ROLES

_ADJUSTMENTS = {
    "lump_sum_adjustment": "Balancing lump-sum tax (real)",
    "tax_adjustment": "Added to the balancing tax rate",
    "government_saving": "Government saving (real)",
    "saving_adjustment": "Added to saving rates",
}
Line = tuple[str, float, float]  # a label, the benchmark and the new value


def _table(
    title: str, head: str, lines: Iterable[Line], most: int = 10, part: str = "Tables"
) -> Table:
    rows = [(label, *change(old, new)) for label, old, new in lines]
    columns: dict[str, Format] = {
        head: "text",
        "Benchmark": "number",
        "New": "number",
        "Change": "percent",
    }
    return Table(title, columns, rows, part, [row[3] or 0.0 for row in rows], most)


def _lines(found: Outcome, name: str) -> Iterator[Line]:
    if name in found.results:
        accounts, before = found.economy.sam.data.accounts, found.calibration.results[name]
        for entry, old, new in zip(
            before.accounts(), before.values.tolist(), found.results[name].values.tolist()
        ):
            yield (
                ", ".join(
                    common.title_of(accounts[i]) if len(entry) == 1 else accounts[i].label
                    for i in entry
                ),
                old,
                new,
            )


def _totals(found: Outcome, labels: dict[str, str]) -> Iterator[Line]:
    noise = 1e-11 * min(1.0, found.results["real_gdp"].values[0])
    for name, label in labels.items():
        if name in found.results:
            old, new = (
                float(each[name].values.sum())
                for each in (found.calibration.results, found.results)
            )
            yield (
                label,
                old,
                new
                * (
                    abs(new)
                    > (
                        noise
                        if "adjustment" in name
                        else 1e-11 * abs(found.results["gdp"].values[0]) * (not old)
                    )
                ),
            )


def headlines(found: Outcome) -> Iterator[Block]:
    labels = dict(common.HEADLINES)
    if found.economy.closure.numeraire in labels:
        del labels[found.economy.closure.numeraire]
    yield _table("Headlines", "Result", _totals(found, labels), part="Summary")
    households = found.economy.sam.where("household")
    spending = found.economy.block(Demand).budget[households]
    names = [label for label, _, _ in _lines(found, "ev")]
    ev, cv = (
        found.results[name].values * (np.abs(found.results[name].values) > 1e-11 * spending)
        for name in ("ev", "cv")
    )
    columns: dict[str, Format] = {
        "Household": "text",
        "EV": "change",
        "CV": "change",
        "EV / spending": "percent",
    }
    share = (100 * ev / spending).tolist()
    groups = _groups(found.calibration.labels.of(households))
    rows = [
        (name, float(ev[i].sum()), float(cv[i].sum()), float(100 * ev[i].sum() / spending[i].sum()))
        for name, i in groups.items()
    ]
    yield Table(
        "Welfare by household group", columns, rows, "Summary", [row[3] for row in rows], most=20
    )
    table = Table(
        "Welfare by household",
        columns,
        list(zip(names, ev.tolist(), cv.tolist(), share)),
        "Summary",
        share,
        most=6 if groups else 14,
    )
    yield table
    yield _bars("Gains and losses by household", table, "EV, % of benchmark spending")


def _groups(names: list[str]) -> dict[str, list[int]]:
    """Many households, grouped by each part of their names that takes a few values: hh_urb_*."""
    parts = [re.findall(r"[^\W\d_]+|\d+|[\W_]+", name) for name in names]
    groups: dict[str, list[int]] = {}
    if len(names) > 8 and len(set(map(len, parts))) == 1:
        varying = [k for k, values in enumerate(zip(*parts)) if len(set(values)) > 1]
        for k in varying:
            members = defaultdict(list)
            for i, each in enumerate(parts):
                members[
                    "".join("*" if j in varying and j != k else part for j, part in enumerate(each))
                ].append(i)
            groups |= (
                dict(sorted(members.items())) if len(members) <= min(10, len(names) / 2) else {}
            )
    return groups


def _bars(title: str, table: Table, axis: str) -> Chart:
    rows = sorted(table.shown(20), key=lambda row: -float(row[3] or 0))
    return Chart(
        title, "bars", [row[0] for row in rows], {axis: [float(row[3] or 0) for row in rows]}, axis
    )


def details(found: Outcome) -> Iterator[Block]:
    sam, states = found.economy.sam, (found.calibration.benchmark, found.point)
    output = _table("Output", "Activity", _lines(found, "output"))
    yield output
    yield _bars("Largest movers in output", output, "Change in output, %")
    yield _table("Prices", "Commodity", _lines(found, "price"))
    yield _table("Factor prices", "Factor", _lines(found, "factor_price"))
    yield _table("Unemployment rate", "Factor", _lines(found, "unemployment"))
    if len(sam.government):
        real = _totals(found, {"government_consumption": "Real consumption"})
        yield _table(
            "Government budget", "Item", [*_compare(*map(_budget, states)), *real], most=20
        )
    yield _table("What adjusted to balance the budgets", "Item", _totals(found, _ADJUSTMENTS))
    if len(sam.world):
        volumes = _totals(found, {"exports": "Real exports", "imports": "Real imports"})
        yield _table(
            "Trade and the current account",
            "Item",
            [*volumes, *_compare(*map(_current_account, states))],
        )
        yield _table("Exports", "Commodity", _lines(found, "exports"), most=5)
        yield _table("Imports", "Commodity", _lines(found, "imports"), most=5)
    yield _table("Incomes before tax", "Institution", _lines(found, "income"), most=0)
    yield _table("Factor use", "Factor, activity", _lines(found, "factor_demand"), most=0)
    yield _table("Consumption", "Good, household", _lines(found, "consumption"), most=0)


def _compare(before: dict[str, float], after: dict[str, float]) -> list[Line]:
    """The items that are not zero both before and after."""
    noise = 1e-11 * max(map(abs, [*before.values(), *after.values()]))
    old, new = (
        {k: v if abs(v) > noise else 0.0 for k, v in each.items()} for each in (before, after)
    )
    return [(label, old[label], new[label]) for label in old if old[label] or new[label]]


def _budget(state: Point) -> dict[str, float]:
    """All governments together, in money."""
    sam, cells = state.economy.sam, payments(state)
    others = ~sam.has("government")
    income, outlay = (
        cells[sam.has("government")].sum(0) * others,
        cells[:, sam.has("government")].sum(1) * others,
    )
    taxes = {
        kind.replace("lump_sum", "lump-sum").replace("_", " ").capitalize(): value
        for kind, value in state.revenues.items()
    }
    own_taxes = outlay[sam.has(*TAX_ROLES)].sum()
    purchases, saving = outlay[sam.has(*GOODS, "factor")].sum(), outlay[sam.investment].sum()
    items = taxes | {
        "Other income, net": income.sum() - sum(taxes.values()),
        "= Income": income.sum(),
        "Purchases": purchases,
        "Taxes paid": own_taxes,
        "Transfers": outlay.sum() - purchases - saving - own_taxes,
        "Saving": saving,
    }
    return {label: float(value) for label, value in items.items()}


def _current_account(state: Point) -> dict[str, float]:
    world = state.economy.block(World)
    imports, exports = (float(each.sum()) for each in world.trade_values(state))
    balance, saving = (
        exports - imports,
        float((state.exchange_rate * world.foreign_saving(state))[0]),
    )
    return {
        "Exports": exports,
        "Imports": imports,
        "Trade balance": balance,
        "Net income and transfers": -saving - balance,
        "= Current account": -saving,
    }
