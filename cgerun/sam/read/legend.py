"""What the rest of a file says that each account's code stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from cgerun.names import fold
from cgerun.sam import words
from cgerun.sam.matrix import Sam, Table
from cgerun.sam.sheets.grid import Texts, is_fault
from cgerun.sam.sheets.kinds import is_workbook

_FEWEST = 3  # entries; fewer may be headings that happen to stand side by side


def described(table: Table, sheets: Iterable[Texts]) -> Table:
    """With the legend that the sheets hold, and with its texts for missing descriptions."""
    accounts = table.sam.accounts
    keys, groups = [fold(account.code) for account in accounts], defaultdict(list)
    for key, account in zip(keys, accounts):
        groups[key].append(account.group)
    # A code in two groups may mean two things, unless the groups run side by side.
    alike = Counter(map(tuple, groups.values()))
    codes = {code for code, each in groups.items() if len(each) == 1 or alike[tuple(each)] > 4}
    lists = [found for texts in sheets for found in _lists(texts, codes)]
    meanings: dict[str, str] = {}
    for found in sorted(lists, key=len):  # the longest list has the last word
        meanings |= found
    legend = {a.name: meanings[key] for key, a in zip(keys, accounts) if key in meanings}
    if not legend:
        return table
    accounts = tuple(
        replace(a, description=a.description or legend.get(a.name, "")) for a in accounts
    )
    return replace(table, sam=Sam(accounts, table.sam.values), legend=legend)


def _lists(texts: Texts, codes: set[str]) -> Iterator[dict[str, str]]:
    """Each column of codes that has a column of phrases to its right. Several codes may stand
    before one phrase, as an activity's and its commodity's do."""
    is_code = {text: fold(text) in codes for text in set(texts.values())}
    columns: dict[int, dict[str, str]] = defaultdict(dict)
    for (row, column), code in texts.items():
        if is_code[code]:
            beside = texts.get((row, column + 1), "")
            if is_code.get(beside):
                beside = texts.get((row, column + 2), "")
            if beside and not is_code[beside] and not is_fault(beside):
                columns[column].setdefault(fold(code), beside)
    for found in columns.values():
        phrases = set(filter(_is_phrase, found.values()))
        if len(phrases) >= max(_FEWEST, 0.6 * len(found)):
            yield found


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
