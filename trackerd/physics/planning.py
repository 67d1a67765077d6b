"""The planning sums of Hsiao's thesis: which tilt, and how much energy to expect."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache

from trackerd import sun
from trackerd.physics import sky
from trackerd.physics.geometry import Vector, clamp, equator_azimuth_deg, normal, toward

_YEAR = 2025  # any year gives the same tilts


def facing_tilt_deg(elevation_deg: float) -> float:
    """The best tilt for a panel that turns to the sun's azimuth."""
    return clamp(90 - elevation_deg, 0.0, 90.0)


def _clear_hours(latitude_deg: float, month: int) -> Iterable[tuple[sky.Light, Vector, float]]:
    start_s = datetime(_YEAR, month, 15, tzinfo=UTC).timestamp()
    above = sky.extraterrestrial_w_m2(start_s)
    for half_hour in range(48):
        here = sun.position(start_s + half_hour * 1800, latitude_deg, 0.0)
        if here.elevation_deg > 0:
            beam = toward(here.azimuth_deg, here.elevation_deg)
            yield sky.split(sky.clear_ghi_w_m2(beam), beam, above), beam, above


@cache
def best_tilt_deg(
    latitude_deg: float, months: tuple[int, ...] = tuple(range(1, 13)), turning: bool = False
) -> int:
    """The tilt that catches most of a clear sky: facing the equator, or turning with the sun."""
    hours = [hour for month in months for hour in _clear_hours(latitude_deg, month)]
    equator = equator_azimuth_deg(latitude_deg)

    def caught(tilt_deg: int) -> float:
        fixed = normal(tilt_deg, equator)
        lean = normal(tilt_deg, 0.0)[1]
        total = 0.0
        for light, beam, above in hours:
            scale = lean / max((1 - beam[2] ** 2) ** 0.5, 1e-9)
            facing = (beam[0] * scale, beam[1] * scale, fixed[2]) if turning else fixed
            total += sky.on_panel_w_m2(light, beam, facing, above)
        return total

    rough = max(range(0, 91, 6), key=caught)
    return max(range(max(0, rough - 5), min(90, rough + 5) + 1), key=caught)


def sun_hours(irradiation_mj_m2: float) -> float:
    """Hours of 1 kW/m² that hold the same sunlight."""
    return irradiation_mj_m2 / 3.6
