"""Which cell explains why a SAM does not balance.

A cell that is too high by d leaves its receiver d over and its payer d short. So each pair of
gaps points to two cells: that one, or the opposite cell too low. Usual slips, the file's own totals
and the pattern of empty cells decide between them. The best mend is made, and the search repeated.
"""

from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable, amount
from cgerun.sam.mend.rounding import find_rounding
from cgerun.sam.mend.slips import Edit, Mend, possible_mends

_MOST_ERRORS = 6
_CONSIDERED, _KEPT = 8, 3  # mends for one error
_SAME_EFFECT = 0.05  # mends whose effects differ by a smaller share are alternatives
_STANDS_OUT = 3  # times the widest gap that a lone typo leaves unexplained
# In points: what puts each error's best mend first, what a mend's second cell loses, and a tie.
_BEST_FIRST, _SECOND_CELL, _TIE = 100, 1.5, 0.25
_GAPS_SHOWN, _UNEVEN_SHOWN = 4, 3


@dataclass(frozen=True)
class Suspect:
    row: str
    column: str
    cell: str | None
    value: float
    suggested: float
    reason: str

    def __str__(self) -> str:
        where = f"{self.row} from {self.column}"
        where = f"cell {self.cell} ({where})" if self.cell else where
        return f"{where} is {amount(self.value) if self.value else 'empty'}"


@dataclass(frozen=True)
class Diagnosis:
    suspects: list[Suspect]  # the likeliest first
    lines: list[str]
    is_spread: bool

    @property
    def cells(self) -> tuple[str, ...]:
        return tuple(suspect.cell for suspect in self.suspects if suspect.cell)


def diagnose(table: InputTable) -> Diagnosis:
    if table.balanced:
        return Diagnosis([], [], False)
    values, gaps = table.sam.values.copy(), table.sam.gaps.copy()
    unit, rounding = find_rounding(table.sam)
    tolerance = np.maximum(table.tolerance, rounding)
    if (np.abs(gaps) <= tolerance).all():
        line = f"Rounding each cell to the nearest {amount(unit)} would leave gaps of this size."
        return Diagnosis([], [line], True)
    errors: list[list[Mend]] = []
    while len(errors) < _MOST_ERRORS and (np.abs(gaps) > tolerance).any():
        best: dict[object, Mend] = {}  # by the cells that it changes
        for mend in sorted(possible_mends(table, values, gaps, tolerance), key=lambda m: -m.score):
            best.setdefault(tuple(edit[:2] for edit in mend.edits), mend)
        if not (mends := list(best.values())[:_CONSIDERED]):
            break
        effects = np.array([_effect(values, mend) for mend in mends])
        is_alike = np.isclose(effects, effects[0], atol=0, rtol=_SAME_EFFECT).all(1)
        errors.append([mends[i] for i in np.flatnonzero(is_alike)[:_KEPT]])
        gaps += effects[0]
        for row, column, value in mends[0].edits:
            values[row, column] = value
    left = np.abs(gaps)[np.abs(gaps) > tolerance]
    # One typo may stand out from gaps that are otherwise spread.
    if len(left) > 2 or len(errors) < 2:
        least = _STANDS_OUT * left.max(initial=0)
        errors = [e for e in errors if np.abs(_effect(table.sam.values, e[0])).max() > least]
    if not errors:
        line = "The gaps are spread over the table; no single cell explains them."
        return Diagnosis([], [line], True)
    return _ranked(table, errors, left, bool((np.abs(gaps) > table.tolerance).any()))


