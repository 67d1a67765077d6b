"""The single-diode cell, module and array of Su and Tsai's V-trough paper.

    I = Iph - Is (exp((V + I Rs) / a) - 1) - (V + I Rs) / Rsh,   a = Ns A k T / q

Its three forms are `full`, `no-shunt` (Rsh dropped) and `ideal` (Rs dropped too). One departure:
Rsh grows as the light fades (De Soto), since a fixed Rsh overstates the loss under cloud.
"""

from collections.abc import Callable
from functools import lru_cache
from math import exp, expm1, log, log1p
from typing import NamedTuple

FORMS = ("full", "no-shunt", "ideal")
POWER_LOSS_PER_C = 0.0045
_VOLTS_PER_KELVIN = 8.617333262e-5  # k/q
_BAND_GAP_V = 1.12
_REFERENCE_K = 298.15
_IDEALITY = 1.2  # the paper's value for monocrystalline silicon
_LEAST_IDEALITY = 0.3
_CURRENT_GAIN_PER_C = 0.0005


class DataSheet(NamedTuple):
    """A module's figures, at 1000 W/m² and 25 °C."""

    v_oc_v: float
    i_sc_a: float
    v_mp_v: float
    i_mp_a: float
    cells_in_series: int
    noct_c: float = 45.0


MODULES = {
    "siemens-sm46": DataSheet(18.0, 3.35, 14.6, 3.15, 30),
    "reference-80w": DataSheet(22.0, 5.0, 17.4, 4.6, 36),
}


class Point(NamedTuple):
    """A place on an I-V curve."""

    voltage_v: float
    current_a: float

    @property
    def power_w(self) -> float:
        return self.voltage_v * self.current_a


class Diode(NamedTuple):
    """The equation's five parameters, at one light level and temperature."""

    photo_a: float
    saturation_a: float
    series_ohm: float
    shunt_siemens: float
    thermal_v: float

    def at(self, irradiance_w_m2: float, cell_c: float, cells_in_series: int) -> "Diode":
        """Carries parameters fitted at 1000 W/m² and 25 °C to other conditions (equations 2, 3)."""
        suns = max(irradiance_w_m2, 0.0) / 1000
        warmer = (cell_c + 273.15) / _REFERENCE_K
        gap = _BAND_GAP_V * cells_in_series / self.thermal_v
        return Diode(
            self.photo_a * (1 + _CURRENT_GAIN_PER_C * (cell_c - 25)) * suns,
            self.saturation_a * warmer**3 * exp(gap * (1 - 1 / warmer)),
            self.series_ohm,
            self.shunt_siemens * suns,
            self.thermal_v * warmer,
        )

    def wired(self, in_series: float, in_parallel: float) -> "Diode":
        """Several alike as one (equation 4). A fraction in series gives one cell of a module."""
        return Diode(
            self.photo_a * in_parallel,
            self.saturation_a * in_parallel,
            self.series_ohm * in_series / in_parallel,
            self.shunt_siemens * in_parallel / in_series,
            self.thermal_v * in_series,
        )

    def _point(self, junction_v: float) -> Point:
        leak_a = self.saturation_a * expm1(junction_v / self.thermal_v)
        current_a = self.photo_a - leak_a - junction_v * self.shunt_siemens
        return Point(junction_v - current_a * self.series_ohm, current_a)

    def _top_v(self) -> float:
        return self.thermal_v * log1p(self.photo_a / self.saturation_a)

    def open_circuit_v(self) -> float:
        return _root(lambda v: self._point(v).current_a, 0.0, self._top_v())

    def current_a(self, voltage_v: float) -> float:
        junction_v = _root(lambda v: voltage_v - self._point(v).voltage_v, 0.0, self._top_v())
        return self._point(junction_v).current_a

    def curve(self, points: int) -> list[Point]:
        step_v = self.open_circuit_v() / (points - 1)
        return [Point(n * step_v, max(0.0, self.current_a(n * step_v))) for n in range(points)]

    def maximum_power(self) -> Point:
        """Newton's method on the junction voltage, in which the current is explicit."""
        photo, saturation, series, shunt, thermal = self
        if photo <= 0:
            return Point(0.0, 0.0)
        junction = self._top_v()
        top = junction
        junction -= thermal * log1p(top / thermal) * 0.8
        for _ in range(60):
            leak = saturation * exp(junction / thermal)
            current = photo + saturation - leak - junction * shunt
            slope = leak / thermal + shunt
            lever = junction - 2 * series * current
            curvature = 2 * slope * (1 + series * slope) + max(lever, 0.0) * leak / thermal**2
            step = (current - slope * lever) / curvature
            junction = min(junction + step, top)
            if abs(step) < 1e-4 * thermal:
                break
        return self._point(junction)


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(60):
        middle = (low + high) / 2
        if falling(middle) > 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def _through_points(sheet: DataSheet, thermal_v: float, series_ohm: float) -> Diode:
    """The curve through short circuit, the rated point and open circuit: a linear problem."""

    def below_open(junction_v: float) -> tuple[float, float]:
        return -expm1((junction_v - sheet.v_oc_v) / thermal_v), sheet.v_oc_v - junction_v

    a, b = below_open(sheet.i_sc_a * series_ohm)
    c, d = below_open(sheet.v_mp_v + sheet.i_mp_a * series_ohm)
    open_leak_a = (sheet.i_sc_a * d - b * sheet.i_mp_a) / (a * d - b * c)
    shunt = (a * sheet.i_mp_a - c * sheet.i_sc_a) / (a * d - b * c)
    saturation_a = open_leak_a * exp(-sheet.v_oc_v / thermal_v)
    photo_a = open_leak_a - saturation_a + shunt * sheet.v_oc_v
    return Diode(photo_a, saturation_a, series_ohm, shunt, thermal_v)


