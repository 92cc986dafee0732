"""Merge accounts by a mapping."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from cgerun.errors import listed, refuse
from cgerun.names import fold
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.mend.pairs import read_pairs


def aggregate(sam: Sam, mapping: Path, notices: list[Notice]) -> Sam:
    """`mapping` has two columns, account and group. Accounts that it omits stay as they are.
    What was left out of the file is added to `notices`."""
    pairs, left_out = read_pairs(mapping, sam.names)
    notices += left_out
    groups: dict[int, str] = {}
    mapped = {i for pair in pairs for i in pair.accounts}
    spelling = {fold(name): name for i, name in enumerate(sam.names) if i not in mapped}
    problems, at_fault, cells = [], [], []
    for cell, named, typed in pairs:
        group = spelling.setdefault(fold(typed), typed)
        if {group, typed} <= set(sam.names):  # case counts only where it tells accounts apart
            group = typed
        for i in named:
            if groups.setdefault(i, group) != group:
                problem = f"{sam.names[i]} is in both {groups[i]} and {group}. Keep one."
                problems.append(f"cell {cell}: {problem}")
                at_fault.append(sam.names[i])
                cells.append(cell)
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
            at_fault += roles.values()
    refuse(problems, str(mapping), kind="bad_mapping", accounts=at_fault, cells=cells)
    into, accounts = np.arange(len(sam.names)), []
    for group, each in members.items():
        into[each] = each[0]
        live = [sam.accounts[i] for i in each if sam.sizes[i]] or [sam.accounts[each[0]]]
        ties = {groups.get(sam.names.index(a.factor), a.factor) if a.factor else "" for a in live}
        description = live[0].description if len(each) == 1 else ""
        factor = ties.pop() if len(ties) == 1 else ""
        accounts.append(Account(group, description, "", live[0].role, factor))
    return Sam(tuple(accounts), sam.merged(into).values)
