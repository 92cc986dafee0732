"""The replication report."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.replication.listing import Listing
from cgerun.analysis.replication.replicate import Replication
from cgerun.errors import counted
from cgerun.report.pages import common
from cgerun.report.pages.listing import listing_document, listing_tables
from cgerun.report.parts import Format, Piece, Report, Table, Text, formatted

_METHOD = (
    "With every price at 1 and every level at its benchmark, each term should equal its cell in "
    "the "
    "SAM. Find the term that differs (marked <), and look at the parameters behind it."
)


def report(
    replication: Replication, changes: list[str], listing: Listing | None, everything: bool
) -> Report:
    calibration = replication.calibration
    source = calibration.data.source

    def document() -> dict[str, Any]:
        terms = {
            condition.name: {term.label: term.value for term in each}
            for condition, each in replication.failing
        }
        return {
            "max_residual": replication.max_residual,
            "conditions": {
                c.name: {
                    "variable": c.variable,
                    "lhs": c.lhs,
                    "rhs": c.rhs,
                    "residual": c.residual,
                    "terms": terms.get(c.name, {}),
                }
                for c in replication.conditions
            },
            "checks": [asdict(check) for check in replication.checks],
            "diagnosis": replication.diagnosis,
            "suspects": [asdict(suspect) for suspect in replication.suspects],
            **({"listing": listing_document(listing, None)} if listing else {}),
        }

    def tidy() -> Table:
        columns: dict[str, Format] = {
            "name": "text",
            "variable": "text",
            "lhs": "number",
            "rhs": "number",
            "residual": "change",
        }
        return Table(
            "Conditions",
            columns,
            [(c.name, c.variable, c.lhs, c.rhs, c.residual) for c in replication.conditions],
            most=0,
        )

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, calibration.data.sam))
        if replication.ok:
            yield Text(
                (
                    f"Passed: the model reproduces the SAM. All {len(replication.conditions):,} "
                    "conditions hold with no iteration."
                ),
                "good",
            )
        else:
            yield Text(
                (
                    f"Failed: {counted(len(replication.failing), 'condition')} of "
                    f"{len(replication.conditions):,} do not hold."
                )
                if replication.failing
                else "Failed: see the checks.",
                "bad",
            )
        if changes:
            yield Text(f"Changed without recalibrating: {'; '.join(changes)}.")
        yield from _failures(replication, everything)
        yield from (Text(line, "warning") for line in replication.diagnosis)
        by_block = defaultdict(list)
        for condition in replication.conditions:
            by_block[condition.kind].append(condition)
        worst = [max(each, key=lambda c: c.relative) for each in by_block.values()]
        rows = [
            (c.kind, len(by_block[c.kind]), c.relative, c.name if c.relative else "") for c in worst
        ]
        yield Table(
            "Largest residual in each block, relative to its account",
            {"Block": "text", "Conditions": "count", "Residual": "small", "At": "text"},
            rows,
            "Checks",
        )
        verdicts = [
            (
                check.name,
                {True: "passed", False: "FAILED", None: "not run"}[check.passed],
                check.detail,
            )
            for check in replication.checks
        ]
        yield Table(
            "Checks", {"Check": "text", "Result": "text", "Detail": "text"}, verdicts, "Checks"
        )
        yield from listing_tables(listing, None) if listing else [tidy()]

    return Report(
        f"Replication of {common.short(source)}",
        document,
        pieces,
        tidy,
        common.basis(source, calibration.settings, changes),
        [*calibration.notices, *replication.notices],
        int(not replication.ok),
    )


def _failures(replication: Replication, everything: bool) -> Iterator[Piece]:
    if replication.failing:
        yield Text(_METHOD)
    shown = replication.failing if everything else replication.failing[:6]
    for condition, terms in shown:
        left, right, residual = (
            formatted(condition.lhs, "number"),
            formatted(condition.rhs, "number"),
            formatted(condition.residual, "change"),
        )
        title = (
            f"{condition.name}, paired with {condition.variable}: {condition.meaning}.\nLeft "
            f"{left}, right {right}, residual {residual}."
        )
        size = max(abs(term.value) for term in terms)
        gaps = [
            0.0
            if term.data is None or abs(term.value - term.data) <= TOLERANCE * size
            else term.value - term.data
            for term in terms
        ]
        rows = [
            (term.side, term.label, term.value, term.data, term.cell, "<" if gap else "")
            for term, gap in zip(terms, gaps)
        ]
        columns: dict[str, Format] = {
            "Side": "text",
            "Term": "text",
            "Model": "number",
            "SAM": "number",
            "Cell": "text",
            "": "text",
        }
        yield Table(
            title,
            columns,
            rows,
            weights=[abs(gap) + 1e-9 * abs(term.value) for gap, term in zip(gaps, terms)],
        )
    if len(shown) < len(replication.failing):
        yield Text(
            f"{counted(len(replication.failing) - len(shown), 'more condition')} fail; --all shows them."
        )
