"""Choose one table among all that a file's sheets hold."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cgerun.errors import InputError, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import MAX_ACCOUNTS, InputTable
from cgerun.sam.read import layouts, long, panels, realign, regions, supply_use
from cgerun.sam.read.layouts import has_primary_inputs
from cgerun.sam.read.panels import Panel
from cgerun.sam.sheets.grid import Grid
from cgerun.settings import Settings

_LARGEST = 1e100
_NEAR = 0.05  # a table whose gaps are a smaller share of its flows was probably read rightly
_CLOSE = 0.002  # and one with less is off by little more than rounding
_FAR = 0.5  # and one with more was probably misread
_NEARER, _NOISE = 0.9, 1e-12  # a further reading must cut the gaps to this share, but for noise
_MOST_TRIES = 4  # at joining a run of panels, each with one panel fewer


@dataclass(frozen=True, eq=False)
class _Attempt:
    """What came of reading some cells."""

    outcome: InputTable | InputError
    sheet: str
    doubtful: str | None
    panels: tuple[Panel, ...] = ()


def best_table(sheets: Iterable[Grid], settings: Settings) -> tuple[InputTable, str | None]:
    """The largest SAM, or else input-output table, and a number on its sheet that reads two ways,
    if any. Costlier readings are tried only if the plain ones give no table in balance."""
    attempts = [each for sheet in sheets for each in _plain(sheet, settings)]
    every_panel = [panel for attempt in attempts for panel in attempt.panels]
    every_panel = [panel for panel in every_panel if panel.region.size <= MAX_ACCOUNTS]
    best = _best(attempts)
    if not (best and best.balanced and has_primary_inputs(best)):
        attempts = _improved(attempts, _joined(every_panel, settings))
        best = _best(attempts)
    if not (best and _is_sound(best) and (best.layout != "input-output" or best.misfit < _CLOSE)):
        attempts = _improved(attempts, _by_position(every_panel, settings))
        best = _best(attempts)
    if not (best and _is_sound(best)):
        for grid in dict.fromkeys(panel.grid for panel in every_panel):
            for attempt in _realigned(grid, settings):
                attempts = [*(each for each in attempts if each.sheet != grid.sheet), attempt]
        best = _best(attempts)
    if not (best and has_primary_inputs(best)) and supply_use.is_supply_and_use(every_panel):
        # A SAM with a fault may only mention its sources, so that fault is told too.
        unread = any(_size(each) > 2 for each in attempts if isinstance(each.outcome, InputError))
        text = supply_use.ADVICE + (f"\nIf it is a SAM: {_failure(attempts)}" if unread else "")
        raise InputError(text, kind="supply_and_use")
    if not best:
        raise _failure(attempts)
    doubtful = next(attempt.doubtful for attempt in attempts if attempt.outcome is best)
    return _with_remarks(best, _tables(attempts)), doubtful


def _plain(sheet: Grid, settings: Settings) -> Iterator[_Attempt]:
    if not sheet.numbers.size:
        return
    if np.nanmax(np.abs(sheet.numbers), initial=0) > _LARGEST:
        cell = sheet.address(*np.argwhere(np.abs(sheet.numbers) > _LARGEST)[0])
        text = f"cell {cell} is over {_LARGEST:g}. Correct it."
        raise InputError(text, kind="bad_cells", cells=[cell])
    outcome: InputTable | InputError | None
    try:
        outcome = long.read(sheet, settings)
    except InputError as error:
        outcome = error
    if outcome:
        yield _Attempt(outcome, sheet.sheet, sheet.doubtful)
    if isinstance(outcome, InputTable):
        return
    is_long = bool(outcome)  # or only like one, if it holds a sound table of another kind
    sheet = sheet.flipped() if settings.get("transpose") else sheet
    on_sheet = list(regions.find(sheet))
    yield from () if on_sheet else _realigned(sheet, settings)
    for region in on_sheet:
        try:
            outcome = layouts.interpret(sheet, region, settings)
        except InputError as error:
            outcome = error
        if not is_long or (isinstance(outcome, InputTable) and _is_sound(outcome)):
            yield _Attempt(outcome, sheet.sheet, sheet.doubtful, (Panel(sheet, region),))


def _joined(every_panel: list[Panel], settings: Settings) -> Iterator[_Attempt]:
    """Tables in several panels. The last panels that seem to belong may be other tables."""
    sheets = list(dict.fromkeys(panel.grid for panel in every_panel))
    in_order = sorted(
        every_panel,
        key=lambda p: (sheets.index(p.grid), p.region.rows.positions[0], p.region.columns.start),
    )
    for run in panels.runs(in_order):
        for count in range(len(run), max(1, len(run) - _MOST_TRIES), -1):
            grid, region = panels.join(run[:count])
            for read in layouts.interpret, layouts.input_output_table:
                with suppress(InputError):
                    table = read(grid, region, settings)
                    if table and (table.misfit < _NEAR or (table.faults and table.misfit < _FAR)):
                        table = panels.in_file(table, grid)
                        yield _Attempt(table, grid.sheet, grid.doubtful, grid.panels)
                        break


def _by_position(every_panel: list[Panel], settings: Settings) -> Iterator[_Attempt]:
    for panel in every_panel:
        with suppress(InputError):
            if table := layouts.input_output_table(panel.grid, panel.region, settings):
                yield _Attempt(table, table.sheet, panel.grid.doubtful, (panel,))


def _realigned(grid: Grid, settings: Settings) -> Iterator[_Attempt]:
    with suppress(InputError):
        table = realign.read(grid, settings)
        if table and table.layout != "input-output" and _is_sound(table):
            yield _Attempt(table, grid.sheet, grid.doubtful)


def _improved(attempts: list[_Attempt], further: Iterable[_Attempt]) -> list[_Attempt]:
    """A further reading replaces the earlier ones of the same cells, if it is nearer to balance."""

    def off(attempt: _Attempt) -> float:
        table = attempt.outcome
        if isinstance(table, InputError) or not has_primary_inputs(table):
            return np.inf
        return table.misfit

    for attempt in further:
        rivals = [each for each in attempts if set(each.panels) & set(attempt.panels)]
        if all(off(attempt) < _NEARER * off(rival) + _NOISE for rival in rivals):
            attempts = [*(each for each in attempts if each not in rivals), attempt]
    return attempts


def _tables(attempts: list[_Attempt]) -> list[InputTable]:
    return [attempt.outcome for attempt in attempts if isinstance(attempt.outcome, InputTable)]


def _best(attempts: list[_Attempt]) -> InputTable | None:
    """None if there is no table, or if a larger one could not be read."""
    tables = _tables(attempts)
    best = max(tables, key=_rank, default=None)
    if best and (best.layout == "input-output" or not _is_sound(best)):
        rivals = [table for table in tables if table.layout == "input-output" and _is_sound(table)]
        best = max(
            rivals,
            key=lambda t: (t.misfit < _CLOSE, t.sam.has("sector", "activity").sum()),
            default=best,
        )
    unread = max((_size(a) for a in attempts if isinstance(a.outcome, InputError)), default=0)
    return best if best and len(best.sam.names) >= unread else None


def _rank(table: InputTable) -> tuple[bool, bool, bool, int, bool]:
    """Tables far from balance come last, and input-output tables after SAMs."""
    is_sam, size = table.layout != "input-output", len(table.sam.names)
    return _is_plausible(table), has_primary_inputs(table), is_sam, size, table.balanced


def _is_plausible(table: InputTable) -> bool:
    return table.misfit < _FAR or bool(table.faults)


def _is_sound(table: InputTable) -> bool:
    return table.misfit < _NEAR and has_primary_inputs(table)


def _size(failed: _Attempt) -> int:
    return int(getattr(failed.outcome, "size", 2))


def _failure(attempts: list[_Attempt]) -> InputError:
    failures = {each: each.outcome for each in attempts if isinstance(each.outcome, InputError)}
    if not failures:
        return InputError(layouts.NO_TABLE, kind="no_table")
    largest = max(failures, key=_size)
    text = f"sheet {largest.sheet}: {largest.outcome}" if largest.sheet else str(largest.outcome)
    if _size(largest) and sum(_size(attempt) >= 2 for attempt in attempts) > 1:
        text += " The file holds more than one table."
    return failures[largest].reworded(text)


def _with_remarks(best: InputTable, tables: list[InputTable]) -> InputTable:
    others = [
        (f"sheet {table.sheet} " if table.sheet else "")
        + f"{table.range} ({len(table.sam.names)} accounts)"
        for table in tables
        if table is not best
        and _is_plausible(table)
        and has_primary_inputs(table)
        and (table.misfit < _NEAR or table.layout != "input-output")
        and (table.balanced or table.layout != "signed")
    ]
    if others:
        text = f"The file also holds {listed(others, 5)}. Choose with --sheet or --range."
        best = best.noting(Notice("other_tables", text))
    if not has_primary_inputs(best):
        text = (
            f"Every account in {best.range} pays itself, so none is a factor: these may be only "
            "the flows between sectors, or their coefficients. Choose the whole table with --sheet "
            "or --range."
        )
        best = best.doubting(Notice("no_factor", text, weight="material"))
    return best
