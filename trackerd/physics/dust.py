"""Light lost to dust, fitted to table 5-11 of Hsiao's thesis."""

from functools import cache
from math import exp, log

PANEL_M2 = 0.43 * 0.97
STEP_G = 5
MEASURED_W = {
    "sand": (22.848, 22.422, 18.92, 18.7, 17.767, 15.696, 15.336, 14.256, 13.161, 12.519, 11.77),
    "ash": (30.058, 22, 18.748, 11.877, 10.07, 9.752, 7.035, 5.2, 4.784, 4.16, 3.605),
}
# Assumptions, not the thesis's: about 0.1% lost a day, and 2 mm of water removes two thirds.
SETTLING_G_M2_DAY = 0.2
_RINSE_MM = 2.0


def measured(kind: str) -> list[tuple[float, float]]:
    """The table as g/m² and the share of clean power."""
    watts = MEASURED_W[kind]
    return [(n * STEP_G / PANEL_M2, w / watts[0]) for n, w in enumerate(watts)]


@cache
def extinction_m2_g(kind: str) -> float:
    """Least squares for Beer's law, with each logarithm weighted as its own share."""
    rows = measured(kind)
    return -sum(s * s * m * log(s) for m, s in rows) / sum(s * s * m * m for m, s in rows)


def transmission(dust_g_m2: float, kind: str = "sand") -> float:
    return exp(-extinction_m2_g(kind) * dust_g_m2)


def step_g_m2(dust_g_m2: float, water_mm: float, step_s: float) -> float:
    return dust_g_m2 * exp(-water_mm / _RINSE_MM) + SETTLING_G_M2_DAY * step_s / 86400
