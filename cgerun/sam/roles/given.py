"""Roles that need no inferring: from a table's layout, from the file, or from the settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cgerun.errors import nearest
from cgerun.names import matching, matching_any, negated
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import ROLES, as_list

CHOSEN = "set in the settings"


def given_roles(sam: Sam, chosen: Mapping[str, Any]) -> tuple[Sam, list[str], list[str]]:
    """The SAM with those roles, where each came from, and any mistakes in the settings."""
    evidence = ["set by the table's layout" if account.role else "" for account in sam.accounts]
    problems: list[str] = []
    return _from_settings(_from_file(sam, evidence), chosen, evidence, problems), evidence, problems


def _from_file(sam: Sam, evidence: list[str]) -> Sam:
    """A table that cgerun wrote has each account's role beside its name."""
    stated = [(a.group or a.description).partition(" on ") for a in sam.accounts]
    if not all(role in ROLES for role, _, _ in stated):
        return sam
    evidence[:] = ["stated in the file"] * len(evidence)
    accounts = (
        Account(a.name, a.description if a.group else "", "", role, factor)
        for a, (role, _, factor) in zip(sam.accounts, stated)
    )
    return Sam(tuple(accounts), sam.values)


def _from_settings(
    sam: Sam, chosen: Mapping[str, Any], evidence: list[str], problems: list[str]
) -> Sam:
    """A name outranks a wildcard; among equals the later line wins."""
    entries = [
        (pattern, role, value[pattern] if isinstance(value, dict) else "")
        for role, value in chosen.items()
        for pattern in (as_list(value))
    ]
    accounts = list(sam.accounts)
    is_exact = {
        pattern: "*" not in pattern and not negated(pattern, sam.names) for pattern, _, _ in entries
    }
    for pattern, role, factor in sorted(entries, key=lambda entry: is_exact[entry[0]]):
        found, tied = (
            matching(negated(pattern, sam.names) or pattern, sam.names),
            matching(factor, sam.names)[:1] if factor else [],
        )
        for missing in [pattern] * (not found) + [factor] * bool(factor and not tied):
            problems.append(
                f"roles.{role}: there is no account '{missing}'. {nearest(missing, sam.names)}"
            )
        allowed = matching_any(as_list(chosen[role]), sam.names)
        if negated(pattern, sam.names):
            found = (
                allowed if all(negated(each, sam.names) for each in as_list(chosen[role])) else []
            )
        for i in set(found).intersection(allowed):
            accounts[i] = replace(accounts[i], role=role, factor=sam.names[tied[0]] if tied else "")
            evidence[i] = CHOSEN
    return Sam(tuple(accounts), sam.values)
