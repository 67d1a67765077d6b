"""Settles each column's unit, from the user, the header or the values, or refuses to guess."""

from collections.abc import Callable
from math import isnan
from statistics import fmean

from trackerd import sun
from trackerd.analysis.weather import names, units
from trackerd.analysis.weather.file import WeatherFile, refusal
from trackerd.analysis.weather.units import Unit
from trackerd.physics import sky
from trackerd.physics.geometry import toward

_SENTINELS = {-99.0, -99.9, -999.0, -999.9, -9900.0, -9999.0, 9999.0, 9999.9, 99999.0}
_FOLLOWS = {
    **dict.fromkeys(("dni", "dhi", "poa_global"), "ghi"),
    **dict.fromkeys(("temp_dew", "temp_module"), "temp_air"),
    "wind_gust": "wind_speed",
}
_AMERICAN = {"°F", "mph", "inches", "in/h"}
_BRIGHTEST_W_M2 = 1700
# A gauge that tips at 0.01 inch, in tenths of a millimetre; and the steps that it cannot give.
_TIPS, _BETWEEN_TIPS = {3, 5, 8, 10, 13}, {1, 2, 4, 6, 7, 9}


class _DoubtError(Exception):
    """Why a column's unit cannot be told."""


def is_missing(value: float) -> bool:
    return isnan(value) or value in _SENTINELS


