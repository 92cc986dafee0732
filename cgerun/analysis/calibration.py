"""From a SAM file, a DataFrame or a model file to a calibrated economy."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cgerun import settings as settings_file
from cgerun.arrays import ratio
from cgerun.errors import CheckError, InputError, listed, refuse
from cgerun.files import checksum
from cgerun.model import economy as economies
from cgerun.model import shocks
from cgerun.model.economy import Economy
from cgerun.model.equations import State, evaluate, residuals
from cgerun.model.family import Family
from cgerun.model.rebuild import rebuild
from cgerun.model.results import results
from cgerun.sam import balance, roles
from cgerun.sam.matrix import Places, Sam, Table
from cgerun.sam.read import read_frame, read_table
from cgerun.settings import Settings, to_toml

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 1e-8


@dataclass(frozen=True)
class Source:
    """Where a SAM came from, and what was made of it."""

    name: str
    path: Path | None = None
    sheet: str = ""
    range: str = ""
    layout: str = "square"
    left_out: tuple[str, ...] = ()
    known_sha256: str = ""
    stored_in: str = ""  # the model file that it was read from, if any

    @cached_property
    def sha256(self) -> str:
        return self.known_sha256 or (checksum(self.path) if self.path else "")


@dataclass(frozen=True)
class Data:
    """A SAM with roles, ready to calibrate."""

    sam: Sam
    source: Source
    places: Places
    notices: tuple[str, ...] = ()
    evidence: list[str] = field(default_factory=list)
    problems: tuple[str, ...] = ()  # in the settings' roles
    unbalanced: Table | None = None


@dataclass(frozen=True)
class Calibration:
    data: Data
    settings: Settings
    economy: Economy
    notices: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return self.economy.book.labels

    @cached_property
    def benchmark(self) -> State:
        """The model at the benchmark, once it is known to reproduce the SAM."""
        state = evaluate(self.economy, self.economy.benchmark)
        worst = max(each.max(initial=0) for each in residuals(state).values())
        misfit, cell = worst_cell(state)
        if not max(worst, misfit) <= TOLERANCE:
            raise CheckError(
                f"The model does not reproduce {self.data.source.name}; the furthest off is "
                f"{self.economy.book.cell(*cell)}. Run `cgerun replicate` on it to see why."
            )
        return state

    @cached_property
    def results(self) -> dict[str, Family]:
        return results(self.benchmark)

    @cached_property
    def keys(self) -> list[str]:
        """The names of all results."""
        return [key for family in self.results.values() for key in family.keys(self.labels)]


def worst_cell(state: State) -> tuple[float, tuple[int, int]]:
    """The rebuilt cell furthest from the data, relative to the smaller of its two accounts."""
    data = state.economy.book.data
    misfit = rebuild(state).values
    misfit -= data.values
    np.abs(misfit, out=misfit)
    per_size = ratio(1, data.sizes)
    by_row, by_column = misfit.max(1) * per_size, misfit.max(0) * per_size
    if by_row.max() >= by_column.max():
        return float(by_row.max()), (int(by_row.argmax()), int(misfit[by_row.argmax()].argmax()))
    return float(by_column.max()), (
        int(misfit[:, by_column.argmax()].argmax()),
        int(by_column.argmax()),
    )


def find_settings(sam: Path | None, named: Path | None = None) -> Settings:
    """The named settings file, or else the one beside the SAM, if there is one."""
    beside = sam.with_suffix(".toml") if sam and sam.name else None
    if sam and sam == beside:
        raise InputError(
            f"{sam} is a settings or scenario file. Name the SAM, or use `cgerun run {sam}`."
        )
    path = named or (beside if beside and beside.is_file() else None)
    if not path:
        return Settings()
    raw = settings_file.read_toml(path)
    if not named and "sam" in raw:  # a scenario that shares the SAM's name
        return Settings()
    return settings_file.parse(raw, path)


def refuse_mistakes(settings: Settings, more: Sequence[str] = ()) -> None:
    refuse([*settings.problems, *more], settings.origin or "The settings")


def roles_of(table: Table, settings: Settings) -> roles.Roles:
    """The roles as far as they can be told; for commands that do not calibrate."""
    found = roles.infer(table, settings.table("roles"))
    refuse_mistakes(settings, found.problems)
    return found


@contextmanager
def reporting(settings: Settings) -> Iterator[None]:
    """If reading fails, the mistakes in the settings are told too: they may be its cause."""
    try:
        yield
    except (InputError, CheckError) as error:
        if not settings.problems or settings.problems[0] in str(error):
            raise
        try:
            refuse_mistakes(settings)
        except InputError as first:
            raise InputError(f"{first}\nThen: {error}") from None


def read(source: "Path | pd.DataFrame", settings: Settings) -> Table:
    with reporting(settings):
        return (
            read_table(source, settings)
            if isinstance(source, Path)
            else read_frame(source, settings)
        )


def describe(table: Table) -> Source:
    path = Path(table.file) if table.file != "the DataFrame" else None
    return Source(table.file, path, table.sheet, table.range, table.layout, table.left_out)


def identify(table: Table, settings: Settings, allow_unbalanced: bool = False) -> Data:
    """Balance the table as the settings allow, and give every account a role."""
    with reporting(settings):
        if table.balanced:
            table = balance.close_rounding(table)
        elif settings.get("balance"):
            table = _balanced(table)
        elif not allow_unbalanced:
            raise _imbalance(table)
        found = roles.infer(table, settings.table("roles"))
        if found.unknown and not table.balanced:
            raise _imbalance(table)
        if found.transposed or found.unknown:
            refuse_mistakes(settings, found.problems)
            raise InputError(
                transposed(table) if found.transposed else ask_for_roles(table, found, settings)
            )
    unbalanced = None if table.balanced else table
    return Data(
        found.sam,
        describe(table),
        table.places,
        table.notices,
        found.evidence,
        tuple(found.problems),
        unbalanced,
    )


def _imbalance(table: Table) -> CheckError:
    from cgerun.sam import suspects

    return CheckError(suspects.explain(table, suspects.diagnose(table)))


def _balanced(table: Table) -> Table:
    from cgerun.sam import suspects

    mended, diagnosis = balance.balance(table), suspects.diagnose(table)
    change = np.abs(mended.sam.values - table.sam.values)
    row, column = (table.sam.names[i] for i in np.unravel_index(change.argmax(), change.shape))
    notice = (
        f"The SAM was balanced by cross-entropy; the largest change, {change.max():.4g}, is in "
        f"{row} from {column}."
    )
    return mended.noting(notice, *suspects.better_than_spreading(diagnosis))


def transposed(table: Table) -> str:
    remedy = (
        "Drop --transpose"
        if table.places.transposed
        else "Add --transpose, or transpose = true in the settings"
    )
    return (
        f"{table.place} looks transposed: its labels make sense only if rows pay columns, but "
        "cgerun "
        f"reads a cell as a payment from its column to its row. {remedy}."
    )


def ask_for_roles(table: Table, found: roles.Roles, settings: Settings) -> str:
    reasons = dict(zip(found.sam.names, found.evidence))
    path = settings.path or (
        Path(table.file).with_suffix(".toml") if describe(table).path else "the settings"
    )
    return (
        f"{table.place}: cannot tell the role of {listed(found.unknown)} "
        f"({reasons[found.unknown[0]]}). "
        f"Put in {path}:\n  [roles]\n  ROLE = {to_toml(found.unknown[:8])}\n"
        f"with a line for each ROLE needed: {', '.join(settings_file.ROLES)}."
    )


def calibrate(data: Data, settings: Settings) -> Calibration:
    notices, problems = list(data.notices), [*settings.problems, *data.problems]
    try:
        economy = economies.calibrate(
            data.sam, data.places, settings, notices, problems, not data.unbalanced
        )
    except InputError as error:
        if data.unbalanced:  # the gaps are the likelier cause
            raise _imbalance(data.unbalanced) from None
        with reporting(replace(settings, problems=tuple(problems))):
            raise InputError(f"{data.source.name}: {error}") from None
    refuse_mistakes(settings, problems or shocks.invalid(economy))
    return Calibration(data, settings, economy, tuple(notices))


def load(
    source: "Path | pd.DataFrame",
    named: Path | None,
    overrides: Settings,
    allow_unbalanced: bool = False,
) -> tuple[Data, Settings]:
    """A SAM or model file's data, and its settings with the overrides applied."""
    if isinstance(source, Path) and source.suffix.lower() == ".json":
        from cgerun.analysis import store

        data, stored = store.read(source)
        given = find_settings(None, named).overridden(overrides)
        if fixed := [
            key for key in (*settings_file.READING, "balance", "roles") if key in overrides.values
        ]:
            raise InputError(
                f"{source} is already read and calibrated, so {listed(fixed)} cannot apply. Name "
                "the SAM file instead."
            )
        if given.table("roles") not in ({}, stored.table("roles")):
            raise InputError(
                f"{named} changes roles, which {source} has fixed. Run `cgerun calibrate` again."
            )
        return data, stored.overridden(given)
    settings = find_settings(source if isinstance(source, Path) else None, named).overridden(
        overrides
    )
    return identify(read(source, settings), settings, allow_unbalanced), settings
