"""What a log says about the sunlight, and so about the weather, the dust and a fixed panel."""

from dataclasses import dataclass

from trackerd.analysis.logs import Sample
from trackerd.config.schema import Config
from trackerd.physics import planning, pv, sky
from trackerd.physics.geometry import equator_azimuth_deg, normal, toward

KINDS = ("sunny", "partly_cloudy", "overcast")
_SUNNY, _OVERCAST = 0.55, 0.35  # by the day's clearness index
_FEWEST_LOOKS = 12


@dataclass(slots=True)
class Light:
    """Sums over a day's looks, in W/m² unless the name says otherwise."""

    looks: int = 0
    horizontal: float = 0.0
    above_air: float = 0.0
    on_array: float = 0.0
    on_fixed: float = 0.0
    # Only where a sensor gave the light:
    power_w: float = 0.0
    rated_w: float = 0.0
    rated_hot_w: float = 0.0

    @property
    def kind(self) -> str | None:
        if self.looks < _FEWEST_LOOKS:
            return None
        clearness = self.horizontal / self.above_air
        return KINDS[(clearness < _SUNNY) + (clearness < _OVERCAST)]


class LightMeter:
    def __init__(self, config: Config) -> None:
        latitude_deg = config.site.latitude_deg
        self.fixed_tilt_deg = planning.best_tilt_deg(latitude_deg)
        self._fixed = normal(self.fixed_tilt_deg, equator_azimuth_deg(latitude_deg))
        self._rated_w = config.array.rated_w
        self._on_panel = bool(config.irradiance and config.irradiance.plane == "panel")
        self._mirrors = config.concentrator is not None

    def look(self, sample: Sample, day: Light) -> None:
        """With no sensor, the array itself is the sensor."""
        power_w, tilt_deg, sensed = sample.power_w, sample.tilt_deg, sample.irradiance_w_m2
        if power_w is None or tilt_deg is None or (sensed is None and self._mirrors):
            return
        if sample.azimuth_deg is None or sample.sun_azimuth_deg is None:
            return
        sun = toward(sample.sun_azimuth_deg, sample.sun_elevation_deg or 0.0)
        facing = normal(tilt_deg, sample.azimuth_deg)
        above = sky.extraterrestrial_w_m2(sample.time.timestamp())
        temp_c = 40.0 if sample.panel_temp_c is None else min(sample.panel_temp_c, 130.0)
        hot_share = 1 - pv.POWER_LOSS_PER_C * (temp_c - 25)
        if sensed is None or self._on_panel:
            on_array = 1000 * power_w / (self._rated_w * hot_share) if sensed is None else sensed
            light = sky.split(sky.ghi_from_panel_w_m2(on_array, sun, facing, above), sun, above)
        else:
            light = sky.split(sensed, sun, above)
            on_array = sky.on_panel_w_m2(light, sun, facing, above)
        day.looks += 1
        day.horizontal += light.ghi_w_m2
        day.above_air += above * sun[2]
        day.on_array += on_array
        day.on_fixed += sky.on_panel_w_m2(light, sun, self._fixed, above)
        if sensed is not None:
            day.power_w += power_w
            day.rated_w += self._rated_w * on_array / 1000
            day.rated_hot_w += self._rated_w * on_array / 1000 * hot_share
