"""Know a file by its contents, whatever its name."""

import re

from cgerun.errors import InputError

SAMPLE, _GAMS_SAMPLE = 10_000, 100_000  # the characters that tell what kind of text it is
_SIGNATURE_BYTES = 200
_SAVE = "Save the table as CSV or xlsx."
_OTHERS = (
    (
        rb".{0,40}\x07GAMSGDX",
        "a GAMS GDX file",
        "List its symbols with `gdxdump FILE.gdx symbols`, write the SAM out with `gdxdump "
        "FILE.gdx symb=NAME format=csv output=sam.csv`, and give cgerun sam.csv.",
    ),
    (
        # A Fortran record that holds a header of four characters, in either of GEMPACK's forms.
        rb"\x04\0\0\0[ -~]{4}\x04\0\0\0|\xfd\x10[ -~]{4}\x14",
        "a GEMPACK header array (HAR) file",
        "Find the SAM's header in ViewHAR, write it out with `har2csv FILE.har sam.csv HEADER`, "
        "and give cgerun sam.csv. The manual's page on file formats has a way without GEMPACK.",
    ),
    (rb"%PDF-", "a PDF document", f"Copy the table to a spreadsheet. {_SAVE}"),
    (rb"\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY", "compressed, or R data", f"Unpack or load it. {_SAVE}"),
    (rb"Rar!\x1a|7z\xbc\xaf", "an archive", "Unpack it, and give cgerun the table inside."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _SAVE),
    (rb"<stata_dta>", "a Stata file", _SAVE),
    (
        rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html|table)[\s>]",
        "a web page or XML",
        f"Open it in a spreadsheet program. {_SAVE}",
    ),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer to the real file",
        "Fetch that with `git lfs pull`.",
    ),
)
_GAMS = re.compile(
    r"""\n[ \t]*(?:
        (?:parameters?|table)\s+[a-z]\w*[ \t]*[(\[]\s*[\w*<]+\s*(?:,\s*[\w*<]+\s*)+[)\]]
        (?![^\n]*(?:[,;]{2}|\n[^\n]*;[^\n]*;))  # unless it is the title of a spreadsheet
        | \$[ \t]*(?:on(?:text|delim|empty|multi)|title|include|gdxin|call)\b
        | alias[ \t]*\(\w+[ \t]*,
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def refuse_others(data: bytes) -> None:
    """Name the kinds of file that hold tables, but that cgerun cannot read."""
    for signature, kind, remedy in _OTHERS:
        if re.match(signature, data[:_SIGNATURE_BYTES], re.DOTALL):
            raise InputError(
                f"it is {kind}, which cgerun does not read. {remedy}", kind="unknown_format"
            )


def is_gams(text: str) -> bool:
    start = "\n" + text[:_GAMS_SAMPLE]
    if _GAMS.search(start):
        return True
    # A Table may have no domain. Unlike a title, it then leads to a lone semicolon.
    head = re.search(r"\n[ \t]*table[ \t]+[a-z]", start, re.IGNORECASE)
    return bool(head and re.compile(r"[^;\n]*\n[^;]*[\d\s];[ \t]*(\n|$)").match(start, head.end()))


def is_aligned(text: str) -> bool:
    """Whether the columns may be set out with spaces: an indented heading, and no separators."""
    lines = [line for line in text[:SAMPLE].split("\n") if line.strip() and line[0] not in "*$"]
    is_spaced = bool(lines) and lines[0].startswith(" ") and len(lines[0].split()) > 1
    return is_spaced and not re.search("[,|\t]|;.*;", lines[0])
