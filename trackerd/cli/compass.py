"""Compass directions as people type them, and the direction in which an axis is positive."""

import re
from math import cos, radians

from trackerd.cli import common
from trackerd.config import mounts
from trackerd.config.schema import Config
from trackerd.physics.geometry import equator_azimuth_deg

_NAMES = ("north", "east", "south", "west")
_POINTS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


def name(bearing_deg: float) -> str:
    return _NAMES[round(bearing_deg / 90) % 4]


def _point_deg(word: str) -> float | None:
    letters = re.sub(r"orth|ast|outh|est|[- ]", "", word.lower())
    return 45.0 * _POINTS.index(letters) if letters in _POINTS else None


def bearing_deg(typed: str) -> float:
    """Reads `20`, `north` or `NE`."""
    point_deg = _point_deg(typed)
    if point_deg is not None:
        return point_deg
    try:
        return common.parse_number(typed.replace(",", "."), -180, 360) % 360
    except ValueError:
        raise ValueError(f"{typed!r} is not a direction such as north, NE or 20") from None


def positive_deg(config: Config, axis: str) -> float | None:
    """The bearing toward which the glass faces at a positive angle. A post has none."""
    mount = config.mount
    if isinstance(mount, mounts.SingleAxis):
        return mount.axis_azimuth_deg + 90
    if not isinstance(mount, mounts.TiltRoll):
        return None
    facing_deg = mount.facing_deg
    if facing_deg is None:
        facing_deg = equator_azimuth_deg(config.site.latitude_deg)
    return facing_deg + 90 if axis == "roll" else facing_deg


def sign(word: str, positive_deg: float) -> int:
    """The sign of an axis's angle when the glass faces this way."""
    point_deg = _point_deg(word)
    along = 0.0 if point_deg is None else cos(radians(point_deg - positive_deg))
    if abs(along) < 0.5:
        raise ValueError(f"Type {name(positive_deg)} or {name(positive_deg + 180)}.")
    return 1 if along > 0 else -1
