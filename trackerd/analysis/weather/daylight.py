"""Measures how well a file's sunlight fits the sun, if its times are moved."""

from collections import Counter
from math import atan2, cos, exp, hypot, log, radians, sin, tau
from typing import NamedTuple

from trackerd import sun
from trackerd.physics import sky

_GLOW_W_M2 = 10.0  # twilight, and a sensor's offset
_USUAL_CLOUD = -0.3  # as the logarithm of a share of the clear sky
_BRIGHT_WEIGHT = 6.0  # cloud explains too little light, and nothing explains too much
_STEPS = (-0.375, -0.125, 0.125, 0.375)  # through an interval


class _Point(NamedTuple):
    """The sine of the sun's elevation is `level + swing * cos(hour angle)`."""

    ghi_w_m2: float
    hour_angle: float
    level: float
    swing: float


class Daylight:
    """A sample of a file's sunlight, beside the sun at the times first assumed for it."""

    def __init__(
        self,
        times_s: list[float],
        ghi_w_m2: list[float],
        site_deg: tuple[float, float],
        interval_s: float,
    ) -> None:
        self._times_s = times_s
        self._steps = [tau * step * interval_s / 86400 for step in _STEPS]
        self._points = []
        latitude = radians(site_deg[0])
        for time_s, light in zip(times_s, ghi_w_m2, strict=True):
            here = sun.position(time_s, *site_deg)
            declination = radians(here.declination_deg)
            self._points.append(
                _Point(
                    ghi_w_m2=max(light, 0.0),
                    hour_angle=radians(here.hour_angle_deg),
                    level=sin(latitude) * sin(declination),
                    swing=cos(latitude) * cos(declination),
                )
            )
        self._total = sum(point.ghi_w_m2 for point in self._points)

    def lateness_s(self) -> float | None:
        """How long after noon the light's centre lies. None if it does not rise and fall daily."""
        lit = Counter(p.ghi_w_m2 for p in self._points if p.ghi_w_m2 > 2 * _GLOW_W_M2)
        if lit.total() < 4 or max(lit.values()) > lit.total() / 2:
            return None
        x = sum(p.ghi_w_m2 * cos(p.hour_angle) for p in self._points)
        y = sum(p.ghi_w_m2 * sin(p.hour_angle) for p in self._points)
        return atan2(y, x) / tau * 86400 if hypot(x, y) > 0.25 * self._total else None

    def misfit(self, times_s: list[float]) -> float:
        """Logarithms make dawn and dusk count most, so a cloudy afternoon moves it little."""
        total = 0.0
        for point, sines in zip(self._points, self._sines(times_s), strict=True):
            clear_w_m2 = sum(sky.clear_ghi_w_m2((0, 0, sine)) for sine in sines) / len(sines)
            usual_w_m2 = clear_w_m2 * exp(_USUAL_CLOUD)
            total += log((point.ghi_w_m2 + _GLOW_W_M2) / (usual_w_m2 + _GLOW_W_M2)) ** 2
            excess = log((point.ghi_w_m2 + _GLOW_W_M2) / (1.2 * clear_w_m2 + _GLOW_W_M2))
            total += _BRIGHT_WEIGHT * max(excess, 0.0) ** 2
        return 24 * total / len(self._points)

    def impossible_share(self, times_s: list[float]) -> float:
        """The share of the light that is more than the sun gives above the air."""
        excess = 0.0
        for time_s, point, sines in zip(times_s, self._points, self._sines(times_s), strict=True):
            most_w_m2 = sky.extraterrestrial_w_m2(time_s) * max(*sines, 0.0) + 2 * _GLOW_W_M2
            excess += max(point.ghi_w_m2 - most_w_m2, 0.0)
        return excess / self._total if excess else 0.0

    def _sines(self, times_s: list[float]) -> list[list[float]]:
        found = []
        for point, first_s, time_s in zip(self._points, self._times_s, times_s, strict=True):
            angle = point.hour_angle + tau * (time_s - first_s) / 86400
            found.append([point.level + point.swing * cos(angle + step) for step in self._steps])
        return found
