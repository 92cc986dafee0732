"""Merge accounts by a mapping."""

import difflib
from collections import defaultdict
from pathlib import Path

import numpy as np

from cgerun.errors import InputError, listed, nearest, refuse
from cgerun.names import matching
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.mend.pairs import read_pairs


def aggregate(sam: Sam, mapping: Path) -> Sam:
    """`mapping` has two columns, account and group. Accounts that it omits stay as they are."""
    groups: dict[int, str] = {}
    problems = []
    for number, (cell, pattern, group) in enumerate(read_pairs(mapping)):
        found = matching(pattern, sam.names)
        is_heading = number == 0 and not difflib.get_close_matches(pattern, sam.names, cutoff=0.65)
        if not found and not is_heading:
            problems.append(
                f"cell {cell}: there is no account '{pattern}'. {nearest(pattern, sam.names)}"
            )
        for i in found:
            if groups.setdefault(i, group) != group:
                problems.append(
                    f"cell {cell}: {sam.names[i]} is in both {groups[i]} and {group}. Keep one."
                )
    members = defaultdict(list)
    for i, name in enumerate(sam.names):
        members[groups.get(i, name)].append(i)
    for group, each in members.items():
        roles = {sam.accounts[i].role or "unknown": sam.names[i] for i in each if sam.sizes[i]}
        if len(roles) > 1 or ("unknown" in roles and len(each) > 1):
            problems.append(
                f"{group} would merge "
                f"{listed(f'{name} ({role})' for role, name in roles.items())}. "
                "Merge only accounts of one role, or correct [roles] in the settings."
            )
    refuse(problems, str(mapping))
    if not groups:
        raise InputError(f"{mapping} names no account. Give it two columns: account, group.")
    into = np.arange(len(sam.names))
    for each in members.values():
        into[each] = each[0]
    accounts = []
    for group, each in members.items():
        live = [sam.accounts[i] for i in each if sam.sizes[i]] or [sam.accounts[each[0]]]
        ties = {groups.get(sam.names.index(a.factor), a.factor) if a.factor else "" for a in live}
        description = live[0].description if len(each) == 1 else ""
        accounts.append(
            Account(group, description, "", live[0].role, ties.pop() if len(ties) == 1 else "")
        )
    return Sam(tuple(accounts), sam.merged(into).values)
