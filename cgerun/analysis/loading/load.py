"""Find the settings, and read the SAM or model file."""

from pathlib import Path
from typing import TYPE_CHECKING

from cgerun import settings as settings_file
from cgerun.analysis.loading.data import Data
from cgerun.analysis.loading.identify import identify
from cgerun.analysis.loading.mistakes import reporting
from cgerun.errors import InputError, listed
from cgerun.sam.matrix import InputTable
from cgerun.sam.read.table import read_frame, read_table
from cgerun.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


def find_settings(source: "Path | pd.DataFrame | None", named: Path | None = None) -> Settings:
    """The named settings file, or else the one beside the SAM, if there is one."""
    sam = source if isinstance(source, Path) else None
    beside = sam.with_suffix(".toml") if sam and sam.name else None
    if sam and sam == beside:
        problem = f"{sam} is a settings or scenario file. Name the SAM, or use `cgerun run {sam}`."
        raise InputError(problem, kind="not_a_sam")
    path = named or (beside if beside and beside.is_file() else None)
    raw = settings_file.read_toml(path) if path else {}
    is_scenario = not named and "sam" in raw  # one that shares the SAM's name
    return Settings() if is_scenario else settings_file.parse(raw, path)


def read(source: "Path | pd.DataFrame", settings: Settings) -> InputTable:
    with reporting(settings):
        if isinstance(source, Path):
            return read_table(source, settings)
        return read_frame(source, settings)


def load(
    source: "Path | pd.DataFrame",
    named: Path | None,
    overrides: Settings,
    allow_unbalanced: bool = False,
) -> tuple[Data, Settings]:
    """A SAM or model file's data, and its settings with the overrides applied."""
    if isinstance(source, Path) and source.suffix.lower() == ".json":
        from cgerun.analysis.loading import store

        data, stored = store.read(source)
        given = find_settings(None, named).overridden(overrides)
        fixed_keys = (*settings_file.READING, "balance", "reroute", "roles")
        if fixed := [key for key in fixed_keys if key in overrides.values]:
            raise InputError(
                f"{source} is already read and calibrated, so {listed(fixed)} cannot apply. Name "
                "the SAM file instead.",
                kind="already_calibrated",
            )
        if given.table("roles") not in ({}, stored.table("roles")):
            raise InputError(
                f"{named} changes roles, which {source} has fixed. Run `cgerun calibrate` again.",
                kind="already_calibrated",
            )
        return data, stored.overridden(given)
    settings = find_settings(source, named).overridden(overrides)
    return identify(read(source, settings), settings, allow_unbalanced), settings