def _peak_excess_a(sheet: DataSheet, diode: Diode) -> float:
    """dP/dV at the rated point: zero when that point is the peak."""
    junction_v = sheet.v_mp_v + sheet.i_mp_a * diode.series_ohm
    slope = diode.saturation_a * exp(junction_v / diode.thermal_v) / diode.thermal_v
    slope += diode.shunt_siemens
    return sheet.i_mp_a - sheet.v_mp_v * slope / (1 + diode.series_ohm * slope)


@lru_cache(maxsize=16)
def fit(sheet: DataSheet, form: str = "full") -> Diode:
    """A module's parameters at 1000 W/m² and 25 °C. Raises ValueError if no diode fits.

    Every form passes through the rated point. In all but `ideal`, which lacks the freedom, that
    point is also the peak.
    """
    unit_v = sheet.cells_in_series * _VOLTS_PER_KELVIN * _REFERENCE_K
    most_ohm = 0.99 * (sheet.v_oc_v - sheet.v_mp_v) / sheet.i_mp_a

    def with_ideality(ideality: float) -> Diode:
        def trial(series_ohm: float) -> Diode:
            return _through_points(sheet, ideality * unit_v, series_ohm)

        if form == "ideal":
            return trial(0.0)
        return trial(_root(lambda ohm: _peak_excess_a(sheet, trial(ohm)), 0.0, most_ohm))

    def physical(ideality: float) -> float:
        diode = with_ideality(ideality)
        if form == "full" and diode.series_ohm < 1e-9:
            return -1.0
        return diode.shunt_siemens

    # Modules with a square curve need a sharper diode than the paper's.
    diode = with_ideality(_root(physical, _LEAST_IDEALITY, _IDEALITY if form == "full" else 5.0))
    if diode.shunt_siemens < -1e-6 or diode.saturation_a <= 0:
        raise ValueError("no solar cell has these five figures")
    return diode._replace(shunt_siemens=max(diode.shunt_siemens, 0.0) if form == "full" else 0.0)


def cell_temperature_c(air_c: float, irradiance_w_m2: float, noct_c: float) -> float:
    return air_c + (noct_c - 20) / 800 * irradiance_w_m2


def area_m2(sheet: DataSheet) -> float:
    """An estimate from the cells' current: 330 A/m² at short circuit, covering 88% of the glass."""
    return sheet.cells_in_series * sheet.i_sc_a / 330 / 0.88


def cold_open_circuit_v(sheet: DataSheet, cell_c: float) -> float:
    diode = fit(sheet).at(1000, cell_c, sheet.cells_in_series)
    return diode.thermal_v * log(diode.photo_a / diode.saturation_a)
