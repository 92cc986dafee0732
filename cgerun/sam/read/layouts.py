"""Read a block as a square SAM, a signed matrix or an input-output table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cgerun.arrays import Array
from cgerun.errors import InputError, listed
from cgerun.sam import words
from cgerun.sam.matrix import MARKET, MAX_ACCOUNTS, Account, Places, Sam, Table, unique
from cgerun.sam.read.blocks import Block
from cgerun.sam.read.lines import Line, Lines, classify
from cgerun.sam.sheets.grid import Grid

Pair = tuple[Line | None, Line | None]  # an account's row and column
NO_TABLE = (
    "no table was found. A SAM needs the same account labels above its columns and to the left of "
    "its rows; --sheet and --range (labels included) say where it is."
)


class ShapeError(InputError):
    """A block is no SAM. `size` is how many of its labels pair up all the same."""

    size = 0


@dataclass(frozen=True)
class _Reading:
    layout: str
    pairs: list[Pair]
    sam: Sam
    notices: tuple[str, ...] = ()


def interpret(grid: Grid, block: Block) -> Table:
    """The first reading of the block that balances, or else the one that comes nearest."""
    lines = classify(grid, block)
    choices = list(dict.fromkeys(zip(_extents(lines.rows), _extents(lines.columns))))
    if max(len(lines.rows), len(lines.columns)) > MAX_ACCOUNTS + 20:
        raise InputError(f"the table is over the limit of {MAX_ACCOUNTS:,} accounts. Aggregate it.")
    tables = []
    for reading in _readings(lines, choices):
        tables.append(_table(grid, block, lines, reading))
        if tables[-1].balanced:
            return tables[-1]
    if tables:
        return min(tables, key=lambda table: float(f"{np.abs(table.sam.gaps).sum():.6g}"))
    if min(map(len, choices[-1])) < 2:
        raise ShapeError(NO_TABLE)
    raise _not_square(grid, lines, *choices[0])


def _readings(
    lines: Lines, choices: list[tuple[tuple[Line, ...], tuple[Line, ...]]]
) -> Iterator[_Reading]:
    for read in _signed, _input_output, _square:
        for rows, columns in choices:
            if len(rows) >= 2 and len(columns) >= 2 and (found := read(lines, rows, columns)):
                yield found
    # Stray lines after the last account are the user's own workings, if the rest balances.
    rows, columns = (_without_trailing_singles(axis) for axis in choices[-1])
    found = _square(lines, rows, columns) if len(rows) > 2 else None
    if found and Table(found.sam, found.layout, 0).balanced:
        yield found


def _extents(lines: list[Line]) -> list[tuple[Line, ...]]:
    """Where the table may end: at the first break after the paired lines, at the last total, or
    with the block."""
    data = [line for line in lines if line.kind == "data"]
    totals = [line.index for line in lines if line.kind == "total" and line.index > 1]
    last_total = totals[-1] if totals else len(lines)
    pairs_after = sum(line.index > last_total for line in data if line.partner)
    if pairs_after > min(3, (len(data) - pairs_after) / 3):  # more than a line or two of targets
        last_total = len(lines)
    paired = [line.index for line in data if line.partner and line.index < last_total]
    last_pair = paired[-1] if len(paired) >= 2 else 1
    breaks = [line.index for line in lines if line.kind != "data" and line.index > last_pair]
    ends = (breaks[0] if breaks else len(lines), last_total, len(lines))
    return [tuple(line for line in data if line.index < end) for end in ends]


def _without_trailing_singles(lines: tuple[Line, ...]) -> tuple[Line, ...]:
    last = max((line.index for line in lines if line.partner), default=-1)
    return tuple(line for line in lines if line.index <= last)


def _values(
    lines: Lines, rows: list[Line] | tuple[Line, ...], columns: list[Line] | tuple[Line, ...]
) -> Array:
    return lines.values.take([row.index for row in rows], 0).take([c.index for c in columns], 1)


def _split(
    rows: tuple[Line, ...], columns: tuple[Line, ...]
) -> tuple[list[Line], list[Line], list[Line]]:
    """The columns that have a row, the rows that have no column, and the columns with no row."""
    present = {*rows, *columns}
    return (
        [column for column in columns if column.partner in present],
        [row for row in rows if row.partner not in present],
        [column for column in columns if column.partner not in present],
    )


def _signed(lines: Lines, rows: tuple[Line, ...], columns: tuple[Line, ...]) -> _Reading | None:
    if -lines.values.min() < 0.1 * lines.values.max():
        return None
    values = _values(lines, rows, columns)
    if np.abs(values.sum(0)).sum() + np.abs(values.sum(1)).sum() >= np.abs(values).sum():
        return None
    pairs: list[Pair] = [*((None, column) for column in columns), *((row, None) for row in rows)]
    accounts = _accounts([(None, column) for column in columns])
    twins = {column.partner: account.name for column, account in zip(columns, accounts)}
    for row, account in zip(rows, _accounts([(row, None) for row in rows])):
        accounts.append(replace(account, name=twins[row] + MARKET) if row in twins else account)
    names = unique([account.name for account in accounts])
    accounts = [replace(account, name=name) for account, name in zip(accounts, names)]
    network = np.zeros((len(pairs), len(pairs)))
    network[len(columns) :, : len(columns)] = -values
    return _Reading("signed", pairs, Sam(tuple(accounts), network))


def _input_output(
    lines: Lines, rows: tuple[Line, ...], columns: tuple[Line, ...]
) -> _Reading | None:
    """Sectors, with value added below and final demand beside them."""
    sectors, added, final = _split(rows, columns)
    if not (sectors and added and final):
        return None
    hinted = [words.hints(line.label) for line in sectors]
    if any(
        found.get(word) == words.WHOLE
        for found in hinted
        for word in ("household", "labour", "capital")
    ):
        return None
    paid = _values(lines, added, sectors)
    is_primary = np.array([not _trade_or_tax(line) for line in added])
    is_value_added = (
        np.abs(_values(lines, added, final)[is_primary]).sum() <= 0.3 * np.abs(paid).sum()
    )
    if paid.any(0).mean() < 0.8 or not is_value_added:
        return None
    pairs: list[Pair] = [(column.partner, column) for column in sectors]
    pairs += [*((row, None) for row in added), *((None, column) for column in final)]
    roles = ["sector"] * len(sectors)
    roles += [_trade_or_tax(line) or "factor" for line in added]
    roles += [_trade_or_tax(line) or "pass_through" for line in final]
    accounts = [replace(account, role=role) for account, role in zip(_accounts(pairs), roles)]
    sam = Sam(tuple(accounts), _matrix(lines, pairs)).plus([Account("household", role="household")])
    open_ended = np.arange(len(sectors), len(pairs))
    gaps = (sam.values.sum(1) - sam.values.sum(0))[open_ended]
    is_row = open_ended < len(sectors) + len(added)
    is_row |= (gaps > 0) & ~sam.has("pass_through")[open_ended]  # imports, as a negative column
    sam.values[-1, open_ended[is_row]], sam.values[open_ended[~is_row], -1] = (
        gaps[is_row],
        -gaps[~is_row],
    )
    notice = (
        f"This is an input-output table. It was closed into a SAM by one household, which receives "
        f"{listed(line.label for line in added)}, and pays for "
        f"{listed(line.label for line in final)}."
    )
    return _Reading("input-output", [*pairs, (None, None)], sam, (notice,))


def _trade_or_tax(line: Line) -> str:
    found = words.hints(line.label)
    if "trade_line" in found or "tax_line" in found:
        return "world" if "trade_line" in found else "tax"
    if "tariff" in found:
        return "tariff"
    if any(word.endswith("tax") and strength >= words.PART for word, strength in found.items()):
        return "tax"
    return (
        "world"
        if max(found.get(word, 0) for word in ("world", "imported", "exported")) >= words.PART
        else ""
    )


def _square(lines: Lines, rows: tuple[Line, ...], columns: tuple[Line, ...]) -> _Reading | None:
    _, single_rows, single_columns = _split(rows, columns)
    if len(single_rows) != len(single_columns):
        return None
    row_of = {column: column.partner for column in columns}
    notices = []
    if single_rows:
        receipts = _values(lines, single_rows, columns).sum(1)
        payments = _values(lines, rows, single_columns).sum(0)
        order = np.arange(len(receipts))
        if not np.allclose(receipts, payments, rtol=1e-2, atol=0):
            by_total = np.argsort(receipts)[np.argsort(np.argsort(payments))]
            if np.allclose(receipts[by_total], payments, rtol=1e-2, atol=0):
                order = by_total
            elif len(order) > max(1, len(rows) // 4):
                return None
        row_of |= {column: single_rows[i] for column, i in zip(single_columns, order)}
        named = (
            f"row {single_rows[i].label} with column {c.label}"
            for c, i in zip(single_columns, order)
        )
        notices.append(
            f"Lines with different labels were paired as one account: {listed(named, 5)}."
        )
    pairs: list[Pair] = [(row, column) for column, row in row_of.items()]
    return _Reading(
        "square", pairs, Sam(tuple(_accounts(pairs)), _matrix(lines, pairs)), tuple(notices)
    )


def _matrix(lines: Lines, pairs: list[Pair]) -> Array:
    rows, columns = ([line.index if line else -1 for line in axis] for axis in zip(*pairs))
    values = lines.values.take(rows, 0).take(columns, 1)
    values[np.less(rows, 0)] = values[:, np.less(columns, 0)] = 0
    return values


def _accounts(pairs: list[Pair]) -> list[Account]:
    found = []
    for pair in pairs:
        lines = [line for line in pair if line]
        other = [line.label for line in lines[1:] if line.partner is not lines[0]]
        description = next((line.description for line in lines if line.description), "")
        group = next((line.group for line in lines if line.group), "")
        found.append(Account(lines[0].label, description or "".join(other), group))
    if max(Counter(account.name for account in found).values()) > 1:
        found = [replace(a, name=f"{a.group}.{a.name}") if a.group else a for a in found]
    return [replace(a, name=name) for a, name in zip(found, unique([a.name for a in found]))]


def _table(grid: Grid, block: Block, lines: Lines, reading: _Reading) -> Table:
    rows, columns = (
        {name: line for name, line in zip(reading.sam.names, axis) if line}
        for axis in zip(*reading.pairs)
    )
    down, across = (
        {name: line.position for name, line in axis.items()} for axis in (rows, columns)
    )
    in_rows, in_columns = set(down.values()), set(across.values())
    faults = [
        cell
        for cell in sorted(grid.texts)
        if cell[0] in in_rows and cell[1] in in_columns and not grid.is_number[cell]
    ]
    left_out, beside = [], {}
    stated = np.full((2, len(reading.pairs)), np.nan)
    for axis, (every, used, crossing, cells) in enumerate(
        [
            (lines.rows, in_rows, columns, lines.cells),
            (lines.columns, in_columns, rows, lines.cells.T),
        ]
    ):
        sums = reading.sam.values.sum(axis) * (-1 if reading.layout == "signed" else 1)
        for line in every:
            if line.position in used or line.kind == "empty":
                continue
            left_out.append(
                grid.line(axis, line.position) + (f" ({line.label})" if line.label else "")
            )
            found = {
                name: float(cells[line.index, other.index]) for name, other in crossing.items()
            }
            beside[line.label] = {k: v for k, v in found.items() if not np.isnan(v)}
            values = np.array([found.get(name, np.nan) for name in reading.sam.names])
            agrees = np.abs(values - sums) <= 0.05 * np.abs(sums)
            if line.kind == "total" and np.isnan(stated[1 - axis]).all() and agrees.mean() >= 0.4:
                stated[1 - axis] = values
    used_cells = (
        _values(lines, list(rows.values()), list(columns.values()))
        if reading.layout != "square"
        else reading.sam.values
    )
    corner = grid.address(block.rows.start, block.columns.start)
    return Table(
        reading.sam,
        reading.layout,
        float(used_cells.sum()),
        Places(down, across, grid.transposed, reading.layout == "signed"),
        f"{corner}:{grid.address(max(in_rows), max(in_columns))}",
        grid.sheet,
        stated=(stated[0], stated[1]),
        beside=beside,
        left_out=tuple(left_out),
        notices=reading.notices,
        uneven=tuple(
            grid.uneven[row]
            for row in sorted((in_columns if grid.transposed else in_rows) & set(grid.uneven))
        ),
        faults=tuple(grid.fault(*cell) for cell in faults[:50]),
    )


def _not_square(
    grid: Grid, lines: Lines, rows: tuple[Line, ...], columns: tuple[Line, ...]
) -> ShapeError:
    paired, single_rows, single_columns = _split(rows, columns)
    causes = [
        (
            f"no {other} matches "
            f"{listed((f'{line.label} ({grid.line(axis, line.position)})' for line in single), 5)}"
        )
        for axis, (single, other) in enumerate([(single_rows, "column"), (single_columns, "row")])
        if single
    ]
    error = ShapeError(
        f"the table at {grid.address(lines.rows[0].position, lines.columns[0].position)} is not "
        "square: "
        f"it has {len(rows)} rows and {len(columns)} "
        f"columns{''.join('; ' + cause for cause in causes)}. "
        "Give each account one row and one column with the same label, or choose the cells with "
        "--range."
    )
    error.size = len(paired)
    return error
