"""Check what a Python caller passes, and put it in the form that the rest expects."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgerun.analysis.loading.mistakes import refuse_mistakes
from cgerun.errors import InputError
from cgerun.settings import Settings, parse

if TYPE_CHECKING:
    import pandas as pd


File = str | os.PathLike[str]
Texts = str | Sequence[str]
Layer = File | Mapping[str, Any] | Settings | None
Layers = Layer | Sequence[Layer]
Progress = Callable[[float], None] | None


def wrong_argument(text: str) -> InputError:
    return InputError(text, kind="argument")


def path_of(file: File) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise wrong_argument(f"Give the path of a file, not a {type(file).__name__}.")
    return Path(file)


def inputs_of(sam: "File | pd.DataFrame", settings: Layers) -> tuple[Any, Path | None, Settings]:
    """The SAM's path or DataFrame, then its settings file and what overrides that."""
    if not isinstance(sam, str | os.PathLike) and not hasattr(sam, "columns"):
        raise wrong_argument(f"A SAM is a path or a pandas DataFrame, not a {type(sam).__name__}.")
    return Path(sam) if isinstance(sam, str | os.PathLike) else sam, *_settings_of(settings)


def _settings_of(given: Layers) -> tuple[Path | None, Settings]:
    """The settings file, if one is named, and what overrides it."""
    named, overrides = None, Settings()
    for place, layer in enumerate(given if isinstance(given, list | tuple) else [given]):
        if isinstance(layer, str | os.PathLike) and not place:
            named = Path(layer)
        elif isinstance(layer, Mapping | Settings):
            overrides = overrides.overridden(parsed(layer) if isinstance(layer, Mapping) else layer)
        elif layer is not None:
            raise wrong_argument("Settings are a file, a dictionary, or both: [file, dictionary].")
    return named, overrides


def overrides_of(given: Layers) -> Settings:
    """For what takes no settings file."""
    named, overrides = _settings_of(given)
    if named:
        raise wrong_argument(f"{named}: a settings file cannot be used here. Give a dictionary.")
    return overrides


def parsed(given: Mapping[str, Any]) -> Settings:
    settings = parse(given, origin="The dictionary")
    refuse_mistakes(settings)
    return settings


def texts(given: Texts, what: str = "shock") -> list[str]:
    every = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, str) for each in every):
        example = ': shock("tariff = 0", "endowment *= 1.1")' if what == "shock" else ""
        raise wrong_argument(f"Each {what} is a string of its own{example}.")
    return list(map(str, every))


def whole(name: str, number: int, least: int) -> int:
    if not hasattr(number, "__index__") or number < least:
        raise wrong_argument(f"{name} is {number!r}; it must be a whole number of {least} or more.")
    return int(number)
