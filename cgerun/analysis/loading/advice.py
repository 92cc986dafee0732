"""When the model refuses a SAM, find a change of settings under which it is known to run."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from cgerun.analysis.loading.identify import refusal
from cgerun.errors import listed
from cgerun.sam.matrix import InputTable
from cgerun.sam.roles.detours import rerouted
from cgerun.sam.roles.given import CHOSEN
from cgerun.sam.roles.infer import Roles, infer
from cgerun.sam.roles.payments import TAX_ROLES
from cgerun.settings import Settings, to_toml

Changes = dict[str, str]  # a new role by account
_MOST = 6  # guesses whose runners-up are tried


def advice(table: InputTable, settings: Settings) -> str:
    """A line to follow the refusal, or nothing."""
    chosen = settings.table("roles")
    found = infer(table, chosen)
    problem = refusal(table, found.sam)
    if not problem:  # then other settings are the cause
        return ""
    for changes in _candidates(table, chosen, found, problem):
        mended = infer(table, chosen, changes) if changes else None
        if mended and not mended.transposed and not refusal(table, mended.sam):
            return _changing(changes)
    if not settings.get("reroute") and not refusal(table, rerouted(found.sam)[0]):
        return (
            "\nIf the cells and roles are right, the SAM runs with reroute = true at the top of "
            "the settings, which sends such a payment by way of other accounts."
        )
    return ""


def _changing(changes: Changes) -> str:
    by_role = defaultdict(list)
    for name, role in changes.items():
        by_role[role].append(name)
    lines = [f"{role} = {to_toml(names)}" for role, names in by_role.items()]
    return (
        f"\nIf the cells are right, the cause is the role of {listed(changes)}. The SAM runs with "
        f"{listed(lines, len(lines))} under [roles]."
    )


def _candidates(
    table: InputTable, chosen: Mapping[str, Any], found: Roles, problem: str
) -> Iterator[Changes]:
    # The settings' roles that the flows dispute; at first, only those that the refusal names.
    by_flows = infer(table, {}) if chosen else found
    accounts = zip(found.sam.accounts, by_flows.sam.accounts, found.evidence)
    disputed = [
        free
        for given, free, evidence in accounts
        if evidence == CHOSEN and _family(given.role) != _family(free.role)
    ]
    yield {a.name: a.role for a in disputed if re.search(rf"\b{re.escape(a.label)}\b", problem)}
    yield {a.name: a.role for a in disputed}
    yield from ({name: role} for name, role in found.remedies)
    # If an account cannot work in its role, the cause may be a guess about another.
    named = re.match(r"(.*?): [^:]*Correct the cells or", problem)
    guesses = sorted(found.unsure, key=lambda name: name not in problem)
    yield from ({name: found.unsure[name]} for name in guesses[:_MOST] if named)
    # Failing that, it may still hand on what it gets, or be a tax.
    culprits = re.split(", | and ", named[1]) if named else []
    for role in "pass_through", "tax":
        yield {a.name: role for a in found.sam.accounts if a.label in culprits}


def _family(role: str) -> str:
    return "tax" if role in TAX_ROLES else role
