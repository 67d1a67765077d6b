"""Sunlight, from an irradiance sensor."""

from trackerd.config import schema
from trackerd.safety.standing import Faults
from trackerd.sensing.analog import Analog

_DARK_W_M2 = 2.0


def read_w_m2(
    config: schema.Config, analog: Analog, faults: Faults, power_w: float
) -> float | None:
    sensor = config.irradiance
    if not sensor or (volts := analog.volts(sensor.input)) is None:
        return None
    light_w_m2 = max(volts * sensor.w_m2_per_v, 0.0)
    if light_w_m2 < _DARK_W_M2:
        # A broken wire reads as heavy cloud, which would keep the array flat for good.
        if power_w > 0.2 * config.array.rated_w:
            detail = f"it reads dark while the array gives {power_w:.0f} W"
            faults.report("irradiance_sensor", "", detail)
        if faults.has("irradiance_sensor"):
            return None
    return light_w_m2 if faults.recover("irradiance_sensor") else None
