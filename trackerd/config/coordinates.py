"""Latitudes and longitudes as people type them, and as maps and phones show them."""

import re
from typing import NamedTuple

from trackerd.physics.geometry import angle_between_deg, toward
from trackerd.text import plain_number

Place = tuple[float, float]  # latitude and longitude, in degrees

_KM_PER_DEG = 111.2
_SIDES = {
    "n": "north|n|北[緯纬]?",
    "s": "south|s|南[緯纬]?",
    "e": "east|e|[東东][經经経]?",
    "w": "west|w|西[經经経]?",
}
_SIDE = "|".join(_SIDES.values())
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
# Before Unicode's normalising, which makes a letter of º and pulls the others apart.
_MARKS = str.maketrans("º˚′’‘´`″”“", "°°'''''\"\"\"")
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[+-])? ?{_NUMBER}"
    rf"(?: ?(?:°|degrees?|deg|d|度|[:*o -]) ?(?:{_NUMBER}"
    rf"(?: ?(?:'|min|m|分|[: -]) ?(?:{_NUMBER} ?(?:\"|''|sec|秒)?)?)?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)


class _Kind(NamedTuple):
    """One of the two coordinates."""

    name: str
    sides: str  # the positive, then the negative
    limit_deg: int
    example: str


_LATITUDE = _Kind("latitude", "ns", 90, "22.993, 33.87S or 22°59'35\"N")
_LONGITUDE = _Kind("longitude", "ew", 180, "120.205, 105.18W or 120°12'18\"E")


def latitude(given: str) -> float:
    return _read(given, _LATITUDE)


def longitude(given: str) -> float:
    return _read(given, _LONGITUDE)


def pair(given: str) -> Place | None:
    """Both at once, as a map copies them. None if this is not plainly that."""
    given = given.strip("()[] ")
    for gap in re.finditer(r"[,;/] ?| ", given):
        first, second = given[: gap.start()], given[gap.end() :]
        # `22,993` and `22 59` are each one number.
        if all(re.search(r"(?i)\d[.,]\d|[nsew]", part) for part in (first, second)):
            try:
                return _angle_deg(first, _LATITUDE), _angle_deg(second, _LONGITUDE)
            except ValueError:
                continue
    return None


def distance_km(a: Place, b: Place) -> float:
    return _KM_PER_DEG * angle_between_deg(toward(a[1], a[0]), toward(b[1], b[0]))


def _read(given: str, kind: _Kind) -> float:
    try:
        return _angle_deg(given, kind)
    except ValueError:
        if both := pair(given):
            advice = f"Give the latitude as {both[0]:.8g} and the longitude as {both[1]:.8g}"
            raise ValueError(f"holds both coordinates. {advice}") from None
        raise


def _angle_deg(given: str, kind: _Kind) -> float:
    typed = " ".join(plain_number(given.translate(_MARKS)).lower().split())
    typed = re.sub(r"(m ?[\d.,]+)s", r'\1"', typed)  # in 22d59m35s, the s is not south
    if re.fullmatch(r"[+-]?[\d.]+e[+-]?\d{1,2}", typed):
        typed = f"{float(typed):.12f}"
    found = _ANGLE.fullmatch(typed.replace("_", ""))
    if not found or (found["before"] and found["after"]):
        raise ValueError(f"is not a {kind.name} such as {kind.example}")
    parts = [float(part.replace(",", ".")) for part in found.groups()[2:5] if part]
    if any(part >= 60 for part in parts[1:]) or not all(p.is_integer() for p in parts[:-1]):
        raise ValueError("needs minutes and seconds under 60, and decimals in its last part alone")
    angle_deg = sum(part / 60**place for place, part in enumerate(parts))
    negative = _is_negative(found["before"] or found["after"], found["sign"], kind)
    if angle_deg > kind.limit_deg:
        raise ValueError(f"must be from -{kind.limit_deg} to {kind.limit_deg}{_hint(angle_deg)}")
    return -angle_deg if negative else angle_deg


def _is_negative(word: str | None, sign: str | None, kind: _Kind) -> bool:
    if not word:
        return sign == "-"
    side = next(side for side, words in _SIDES.items() if re.fullmatch(words, word))
    if side not in kind.sides:
        wanted = " or ".join(kind.sides.upper())
        raise ValueError(f"has {side.upper()}, where a {kind.name} has {wanted}. Are they swapped?")
    negative = side == kind.sides[1]
    if sign and (sign == "-") != negative:
        raise ValueError(f"has both {sign} and {side.upper()}, which disagree. Keep one")
    return negative


def _hint(angle_deg: float) -> str:
    if angle_deg <= 180:
        return ". Are the latitude and the longitude swapped?"
    if angle_deg <= 360:
        return f". A longitude of {angle_deg:g} east is {angle_deg - 360:.8g}"
    return ""
