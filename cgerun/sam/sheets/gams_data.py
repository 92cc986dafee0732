"""The entries of a GAMS table or data list, and the grids that they make."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from cgerun.errors import InputError
from cgerun.sam.matrix import MAX_ACCOUNTS
from cgerun.sam.sheets import grid
from cgerun.sam.sheets.grid import MOST_QUOTED

Label = tuple[str, ...]  # its parts, between dots

_QUOTED = """'[^']*'|"[^"]*\""""
_PART = rf"""{_QUOTED}|\([^()]*\)|[^\s.,'"()]+"""
_LABEL = re.compile(rf"(?:{_PART})(?:(?:\.\s*|\s+\.(?!\d)\s*)(?:{_PART}))*")
_FIELD = re.compile(rf"(?:{_QUOTED}|[^,\t])*")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_FAULT = "#GAMS"
_DIRECTIVE_LENGTH = 80  # as much as a message quotes


class CodeLine(NamedTuple):
    number: int
    text: str
    tab: int = 8
    delimited: bool = False

    @property
    def is_directive(self) -> bool:
        return self.text.startswith("$")


@dataclass
class Entries:
    """Labels are kept in lower case, as GAMS ignores case; `spelling` has the first one typed."""

    cells: dict[tuple[Label, Label], float | str] = field(default_factory=dict)  # or a complaint
    rows: list[Label] = field(default_factory=list)
    columns: list[Label] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)
    outside: str = ""  # a directive among the data
    has_words: bool = False
    misplaced: int = 0

    def labels(self, text: str) -> list[Label]:
        """What one label stands for: (a,b).c is both a.c and b.c."""
        parts = [[self._known(name) for name in _members(p)] for p in re.findall(_PART, text)]
        if math.prod(map(len, parts)) > MAX_ACCOUNTS:
            raise InputError(
                f"'{text[:MOST_QUOTED]}' stands for over {MAX_ACCOUNTS:,} labels. Shorten it.",
                kind="too_large",
            )
        return list(product(*parts))

    def _known(self, name: str) -> str:
        self.spelling.setdefault(name.lower(), name)
        return name.lower()

    def add(self, rows: list[Label], columns: list[Label], text: str, line: CodeLine) -> None:
        value: float | str
        if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
            value = float(text)
        elif text.lower().lstrip("+-") == "eps":
            value = 0.0
        else:
            self.has_words = True
            value = (
                f"line {line.number} holds '{text[:MOST_QUOTED]}', which is not a number. "
                "Correct it, or blank it if it means zero."
            )
        for cell in product(rows, columns):
            if cell not in self.cells:
                self.cells[cell] = value
            elif not isinstance(self.cells[cell], str):
                self.misplaced += 1
                self.cells[cell] = (
                    f"line {line.number} gives a second value for {self.name(cell[0])} under "
                    f"{self.name(cell[1])}. Keep one."
                )

    def misplace(self, rows: list[Label], near: list[Label], text: str, line: CodeLine) -> None:
        self.misplaced += 1
        self.has_words |= not _NUMBER.fullmatch(text)
        self.cells[rows[0], near[0]] = (
            f"on line {line.number}, {text[:MOST_QUOTED]} does not stand under exactly one "
            f"heading (the nearest is {self.name(near[0])}). Move it under its own"
            + (f"; tab stops are {line.tab} apart." if "\t" in line.text else ".")
        )

    def name(self, label: Label) -> str:
        return ".".join(self.spelling[part] for part in label)

    def data(self, lines: Iterable[CodeLine]) -> Iterator[CodeLine]:
        """The lines that are not directives."""
        for line in lines:
            if not line.is_directive:
                yield line
            elif not self.outside:
                self.outside = f"line {line.number}: {line.text[:_DIRECTIVE_LENGTH]}"


