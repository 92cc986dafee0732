"""Long tables: one payment a line, as receiver, payer and value among other columns."""

from collections import defaultdict
from contextlib import suppress
from itertools import combinations
from math import isnan
from operator import ne

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import InputError, listed
from cgerun.names import fold
from cgerun.notices import Notice
from cgerun.sam import words
from cgerun.sam.matrix import MAX_ACCOUNTS, Account, InputTable, Places, Sam, letters
from cgerun.sam.read import pivot, repeats
from cgerun.sam.read.layouts import TOO_LARGE
from cgerun.sam.read.lines import overruled
from cgerun.sam.roles.direction import is_transposed
from cgerun.sam.sheets.grid import MOST_FAULTS, Grid
from cgerun.settings import Settings

_MAX_COLUMNS = 30
_FEWEST = 3  # lines, and filled cells in each
_WORDY = 0.5  # the share of text in a column of labels
_TALL = 3  # lines for each column, for numbers to be tried as names
_CLOSE, _NEAR = 0.01, 0.05  # the gaps allowed with numbers as names, and in one of several tables
_DISTINCT_CODES, _DISTINCT_TEXTS = 0.7, 0.8  # codes repeat more than this, and descriptions less
_FULL, _FEW = 0.3, 4  # a full table that is not tiny has this share of its cells, and a few more
_SHARED, _SHARED_IF_FULL = 0.6, 0.1  # the share of labels that both columns of accounts must have
_OFF_DIAGONAL = 3  # over one line in so many must join two different accounts


def read(grid: Grid, settings: Settings) -> InputTable | None:
    """The long table on the sheet, if that is what it holds."""
    filled = grid.is_text | grid.is_number | grid.is_fault
    columns = np.flatnonzero(filled.any(0)).tolist()
    rows = np.flatnonzero(filled.sum(1) >= _FEWEST).tolist()
    if len(rows) < _FEWEST or len(columns) > _MAX_COLUMNS:
        return None
    wordy = [c for c in columns if grid.is_text[rows, c].mean() > _WORDY]
    numeric = [c for c in columns if c not in wordy and grid.is_number[rows, c].any()]
    table = _read(grid, settings, rows, wordy, numeric)
    if table or len(rows) < _TALL * len(columns):
        return table
    # Accounts may have numbers for names. Only the balance can tell these from figures.
    codes = [c for c in numeric[:-1] if _is_codes(grid.numbers[rows[1:], c])]
    with suppress(InputError):
        others = [c for c in numeric if c not in codes]
        table = _read(grid, settings, rows, sorted(wordy + codes), others) if codes else None
    return table if table and table.misfit < _CLOSE else None


def _is_codes(figures: Array) -> bool:
    repeat = len(set(figures.tolist())) < _DISTINCT_CODES * len(figures)
    return repeat and bool((figures % 1 == 0).all())


def _read(
    grid: Grid, settings: Settings, rows: list[int], wordy: list[int], numeric: list[int]
) -> InputTable | None:
    if len(wordy) < 2 or not numeric:
        return None
    header = None if grid.is_number[rows[0], numeric].all() else rows[0]
    rows = [r for r in rows if header is None or r > header]
    labels = {c: [grid.texts.get((r, c)) or grid.label(r, c) for r in rows] for c in wordy}
    pair = _account_columns(labels)
    if pair is None:
        return None
    heading = {c: "" if header is None else grid.label(header, c) for c in sorted(wordy + numeric)}
    value = _value_column(grid, rows, numeric, heading)
    if len(set(zip(*(labels[c] for c in pair)))) < len(rows):
        rest = {c: [grid.label(r, c) for r in rows] for c in numeric if c != value}
        labels = repeats.qualified(dict(sorted((labels | rest).items())), pair)
        name = None if grid.sheet else settings.get("sheet")
        kept, chosen, others = repeats.one_table(labels, pair, name)
        if kept:
            part = {c: [labels[c][i] for i in kept] for c in wordy}
            table = _either_way(grid, settings, [rows[i] for i in kept], part, pair, value, heading)
            if name or table.misfit < _NEAR:
                text = f"Only the lines of {chosen} were read, not those of {listed(others, 5)}."
                how = "For another, keep its lines only." if grid.sheet else "Choose with --sheet."
                doubt = Notice("one_of_several", f"{text} {how}", weight="material")
                return table.doubting(doubt) if others else table
    return _either_way(grid, settings, rows, {c: labels[c] for c in wordy}, pair, value, heading)


