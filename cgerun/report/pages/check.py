"""Reports on a SAM itself: check, balance and aggregate."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cgerun.analysis.loading.data import Source, describe
from cgerun.analysis.loading.identify import guesses, transposed
from cgerun.arrays import ratio
from cgerun.errors import counted, listed
from cgerun.notices import Notice
from cgerun.report.parts import Piece, Report, Table, Text, columns_of
from cgerun.report.sections import common
from cgerun.report.sections.accounts import accounts, roles_table
from cgerun.sam import matrix, write
from cgerun.sam.matrix import Sam
from cgerun.sam.mend import suspects
from cgerun.sam.roles.infer import Roles
from cgerun.settings import Settings

_EXACT = 1e-10  # of an account: smaller gaps are not worth a mention
_TOTALS_SLACK = 10  # times the table's tolerance
_MOST_CHANGES = 1000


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
            rounding = f", with rounding gaps of up to {worst:.1e} of an account"
            yield Text(f"It balances{rounding if worst > _EXACT else ''}.", "good")
        else:
            first, *rest = suspects.explain(table, diagnosis).splitlines()
            yield from [Text(first, "bad"), *(Text(line, "warning") for line in rest)]
            if table.layout != "signed":
                yield _gaps(table)
        yield roles_table(sam, roles.evidence)
        yield accounts(sam)

    notices = [*table.notices, *_stated_totals(table)]
    if roles.transposed:
        notices.append(Notice("transposed", str(transposed(table))))
    report = _about_sam("Check", document, pieces, sam, source, settings)
    return replace(report, notices=notices, exit_code=int(not table.balanced))


def _gaps(table: matrix.InputTable) -> Table:
    sam, off = table.sam, np.flatnonzero(table.unbalanced)
    figures = [each[off].tolist() for each in (sam.values.sum(1), sam.values.sum(0), sam.gaps)]
    rows = list(zip([sam.names[i] for i in off], *figures))
    columns = columns_of(text=["Account"], number=["Receipts", "Payments"], change=["Gap"])
    return Table("Gaps", columns, rows, "Checks", figures[-1])


def _stated_totals(table: matrix.InputTable) -> Iterator[Notice]:
    """A wrong cell on the diagonal leaves the balance intact; only the file's totals show it."""
    if not table.stated or not table.balanced or table.layout == "signed":
        return
    off = np.abs(table.sam.values.sum(1) - table.stated[0]) > _TOTALS_SLACK * table.tolerance
    if named := tuple(table.sam.names[i] for i in np.flatnonzero(off)):
        text = f"The file's own totals differ from the sums of its cells for {listed(named)}."
        yield Notice("stated_totals", f"{text} Check their payments to themselves.", named)


def balance(
    before: matrix.InputTable, after: matrix.InputTable, method: str, settings: Settings
) -> Report:
    source, sam = describe(before), after.sam
    change = sam.values - before.sam.values
    cells = np.argwhere(change)
    cells = cells[np.argsort(-np.abs(change[tuple(cells.T)]), kind="stable")[:_MOST_CHANGES]]
    rows = []
    for r, c in cells.tolist():
        old, new = (float(before.sign * each.sam.values[r, c]) + 0.0 for each in (before, after))
        labels = sam.accounts[r].label, sam.accounts[c].label
        address = before.places.address(sam.names[r], sam.names[c])
        rows.append((*labels, address, old, new, 100 * (new / old - 1) if old else None))
    columns = columns_of(text=["row", "column", "cell"], number=["before", "after"])
    columns["percent_change"] = "percent"
    changes = Table("Largest changes", columns, rows, "Summary")

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, sam))
        if not rows:
            yield Text("It already balances.", "good")
            return
        share = np.abs(change).sum() / np.abs(before.sam.values).sum()
        changed = f"{counted(int(np.count_nonzero(change)), 'cell')} changed"
        yield Text(f"Balanced by {method}: {changed}, by {share:.2%} of the table in all.", "good")
        heads = ("Row", "Column", "Cell", "Before", "After", "Change")
        yield replace(changes, columns=dict(zip(heads, columns.values())))

    def document() -> dict[str, Any]:
        return {"method": method, "changes": changes.records()}

    report = _about_sam("Balance", document, pieces, sam, source, settings)
    return replace(report, notices=after.notices, sam=lambda: write.as_read(after), sam_first=True)


def aggregate(table: matrix.InputTable, before: Sam, after: Sam, settings: Settings) -> Report:
    source = describe(table)

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(source, before))
        yield Text(f"Merged into {counted(len(after.names), 'account')}.", "good")
        yield roles_table(after)

    def document() -> dict[str, Any]:
        return {"accounts": accounts(after).records()}

    notices = list(table.notices)
    if not table.balanced:
        off = tuple(table.sam.names[i] for i in np.flatnonzero(table.unbalanced))
        text = "The SAM does not balance, and its gaps carry over."
        notices.append(Notice("unbalanced", text, off))
    report = _about_sam("Aggregation", document, pieces, after, source, settings)
    return replace(report, notices=notices, sam=lambda: write.with_roles(after), sam_first=True)


def _about_sam(
    what: str, document: Callable, pieces: Callable, sam: Sam, source: Source, settings: Settings
) -> Report:
    title = f"{what} of {common.short(source)}"
    return Report(title, document, pieces, lambda: accounts(sam), common.basis(source, settings))
