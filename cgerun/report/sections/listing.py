"""The listing, for those who know GAMS output."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.solving.equilibrium import Checks
from cgerun.report.parts import Format, Table, columns_of
from cgerun.settings import spell_infinity

if TYPE_CHECKING:
    from cgerun.analysis.replication.listing import Listing


def listing_tables(listing: "Listing", checks: Checks | None) -> list[Table]:
    """As GAMS lists a complementarity problem: an equation's level is its left side less its right,
    and a variable's marginal is the level of its equation."""

    def table(title: str, columns: dict[str, Format], rows: list[Any]) -> Table:
        return Table(title, columns, rows, "Listing", most=len(rows))

    def level(pair: Any) -> float:
        is_at_bound = pair.is_bounded and pair.level == 0
        is_slack = is_at_bound and not math.isclose(pair.lhs, pair.rhs, rel_tol=TOLERANCE)
        return pair.residual if pair.relative > TOLERANCE or is_slack else 0.0

    bounds = columns_of(text=["name"], number=["lower", "level", "upper"])
    summary = [("status", "evaluated at the starting point"), ("iterations", "0")]
    if checks:
        summary = [("status", "solved")]
        for key, value in asdict(checks).items():
            summary.append((key, str(value) if isinstance(value, str | int) else f"{value:.1e}"))
    variables = [
        (p.variable, 0.0 if p.is_bounded else "-inf", p.level, "inf", level(p))
        for p in listing.variables
    ]
    equations = []
    for p in listing.equations:
        mark = "" if p.relative <= TOLERANCE else "INFES"
        equations.append((p.name, 0.0, level(p), "inf" if p.is_bounded else 0.0, mark))
    statistics, slopes = list(listing.statistics.items()), list(listing.derivatives.items())
    by_column = f"Derivatives by {listing.column}"
    return [
        table("Model statistics", {"item": "text", "count": "count"}, statistics),
        table("Solve summary", {"item": "text", "value": "text"}, summary),
        table("Variables", bounds | {"marginal": "number"}, variables),
        table("Equations", bounds | {"mark": "text"}, equations),
        table(by_column, {"equation": "text", "derivative": "number"}, slopes),
    ]


def listing_document(listing: "Listing", checks: Checks | None) -> dict[str, Any]:
    _, _, variables, equations, _ = listing_tables(listing, checks)
    return {
        "statistics": listing.statistics,
        "variables": list(map(spell_infinity, variables.records())),
        "equations": list(map(spell_infinity, equations.records())),
        "derivatives": listing.derivatives,
    }
