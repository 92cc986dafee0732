"""Balance a table as the settings allow, and give every account a role."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cgerun.analysis.loading.data import Data, describe
from cgerun.analysis.loading.mistakes import refuse_mistakes, reporting
from cgerun.errors import CheckError, InputError, listed
from cgerun.sam.matrix import InputTable, Sam
from cgerun.sam.mend import balance
from cgerun.sam.mend.gaps import large_gaps
from cgerun.sam.roles.detours import rerouted
from cgerun.sam.roles.infer import Roles, infer
from cgerun.settings import Settings


def roles_of(table: InputTable, settings: Settings) -> Roles:
    """The roles as far as they can be told; for commands that do not calibrate."""
    found = _inferred(table, settings)
    refuse_mistakes(settings, found.problems)
    return found


def identify(table: InputTable, settings: Settings, allow_unbalanced: bool = False) -> Data:
    """Balance the table as the settings allow, and give every account a role."""
    as_read = table
    with reporting(settings):
        if table.balanced:
            table = balance.close_rounding(table)
        elif settings.get("balance"):
            table = _balanced(table)
        elif not allow_unbalanced:
            raise imbalance(table)
        found = _inferred(table, settings)
        if found.transposed:
            refuse_mistakes(settings, found.problems)
            raise InputError(transposed(table))
    if table.balanced and not as_read.balanced:
        table = table.doubting(*large_gaps(as_read, found.sam))
    sam, detours = found.sam, list[str]()
    if table.balanced and settings.get("reroute") and refusal(table, sam):
        sam, detours = rerouted(sam)
    return Data(
        sam,
        describe(table.doubting(*guesses(found), *detours[:1])),
        table.places,
        (*table.notices, *detours[1:]),
        found.evidence,
        tuple(found.problems),
        table,
    )


def _inferred(table: InputTable, settings: Settings) -> Roles:
    """A SAM is called transposed only if it then runs, and not if it is plain as it stands and
    only the settings' roles turn it round."""
    chosen = settings.table("roles")
    found = infer(table, chosen)
    if found.transposed:
        turned = table.with_values(table.sam.values.T * table.sign)
        free = infer(table, {}) if chosen else found
        if (free.transposed or free.unsure) and not refusal(turned, infer(turned, chosen).sam):
            return found
        found = replace(found, transposed=False)
    return _runnable(table, chosen, found)


def _runnable(table: InputTable, chosen: Mapping[str, Any], found: Roles) -> Roles:
    """A guess that the model refuses gives way to another that it accepts."""
    options = [(name, role) for name, role in found.remedies if name in found.unsure]
    for name, role in options if options and refusal(table, found.sam) else ():
        other = infer(table, chosen, {name: role})
        if refusal(table, other.sam):
            continue
        other.evidence[found.sam.names.index(name)] = "the SAM does not run with a likelier role"
        pairs = zip(found.sam.accounts, other.sam.accounts)
        moved = {old.name: old.role for old, new in pairs if old.role != new.role}
        return replace(other, unsure={**found.unsure, **other.unsure, **moved}, transposed=False)
    return found


def refusal(table: InputTable, sam: Sam) -> str:
    """Why the model cannot be calibrated with these roles, if it cannot."""
    from cgerun.model.economy import calibrate

    try:
        calibrate(sam, table.places, Settings(), [], [], table.balanced)
    except InputError as error:
        return str(error)
    return ""


def guesses(found: Roles) -> list[str]:
    """A caution that names the accounts whose roles are guesses, or none."""
    groups = defaultdict(list)
    for i in np.argsort(-found.sam.sizes, kind="stable") if found.unsure else []:
        account = found.sam.accounts[i]
        if account.name in found.unsure:
            groups[account.role, found.unsure[account.name]].append(account.name)
    parts = [
        f"{listed(names, 3)} as {role} (or {rival})" for (role, rival), names in groups.items()
    ]
    if len(parts) > 4:
        parts[4:] = [f"{sum(map(len, list(groups.values())[4:]))} more"]
    return [
        f"Some roles are guesses: {'; '.join(parts)}. Confirm or correct them under [roles] in "
        "the settings; `cgerun init` writes the lines."
    ] * bool(parts)


def imbalance(table: InputTable) -> CheckError:
    from cgerun.sam.mend import suspects

    return CheckError(suspects.explain(table, suspects.diagnose(table)))


def _balanced(table: InputTable) -> InputTable:
    from cgerun.sam.mend import suspects

    mended, diagnosis = balance.balance(table), suspects.diagnose(table)
    change = np.abs(mended.sam.values - table.sam.values)
    row, column = (table.sam.names[i] for i in np.unravel_index(change.argmax(), change.shape))
    notice = (
        f"The SAM was balanced by cross-entropy; the largest change, {change.max():.4g}, is in "
        f"{row} from {column}."
    )
    return mended.noting(notice, *suspects.better_than_spreading(diagnosis))


def transposed(table: InputTable) -> str:
    remedy = (
        "Drop --transpose"
        if table.places.transposed
        else "Add --transpose, or transpose = true in the settings"
    )
    return (
        f"{table.place} looks transposed: it makes sense only if rows pay columns, but cgerun "
        f"reads a cell as a payment from its column to its row. {remedy}."
    )
