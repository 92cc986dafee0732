"""The replication report."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.replication.listing import Listing
from cgerun.analysis.replication.replicate import Replication
from cgerun.errors import counted
from cgerun.report.parts import Piece, Report, Table, Text, columns_of, formatted
from cgerun.report.sections import common
from cgerun.report.sections.listing import listing_document, listing_tables
from cgerun.settings import spell_infinity

_MOST_FAILURES = 6
_TIE_BREAK = 1e-9  # ranks the terms that match by their size, behind those that differ
_VERDICTS = {True: "passed", False: "FAILED", None: "not run"}
_METHOD = (
    "With every price at 1 and every level at its benchmark, each term should equal its cell in "
    "the SAM. Find the term that differs (marked <), and look at the parameters behind it."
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
                    "lhs": spell_infinity(c.lhs),
                    "rhs": c.rhs,
                    "residual": spell_infinity(c.residual),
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
        columns = columns_of(text=["name", "variable"], number=["lhs", "rhs"], change=["residual"])
        rows = [(c.name, c.variable, c.lhs, c.rhs, c.residual) for c in replication.conditions]
        return Table("Conditions", columns, rows, most=0)

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, calibration.data.sam))
        count = f"{len(replication.conditions):,}"
        if replication.ok:
            hold = f"All {count} conditions hold with no iteration."
            yield Text(f"Passed: the model reproduces the SAM. {hold}", "good")
        elif failing := len(replication.failing):
            yield Text(f"Failed: {counted(failing, 'condition')} of {count} do not hold.", "bad")
        else:
            yield Text("Failed: see the checks.", "bad")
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
        columns = columns_of(text=["Block"], count=["Conditions"], small=["Residual"])
        title = "Largest residual in each block, relative to its account"
        yield Table(title, columns | {"At": "text"}, rows, "Checks")
        verdicts = [(c.name, _VERDICTS[c.passed], c.detail) for c in replication.checks]
        yield Table("Checks", columns_of(text=["Check", "Result", "Detail"]), verdicts, "Checks")
        yield from listing_tables(listing, None) if listing else [tidy()]

    title = f"Replication of {common.short(source)}"
    basis = common.basis(source, calibration.settings, changes)
    notices = [*calibration.notices, *replication.notices]
    return Report(title, document, pieces, tidy, basis, notices, int(not replication.ok))


def _failures(replication: Replication, everything: bool) -> Iterator[Piece]:
    if replication.failing:
        yield Text(_METHOD)
    shown = replication.failing if everything else replication.failing[:_MOST_FAILURES]
    for condition, terms in shown:
        left, right = formatted(condition.lhs, "number"), formatted(condition.rhs, "number")
        title = (
            f"{condition.name}, paired with {condition.variable}: {condition.meaning}.\nLeft "
            f"{left}, right {right}, residual {formatted(condition.residual, 'change')}."
        )
        noise = TOLERANCE * max(abs(term.value) for term in terms)
        gaps = [0.0 if term.data is None else term.value - term.data for term in terms]
        gaps = [0.0 if abs(gap) <= noise else gap for gap in gaps]
        rows = [
            (term.side, term.label, term.value, term.data, term.cell, "<" if gap else "")
            for term, gap in zip(terms, gaps)
        ]
        columns = columns_of(text=["Side", "Term"], number=["Model", "SAM"])
        weights = [abs(gap) + _TIE_BREAK * abs(term.value) for gap, term in zip(gaps, terms)]
        yield Table(title, columns | columns_of(text=["Cell", ""]), rows, weights=weights)
    if more := len(replication.failing) - len(shown):
        yield Text(f"{counted(more, 'more condition')} fail; --all shows them.")
