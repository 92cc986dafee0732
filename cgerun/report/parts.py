"""What a report is made of, whatever it is rendered as."""

import colorsys
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, cast

from cgerun.errors import STATUSES, CgerunError
from cgerun.notices import Notice, texts_of

Cell = str | float | int | None
Format = Literal["text", "number", "change", "percent", "small", "count"]
# For the series of a chart, in turn. A lone series of bars shows gains and losses in the first two.
COLOURS = ("#2B6CA3", "#C8552B", "#3A9B7A", "#E0A526", "#7A5BA6", "#6DB6E3", "#444444", "#D983B0")
SMALLEST, LARGEST, LARGEST_PERCENT = 1e-3, 1e11, 1e7  # that are printed without an exponent
_LEAST_PERCENT, _WHOLE_PERCENT = 0.005, 1000  # where it shows as zero, and loses its decimals
_WHOLE, _TWO_DECIMALS, _MOST_DECIMALS = 1e5, 10, 4  # the first two are sizes of a number
_HUE_STEP = 0.382  # the golden angle, which keeps hues apart however many there are
_HEADINGS = {"cgerun_version": "cgerun version", "input_sha256": "SHA-256 of the input"}


def columns_of(**headings: Iterable[str]) -> dict[str, Format]:
    """A table's columns, in order: columns_of(text=["Account"], number=["Before", "After"])."""
    return {head: cast(Format, form) for form, heads in headings.items() for head in heads}


class Percent(float):
    """A percentage in a column of other numbers."""


@dataclass(frozen=True)
class Text:
    text: str
    tone: Literal["plain", "good", "bad", "warning", "lead", "heading"] = "plain"
    part: str = "Summary"  # the workbook sheet that it goes on
    is_printed: bool = True  # if not, the terminal shows it only with --all


@dataclass(frozen=True)
class Rows(Sequence[Sequence[Cell]]):
    """Rows that are made only if they are shown."""

    length: int
    make: Callable[[int], Sequence[Cell]]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, place: Any) -> Any:
        return self.make(range(self.length)[place])


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, Format]
    rows: Sequence[Sequence[Cell]]
    part: str = "Tables"  # in a workbook, any but a "Summary" table has a sheet to itself
    weights: Sequence[float] | None = None  # a long table shows the rows with the largest
    most: int = 10  # 0: the terminal shows it only with --all
    keeps_order: bool = False  # the rows that are shown stay in their order
    unit: str = ""
    note: str = ""  # how to read it; in files only
    is_printed: bool = True

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row)) for row in self.rows]

    def places(self, most: int) -> Sequence[int]:
        """The places of the rows to show. A table is not cut to save only one or two."""
        every = range(len(self.rows))
        if len(every) <= most + 2 * bool(most):
            return every
        if not (weights := self.weights) or not most:
            return every[:most]
        largest = sorted(every, key=lambda i: -abs(weights[i]))[:most]
        return sorted(largest) if self.keeps_order else largest

    def shown(self, most: int) -> Sequence[Sequence[Cell]]:
        return [self.rows[i] for i in self.places(most)]

    def texts(self, rows: Sequence[Sequence[Cell]]) -> list[list[str]]:
        """These rows in print. The numbers of a column share their decimals."""
        columns = [_column(cells, form) for cells, form in zip(zip(*rows), self.columns.values())]
        return [list(row) for row in zip(*columns)]

    def aside(self, *remarks: str) -> str:
        """What follows the title: the unit and any remarks, in brackets."""
        text = "; ".join(filter(None, [self.unit, *remarks]))
        return f" ({text})" if text else ""

    def cut(self, shown: Sequence[Sequence[Cell]]) -> str:
        """Which rows these are, such as "the largest 10 of 62"; "" if they are all."""
        which = f"the {'largest' if self.weights else 'first'} {len(shown):,} of {len(self.rows):,}"
        return which if len(shown) < len(self.rows) else ""


@dataclass(frozen=True)
class Chart:
    """Each series has a value for each label; None or NaN leaves a gap.

    bars: a bar for each series, side by side. `axis` names the values.
    ranges: three series, which are low, middle and high. `axis` names the values.
    curves: a line for each series, over labels that are numbers. `axis` names the labels.
    years: a line for each series, over labels that are whole years. `axis` names the values.
    """

    title: str
    kind: Literal["bars", "ranges", "curves", "years"]
    labels: Sequence[Any]
    series: Mapping[str, Sequence[float | None]]
    axis: str

    @property
    def has_points(self) -> bool:
        return bool(len(self.labels) and self.series)

    @property
    def legend(self) -> dict[str, str]:
        """The colour of each series, if there are several to tell apart."""
        several = len(self.series) > 1 and self.kind != "ranges"
        return {name: self.colour(i) for i, name in enumerate(self.series) if several}

    def colour(self, place: int) -> str:
        """Series beyond the palette each get a hue of their own."""
        if place < len(COLOURS):
            return COLOURS[place]
        shades = colorsys.hsv_to_rgb(place * _HUE_STEP % 1, 0.55, 0.6 + 0.3 * (place % 2))
        return "#" + "".join(f"{round(255 * shade):02X}" for shade in shades)

    def values(self) -> list[list[float | None]]:
        """Each series, with None for every gap."""
        return [
            [value if value is not None and math.isfinite(value) else None for value in each]
            for each in self.series.values()
        ]


