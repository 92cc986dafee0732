"""Put the figures of `emissions.file` into the settings, so that a model file holds them."""

from dataclasses import replace
from pathlib import Path

from cgerun.errors import InputError
from cgerun.notices import Notice
from cgerun.settings import Settings


def with_emissions(settings: Settings) -> tuple[Settings, list[Notice]]:
    """The settings with those figures, and the notices about reading them."""
    notices: list[Notice] = []
    table = dict(settings.table("emissions"))
    if "file" not in table:
        return settings, notices
    from cgerun.sam.read.emissions import read_emissions

    path = Path(table.pop("file"))
    try:
        fuels = read_emissions(path, notices)
    except InputError as error:
        return replace(settings, problems=(*settings.problems, f"emissions.file: {error}")), notices
    for key, amounts in {"process": fuels.pop("process", {}), "fuels": fuels}.items():
        if amounts and key in table:
            text = f"emissions.{key} is used, and not the figures for it in {path.name}."
            notices.append(Notice("overruled_emissions", text))
        table.setdefault(key, amounts)
    values = {**settings.values, "emissions": table}
    return replace(settings, values=values, files=(*settings.files, path)), notices
