"""How a file is to be read for one site: its units and its clock, checked against the sun."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache

from trackerd import sun
from trackerd.analysis.weather import clock
from trackerd.analysis.weather.file import Row, WeatherFile
from trackerd.analysis.weather.scales import Scales
from trackerd.analysis.weather.units import QUANTITIES, Unit
from trackerd.config import coordinates
from trackerd.config.site import Site
from trackerd.errors import TrackerError

_SAME_SITE_KM = 100
_FURTHEST_KM = 500


@dataclass(frozen=True)
class Reading:
    """Turns a file's rows into times and values. `notes` say what was taken."""

    file: WeatherFile
    clock: clock.Clock
    units: dict[str, Unit]
    notes: list[str]
    warnings: list[str]
    shift_s: float  # from solar time at the file's site to solar time here

    def unix_s(self, row: Row) -> float:
        return self.clock.unix_s(row) + self.shift_s

    def values(self, row: Row) -> dict[str, float]:
        given = zip(self.units.items(), row.values, strict=True)
        interval_s = self.file.interval_s
        return {name: QUANTITIES[name].converted(v, unit, interval_s) for (name, unit), v in given}

    @property
    def first_s(self) -> float:
        return self.unix_s(self.file.sample[0])

    @property
    def last_s(self) -> float:
        return self.unix_s(self.file.sample[-1])

    def first_day(self, zone: tzinfo) -> date:
        """The first local day that it covers from midnight."""
        start_s = self.first_s - max(self.file.interval_s, 3600) - 1
        return datetime.fromtimestamp(start_s, zone).date() + timedelta(days=1)


@lru_cache(maxsize=2)
def interpret(file: WeatherFile, site: Site) -> Reading:
    here_deg = site.place
    there_deg = file.origin.site_deg or here_deg
    apart_km = coordinates.distance_km(here_deg, there_deg)
    shift_s = 0.0
    warnings = []
    far = (
        f"its site ({there_deg[0]:.2f}, {there_deg[1]:.2f}) is {apart_km:.0f} km from the config's"
    )
    if apart_km > _FURTHEST_KM:
        raise TrackerError(
            f"{file.path}: {far} ({here_deg[0]:.2f}, {here_deg[1]:.2f}). Use "
            f"weather from within {_FURTHEST_KM} km, or put the file's site in the config."
        )
    if apart_km > _SAME_SITE_KM:
        shift_s = 240 * sun.wrap_deg(there_deg[1] - here_deg[1])
        warnings.append(f"{far}; its times are moved by {shift_s / 60:+z.0f} min to match the sun")
    scales = Scales(file, there_deg[0])
    found = clock.find(file, scales.converted("ghi"), there_deg, site.zone)
    return Reading(
        file=file,
        clock=found.clock,
        units=scales.units,
        notes=[f"read as {file.origin.form}; {found.note}", *scales.notes],
        warnings=[*warnings, *scales.warnings, *found.warnings],
        shift_s=shift_s,
    )