def _members(part: str) -> list[str]:
    if part[0] in "'\"":
        return [part[1:-1].strip() or part]
    if part[0] == "(":
        return [name for each in re.findall(_PART, part[1:-1]) for name in _members(each)] or [part]
    span = re.fullmatch(r"(.*?)(\d{1,4})\*\1(\d{1,4})", part, re.IGNORECASE)  # such as s1*s9
    if span and int(span[2]) <= int(span[3]):
        return [f"{span[1]}{n:0{len(span[2])}}" for n in range(int(span[2]), int(span[3]) + 1)]
    return [part]


def table(lines: list[CodeLine], dimensions: int) -> Entries:
    """Cells pasted from a spreadsheet do not line up, and are then counted by their tabs."""
    entries = _table(lines, dimensions)
    if entries.misplaced and all("\t" in line.text for line in lines):
        pasted = _table([line._replace(delimited=True) for line in lines], dimensions)
        if not pasted.misplaced and not pasted.has_words:
            return pasted
    return entries


def _table(lines: list[CodeLine], dimensions: int) -> Entries:
    entries = Entries()
    panels: list[list[CodeLine]] = [[]]
    for line in entries.data(lines):
        if line.text.lstrip().startswith("+"):
            panels.append([line._replace(text=line.text.replace("+", " ", 1))])
        else:
            panels[-1].append(line)
    for panel in filter(None, panels):
        head, *body = [line for line in panel if line.text.strip()] or panel
        if head.delimited or "," in re.sub(rf"{_QUOTED}|\([^()]*\)", "", head.text):
            rows = _delimited(entries, head, body, dimensions)
        else:
            rows = _aligned(entries, head, body)
        entries.rows = _merged(entries.rows, list(rows))
    return entries


def _aligned(entries: Entries, head: CodeLine, body: list[CodeLine]) -> Iterator[Label]:
    """Enter one panel, and give its rows. A value belongs to the heading that it overlaps."""
    headings = list(_LABEL.finditer(head.text.expandtabs(head.tab)))
    columns = [entries.labels(heading[0]) for heading in headings]
    entries.columns += [label for labels in columns for label in labels]
    starts, ends = [each.start() for each in headings], [each.end() for each in headings]
    for line in body if headings else ():
        text = line.text.expandtabs(line.tab)
        label = _LABEL.search(text)
        if not label:
            continue
        rows = entries.labels(label[0])
        yield from rows
        values = list(re.compile(r"\S+").finditer(text, label.end()))
        for place, value in enumerate(values):
            first, after = bisect_right(ends, value.start()), bisect_left(starts, value.end())
            if len(values) == len(columns):  # a full row can be read in only one way
                entries.add(rows, columns[place], value[0], line)
            elif after - first == 1:
                entries.add(rows, columns[first], value[0], line)
            else:
                near = min(range(len(ends)), key=lambda i: abs(ends[i] - value.end()))
                entries.misplace(rows, columns[near], value[0], line)


def _delimited(
    entries: Entries, head: CodeLine, body: list[CodeLine], dimensions: int
) -> Iterator[Label]:
    """Enter one panel under $onDelim, where a dummy or a blank heads the row labels."""
    headings, records = _fields(head.text), [_fields(line.text) for line in body]
    if not headings:
        return
    depth = max(1, dimensions - len(entries.labels(_quoted(headings[-1]))[0]))
    if not any(record[:1] == headings[:1] for record in records):
        headings = headings[depth:]
    columns = [entries.labels(_quoted(heading)) for heading in headings]
    entries.columns += [label for labels in columns for label in labels]
    for line, record in zip(body, records):
        if not record or not columns:
            continue
        rows = entries.labels(".".join(map(_quoted, record[:depth])))
        yield from rows
        for place, value in enumerate(record[depth:]):
            if place >= len(columns):
                entries.misplace(rows, columns[-1], value, line)
            elif value:
                entries.add(rows, columns[place], value.strip("\"'"), line)


def _fields(text: str) -> list[str]:
    if "," not in text and "\t" not in text:
        return re.findall(rf"{_QUOTED}|\S+", text)
    text, fields, at = text.rstrip(", \t"), [], 0
    while at < len(text) and (match := _FIELD.match(text, at)):
        fields.append(match[0].strip())
        at = match.end() + 1
    return fields


