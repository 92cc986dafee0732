"""Balance a table as the settings allow, and give every account a role."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cgerun.analysis.loading.data import Data, describe
from cgerun.analysis.loading.mistakes import refuse_mistakes, reporting
from cgerun.errors import CheckError, InputError, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable, Sam
from cgerun.sam.mend import balance
from cgerun.sam.mend.gaps import large_gaps
from cgerun.sam.roles.detours import rerouted
from cgerun.sam.roles.infer import Roles, infer
from cgerun.settings import Settings

_GROUPS_SHOWN, _NAMES_SHOWN = 4, 3  # in the caution about guessed roles


def roles_of(table: InputTable, settings: Settings) -> Roles:
    """The roles as far as they can be told; for commands that do not calibrate."""
    roles = _inferred(table, settings)
    refuse_mistakes(settings, roles.problems)
    return roles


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
        roles = _inferred(table, settings)
        if roles.transposed:
            refuse_mistakes(settings, roles.problems)
            raise InputError(transposed(table), kind="transposed")
    if table.balanced and not as_read.balanced:
        table = table.doubting(*large_gaps(as_read, roles.sam))
    sam, detours = roles.sam, list[Notice]()
    if table.balanced and settings.get("reroute") and refusal(table, sam):
        sam, detours = rerouted(sam)
    source = describe(table.doubting(*guesses(roles), *detours[:1]))
    notices = (*table.notices, *detours[1:])
    return Data(sam, source, table.places, notices, roles.evidence, tuple(roles.problems), table)


def _inferred(table: InputTable, settings: Settings) -> Roles:
    """A SAM counts as transposed only if the model runs on its transpose. It does not if, without
    the settings' roles, every role is sure as the table stands."""
    chosen = settings.table("roles")
    roles = infer(table, chosen)
    if roles.transposed:
        turned = table.with_values(table.sam.values.T * table.sign)
        free = infer(table, {}) if chosen else roles
        if (free.transposed or free.unsure) and not refusal(turned, infer(turned, chosen).sam):
            return roles
        roles = replace(roles, transposed=False)
    return _runnable(table, chosen, roles)


def _runnable(table: InputTable, chosen: Mapping[str, Any], roles: Roles) -> Roles:
    """A guess that the model refuses gives way to another that it accepts."""
    options = [(name, role) for name, role in roles.remedies if name in roles.unsure]
    for name, role in options if options and refusal(table, roles.sam) else ():
        other = infer(table, chosen, {name: role})
        if refusal(table, other.sam):
            continue
        other.evidence[roles.sam.names.index(name)] = "the SAM does not run with a likelier role"
        pairs = zip(roles.sam.accounts, other.sam.accounts)
        moved = {old.name: old.role for old, new in pairs if old.role != new.role}
        return replace(other, unsure={**roles.unsure, **other.unsure, **moved}, transposed=False)
    return roles


def refusal(table: InputTable, sam: Sam) -> InputError | None:
    """Why the model cannot be calibrated with these roles, if it cannot."""
    from cgerun.model.economy import calibrate

    try:
        calibrate(sam, table.places, Settings(), [], [], table.balanced)
    except InputError as error:
        return error
    return None


def guesses(roles: Roles) -> list[Notice]:
    """A caution that names the accounts whose roles are guesses, or none."""
    if not roles.unsure:
        return []
    groups = defaultdict(list)
    for i in np.argsort(-roles.sam.sizes, kind="stable"):
        account = roles.sam.accounts[i]
        if account.name in roles.unsure:
            groups[account.role, roles.unsure[account.name]].append(account.name)
    parts = [
        f"{listed(names, _NAMES_SHOWN)} as {role} (or {rival})"
        for (role, rival), names in groups.items()
    ]
    if unshown := sum(map(len, list(groups.values())[_GROUPS_SHOWN:])):
        parts[_GROUPS_SHOWN:] = [f"{unshown} more"]
    text = (
        f"Some roles are guesses: {'; '.join(parts)}. Confirm or correct them under [roles] in "
        "the settings; `cgerun init` writes the lines."
    )
    return [Notice("guessed_roles", text, tuple(roles.unsure), "material")]


def imbalance(table: InputTable) -> CheckError:
    from cgerun.sam.mend import suspects

    diagnosis = suspects.diagnose(table)
    accounts = (table.sam.names[i] for i in suspects.widest_first(table))
    text = suspects.explain(table, diagnosis)
    return CheckError(text, kind="imbalance", accounts=accounts, cells=diagnosis.cells)


def _balanced(table: InputTable) -> InputTable:
    from cgerun.sam.mend import suspects

    mended, diagnosis = balance.balance(table), suspects.diagnose(table)
    change = np.abs(mended.sam.values - table.sam.values)
    row, column = (table.sam.names[i] for i in np.unravel_index(change.argmax(), change.shape))
    text = (
        f"The SAM was balanced by cross-entropy; the largest change, {change.max():.4g}, is in "
        f"{row} from {column}."
    )
    cells = table.places.addresses([(row, column)])
    notice = Notice("balanced", text, (row, column), cells=cells)
    return mended.noting(notice, *suspects.better_than_spreading(diagnosis))


def transposed(table: InputTable) -> str:
    add = "Add --transpose, or transpose = true in the settings"
    remedy = "Drop --transpose" if table.places.transposed else add
    return (
        f"{table.place} looks transposed: it makes sense only if rows pay columns, but cgerun "
        f"reads a cell as a payment from its column to its row. {remedy}."
    )
