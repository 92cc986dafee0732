"""CSV and TSV files: find the encoding and the separator, and read the cells."""

import codecs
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
from cgerun.sam import words
from cgerun.sam.sheets import grid, numerals

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "big5", "cp850", "mac_roman")
_SEPARATORS = ("\t", ";", "|", ",")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding and data[:400].count(0) > len(data[:400]) / 8:
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), []
    except (UnicodeError, LookupError, ValueError):
        if encoding:
            raise InputError(f"it cannot be read as {encoding} text. Save it as UTF-8.") from None
    damaged = data.decode(errors="replace")
    strays = damaged.count("\ufffd")
    is_utf8 = len(damaged) - len(damaged.encode("ascii", "ignore")) > 3 * strays
    encoding = "utf-8" if is_utf8 else _code_page(data)
    notice = (
        f"The file is not valid UTF-8, and was read as {encoding}. "
        'If labels look wrong, name another in the settings: encoding = "cp1251".'
    )
    return data.decode(encoding, errors="replace"), [notice]


def _code_page(data: bytes) -> str:
    """The code page under which the labels spell the most words of a SAM."""
    fields = [field for field in re.split(rb"[,;\t\r\n]", data[:500_000]) if not field.isascii()]
    scores = {}
    for name in _CODE_PAGES:
        try:
            labels = {field.decode(name) for field in fields[:-1] or fields}
        except UnicodeError:
            continue
        scores[name] = sum(
            max(words.hints(label).values(), default=0) >= words.PART and len(label) > 1
            for label in labels
        )
    sample = b" ".join(fields)
    best = max(scores, key=scores.__getitem__, default="cp1252")
    is_latin = len(re.findall(rb"[A-Za-z]", sample)) >= len(re.findall(rb"[\x80-\xff]", sample))
    if scores.get(best) or is_latin:
        return best
    import charset_normalizer

    guess = charset_normalizer.from_bytes(sample).best()
    return guess.encoding if guess else "latin-1"


def read(text: str, decimal: str | None = None) -> grid.Grid:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    if declared:
        del lines[0]
    separator = declared[1] if declared else _separator(lines)
    if len(lines) * max(map(len, lines), default=0) > grid.MAX_CELLS:
        grid.check_size(len(lines), max(line.count(separator) for line in lines) + 1)
    if separator != "," and decimal is None and len(text) > 1_000_000:  # spares a second pass
        decimal = numerals.decimal_mark(separator.join(lines[:20]).split(separator))[0]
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
    uneven = {
        row: f"Line {row + 1} has {width} fields where most have {usual}: a '{separator}' may be "
        f"{'missing' if width < usual else 'extra'}."
        for row, width in enumerate(widths)
        if width != usual and count > 0.7 * counts.total()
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
        is_near = column < 10 and separator != " " and '"' not in line  # spares splitting it all
        found = line.split(separator, 10) if is_near else fields(row)
        return found[column] if column < len(found) else None

    return typed


def _separator(lines: list[str]) -> str:
    """The mark that splits the most lines into the same number of fields."""
    sample = [re.sub('"[^"]*"', "", line) for line in lines[:40]]

    def score(separator: str) -> float:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        regular = max(counts.values(), default=0) + counts.total() / 2
        return regular * (0.7 if separator == "," else 1)  # a comma may be a decimal mark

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
        for c, field in enumerate(fields):
            if field:
                texts[r, c] = field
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
            if fields and fields[-1].count("\n") > 10:
                raise csv.Error("a quotation mark is never closed")
            yield fields[0] if fields else "", fields[1:], reader.line_num
    except csv.Error as error:
        raise InputError(f"{error}, by line {reader.line_num}. Check the quotes.") from None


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
    return (
        np.array(values, dtype=float)
        if isinstance(fields, str) or len(values) == len(fields)
        else None
    )