Piece = Text | Table | Chart


@dataclass(frozen=True)
class Basis:
    """What a report rests on."""

    record: Callable[[], dict[str, Any]]  # the version, inputs, settings and shocks
    inputs: Sequence[Path | None]  # no output may replace them
    cautions: tuple[Notice, ...] = ()  # doubts about the reading, shown before all else

    def in_words(self) -> dict[str, list[str]]:
        """The record for people: a heading for each entry, and its lines."""
        return {
            _HEADINGS.get(key, key.replace("_", " ").capitalize()): list(_lines(value)) or ["none"]
            for key, value in self.record().items()
        }


def _lines(value: Any, place: str = "") -> Iterator[str]:
    """Such as "elasticities.value_added: 0.5", with a line for each key."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _lines(each, f"{place}.{key}" if place else key)
    elif isinstance(value, list | tuple) and (not place or any(isinstance(v, dict) for v in value)):
        for each in value:
            yield from _lines(each, place)
    else:
        items = value if isinstance(value, list | tuple) else [value]
        text = "; ".join(str(v).lower() if isinstance(v, bool) else str(v) for v in items) or "none"
        yield f"{place}: {text}" if place else text


@dataclass(frozen=True)
class Report:
    """Its parts are functions, so that only what is asked for gets built."""

    title: str
    document: Callable[[], dict[str, Any]]
    pieces: Callable[[], Iterable[Piece]]
    tidy: Callable[[], Table]
    basis: Basis
    notices: Sequence[Notice] = ()
    exit_code: int = 0
    sam: Callable[[], Iterable[Sequence[Cell]]] | None = None
    sam_first: bool = False  # the SAM is the product, and the report its record
    cautions: Sequence[Notice] = ()  # about the results, the weightiest first

    def titled(self, title: str) -> "Report":
        """With the user's title, if there is one."""
        return replace(self, title=title or self.title)

    def content(self) -> list[Piece]:
        return [*(Text(caution.text, "warning") for caution in self.basis.cautions), *self.pieces()]

    def json(self) -> dict[str, Any]:
        notices = notices_document([*self.basis.cautions, *self.notices])
        return {"format": 1, "status": STATUSES[self.exit_code], **self.document(), **notices}


def notices_document(notices: Sequence[Notice]) -> dict[str, Any]:
    details = [each.document() for each in notices]
    return {"notices": texts_of(notices), "notice_details": details}


def error_document(error: CgerunError) -> dict[str, Any]:
    about = {"accounts": list(error.accounts), "cells": list(error.cells)}
    return {"error": str(error), "kind": error.kind, **about}


def _decimals(size: float) -> int:
    return 0 if size >= _WHOLE else 2 if size >= _TWO_DECIMALS else _MOST_DECIMALS


def _column(cells: Sequence[Cell], form: Format) -> list[str]:
    """The largest number sets the decimals, and two more are given if the smallest needs them. One
    that would still show under three digits has its own."""
    sizes = [abs(each) for each in cells if type(each) is not Percent and isinstance(each, float)]
    sizes = [size for size in sizes if SMALLEST <= size < LARGEST] or [0.0]
    decimals = _decimals(max(sizes))
    if min(sizes) < 10.0 ** (2 - decimals):
        decimals = min(decimals + 2, _MOST_DECIMALS)
    return [formatted(cell, form, decimals) for cell in cells]


def formatted(value: Cell, form: Format, decimals: int | None = None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    form = "percent" if isinstance(value, Percent) else form
    if form == "count":
        return f"{value:,}"
    if form == "small":
        return f"{value:.1e}" if value else "0"
    size, sign = abs(value), "+" if form in ("change", "percent") else ""
    if form == "percent" and size < LARGEST_PERCENT:
        decimals = 2 if size < _WHOLE_PERCENT else 0
        return "0.00%" if size < _LEAST_PERCENT else f"{value:+,.{decimals}f}%"
    if form == "percent":
        return f"{value:+.1e}%"
    if not size:
        return "0"
    if not SMALLEST <= size < LARGEST:
        return f"{value:{sign}.3e}"
    if decimals is None or size < 10.0 ** (2 - decimals):
        decimals = _decimals(size)
    return f"{value:{sign},.{decimals}f}"
