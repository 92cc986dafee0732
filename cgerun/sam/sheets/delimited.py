"""CSV and TSV files: find the separator, and read the cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import orjson

from cgerun.arrays import Array
from cgerun.errors import InputError
from cgerun.sam.sheets import grid, numerals

_SEPARATORS = ("\t", ";", "|", ",")
_SEPARATOR_LINES, _COMMA_WEIGHT = 40, 0.7  # a comma counts for less, as it may be a decimal mark
_LONG_TEXT, _MARK_LINES = 1_000_000, 20  # its first lines tell its decimal mark, to spare a pass
_USUAL_SHARE = 0.7  # if more of the lines have one width, the others are uneven
_LABEL_COLUMNS = 10  # which are looked up without splitting the whole line
_MOST_BREAKS = 10  # of line, in one quoted field


def read(text: str, decimal: str | None = None) -> grid.Grid:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    if declared:
        del lines[0]
    separator = declared[1] if declared else _separator(lines)
    if len(lines) * max(map(len, lines), default=0) > grid.MAX_CELLS:
        grid.check_size(len(lines), max(line.count(separator) for line in lines) + 1)
    if separator != "," and decimal is None and len(text) > _LONG_TEXT:
        decimal = numerals.decimal_mark(separator.join(lines[:_MARK_LINES]).split(separator))[0]
    numbers, texts, widths, ends = _cells(
        lines, separator, decimal or ("." if separator == "," else None)
    )
    if separator == "," and decimal is None:
        mark, doubtful = numerals.decimal_mark(texts.values())
        if mark == ",":
            return read("\n".join(lines), mark)
        if not doubtful or "," not in doubtful:
            decimal = "."
    counts = Counter(width for width in widths if width > 1)
    usual, count = (counts.most_common(1) or [(0, 0)])[0]
    if widths[:2] == [usual - 1, usual] and texts.get((0, 0), 0) == texts.get((1, 0), 1):
        return read(separator + "\n".join(lines), decimal)  # R leaves out the corner
    uneven = {
        row: f"Line {row + 1} has {width} fields where most have {usual}: a '{separator}' may be "
        f"{'missing' if width < usual else 'extra'}."
        for row, width in enumerate(widths)
        if width != usual and count > _USUAL_SHARE * counts.total()
    }
    typed = _typed(lines, ends, separator)
    return replace(grid.build(numbers, texts, decimal), uneven=uneven, typed=typed)


def _typed(lines: list[str], ends: list[int], separator: str) -> grid.Typed:
    """Looks a field up in its line again, so that the spelling of numbers need not be stored."""

    @lru_cache(maxsize=8)
    def fields(row: int) -> list[str]:
        first, rest, _ = next(_records(lines[ends[row - 1] if row else 0 : ends[row]], separator))
        return [first, *(rest.split(separator) if isinstance(rest, str) else rest)]

    def typed(cell: tuple[int, int]) -> str | None:
        row, column = cell
        if row >= len(ends):
            return None
        line = lines[ends[row] - 1]
        is_near = column < _LABEL_COLUMNS and separator != " " and '"' not in line
        split = line.split(separator, _LABEL_COLUMNS) if is_near else fields(row)
        return split[column] if column < len(split) else None

    return typed


def _separator(lines: list[str]) -> str:
    """The mark that splits the most lines into the same number of fields."""
    sample = [re.sub('"[^"]*"', "", line) for line in lines[:_SEPARATOR_LINES]]

    def score(separator: str) -> float:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        regular = max(counts.values(), default=0) + counts.total() / 2
        return regular * (_COMMA_WEIGHT if separator == "," else 1)

    best = max(_SEPARATORS, key=score)
    return best if score(best) else " "


def _cells(
    lines: list[str], separator: str, decimal: str | None
) -> tuple[Array, grid.Texts, list[int], list[int]]:
    """The plain numbers, the other fields, and each record's width and last line."""
    texts: grid.Texts = {}
    plain: dict[int, Array] = {}
    widths, ends = [], []
    for r, (first, rest, end) in enumerate(_records(lines, separator)):
        ends.append(end)
        may_be_plain = separator != decimal and not (rest and rest[0][:1].isalpha())
        values = _plain_numbers(rest, separator, decimal or "") if may_be_plain else None
        if values is None:
            fields = [first, *(rest.split(separator) if isinstance(rest, str) else rest)]
            widths.append(len(fields))
        else:
            fields, plain[r] = [first], values
            widths.append(len(values) + 1)
        texts |= {(r, c): field for c, field in enumerate(fields) if field}
    numbers = np.full((len(widths), max(widths, default=0)), np.nan)
    for r, values in plain.items():
        numbers[r, 1 : len(values) + 1] = values
    return numbers, texts, widths, ends


def _records(lines: list[str], separator: str) -> Iterator[tuple[str, str | list[str], int]]:
    """Each record's first field, the others (unsplit if there are no quotes) and its last line."""
    if separator != " " and not any('"' in line for line in lines):
        for number, line in enumerate(lines, 1):
            first, _, rest = line.partition(separator)
            yield first, rest, number
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for fields in reader:
            if fields and fields[-1].count("\n") > _MOST_BREAKS:
                raise csv.Error("a quotation mark is never closed")
            yield fields[0] if fields else "", fields[1:], reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{error}, by line {reader.line_num}. Check the quotes.", kind="bad_quotes"
        ) from None


def _plain_numbers(fields: str | list[str], separator: str, decimal: str) -> Array | None:
    """Plain numbers and blanks, read as one JSON array: far faster than field by field."""
    data = (fields if isinstance(fields, str) else separator.join(fields)).encode(errors="replace")
    marks = (separator + decimal).encode()
    if not separator.isascii() or data.translate(None, b"0123456789-+eE" + marks):
        return None
    if marks != b",.":
        data = data.translate(bytes.maketrans(marks, b",."[: len(marks)]))
    try:
        values = orjson.loads(b"[" + data + b"]")
    except orjson.JSONDecodeError:
        data = (b"," + data + b",").replace(b",,", b",null,").replace(b",,", b",null,")
        try:
            values = orjson.loads(b"[" + data[1:-1] + b"]")
        except orjson.JSONDecodeError:
            return None
    is_whole = isinstance(fields, str) or len(values) == len(fields)
    return np.array(values, dtype=float) if is_whole else None
