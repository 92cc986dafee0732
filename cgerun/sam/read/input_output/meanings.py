"""What a row of primary inputs or a column of final demand is, by its labels or its figures."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.sam import words
from cgerun.sam.matrix import Account
from cgerun.sam.read.labels import Line

IMPORTS = "imports"  # no role: which role imports have depends on where they stand
_TAXES = ("tax", "tax_line", "output_tax", "sales_tax", "consumption_tax", "factor_tax")
_ON_HOME_GOODS = ("sales_tax", "output_tax", "indirect", "produced")
_CONSUMPTION = ("household_line", "household", "consumption")
_LETTER = re.compile(r"[^\w]*[A-Za-z][^\w]*")
_STRENGTHS = (words.WHOLE, words.PART, words.WHOLE / 2), (words.WHOLE, words.PART)
# The first entry that a label suggests is its meaning: "taxes on imports" are no imports.
_ROWS = (
    ("factor", ("contributions_line",)),
    ("tariff", ("tariff",)),
    ("tax", _TAXES),
    ("factor", ("labour",)),
    (IMPORTS, ("imports_line", "imported")),
    ("tax", ("adjustment_line",)),
    (IMPORTS, ("world",)),
    ("factor", ("income_line", "capital", "factor")),
)
_COLUMNS = (
    ("pass_through", ("abroad_line", "private_line")),
    ("tariff", ("tariff", "duty")),
    ("tax", _TAXES),
    ("world", ("exports_line", "exported")),
    (IMPORTS, ("imports_line", "imported")),
    ("stocks", ("stocks_line", "stocks", "adjustment_line")),
    ("investment", ("investment_line", "investment")),
    ("government", ("government_line", "government")),
    ("pass_through", _CONSUMPTION),
    ("world", ("world",)),
    ("pass_through", ("final_line",)),
)
# Shares of a line's gross sum: final buyers pay more of imports and taxes than the first, value
# added nets to more than the second, and a column of imports to less than minus the third.
_FINAL_SHARE, _NET_SHARE, _NEGATIVE_SHARE = 0.05, 0.8, 0.9


def of_row(line: Line) -> str:
    paid_to = {"household": "factor", "government": "tax"}
    return paid_to.get(institution(line)) or _meaning(line, _ROWS)


def institution(line: Line) -> str:
    """'household' or 'government', if that is the line's whole label."""
    return next((word for word in ("household", "government") if line.is_called(word)), "")


def of_column(line: Line) -> str:
    meaning = _meaning(line, _COLUMNS)
    if meaning == "investment" and says(line, "consumption") and says(line, "government"):
        return "government"  # its consumption and investment together
    if meaning == "stocks" and "fixed_line" in words.hints(line.description or line.label):
        return "investment"
    return meaning


def is_consumption(account: Account) -> bool:
    """Whether a column of final demand is known to be households' consumption, and no more."""
    line = Line(0, 0, account.name, "", "", (account.name, account.description))
    return of_column(line) == "pass_through" and says(line, *_CONSUMPTION)


def mark_imported_products(sectors: list[Line], rows: list[Line]) -> None:
    """Where the sectors' rows come a second time, they are the same products bought abroad."""
    below = rows[sectors[-1].index + 1 :]
    start = next((row.index for row in below if _is_same(row, sectors[0])), 0)
    again = [row for row in rows[start:] if row.kind in ("data", "empty") and row.label]
    if start and len(again) >= len(sectors) and all(map(_is_same, again, sectors)):
        for row in again[: len(sectors)]:
            row.role = row.role or "commodity"


def _is_same(row: Line, sector: Line) -> bool:
    """But for a prefix, as in DOM_01 and IMP_01. Taxes or wages may be set out by product too."""
    others = set(row.texts) - {row.label, row.description, *sector.texts}
    rest = replace(row, group="", texts=tuple(others))
    is_alike = row.label.split("_", 1)[-1] == sector.label.split("_", 1)[-1]
    return is_alike and _meaning(rest, _ROWS) in ("", IMPORTS)


def is_trade_or_tax(row: Line) -> bool:
    """As opposed to a sector such as 'Import agents' or 'Tax advice'."""
    is_whole = words.WHOLE in words.hints(row.label).values() and not institution(row)
    return is_whole and of_row(row) in (IMPORTS, "tax", "tariff")


def is_on_imports(tax: Line) -> bool:
    return says(tax, "imported", "imports_line") and not says(tax, *_ON_HOME_GOODS)


def is_memo(line: Line) -> bool:
    """P1 is output to Eurostat and wages to the ABS, so a code counts only where no words do."""
    return any("memo_line" in _suggested(text) for text in _worded(line)) or (
        says(line, "memo_line") and not of_row(line)
    )


def _worded(line: Line) -> list[str]:
    return [text for text in _texts(line) if " " in text or not re.search(r"\d", text)]


def _texts(line: Line) -> Sequence[str]:
    """M alone is imports, but beside words that mean something it only marks the line."""
    longer = [text for text in line.texts if not _LETTER.fullmatch(text)]
    return longer if len(longer) < len(line.texts) and any(map(_suggested, longer)) else line.texts


def says(line: Line, *meanings: str) -> bool:
    return any(_suggested(text) & set(meanings) for text in _texts(line))


def _meaning(line: Line, entries: tuple[tuple[str, tuple[str, ...]], ...]) -> str:
    """Words count before codes, which differ from office to office, and those before a group."""
    for texts in _worded(line), _texts(line), [line.group]:
        suggested = set().union(*map(_suggested, texts))
        for meaning, signs in entries:
            if suggested.intersection(signs):
                return meaning
    return ""


def _suggested(text: str) -> set[str]:
    """G may stand for government, but the letter of a code such as T001 stands for nothing."""
    hints, is_code = words.hints(text), bool(re.search(r"\d", text))
    if "qualifier" in hints:
        hints = words.hints(_before_qualifier(text)) or hints
    return {m for m, strength in hints.items() if strength in _STRENGTHS[is_code]}


def _before_qualifier(text: str) -> str:
    tokens = words.tokens(text)
    tails = (" ".join(tokens[i:]) for i in range(len(tokens)))
    last = sum("qualifier" in words.hints(tail) for tail in tails) - 1
    head = " ".join(tokens[:last])
    return _before_qualifier(head) if "qualifier" in words.hints(head) else head


def guess_rows(roles: list[str], paid: Array, by_final: Array) -> list[str]:
    """The roles of rows that have none. Only sectors pay for value added, so a row that final
    buyers pay too is imports, or else a tax. `paid` has a column for each sector."""
    gross = np.abs(paid).sum(1)
    is_open = np.abs(by_final).sum(1) > _FINAL_SHARE * gross
    is_mixed = paid.sum(1) < _NET_SHARE * gross  # with subsidies among them
    is_factor = np.array([role in ("", "factor") for role in roles]) & ~is_mixed
    is_open &= (is_factor & ~is_open).any()
    unknown: Mask = np.array([not role for role in roles])
    may_be_imports = unknown & is_open & ~is_mixed & (IMPORTS not in roles)
    guesses = np.where(is_open | is_mixed, "tax", "factor").tolist()
    if may_be_imports.any():
        guesses[int((gross * may_be_imports).argmax())] = IMPORTS
    return [role or guess for role, guess in zip(roles, guesses)]


def guess_column(sales: Array) -> str:
    """The role of a column that has none: one that takes away from final demand is imports."""
    return IMPORTS if sales.sum() < -_NEGATIVE_SHARE * np.abs(sales).sum() else "pass_through"
