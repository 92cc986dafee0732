"""A report as a file, chosen by its extension."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import orjson

from cgerun.errors import InputError, listed
from cgerun.files import check_writable, protect, write_atomically
from cgerun.notices import texts_of
from cgerun.report.parts import Cell, Report

EXTENSIONS = (".json", ".csv", ".xlsx", ".html")
_JSON_OPTIONS = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY


def check_path(path: Path, option: str = "--out ") -> None:
    if path.suffix.lower() not in EXTENSIONS:
        text = f"{option}{path}: the name must end in one of {listed(EXTENSIONS)}."
        raise InputError(text, kind="output_name")
    check_writable(path)
    if not path.parent.is_dir():
        text = f"{option}{path}: the folder {path.parent} does not exist. Create it first."
        raise InputError(text, kind="no_folder")


def save(report: Report, paths: Iterable[Path], also: Mapping[Path, bytes] | None = None) -> None:
    """Nothing is written until all is rendered, and known not to replace an input."""
    files = {path: render(report, path.suffix.lower()) for path in paths}
    if twice := files.keys() & (also or {}).keys():
        text = f"{twice.pop()} is named for two outputs. Give each its own name."
        raise InputError(text, kind="output_name")
    files |= also or {}
    for path, data in files.items():
        protect(path, data, report.basis.inputs)
    for path, data in files.items():
        write_atomically(path, data)


def render(report: Report, extension: str) -> bytes:
    if extension == ".json":
        return to_json(report.json() | {"record": report.basis.record()}).encode()
    if extension == ".xlsx":
        from cgerun.report.render import workbook

        return workbook.render(report)
    if extension == ".html":
        from cgerun.report.render import page

        return page.render(report).encode(errors="replace")
    if report.sam_first and report.sam:
        return _csv(report.sam())
    table = report.tidy()
    record = {
        key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for key, value in report.basis.record().items()
    }
    if report.basis.cautions:
        record["cautions"] = " ".join(texts_of(report.basis.cautions))
    return _csv([[*table.columns, *record], *([*row, *record.values()] for row in table.rows)])


def to_json(document: dict[str, Any]) -> str:
    """In ASCII, which every console and pipe carries. A number that is not finite becomes null."""
    try:
        text = orjson.dumps(document, option=_JSON_OPTIONS).decode()
    except TypeError:  # a file name or argument that is not valid Unicode
        mended = json.dumps(document, ensure_ascii=False).encode(errors="replace")
        return to_json(json.loads(mended))
    if not text.isascii():
        text = re.sub(r"[^\x00-\x7f]+", lambda match: json.dumps(match[0])[1:-1], text)
    return text + "\n"


def _csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    """With a byte-order mark, for Excel. Text like a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell
            for cell in row
        ]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig", errors="replace")
