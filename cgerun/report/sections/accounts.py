"""The tables of a SAM's accounts and their roles."""

from collections import defaultdict

from cgerun.errors import listed
from cgerun.report.parts import Table, columns_of
from cgerun.sam.matrix import Sam


def accounts(sam: Sam) -> Table:
    roles = [account.role or None for account in sam.accounts]
    rows = list(zip(sam.names, roles, sam.values.sum(1).tolist(), sam.values.sum(0).tolist()))
    columns = columns_of(text=["name", "role"], number=["receipts", "payments"])
    return Table("Accounts", columns, rows, most=0)


def roles_table(sam: Sam, evidence: list[str] | None = None) -> Table:
    members = defaultdict(list)
    for i, account in enumerate(sam.accounts):
        reason = evidence[i] if evidence else ""
        role = account.role + (f" on {account.factor}" if account.factor else "") or "none"
        members[role, reason].append(account.name)
    columns = columns_of(text=["Role", "Accounts", *(["Evidence"] if evidence else [])])
    rows = [(role, listed(names, most=6), why) for (role, why), names in members.items()]
    return Table("Roles", columns, [row[: len(columns)] for row in rows], "Summary", most=40)
