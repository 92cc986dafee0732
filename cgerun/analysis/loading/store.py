"""The model file: a balanced SAM with its roles and settings, from which the model is rebuilt."""

import hashlib
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import numpy as np
import orjson

from cgerun import settings as settings_file
from cgerun.analysis.loading.data import Data, Source
from cgerun.errors import InputError
from cgerun.files import checksum, read_bytes
from cgerun.notices import Notice, Weight, texts_of
from cgerun.sam.matrix import MAX_ACCOUNTS, Account, InputTable, Places, Sam
from cgerun.settings import ROLES, Settings, spell_infinity
from cgerun.version import __version__

FORMAT = 1
MAX_BYTES = 2_000_000_000
_AGAIN = "Run `cgerun calibrate SAM` again."


def dumps(data: Data, settings: Settings, path: Path) -> bytes:
    """The model file that is to be written at `path`."""
    source = data.source
    rows, columns = (np.ascontiguousarray(axis) for axis in np.nonzero(data.sam.values))
    settings_path = settings.path or (source.path and source.path.with_suffix(".toml"))
    settings_sha256 = checksum(settings_path) if settings_path and settings_path.exists() else ""
    others = {_relative(file, path): checksum(file) for file in settings.files}
    details = [notice.document() for notice in (*data.notices, *source.cautions)]
    document = {
        "format": FORMAT,
        "cgerun": __version__,
        "source": {
            "file": _relative(source.path, path),
            "sha256": source.sha256,
            "sheet": source.sheet,
            "range": source.range,
            "layout": source.layout,
            "settings_file": _relative(settings_path, path),
            "settings_sha256": settings_sha256,
        },
        **({"files": others} if others else {}),
        "settings": spell_infinity(dict(settings.values)),
        "notices": texts_of(data.notices),
        **({"cautions": texts_of(source.cautions)} if source.cautions else {}),
        **({"notice_details": details} if details else {}),
        "accounts": [asdict(account) for account in data.sam.accounts],
        "places": asdict(data.places),
        "cells": {"rows": rows, "columns": columns, "values": data.sam.values[rows, columns]},
    }
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def _relative(file: Path | None, model: Path) -> str:
    if file is None:
        return ""
    try:
        return Path(os.path.relpath(file, model.parent)).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()


def read(path: Path) -> tuple[Data, Settings]:
    if not path.exists():
        problem = f"There is no {path} here. Run `cgerun calibrate SAM` first, or name a SAM file."
        raise InputError(problem, kind="no_model_file")
    try:
        document = orjson.loads(read_bytes(path, MAX_BYTES, _AGAIN).removeprefix(b"\xef\xbb\xbf"))
        if document["format"] > FORMAT:
            problem = f"has format {document['format']}, from a newer cgerun. Upgrade cgerun."
            raise InputError(f"{path} {problem}", kind="newer_model_file")
        return _contents(document, path)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        problem = f"{path} is not a model file, or is damaged. {_AGAIN}"
        raise InputError(problem, kind="damaged_model_file") from None


def _contents(document: dict[str, Any], path: Path) -> tuple[Data, Settings]:
    settings_file.check_depth(document["settings"], str(path))
    accounts = tuple(
        Account(**{key: str(text) for key, text in each.items()})
        for each in document["accounts"][:MAX_ACCOUNTS]
    )
    cells, values = document["cells"], np.zeros((len(accounts), len(accounts)))
    values[cells["rows"], cells["columns"]] = cells["values"]
    sam = Sam(accounts, values)
    if not np.isfinite(values).all() or not sam.has(*ROLES)[sam.sizes > 0].all():
        raise ValueError
    origin, notices = document["source"], _notices(document, document["notices"], "minor")
    files = {origin["file"]: origin["sha256"], origin["settings_file"]: origin["settings_sha256"]}
    sam_path = path.parent / origin["file"]
    for name, digest in (files | document.get("files", {})).items():
        file, had_settings = path.parent / name, name == origin["settings_file"] and digest
        was_removed = had_settings and not file.exists() and sam_path.exists()
        if was_removed or (name and _differs(file, digest)):
            text = f"has changed since {path} was made. Run `cgerun calibrate` again to use it."
            notices.append(Notice("changed_input", f"{name} {text}"))
    stated = {key: origin[key] for key in ("sheet", "range", "layout", "sha256")}
    cautions = tuple(_notices(document, document.get("cautions", ()), "material"))
    name = origin["file"] or str(path)
    source = Source(name, sam_path, **stated, stored_in=path, cautions=cautions)
    places = Places(**document["places"])
    for name in sam.names:
        places.address(name, name)  # fails here, and not in a report, if the places are damaged
    if not InputTable(sam, "square", 0).balanced:
        raise ValueError
    return Data(sam, source, places, tuple(notices)), settings_file.parse(document["settings"])


def _notices(document: dict[str, Any], texts: list[str], weight: Weight) -> list[Notice]:
    """Older files have no `notice_details`. Their notices get the kind "stored", and `weight`."""
    detailed = {}
    for each in document.get("notice_details", ()):
        if each["weight"] not in get_args(Weight):
            raise ValueError
        kind, text = str(each["kind"]), str(each["text"])
        accounts, cells = (tuple(map(str, each[key])) for key in ("accounts", "cells"))
        detailed[text] = Notice(kind, text, accounts, each["weight"], cells)
    return [detailed.get(text) or Notice("stored", text, weight=weight) for text in map(str, texts)]


def _differs(file: Path, sha256: str) -> bool:
    """A model file needs no other, so one that is gone or cannot be read is no cause to stop."""
    try:
        return file.is_file() and hashlib.sha256(read_bytes(file)).hexdigest() != sha256
    except (InputError, OSError):
        return False
