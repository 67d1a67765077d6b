"""Turns an accelerometer's reading into an axis's angle, however the chip is glued on.

The calibration points give the axis's direction in the chip's own frame. The angle about it is then
interpolated through the same points, which takes out most of the chip's offset and scale errors.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import asin, atan2, cos, degrees, radians, sin
from statistics import fmean

from trackerd.physics.geometry import (
    Vector,
    angle_between_deg,
    clamp,
    cross,
    dot,
    interpolate,
    mix,
    unit,
)

Point = tuple[float, Vector]  # an angle in degrees, and the reading there in g
AngleFunction = Callable[[Vector], float]


def on_panel_g(slope_deg: float, roll_deg: float) -> Vector:
    """Gravity along the panel's axis, across it, and square to the glass."""
    slope, roll = radians(slope_deg), radians(roll_deg)
    return sin(slope), cos(slope) * sin(roll), cos(slope) * cos(roll)


def misfit(points: Sequence[Point], *, level: bool) -> str | None:
    """Why the points cannot be right. About a sloping axis, gravity turns less than the axis."""
    for (low_deg, low_g), (high_deg, high_g) in pairwise(points):
        turned_deg = angle_between_deg(unit(low_g), unit(high_g))
        apart_deg = high_deg - low_deg
        least_deg = (0.7 if level else 0.2) * apart_deg
        if not apart_deg or not least_deg < turned_deg < 1.3 * apart_deg + 1:
            return f"from {low_deg:g}° to {high_deg:g}° the chip turned by {turned_deg:.1f}°"
    return None


def about_one_axis(points: Sequence[Point], *, level: bool) -> AngleFunction:
    """With two points, the axis is taken to be level."""
    readings = [unit(g) for _, g in points]
    first, middle, last = readings[0], readings[len(readings) // 2], readings[-1]
    if level or len(readings) < 3:
        axis = _level_axis(readings)
    else:
        axis = unit(cross(mix((1, middle), (-1, first)), mix((1, last), (-1, middle))))
    ahead = unit(cross(axis, middle))
    up = cross(ahead, axis)
    return _through(points, lambda g: atan2(dot(g, ahead), dot(g, up)))


def frame_tilt(tilt_points: Sequence[Point]) -> AngleFunction:
    """Of a tilt_roll mount: the roll axis's own slope, which no roll changes."""
    _, along, _ = _frame(tilt_points)
    return _through(tilt_points, lambda g: asin(clamp(dot(unit(g), along), -1, 1)))


def roll(tilt_points: Sequence[Point], roll_points: Sequence[Point]) -> AngleFunction:
    """From the same chip. The tilt's points must all have been taken at one roll."""
    up, _, side = _frame(tilt_points)
    return _through(roll_points, lambda g: atan2(dot(g, side), dot(g, up)))


def _level_axis(readings: Sequence[Vector]) -> Vector:
    return unit(mix(*((1.0, cross(a, b)) for a, b in pairwise(readings))))


def _frame(tilt_points: Sequence[Point]) -> tuple[Vector, Vector, Vector]:
    """What the chip reads at a tilt of 0 and of 90, and the tilt's axis."""
    readings = [unit(g) for _, g in tilt_points]
    side = _level_axis(readings)
    ahead = unit(cross(side, readings[0]))
    start = cross(ahead, side)
    flat = fmean(atan2(dot(g, ahead), dot(g, start)) - radians(deg) for deg, g in tilt_points)
    up = mix((cos(flat), start), (sin(flat), ahead))
    return up, cross(side, up), side


def _through(points: Sequence[Point], raw_rad: AngleFunction) -> AngleFunction:
    pairs = sorted((degrees(raw_rad(g)), deg) for deg, g in points)
    raws, degs = [raw for raw, _ in pairs], [deg for _, deg in pairs]
    return lambda g: interpolate(degrees(raw_rad(g)), raws, degs)
