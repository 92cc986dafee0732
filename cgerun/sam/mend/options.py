"""`cgerun balance`: its options, as targets and locked cells."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from cgerun import names
from cgerun.errors import InputError, listed, nearest
from cgerun.notices import Notice
from cgerun.sam.matrix import InputTable
from cgerun.sam.mend import balance, suspects
from cgerun.sam.mend.pairs import AccountEntry, read_pairs
from cgerun.sam.sheets.grid import column_number

_LARGEST_TOTAL = 1e100


def mend(
    table: InputTable,
    method: str,
    targets: Sequence[str],
    locks: Sequence[str],
    move_negatives: bool,
) -> InputTable:
    if method not in balance.METHODS:
        raise _bad_option(f"--method cannot be '{method}'. {nearest(method, balance.METHODS)}")
    if targets and table.layout == "signed":
        raise _bad_option("Every line of a signed matrix sums to zero, so it takes no --target.")
    notices: list[Notice] = []
    totals = dict(pair for text in targets for pair in _targets(table, text, notices))
    locked = {cell for text in locks for cell in _cells(table, text)}
    warnings = suspects.better_than_spreading(suspects.diagnose(table))
    if move_negatives:
        table = balance.move_negatives(table)
    return balance.balance(table, method, totals, locked).noting(*notices, *warnings)


def _bad_option(problem: str) -> InputError:
    return InputError(problem, kind="bad_option")


def _accounts(table: InputTable, pattern: str, option: str) -> list[int]:
    matches = names.matching(pattern, [account.label for account in table.sam.accounts])
    if not matches:
        problem = f"{option}: there is no account '{pattern}'. {nearest(pattern, table.sam.names)}"
        raise InputError(problem, kind="unknown_account", accounts=[pattern])
    return matches


def _targets(table: InputTable, text: str, notices: list[Notice]) -> list[tuple[int, float]]:
    """NAME=TOTAL, the label of a line of totals beside the table, or a two-column file."""
    if text in table.beside:
        return [(table.sam.names.index(name), total) for name, total in table.beside[text].items()]
    if "=" in text:
        name, _, number = text.rpartition("=")
        pairs = [AccountEntry("", _accounts(table, name.strip(), "--target"), number)]
    elif Path(text).suffix:
        labels = [account.label for account in table.sam.accounts]
        pairs, left_out = read_pairs(Path(text), labels, amounts=True)
        notices += left_out
    else:
        lines = listed(filter(None, table.beside)) or "it has none"
        raise _bad_option(
            f"--target {text}: give NAME=TOTAL, a two-column file, or a line of totals in the "
            f"table ({lines})."
        )
    totals = []
    for _, accounts, number in pairs:
        total, is_percent = names.number(number, f"--target {text}")
        if is_percent or abs(total) > _LARGEST_TOTAL:
            raise _bad_option(f"--target {text}: a total is an amount of money.")
        totals += [(account, total) for account in accounts]
    return totals


def _cells(table: InputTable, text: str) -> list[tuple[int, int]]:
    """An address such as D8, or RECEIVER,PAYER with wildcards."""
    address = re.fullmatch(r"([A-Z]{1,3})(\d{1,7})", text.strip().upper())
    if not address:
        index = names.split(f"cell[{text}]")[1]
        if len(index) != 2:
            raise _bad_option(f"--lock {text}: give an address such as D8, or RECEIVER,PAYER.")
        receiving, paying = (_accounts(table, pattern, "--lock") for pattern in index)
        return list(product(receiving, paying))
    places, number = table.places, table.sam.names.index
    row, column = int(address[2]) - 1, column_number(address[1])
    if places.transposed:
        row, column = column, row
    receivers = [name for name, i in places.rows.items() if i == row]
    cells = list(product(receivers, (name for name, j in places.columns.items() if j == column)))
    for receiver, payers in places.listed.items():
        cells += [(receiver, payer) for payer, cell in payers.items() if cell == address[0]]
    if not cells:
        problem = f"that cell is not among the numbers of the table at {table.range}."
        raise _bad_option(f"--lock {text}: {problem}")
    return [(number(receiver), number(payer)) for receiver, payer in cells]
