"""Reads each row's date and time, from one column or from several."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from pathlib import Path

from trackerd import text
from trackerd.analysis.table import readings_of
from trackerd.analysis.weather.file import WALL_EPOCH, Stamp
from trackerd.analysis.weather.names import squash
from trackerd.config import zones
from trackerd.errors import TrackerError

_ZONE = r"(?:utc|gmt|local|lst|lt|iso(?:8601)?|[ecmp][sd]t)?\d{0,4}"
_EDGE = "(?:start|begin|end)(?:ing)?"
_PARTS = {
    "year": "year|yr|yyyy|年",
    "month": "month|mo|mm|月",
    "day": "day|dy|dd|日",
    "day_of_year": "doy|dayofyear",
    "hour": f"(?:hour|hr|hh)(?:{_EDGE})?{_ZONE}|obstime|觀測時間|時",
    "minute": "minute|min|分",
    "date": f"{_ZONE}(?:date|datum|fecha|yyyymmdd|日期){_ZONE}",
    "time": f"{_ZONE}(?:{_EDGE}|obs|observation|valid|measurement|unix)?"
    f"(?:(?:date(?:and)?)?time(?:stamp)?|period|interval|epoch|ts|dt)(?:{_EDGE})?{_ZONE}"
    "|(?:measured|observed|recorded|created|logged)(?:at|on)"
    "|utc|[ecmp]st|valid|zeit(?:stempel)?|uhrzeit|hora|(?:日期)?時間|日時",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    r"(?:[a-z]+day,? |[a-z]{3}, )?(?:(\d\d?)[- .]+([a-z]{3})[a-z]*|([a-z]{3})[a-z]*[ .]+(\d\d?))"
    r"[- .,]+(\d{4}|\d\d)\b(.*)"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)[:T ]?(?:([0-2]\d)(\d\d)?(\d\d)?)?")
_ZONE_SUFFIX = re.compile(r"(.*[\dM]) ((?:UTC|GMT)[-+\d:]*|[A-Z]{2,3}T)")
_CLOCK = re.compile(r"(\d\d?):?(\d\d)|(\d\d?)(?:[.,]0+)?")
# Stands for "no offset was written", and is told from UTC by its identity.
_UNZONED = timezone(timedelta(0), "unzoned")


@dataclass(frozen=True)
class Stamps:
    """Which columns hold the time, and how to read them."""

    places: dict[str, int]  # by the names in _PARTS
    label: str
    file_date: str = ""  # a file of one day may have its date in its name alone
    day_first: bool = False

    @property
    def zone(self) -> tzinfo | None:
        """As in `time (UTC+8)`."""
        found = re.search(r"(?i)(?:utc|gmt)(?: ?[+-] ?[\d:]+)?", text.plain_number(self.label))
        return zones.fixed(found[0]) if found else None

    @property
    def stamp(self) -> Stamp | None:
        """As in `period_end`."""
        if re.search("(?i)start|begin", self.label):
            return Stamp.START
        return Stamp.END if "end" in self.label.lower() else None

    def read(self, cells: list[str]) -> tuple[float, float | None] | None:
        """The wall time, and its offset if it has one."""
        readings = self._readings(cells)
        if not readings:
            return None
        moment = readings[-1] if self.day_first else readings[0]
        offset = None if moment.tzinfo is _UNZONED else moment.utcoffset()
        wall_s = (moment.replace(tzinfo=None) - WALL_EPOCH).total_seconds()
        return wall_s, None if offset is None else offset.total_seconds()

    def in_order(self, path: Path, rows: Iterable[list[str]]) -> "Stamps":
        """Read the wrong way round, the dates leap by a month at each midnight."""
        month_first_s = 0.0
        day_first_s = 0.0
        last: list[datetime] = []
        for cells in rows:
            if readings := self._readings(cells):
                if last:
                    month_first_s += abs((readings[0] - last[0]).total_seconds())
                    day_first_s += abs((readings[-1] - last[-1]).total_seconds())
                last = readings
        if month_first_s != day_first_s:
            return replace(self, day_first=day_first_s < month_first_s)
        if re.search("(?i)dd.mm", self.label):
            return replace(self, day_first=True)
        if len(set(last)) > 1 and not re.search("(?i)mm.dd", self.label):
            advice = "Write them as 2021-06-15."
            raise TrackerError(f"{path}: its dates may be day or month first. {advice}")
        return self

    def _readings(self, cells: list[str]) -> list[datetime]:
        try:
            parts = {
                name: cells[place].strip("\ufeff\xa0' ") for name, place in self.places.items()
            }
            return _combine(parts, self.file_date)
        except (ValueError, IndexError, OverflowError):
            return []


def find(labels: list[str], file_name: str) -> Stamps | None:
    """None if these labels do not give both a date and a time."""
    places: dict[str, int] = {}
    for place, label in enumerate(labels):
        stem = squash(re.sub(r"[(\[].*", "", text.plain_number(label)))
        for part, pattern in _PARTS.items():
            if re.fullmatch(pattern, stem):
                places.setdefault(part, place)
    if not places and squash(labels[0]) in ("", "unnamed0", "index"):  # as pandas writes it
        places["time"] = 0
    dated = re.search(r"\d{4}-\d\d-\d\d", file_name)
    for needed in (
        ("date", "time"),
        ("year", "month", "day", "time"),
        ("time",),
        ("date", "hour"),
        ("date",),
        ("year", "month", "day", "hour"),
        ("year", "day_of_year", "hour"),
        ("year", "month", "day"),
        ("year", "day_of_year"),
        ("hour",) if dated else ("date",),
    ):
        if all(part in places for part in needed):
            used = {part: places[part] for part in needed}
            if "hour" in used and "minute" in places:
                used["minute"] = places["minute"]
            label = " ".join(labels[place] for place in used.values())
            return Stamps(used, label, dated[0] if dated else "")
    return None


def _combine(parts: dict[str, str], file_date: str) -> list[datetime]:
    clock = parts.get("time", parts.get("hour", "0"))
    if len(clock) > 7 and (whole := _moments(clock)):
        return whole
    if "day_of_year" in parts:
        days = timedelta(_whole(parts["day_of_year"]) - 1)
        day = (datetime(_whole(parts["year"]), 1, 1, tzinfo=UTC) + days).date().isoformat()
    elif "year" in parts:
        day = "-".join(f"{_whole(parts[name]):02}" for name in ("year", "month", "day"))
    else:
        day = parts.get("date", file_date)
    if not day:
        return _moments(clock)
    if parts.keys() == {"date"}:
        return _moments(day)
    since, zone = _time_of_day(clock)
    since += timedelta(minutes=_whole(parts.get("minute", "0")))
    return [each.replace(hour=0, minute=0, second=0, tzinfo=zone) + since for each in _moments(day)]


def _whole(cell: str) -> int:
    return int(re.sub(r"[.,]0{1,2}$|[,. \xa0\u202f'](?=\d{3})", "", cell))


@lru_cache(maxsize=2048)
def _time_of_day(cell: str) -> tuple[timedelta, tzinfo | None]:
    """An hour from 0 to 24, HHMM, a spreadsheet's share of a day, or any clock time."""
    if found := _CLOCK.fullmatch(cell):
        since = timedelta(hours=int(found[1] or found[3]), minutes=int(found[2] or 0))
        if since <= timedelta(days=1):
            return since, _UNZONED
    if re.fullmatch(r"0[.,]\d{2,}", cell):
        return timedelta(seconds=round(float(cell.replace(",", ".")) * 86400)), _UNZONED
    if not cell:
        raise ValueError(cell)
    moment = _moments(f"1970-01-01 {cell}")[0]
    return moment.replace(tzinfo=None) - WALL_EPOCH, moment.tzinfo


