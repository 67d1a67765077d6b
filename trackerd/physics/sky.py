"""Sunlight: a clear sky, its split into beam and diffuse, and what reaches a tilted panel."""

from math import cos, exp, tau
from typing import NamedTuple

from trackerd.physics.geometry import Vector, dot

ALBEDO = 0.2
_LOW_SUN_COSINE = 0.065  # ratios to the horizontal blow up below this


class Light(NamedTuple):
    """Global, direct and diffuse sunlight."""

    ghi_w_m2: float
    dni_w_m2: float
    dhi_w_m2: float


DARK = Light(0.0, 0.0, 0.0)


def extraterrestrial_w_m2(unix_s: float) -> float:
    """Sunlight above the air, which peaks at perihelion in early January."""
    return 1366.1 * (1 + 0.0337 * cos(tau * (unix_s / 86400 - 2.5) / 365.2425))


def clear_ghi_w_m2(sun: Vector) -> float:
    """Haurwitz's clear sky."""
    return 1098 * sun[2] * exp(-0.059 / sun[2]) if sun[2] > 0.001 else 0.0


def clearness(ghi_w_m2: float, sun: Vector, above_air_w_m2: float) -> float:
    return ghi_w_m2 / (above_air_w_m2 * max(sun[2], _LOW_SUN_COSINE))


def split(ghi_w_m2: float, sun: Vector, above_air_w_m2: float) -> Light:
    """Erbs's correlation. Within 3° of the horizon all light counts as diffuse."""
    if ghi_w_m2 <= 0:
        return DARK
    if sun[2] < 0.0523:
        return Light(ghi_w_m2, 0.0, ghi_w_m2)
    k = clearness(ghi_w_m2, sun, above_air_w_m2)
    if k <= 0.22:
        diffuse = 1 - 0.09 * k
    elif k <= 0.8:
        diffuse = 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336)))
    else:
        diffuse = 0.165
    dni_w_m2 = min(ghi_w_m2 * (1 - diffuse) / sun[2], above_air_w_m2)
    return Light(ghi_w_m2, dni_w_m2, ghi_w_m2 * diffuse)


def beam_and_diffuse_w_m2(
    light: Light, sun: Vector, facing: Vector, above_air_w_m2: float
) -> tuple[float, float]:
    """Hay and Davies's sky: light from the sun's side, square on, and the rest on the panel."""
    ghi, dni, dhi = light
    around_sun = min(dni / above_air_w_m2, 1.0)
    beam = dni + dhi * around_sun / max(sun[2], 0.01745)
    rest = dhi * (1 - around_sun) * (1 + facing[2]) / 2 + ghi * ALBEDO * (1 - facing[2]) / 2
    return beam, rest


def on_panel_w_m2(light: Light, sun: Vector, facing: Vector, above_air_w_m2: float) -> float:
    beam, rest = beam_and_diffuse_w_m2(light, sun, facing, above_air_w_m2)
    return beam * max(dot(sun, facing), 0.0) + rest


def ghi_from_panel_w_m2(
    panel_w_m2: float, sun: Vector, facing: Vector, above_air_w_m2: float
) -> float:
    """The horizontal light that would put this much on the panel."""
    low, high = 0.0, above_air_w_m2 * max(sun[2], _LOW_SUN_COSINE)
    for _ in range(12):
        middle = (low + high) / 2
        light = split(middle, sun, above_air_w_m2)
        if on_panel_w_m2(light, sun, facing, above_air_w_m2) < panel_w_m2:
            low = middle
        else:
            high = middle
    return (low + high) / 2
