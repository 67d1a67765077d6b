"""Weather as the simulator asks for it: at any moment, from records or from a clear-sky model."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, isnan, radians
from typing import NamedTuple, Protocol

from trackerd.physics import sky
from trackerd.physics.geometry import toward
from trackerd.physics.heat import Air
from trackerd.sun import Sun

# A file gives one peak for each interval, which is put in its middle. Real gusts come again and
# again, so lesser ones are assumed: this share of the peak's excess over the mean.
_GUST_EVERY_MIN = 5
_LESSER_GUST = 0.75


class Conditions(NamedTuple):
    """The weather in one minute."""

    light: sky.Light
    air: Air
    rain_mm_h: float
    gust_m_s: float  # the peak that falls in this minute, or 0
    # Measured on a fixed, unsprayed module, where a weather file has them:
    module_temp_c: float | None = None
    poa_w_m2: float | None = None


class Weather(Protocol):
    """Anything that can say what the weather is."""

    def at(self, unix_s: float, here: Sun) -> Conditions: ...


def usual_air_c(latitude_deg: float, declination_deg: float) -> float:
    """A day's mean at sea level, roughly, from the latitude and the season alone."""
    yearly_c = 27 - 0.5 * max(0.0, abs(latitude_deg) - 17)
    return yearly_c + 0.2 * latitude_deg * declination_deg / 23.45


@dataclass(frozen=True)
class ClearSky:
    """No cloud, a light breeze, and air that follows the latitude, the season and the hour."""

    latitude_deg: float

    def at(self, unix_s: float, here: Sun) -> Conditions:
        beam = toward(here.azimuth_deg, here.elevation_deg)
        light = sky.split(sky.clear_ghi_w_m2(beam), beam, sky.extraterrestrial_w_m2(unix_s))
        air_c = usual_air_c(self.latitude_deg, here.declination_deg)
        air_c += 4 * cos(radians(here.hour_angle_deg - 35))
        return Conditions(light, Air(air_c, 60.0, 2.0), 0.0, 0.0)


@dataclass(frozen=True)
class Records:
    """Complete columns, stamped at the middle of each interval and interpolated between."""

    times_s: Sequence[float]
    interval_s: float
    light: tuple[Sequence[float], ...]  # in the order of sky.Light
    air: tuple[Sequence[float], ...]  # in the order of Air
    rain_mm: Sequence[float]
    gust_m_s: Sequence[float]
    # These two may be empty, and may hold NaN where nothing was measured.
    module_temp_c: Sequence[float] = ()
    poa_w_m2: Sequence[float] = ()

    def at(self, unix_s: float, here: Sun) -> Conditions:
        times = self.times_s
        i = bisect_right(times, unix_s, 1, len(times) - 1)
        share = min(max((unix_s - times[i - 1]) / (times[i] - times[i - 1]), 0.0), 1.0)
        nearest = i if share > 0.5 else i - 1
        light = sky.Light(*(c[i - 1] + (c[i] - c[i - 1]) * share for c in self.light))
        air = Air(*(c[i - 1] + (c[i] - c[i - 1]) * share for c in self.air))
        minute = (unix_s - times[nearest] + 30) // 60
        gust_m_s = self.gust_m_s[nearest]
        if minute % _GUST_EVERY_MIN:
            gust_m_s = 0.0
        elif minute:
            gust_m_s = air.wind_m_s + _LESSER_GUST * (gust_m_s - air.wind_m_s)
        return Conditions(
            light=light if here.is_up else sky.DARK,
            air=air,
            rain_mm_h=self.rain_mm[nearest] * 3600 / self.interval_s,
            gust_m_s=gust_m_s,
            module_temp_c=_measured(self.module_temp_c, i, share),
            poa_w_m2=_measured(self.poa_w_m2, i, share),
        )


def _measured(column: Sequence[float], row: int, share: float) -> float | None:
    if not column:
        return None
    value = column[row - 1] + (column[row] - column[row - 1]) * share
    return None if isnan(value) else value
