"""Decodes text files as editors save them, and reads and writes numbers and times."""

import codecs
import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime, time, tzinfo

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


def printable(message: str) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in message)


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


def figure(value: float | None, decimals: int, unit: str = "") -> str:
    return "-" if value is None else f"{value:z.{decimals}f}{unit}"


def listed_angles(angles_deg: Mapping[str, float], form: str = "z.1f") -> str:
    return ", ".join(f"{name} {deg:{form}}°" for name, deg in angles_deg.items())


def stamp(unix_s: float, zone: tzinfo) -> str:
    """ISO 8601 with an offset, to the nearest second."""
    return datetime.fromtimestamp(round(unix_s), zone).isoformat()


def moment(given: str, today: datetime) -> datetime:
    """A time of day on today's date, or a whole date and time. With no offset, in today's zone."""
    try:
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", given):
            clock = time.fromisoformat(given if given[2] == ":" else f"0{given}")
            return datetime.combine(today.date(), clock, today.tzinfo)
        found = datetime.fromisoformat(given)
    except ValueError:
        raise ValueError(f"{given!r} is not a time like 10:30 or 2021-06-15T10:30") from None
    if not 1900 <= found.year < 2200:
        raise ValueError(f"{given} is not from 1900 to 2199")
    return found if found.tzinfo else found.replace(tzinfo=today.tzinfo)