def _ranked(table: InputTable, errors: list[list[Mend]], left: Array, rounded: bool) -> Diagnosis:
    """The best mend for each error comes first, and then the alternatives."""
    ranked: list[tuple[float, Suspect]] = []
    lines = []
    for number, mends in enumerate(errors):
        edited = [[_suspect(table, edit, mend.reason) for edit in mend.edits] for mend in mends]
        for mend, (first, *second) in zip(mends, edited):
            lead = _BEST_FIRST - number if mend is mends[0] else 0
            ranked.append((lead + mend.score, first))
            ranked += [(mend.score - _SECOND_CELL, cell) for cell in second]
        lines.append(f"{'Also' if number else 'Likely cause'}: {_describe(edited[0])}.")
        if len(mends) > 1 and mends[1].score > mends[0].score - _TIE:
            lines.append(f"Equally likely: {_describe(edited[1])}.")
    if len(left):
        widest = amount(left.max())
        lines.append(f"That leaves gaps of up to {widest}, which no single cell explains.")
    elif rounded:
        lines.append("The other gaps are as small as rounding would leave; --balance closes them.")
    suspects = {(s.row, s.column): s for _, s in sorted(ranked, key=lambda each: each[0])}
    order = dict.fromkeys((s.row, s.column) for _, s in sorted(ranked, key=lambda each: -each[0]))
    return Diagnosis([suspects[cell] for cell in order], lines, False)


def widest_first(table: InputTable) -> list[int]:
    """The accounts that do not balance."""
    order = np.argsort(-np.abs(table.sam.gaps), kind="stable")
    return order[table.unbalanced[order]].tolist()


def explain(table: InputTable, diagnosis: Diagnosis) -> str:
    """The whole message about a SAM that does not balance."""
    parts = [_gap(table, i) for i in widest_first(table)]
    if len(parts) > _GAPS_SHOWN + 1:
        parts[_GAPS_SHOWN:] = [f"there are {len(parts) - _GAPS_SHOWN} smaller gaps"]
    lines = [f"{table.place} does not balance: {listed(parts)}.", *table.uneven[:_UNEVEN_SHOWN]]
    command = f"`cgerun balance {table.file} --out balanced.xlsx`"
    if not diagnosis.is_spread:
        lines += [*diagnosis.lines, f"Correct it, or run {command}."]
    elif not table.uneven:
        lines += [*diagnosis.lines, f"Run {command}, or add --balance."]
    return "\n".join(lines)


def _gap(table: InputTable, i: int) -> str:
    account, gap = table.sam.accounts[i], table.sam.gaps[i]
    if table.layout == "signed":
        line, total = ("column", gap) if account.name in table.places.columns else ("row", -gap)
        return f"{line} {account.label} sums to {amount(total)}"
    more, less = ("receives", "pays") if gap > 0 else ("pays", "receives")
    return f"{account.name} {more} {amount(abs(gap))} more than it {less}"


def _describe(cells: list[Suspect]) -> str:
    first = cells[0]
    if len(cells) > 1:
        return f"{first}, but {cells[1]}; moving the value there would restore the balance"
    reason = f" ({first.reason})" if first.reason else ""
    return f"{first}; {amount(first.suggested)} would balance it{reason}"


def _suspect(table: InputTable, edit: Edit, reason: str) -> Suspect:
    row, column = (table.sam.accounts[i] for i in edit[:2])
    cell = table.places.address(row.name, column.name)
    value, new = (table.sign * v + 0.0 for v in (table.sam.values[edit[:2]], edit[2]))
    return Suspect(row.label, column.label, cell, float(value), float(f"{new:.12g}"), reason)


def _effect(values: Array, mend: Mend) -> Array:
    change = np.zeros(len(values))
    for row, column, value in mend.edits:
        change[row] += value - values[row, column]
        change[column] -= value - values[row, column]
    return change


def better_than_spreading(diagnosis: Diagnosis) -> list[Notice]:
    """A warning for those who balance a SAM whose gaps look like a typo."""
    if diagnosis.is_spread or not diagnosis.lines:
        return []
    lines = ["A typo would explain the gaps better than spreading them does.", *diagnosis.lines]
    accounts = dict.fromkeys(name for s in diagnosis.suspects for name in (s.row, s.column))
    return [Notice("likely_typo", " ".join(lines), tuple(accounts), cells=diagnosis.cells)]
