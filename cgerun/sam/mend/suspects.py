"""Which cell explains why a SAM does not balance.

A cell that is too high by d leaves its receiver d over and its payer d short. So each pair of
gaps points to two cells: that one, or the opposite cell too low. Usual slips, the file's own totals
and the pattern of empty cells decide between them. The best mend is made, and the search repeated.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.sam.matrix import InputTable, amount
from cgerun.sam.mend.rounding import find_rounding

_MOST_ERRORS, _MOST_ACCOUNTS = 6, 12
_SLIPS = ("a stray value", "a lost sign", "a moved decimal point", "swapped digits")

Edit = tuple[int, int, float]  # receiver, payer, new value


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


@dataclass(frozen=True)
class _Mend:
    score: float
    is_credible: bool  # it closes both gaps, or has other evidence for it
    edits: tuple[Edit, ...]
    reason: str


def diagnose(table: InputTable) -> Diagnosis:
    if table.balanced:
        return Diagnosis([], [], False)
    values, gaps = table.sam.values.copy(), table.sam.gaps.copy()
    unit, rounding = find_rounding(table.sam)
    tolerance = np.maximum(table.tolerance, rounding)
    if (np.abs(gaps) <= tolerance).all():
        line = f"Rounding each cell to the nearest {amount(unit)} would leave gaps of this size."
        return Diagnosis([], [line], True)
    errors: list[list[_Mend]] = []
    while len(errors) < _MOST_ERRORS and (np.abs(gaps) > tolerance).any():
        mends, seen = [], set()
        for mend in sorted(_mends(table, values, gaps, tolerance), key=lambda mend: -mend.score):
            if mend.is_credible and (cells := tuple(edit[:2] for edit in mend.edits)) not in seen:
                mends.append(mend)
                seen.add(cells)
        if not mends:
            break
        effect = _effect(values, mends[0])
        errors.append(
            [m for m in mends[:8] if np.allclose(_effect(values, m), effect, atol=0, rtol=0.05)][:3]
        )
        gaps += effect
        for row, column, value in mends[0].edits:
            values[row, column] = value
    left = np.abs(gaps)[np.abs(gaps) > tolerance]
    # One typo may stand out from gaps that are otherwise spread.
    if len(left) > 2 or len(errors) < 2:
        least = 3 * left.max(initial=0)
        errors = [e for e in errors if np.abs(_effect(table.sam.values, e[0])).max() > least]
    if not errors:
        return Diagnosis(
            [], ["The gaps are spread over the table; no single cell explains them."], True
        )
    return _ranked(table, errors, left, bool((np.abs(gaps) > table.tolerance).any()))


def _ranked(table: InputTable, errors: list[list[_Mend]], left: Array, rounded: bool) -> Diagnosis:
    """The best mend for each error comes first, and then the alternatives."""
    ranked: list[tuple[float, Suspect]] = []
    lines = []
    for number, mends in enumerate(errors):
        found = [[_suspect(table, edit, mend.reason) for edit in mend.edits] for mend in mends]
        for place, (mend, cells) in enumerate(zip(mends, found)):
            lead = 100 - number if place == 0 else 0
            ranked += [
                (lead * (k == 0) + mend.score - 1.5 * k, cell) for k, cell in enumerate(cells)
            ]
        lines.append(f"{'Also' if number else 'Likely cause'}: {_describe(found[0])}.")
        if len(mends) > 1 and mends[1].score > mends[0].score - 0.25:
            lines.append(f"Equally likely: {_describe(found[1])}.")
    if len(left):
        lines.append(
            f"That leaves gaps of up to {amount(left.max())}, which no single cell explains."
        )
    elif rounded:
        lines.append("The other gaps are as small as rounding would leave; --balance closes them.")
    suspects = {(s.row, s.column): s for _, s in sorted(ranked, key=lambda each: each[0])}
    order = dict.fromkeys((s.row, s.column) for _, s in sorted(ranked, key=lambda each: -each[0]))
    return Diagnosis([suspects[cell] for cell in order], lines, False)


def explain(table: InputTable, diagnosis: Diagnosis) -> str:
    """The whole message about a SAM that does not balance."""
    gaps, names = table.sam.gaps, table.sam.names
    worst = [i for i in np.argsort(-np.abs(gaps), kind="stable") if table.unbalanced[i]]
    if table.layout == "signed":
        kind = ["column" if name in table.places.columns else "row" for name in names]
        parts = [
            (
                f"{kind[i]} {table.sam.accounts[i].label} sums to "
                f"{amount(gaps[i] * (1 if kind[i] == 'column' else -1))}"
            )
            for i in worst[: 4 + (len(worst) == 5)]
        ]
    else:
        parts = [
            f"{names[i]} {'receives' if gaps[i] > 0 else 'pays'} {amount(abs(gaps[i]))} more "
            "than it "
            f"{'pays' if gaps[i] > 0 else 'receives'}"
            for i in worst[: 4 + (len(worst) == 5)]
        ]
    parts += [f"there are {len(worst) - 4} smaller gaps"] * (len(worst) > 5)
    command = f"`cgerun balance {table.file} --out balanced.xlsx`"
    lines = [*diagnosis.lines, f"Correct it, or run {command}."]
    if diagnosis.is_spread:
        lines = [*diagnosis.lines, f"Run {command}, or add --balance."] * (not table.uneven)
    return "\n".join(
        [f"{table.place} does not balance: {listed(parts)}.", *table.uneven[:3], *lines]
    )


def _describe(cells: list[Suspect]) -> str:
    first = cells[0]
    if len(cells) > 1:
        return f"{first}, but {cells[1]}; moving the value there would restore the balance"
    return f"{first}; {amount(first.suggested)} would balance it" + f" ({first.reason})" * bool(
        first.reason
    )


def _suspect(table: InputTable, edit: Edit, reason: str) -> Suspect:
    row, column = (table.sam.accounts[i] for i in edit[:2])
    cell = table.places.address(row.name, column.name)
    value, new = (table.sign * v + 0.0 for v in (table.sam.values[edit[:2]], edit[2]))
    return Suspect(row.label, column.label, cell, float(value), float(f"{new:.12g}"), reason)


def _effect(values: Array, mend: _Mend) -> Array:
    change = np.zeros(len(values))
    for row, column, value in mend.edits:
        change[row] += value - values[row, column]
        change[column] -= value - values[row, column]
    return change


def _mends(table: InputTable, values: Array, gaps: Array, tolerance: Array) -> Iterator[_Mend]:
    names, noise = table.sam.names, 1e-9 * table.sam.sizes
    rounding = 2 * np.abs(gaps)[np.abs(gaps) <= tolerance].max(initial=0)
    out = [
        i for i in np.argsort(-np.abs(gaps))[:_MOST_ACCOUNTS].tolist() if abs(gaps[i]) > noise[i]
    ]
    stray = np.full((2, len(names)), np.nan)
    if table.stated:  # by how much each row and column exceeds the file's own total
        stray = np.array([values.sum(1), values.sum(0)]) - table.sign * np.array(table.stated)

    def exists(row: int, column: int) -> bool:
        places = table.places
        return not places.rows or (names[row] in places.rows and names[column] in places.columns)

    for i in (i for i in out if abs(gaps[i]) > tolerance[i]):
        for j in (j for j in out if j != i):
            gap = gaps[i]
            slack = max(noise[i], min(abs(gap + gaps[j]) + rounding, 0.02 * abs(gap)))
            closes = abs(gap + gaps[j]) <= slack
            base = 3.0 if closes else 0.5 if -gaps[j] / gap > 1 else -0.5
            base += 0.01 * abs(gap) / abs(gaps[out[0]])
            slack = slack if closes else max(noise[i], min(rounding, 1e-3 * abs(gap)))
            for row, column, excess in (i, j, gap), (j, i, -gap):
                if exists(row, column):
                    score, new, reason = _judge(values, row, column, excess, slack)
                    agree = np.abs(stray[[0, 1], [row, column]] - excess) <= max(
                        slack, 0.01 * abs(gap)
                    )
                    is_credible = bool(closes or agree.all() or reason in _SLIPS)
                    reason = reason or "the file's own totals agree" * bool(agree.any())
                    yield _Mend(
                        base + score + 2 * agree.sum(), is_credible, ((row, column, new),), reason
                    )
            if closes:
                for source, target in _misplaced(values, i, j, gap, slack):
                    if exists(*source) and exists(*target):
                        fit = _fit(values, *target) - _fit(values, *source)
                        edits = (*source, 0.0), (*target, values[source])
                        yield _Mend(base + 1.6 + fit, True, edits, "a value in the wrong cell")


def _misplaced(
    values: Array, i: int, j: int, gap: float, slack: float
) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Values that, moved to an empty cell, take `gap` from account i and give it to j."""
    for k in np.flatnonzero((np.abs(values[i] - gap) <= slack) & (values[j] == 0))[:3].tolist():
        yield (i, k), (j, k)
    for k in np.flatnonzero((np.abs(values[:, i] + gap) <= slack) & (values[:, j] == 0))[
        :3
    ].tolist():
        yield (k, i), (k, j)
    for k in np.flatnonzero((np.abs(values[:, j] - gap) <= slack) & (values[:, i] == 0))[
        :3
    ].tolist():
        yield (k, j), (k, i)
    if abs(values[i, j] - gap / 2) <= slack and not values[j, i]:
        yield (i, j), (j, i)


