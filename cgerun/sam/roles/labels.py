"""What an account's name, description and group say about it, in points."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.sam import words
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.kinds import FEW, GOODS, NAMES, among
from cgerun.settings import INSTITUTIONS, MARGINS, TAXES

Meanings = Mapping[str, float]

# Points for a word that is the whole label, part of it, one letter, or an abbreviation.
WHOLE, PART, LETTER, PIECE = 7.0, 4.5, 3.5, 2.5
_SPELLED_TAX = 10.0
BARRED = 200.0
_POINTS = {words.WHOLE: WHOLE, words.PART: PART, words.WHOLE / 2: LETTER, words.PART / 2: 2.0}
_KINDS_OF = {
    **dict.fromkeys(("goods", "activity", "commodity"), GOODS),
    **dict.fromkeys(("factor", "labour", "capital"), "factor"),
    **dict.fromkeys(("tax", "duty", "indirect", "payroll", *TAXES), "tax subsidy"),
    **{name: name for name in (*INSTITUTIONS, "stocks", "margin", "world", "transfer")},
    "investment": "investment fund",
    "pass_through": GOODS,
    "domestic": "market",
}
_GIVEN = {
    **dict.fromkeys(("activity", "sector"), "producer stage"),
    **dict.fromkeys(("tax", *TAXES), "tax subsidy"),
    **dict.fromkeys(MARGINS, "margin"),
    "commodity": "market stage",
    "investment": "investment fund",
    "pass_through": f"transfer {GOODS}",
}
_NUMBER = re.compile(r"(?<=\D{3})\d+$")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_LONGEST_CODE = 8
_ALSO = {"stocks": "investment", "investment": "stocks"}
_LONGEST_TOKEN, _SHORTEST_CUT = 12, 4  # the letters in a word that is run together or cut short
_SHORTEST_SQUEEZED, _LONG_WORD = 5, 6  # the same for one with letters left out; for its source
_ASIDE = 4  # divides the points of a word that only says whose tax or saving it is
# To make an account a good, its family needs so many goods and such odds; points per log of odds.
_FAMILY_GOODS, _FAMILY_ODDS, _FAMILY_POINTS = 7, 3, 1.5
_PRIOR = 0.5  # added to the count of accounts that are not goods


def of_accounts(sam: Sam, legend: Mapping[str, str]) -> list[Meanings]:
    return [meanings(account, legend.get(account.name, "")) for account in sam.accounts]


def costs(sam: Sam, said: Sequence[Meanings]) -> Array:
    """The cost of each kind for each account: less where its label speaks for that kind."""
    distinct = {tuple(each.items()): each for each in said}
    supports = {key: support(each) for key, each in distinct.items()}
    points = np.array([supports[tuple(each.items())] for each in said])
    # "Public administration" may be a sector, but "production tax" is hardly anything else.
    points[(points == WHOLE) & np.outer(_spelled_out(sam), among("tax subsidy"))] = _SPELLED_TAX
    codes = Counter(account.code for account in sam.accounts)
    for i, account in enumerate(sam.accounts):
        if account.role:
            points[i] = np.where(among(_GIVEN.get(account.role, account.role)), WHOLE, -BARRED)
        elif codes[account.code] > 1:  # K.CAP and AG.CAP: the code says what both are about
            rest = support(meanings(replace(account, name="")))
            points[i] = np.maximum(rest, np.minimum(points[i], 1))
    # A letter hardly names a second government, investment or world beside one named in full.
    is_taken = FEW & (points.max(0) == WHOLE)
    return -np.where(is_taken & (points > 0) & (points < PART), 0, points)


def company(sam: Sam, assigned: Ints) -> Array:
    """The points for each account being a good because many goods are named like it, or stand on
    both sides of it, and little else does."""
    is_good = among(GOODS)[assigned]
    stems = [words.tokens(account.name) or ("",) for account in sam.accounts]
    padded = np.pad(is_good, 2)
    marks = (
        [stem[0] if len(stem) > 1 else stem[0][:1] for stem in stems],
        [stem[-1] for stem in stems],
        padded[:-4] & padded[1:-3] & padded[3:-1] & padded[4:],
    )
    points = np.zeros(len(is_good))
    for mark in marks:
        family = np.unique(mark, return_inverse=True)[1]
        goods = np.bincount(family, is_good)[family] - is_good
        others = np.bincount(family, ~is_good)[family] - ~is_good
        odds = (goods + 1) / (others + _PRIOR) * ((~is_good).sum() + _PRIOR) / (is_good.sum() + 1)
        is_telling = (odds > _FAMILY_ODDS) & (goods > _FAMILY_GOODS)
        points = np.maximum(points, (_FAMILY_POINTS * np.log(odds)).clip(0, LETTER) * is_telling)
    return np.outer(points * sam.has(""), among(GOODS))


def trusted(sam: Sam, assigned: Ints) -> Mask:
    """The labels that hardly name a role by chance: those that are spelled out, and those that
    begin like another of their kind, as hh1 and hh2 do."""
    stems = [(words.tokens(a.name)[:1], kind) for a, kind in zip(sam.accounts, assigned.tolist())]
    count = Counter(stems)
    return np.array([count[stem] > 1 for stem in stems]) | _spelled_out(sam)


def _spelled_out(sam: Sam) -> Mask:
    return np.array([max(len(a.code), len(a.description)) > _LONGEST_CODE for a in sam.accounts])


def meanings(account: Account, legend: str = "") -> Meanings:
    """The points for each meaning, from whichever of the account's texts says it most clearly."""
    said: dict[str, float] = {}
    for text in filter(None, (account.code, account.description, account.group, legend)):
        stem = _NUMBER.sub("", text) if text[-1].isdigit() else text
        for meaning, points in _meanings(stem, text == account.code or " " not in text).items():
            said[meaning] = max(said.get(meaning, 0), points)
    if "capital" in said and "account" in said:
        said["investment"] = max(said.get("investment", 0), PART)
    return said


