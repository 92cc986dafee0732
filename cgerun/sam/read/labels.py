"""Name a region's rows and columns, and pair those that have the same name."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from cgerun.names import fold
from cgerun.sam import words
from cgerun.sam.read.regions import Axis, Region

_MOST, _NEARLY_ALL = 0.6, 0.8  # shares of the lines
_FIRST_LINES = 3  # codes that pair none of these are alike only by chance
_PREFIX_GAIN = 1.5  # dropping prefixes must pair this many times as many lines
_DIGITS_WEIGHT = 0.9  # words say more than numeric codes
_LINES_PER_WORD = 10  # a numbering may have one word, such as Total, in this many lines


@dataclass(eq=False)
class Line:
    index: int  # within the region
    position: int  # on the sheet
    label: str
    group: str
    description: str
    texts: tuple[str, ...]  # all that is written at its head
    partner: "Line | None" = None
    kind: str = "data"  # or "total", "aside", "unlabelled", "empty", "omitted"
    is_subtracted: bool = False  # by the settings
    role: str = ""  # in the settings

    def is_called(self, meaning: str) -> bool:
        """Whether its whole label means this."""
        return words.hints(self.label).get(meaning) == words.WHOLE


def named_lines(region: Region) -> tuple[list[Line], list[Line]]:
    row_level, column_level = _naming_levels(region)
    rows, columns = _lines(region.rows, row_level), _lines(region.columns, column_level)
    for key in _KEYS:
        _pair(rows, columns, key)
    _pair_despite_prefixes(rows, columns)
    if _is_numbering(region.rows.levels[row_level]):
        _name_numbered(rows)
        _name_numbered(columns)
    _name_by_subheadings(columns, region.columns.levels[column_level + 1 :])
    return rows, columns


def _loose(label: str) -> str:
    """A label without case, accents, punctuation or a leading sequence number."""
    label = re.sub(r"\([RC]\d+\)", "", label)
    label = re.sub(r"^\(?\d+[.):]?\s+(?=\D)", "", label)
    return "".join(words.tokens(label)) + "".join(re.findall(r"\d+", label)).lstrip("0")


_KEYS: tuple[Callable[[Line], Hashable], ...] = (
    lambda line: (fold(line.group), line.label),
    lambda line: (fold(line.group), fold(line.label)),
    lambda line: line.label,
    lambda line: fold(line.label),
    lambda line: _loose(line.label) or line.label,
)


def _pair(rows: list[Line], columns: list[Line], key: Callable[[Line], Hashable]) -> None:
    """Pair the lines that are still single and have equal keys; repeats pair up in order."""
    waiting = defaultdict(list)
    for column in columns:
        if column.label and not column.partner:
            waiting[key(column)].append(column)
    for row in rows:
        if row.label and not row.partner and waiting.get(key(row)):
            row.partner = waiting[key(row)].pop(0)
            row.partner.partner = row


def _pair_despite_prefixes(rows: list[Line], columns: list[Line]) -> None:
    """Rows and columns may each put a prefix of their own before a code: TTL_01 and D01."""
    paired = sum(bool(row.partner) for row in rows)
    if paired > min(len(rows), len(columns)) / 2:
        return
    options = itertools.product(_without_prefixes(rows), _without_prefixes(columns))
    down, across = max(options, key=lambda each: len(each[0].keys() & each[1].keys()))
    shared = [code for code in down if code and code in across]
    starts = any(down[code].index < _FIRST_LINES for code in shared)
    if starts and len(shared) > max(1, _PREFIX_GAIN * paired):
        for row, column in ((down[code], across[code]) for code in shared):
            for former in filter(None, [row.partner, column.partner]):
                former.partner = None
            row.partner, column.partner = column, row


def _without_prefixes(lines: list[Line]) -> Iterator[dict[str, Line]]:
    """For each likely prefix, the lines that have it, by the rest of their labels."""
    for prefix in "", *_usual_prefixes(lines):
        having = (line for line in reversed(lines) if line.label.startswith(prefix))
        yield {_loose(line.label.removeprefix(prefix)): line for line in having}


def _usual_prefixes(lines: list[Line]) -> list[str]:
    """The commonest beginning that ends in a mark, and the commonest that stands before a digit."""
    patterns = re.compile(r"[^\W_]{1,8}[-_.:] ?"), re.compile(r"\D{1,10}(?=\d)")
    by_pattern = ([pattern.match(line.label) for line in lines] for pattern in patterns)
    counts = (Counter(each[0] for each in matches if each) for matches in by_pattern)
    return [prefix for count in counts for prefix, _ in count.most_common(1)]


def _naming_levels(region: Region) -> tuple[int, int]:
    """The levels of heading that name the accounts: those that share the most labels, and of
    those the shortest. Sequence numbers name them only if nothing else names most lines."""
    is_numbered = all(
        any(_is_numbering(level) and _filled(level) > _MOST * len(level) for level in axis)
        for axis in (region.rows.levels, region.columns.levels)
    )

    def merit(pair: tuple[int, int]) -> tuple[float, ...]:
        down, across = region.rows.levels[pair[0]], region.columns.levels[pair[1]]
        shared = len((set(map(_bare, down)) & set(map(_bare, across))) - {""})
        if _is_numbering(down) or _is_numbering(across):
            return (0, -1, shared)
        if is_numbered and all(_filled(each) < _MOST * len(each) for each in (down, across)):
            return (0, -2, shared)
        if sum(map(str.isdigit, down)) > len(down) / 2:
            return (_DIGITS_WEIGHT * shared if shared >= 2 else 0, 0, 0)
        variety = len(set(down)) + len(set(across))
        return (shared if shared >= 2 else 0, variety, -sum(map(len, down + across)))

    pairs = itertools.product(range(len(region.rows.levels)), range(len(region.columns.levels)))
    return max(pairs, key=merit)


def _filled(level: list[str]) -> int:
    return sum(map(bool, level))


def _bare(label: str) -> str:
    return fold(label).replace(" ", "")


def _is_numbering(labels: list[str]) -> bool:
    worded = sum(not label.lstrip("-").isdigit() for label in labels if label)
    return worded <= len(labels) // _LINES_PER_WORD


def _lines(axis: Axis, naming: int) -> list[Line]:
    labels = axis.levels[naming]
    count = _filled(labels)
    groups, descriptions = [], []
    for number, level in enumerate(axis.levels):
        if number == naming or _is_numbering(level) or len(set(level) - {""}) < 2:
            continue
        is_varied = len(set(level)) > max(_NEARLY_ALL * count, len(set(labels)) - 2)
        repeats_with_labels = len(set(zip(labels, level))) == len(set(labels)) == len(set(level))
        if (is_varied or repeats_with_labels) and _filled(level) > _NEARLY_ALL * count:
            descriptions.append(level)
        elif 2 * sum(a == b != "" for a, b in itertools.pairwise(level)) >= _filled(level):
            groups.append(level)  # written on every line, so a blank means no group
        else:  # written once a group, or merged
            groups.append(list(itertools.accumulate(level, lambda last, label: str(label or last))))
            if _filled(level) > _MOST * count:  # or descriptions, though not of every line
                alone = zip(level, [*level[1:], "end"], map(fold, labels))
                descriptions.append([a if after and fold(a) != b else "" for a, after, b in alone])
    lines = []
    telling = [level for level in axis.levels if level is labels or len(set(level)) > 1]  # no units
    for i, position in enumerate(axis.positions):
        group = " ".join(level[i] for level in groups).strip()
        description = " ".join(level[i] for level in descriptions).strip()
        texts = tuple(level[i] for level in telling if level[i])
        label = labels[i] or max(texts[::-1], key=lambda text: not text.isdigit(), default="")
        lines.append(Line(i, position, label, group, description, texts))
    return lines


def _name_numbered(lines: list[Line]) -> None:
    """A heading over one numbered line is that line's name."""
    members = Counter(line.group for line in lines)
    for line in lines:
        if line.group and members[line.group] == 1:
            line.label, line.group = line.group, ""


def _name_by_subheadings(columns: list[Line], lower: list[list[str]]) -> None:
    """Where the sectors have one heading, final demand may have several, one under another."""
    sparse = [level for level in lower if not any(level[c.index] for c in columns if c.partner)]
    if sum(bool(column.partner) for column in columns) >= 2:
        for column in columns:
            headings = [level[column.index] for level in sparse if level[column.index]]
            column.label = headings[-1] if headings else column.label
