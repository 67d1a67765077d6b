"""A weather file's columns, whichever form it came in."""

from array import array
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median

# Outside these a value is a sentinel, such as -9999 or 999.9. Sensors dip under 0 at night.
RANGES = {
    "ghi": (-50, 2000),
    "dni": (-50, 1500),
    "dhi": (-50, 1500),
    "temp_air": (-80, 60),
    "relative_humidity": (0, 105),
    "wind_speed": (0, 98),
    "wind_gust": (0, 98),
    "precipitation": (0, 400),
}


@dataclass
class WeatherFile:
    """Columns under pvlib's names, stamped at the middle of each interval. NaN is missing."""

    path: Path
    times_s: "array[float]"
    columns: dict[str, "array[float]"]
    typical: bool = False  # if so, it is laid out on the year 2001
    site_deg: tuple[float, float] | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def interval_s(self) -> float:
        return median(b - a for a, b in pairwise(self.times_s[:1000]))

    def first_day(self, zone: tzinfo) -> date:
        """The first local day that it covers from midnight."""
        start_s = self.times_s[0] - self.interval_s - 1
        return datetime.fromtimestamp(start_s, zone).date() + timedelta(days=1)