def support(said: Meanings) -> list[float]:
    """The points for each kind of account."""
    points = dict.fromkeys(NAMES, 0.0)
    for meaning, strength in said.items():
        for kind in _KINDS_OF.get(meaning, "").split():
            points[kind] = max(points[kind], strength)
        if meaning in _ALSO:
            points[_ALSO[meaning]] = max(points[_ALSO[meaning]], strength / 2)
    # In "labour tax" and "government saving", the other word only says whose.
    for heads in ("tax", "subsidy"), ("investment", "stocks", "fund"):
        if max((said[m] for m in said if heads[0] in _KINDS_OF.get(m, "")), default=0) >= PART:
            return [value if kind in heads else value / _ASIDE for kind, value in points.items()]
    return list(points.values())


@cache
def _meanings(text: str, is_code: bool) -> Meanings:
    said = {meaning: _POINTS[strength] for meaning, strength in words.hints(text).items()}
    if max(said.values(), default=0) == WHOLE or not is_code:
        return said
    spaced = text if text.islower() else _HUMP.sub(" ", text)
    guessed = {m: min(_POINTS[strength], PART) for m, strength in words.hints(spaced).items()}
    if len(tokens := words.tokens(spaced)) <= words.SHORT_LABEL:
        for token in tokens:
            guessed = _pieces(token) | guessed
    return {m: max(said.get(m, 0), guessed.get(m, 0)) for m in (*said, *guessed)}


@cache
def _pieces(token: str) -> dict[str, float]:
    """The meanings of a word that is run together from two (imptx), or cut short (inves, hshld)."""
    short, whole = _known()
    for cut in range(2, min(len(token) - 1, _LONGEST_TOKEN)):
        if token[:cut] in short and token[cut:] in short:
            return dict.fromkeys((*short[token[:cut]], *short[token[cut:]]), PART)
    if token.endswith("tx") or token.startswith("tx"):
        return {"tax": PIECE}
    if not _SHORTEST_CUT <= len(token) <= _LONGEST_TOKEN or words.hints(token):
        return {}
    meant = [m for word, each in whole.get(token[0], ()) if _shortens(token, word) for m in each]
    return dict.fromkeys(meant, PIECE)


def _shortens(token: str, word: str) -> bool:
    """Whether the token is the start of the word, or the word with some letters left out."""
    letters, is_long = iter(word), len(token) >= max(_SHORTEST_SQUEEZED, len(word) / 2)
    return word.startswith(token) or (is_long and all(letter in letters for letter in token))


@cache
def _known() -> tuple[dict[str, list[str]], dict[str, list[tuple[str, list[str]]]]]:
    """Every word and code of the vocabulary, and its longer words by their first letter."""
    short: dict[str, list[str]] = defaultdict(list)
    whole = defaultdict(list)
    entries = words.vocabulary()
    for entry, meant in (*entries["words"].items(), *entries["codes"].items()):
        word = entry.strip("*")
        if word.isascii() and " " not in word and len(word) > 1:
            short[word] += meant
            if len(word) >= _LONG_WORD and "tax" not in word:
                whole[word[0]].append((word, meant))
    return dict(short), dict(whole)