def _either_way(
    grid: Grid,
    settings: Settings,
    rows: list[int],
    labels: dict[int, list[str]],
    pair: tuple[int, int],
    value: int,
    heading: dict[int, str],
) -> InputTable:
    """The table, once the headings or else the flows have told which column receives."""
    direction, is_told = _direction(*(heading[c] for c in pair))
    transpose = bool(settings.get("transpose"))
    receiver, payer = pair if (direction >= 0) != transpose else pair[::-1]
    table = _table(grid, rows, labels, (receiver, payer, value), heading, settings)
    if not is_told and not transpose and is_transposed(table.sam):
        receiver, payer = payer, receiver
        table = _table(grid, rows, labels, (receiver, payer, value), heading, settings)
    readings = {}
    for axes in [(receiver, payer), (payer, receiver)][: 1 if is_told or transpose else 2]:
        if not table.balanced and set(labels[receiver]) != set(labels[payer]):
            whole = _table(grid, rows, labels, (*axes, value), heading, settings, totals=True)
            pivoted = pivot.input_output(whole, settings)
            if pivoted and pivoted.misfit < table.misfit:
                readings[axes] = pivoted
    if readings:  # the identity holds both ways round, but the labels fit only one
        receiver, payer = min(readings, key=lambda axes: _doubts(readings[axes]))
        table = readings[receiver, payer]
    named = [grid.line(1, c, heading[c]) for c in (receiver, payer, value)]
    text = "This is a long table: {} receives, {} pays, and {} is the value.".format(*named)
    if not is_told:
        text += " The headings do not say which way payments go; --transpose swaps the two."
    return table.noting(Notice("long_table", text))


def _doubts(table: InputTable) -> tuple[int, int]:
    """How many cautions it has, and how many accounts they are about."""
    return len(table.cautions), sum(len(caution.accounts) for caution in table.cautions)


def _account_columns(labels: dict[int, list[str]]) -> tuple[int, int] | None:
    """The two columns that hold the same labels and best tell the lines apart; codes first."""
    merits, kinds = {}, {c: set(map(fold, set(column))) for c, column in labels.items()}
    for first, second in combinations(labels, 2):
        one, other = kinds[first], kinds[second]
        # An input-output table has many labels on one side only, but it fills most of its cells.
        is_full = len(labels[first]) >= _FULL * len(one) * len(other) + _FEW > 2 * _FEW
        share = _SHARED_IF_FULL if is_full else _SHARED
        is_shared = len(one & other) >= max(2, share * len(one | other))
        unlike = sum(map(ne, labels[first], labels[second])) if is_shared else 0
        if unlike > len(labels[first]) / _OFF_DIAGONAL:
            pairs = set(zip(labels[first], labels[second]))
            merits[first, second] = len(pairs), -sum(map(len, one)) / len(one)
    return max(merits, key=merits.__getitem__, default=None)


def _value_column(grid: Grid, rows: list[int], numeric: list[int], heading: dict[int, str]) -> int:
    def is_counter(column: int) -> bool:
        return len(set(np.diff(grid.numbers[rows, column]).tolist())) == 1

    named = [c for c in numeric if "value" in words.hints(heading[c])]
    likely = named or [c for c in numeric if not is_counter(c)] or numeric
    if len(likely) > 1:
        raise InputError(
            f"{listed(grid.line(1, c) for c in likely)} could each hold the values of this long "
            "table. Head only the right one 'value', or leave the others out with --range.",
            kind="several_values",
        )
    return likely[0]


