"""The array as a light meter: how much light its power shows, and whether that is steady sun."""

from collections.abc import Sequence
from statistics import fmean, linear_regression, pstdev
from typing import NamedTuple

from trackerd.config.schema import Config
from trackerd.physics import sky
from trackerd.physics.geometry import Vector
from trackerd.snapshot import Readings

STEADY_FOR_S = 600.0
_FEWEST_SAMPLES = 30
_STEADY_SHARE = 0.015
_SUNNY_SHARE = 0.55  # of a clear sky's light on level ground; an overcast sky gives less
_DIMMEST_W_M2 = 200.0
_LOSS_PER_K = 0.0045  # of a silicon panel's power, and of its voltage


class Sample(NamedTuple):
    """The array's output, corrected to 25 °C so that a spray does not look like more light."""

    unix_s: float
    light_w_m2: float
    voltage_v: float
    readings: Readings


def sample(config: Config, readings: Readings, unix_s: float) -> Sample | None:
    if readings.power_w is None or readings.voltage_v is None:
        return None
    panel_c = 25.0 if readings.panel_temp_c is None else readings.panel_temp_c
    share = 1 - _LOSS_PER_K * (panel_c - 25)
    light_w_m2 = 1000 * readings.power_w / share / config.array.rated_w
    return Sample(unix_s, light_w_m2, readings.voltage_v / share, readings)


def is_sunny(light_w_m2: float, sun: Vector) -> bool:
    return light_w_m2 >= max(_SUNNY_SHARE * sky.clear_ghi_w_m2(sun), _DIMMEST_W_M2)


def is_steady_sun(samples: Sequence[Sample], sun: Vector) -> bool:
    """Whether the samples cover ten minutes, are bright, and lie close to a straight line."""
    if len(samples) < _FEWEST_SAMPLES or samples[-1].unix_s - samples[0].unix_s < STEADY_FOR_S:
        return False
    times_s = [each.unix_s - samples[0].unix_s for each in samples]
    lights = [each.light_w_m2 for each in samples]
    slope = linear_regression(times_s, lights).slope
    scatter = pstdev(light - slope * at_s for at_s, light in zip(times_s, lights, strict=True))
    return is_sunny(min(lights), sun) and scatter < _STEADY_SHARE * fmean(lights)
