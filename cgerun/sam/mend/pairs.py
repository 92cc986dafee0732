"""Files that give accounts an entry each: a mapping, or target totals."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgerun.errors import InputError, listed, nearest, refuse
from cgerun.names import fold, matching
from cgerun.notices import Notice
from cgerun.sam.sheets.grid import Grid
from cgerun.sam.sheets.source import read_grid
from cgerun.settings import Settings

_ACCOUNT = re.compile(r"(\w+[ _])?(accounts?|codes?|labels?|names?|sectors?|from|old)([ _]\w+)?")
_ENTRY = re.compile(r"(new[ _])?(groups?|aggregates?|to|new|targets?|totals?)([ _]\w+)?")
_SEARCHED_COLUMNS = 3  # the accounts are in one of the first so many
_QUOTED = 60  # characters of a line that is left out
_NEAR = 0.65  # a text that is this like an account's name may be a typo of it
_KIND = "bad_entries"


class AccountEntry(NamedTuple):
    cell: str  # the address of the account's name
    accounts: list[int]  # more than one for a wildcard
    entry: str


def read_pairs(
    path: Path, labels: Sequence[str], amounts: bool = False
) -> tuple[list[AccountEntry], list[Notice]]:
    """The lines that name accounts, and notices that account for all others."""
    notices: list[Notice] = []
    sheet = read_grid(path, Settings(), notices)
    filled = sheet.is_text | sheet.is_number | sheet.is_fault
    rows, columns = (np.flatnonzero(filled.any(axis)).tolist() for axis in (1, 0))
    searched = columns[:_SEARCHED_COLUMNS]
    matches = {c: {r: matching(sheet.label(r, c), labels) for r in rows} for c in searched}
    left = max(matches, key=lambda c: sum(map(bool, matches[c].values())) * (1 + (c == columns[0])))
    named = [r for r in rows if matches[left][r]]
    others = [c for c in columns if c != left and filled[named or rows, c].any()]
    if not others:
        raise InputError(f"{path} needs two columns: an account, and its entry.", kind=_KIND)
    above = [r for r in rows if named and r < named[0]]
    right = _entry_column(sheet, left, others, named or rows, above, amounts)
    if len(others) > 1:
        text = (
            f"The accounts are in {sheet.line(1, left)}, and their entries in "
            f"{sheet.line(1, right)}. The other columns were left out."
        )
        notices.append(Notice("columns_left_out", text))
    entries = {fold(sheet.label(r, right)) for r in named}
    pairs, problems, left_out = [], {}, []  # the problems are by cell
    for row in rows:
        name, entry = sheet.label(row, left), sheet.label(row, right)
        is_entry = bool(sheet.is_number[row, right]) if amounts else fold(entry) in entries
        if matches[left][row] and (problem := _bad_entry(sheet, row, right, amounts)):
            problems[sheet.address(row, right)] = problem
        elif matches[left][row]:
            entry = str(sheet.numbers[row, right]) if amounts else entry
            pairs.append(AccountEntry(sheet.address(row, left), matches[left][row], entry))
        elif not entry or (row in above and _is_heading(name, entry, is_entry, labels)):
            words = ", ".join(filter(None, (sheet.label(row, c) for c in columns)))
            left_out.append(f"{sheet.line(0, row)} ({words[:_QUOTED]})")
        else:
            cell = sheet.address(row, left)
            problems[cell] = f"cell {cell}: there is no account '{name}'. {nearest(name, labels)}"
    refuse([*problems.values()], str(path), kind=_KIND, cells=problems)
    if not pairs:
        problem = f"{path} names no account. Give it two columns: an account, and its entry."
        raise InputError(problem, kind=_KIND)
    if left_out:
        text = f"Left out as titles, headings or notes: {listed(left_out)}."
        notices.append(Notice("lines_left_out", text))
    return pairs, [notice.about(str(path)) for notice in notices]


def _entry_column(
    sheet: Grid, left: int, others: list[int], rows: list[int], above: list[int], amounts: bool
) -> int:
    """The column of entries: the one with a heading such as "group", or else the first full one
    whose cells repeat, as groups do. Columns to the right of the accounts come first."""

    def merit(column: int) -> tuple[bool, ...]:
        cells = [sheet.label(row, column) for row in rows]
        heading = fold(sheet.label(above[-1], column)) if above else ""
        is_apt = sheet.is_number[rows, column].all() if amounts else len(set(cells)) < len(cells)
        return bool(_ENTRY.fullmatch(heading)), all(cells), bool(is_apt), column > left

    return max(others, key=merit)


def _bad_entry(sheet: Grid, row: int, column: int, amounts: bool) -> str:
    if not sheet.label(row, column):
        return f"{sheet.line(0, row)} needs two cells, an account and its entry."
    if sheet.is_fault[row, column] or (amounts and not sheet.is_number[row, column]):
        return sheet.fault(row, column)
    if amounts and "," in (sheet.doubtful or ""):
        return f"'{sheet.doubtful}' could hold a decimal or a thousands comma. Write it without."
    return ""


def _is_heading(name: str, entry: str, is_entry: bool, labels: Sequence[str]) -> bool:
    """Whether a line is a heading, and not a typo: that is like an account, or has a real entry."""
    is_near = difflib.get_close_matches(fold(name), list(map(fold, labels)), cutoff=_NEAR)
    if not name or _ACCOUNT.fullmatch(fold(name)):
        return not (is_entry and is_near)
    if is_entry or "*" in name:
        return False
    return not is_near or bool(_ENTRY.fullmatch(fold(entry)))
