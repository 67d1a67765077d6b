"""Directions as unit vectors (east, north, up), and straight-line interpolation."""

from bisect import bisect_left
from collections.abc import Sequence
from math import acos, atan2, cos, degrees, hypot, radians, sin

Vector = tuple[float, float, float]


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Through points with rising `xs`; the first and last segments carry on beyond them."""
    i = bisect_left(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


def normal(tilt_deg: float, azimuth_deg: float) -> Vector:
    """The way a panel faces."""
    tilt, azimuth = radians(tilt_deg), radians(azimuth_deg)
    return sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)


def toward(azimuth_deg: float, elevation_deg: float) -> Vector:
    return normal(90 - elevation_deg, azimuth_deg)


def tilt_and_azimuth(facing: Vector) -> tuple[float, float]:
    east, north, up = facing
    return degrees(atan2(hypot(east, north), up)), degrees(atan2(east, north)) % 360


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def mix(*parts: tuple[float, Vector]) -> Vector:
    """The sum of vectors, each times its weight."""
    x, y, z = (sum(weight * vector[n] for weight, vector in parts) for n in range(3))
    return x, y, z


def unit(vector: Vector) -> Vector:
    length = hypot(*vector) or 1.0
    return vector[0] / length, vector[1] / length, vector[2] / length


def angle_between_deg(a: Vector, b: Vector) -> float:
    return degrees(acos(clamp(dot(a, b), -1.0, 1.0)))


def equator_azimuth_deg(latitude_deg: float) -> float:
    return 180.0 if latitude_deg >= 0 else 0.0
