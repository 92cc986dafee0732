"""What a report is made of, whatever it is rendered as."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from cgerun.errors import STATUSES

Cell = str | float | int | None
Format = Literal["text", "number", "change", "percent", "small", "count"]


@dataclass(frozen=True)
class Text:
    text: str
    tone: Literal["plain", "good", "bad", "warning"] = "plain"
    part: str = "Summary"  # the workbook sheet that it goes on


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, Format]
    rows: Sequence[Sequence[Cell]]
    part: str = "Tables"
    weights: Sequence[float] | None = None  # a long table shows the rows with the largest
    most: int = 10  # 0: the terminal shows it only with --all

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row)) for row in self.rows]

    def shown(self, most: int) -> Sequence[Sequence[Cell]]:
        if len(self.rows) <= most + 2 * bool(most):
            return self.rows
        weights = self.weights or [0] * len(self.rows)
        return [
            self.rows[i]
            for i in sorted(range(len(self.rows)), key=lambda i: -abs(weights[i]))[:most]
        ]


@dataclass(frozen=True)
class Chart:
    """Bars, ranges (low, middle and high for each label), or curves over `labels` as numbers."""

    title: str
    kind: Literal["bars", "ranges", "curves"]
    labels: Sequence[Any]
    series: dict[str, Sequence[float]]
    axis: str


Block = Text | Table | Chart


@dataclass(frozen=True)
class Basis:
    """What a report rests on."""

    record: Callable[[], dict[str, Any]]  # the version, inputs, settings and shocks
    inputs: Sequence[Path | None]  # no output may replace them
    cautions: tuple[str, ...] = ()  # doubts about the reading, shown before all else

    def lines(self) -> dict[str, str]:
        """The record, each entry as one line of text."""
        return {
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in self.record().items()
        }


@dataclass(frozen=True)
class Report:
    """Its parts are functions, so that only what is asked for gets built."""

    title: str
    document: Callable[[], dict[str, Any]]
    blocks: Callable[[], Iterable[Block]]
    tidy: Callable[[], Table]
    basis: Basis
    notices: Sequence[str] = ()
    exit_code: int = 0
    sam: Callable[[], Iterable[Sequence[Cell]]] | None = None

    def content(self) -> list[Block]:
        return [*(Text(caution, "warning") for caution in self.basis.cautions), *self.blocks()]

    def json(self) -> dict[str, Any]:
        status = STATUSES[self.exit_code]
        notices = [*self.basis.cautions, *self.notices]
        return {"format": 1, "status": status, **self.document(), "notices": notices}


def formatted(value: Cell, form: Format) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if form == "count":
        return f"{value:,}"
    if form == "small":
        return f"{value:.1e}" if value else "0"
    size, sign = abs(value), "+" if form in ("change", "percent") else ""
    if form == "percent":
        return (
            "0.00%"
            if size < 0.005
            else f"{value:+,.{2 if size < 1000 else 0}f}%"
            if size < 1e7
            else f"{value:+.1e}%"
        )
    if not size:
        return "0"
    if not 1e-3 <= size < 1e11:
        return f"{value:{sign}.3e}"
    return f"{value:{sign},.{0 if size >= 1e5 else 2 if size >= 10 else 4}f}"
