"""What a simulation assumes of an array that is not built yet."""

from datetime import timedelta
from typing import Any

from trackerd.config import axis_checks, zones
from trackerd.config.coordinates import Place, distance_km
from trackerd.config.mounts import Axis
from trackerd.config.position import TOP_PULSE_RATE_HZ
from trackerd.config.schema import Config
from trackerd.physics.geometry import clamp
from trackerd.physics.gravity import on_panel_g

_TRACK_SHARES = (0.17, 0.81)  # of the supply, at the two limits
_USUAL_COUNTS = 900
_SAME_REGION_KM = 2500

_Calibration = tuple[dict[str, Any], str]  # the sensor's keys, and words for them


def asks_for_calibration(warning: str) -> bool:
    return "trackerd calibrate" in warning and "will not track" in warning


def calibrated(config: Config) -> tuple[Config, list[str]]:
    """The config as `trackerd calibrate` would leave it, and a line on each thing assumed."""
    names = [name for name in config.mount.axes if axis_checks.why_uncalibrated(config, name)]
    if not names:
        return config, []
    if axis_checks.shares_its_chip(config):  # both calibrations must describe one mounting
        names = list(config.mount.axes)
    settings = config.model_dump(exclude_unset=True)
    taken = []
    for name in names:
        sensor = config.mount.axes[name].sensor
        values, words = _CALIBRATIONS[sensor](config, name)
        settings["mount"][name][sensor].update(values)
        taken.append(f"the {name} axis is taken as calibrated, with {words}")
    return Config.model_validate(settings), taken


def _potentiometer(config: Config, name: str) -> _Calibration:
    axis = config.mount.axes[name]
    low_v, high_v = (round(share * config.analog.supply_v, 3) for share in _TRACK_SHARES)
    points = [{"volts": low_v, "deg": axis.min_deg}, {"volts": high_v, "deg": axis.max_deg}]
    return {"calibration": points}, f"a potentiometer that gives {low_v:.2f} to {high_v:.2f} V"


def _run_s(axis: Axis) -> float:
    """From one cutout to the other."""
    return axis.cutouts.stroke_deg / axis.speed_deg_s


def _timed(config: Config, name: str) -> _Calibration:
    run_s = clamp(round(_run_s(config.mount.axes[name]), 1), 1, 36_000)
    return {"increase_s": run_s, "decrease_s": run_s}, f"{run_s:g} s between its cutouts"


def _pulses(config: Config, name: str) -> _Calibration:
    countable = int(0.9 * TOP_PULSE_RATE_HZ * _run_s(config.mount.axes[name]))
    counts = max(min(_USUAL_COUNTS, countable), 20)
    return {"counts": counts}, f"{counts} pulses between its cutouts"


def _inclinometer(config: Config, name: str) -> _Calibration:
    """The chip's z is square to the glass, and its x runs up the slope."""
    axis = config.mount.axes[name]
    slope_deg = getattr(config.mount, "axis_tilt_deg", 0)
    points = []
    for angle_deg in (axis.min_deg, (axis.min_deg + axis.max_deg) / 2, axis.max_deg):
        g = on_panel_g(angle_deg, 0.0) if name == "tilt" else on_panel_g(slope_deg, angle_deg)
        points.append({"g": [round(part, 4) for part in g], "deg": angle_deg})
    return {"calibration": points}, "an upright inclinometer"


_CALIBRATIONS = {
    "potentiometer": _potentiometer,
    "timed": _timed,
    "pulses": _pulses,
    "inclinometer": _inclinometer,
}


def moved(config: Config, place: Place, offset: timedelta | None) -> Config:
    """The same array at another site, in a zone near it that has this offset if one does."""
    zone = zones.nearest(place, zones.with_offset(offset) if offset else None)
    city = zones.city_of(zone)
    if not city or distance_km(place, city.place) > _SAME_REGION_KM:
        zone = zones.nearest(place)
    settings = config.model_dump(exclude_unset=True)
    settings["site"].update(latitude_deg=place[0], longitude_deg=place[1], timezone=zone)
    azimuth = settings["mount"].get("azimuth")
    if azimuth and (place[0] < 0) != (config.site.latitude_deg < 0):
        # Its travel goes through north in place of south. It still waits for dawn facing east.
        azimuth["min_deg"] -= 180
        azimuth["max_deg"] -= 180
        for point in azimuth["potentiometer"]["calibration"]:
            point["deg"] -= 180
    return Config.model_validate(settings)
