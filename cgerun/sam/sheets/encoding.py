"""From bytes to text."""

import codecs

from cgerun.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding and data[:400].count(0) > len(data[:400]) / 8:
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), []
    except (UnicodeError, LookupError, ValueError):
        if encoding:
            raise InputError(f"it cannot be read as {encoding} text. Save it as UTF-8.") from None
    damaged = data.decode(errors="replace")
    strays = damaged.count("\ufffd")
    is_utf8 = len(damaged) - len(damaged.encode("ascii", "ignore")) > 3 * strays
    from cgerun.sam.sheets import code_pages

    encoding, *rivals = ["utf-8"] if is_utf8 else code_pages.guess(data)
    other = next(iter(rivals), "cp1250" if encoding == "cp1251" else "cp1251")
    notice = (
        f"The file is not valid UTF-8, and was read as {encoding}"
        + f", though {other} fits nearly as well" * bool(rivals)
        + f'. If labels look wrong, name another in the settings: encoding = "{other}".'
    )
    return data.decode(encoding, errors="replace"), [notice]