def _direction(*headings: str) -> tuple[float, bool]:
    """Negative if the first heading is the payer's, and whether that is more than a hint. Letters
    such as c and r may be the names of any sets, and one alone says nothing."""
    first, second = (h.get("receiver", 0) - h.get("payer", 0) for h in map(words.hints, headings))
    if max(map(len, headings)) <= 2:
        return first - second if first * second < 0 else 0, False
    return first - second, first != second


def _table(
    grid: Grid,
    rows: list[int],
    labels: dict[int, list[str]],
    roles: tuple[int, int, int],
    heading: dict[int, str],
    settings: Settings,
    totals: bool = False,
) -> InputTable:
    receiver, payer, value = roles
    every = list(dict.fromkeys(labels[min(receiver, payer)] + labels[max(receiver, payer)]))
    named, unmatched = overruled(every, settings)
    omitted, subtracted = ({fold(every[i]) for i in named[k]} for k in ("leave_out", "subtract"))
    spelling: dict[str, str] = {}  # the first of each account
    for label in every:
        if label and (totals or "total" not in words.hints(label)) and fold(label) not in omitted:
            spelling.setdefault(fold(label), label)
    names, index = list(spelling.values()), {key: i for i, key in enumerate(spelling)}
    if len(names) > MAX_ACCOUNTS:
        raise InputError(TOO_LARGE, kind="too_large")
    values = np.zeros((len(names), len(names)))
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    faults, faulty_cells, left_out, twice = [], [], [], []
    place = {label: index.get(fold(label)) for label in every}
    column, figures = letters(value), grid.numbers[rows, value].tolist()
    for row, to, by, figure in zip(rows, labels[receiver], labels[payer], figures):
        r, c = place[to], place[by]
        if r is None or c is None:
            left_out.append(f"{grid.line(0, row)} ({to or by})")
        elif not isnan(figure):
            in_row, cell = cells[names[r]], f"{column}{row + 1}"
            if names[c] in in_row:
                twice.append((in_row[names[c]], cell, f"{to} from {by}"))
            values[r, c], in_row[names[c]] = figure, cell
        elif (row, value) in grid.texts:
            faults.append(grid.fault(row, value))
            faulty_cells.append(grid.address(row, value))
    for earlier, later, payment in twice[:1]:
        faulty_cells += [earlier, later]
        faults.append(
            f"cells {earlier} and {later} ({payment}) give the same payment twice. Add such lines "
            "up, or, if the file holds several tables, keep the lines of one."
        )
    turned = np.array([fold(name) in subtracted for name in names], dtype=bool)
    values[turned[:, None] | turned] *= -1
    details = _details(labels, receiver, payer)
    accounts = tuple(Account(name, *details.get(name, ())) for name in names)
    first = grid.address(rows[0] - any(heading.values()), min(heading))
    return InputTable(
        Sam(accounts, values),
        "long",
        float(values.sum()),
        Places(listed=dict(cells)),
        f"{first}:{grid.address(rows[-1], max(heading))}",
        grid.sheet,
        left_out=tuple(left_out),
        faults=tuple(faults[:MOST_FAULTS]),
        faulty_cells=tuple(faulty_cells[:MOST_FAULTS]),
        unmatched=unmatched,
    )


def _details(labels: dict[int, list[str]], receiver: int, payer: int) -> dict[str, tuple[str, str]]:
    """Each receiver's description and group, from the columns that depend on it alone."""
    codes = labels[receiver]
    others = (column for c, column in labels.items() if c not in (receiver, payer))
    dependent = []
    for column in others:
        by_code = dict(zip(codes, column))
        if list(map(by_code.get, codes)) == column and len(set(by_code.values())) > 1:
            dependent.append(by_code)
    fine = [each for each in dependent if len(set(each.values())) > _DISTINCT_TEXTS * len(each)]
    coarse = [each for each in dependent if each not in fine]
    descriptions, groups = (fine or [{}])[0], (coarse or [{}])[0]
    return {code: (descriptions.get(code, ""), groups.get(code, "")) for code in set(codes)}
