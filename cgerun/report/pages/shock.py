"""The shock report."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from math import inf
from typing import TYPE_CHECKING, Any

from cgerun.analysis.outcome import Outcome
from cgerun.analysis.overview import overview
from cgerun.analysis.views.shock import View, beyond, results_in_order, revenue_name
from cgerun.analysis.words import Words
from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.report.parts import Cell, Piece, Report, Table, Text, columns_of
from cgerun.report.sections import common
from cgerun.report.sections.listing import listing_document, listing_tables
from cgerun.report.sections.shock import RESULT_COLUMNS, findings, full_document, grounds
from cgerun.sam import write

if TYPE_CHECKING:
    from cgerun.analysis.replication.listing import Listing
    from cgerun.analysis.studies.explain import Movement

_ACROSS = 4  # shocks in one table, which then fits 80 columns
_ROUNDING = 1e-8  # of a result
_FIRST = 1e12  # a weight that puts a row before all others


def report(
    outcome: Outcome,
    contributions: dict[str, Array] | None,
    flows: "list[Movement] | None",
    listing: "Listing | None",
) -> Report:
    calibration, solved = outcome.calibration, outcome.summary()
    source, view = calibration.data.source, View(Words(calibration), solved, overview(outcome))

    def document() -> dict[str, Any]:
        more: dict[str, Any] = {}
        if contributions is not None:
            parts = {shock: values.tolist() for shock, values in contributions.items()}
            more["contributions"] = {
                key: {shock: each[i] for shock, each in parts.items()}
                for i, key in enumerate(calibration.keys)
            }
        if flows is not None:
            more["explanation"] = [asdict(flow) for flow in flows]
        if listing:
            more["listing"] = listing_document(listing, solved.checks)
        return full_document(view) | more

    def tidy() -> Table:
        parts = contributions or {}
        rows = [
            (name, *change, *(float(each[calibration.place[name]]) for each in parts.values()))
            for name, change in results_in_order(calibration, solved, view.overview.before).items()
        ]
        return Table("All results", RESULT_COLUMNS | columns_of(change=parts), rows, most=0)

    def pieces() -> Iterator[Piece]:
        yield from findings(view)
        if contributions:
            yield from _contributions(outcome, contributions)
        yield from _explanation(flows or [])
        yield from grounds(view, outcome.economy)
        yield from listing_tables(listing, solved.checks) if listing else []

    basis = common.basis(source, calibration.settings, solved.shocks)
    notices = [*calibration.notices, *outcome.experiment.notices]
    page = Report(f"Shock to {common.short(source)}", document, pieces, tidy, basis, notices)
    return replace(page, cautions=solved.cautions, sam=lambda: write.with_roles(outcome.sam))


def _contributions(outcome: Outcome, contributions: dict[str, Array]) -> Iterator[Piece]:
    keys = outcome.calibration.keys
    leading = ["net_gain"] if outcome.gains else []
    leading += ["total_ev", "real_gdp", revenue_name(outcome.calibration)]
    yield Text("Shocks: " + "; ".join(f"({i}) {text}" for i, text in enumerate(contributions, 1)))
    changed = outcome.parameters_changed()
    if jumps := [key for key, old, new in changed if old + new == inf and key != "emissions_cap"]:
        yield Text(
            f"No gradual path leads to or from infinity, so {listed(jumps, 3)} has its new value "
            "throughout. Its effect counts in the other shocks' contributions.",
            "warning",
        )
    weights = []
    for key in keys:
        is_ranked = key.startswith(("output", "factor_price", "utility"))
        size = (outcome.changes[key].percent_change or 0) if is_ranked else 0
        weights.append(_FIRST - leading.index(key) if key in leading else size)
    for start in range(0, len(contributions), _ACROSS):
        parts = list(contributions.values())[start : start + _ACROSS]
        heads = (f"Shock {start + i + 1}" for i in range(len(parts)))
        rows: list[tuple[Cell, ...]] = []
        for key, *own in zip(keys, *(each.tolist() for each in parts)):
            old, new, _ = outcome.changes[key]
            noise = _ROUNDING * max(abs(old), abs(new))
            rows.append((key, *(beyond(value, noise) for value in [new - old, *own])))
        columns = columns_of(text=["Result"], change=["Change", *heads])
        yield Table("Each shock's contribution", columns, rows, weights=weights)


def _explanation(flows: "list[Movement]") -> Iterator[Table]:
    for account, side in dict.fromkeys((flow.account, flow.side) for flow in flows):
        chosen = [flow for flow in flows if (flow.account, flow.side) == (account, side)]
        party = "From" if side == "receipts" else "To"
        what = "sales and other receipts" if side == "receipts" else "costs and other payments"
        heads = columns_of(text=[party], number=["Benchmark", "New"], percent=["Price", "Quantity"])
        rows = [(f.party, f.benchmark, f.value, f.price_change, f.quantity_change) for f in chosen]
        weights = [flow.value - flow.benchmark for flow in chosen]
        yield Table(f"{account}: {what}", heads, rows, weights=weights)
