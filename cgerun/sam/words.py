"""What a label suggests about its account or line, by the words.toml files."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path

WHOLE, PART = 1.0, 0.4  # the strength of a word that is the whole label, or only part of it
_WORD, _MARK = re.compile(r"[^\W\d_]+"), re.compile(r"[\W_]+")
_LONGEST_LABEL, _LONGEST_OFFICIAL = 200, 7  # in characters: what is read, and an official code
_STEM = 3  # the fewest letters beside a * in the vocabulary
_LONGEST_PHRASE, SHORT_LABEL = 4, 3  # in words; a code counts only at the ends of a short label


@cache
def tokens(label: str) -> tuple[str, ...]:
    """The words of a label: lower case, without digits or accents on Latin letters."""
    label = re.sub(r"\(([RC]\d+|row)\)", "", label) if "(" in label else label  # a line number
    if not label.isascii():
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))
        label = unicodedata.normalize("NFC", bare)
    return tuple(_WORD.findall(label[:_LONGEST_LABEL].casefold()))


@cache
def hints(label: str) -> dict[str, float]:
    """The strength of each suggestion in a label."""
    code, codes = _MARK.sub("", label).casefold(), vocabulary()["official"]
    official = codes.get(code) or codes.get(f"{code[:_STEM]}*") or codes.get(f"{code[:2]}*") or ()
    official = official if len(code) <= _LONGEST_OFFICIAL else ()
    return _hints(tokens(label)) | dict.fromkeys(official, WHOLE)


@cache
def _hints(words: tuple[str, ...]) -> dict[str, float]:
    strengths: dict[str, float] = {}
    text = " ".join(words)
    entries, count, openers = vocabulary(), len(words), _index()[0]
    spans = [
        (i, j)
        for i, word in enumerate(words)
        for j in range(i + 1, min(i + (_LONGEST_PHRASE if word in openers else 1), count) + 1)
    ]
    for i, j in spans:
        span = " ".join(words[i:j])
        meanings = list(_anywhere(span))
        if span == text or (count <= SHORT_LABEL and (i == 0 or j == count)):
            meanings += entries["codes"].get(span, ())
        if span == text:
            meanings += entries["labels"].get(span, ())
        strength = WHOLE if span == text else PART
        if len(span) == 1 and span.isascii():  # one letter says little
            strength /= 2
        for meaning in meanings:
            strengths[meaning] = max(strengths.get(meaning, 0), strength)
    if not text.isascii():
        for word, meanings in entries["words"].items():
            if not word.isascii() and word in text:
                strengths |= {meaning: strengths.get(meaning, PART) for meaning in meanings}
    return strengths


@cache
def _anywhere(span: str) -> tuple[str, ...]:
    """The meanings that a run of words has wherever it stands."""
    words, last = vocabulary()["words"], span.rfind(" ")
    entries, (_, stems, endings) = [span], _index()
    if span[:_STEM] in stems:
        entries += [span[:size] + "*" for size in range(max(_STEM, last + 1), len(span) + 1)]
    if last < 0 and span[-_STEM:] in endings:
        entries += ["*" + span[-size:] for size in range(_STEM, len(span) + 1)]
    return tuple(meaning for entry in entries if entry in words for meaning in words[entry])


@cache
def _index() -> tuple[set[str], set[str], set[str]]:
    """The words that open a phrase, and the letters that stems start and endings end with."""
    entries = [entry for kind in ("words", "codes", "labels") for entry in vocabulary()[kind]]
    return (
        {entry.partition(" ")[0] for entry in entries if " " in entry},
        {entry[:_STEM] for entry in entries if entry.endswith("*")},
        {entry[-_STEM:] for entry in entries if entry.startswith("*")},
    )


@cache
def vocabulary() -> dict[str, dict[str, list[str]]]:
    entries: dict[str, dict[str, list[str]]] = defaultdict(dict)
    files = (Path(__file__).parent / folder / "words.toml" for folder in ("roles", "read"))
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    for meaning, lists in tomllib.loads(text).items():
        for kind, words in lists.items():
            for word in words.split(","):
                entries[kind].setdefault(word.strip(), []).append(meaning)
    return entries
