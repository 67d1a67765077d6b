"""Sunlight, from an irradiance sensor."""

from trackerd.config import schema
from trackerd.safety.active_faults import Faults
from trackerd.sensing.analog import Analog

_DARK_V = 0.015  # a cut wire rests at 11 mV on a 100 kΩ pull-down


def read_w_m2(
    config: schema.Config, analog: Analog, faults: Faults, power_w: float
) -> float | None:
    sensor = config.irradiance
    if not sensor or (volts := analog.volts(sensor.input)) is None:
        return None
    light_w_m2 = max(volts * sensor.w_m2_per_v, 0.0)
    if volts < _DARK_V:
        # A broken wire reads as heavy cloud, which would keep the array flat for good.
        if power_w > max(0.2, 8 * _DARK_V * sensor.w_m2_per_v / 1000) * config.array.rated_w:
            detail = f"it reads dark while the array gives {power_w:.0f} W"
            faults.report("irradiance_sensor", "", detail)
        if faults.has("irradiance_sensor"):
            return None
    return light_w_m2 if faults.recover("irradiance_sensor") else None
