"""One sheet's cells, whatever kind of file they came from."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import inf, isnan, nan

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, nearest
from cgerun.names import matching
from cgerun.sam.matrix import Places, address, letters
from cgerun.sam.sheets import numerals

MAX_CELLS = 40_000_000
MOST_QUOTED = 40  # characters of a cell in a message
MOST_FAULTS = 50  # faulty cells that a table keeps
UNSAVED = "=(a formula with no saved value)"

Texts = dict[tuple[int, int], str]
Typed = Callable[[tuple[int, int]], str | None]  # a cell's characters in the file, if it has any


@dataclass(frozen=True, eq=False)
class Grid:
    numbers: Array  # NaN where a cell holds no number
    texts: Texts  # also holds numbers that were written as codes, such as 01
    sheet: str = ""
    transposed: bool = False
    doubtful: str | None = None  # a number that reads both ways; no other settles the matter
    uneven: Mapping[int, str] = field(default_factory=dict)  # rows with too few or many fields
    complaints: Mapping[tuple[int, int], str] = field(default_factory=dict)  # about faulty cells
    typed: Typed = field(default=lambda cell: None)  # by the place in the file; for labels only

    @cached_property
    def is_number(self) -> Mask:
        return ~np.isnan(self.numbers)

    @cached_property
    def is_text(self) -> Mask:
        """Words, as opposed to numbers, blanks and error values."""
        return self._mask(self.texts) & ~self.is_fault

    @cached_property
    def is_fault(self) -> Mask:
        faults = set(filter(is_fault, set(self.texts.values())))
        return self._mask([c for c, text in self.texts.items() if text in faults] if faults else [])

    def _mask(self, cells: Iterable[tuple[int, int]]) -> Mask:
        mask = np.zeros(self.numbers.shape, dtype=bool)
        rows, columns = np.fromiter(chain.from_iterable(cells), dtype=int).reshape(-1, 2).T
        mask[rows, columns] = np.isnan(self.numbers[rows, columns])
        return mask

    def label(self, row: int, column: int) -> str:
        """A cell as a name. A numeric code stays as it was typed: 1.10 is not 1.1."""
        text = self.texts.get((row, column))
        if text is not None or not self.is_number[row, column]:
            return text or ""
        value = self.numbers[row, column]
        typed = (self.typed((column, row) if self.transposed else (row, column)) or "").strip()
        return typed if numerals.is_code(typed, value) else f"{value:.15g}"

    def position(self, axis: int, line: int) -> int:
        """Where a row (axis 0) or column stands in the file, if the grid was cut from a sheet."""
        return line

    def address(self, row: int, column: int) -> str:
        return address(self.position(0, row), self.position(1, column), self.transposed)

    def line(self, axis: int, line: int, label: str = "") -> str:
        """A row or column, as the spreadsheet names it, and its label if one is given."""
        position = self.position(axis, line)
        name = f"column {letters(position)}" if axis != self.transposed else f"row {position + 1}"
        return f"{name} ({label})" if label else name

    def in_file(self, places: Places) -> Places:
        rows = {name: self.position(0, line) for name, line in places.rows.items()}
        columns = {name: self.position(1, line) for name, line in places.columns.items()}
        return replace(places, rows=rows, columns=columns)

    def texts_at(self, down: Mapping[int, int], across: Mapping[int, int]) -> Texts:
        """The texts in some rows and columns, each of which is given a new position."""
        texts = self.texts.items()
        return {(down[r], across[c]): text for (r, c), text in texts if r in down and c in across}

    def fault(self, row: int, column: int) -> str:
        text = self.texts[row, column]
        if complaint := self.complaints.get((column, row) if self.transposed else (row, column)):
            return complaint
        if text == UNSAVED:
            return (
                f"cell {self.address(row, column)} holds a formula with no saved value. "
                "Open the file in a spreadsheet program, recalculate it and save it again."
            )
        return (
            f"cell {self.address(row, column)} holds '{text[:MOST_QUOTED]}', which is not a "
            "number. Correct it, or empty it if it means zero."
        )

    def flipped(self) -> "Grid":
        texts = {(c, r): text for (r, c), text in self.texts.items()}
        return replace(self, numbers=self.numbers.T, texts=texts, transposed=not self.transposed)

    def cropped(self, cells: str) -> "Grid":
        """With everything outside a range such as B4:Z30 blank."""
        corner = r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})"
        match = re.fullmatch(f"{corner}:{corner}", cells.strip().upper())
        if not match:
            raise InputError(
                f"the range '{cells}' is not valid. Write it as B4:Z30.", kind="bad_range"
            )
        top, bottom = sorted((int(match[2]) - 1, int(match[4]) - 1))
        left, right = sorted((column_number(match[1]), column_number(match[3])))
        numbers = self.numbers[: bottom + 1, : right + 1].copy()
        numbers[:top] = numbers[:, :left] = np.nan
        texts = {
            (r, c): text
            for (r, c), text in self.texts.items()
            if top <= r <= bottom and left <= c <= right
        }
        return replace(self, numbers=numbers, texts=texts)


def chosen(sheet: str | None, names: list[str]) -> list[str]:
    """The sheets that a name or wildcard picks; all, if there is none."""
    if sheet is None:
        return names
    places = matching(sheet, names) or matching(sheet.strip(), [name.strip() for name in names])
    if not places:
        raise InputError(
            f"there is no sheet '{sheet}'. {nearest(sheet, names)}", kind="unknown_sheet"
        )
    return [names[i] for i in places]


def is_fault(text: str) -> bool:
    return text == UNSAVED or (text[0] == "#" and text[1:2].isalpha() and text.isupper())


def column_number(name: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(name[::-1])) - 1


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"it reaches to row {rows:,} and column {letters(columns - 1)}, over the limit of "
            f"{MAX_CELLS:,} cells. Delete far-off cells, or copy the table to a new file.",
            kind="too_large",
        )


def from_rows(rows: Iterable[Sequence[object]], shape: tuple[int, int]) -> tuple[Array, Texts]:
    """Split typed cells into numbers and texts."""
    check_size(*shape)
    numbers, texts = np.full(shape, np.nan), {}
    for r, row in enumerate(rows):
        line = numbers[r, : len(row)]  # infinity marks the cells that need a second look
        line[:] = [
            v if type(v) is float else nan if v == "" else v if type(v) is int else inf for v in row
        ]
        for c in np.isinf(line).nonzero()[0].tolist():
            line[c] = nan
            if row[c] is not None:
                texts[r, c] = str(row[c])
    return numbers, texts


def build(numbers: Array, texts: Texts, decimal: str | None, sheet: str = "") -> Grid:
    """A grid in which the texts that spell numbers have become numbers."""
    doubtful = None
    if decimal is None:
        decimal, doubtful = numerals.decimal_mark(texts.values())
    meanings = ((text, _interpret(text, decimal or ".")) for text in set(texts.values()))
    changes = {text: (v, word) for text, (v, word) in meanings if word != text or not isnan(v)}
    words = texts.copy()
    for cell, text in texts.items():
        if text in changes:
            numbers[cell], words[cell] = changes[text]
            if not words[cell]:
                del words[cell]
    return Grid(numbers, words, sheet, doubtful=doubtful, typed=texts.get)


def _interpret(text: str, decimal: str) -> tuple[float, str]:
    if text[:1].isalpha() and text.isprintable() and text != "Eps":  # as most labels are
        return nan, " ".join(text.split())
    value = numerals.parse(text, decimal)
    if value is not None:
        return value, text if text[0] == "0" and text.isdigit() and len(text) > 1 else ""
    if text == "Eps":  # how the GAMS tools write a stored zero
        return 0.0, text
    if numerals.is_blank(text):
        return np.nan, ""
    text = " ".join(re.sub("[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]", " ", text).split())
    return np.nan, text[1:] if re.match("'[-=+@]", text) else text
