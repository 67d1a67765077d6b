"""What a simulation assumes of an array that is not built yet."""

from datetime import timedelta
from typing import Any

from trackerd.config import zones
from trackerd.config.coordinates import Place, distance_km
from trackerd.config.mounts import Axis
from trackerd.config.schema import Config

_TRACK_SHARES = (0.17, 0.81)  # of the supply, at the two limits
_SAME_REGION_KM = 2500


def asks_for_calibration(warning: str) -> bool:
    return "trackerd calibrate" in warning and "will not track" in warning


def calibrated(config: Config) -> tuple[Config, list[str]]:
    """The config as `trackerd calibrate` would leave it, and a line on each thing assumed."""
    settings, taken = config.model_dump(exclude_unset=True), []
    for name, axis in config.mount.axes.items():
        if how := _calibrate(settings["mount"][name], axis, config.analog.supply_v):
            taken.append(f"the {name} axis is taken as calibrated, with {how}")
    return (Config.model_validate(settings), taken) if taken else (config, [])


def _calibrate(settings: dict[str, Any], axis: Axis, supply_v: float) -> str | None:
    if axis.potentiometer and not axis.potentiometer.calibration:
        low_v, high_v = (round(share * supply_v, 3) for share in _TRACK_SHARES)
        points = [{"volts": low_v, "deg": axis.min_deg}, {"volts": high_v, "deg": axis.max_deg}]
        settings["potentiometer"]["calibration"] = points
        return f"a potentiometer that gives {low_v:.2f} to {high_v:.2f} V"
    return None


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
