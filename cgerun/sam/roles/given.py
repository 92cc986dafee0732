"""Roles that need no inferring: from a table's layout, from the file, or from the settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cgerun.errors import nearest
from cgerun.names import matching, matching_any, negated
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import ROLES, as_list


def given_roles(sam: Sam, chosen: Mapping[str, Any]) -> tuple[Sam, list[str], set[str], list[str]]:
    """The SAM with those roles, where each came from, the accounts that the settings name, and any
    mistakes in the settings."""
    evidence = ["set by the table's layout" if account.role else "" for account in sam.accounts]
    # A table that cgerun wrote has each account's role beside its name.
    stated = [(a.group or a.description).partition(" on ") for a in sam.accounts]
    if all(role in ROLES for role, _, _ in stated):
        accounts = (
            Account(a.name, a.description if a.group else "", "", role, factor)
            for a, (role, _, factor) in zip(sam.accounts, stated)
        )
        sam, evidence = Sam(tuple(accounts), sam.values), ["stated in the file"] * len(stated)
    sam, named, problems = _from_settings(sam, chosen)
    for i in named:
        evidence[i] = "set in the settings"
    return sam, evidence, {sam.names[i] for i in named}, problems


def _from_settings(sam: Sam, chosen: Mapping[str, Any]) -> tuple[Sam, set[int], list[str]]:
    """A name outranks a wildcard; among equals the later line wins."""
    entries = [
        (pattern, role, value[pattern] if isinstance(value, dict) else "")
        for role, value in chosen.items()
        for pattern in as_list(value)
    ]
    accounts, named, problems = list(sam.accounts), set(), []
    entries.sort(key=lambda entry: "*" not in entry[0] and not negated(entry[0], sam.names))
    for pattern, role, factor in entries:
        excluded, patterns = negated(pattern, sam.names), as_list(chosen[role])
        matches = matching(excluded or pattern, sam.names)
        tied = matching(factor, sam.names) if factor else []
        for name, is_missing in (pattern, not matches), (factor, factor and not tied):
            if is_missing:
                hint = nearest(name, sam.names)
                problems.append(f"roles.{role}: there is no account '{name}'. {hint}")
        allowed = matching_any(patterns, sam.names)
        if excluded:  # `not` entries choose accounts only in a list that has no others
            matches = allowed if all(negated(each, sam.names) for each in patterns) else []
        for i in set(matches).intersection(allowed):
            accounts[i] = replace(accounts[i], role=role, factor=sam.names[tied[0]] if tied else "")
            named.add(i)
    return Sam(tuple(accounts), sam.values), named, problems
