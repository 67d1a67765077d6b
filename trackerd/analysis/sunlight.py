"""What a log says about the sunlight, and so about the weather, the dust and a fixed panel."""

from dataclasses import dataclass
from math import inf

from trackerd.analysis.daylog import DayLog
from trackerd.config.schema import Config
from trackerd.physics import planning, pv, sky
from trackerd.physics.geometry import equator_azimuth_deg, normal, toward

KINDS = ("sunny", "partly_cloudy", "overcast")
_SUNNY, _OVERCAST = 0.55, 0.35  # by the day's clearness index
_FEWEST_SAMPLES = 12
_SAMPLE_EVERY_S = 600


@dataclass(slots=True)
class Light:
    """Sums over some of a day's rows, in W/m² unless the name says otherwise."""

    samples: int = 0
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
        if self.samples < _FEWEST_SAMPLES:
            return None
        clearness = self.horizontal / self.above_air
        if clearness >= _SUNNY:
            return "sunny"
        return "partly_cloudy" if clearness >= _OVERCAST else "overcast"


class LightMeter:
    """Works out the sunlight from the irradiance sensor or, with none, from the array itself."""

    def __init__(self, config: Config) -> None:
        latitude_deg = config.site.latitude_deg
        self.fixed_tilt_deg = planning.best_tilt_deg(latitude_deg)
        self._fixed = normal(self.fixed_tilt_deg, equator_azimuth_deg(latitude_deg))
        self._rated_w = config.array.rated_w
        self._on_panel = bool(config.irradiance and config.irradiance.plane == "panel")
        self._mirrors = config.concentrator is not None

    def measure(self, day: DayLog, sums: Light) -> None:
        sampled_s = -inf
        for row in day.sunlit_rows():
            if day.unix_s[row] - sampled_s >= _SAMPLE_EVERY_S and not day["curtailed_s"][row]:
                sampled_s = day.unix_s[row]
                self._sample(day, row, sums)

    def _sample(self, day: DayLog, row: int, sums: Light) -> None:
        power_w = day["power_w"][row]
        sensed = day["irradiance_w_m2"][row]
        tilt_deg, azimuth_deg = day["tilt_deg"][row], day["azimuth_deg"][row]
        sun_azimuth_deg = day["sun_azimuth_deg"][row]
        panel_c = day["panel_temp_c"][row]
        if power_w is None or (sensed is None and self._mirrors):
            return
        if tilt_deg is None or azimuth_deg is None or sun_azimuth_deg is None:
            return
        sun = toward(sun_azimuth_deg, min(day["sun_elevation_deg"][row] or 0.0, 90.0))
        facing = normal(tilt_deg, azimuth_deg)
        above = sky.extraterrestrial_w_m2(day.unix_s[row])
        temp_c = 40.0 if panel_c is None else min(panel_c, 130.0)
        hot_share = 1 - pv.POWER_LOSS_PER_C * (temp_c - 25)
        ghi = sensed
        if ghi is None or self._on_panel:
            on_panel = 1000 * power_w / (self._rated_w * hot_share) if sensed is None else sensed
            ghi = sky.ghi_from_panel_w_m2(on_panel, sun, facing, above)
        # Both panels are put under the same modelled sky, even if no sky explains the power.
        light = sky.split(ghi, sun, above)
        on_array = sky.on_panel_w_m2(light, sun, facing, above)
        sums.samples += 1
        sums.horizontal += light.ghi_w_m2
        sums.above_air += above * sun[2]
        sums.on_array += on_array
        sums.on_fixed += sky.on_panel_w_m2(light, sun, self._fixed, above)
        if sensed is not None:
            rated_w = self._rated_w * (sensed if self._on_panel else on_array) / 1000
            sums.power_w += power_w
            sums.rated_w += rated_w
            sums.rated_hot_w += rated_w * hot_share
