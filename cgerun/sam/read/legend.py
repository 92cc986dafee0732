"""What the rest of a file says that each account's code stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from cgerun.names import fold
from cgerun.sam import words
from cgerun.sam.matrix import InputTable, Sam
from cgerun.sam.sheets.grid import Texts, is_fault
from cgerun.sam.sheets.kinds import is_workbook

_FEWEST = 3  # entries; fewer may be headings that happen to stand side by side
_FEW_CODES = 4  # if more codes stand in the same groups, those groups run side by side
_FULL, _PHRASES = 0.8, 0.6  # the share of codes with an entry, and of entries that are phrases
_LEFTWARDS = (-1, -2, -3, -4)  # the columns in which a phrase is sought before its code


def described(table: InputTable, sheets: Iterable[Texts]) -> InputTable:
    """With the legend that the sheets hold, and with its texts for missing descriptions."""
    accounts = table.sam.accounts
    keys, groups = [fold(account.code) for account in accounts], defaultdict(list)
    for key, account in zip(keys, accounts):
        groups[key].append(account.group)
    # A code in two groups may mean two things, unless the groups run side by side.
    alike = Counter(map(tuple, groups.values()))
    codes = {k for k, each in groups.items() if len(each) == 1 or alike[tuple(each)] > _FEW_CODES}
    lists = [entries for texts in sheets for entries in _lists(texts, codes)]
    meanings: dict[str, str] = {}
    for _, entries in sorted(lists, key=lambda each: (each[0], len(each[1]))):
        meanings |= entries  # the longest list to the right of the codes has the last word
    legend = {a.name: meanings[key] for key, a in zip(keys, accounts) if key in meanings}
    if not legend:
        return table
    accounts = tuple(
        replace(a, description=a.description or legend.get(a.name, "")) for a in accounts
    )
    return replace(table, sam=Sam(accounts, table.sam.values), legend=legend)


def _lists(texts: Texts, codes: set[str]) -> Iterator[tuple[bool, dict[str, str]]]:
    """Each column of codes that has a column of phrases beside it. Several codes may stand before
    one phrase, as an activity's and its commodity's do. Phrases to the left may be headings of
    groups, unless nearly every code has one."""
    is_code = {text: fold(text) in codes for text in set(texts.values())}
    columns: dict[tuple[int, int], dict[str, str]] = defaultdict(dict)
    counts: Counter[int] = Counter()
    for (row, column), code in texts.items():
        if is_code[code]:
            counts[column] += 1
            right = 1 + is_code.get(texts.get((row, column + 1), ""), False)
            for step in right, *_LEFTWARDS:
                beside = texts.get((row, column + step))
                if beside and not is_code[beside] and not is_fault(beside):
                    columns[min(step, 1), column].setdefault(fold(code), beside)
    for (step, column), entries in sorted(columns.items()):
        phrases = set(filter(_is_phrase, entries.values()))
        is_full = step > 0 or len(entries) >= _FULL * counts[column]
        if is_full and len(phrases) >= max(_FEWEST, _PHRASES * len(entries)):
            yield step > 0, entries


def _is_phrase(text: str) -> bool:
    """As opposed to another code."""
    return " " in text or text[:2].istitle() and text.isalpha() or not text.isascii()


def other_sheets(data: bytes, chosen: str) -> Iterator[Texts]:
    """The sheets whose names promise a legend. Reading every sheet would take too long."""
    if is_workbook(data):
        from cgerun.sam.sheets import workbook

        yield from workbook.texts(
            data, lambda name: name != chosen and "legend" in words.hints(name)
        )
