"""The errors that cgerun raises, and the phrases that their messages share."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from cgerun.notices import Notice

STATUSES = ("ok", "failed", "bad_input", "no_equilibrium")  # by exit code
MOST_PROBLEMS = 20  # that one error lists
Given = TypeVar("Given")
Read = TypeVar("Read")
_ALIKE = 0.5  # how like a word a choice must be, to be offered for it


class CgerunError(Exception):
    """The base of every error that cgerun raises. Code that wants to know what went wrong asks
    `kind`, `accounts` and `cells`, and never reads the message."""

    exit_code = 2
    notices: tuple[Notice, ...] = ()  # what was noted on the way, which may explain the error

    def __init__(
        self, *args: object, kind: str = "", accounts: Iterable[str] = (), cells: Iterable[str] = ()
    ) -> None:
        super().__init__(*args)
        self.kind, self.accounts, self.cells = kind or self.status, tuple(accounts), tuple(cells)

    def reworded(self, message: str) -> Self:
        """The same error, with another message."""
        return type(self)(message, kind=self.kind, accounts=self.accounts, cells=self.cells)

    @property
    def status(self) -> str:
        return STATUSES[self.exit_code]


class InputError(CgerunError):
    """A file, setting or shock cannot be used."""


class CheckError(CgerunError):
    """The SAM does not balance, or the model does not reproduce it."""

    exit_code = 1


class NoEquilibriumError(CgerunError):
    """No equilibrium was found."""

    exit_code = 3


def reason(error: Exception) -> str:
    """The system's words for an error, to follow a colon."""
    return str(getattr(error, "strerror", None) or error).lower()


def printable(text: str) -> str:
    """With control characters spelt out, since a terminal would obey them."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda code: f"\\x{ord(code[0]):02x}", text)


def listed(items: Iterable[str], most: int = 8) -> str:
    """'a, b and c', cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def nearest(word: str, choices: Iterable[str], most: int = 30) -> str:
    """A sentence that offers the choices most like `word`; or the first `most`, if none is."""
    known, word = {choice.casefold(): choice for choice in choices}, word.casefold()[:80]
    close = difflib.get_close_matches(word, known, n=3, cutoff=_ALIKE)
    close = close or [key for key in known if len(word) > 2 and word in key][:3]
    if close:
        return f"Did you mean {' or '.join(known[key] for key in close)}?"
    return f"The choices are {listed(known.values(), most)}." if known else "There are none."


def attempt(read: Callable[[Given], Read], items: Iterable[Given]) -> tuple[list[Read], list[str]]:
    """What comes of the items that can be read, and the problem with each of the others."""
    values, problems = [], []
    for item in items:
        try:
            values.append(read(item))
        except InputError as error:
            problems.append(str(error))
    return values, problems


def refuse(problems: Sequence[str], place: str = "", **about: Any) -> None:
    """Raise one InputError that holds every problem, if there is any. `about` is its kind, accounts
    and cells."""
    problems = list(dict.fromkeys(problems))
    if len(problems) == 1:
        raise InputError(f"{place}: {problems[0]}" if place else problems[0], **about)
    if problems:
        head = f"{place} has" if place else "There are"
        lines = [f"- {problem}" for problem in problems[:MOST_PROBLEMS]]
        raise InputError("\n".join([f"{head} {len(problems)} problems:", *lines]), **about)
