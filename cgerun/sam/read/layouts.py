"""Read a region as a square SAM, a signed matrix or an input-output table."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from cgerun.errors import InputError, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import MARKET, MAX_ACCOUNTS, InputTable, Sam, unique
from cgerun.sam.read import reading
from cgerun.sam.read.input_output import accounts as input_output
from cgerun.sam.read.input_output import meanings
from cgerun.sam.read.labels import Line
from cgerun.sam.read.lines import Lines, classify
from cgerun.sam.read.reading import AccountLines, Reading
from cgerun.sam.read.regions import Region
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings

_INDEX = attrgetter("index")
Extent = tuple[Line, ...]  # the rows, or the columns, that are taken for the table
TOO_LARGE = f"the table is over the limit of {MAX_ACCOUNTS:,} accounts. Aggregate it."
NO_TABLE = (
    "no table was found. A SAM needs the same account labels above its columns and to the left of "
    "its rows; --sheet and --range (labels included) say where it is."
)
_SPARE_LINES = 20  # for totals and notes, beyond the most accounts
_NET_SHARE = 0.5  # an account's cells add up to more than this share of their sizes; gaps cancel
_GAPS_LEFT = 0.1  # the share of the gaps that a misnamed account may leave
_TARGETS = 3  # paired lines after the last total: up to so many, and one in so many, are targets
_NEGATIVE_SHARE = 0.1  # a signed matrix's lowest cell is at least this share of its highest
_SAME_TOTAL = 1e-2  # how far a row's total may be from its column's, for the two to be paired
_ROWS_PER_GUESS = 4  # without equal totals, one row in so many may be paired by its order
_FEWEST_PAIRS = 4  # beside an account with only one line


class ShapeError(InputError):
    """A region is no SAM. `size` is how many of its labels pair up all the same."""

    size = 0


def interpret(grid: Grid, region: Region, settings: Settings) -> InputTable:
    """The first reading of the region that balances, or else the one that comes nearest."""
    lines = _classified(grid, region, settings)
    choices = list(dict.fromkeys(zip(_extents(lines.rows), _extents(lines.columns))))
    tables: list[InputTable] = []
    for candidate in _readings(lines, choices):
        table = reading.as_table(grid, region, lines, candidate)
        if all(_beats(table, rival) for rival in tables if rival.layout == "input-output"):
            tables.append(table)
            if table.balanced:
                return table
    if tables:
        return min(tables, key=lambda table: float(f"{np.abs(table.sam.gaps).sum():.6g}"))
    if min(map(len, choices[-1])) < 2:
        raise ShapeError(NO_TABLE, kind="no_table")
    raise _not_square(grid, lines, *choices[0])


def _beats(square: InputTable, input_output: InputTable) -> bool:
    """Whether to prefer a square reading. Parts of an input-output table are square too, so it
    must have as many rows as that table, or have paired all its lines by their labels."""
    is_whole = len(square.places.rows) >= len(input_output.places.rows)
    is_sam = is_whole or not square.notices
    return is_sam and has_primary_inputs(square) and square.misfit < input_output.misfit


def input_output_table(
    grid: Grid, region: Region, settings: Settings, by_label: bool = False
) -> InputTable | None:
    """The input-output table in a region. Its sectors go by position, unless `by_label`."""
    lines = _classified(grid, region, settings)
    is_signed = _signed(lines, _extents(lines.rows)[-1], _extents(lines.columns)[-1])
    candidate = None if is_signed else input_output.read(lines, by_label)
    return reading.as_table(grid, region, lines, candidate) if candidate else None


def has_primary_inputs(table: InputTable) -> bool:
    """A factor does not pay itself. Each sector does, in its intermediate flows and in the
    coefficients, inverses and unit matrices that are derived from them."""
    return not np.diag(table.sam.values)[table.sam.sizes > 0].all() or not table.sam.values.any()


def _classified(grid: Grid, region: Region, settings: Settings) -> Lines:
    if region.size > MAX_ACCOUNTS + _SPARE_LINES:
        raise InputError(TOO_LARGE, kind="too_large")
    return classify(grid, region, settings)


def _readings(lines: Lines, choices: list[tuple[Extent, Extent]]) -> Iterator[Reading]:
    choices = [(rows, columns) for rows, columns in choices if min(len(rows), len(columns)) >= 2]
    if not choices:
        return
    signed = list(filter(None, (_signed(lines, *choice) for choice in choices)))
    # The identity of an input-output table holds in a signed matrix too, with zero on both sides.
    yield from signed or filter(None, [input_output.read(lines, by_label=True)])
    yield from filter(None, (_square(lines, *choice) for choice in choices))
    # Stray lines after the last account are the user's own workings, if the rest balances.
    rows, columns = (_without_trailing_singles(axis) for axis in choices[-1])
    square = _square(lines, rows, columns) if len(rows) > 2 else None
    if square and square.balanced:
        yield square
    elif square:
        yield from _with_misnamed(lines, rows, columns, np.abs(square.sam.gaps).sum())


def _with_misnamed(lines: Lines, rows: Extent, columns: Extent, gaps: float) -> Iterator[Reading]:
    """With an account that only sounds like a total or a check, such as 'Error': it has both
    receipts and payments, which a line of gaps has not, and it closes the gaps."""
    for column in lines.columns:
        row = column.partner
        if row and row.kind == column.kind in ("total", "aside") and not column.is_called("total"):
            both = lines.take([row], columns), lines.take(rows, [column])
            if all(each.sum() > _NET_SHARE * np.abs(each).sum() for each in both):
                more = (sorted(x, key=_INDEX) for x in ((*rows, row), (*columns, column)))
                square = _square(lines, *map(tuple, more))
                if square and np.abs(square.sam.gaps).sum() < _GAPS_LEFT * gaps:
                    yield square


def _extents(lines: list[Line]) -> list[Extent]:
    """Where the table may end: at the first break after the paired lines, at the last total, or
    with the region."""
    data = [line for line in lines if line.kind == "data"]
    totals = [line.index for line in lines if line.kind == "total" and line.index > 1]
    last_total = totals[-1] if totals else len(lines)
    pairs_after = sum(line.index > last_total for line in data if line.partner)
    if pairs_after > min(_TARGETS, (len(data) - pairs_after) / _TARGETS):
        last_total = len(lines)
    paired = [line.index for line in data if line.partner and line.index < last_total]
    last_pair = paired[-1] if len(paired) >= 2 else 1
    breaks = [line.index for line in lines if line.kind != "data" and line.index > last_pair]
    ends = (breaks[0] if breaks else len(lines), last_total, len(lines))
    return [tuple(line for line in data if line.index < end) for end in ends]


def _without_trailing_singles(lines: Extent) -> Extent:
    last = max((line.index for line in lines if line.partner), default=-1)
    return tuple(line for line in lines if line.index <= last)


def _split(rows: Extent, columns: Extent) -> tuple[list[Line], list[Line], list[Line]]:
    """The columns that have a row, the rows that have no column, and the columns with no row."""
    present = {*rows, *columns}
    return (
        [column for column in columns if column.partner in present],
        [row for row in rows if row.partner not in present],
        [column for column in columns if column.partner not in present],
    )


def _signed(lines: Lines, rows: Extent, columns: Extent) -> Reading | None:
    if -lines.values.min() < _NEGATIVE_SHARE * lines.values.max():
        return None
    values = lines.take(rows, columns)
    if np.abs(values.sum(0)).sum() + np.abs(values.sum(1)).sum() >= np.abs(values).sum():
        return None
    pairs: list[AccountLines] = [(None, column) for column in columns]
    accounts = reading.accounts(pairs)
    pairs += [(row, None) for row in rows]
    twins = {column.partner: account.name for column, account in zip(columns, accounts)}
    for row, account in zip(rows, reading.accounts([(row, None) for row in rows])):
        accounts.append(replace(account, name=twins[row] + MARKET) if row in twins else account)
    names = unique([account.name for account in accounts])
    accounts = [replace(account, name=name) for account, name in zip(accounts, names)]
    network = np.zeros((len(pairs), len(pairs)))
    network[len(columns) :, : len(columns)] = -values
    return Reading(Sam(tuple(accounts), network), "signed", float(values.sum()), pairs=pairs)


def _square(lines: Lines, rows: Extent, columns: Extent) -> Reading | None:
    _, single_rows, single_columns = _split(rows, columns)
    if len(single_rows) != len(single_columns):
        return _with_net_accounts(lines, rows, columns)
    if not single_rows:
        return reading.square(lines, [(column.partner, column) for column in columns])
    receipts = lines.take(single_rows, columns).sum(1)
    payments = lines.take(rows, single_columns).sum(0)
    if not np.allclose(receipts, payments, rtol=_SAME_TOTAL, atol=0):
        by_total = np.argsort(receipts)[np.argsort(np.argsort(payments))]
        if np.allclose(receipts[by_total], payments, rtol=_SAME_TOTAL, atol=0):
            single_rows = [single_rows[i] for i in by_total]
        elif len(single_rows) > max(1, len(rows) // _ROWS_PER_GUESS):
            return None
    row_of = dict(zip(single_columns, single_rows))
    square = reading.square(lines, [(row_of.get(c, c.partner), c) for c in columns])
    named = (f"row {row.label} with column {column.label}" for column, row in row_of.items())
    text = f"Lines with different labels were paired as one account: {listed(named, 5)}."
    guessed = tuple(name for name, column in zip(square.sam.names, columns) if column in row_of)
    return replace(square, notices=(Notice("paired_lines", text, guessed),))


def _with_net_accounts(lines: Lines, rows: Extent, columns: Extent) -> Reading | None:
    """An account whose one line adds up to zero, as net exports may, needs no other."""
    paired, single_rows, single_columns = _split(rows, columns)
    singles = single_rows + single_columns
    before = (axis[: x.index] for axis in (lines.rows, lines.columns) for x in singles if x in axis)
    if len(singles) > 2 or any(line.kind == "total" for each in before for line in each):
        return None  # a line of gaps would balance any table
    pairs: list[AccountLines] = [(column.partner, column) for column in paired]
    pairs += [(line, None) if line in single_rows else (None, line) for line in singles]
    square = reading.square(lines, pairs)
    if len(paired) < _FEWEST_PAIRS or not square.balanced:
        return None
    names = tuple(square.sam.names[len(paired) :])
    text = f"Read as an account with only one line, which adds up to zero: {listed(names)}."
    if all(meanings.says(line, "world", "exported", "imported", "stocks") for line in singles):
        return replace(square, notices=(Notice("net_account", text, names),))
    text += " If it only shows the gaps, name it under leave_out in the settings."
    return replace(square, cautions=(Notice("net_account", text, names, "material"),))


def _not_square(grid: Grid, lines: Lines, rows: Extent, columns: Extent) -> ShapeError:
    paired, single_rows, single_columns = _split(rows, columns)
    causes = ""
    for axis, (single, other) in enumerate([(single_rows, "column"), (single_columns, "row")]):
        named = [f"{line.label} ({grid.line(axis, line.position)})" for line in single]
        causes += f"; no {other} matches {listed(named, 5)}" if named else ""
    text = (
        f"the table at {grid.address(lines.rows[0].position, lines.columns[0].position)} is not "
        f"square: it has {len(rows)} rows and {len(columns)} columns{causes}. "
        "Give each account one row and one column with the same label, above and to the left of "
        "the numbers. Or choose the cells with --range, or name the lines that are no accounts "
        "under leave_out in the settings."
    )
    if not single_rows and any(map(meanings.of_column, single_columns)):
        text += " If it is an input-output table, add a row of value added: output less inputs."
    unpaired = [line.label for line in single_rows + single_columns]
    error = ShapeError(text, kind="not_square", accounts=unpaired)
    error.size = len(paired)
    return error
