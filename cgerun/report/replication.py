"""The replication report, and the listing for those who know GAMS output."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.equilibrium import Checks
from cgerun.analysis.listing import Listing
from cgerun.analysis.replicate import Replication
from cgerun.errors import counted
from cgerun.report import common
from cgerun.report.blocks import Block, Format, Report, Table, Text, formatted
from cgerun.report.check import as_records

_METHOD = (
    "With every price at 1 and every level at its benchmark, each term should equal its cell in the "
    "SAM. Find the term that differs (marked <), and look at the parameters behind it."
)


def report(
    found: Replication, changes: list[str], listing: Listing | None, everything: bool
) -> Report:
    calibration = found.calibration
    source = calibration.data.source

    def document() -> dict[str, Any]:
        terms = {
            condition.name: {term.label: term.value for term in each}
            for condition, each in found.failing
        }
        return {
            "max_residual": found.max_residual,
            "conditions": {
                c.name: {
                    "variable": c.variable,
                    "lhs": c.lhs,
                    "rhs": c.rhs,
                    "residual": c.residual,
                    "terms": terms.get(c.name, {}),
                }
                for c in found.conditions
            },
            "checks": [asdict(check) for check in found.checks],
            "diagnosis": found.diagnosis,
            "suspects": [asdict(suspect) for suspect in found.suspects],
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
            [(c.name, c.variable, c.lhs, c.rhs, c.residual) for c in found.conditions],
            most=0,
        )

    def blocks() -> Iterator[Block]:
        if found.ok:
            yield Text(
                f"Passed: the model reproduces the SAM. All {len(found.conditions):,} conditions hold with no iteration.",
                "good",
            )
        else:
            yield Text(
                f"Failed: {counted(len(found.failing), 'condition')} of {len(found.conditions):,} do not hold."
                if found.failing
                else "Failed: see the checks.",
                "bad",
            )
        if changes:
            yield Text(f"Changed without recalibrating: {'; '.join(changes)}.")
        yield from _failures(found, everything)
        yield from (Text(line, "warning") for line in found.diagnosis)
        by_block = defaultdict(list)
        for condition in found.conditions:
            by_block[condition.block].append(condition)
        worst = [max(each, key=lambda c: c.relative) for each in by_block.values()]
        rows = [
            (c.block, len(by_block[c.block]), c.relative, c.name if c.relative else "")
            for c in worst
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
            for check in found.checks
        ]
        yield Table(
            "Checks", {"Check": "text", "Result": "text", "Detail": "text"}, verdicts, "Checks"
        )
        yield from listing_tables(listing, None) if listing else [tidy()]

    return Report(
        f"Replication of {common.short(source)}",
        document,
        blocks,
        tidy,
        lambda: common.record(source, calibration.settings, changes),
        [*calibration.notices, *found.notices],
        int(not found.ok),
        inputs=common.inputs(source, calibration.settings),
    )


def _failures(found: Replication, everything: bool) -> Iterator[Block]:
    if found.failing:
        yield Text(_METHOD)
    shown = found.failing if everything else found.failing[:6]
    for condition, terms in shown:
        left, right, residual = (
            formatted(condition.lhs, "number"),
            formatted(condition.rhs, "number"),
            formatted(condition.residual, "change"),
        )
        title = f"{condition.name}, paired with {condition.variable}: {condition.meaning}.\nLeft {left}, right {right}, residual {residual}."
        size = max(abs(term.value) for term in terms)
        gaps = [
            0.0
            if term.data is None or abs(term.value - term.data) <= TOLERANCE * size
            else term.value - term.data
            for term in terms
        ]
        rows = [
            (term.side, term.label, term.value, term.data, term.cell, "<" * bool(gap))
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
    if len(shown) < len(found.failing):
        yield Text(
            f"{counted(len(found.failing) - len(shown), 'more condition')} fail; --all shows them."
        )


def listing_tables(listing: Listing, checks: Checks | None) -> list[Table]:
    """As GAMS lists a complementarity problem: an equation's level is its left side less its right,
    and a variable's marginal is the level of its equation."""

    def table(title: str, columns: dict[str, Format], rows: list[Any]) -> Table:
        return Table(title, columns, rows, "Listing", most=len(rows))

    def level(pair: Any) -> float:
        is_slack = (
            listing.is_bounded(pair)
            and listing.level(pair) == 0
            and abs(pair.residual) > TOLERANCE * abs(pair.lhs)
        )
        return pair.residual if pair.relative > TOLERANCE or is_slack else 0.0

    bounds: dict[str, Format] = {
        "name": "text",
        "lower": "number",
        "level": "number",
        "upper": "number",
    }
    summary = (
        [
            ("status", "solved"),
            *(
                (key, str(value) if isinstance(value, str | int) else f"{value:.1e}")
                for key, value in asdict(checks).items()
            ),
        ]
        if checks
        else [("status", "evaluated at the starting point"), ("iterations", "0")]
    )
    variables = [
        (p.variable, 0.0 if listing.is_bounded(p) else "-inf", listing.level(p), "inf", level(p))
        for p in listing.variables
    ]
    equations = [
        (
            p.name,
            0.0,
            level(p),
            "inf" if listing.is_bounded(p) else 0.0,
            "INFES" * (not p.relative <= TOLERANCE),
        )
        for p in listing.equations
    ]
    return [
        table(
            "Model statistics", {"item": "text", "count": "count"}, list(listing.statistics.items())
        ),
        table("Solve summary", {"item": "text", "value": "text"}, summary),
        table("Variables", bounds | {"marginal": "number"}, variables),
        table("Equations", bounds | {"mark": "text"}, equations),
        table(
            f"Derivatives by {listing.column}",
            {"equation": "text", "derivative": "number"},
            list(listing.derivatives.items()),
        ),
    ]


def listing_document(listing: Listing, checks: Checks | None) -> dict[str, Any]:
    _, _, variables, equations, _ = listing_tables(listing, checks)
    return {
        "statistics": listing.statistics,
        "variables": as_records(variables),
        "equations": as_records(equations),
        "derivatives": listing.derivatives,
    }
