"""Decodes text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: mostly-ASCII text has a NUL in every other byte, and only there.
    even, odd = data[0:64:2].count(0), data[1:64:2].count(0)
    if odd > 8 and not even:
        return "utf-16-le"
    if even > 8 and not odd:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes) -> str:
    """The text, with any byte-order mark. Bytes of a legacy code page survive as surrogates."""
    encoding = encoding_of(data)
    return data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")


def plain_number(text: str) -> str:
    """Turns full-width digits and typographic minus signs into ASCII."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    if seconds < 172800:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 86400:.0f} days"


def seconds(given: str) -> float:
    """Reads a duration such as 90s, 30m, 1h30m or 2d. Raises ValueError for anything else."""
    part = r"(\d+(?:\.\d+)?) ?(s|min|m|h|d) ?"
    if not re.fullmatch(f"(?:{part})+", given.lower()):
        raise ValueError(f"{given!r} is not a duration like 90s, 30m, 2h or 1d")
    unit_s = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
    return sum(float(count) * unit_s[unit] for count, unit in re.findall(part, given.lower()))
