"""Finds each column's unit, from the user, the header or the values, and questions odd values."""

import re
from collections.abc import Callable
from math import isnan
from statistics import fmean

from trackerd import sun
from trackerd.analysis.weather import names, units
from trackerd.analysis.weather.file import WeatherFile, refusal
from trackerd.analysis.weather.units import QUANTITIES, Unit
from trackerd.physics import sky
from trackerd.physics.geometry import toward
from trackerd.physics.weather import usual_air_c

_AMERICAN = {"°F", "mph", "inches", "in/h"}
_AMONG_US_UNITS = "has no unit, in a file with US units, so it may be in"
_HOURLY = {"mm": "mm/h", "cm": "cm/h", "inches": "in/h"}
_BRIGHTEST_W_M2 = 1700
# A gauge that tips at 0.01 inch, in tenths of a millimetre; and the steps that it cannot give.
_TIPS, _BETWEEN_TIPS = {3, 5, 8, 10, 13}, {1, 2, 4, 6, 7, 9}


class Scales:
    """Each column's unit, with a note of what was read and a warning of what is unlikely."""

    def __init__(self, file: WeatherFile, latitude_deg: float) -> None:
        self._file = file
        self._latitude_deg = latitude_deg
        self._declinations_deg = [
            sun.position(row.wall_s, 0, 0).declination_deg for row in file.sample[::20]
        ]
        self.units: dict[str, Unit] = {}
        self.warnings: list[str] = []
        for name in file.columns:
            self.units[name] = self._unit(name)
        self.notes = [self._note(name) for name in file.columns]

    def converted(self, name: str) -> list[float]:
        """The file's sample, in the simulator's unit."""
        unit = self.units[name]
        file = self._file
        return [QUANTITIES[name].converted(v, unit, file.interval_s) for v in file.sampled(name)]

    def _note(self, name: str) -> str:
        unit = self.units[name]
        own = QUANTITIES[name].units[0]
        how = "in" if unit == own else "converted from"
        note = f"{name} is `{self._file.columns[name].label}`, {how} {unit.name}"
        values = [value for value in self.converted(name) if not isnan(value)]
        if not values:
            return f"{note}: no value can be used"
        note += (
            f": lowest {min(values):z.1f}, mean {fmean(values):z.1f}, highest {max(values):z.1f}"
        )
        if name == "precipitation":
            daily_mm = fmean(values) * 86400 / self._file.interval_s
            return f"{note} mm a row, or {daily_mm:.1f} mm a day"
        return f"{note} {own.name}"

    def _question(self, name: str, why: str, *, refuse: bool = True) -> None:
        choices = ", ".join(each.name for each in QUANTITIES[name].units)
        words = f"`{self._file.columns[name].label}` {why}. "
        words += f"Give its unit with --weather-unit {name}=UNIT, from {choices}"
        if refuse:
            raise refusal(self._file.path, f"{words}.", self._file.labels)
        self.warnings.append(words)

    def _question_unlabelled(self, name: str, why: str) -> None:
        """pvlib's name for a column implies pvlib's unit, so that column is still read."""
        label = self._file.columns[name].label
        self._question(name, why, refuse=names.squash(label) != names.squash(name))

    def _unit(self, name: str) -> Unit:
        told = self._file.hints.units.get(name)
        quantity = QUANTITIES[name]
        spelling = names.squash(told) if told else self._file.columns[name].unit
        stated = units.named(name, spelling)
        if spelling and not stated:
            self._question(name, f"is in a unit that is not known ({told or spelling})")
        if told and stated:
            return stated
        finders: dict[str, Callable[[list[float], Unit | None], str]] = {
            "ghi": self._light,
            "temp_air": self._temperature,
            "relative_humidity": _humidity,
            "wind_speed": self._wind,
            "precipitation": self._rain,
        }
        values = sorted(v for v in self._file.sampled(name) if not units.is_missing(v))
        if name in finders and values:
            stated = units.named(name, finders[name](values, stated))
        return stated or self.units.get(quantity.follows, quantity.units[0])

    def _light(self, values: list[float], stated: Unit | None) -> str:
        file = self._file
        lit = [value for value in values if value > 0]
        zenith_deg = min(abs(self._latitude_deg - deg) for deg in self._declinations_deg)
        clear_w_m2 = sky.clear_ghi_w_m2(toward(0, 90 - zenith_deg))
        unit = stated or QUANTITIES["ghi"].units[0]
        if not lit or clear_w_m2 < 100 or file.days < 0.75:  # it may hold no daylight
            return unit.name
        peak = _quantile(lit, 0.98)
        peak_w_m2 = peak * unit.factor(file.interval_s)
        # A day may be very dull, but a month always has some sun.
        least = 0.4 if file.days >= 28 else 0.015
        reading = f"peaks at {peak:.4g}, where a clear noon gives {clear_w_m2:.0f} W/m²"
        if least * clear_w_m2 <= peak_w_m2 <= _BRIGHTEST_W_M2:
            if file.days >= 5 and peak_w_m2 < 0.4 * clear_w_m2:
                self._question("ghi", reading, refuse=False)
            return unit.name
        if stated:
            self._question("ghi", f"is said to be in {stated.name}, but {reading}")
        least = 0.45 if file.days >= 5 else 0.1
        # Lux, and photons for plants, are large numbers too. So kJ and J must fit closely.
        least = least if peak < _BRIGHTEST_W_M2 else 0.65
        fitting = [
            each.name
            for each in QUANTITIES["ghi"].units
            if each.name in ("kW/m²", "MJ/m²", "kJ/m²", "J/m²")
            and least <= peak * each.factor(file.interval_s) / clear_w_m2 <= 1.3
        ]
        if len(fitting) != 1:
            may_be = f", so it may be in {' or '.join(fitting)}" if fitting else ""
            self._question("ghi", f"{reading}{may_be}")
        return fitting[0]

    def _temperature(self, values: list[float], stated: Unit | None) -> str:
        low, middle, high = (_quantile(values, share) for share in (0.05, 0.5, 0.95))
        reading = f"runs from {low:.4g} to {high:.4g}"
        swing = 70 if self._file.days >= 28 else 35  # tenths of a degree swing more than kelvins
        if stated:
            if not -80 <= (middle + stated.offset) * stated.scale <= 60:
                self._question("temp_air", f"is said to be in {stated.name}, but {reading}")
            if stated.name != "°C":
                return stated.name
        elif 210 < low <= high < 325 and high - low < swing:
            return "K"
        elif 60 < high < 130:
            return "°F"
        elif middle > 60:
            self._question("temp_air", f"{reading}, which is no air temperature")
        elif high > 48 or self._is_american():
            self._question_unlabelled("temp_air", f"{reading}, which may be in °C or °F")
            return "°C"
        usual_c = max(usual_air_c(self._latitude_deg, fmean(self._declinations_deg)), 0)
        if middle - usual_c > max(15, usual_c - (middle - 32) / 1.8):
            why = f"{reading}, which is too warm for °C at this site and season, and may be °F"
            self._question("temp_air", why, refuse=False)
        return "°C"

    def _is_american(self) -> bool:
        stated = (units.named(name, column.unit) for name, column in self._file.columns.items())
        return any(unit and unit.name in _AMERICAN for unit in (*stated, *self.units.values()))

    def _wind(self, values: list[float], stated: Unit | None) -> str:
        gust = self._file.columns.get("wind_gust")
        if stated := stated or (units.named("wind_gust", gust.unit) if gust else None):
            return stated.name
        if self._is_american():
            self._question_unlabelled("wind_speed", f"{_AMONG_US_UNITS} mph")
        elif (usual := _quantile(values, 0.5)) > 9 and self._file.days >= 7:
            why = f"is usually {usual:.3g}, which is a lot for m/s and may be km/h"
            self._question_unlabelled("wind_speed", why)
        return "m/s"

    def _rain(self, values: list[float], stated: Unit | None) -> str:
        file = self._file
        name = stated.name if stated else "mm"
        if name == "mm/day" and file.origin.form == "NASA POWER" and 0 < fmean(values) < 0.3:
            why = "is said to be in mm/day, which is very dry, and POWER's manual says mm/h"
            self._question("precipitation", why, refuse=False)
        if not stated and self._is_american():
            self._question_unlabelled("precipitation", f"{_AMONG_US_UNITS} inches")
        # The last hour's rain, or a rate, is the same water again in each row of that hour.
        is_rate = re.search("(?i)hourly|rate(?![a-z])", file.columns["precipitation"].label)
        if is_rate and name in _HOURLY and file.interval_s != 3600:
            return _HOURLY[name]
        if name != "mm":
            return name
        # Some TMY3 files, and EPW files made from them, say mm and hold tenths.
        tips = sum(value in _TIPS for value in values)
        between = sum(value in _BETWEEN_TIPS for value in values)
        whole = all(value.is_integer() for value in values)
        if whole and tips >= 20 and between < tips / 10 and len(_TIPS & set(values)) > 3:
            return "tenths of a mm"
        daily_mm = sum(v for v in values if 0 < v < 200) / len(values) * 86400 / file.interval_s
        if daily_mm > 60:
            why = f"sums to {daily_mm:.0f} mm a day, so it may be a rate or a running total"
            self._question("precipitation", why, refuse=file.days >= 28)
        return "mm"


def _humidity(values: list[float], stated: Unit | None) -> str:
    return "fraction" if 0 < _quantile(values, 0.95) <= 1.05 else "%"


def _quantile(ordered: list[float], share: float) -> float:
    return ordered[int(share * (len(ordered) - 1))]