def _judge(
    values: Array, row: int, column: int, excess: float, slack: float
) -> tuple[float, float, str]:
    """How plausible it is that a cell is too high by `excess`, its right value, and the slip."""
    old = float(values[row, column])
    new = old - excess
    if not old:
        wrong_sign = new * values[row].sum() < 0 and not (values[row] * new > 0).any()
        return -1.5 + 2 * _fit(values, row, column) - 2 * wrong_sign, new, "a value left out"
    if abs(new) <= slack:
        return 2 - 2 * _fit(values, row, column), 0.0, "a stray value"
    if abs(new + old) <= slack:
        return 3, -old, "a lost sign"
    if new * old < 0:
        return -2, new, ""
    shifted = old * 10.0 ** round(math.log10(new / old))
    if shifted != old and abs(new - shifted) <= slack:
        return 3, shifted, "a moved decimal point"
    digits = f"{abs(old):.12g}"
    for k in range(len(digits) - 1):
        swapped = digits[:k] + digits[k + 1] + digits[k] + digits[k + 2 :]
        if "e" not in digits and abs(abs(new) - float(swapped)) <= slack and swapped != digits:
            return 2.5, math.copysign(float(swapped), old), "swapped digits"
    mended = f"{abs(new):.12g}"
    if len(mended) == len(digits) > 1 and sum(a != b for a, b in zip(digits, mended)) == 1:
        return 0.5, new, "one wrong digit"
    return 0, new, ""


def _fit(values: Array, row: int, column: int) -> float:
    """How usual it is for this cell to be filled, from 0 to 1, by the rows most like its own."""
    filled = values != 0
    own = filled[row].copy()
    own[column] = False
    shared = filled[:, own].sum(1)
    likeness = (shared / np.maximum(1, filled.sum(1) - filled[:, column] + own.sum() - shared)) ** 2
    likeness[row] = 0
    return float(likeness @ filled[:, column] / likeness.sum()) if likeness.any() else 0.0


def better_than_spreading(diagnosis: Diagnosis) -> list[str]:
    """A warning for those who balance a SAM whose gaps look like a typo."""
    if diagnosis.is_spread or not diagnosis.lines:
        return []
    return [
        (
            "A typo would explain the gaps better than spreading them does. "
            f"{' '.join(diagnosis.lines)}"
        )
    ]