@lru_cache(maxsize=16)
def _moments(cell: str) -> list[datetime]:
    """Every time that a cell may mean: none, one, or month-first and then day-first."""
    if found := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second = found.groups("00")
        cell = f"{year}-{month}-{day} {hour}:{minute}:{second}"
    elif re.fullmatch(r"\d{9,10}(\.\d+)?|\d{12,13}", cell):  # Unix time, in s or ms
        count = float(cell)
        return [datetime.fromtimestamp(count / 1000 if count > 1e11 else count, UTC)]
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell)
        if not 1900 <= moment.year < 2200:
            return []
        return [moment if moment.tzinfo else moment.replace(tzinfo=_UNZONED)]
    if found := _ZONE_SUFFIX.fullmatch(cell):
        # An abbreviation such as CST names several zones, so the sun decides.
        zone = zones.fixed(found[2]) or _UNZONED
        return [moment.replace(tzinfo=zone) for moment in _moments(found[1])]
    cell = re.sub(
        r"(?i)([ap]m) (\d[\d:]+)$", r"\2 \1", cell.replace("오전", "AM").replace("오후", "PM")
    )
    if (found := _NAMED_MONTH.fullmatch(cell.lower())) and (found[2] or found[3]) in _MONTHS:
        year = found[5] if len(found[5]) == 4 else f"20{found[5]}"
        cell = f"{year}-{_MONTHS.index(found[2] or found[3]) + 1}-{found[1] or found[4]}{found[6]}"
    return readings_of(cell, _UNZONED)
