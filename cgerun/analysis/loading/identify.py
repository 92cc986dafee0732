"""Balance a table as the settings allow, and give every account a role."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgerun import settings as settings_file
from cgerun.analysis.loading.data import Data, describe
from cgerun.analysis.loading.mistakes import refuse_mistakes, reporting
from cgerun.errors import CheckError, InputError, listed
from cgerun.sam.matrix import Table
from cgerun.sam.mend import balance
from cgerun.sam.roles import infer as roles
from cgerun.settings import Settings, to_toml

if TYPE_CHECKING:
    pass


def roles_of(table: Table, settings: Settings) -> roles.Roles:
    """The roles as far as they can be told; for commands that do not calibrate."""
    found = roles.infer(table, settings.table("roles"))
    refuse_mistakes(settings, found.problems)
    return found


def identify(table: Table, settings: Settings, allow_unbalanced: bool = False) -> Data:
    """Balance the table as the settings allow, and give every account a role."""
    with reporting(settings):
        if table.balanced:
            table = balance.close_rounding(table)
        elif settings.get("balance"):
            table = _balanced(table)
        elif not allow_unbalanced:
            raise imbalance(table)
        found = roles.infer(table, settings.table("roles"))
        if found.unknown and not table.balanced:
            raise imbalance(table)
        if found.transposed or found.unknown:
            refuse_mistakes(settings, found.problems)
            raise InputError(
                transposed(table) if found.transposed else ask_for_roles(table, found, settings)
            )
    unbalanced = None if table.balanced else table
    return Data(
        found.sam,
        describe(table),
        table.places,
        table.notices,
        found.evidence,
        tuple(found.problems),
        unbalanced,
    )


def imbalance(table: Table) -> CheckError:
    from cgerun.sam.mend import suspects

    return CheckError(suspects.explain(table, suspects.diagnose(table)))


def _balanced(table: Table) -> Table:
    from cgerun.sam.mend import suspects

    mended, diagnosis = balance.balance(table), suspects.diagnose(table)
    change = np.abs(mended.sam.values - table.sam.values)
    row, column = (table.sam.names[i] for i in np.unravel_index(change.argmax(), change.shape))
    notice = (
        f"The SAM was balanced by cross-entropy; the largest change, {change.max():.4g}, is in "
        f"{row} from {column}."
    )
    return mended.noting(notice, *suspects.better_than_spreading(diagnosis))


def transposed(table: Table) -> str:
    remedy = (
        "Drop --transpose"
        if table.places.transposed
        else "Add --transpose, or transpose = true in the settings"
    )
    return (
        f"{table.place} looks transposed: its labels make sense only if rows pay columns, but "
        "cgerun "
        f"reads a cell as a payment from its column to its row. {remedy}."
    )


def ask_for_roles(table: Table, found: roles.Roles, settings: Settings) -> str:
    reasons = dict(zip(found.sam.names, found.evidence))
    path = settings.path or (
        Path(table.file).with_suffix(".toml") if describe(table).path else "the settings"
    )
    return (
        f"{table.place}: cannot tell the role of {listed(found.unknown)} "
        f"({reasons[found.unknown[0]]}). "
        f"Put in {path}:\n  [roles]\n  ROLE = {to_toml(found.unknown[:8])}\n"
        f"with a line for each ROLE needed: {', '.join(settings_file.ROLES)}."
    )
