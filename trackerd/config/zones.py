"""Time zones as people type them, and where on Earth each one is."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from math import inf
from pathlib import Path
from typing import NamedTuple
from zoneinfo import TZPATH, ZoneInfo, available_timezones

from trackerd.config.coordinates import Place, distance_km
from trackerd.text import plain_number

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]) ?(\d\d?)(?::?([0-5]\d)|([.,]\d\d?))? ?h?")


class City(NamedTuple):
    """The place that a zone is named after."""

    country: str
    place: Place


def known(given: str) -> str | None:
    """The IANA name, in whatever letter case it was typed."""
    with suppress(LookupError, ValueError, OSError):
        return ZoneInfo(given).key  # listing them all is slow
    return _names().get(re.sub(r" ?[/\\] ?", "/", plain_number(given)).lower().replace(" ", "_"))


def fixed(given: str) -> timezone | None:
    """An offset such as UTC+8, GMT-03:30 or +0800. East is positive, unlike in Etc/GMT+8."""
    typed = plain_number(given).lower()
    if typed in ("utc", "gmt", "z"):
        return UTC
    found = _OFFSET.fullmatch(typed)
    if not found or int(found[2]) > 14:
        return None
    hours = float(found[2] + (found[4] or "").replace(",", "."))
    offset = timedelta(hours=hours, minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def meant(given: str, place: Place | None = None) -> str | None:
    """The zone for a name, a city, a country, a Windows name, an offset or an abbreviation."""
    choices = _choices(given)
    if place and len(choices) > 1:
        return nearest(place, choices)
    return choices[0] if len(choices) == 1 else None


def advice(given: str, place: Place | None = None) -> str:
    """What to say of something that is not a zone's name."""
    what = "is not a time zone"
    if fixed(given):
        what = "is an offset, which does not say when summer time is"
    choices = _choices(given)
    if place:
        choices.sort(key=lambda name: _away_km(place, name))
    if len(choices) > 1:
        return f"{what}. Did you mean {choices[0]}? Or else {' or '.join(choices[1:3])}?"
    if choices:
        return f"{what}. Did you mean {choices[0]}?"
    if near := get_close_matches(given.lower().replace(" ", "_"), _names(), 1, 0.75):
        return f"{what}. Did you mean {_names()[near[0]]}?"
    return f"{what}. Use a name such as {nearest(place) if place else 'Asia/Taipei'}"


def nearest(place: Place, among: list[str] | None = None) -> str:
    """The zone whose city is nearest. Near a border, that may be the neighbour's."""
    return min(among or cities(), key=lambda name: _away_km(place, name), default="UTC")


def _away_km(place: Place, name: str) -> float:
    city = city_of(name)
    return distance_km(place, city.place) if city else inf


def with_offset(offset: timedelta) -> list[str]:
    """The zones that have it in January or in July."""
    return [name for name in cities() if any(at.utcoffset() == offset for at in _seasons(name))]


def city_of(name: str) -> City | None:
    if name in cities():
        return cities()[name]
    links = (line.split() for line in _table("tzdata.zi") if line.startswith("L "))
    return next((cities().get(target) for _, target, link in links if link == name), None)


@cache
def cities() -> dict[str, City]:
    found = {}
    for line in _table("zone.tab"):
        country, position, name, *_ = line.split("\t")
        latitude, longitude = re.findall(r"[+-]\d+", position)
        found[name] = City(country, (_degrees(latitude, 2), _degrees(longitude, 3)))
    return found


def _degrees(packed: str, width: int) -> float:
    """From ±DDMM or ±DDDMM. Any seconds are dropped."""
    size = int(packed[1 : 1 + width]) + int(packed[1 + width : 3 + width]) / 60
    return -size if packed[0] == "-" else size


def _table(name: str) -> list[str]:
    """One of the zone database's own tables, from the system or else from the tzdata package."""
    with suppress(ImportError):
        for folder in (*map(Path, TZPATH), None):
            file = (folder or files("tzdata.zoneinfo")).joinpath(name)
            if file.is_file():
                lines = file.read_text("utf-8").splitlines()
                return [line for line in lines if line and not line.startswith("#")]
    return []


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _seasons(name: str) -> list[datetime]:
    year = datetime.now(UTC).year
    return [datetime(year, month, 15, tzinfo=ZoneInfo(name)) for month in (1, 7)]


def _choices(given: str) -> list[str]:
    from tzlocal.windows_tz import win_tz

    typed = plain_number(given).lower()
    if name := known(given):
        return [name]
    if offset := fixed(typed):
        return with_offset(offset.utcoffset(None))
    if shown := re.fullmatch(r"\(([^)]*)\) ?([^,]*).*", typed):  # as in (UTC+08:00) Taipei
        return _choices(shown[2]) or _choices(shown[1])
    windows = {label.lower(): name for label, name in win_tz.items()}
    stem = re.sub(r"( (standard|daylight|summer))? time$", "", typed)
    countries = (line.split("\t") for line in _table("iso3166.tab"))
    codes = {code for code, country in countries if country.lower() == stem}
    ending = "/" + stem.rpartition("/")[2].replace(" ", "_")
    return (
        [name for name, city in cities().items() if city.country in codes]
        or [name for label, name in windows.items() if label == f"{stem} standard time"]
        or [name for name in cities() if name.lower().endswith(ending)]
        or sorted(name for lower, name in _names().items() if lower.endswith(ending))
        or [name for name in cities() if typed.upper() in (at.tzname() for at in _seasons(name))]
    )
