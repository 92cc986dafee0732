"""What every report on a single equilibrium holds: its findings, grounds and JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from math import inf
from typing import Any

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Solved, gains
from cgerun.analysis.solving.equilibrium import Checks
from cgerun.analysis.views.shock import View, results_in_order
from cgerun.model.core import Economy
from cgerun.notices import texts_of
from cgerun.report.parts import Piece, Table, Text, columns_of
from cgerun.report.sections import cautions, common, economy, energy, households
from cgerun.report.text import sentences
from cgerun.sam.matrix import amount
from cgerun.settings import spell_infinity

RESULT_COLUMNS = columns_of(
    text=["name"], number=["benchmark", "value"], percent=["percent_change"]
)
_MOST_LINES = 4  # of changed parameters; more go in a table


def document(calibration: Calibration, solved: Solved) -> dict[str, Any]:
    results = results_in_order(calibration, solved)
    parts = {name: float(gain) for name, gain in gains(calibration, solved.values).items()}
    return {
        "shocks": solved.shocks,
        "changed": spell_infinity(
            {name: {"benchmark": old, "value": new} for name, old, new in solved.changed}
        ),
        "results": {name: change._asdict() for name, change in results.items()},
        **({"net_gain_parts": {"total_ev": results["total_ev"].value, **parts}} if parts else {}),
        "solver": asdict(solved.checks),
        "corners": solved.corners,
        "warnings": texts_of(solved.warnings),
        "cautions": [each.document() for each in solved.cautions],
        **({"excess_burden": solved.excess_burden} if solved.excess_burden is not None else {}),
    }


def full_document(view: View) -> dict[str, Any]:
    """`document`, with the summary, energy and consumer prices that a sweep's points lack."""
    prices = view.overview.consumer_prices
    paid = dict(zip(view.words.labels.of(prices.index[0]), prices.values.tolist()))
    more = {"summary": sentences.summary(view), "consumer_prices": paid}
    return document(view.calibration, view.solved) | energy.document(view) | more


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
    if burden := sentences.paragraph(view, [sentences.excess_burden]):
        yield Text(burden)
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


def _what_changed(solved: Solved, part: str) -> Iterator[Piece]:
    if len(solved.changed) <= _MOST_LINES:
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
    columns = columns_of(text=["Parameter"], number=["From", "To"])
    yield Table("What changed", columns, solved.changed, part, weights, most=3)
