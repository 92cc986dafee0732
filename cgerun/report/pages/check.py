"""Reports on a SAM itself: check, balance and aggregate."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cgerun.analysis.loading.data import Source, describe
from cgerun.analysis.loading.identify import guesses, transposed
from cgerun.arrays import ratio
from cgerun.errors import counted, listed
from cgerun.notices import AnyNotice
from cgerun.report.pages import common
from cgerun.report.parts import Format, Piece, Report, Table, Text
from cgerun.sam import matrix, write
from cgerun.sam.matrix import Sam
from cgerun.sam.mend import suspects
from cgerun.sam.roles.infer import Roles
from cgerun.settings import Settings

_ACCOUNT_COLUMNS: dict[str, Format] = {
    "name": "text",
    "role": "text",
    "receipts": "number",
    "payments": "number",
}


def accounts(sam: Sam) -> Table:
    roles = [account.role or None for account in sam.accounts]
    rows = list(zip(sam.names, roles, sam.values.sum(1).tolist(), sam.values.sum(0).tolist()))
    return Table("Accounts", _ACCOUNT_COLUMNS, rows, most=0)


def roles_table(sam: Sam, evidence: list[str] | None = None) -> Table:
    members = defaultdict(list)
    for i, account in enumerate(sam.accounts):
        reason = evidence[i] if evidence else ""
        role = account.role + (f" on {account.factor}" if account.factor else "") or "none"
        members[role, reason].append(account.name)
    rows = [
        (role, listed(names, 6), reason)[: 3 if evidence else 2]
        for (role, reason), names in members.items()
    ]
    columns: dict[str, Format] = {"Role": "text", "Accounts": "text"}
    return Table(
        "Roles", columns | {"Evidence": "text"} if evidence else columns, rows, "Summary", most=40
    )


def check(table: matrix.InputTable, roles: Roles, settings: Settings) -> Report:
    source = describe(table.doubting(*guesses(roles)))
    diagnosis, sam = suspects.diagnose(table), roles.sam

    def document() -> dict[str, Any]:
        entries = zip(accounts(sam).records(), sam.accounts, roles.evidence)
        return {
            "total": table.total,
            "balanced": table.balanced,
            "layout": table.layout,
            "sheet": table.sheet or None,
            "range": table.range,
            "left_out": table.left_out,
            "accounts": [
                entry
                | {"description": account.description, "evidence": why}
                | {"sure": account.name not in roles.unsure}
                | {"runner_up": roles.unsure.get(account.name)}
                for entry, account, why in entries
            ],
            "suspects": [asdict(suspect) for suspect in diagnosis.suspects],
        }

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, sam))
        if table.balanced:
            worst = np.abs(ratio(table.sam.gaps, table.sam.sizes)).max()
            yield Text(
                "It balances"
                + (
                    f", with rounding gaps of up to {worst:.1e} of an account."
                    if worst > 1e-10
                    else "."
                ),
                "good",
            )
        else:
            first, *rest = suspects.explain(table, diagnosis).splitlines()
            yield from [Text(first, "bad"), *(Text(line, "warning") for line in rest)]
            out = np.flatnonzero(table.unbalanced)
            gaps = table.sam.gaps[out].tolist()
            rows = list(
                zip(
                    [table.sam.names[i] for i in out],
                    table.sam.values.sum(1)[out].tolist(),
                    table.sam.values.sum(0)[out].tolist(),
                    gaps,
                )
            )
            if table.layout != "signed":
                yield Table(
                    "Gaps",
                    {
                        "Account": "text",
                        "Receipts": "number",
                        "Payments": "number",
                        "Gap": "change",
                    },
                    rows,
                    "Checks",
                    gaps,
                )
        yield roles_table(sam, roles.evidence)
        yield accounts(sam)

    notices: list[AnyNotice] = [
        *table.notices,
        *_stated_totals(table),
        *([transposed(table)] if roles.transposed else []),
    ]
    return _about_sam(
        f"Check of {common.short(source)}",
        document,
        pieces,
        sam,
        source,
        settings,
        notices,
        int(not table.balanced),
    )


def _stated_totals(table: matrix.InputTable) -> list[str]:
    """A wrong cell on the diagonal leaves the balance intact; only the file's totals show it."""
    if not table.stated or not table.balanced or table.layout == "signed":
        return []
    off = np.abs(table.sam.values.sum(1) - table.stated[0]) > 10 * table.tolerance
    named = listed(table.sam.names[i] for i in np.flatnonzero(off))
    return (
        [
            (
                f"The file's own totals differ from the sums of its cells for {named}. Check their "
                "payments to themselves."
            )
        ]
        if named
        else []
    )


def balance(
    before: matrix.InputTable, after: matrix.InputTable, method: str, settings: Settings
) -> Report:
    source, sam = describe(before), after.sam
    change = sam.values - before.sam.values
    cells = np.argwhere(change)
    cells = cells[np.argsort(-np.abs(change[tuple(cells.T)]), kind="stable")[:1000]]
    rows = []
    for r, c in cells.tolist():
        old, new = (float(before.sign * each.sam.values[r, c]) + 0.0 for each in (before, after))
        labels = sam.accounts[r].label, sam.accounts[c].label
        rows.append(
            (
                *labels,
                before.places.address(sam.names[r], sam.names[c]),
                old,
                new,
                100 * (new / old - 1) if old else None,
            )
        )
    columns: dict[str, Format] = {
        "row": "text",
        "column": "text",
        "cell": "text",
        "before": "number",
        "after": "number",
        "percent_change": "percent",
    }
    changes = Table("Largest changes", columns, rows, "Summary")

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, sam))
        if not rows:
            yield Text("It already balances.", "good")
            return
        share = np.abs(change).sum() / np.abs(before.sam.values).sum()
        yield Text(
            (
                f"Balanced by {method}: {counted(int(np.count_nonzero(change)), 'cell')} "
                f"changed, by {share:.2%} of the table in all."
            ),
            "good",
        )
        heads = ("Row", "Column", "Cell", "Before", "After", "Change")
        yield replace(changes, columns=dict(zip(heads, columns.values())))

    def document() -> dict[str, Any]:
        return {"method": method, "changes": changes.records()}

    return _about_sam(
        f"Balance of {common.short(source)}",
        document,
        pieces,
        sam,
        source,
        settings,
        after.notices,
        rows=lambda: write.as_read(after),
    )


def aggregate(table: matrix.InputTable, before: Sam, after: Sam, settings: Settings) -> Report:
    source = describe(table)

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, before))
        yield Text(f"Merged into {counted(len(after.names), 'account')}.", "good")
        yield roles_table(after)

    notices: list[AnyNotice] = [
        *table.notices,
        *([] if table.balanced else ["The SAM does not balance, and its gaps carry over."]),
    ]
    title = f"Aggregation of {common.short(source)}"
    return _about_sam(
        title,
        lambda: {"accounts": accounts(after).records()},
        pieces,
        after,
        source,
        settings,
        notices,
        rows=lambda: write.with_roles(after),
    )


def _about_sam(
    title: str,
    document: Any,
    pieces: Any,
    sam: Sam,
    source: Source,
    settings: Settings,
    notices: Any,
    exit_code: int = 0,
    rows: Any = None,
) -> Report:
    return Report(
        title,
        document,
        pieces,
        lambda: accounts(sam),
        common.basis(source, settings),
        notices,
        exit_code,
        rows,
        sam_first=bool(rows),
    )
