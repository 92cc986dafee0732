"""GAMS programs and include files: find the statements that hold data. Nothing is executed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from cgerun.errors import InputError, listed
from cgerun.notices import Notice
from cgerun.sam.matrix import unique
from cgerun.sam.sheets import gams_data
from cgerun.sam.sheets.gams_data import CodeLine, Entries
from cgerun.sam.sheets.grid import Grid, chosen

_DOMAIN = r"[(\[]\s*[\w*<]+\s*(?:,\s*[\w*<]+\s*)+[)\]]"
_TABLE = re.compile(rf"(?:^|;)\s*(?:parameter\s+)?table\s+([a-z]\w*)\s*({_DOMAIN})?", re.I)
_LIST = re.compile(
    rf"""\s*(?:parameters?\s+)?([a-z]\w*)\s*{_DOMAIN}(?:'[^']*'|"[^"]*"|[^'"/;=.$])*(?:/|$)""", re.I
)
_KEYWORD = re.compile(
    r"\s*(table|parameters?|scalars?|sets?|alias|display|options?|equations?|model|acronyms?"
    r"|(?:\w+\s+)?variables?)\b(?:\s*$|\s*\(|\s+(?!eps\b)[a-z])",
    re.I,
)
_SET_PIECE = re.compile(r"""(?:'[^']*'|"[^"]*"|[^,/;])+|[/;]""")
_ELEMENT = re.compile(r"""('[^']*'|"[^"]*"|[\w+-]+)\s+([^.*].*)""")
_BLOCK = re.compile(r"on(text|echo|put|embeddedcode)[sv]?")
_OUTSIDE = re.compile(r"\$\s*((bat|lib|sys)?include|if\w*|else\w*|goto)\b", re.I)


@dataclass
class _Options:
    """The dollar control options that change how a line is read."""

    comment: str = "*"
    tab: int = 8
    eolcom: str = "!!"
    inline: tuple[str, str] = "/*", "*/"
    is_on: dict[str, bool] = field(default_factory=lambda: defaultdict(bool))

    def update(self, words: list[str]) -> None:
        for place, word in enumerate(map(str.lower, words)):
            arguments = words[place + 1 :]
            if switch := re.fullmatch("(on|off)(delim|eolcom|inline)", word):
                self.is_on[switch[2]] = switch[1] == "on"
            elif word == "eolcom" and arguments:
                self.eolcom, self.is_on["eolcom"] = arguments[0], True
            elif word == "inlinecom" and arguments[1:]:
                self.inline, self.is_on["inline"] = (arguments[0], arguments[1]), True
            elif word == "comment" and arguments:
                self.comment = arguments[0][0]
            elif word == "tabin" and arguments and re.fullmatch(r"\d\d?", arguments[0]):
                self.tab = int(arguments[0]) or 8
            elif place == 0 and not word.startswith(("on", "off")):
                return  # the rest is a title, a file name or a command

    def without_comments(self, text: str) -> tuple[str, bool]:
        """The line with blanks for its comments, and whether the last one is still open."""
        patterns = ["""'[^']*'|"[^"]*\""""]
        if self.is_on["eolcom"]:
            patterns.append(f"(?P<rest>{re.escape(self.eolcom)}.*)")
        if self.is_on["inline"]:
            start, end = map(re.escape, self.inline)
            patterns.append(f"(?P<closed>{start}.*?{end})|(?P<open>{start}.*)")
        is_open = False
        for match in re.finditer("|".join(patterns), text) if len(patterns) > 1 else ():
            if match.lastgroup:
                blanks = re.sub(r"[^\t]", " ", match[0])
                text = text[: match.start()] + blanks + text[match.end() :]
                is_open = match.lastgroup == "open"
        return text, is_open


def read(text: str, sheet: str | None, notices: list[Notice]) -> list[Grid]:
    """Each table and each parameter with a list of data, or the one named; then the legend."""
    lines = list(_code(text))
    statements = [*_tables(lines), *_lists(lines)]
    every = [each for name, entries in statements for each in gams_data.grids(name, entries)]
    elsewhere = [
        f"{name} takes its data from elsewhere ({entries.outside}), which cgerun does not follow."
        for name, entries in statements
        if entries.outside and not entries.cells
    ]
    if not statements and (hidden := re.search(rf"(?im)^\W*table\s+\w+\s*{_DOMAIN}", text)):
        number = text.count("\n", 0, hidden.end()) + 1
        raise InputError(
            f"its Table, on line {number}, is in a comment. Take it out of that.", kind="no_table"
        )
    if not every or (elsewhere and not any(map(gams_data.shares_labels, every))):
        raise InputError(
            (elsewhere[0] if elsewhere else "it is a GAMS program with no Table of numbers.")
            + " Give cgerun the file that holds the numbers.",
            kind="no_table",
        )
    notices += [Notice("outside_data", each) for each in elsewhere]
    notices += _assignments(lines, [name for name, _ in statements])
    named = dict(zip(unique([each.sheet for each in every]), every))
    tables = [replace(named[name], sheet=name) for name in chosen(sheet, list(named))]
    return [*tables, _legend(lines)]


