"""The shock report."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Outcome, Solved, changes
from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.report.pages import common, economy
from cgerun.report.pages.listing import listing_document, listing_tables
from cgerun.report.parts import Block, Cell, Format, Report, Table, Text
from cgerun.sam import write
from cgerun.sam.matrix import amount
from cgerun.settings import spell_infinity

if TYPE_CHECKING:
    from cgerun.analysis.replication.listing import Listing
    from cgerun.analysis.studies.explain import Movement

RESULT_COLUMNS: dict[str, Format] = {
    "name": "text",
    "benchmark": "number",
    "value": "number",
    "percent_change": "percent",
}


@dataclass(frozen=True)
class Extras:
    contributions: dict[str, Array] | None = None
    flows: "list[Movement] | None" = None
    listing: "Listing | None" = None


def document(calibration: Calibration, solved: Solved) -> dict[str, Any]:
    found = changes(calibration, solved.values)
    return {
        "shocks": solved.shocks,
        "changed": spell_infinity(
            {name: {"benchmark": old, "value": new} for name, old, new in solved.changed}
        ),
        "results": {
            name: {"benchmark": old, "value": new, "percent_change": percent}
            for name, (old, new, percent) in found.items()
        },
        "solver": asdict(solved.checks),
        "corners": solved.corners,
        "warnings": solved.warnings,
        **({"excess_burden": solved.excess_burden} if solved.excess_burden is not None else {}),
    }


def report(found: Outcome, extras: Extras) -> Report:
    calibration, solved = found.calibration, found.summary()
    source = calibration.data.source

    def whole_document() -> dict[str, Any]:
        more: dict[str, Any] = {}
        if extras.contributions is not None:
            parts = {shock: values.tolist() for shock, values in extras.contributions.items()}
            more["contributions"] = {
                key: {shock: each[i] for shock, each in parts.items()}
                for i, key in enumerate(calibration.keys)
            }
        if extras.flows is not None:
            more["explanation"] = [asdict(flow) for flow in extras.flows]
        if extras.listing:
            more["listing"] = listing_document(extras.listing, solved.checks)
        return document(calibration, solved) | more

    def tidy() -> Table:
        parts = extras.contributions or {}
        columns: dict[str, Format] = {**RESULT_COLUMNS, **dict.fromkeys(parts, "change")}
        rows = [
            (name, *change, *(float(each[i]) for each in parts.values()))
            for i, (name, change) in enumerate(found.changes.items())
        ]
        return Table("All results", columns, rows, most=0)

    def blocks() -> Iterator[Block]:
        yield from _what_changed(solved)
        yield common.closure_in_words(calibration)
        yield from economy.headlines(found)
        yield from (Text(warning, "warning") for warning in solved.warnings)
        if found.gains:
            parts = (
                f"{name.replace('_', ' ')} ({gain:+,.6g})" for name, gain in found.gains.items()
            )
            yield Text(
                "EV counts only what households consume. It leaves out the change in real "
                f"{listed(parts)}.",
                "warning",
            )
        if solved.excess_burden is not None:
            yield Text(
                f"Excess burden: {solved.excess_burden:.4f} of welfare lost for each unit of real "
                "revenue raised and handed back (or gained, for each unit given up)."
            )
        if solved.corners:
            yield Text(f"Corners: {listed(solved.corners)}.", "warning")
        yield from economy.details(found)
        if extras.contributions:
            yield from _contributions(found, extras.contributions)
        yield from _explanation(extras.flows or [])
        yield from common.assumptions(calibration, found.economy)
        checks = solved.checks
        yield Text(
            f"Checks passed: largest residual {checks.max_residual:.0e}, Walras' law "
            f"{checks.walras:.0e}, gap in the new SAM "
            f"{checks.sam_gap:.0e}, no negative quantity ({checks.method}, "
            f"{checks.evaluations:,} evaluations).",
            "good",
            "Checks",
        )
        yield from listing_tables(extras.listing, checks) if extras.listing else []

    return Report(
        f"Shock to {common.short(source)}",
        whole_document,
        blocks,
        tidy,
        common.basis(source, calibration.settings, solved.shocks),
        [*calibration.notices, *found.experiment.notices],
        sam=lambda: write.with_roles(found.sam),
    )


def _what_changed(solved: Solved) -> Iterator[Block]:
    if len(solved.changed) <= 4:
        yield from [
            Text(f"{name}: {amount(old)} -> {amount(new)}") for name, old, new in solved.changed
        ] or [Text("Nothing changed. Give a shock with --tax or --set.")]
        return
    yield Text("; ".join(solved.shocks))
    weights = [
        abs(new - old) / max(1, abs(old)) if max(old, new) < float("inf") else 1
        for _, old, new in solved.changed
    ]
    yield Table(
        "What changed",
        {"Parameter": "text", "From": "number", "To": "number"},
        solved.changed,
        "Summary",
        weights,
        most=3,
    )


def _contributions(found: Outcome, contributions: dict[str, Array]) -> Iterator[Block]:
    keys = found.calibration.keys
    yield Text("Shocks: " + "; ".join(f"({i}) {text}" for i, text in enumerate(contributions, 1)))
    for start in range(0, len(contributions), 4):
        parts = list(contributions.values())[start : start + 4]
        columns: dict[str, Format] = {
            "Result": "text",
            "Change": "change",
            **{f"Shock {start + i + 1}": "change" for i in range(len(parts))},
        }
        rows: list[tuple[Cell, ...]] = []
        weights = []
        for i, key in enumerate(keys):
            old, new, percent = found.changes[key]
            noise = 1e-8 * max(abs(old), abs(new))
            rows.append(
                (
                    key,
                    *(
                        float(value) * bool(abs(value) > noise)
                        for value in [new - old, *(each[i] for each in parts)]
                    ),
                )
            )
            weights.append(
                1e12 - i
                if key in ("total_ev", "real_gdp", "tax_revenue")
                else (percent or 0) * key.startswith(("output", "factor_price", "utility"))
            )
        yield Table("Each shock's contribution", columns, rows, weights=weights)


def _explanation(flows: "list[Movement]") -> Iterator[Table]:
    for account, side in dict.fromkeys((flow.account, flow.side) for flow in flows):
        chosen = [flow for flow in flows if (flow.account, flow.side) == (account, side)]
        party = "From" if side == "receipts" else "To"
        columns: dict[str, Format] = {
            party: "text",
            "Benchmark": "number",
            "New": "number",
            "Price": "percent",
            "Quantity": "percent",
        }
        rows = [
            (flow.party, flow.benchmark, flow.value, flow.price_change, flow.quantity_change)
            for flow in chosen
        ]
        title = (
            f"{account}: "
            f"{'sales and other receipts' if side == 'receipts' else 'costs and other payments'}"
        )
        yield Table(title, columns, rows, weights=[flow.value - flow.benchmark for flow in chosen])