def _quoted(text: str) -> str:
    return text if _LABEL.fullmatch(text) else '"' + text.replace('"', "'") + '"'


def _merged(known: list[Label], panel: list[Label]) -> list[Label]:
    """A row that earlier panels left out goes before the next one that they had."""
    seen, before = set(known), {}
    waiting: list[Label] = []
    for label in dict.fromkeys(panel):
        if label in seen:
            before[label], waiting = waiting, []
        else:
            waiting.append(label)
    return [each for label in known for each in (*before.get(label, ()), label)] + waiting


def data_list(lines: Iterable[CodeLine]) -> Entries:
    """Entries such as `food.labour 35`, between commas or on lines of their own."""
    entries = Entries()
    entry = re.compile(rf"({_LABEL.pattern})[\s=]*([^\s,]*)")
    for line in entries.data(lines):
        for label, value in entry.findall(line.text):
            for parts in entries.labels(label):
                cut = (len(parts) + 1) // 2
                entries.add([parts[:cut]], [parts[cut:]], value, line)
    entries.rows, entries.columns = _axes(entries.cells)
    return entries


def _axes(cells: Iterable[tuple[Label, Label]]) -> tuple[list[Label], list[Label]]:
    """The rows as they first appear, and the columns, those that are also rows in that order."""
    rows, columns = (dict.fromkeys(cell[axis] for cell in cells) for axis in (0, 1))
    return list(rows), [*(row for row in rows if row in columns), *columns]


def grids(name: str, entries: Entries) -> Iterator[grid.Grid]:
    """One grid, or one for each region or year of a SAM that has three dimensions."""
    keys = {row + column: value for (row, column), value in entries.cells.items()}
    if keys and all(len(key) == 3 for key in keys):
        labels = [set(part) for part in zip(*keys)]
        down, across = max(
            combinations(range(3), 2), key=lambda p: len(labels[p[0]] & labels[p[1]])
        )
        if len(labels[down] & labels[across]) >= 2:
            slices: dict[str, dict[tuple[Label, Label], float | str]] = defaultdict(dict)
            for key, value in keys.items():
                slices[key[3 - down - across]][(key[down],), (key[across],)] = value
            for part, cells in slices.items():
                piece = Entries(cells, *_axes(cells), entries.spelling, entries.outside)
                yield _grid(f"{name}.{entries.spelling[part]}", piece)
            return
    if keys:
        yield _grid(name, entries)


def _grid(name: str, entries: Entries) -> grid.Grid:
    """The headings in row 1 and the labels in column A."""
    rows, columns = (list(dict.fromkeys(axis)) for axis in (entries.rows, entries.columns))
    if set(rows) == set(columns):
        rows = columns
    down, across = ({label: i for i, label in enumerate(axis, 1)} for axis in (rows, columns))
    grid.check_size(len(rows) + 1, len(columns) + 1)
    numbers = np.full((len(rows) + 1, len(columns) + 1), np.nan)
    texts = {(r, 0): entries.name(label) for label, r in down.items()}
    texts |= {(0, c): entries.name(label) for label, c in across.items()}
    complaints = {}
    for (row, column), value in entries.cells.items():
        if isinstance(value, str):
            complaints[down[row], across[column]] = value
        else:
            numbers[down[row], across[column]] = value
    if entries.outside:
        numbers[1, 1] = np.nan
        complaints[1, 1] = (
            f"the table depends on a directive ({entries.outside}), which cgerun does not "
            "follow. Put the lines that it stands for in its place."
        )
    texts |= dict.fromkeys(complaints, _FAULT)
    return grid.Grid(numbers, texts, name, complaints=complaints)


def shares_labels(sheet: grid.Grid) -> bool:
    """Whether its rows and columns have labels in common, as a SAM's do."""
    rows, columns = ({t for cell, t in sheet.texts.items() if not cell[axis]} for axis in (1, 0))
    return len(rows & columns) >= 2