def _legend(lines: list[CodeLine]) -> Grid:
    """The elements of sets that have an explanatory text, each with that text beside it."""
    texts: dict[str, str] = {}
    is_set = is_inside = False
    for line in lines:
        if not is_inside and (keyword := _KEYWORD.match(line.text)):
            is_set = keyword[1].lower().startswith("set")
        for piece in _SET_PIECE.findall(line.text) if is_set and not line.is_directive else ():
            if piece == ";":
                is_set = is_inside = False
            elif piece == "/":
                is_inside = is_set and not is_inside
            elif is_inside and (element := _ELEMENT.fullmatch(piece.strip())):
                texts.setdefault(element[1].strip("'\""), element[2].strip("'\" "))
    cells = {(r, c): text for r, row in enumerate(texts.items()) for c, text in enumerate(row)}
    return Grid(np.full((len(texts), 2), np.nan), {k: v for k, v in cells.items() if v}, "sets")


def bare_table(text: str) -> Grid | None:
    """Aligned columns with no Table statement, as in a file that is included under one."""
    entries = gams_data.table(_body(list(_code(text)), 0), 2)
    is_sound = entries.cells and not entries.outside and not entries.has_words
    return next(gams_data.grids("", entries)) if is_sound else None


def _code(text: str) -> Iterator[CodeLine]:
    """The lines that the compiler sees, and the directives that could add or remove some."""
    options, closing, in_comment = _Options(), "", False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.lstrip()[1:].split() if line.lstrip()[:1] == "$" else []
        first = words[0].lower() if words else ""
        if closing:
            closing = "" if first.startswith(closing) else closing
        elif block := _BLOCK.fullmatch(first):
            closing = f"off{block[1]}"
        elif words:
            options.update(words)
            if _OUTSIDE.match(line.lstrip()):
                yield CodeLine(number, line.strip())
        elif in_comment or not line.startswith(options.comment):
            if in_comment:
                before, end, rest = line.partition(options.inline[1])
                if not end:
                    continue
                line = re.sub(r"[^\t]", " ", before + end) + rest
            line, in_comment = options.without_comments(line)
            if line.strip():
                yield CodeLine(number, line, options.tab, options.is_on["delim"])


def _tables(lines: list[CodeLine]) -> Iterator[tuple[str, Entries]]:
    for place, line in enumerate(lines):
        is_second = place and lines[place - 1].text.strip().lower() == "table"
        head = _TABLE.search(f"table {line.text}" if is_second else line.text)
        if head and not line.text.rstrip().endswith(";"):
            dimensions = (head[2] or ",").count(",") + 1
            yield head[1], gams_data.table(_body(lines, place + 1), dimensions)


def _body(lines: list[CodeLine], start: int) -> list[CodeLine]:
    """Up to a semicolon, which may be left out before a keyword."""
    body: list[CodeLine] = []
    for line in lines[start:]:
        if body and _KEYWORD.match(line.text):
            break
        text, has_ended = _before(";", line.text)
        if text.strip():
            body.append(line._replace(text=text))
        if has_ended:
            break
    return body


def _lists(lines: list[CodeLine]) -> Iterator[tuple[str, Entries]]:
    """Parameters of two or more dimensions whose data stand between slashes."""
    is_parameter = False
    for place, line in enumerate(lines):
        if keyword := _KEYWORD.match(line.text):
            is_parameter = keyword[1].lower().startswith("parameter")
        head = _LIST.match(line.text) if is_parameter else None
        is_parameter &= ";" not in line.text
        if head and head[0].endswith("/"):
            rest = [line._replace(text=line.text[head.end() :]), *lines[place + 1 :]]
        elif head and place + 1 < len(lines) and lines[place + 1].text.lstrip()[0] == "/":
            rest = lines[place + 1 :]
            rest[0] = rest[0]._replace(text=rest[0].text.lstrip()[1:])
        else:
            continue
        yield head[1], gams_data.data_list(_up_to_slash(rest))


def _up_to_slash(lines: list[CodeLine]) -> Iterator[CodeLine]:
    for line in lines:
        text, has_ended = (line.text, False) if line.is_directive else _before("/", line.text)
        yield line._replace(text=text)
        if has_ended:
            return


def _before(mark: str, text: str) -> tuple[str, bool]:
    """The text before the first mark that is not in quotes, and whether there is one."""
    if mark in text:
        for match in re.finditer(f"""'[^']*'|"[^"]*"|{mark}""", text):
            if match[0] == mark:
                return text[: match.start()], True
    return text, False


def _assignments(lines: list[CodeLine], names: list[str]) -> list[Notice]:
    """A notice if the program goes on to change what it typed."""
    assignment = re.compile(rf"(?:^|[;,])\s*({'|'.join(names)})\s*[(\[][^=;]*=(?![a-z]=)", re.I)
    changed: dict[str, str] = {}
    for line in lines:
        if "=" in line.text and (match := assignment.search(line.text)):
            changed.setdefault(match[1].lower(), f"{match[1]} (line {line.number})")
    text = f"The program goes on to change {listed(changed.values())}. "
    text += "cgerun reads the numbers as they were typed."
    return [Notice("later_assignment", text)] if changed else []
