"""When the model refuses a SAM, find a change of settings under which it is known to run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from cgerun.analysis.loading.identify import refusal
from cgerun.errors import InputError, listed
from cgerun.sam.matrix import InputTable
from cgerun.sam.roles.detours import rerouted
from cgerun.sam.roles.infer import Roles, infer
from cgerun.sam.roles.payments import TAX_ROLES
from cgerun.settings import Settings, to_toml

Changes = dict[str, str]  # a new role by account
_GUESSES_TRIED = 6


def advice(table: InputTable, settings: Settings) -> str:
    """A line to follow the refusal, or nothing."""
    chosen = settings.table("roles")
    roles = infer(table, chosen)
    if not (refused := refusal(table, roles.sam)):  # then other settings are the cause
        return ""
    for changes in _candidates(table, chosen, roles, refused):
        mended = infer(table, chosen, changes) if changes else None
        if mended and not mended.transposed and not refusal(table, mended.sam):
            return _changing(changes)
    if not settings.get("reroute") and not refusal(table, rerouted(roles.sam)[0]):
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
    table: InputTable, chosen: Mapping[str, Any], roles: Roles, refused: InputError
) -> Iterator[Changes]:
    # The settings' roles that the flows dispute; at first, only those that the refusal names.
    by_flows = infer(table, {}) if chosen else roles
    disputed = [
        free
        for given, free in zip(roles.sam.accounts, by_flows.sam.accounts)
        if given.name in roles.from_settings and _family(given.role) != _family(free.role)
    ]
    yield {a.name: a.role for a in disputed if a.label in refused.accounts}
    yield {a.name: a.role for a in disputed}
    yield from ({name: role} for name, role in roles.remedies)
    if refused.kind != "unworkable_account":
        return
    # If an account cannot work in its role, the cause may be a guess about another.
    guesses = sorted(roles.unsure, key=lambda name: name not in refused.accounts)
    yield from ({name: roles.unsure[name]} for name in guesses[:_GUESSES_TRIED])
    # Failing that, it may still hand on what it gets, or be a tax.
    for role in "pass_through", "tax":
        yield {a.name: role for a in roles.sam.accounts if a.label in refused.accounts}


def _family(role: str) -> str:
    return "tax" if role in TAX_ROLES else role
