"""Gaps so large that the table was more likely misread than merely out of balance."""

import numpy as np

from cgerun.arrays import Mask
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable, Sam, amount
from cgerun.settings import to_toml

_LARGE = 0.1  # of GDP at factor cost
_EXPLAINED = 0.7  # the share of the gaps that one line must close, to be blamed for them


def large_gaps(table: InputTable, with_roles: Sam) -> list[Notice]:
    """A caution about balancing `table`, or none. `with_roles` shows how large the economy is."""
    gaps = np.abs(table.sam.gaps).sum() / 2
    gdp = abs(with_roles.values[with_roles.has("factor")].sum())
    scale, name = (gdp, "GDP") if gdp else (table.sam.sizes.max(), "the largest account")
    if gaps <= _LARGE * scale:
        return []
    suspect, advice = _line_to_blame(table) or _widest(table)
    lines = table.places.lines(suspect)
    named = f"{suspect} ({listed(lines)})" if lines else suspect
    text = (
        f"Balancing closed gaps of {amount(float(f'{gaps:.4g}'))}, which is {gaps / scale:.0%} of "
        f"{name}, so the table may have been misread. Suspect {named}{advice}"
    )
    return [Notice("large_gaps", text, (suspect,), "material")]


def _line_to_blame(table: InputTable) -> tuple[str, str] | None:
    """The account to leave out or subtract so that the rest nearly balances, and the advice."""
    sam, judged = table.sam, _judged(table)
    suspects, remedies = judged, {"leave_out": 1} if table.layout != "signed" else {}
    if table.layout == "input-output":
        suspects = ~judged & np.array([bool(table.places.lines(name)) for name in sam.names])
        remedies["subtract"] = 2
    net = sam.values - sam.values.T  # what each account gets from each other, on balance
    net = (net + np.diag(sam.gaps))[judged]  # an account that is left out takes its own gap along
    least, blamed = (1 - _EXPLAINED) * np.abs(sam.gaps[judged]).sum(), None
    for setting, times in remedies.items():
        left = np.where(suspects, np.abs(sam.gaps[judged, None] - times * net).sum(0), np.inf)
        if left.min() < least:
            least, account = left.min(), sam.accounts[int(left.argmin())]
            fault = "is no part of the table" if times == 1 else "has the wrong sign"
            line = f"{setting} = {to_toml([account.code])}"
            blamed = account.name, f": if it {fault}, put {line} in the settings."
    return blamed


def _widest(table: InputTable) -> tuple[str, str]:
    widest = int((np.abs(table.sam.gaps) * _judged(table)).argmax())
    advice = ", which has the widest gap; `cgerun check` shows what was read and what was left out."
    return table.sam.names[widest], advice


def _judged(table: InputTable) -> Mask:
    """In an input-output table, all accounts but the sectors are balanced by construction."""
    return table.sam.has("sector", "activity") | (table.layout != "input-output")