class Scales:
    """Each column's unit, and what to tell the user about those that were not plain."""

    def __init__(self, file: WeatherFile, latitude_deg: float) -> None:
        self._file = file
        self._latitude_deg = latitude_deg
        self.units: dict[str, Unit] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        for name, column in file.columns.items():
            try:
                unit = self.units[name] = self._settle(name)
            except _DoubtError as doubt:
                choices = ", ".join(each.name for each in units.UNITS[name])
                advice = f"Give its unit with --weather-unit {name}=UNIT, from {choices}."
                raise refusal(
                    file.path, f"`{column.label}` {doubt}. {advice}", file.labels
                ) from None
            if unit != units.UNITS[name][0]:
                self.notes.append(f"{name} is `{column.label}`, converted from {unit.name}")
            elif not column.unit and not self._has_pvlibs_name(name):
                self.notes.append(f"{name} is `{column.label}`, taken as {unit.name}")

    def _has_pvlibs_name(self, name: str) -> bool:
        """Such a name implies pvlib's unit."""
        return names.squash(self._file.columns[name].label) == names.squash(name)

    def _settle(self, name: str) -> Unit:
        told = self._file.hints.units.get(name)
        spelling = names.squash(told) if told else self._file.columns[name].unit
        stated = units.named(name, spelling)
        if spelling and not stated:
            raise _DoubtError(f"is in a unit that is not known ({told or spelling})")
        if told and stated:
            return stated
        if name in _FOLLOWS:
            return stated or self.units.get(_FOLLOWS[name], units.UNITS[name][0])
        judges: dict[str, Callable[[list[float], Unit | None], str]] = {
            "ghi": self._light,
            "temp_air": self._temperature,
            "relative_humidity": _humidity,
            "wind_speed": self._wind,
            "precipitation": self._rain,
        }
        values = sorted(value for value in self._file.sampled(name) if not is_missing(value))
        found = (
            units.named(name, judges[name](values, stated)) if name in judges and values else None
        )
        return found or stated or units.UNITS[name][0]

    def _light(self, values: list[float], stated: Unit | None) -> str:
        file, lit = self._file, [value for value in values if value > 0]
        clear_w_m2 = max(self._clear_noon_w_m2(row.wall_s) for row in file.sample[::20])
        unit = stated or units.UNITS["ghi"][0]
        if not lit or clear_w_m2 < 100 or file.days < 0.75:  # it may hold no daylight
            return unit.name
        peak = _quantile(lit, 0.98)
        peak_w_m2 = peak * unit.factor(file.interval_s)
        # A day may be very dull, but a month always has some sun.
        least = 0.4 if file.days >= 28 else 0.015
        reading = f"peaks at {peak:.4g}, where a clear noon gives {clear_w_m2:.0f} W/m²"
        if least * clear_w_m2 <= peak_w_m2 <= _BRIGHTEST_W_M2:
            if file.days >= 5 and peak_w_m2 < 0.4 * clear_w_m2:
                self.warnings.append(f"its ghi {reading}. Check that it is in {unit.name}")
            return unit.name
        if stated:
            raise _DoubtError(f"is said to be in {stated.name}, but {reading}")
        least = 0.45 if file.days >= 5 else 0.1
        shares = {
            each.name: peak * each.factor(file.interval_s) / clear_w_m2
            for each in units.UNITS["ghi"]
            if each.name in ("kW/m²", "MJ/m²", "kJ/m²", "J/m²")
        }
        # Lux, and photons for plants, are large numbers too. So kJ and J must fit closely.
        least = least if peak < _BRIGHTEST_W_M2 else 0.65
        fitting = [name for name, share in shares.items() if least <= share <= 1.3]
        if len(fitting) != 1:
            may_be = f", so it may be in {' or '.join(fitting)}" if fitting else ""
            raise _DoubtError(f"{reading}{may_be}")
        return fitting[0]

    def _clear_noon_w_m2(self, unix_s: float) -> float:
        declination_deg = sun.position(unix_s, 0, 0).declination_deg
        return sky.clear_ghi_w_m2(toward(0, 90 - abs(self._latitude_deg - declination_deg)))

    def _temperature(self, values: list[float], stated: Unit | None) -> str:
        low, middle, high = (_quantile(values, share) for share in (0.05, 0.5, 0.95))
        reading = f"runs from {low:.4g} to {high:.4g}"
        if stated:
            if not -80 <= (middle + stated.offset) * stated.scale <= 60:
                raise _DoubtError(f"is said to be in {stated.name}, but {reading}")
            return stated.name
        swing = 70 if self._file.days >= 28 else 35  # tenths of a degree swing more than kelvins
        if 210 < low <= high < 325 and high - low < swing:
            return "K"
        if 60 < high < 130:
            return "°F"
        if middle > 60:
            raise _DoubtError(f"{reading}, which is no air temperature")
        if not self._has_pvlibs_name("temp_air") and (high > 48 or self._is_american()):
            raise _DoubtError(f"{reading}, which may be in °C or °F")
        return "°C"

    def _is_american(self) -> bool:
        stated = (units.named(name, column.unit) for name, column in self._file.columns.items())
        return any(unit and unit.name in _AMERICAN for unit in (*stated, *self.units.values()))

    def _wind(self, values: list[float], stated: Unit | None) -> str:
        gust = self._file.columns.get("wind_gust")
        if stated := stated or (units.named("wind_gust", gust.unit) if gust else None):
            return stated.name
        usual, named = _quantile(values, 0.5), self._has_pvlibs_name("wind_speed")
        if self._is_american() and not named:
            raise _DoubtError("has no unit, in a file with US units, so it may be in mph")
        if usual > 9 and self._file.days >= 7:
            doubt = f"is usually {usual:.3g}, which is a lot for m/s and may be km/h"
            if not named:
                raise _DoubtError(doubt)
            self.warnings.append(f"its wind_speed {doubt}. If so, give --weather-unit")
        return "m/s"

    def _rain(self, values: list[float], stated: Unit | None) -> str:
        daily = stated and stated.name == "mm/day"
        if daily and self._file.origin.form == "NASA POWER" and 0 < fmean(values) < 0.3:
            self.warnings.append(
                "its header gives rain in mm/day, which makes it very dry, and POWER's manual "
                "says mm/h. To take that, give --weather-unit precipitation=mm/h"
            )
        if stated and stated.name != "mm":
            return stated.name
        # Some TMY3 files, and EPW files made from them, say mm and hold tenths.
        tips = sum(value in _TIPS for value in values)
        between = sum(value in _BETWEEN_TIPS for value in values)
        whole = all(value.is_integer() for value in values)
        if whole and tips >= 20 and between < tips / 10 and len(_TIPS & set(values)) > 3:
            return "tenths of a mm"
        if not stated and self._is_american() and not self._has_pvlibs_name("precipitation"):
            raise _DoubtError("has no unit, in a file with US units, so it may be in inches")
        wet = [value for value in values if 0 < value < 200]
        daily_mm = sum(wet) / len(values) * 86400 / self._file.interval_s
        if daily_mm > 60 and self._file.days >= 28:
            raise _DoubtError(f"sums to {daily_mm:.0f} mm a day, so it may be a running total")
        return "mm"


def _humidity(values: list[float], stated: Unit | None) -> str:
    return "fraction" if 0 < _quantile(values, 0.95) <= 1.05 else "%"


def _quantile(ordered: list[float], share: float) -> float:
    return ordered[int(share * (len(ordered) - 1))]
