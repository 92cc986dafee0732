"""Read a region as an input-output table: sectors, primary inputs below, final demand beside."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.read import reading
from cgerun.sam.read.input_output import closing, doubts, meanings
from cgerun.sam.read.input_output.meanings import IMPORTS
from cgerun.sam.read.input_output.selection import Selection, select
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines
from cgerun.sam.read.reading import AccountLines, Reading

_CANCELLED = 0.02  # a line of margins adds up to less than this share of its cells


def read(lines: Lines, by_label: bool) -> Reading | None:
    selection = select(lines, by_label)
    if not selection:
        return None
    weights, count = selection.weights, len(selection.sectors)
    columns = [line for line in selection.columns if line in weights]
    _explain_parts(selection)
    meanings.mark_imported_products([row for row, _ in selection.sectors], lines.rows)
    rows = [line for line in lines.rows if line in weights or _is_bought_by_users(line, selection)]
    rows = [row for row in rows if row in weights or lines.take([row], columns).any()]
    pairs: list[AccountLines] = [*selection.sectors, *((row, None) for row in rows)]
    pairs += [(None, column) for column in columns]
    values, added = reading.matrix(lines, pairs), slice(count, count + len(rows))
    values[added] *= np.array([weights.get(row, 1) for row in rows])[:, None]
    values[:, added.stop :] *= [weights[column] for column in columns]
    total = float(values.sum())
    _route_margins(rows + columns, values, count)
    roles = ["sector" if costs.any() else "commodity" for costs in values.T[:count]]
    if selection.products.any():
        roles = np.where(selection.products, "commodity", "activity").tolist()
    roles += _row_roles(selection, rows, values[added, :count], values[added, added.stop :])
    roles += _column_roles(columns, values[:, added.stop :], roles)
    if "factor" not in roles:
        return None
    for i in range(added.start, added.stop):
        if roles[i] == "world":  # competing imports, which a column shows as negative sales
            values[:count, i], values[i, :count] = -values[i, :count], 0
    accounts = tuple(map(_described, reading.accounts(pairs), pairs, roles))
    sam = closing.close(Sam(accounts, values), count)
    notices = closing.describe(sam, count, len(pairs)), *_notices(selection)
    cautions = (
        *doubts.about_labels(rows, columns, accounts[count:]),
        *doubts.about_signs(columns, values[:count, added.stop :]),
        *doubts.about_lines(selection),
        *doubts.about_figures(sam, count),
    )
    pairs += [(None, None)] * (len(sam.names) - len(pairs))
    return Reading(sam, "input-output", total, notices=notices, cautions=cautions, pairs=pairs)


def _route_margins(further: list[Line], values: Array, count: int) -> None:
    """A line of margins adds to the value of goods what it takes off trade and transport. In a SAM,
    the goods pay it and it buys those services."""
    for i, line in enumerate(further, count):
        paid = values[i, :count] - values[:count, i]
        cancels = abs(paid.sum()) < _CANCELLED * np.abs(paid).sum() and np.sign(paid).sum() >= 0
        if cancels and (line.role == "margin" if line.role else meanings.says(line, "margin")):
            line.role = "margin"
            values[i, :count], values[:count, i] = np.maximum(paid, 0), np.maximum(-paid, 0)


def _explain_parts(selection: Selection) -> None:
    """Name numbered lines by their words. A line whose label says nothing is part of its subtotal,
    as 'EU' is of 'Exports', unless that is all value added or all final demand."""
    for line in selection.weights:
        line.label = max(line.texts, key=len) if line.label.isdigit() else line.label
    for total, parts in sorted(selection.sums.items(), key=lambda each: len(each[1])):
        meaning = meanings.of_row if total in selection.rows else meanings.of_column
        is_general = meaning(total) in ("", "pass_through")
        is_general |= meanings.says(total, "all_value_added")
        if not is_general and selection.weights.keys() >= set(parts):
            for part in parts:
                part.group = part.group if meaning(part) else total.label


def _is_bought_by_users(row: Line, selection: Selection) -> bool:
    """Imports or taxes that no sector pays for, so that the identity has nothing to say."""
    is_below = row.index > selection.sectors[-1][0].index
    is_idle = row.kind == "data" and row not in selection.rows and is_below
    role = row.role or meanings.of_row(row)
    return is_idle and not row.partner and role in (IMPORTS, "commodity", "tax")


def _row_roles(selection: Selection, rows: list[Line], paid: Array, final: Array) -> list[str]:
    beyond, products = selection.beyond_output, selection.products
    told = [row.role or meanings.of_row(row) for row in rows]
    told = [role or (IMPORTS if row in beyond else "") for row, role in zip(rows, told)]
    roles = meanings.guess_rows(told, paid, final)
    for i, (row, role) in enumerate(zip(rows, roles)):
        only_products_pay = products.any() and not (paid[i, ~products].any() or final[i].any())
        on_supply = row in beyond or only_products_pay
        if role == IMPORTS:
            roles[i] = "world" if on_supply else "commodity"
        elif row.role or role == "factor":
            continue
        elif on_supply:
            roles[i] = "tariff" if role == "tariff" or meanings.is_on_imports(row) else "sales_tax"
        else:  # sectors pay it as part of their costs, and final buyers on their purchases
            roles[i] = "consumption_tax" if final[i].any() else "tax"
    return roles


def _column_roles(columns: list[Line], values: Array, row_roles: list[str]) -> list[str]:
    has_imports = "commodity" in row_roles or "world" in row_roles
    roles = [
        column.role or meanings.of_column(column) or meanings.guess_column(sales)
        for column, sales in zip(columns, values.T)
    ]
    # Without trade or a government, investment is only another use of the household's income.
    is_private = {IMPORTS, "world", "government"}.isdisjoint(roles) and not has_imports
    has_investment = "investment" in roles and not is_private
    on_factors = np.abs(values[np.equal(row_roles, "factor").nonzero()]).sum(0)
    for i, (column, role) in enumerate(zip(columns, roles)):
        if column.role:
            continue
        if role in ("investment", "stocks") and (on_factors[i] or not has_investment):
            roles[i] = "pass_through"
        elif role == "tax":  # it stands among the deductions from supply
            roles[i] = "tariff" if meanings.says(column, "imported") else "sales_tax"
        elif role == IMPORTS:
            roles[i] = "world"
    return roles


def _described(account: Account, pair: AccountLines, role: str) -> Account:
    """With its role, and for a line that has only a code for a name, the words beside the code."""
    line = pair[0] or pair[1]
    others = [text for text in line.texts if text != line.label] if line else []
    description = account.description or max(others, key=len, default="")
    return replace(account, role=role, description="" if description.isdigit() else description)


def _notices(selection: Selection) -> Iterator[Notice]:
    if subtracted := [line.label for line, weight in selection.weights.items() if weight < 0]:
        text = f"These lines were subtracted, not added: {listed(subtracted)}."
        yield Notice("subtracted_lines", text, tuple(subtracted))
    paired = [(row, column) for row, column in selection.sectors if row.partner is not column]
    if paired:
        named = (f"row {row.label} with column {column.label}" for row, column in paired)
        text = f"Sectors with two labels were paired by their order: {listed(named, 3)}."
        yield Notice("paired_lines", text, tuple(row.label for row, _ in paired))
