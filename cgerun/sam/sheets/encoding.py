"""From bytes to text."""

import codecs

from cgerun.errors import InputError
from cgerun.notices import Notice

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_SAMPLE_BYTES, _UTF16_ZEROS = 400, 1 / 8  # a larger share of zero bytes means UTF-16
_SOUND_PER_STRAY = 3  # with more non-ASCII characters for each bad byte, it is damaged UTF-8


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text, and a notice if its encoding had to be guessed."""
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), encoding)
    start = data[:_SAMPLE_BYTES]
    if not encoding and start.count(0) > _UTF16_ZEROS * len(start):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), []
    except (LookupError, ValueError):
        if encoding:
            raise InputError(
                f"it cannot be read as {encoding} text. Save it as UTF-8.", kind="wrong_encoding"
            ) from None
    damaged = data.decode(errors="replace")
    strays = damaged.count("\ufffd")
    is_utf8 = len(damaged) - len(damaged.encode("ascii", "ignore")) > _SOUND_PER_STRAY * strays
    from cgerun.sam.sheets import code_pages

    encoding, *rivals = ["utf-8"] if is_utf8 else code_pages.guess(data)
    other = next(iter(rivals), "cp1250" if encoding == "cp1251" else "cp1251")
    close_call = f", though {other} fits nearly as well" if rivals else ""
    text = (
        f"The file is not valid UTF-8, and was read as {encoding}{close_call}. "
        f'If labels look wrong, name another in the settings: encoding = "{other}".'
    )
    return data.decode(encoding, errors="replace"), [Notice("guessed_encoding", text)]
