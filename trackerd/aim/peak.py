"""As one axis turns, the light on a flat panel follows a cosine. Three points give its peak."""

from collections.abc import Sequence
from math import atan2, cos, degrees, hypot, radians, sin
from typing import NamedTuple

from trackerd.mount import Angles, Geometry
from trackerd.physics.geometry import Vector, dot

# The sky is brighter than the ground, so a panel gets the most light a little above the sun.
# This is the strength of that pull, as a share of the sun's beam.
CLEAR_SKY_PULL = 0.05
HAZY_SKY_PULL = 0.2


class Peak(NamedTuple):
    """The top of the cosine."""

    deg: float
    amplitude: float
    height: float


def through(points: Sequence[tuple[float, float]]) -> Peak:
    """Takes three pairs of an angle and a light. The peak is within 180° of the first angle."""
    (first_deg, first), *others = points
    turns = [radians(deg - first_deg) for deg, _ in others]
    rises = [light - first for _, light in others]
    # Each rise is along * (cos(turn) - 1) + across * sin(turn).
    drops = [cos(turn) - 1 for turn in turns]
    sines = [sin(turn) for turn in turns]
    determinant = drops[0] * sines[1] - drops[1] * sines[0]
    along = (rises[0] * sines[1] - rises[1] * sines[0]) / determinant
    across = (drops[0] * rises[1] - drops[1] * rises[0]) / determinant
    amplitude = hypot(along, across)
    return Peak(first_deg + degrees(atan2(across, along)), amplitude, first - along + amplitude)


def expected(
    geometry: Geometry, name: str, angles: Angles, sun: Vector, pull: float = CLEAR_SKY_PULL
) -> Peak:
    """For a beam of 1. The amplitude is small if the axis has little effect on the light."""
    brightest = (sun[0], sun[1], sun[2] + pull)
    three_deg = (angles[name], angles[name] - 90, angles[name] + 90)
    return through(
        [(deg, dot(brightest, geometry.facing({**angles, name: deg}))) for deg in three_deg]
    )
