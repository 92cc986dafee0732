"""Where the reading of an input-output table is a guess. Every report opens with these."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam import words
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.read.input_output import meanings
from cgerun.sam.read.input_output.selection import Selection
from cgerun.sam.read.labels import Line
from cgerun.settings import TAXES

_ALL_GAPS, _ONE_GAP = 0.002, 0.01  # the shares of output that raise a doubt


def _doubt(kind: str, accounts: Iterable[str], text: str) -> Notice:
    return Notice(kind, text, tuple(accounts), "material")


def about_labels(
    rows: list[Line], columns: list[Line], accounts: tuple[Account, ...]
) -> Iterator[Notice]:
    """Lines whose labels do not tell their roles. A lone row or column needs no telling."""
    pays = [
        c.label for c in columns if meanings.of_row(c) == "factor" and not meanings.of_column(c)
    ]
    if pays and not any(row.role or meanings.says(row, "income_line", "labour") for row in rows):
        yield _doubt(
            "maybe_transposed",
            pays,
            f"Value added is named on columns ({listed(pays, 3)}) and on no row. If the table is "
            "laid out so, add --transpose.",
        )
    known = [len(rows) == 1 or bool(row.role or meanings.of_row(row)) for row in rows]
    known += [len(columns) == 1 or bool(c.role) or _is_told(c, columns) for c in columns]
    meant = {"pass_through": "household spending", "commodity": "inputs bought abroad"}
    meant |= {"world": "competing imports", "factor": "value added"}
    guessed: dict[str, list[str]] = {}
    for account, is_known in zip(accounts, known):
        if not is_known:
            guessed.setdefault(meant.get(account.role, "tax"), []).append(account.name)
    if guessed:
        taken = "; ".join(f"{listed(names, 5)} as {kind}" for kind, names in guessed.items())
        yield _doubt(
            "guessed_lines",
            chain(*guessed.values()),
            f"The labels of some lines do not say what they are, so cgerun guessed: {taken}. "
            "Confirm or correct that under [roles] in the settings.",
        )


def _is_told(column: Line, columns: list[Line]) -> bool:
    """Of two columns of consumption, one may be a government's, unless another column is."""
    if meanings.of_column(column) != "pass_through" or not meanings.says(column, "consumption"):
        return bool(meanings.of_column(column))
    if words.hints(column.label).keys() & {"final_line", "consumption"} == {"final_line"}:
        return True
    roles = [other.role or meanings.of_column(other) for other in columns]
    is_alone = "government" in roles or roles.count("pass_through") == 1
    return is_alone or meanings.says(column, "household", "household_line")


def about_figures(sam: Sam, count: int) -> Iterator[Notice]:
    """Lines whose figures belie their labels. `count` is the number of sectors."""
    paid = sam.values[:, :count].sum(1)
    for i in np.flatnonzero(sam.has("tax", *TAXES) & (paid > paid @ sam.has("factor") / 2)):
        yield _doubt(
            "large_tax",
            [sam.names[i]],
            f"{sam.names[i]} was read as a tax, by its label, but is as large as value added often "
            "is. If it is that, name it as a factor under [roles] in the settings.",
        )
    factors = sam.values[sam.has("factor") & sam.values[:, :count].all(1)]
    hiring = sam.has("pass_through") & factors.all(0) & (len(factors) > 1)
    if hirers := [sam.names[i] for i in np.flatnonzero(hiring)]:
        yield _doubt(
            "maybe_sectors",
            hirers,
            "Read as final demand, though paying for value added as sectors do: "
            f"{listed(hirers)}. A sector needs the same label on its row and its column.",
        )


def about_signs(columns: list[Line], sales: Array) -> Iterator[Notice]:
    """Imports and their duties take away from demand. `sales` has the columns as they count."""
    for column, sold in zip(columns, sales.T):
        is_deduction = meanings.of_column(column) in (meanings.IMPORTS, "tariff")
        if is_deduction and not column.role and sold.min() >= 0 < sold.max():
            yield _doubt(
                "imports_add",
                [column.label],
                f"The label of {column.label} speaks of imports or duties, but the column adds to "
                "demand. Give it its role under [roles] in the settings, or name it in subtract.",
            )


def about_lines(selection: Selection) -> Iterator[Notice]:
    """Whether the identity settles which lines count."""
    cells, choice, every = selection.cells, selection.choice, [*selection.rows, *selection.columns]
    remedy = "Settle it with leave_out or subtract in the settings."
    if choice.rival is not None:
        labels = [every[i].label for i in np.flatnonzero(choice.rival != choice.weights)]
        text = f"The table adds up as well with another choice among {listed(labels)}. {remedy}"
        yield _doubt("rival_lines", labels, text)
    gaps, outputs = np.abs(cells.gaps(choice.weights)), np.abs(cells.outputs(choice.weights))
    if cells.slack and gaps.sum() > _ALL_GAPS * outputs.sum():
        yield _doubt(
            "no_identity",
            [],
            "No choice of lines makes most sectors' sales equal their costs. A line may be missing "
            "or misread, or this may be the use table of a pair of supply and use tables.",
        )
    elif choice.price and (gaps > np.maximum(_ONE_GAP * outputs, 2 * cells.rounding)).any():
        yield _doubt(
            "inexact_lines",
            [],
            "Lines were chosen by which add up best, but the table does not quite balance with "
            f"them. `cgerun check` lists those that were left out. {remedy}",
        )
