"""Where the sun is. Pure functions of Unix time; angles in degrees, azimuth clockwise from north.

`position` is the PSA algorithm with its 2020 coefficients (Blanco, Milidonis and Bonanos, Solar
Energy 212, 2020). The `textbook_*` functions are the formulas of Lin et al., Kun Shan University.
"""

from collections.abc import Callable
from datetime import date, datetime, time, tzinfo
from math import acos, asin, atan2, cos, degrees, hypot, radians, sin, tan
from typing import NamedTuple

# The centre's true elevation when the upper limb touches the horizon.
HORIZON_DEG = -0.8333
_J2000_UNIX_S = 946_728_000
_PARALLAX_DEG = degrees(6371.01 / 149_597_890)


class Sun(NamedTuple):
    """The sun's place in the sky."""

    azimuth_deg: float
    elevation_deg: float
    apparent_elevation_deg: float
    declination_deg: float
    hour_angle_deg: float  # negative before solar noon

    @property
    def is_up(self) -> bool:
        return self.elevation_deg > HORIZON_DEG


class Day(NamedTuple):
    """Unix times. On a polar day or night there is no sunrise or sunset."""

    sunrise_s: float | None
    noon_s: float
    sunset_s: float | None


def wrap_deg(angle_deg: float) -> float:
    """The same direction, from -180 up to 180."""
    return (angle_deg + 180) % 360 - 180


def position(unix_s: float, latitude_deg: float, longitude_deg: float) -> Sun:
    """The sun's place, within 0.01° of NREL's SPA from 2020 to 2050."""
    days = (unix_s - _J2000_UNIX_S) / 86400
    node = 2.267127827 - 9.300339267e-4 * days
    anomaly = 6.239468336 + 1.720200135e-2 * days
    ecliptic = (
        4.895036035
        + 1.720279602e-2 * days
        + 3.338320972e-2 * sin(anomaly)
        + 3.497596876e-4 * sin(2 * anomaly)
        - 1.544353226e-4
        - 8.689729360e-6 * sin(node)
    )
    obliquity = 4.090904909e-1 - 6.213605399e-9 * days + 4.418094944e-5 * cos(node)
    ascension_deg = degrees(atan2(cos(obliquity) * sin(ecliptic), cos(ecliptic)))
    declination_deg = degrees(asin(sin(obliquity) * sin(ecliptic)))
    sidereal_h = 6.697096103 + 6.570984737e-2 * days + unix_s % 86400 / 3600
    hour_angle_deg = wrap_deg(15 * sidereal_h + longitude_deg - ascension_deg)
    azimuth_deg, elevation_deg = horizontal(latitude_deg, declination_deg, hour_angle_deg)
    elevation_deg -= _PARALLAX_DEG * cos(radians(elevation_deg))
    apparent_deg = elevation_deg + refraction_deg(elevation_deg)
    return Sun(azimuth_deg, elevation_deg, apparent_deg, declination_deg, hour_angle_deg)


def horizontal(
    latitude_deg: float, declination_deg: float, hour_angle_deg: float
) -> tuple[float, float]:
    """Azimuth and elevation. The atan2 form holds at the poles and the zenith too."""
    lat, dec, hour = radians(latitude_deg), radians(declination_deg), radians(hour_angle_deg)
    east = -cos(dec) * sin(hour)
    meridian = cos(dec) * cos(hour)
    north = sin(dec) * cos(lat) - meridian * sin(lat)
    up = sin(dec) * sin(lat) + meridian * cos(lat)
    return degrees(atan2(east, north)) % 360, degrees(atan2(up, hypot(east, north)))


def refraction_deg(elevation_deg: float) -> float:
    """How far air at 1013.25 hPa and 12 °C lifts the sun (Sæmundsson's formula, as in SPA)."""
    if elevation_deg < HORIZON_DEG:
        return 0.0
    bent = radians(elevation_deg + 10.3 / (elevation_deg + 5.11))
    return (1013.25 / 1010) * (283 / 285) * 1.02 / (60 * tan(bent))


def day(on: date, zone: tzinfo, locate: Callable[[float], Sun]) -> Day:
    """Sunrise, solar noon and sunset around the local noon of a date, by any sun model."""
    noon_s = datetime.combine(on, time(12), zone).timestamp()
    for _ in range(3):
        noon_s -= locate(noon_s).hour_angle_deg * 240

    def crossing(dark_s: float) -> float | None:
        light_s = noon_s
        if locate(dark_s).is_up or not locate(light_s).is_up:
            return None
        while abs(light_s - dark_s) > 0.1:
            middle_s = (light_s + dark_s) / 2
            if locate(middle_s).is_up:
                light_s = middle_s
            else:
                dark_s = middle_s
        return light_s

    return Day(crossing(noon_s - 43200), noon_s, crossing(noon_s + 43200))


def textbook_declination_deg(day_of_year: int) -> float:
    return 23.45 * sin(radians(360 * (284 + day_of_year) / 365))


def textbook_sunrise_h(latitude_deg: float, day_of_year: int) -> float | None:
    """Solar time of sunrise, with no refraction. Sunset is 24 less this."""
    cosine = -tan(radians(latitude_deg)) * tan(radians(textbook_declination_deg(day_of_year)))
    return 12 - degrees(acos(cosine)) / 15 if abs(cosine) <= 1 else None


def textbook_position(moment: datetime, latitude_deg: float) -> Sun:
    """The paper's sun. It takes the clock's time for solar time, so it is degrees out."""
    declination_deg = textbook_declination_deg(moment.timetuple().tm_yday)
    hour_angle_deg = 15 * (moment.hour + moment.minute / 60 + moment.second / 3600 - 12)
    azimuth_deg, elevation_deg = horizontal(latitude_deg, declination_deg, hour_angle_deg)
    return Sun(azimuth_deg, elevation_deg, elevation_deg, declination_deg, hour_angle_deg)


def from_shadow(stick: float, shadow: float, bearing_deg: float) -> tuple[float, float]:
    """The sun's azimuth and apparent elevation from an upright stick's shadow, in any one unit."""
    return (bearing_deg + 180) % 360, degrees(atan2(stick, shadow))
