"""A weather file as it was found, whichever form it came in."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from trackerd.errors import TrackerError
from trackerd.text import printable

WALL_EPOCH = datetime.fromisoformat("1970-01-01")
SAMPLE_ROWS = 10_000
TYPICAL_YEAR = 2001
HOURS_IN_A_YEAR = (8760, 8784)


class Stamp(StrEnum):
    """Where in its interval a row's time lies. An instant counts as the middle."""

    START = "start"
    MIDDLE = "middle"
    END = "end"


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. It outranks both the file and the sun."""

    stamp: Stamp | None = None
    zone: tzinfo | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # by pvlib's name for the quantity
    units: Mapping[str, str] = field(default_factory=dict)


class Column(NamedTuple):
    """Where a quantity stands in the file, and the unit that the file states, if any."""

    place: int
    label: str
    unit: str = ""


class Row(NamedTuple):
    """One row as written. NaN is a missing value."""

    wall_s: float  # its date and time, counted as if in UTC
    offset_s: float | None
    values: tuple[float, ...]  # in the order of the file's `columns`

    @property
    def wall(self) -> datetime:
        return WALL_EPOCH + timedelta(seconds=self.wall_s)


class Origin(NamedTuple):
    """What a file says about itself, or what its source is known to do."""

    form: str = "CSV"
    site_deg: tuple[float, float] | None = None
    zone: tzinfo | None = None
    stamp: Stamp | None = None


@dataclass(frozen=True, eq=False)
class WeatherFile:
    """A file's layout, and a sample of it. Other rows are fetched when a span is asked for."""

    path: Path
    origin: Origin
    labels: list[str]
    columns: dict[str, Column]  # by pvlib's name for the quantity
    interval_s: float
    sample: list[Row]  # spread evenly over the file, in order of time, with its first and last
    # The rows between two wall times. It adds to the list a warning of any that it cannot read.
    fetch: Callable[[float, float, list[str]], Iterable[Row]]
    typical: bool = False  # if so, it is laid out on TYPICAL_YEAR
    hints: Hints = field(default_factory=Hints)

    @property
    def days(self) -> float:
        return (self.sample[-1].wall_s - self.sample[0].wall_s + self.interval_s) / 86400

    def sampled(self, name: str) -> list[float]:
        place = list(self.columns).index(name)
        return [row.values[place] for row in self.sample]


def as_typical(rows: list[Row]) -> list[Row]:
    """A year of hours whose months come from different years, laid out by the order of its rows."""
    if len(rows) > 8760:
        rows = rows[: 59 * 24] + rows[60 * 24 :]  # without 29 February
    first_s = (rows[0].wall.replace(year=TYPICAL_YEAR) - WALL_EPOCH).total_seconds()
    return [row._replace(wall_s=first_s + 3600 * hour) for hour, row in enumerate(rows)]


def refusal(path: Path, why: str, labels: list[str]) -> TrackerError:
    """An error that ends with the columns found."""
    names = [label.strip("\ufeff \n")[:40] for label in labels if label.strip()]
    shown = printable(", ".join(names[:60]))
    return TrackerError(f"{path}: {why}\nIts columns are: {shown or 'none'}.")
