"""The shock report."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from math import inf
from typing import TYPE_CHECKING, Any

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Change, Outcome, Solved, changes, gains
from cgerun.analysis.overview import overview
from cgerun.analysis.solving.equilibrium import Checks
from cgerun.analysis.words import Words
from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.model.core.point import Economy
from cgerun.notices import texts_of
from cgerun.report.pages import cautions, common, economy, energy, households, sentences
from cgerun.report.pages.listing import listing_document, listing_tables
from cgerun.report.pages.view import View
from cgerun.report.parts import Cell, Format, Piece, Report, Table, Text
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


def results_in_order(
    calibration: Calibration, solved: Solved, before: Array | None = None
) -> dict[str, Change]:
    """The net gain leads, if any part of it moves beside EV."""
    results = changes(calibration, solved.values, before)
    first = ("net_gain", "total_ev") if gains(calibration, solved.values, before) else ()
    return {key: results[key] for key in first} | results


def document(calibration: Calibration, solved: Solved) -> dict[str, Any]:
    results = results_in_order(calibration, solved)
    parts = {name: float(gain) for name, gain in gains(calibration, solved.values).items()}
    return {
        "shocks": solved.shocks,
        "changed": spell_infinity(
            {name: {"benchmark": old, "value": new} for name, old, new in solved.changed}
        ),
        "results": {
            name: {"benchmark": old, "value": new, "percent_change": percent}
            for name, (old, new, percent) in results.items()
        },
        **({"net_gain_parts": {"total_ev": results["total_ev"].value, **parts}} if parts else {}),
        "solver": asdict(solved.checks),
        "corners": solved.corners,
        "warnings": texts_of(solved.warnings),
        "cautions": [each.document() for each in solved.cautions],
        **({"excess_burden": solved.excess_burden} if solved.excess_burden is not None else {}),
    }


def full_document(view: View) -> dict[str, Any]:
    """With what the points of a sweep do without."""
    prices = view.overview.consumer_prices
    return (
        document(view.calibration, view.solved)
        | energy.document(view)
        | {
            "summary": sentences.summary(view),
            "consumer_prices": dict(
                zip(view.words.labels.of(prices.index[0]), prices.values.tolist())
            ),
        }
    )


def findings(view: View) -> Iterator[Piece]:
    """The summary, the headlines and their caveats, then households, groups and accounts."""
    solved, is_textbook = view.solved, view.words.is_textbook
    if solved.shocks:
        summary = sentences.summary(view)
        yield from (Text(text, "lead", is_printed=not is_textbook) for text in summary)
    else:
        yield Text("Nothing changed. Give a shock with --tax or --set.")
    yield from cautions.opening(cautions.apart(solved.cautions))
    if is_textbook:
        yield from _what_changed(solved, "Summary")
        yield common.closure_in_words(view.calibration)
    yield economy.headlines(view)
    yield economy.sources(view)
    yield from (Text(caveat, "warning") for caveat in sentences.caveats(view))
    yield from map(Text, sentences.excess_burden(view))
    yield from energy.pieces(view)
    yield from households.tables(view)
    yield from economy.details(view)


def grounds(view: View, shocked: Economy | None = None) -> Iterator[Piece]:
    """The technical record: the shocks as they were given, the assumptions and the checks."""
    yield from cautions.closing(cautions.apart(view.solved.cautions))
    if not view.words.is_textbook:
        yield common.GROUNDS
        yield from _what_changed(view.solved, "Assumptions")
        yield common.closure_in_words(view.calibration, "Assumptions")
    yield common.TERMS
    yield from common.assumptions(view.calibration, shocked or view.shocked)
    yield checks_passed(view.solved.checks)


def checks_passed(checks: Checks, where: str = "") -> Text:
    return Text(
        f"Checks passed{where}: largest residual {checks.max_residual:.0e}, Walras' law "
        f"{checks.walras:.0e}, gap in the new SAM {checks.sam_gap:.0e}, no negative quantity "
        f"({checks.method}, {checks.evaluations:,} evaluations).",
        "good",
        "Checks",
    )


def report(outcome: Outcome, extras: Extras = Extras(), title: str = "") -> Report:
    calibration, solved = outcome.calibration, outcome.summary()
    source, view = calibration.data.source, View(Words(calibration), solved, overview(outcome))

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
        return full_document(view) | more

    def tidy() -> Table:
        parts = extras.contributions or {}
        columns: dict[str, Format] = {**RESULT_COLUMNS, **dict.fromkeys(parts, "change")}
        rows = [
            (name, *change, *(float(each[calibration.place[name]]) for each in parts.values()))
            for name, change in results_in_order(calibration, solved, view.overview.before).items()
        ]
        return Table("All results", columns, rows, most=0)

    def pieces() -> Iterator[Piece]:
        yield from findings(view)
        if extras.contributions:
            yield from _contributions(outcome, extras.contributions)
        yield from _explanation(extras.flows or [])
        yield from grounds(view, outcome.economy)
        yield from listing_tables(extras.listing, solved.checks) if extras.listing else []

    return Report(
        title or f"Shock to {common.short(source)}",
        whole_document,
        pieces,
        tidy,
        common.basis(source, calibration.settings, solved.shocks),
        [*calibration.notices, *texts_of(outcome.experiment.notices)],
        cautions=solved.cautions,
        sam=lambda: write.with_roles(outcome.sam),
    )


def _what_changed(solved: Solved, part: str) -> Iterator[Piece]:
    if len(solved.changed) <= 4:
        for name, old, new in solved.changed:
            yield Text(f"{name}: {amount(old)} -> {amount(new)}", part=part)
        if solved.shocks and not solved.changed:
            yield Text("Nothing changed.", part=part)
        return
    yield Text(f"Shocks: {'; '.join(solved.shocks)}", part=part)
    weights = [
        abs(new - old) / max(1, abs(old)) if max(old, new) < inf else 1
        for _, old, new in solved.changed
    ]
    yield Table(
        "What changed",
        {"Parameter": "text", "From": "number", "To": "number"},
        solved.changed,
        part,
        weights,
        most=3,
    )


def _contributions(outcome: Outcome, contributions: dict[str, Array]) -> Iterator[Piece]:
    keys = outcome.calibration.keys
    leading = ["net_gain"] if outcome.gains else []
    leading += ["total_ev", "real_gdp", common.revenue_name(outcome.calibration)]
    yield Text("Shocks: " + "; ".join(f"({i}) {text}" for i, text in enumerate(contributions, 1)))
    changed = outcome.parameters_changed()
    if jumps := [key for key, old, new in changed if old + new == inf and key != "emissions_cap"]:
        yield Text(
            f"No gradual path leads to or from infinity, so {listed(jumps, 3)} has its new value "
            "throughout. Its effect counts in the other shocks' contributions.",
            "warning",
        )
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
            old, new, percent = outcome.changes[key]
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
                1e12 - leading.index(key)
                if key in leading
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
