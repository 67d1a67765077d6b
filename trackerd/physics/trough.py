"""The V-trough of Su and Tsai: two flat mirrors beside the panel. Widths are in panel widths.

The mirror angle is between each mirror and the panel's normal. The acceptance angle is the largest
pointing error, across the trough, at which the panel is still evenly lit.
"""

from math import cos, radians, sin
from typing import NamedTuple


def mirror_angle_range_deg(acceptance_deg: float) -> tuple[float, float]:
    """Equation 9: the angles at which one reflection lights the panel evenly."""
    return (90 + acceptance_deg) / 4, (90 - acceptance_deg) / 2


def longest_period_min(acceptance_deg: float) -> float:
    """Equation 8. It holds only when each move goes half a period ahead of the sun."""
    return 8 * acceptance_deg


class Trough(NamedTuple):
    """Two flat mirrors along a panel."""

    mirror_angle_deg: float
    acceptance_deg: float
    reflectance: float

    @property
    def geometric_ratio(self) -> float:
        """Equation 11, for one reflection."""
        mirror, error = radians(self.mirror_angle_deg), radians(self.acceptance_deg)
        return sin(3 * mirror + error) / sin(mirror + error)

    @property
    def even_light_ratio(self) -> float:
        """Equation 10: the ratio at which each mirror lights the whole panel, facing the sun."""
        return 1 + 2 * cos(2 * radians(self.mirror_angle_deg))

    @property
    def mirror_width(self) -> float:
        """Equation 14."""
        return (self.geometric_ratio - 1) / (2 * sin(radians(self.mirror_angle_deg)))

    @property
    def effective_ratio(self) -> float:
        return 1 + self.reflectance * (self.geometric_ratio - 1)

    def beam_gain(self, error_deg: float) -> float:
        """Light on the panel for a unit beam at any angle across the trough.

        Mirrored in its walls, the panel becomes a polygon around the apex. A straight ray through
        the mouth that meets the k-th face stands for one that was reflected k times.
        """
        if abs(error_deg) >= 90:
            return 0.0
        mirror, error = radians(self.mirror_angle_deg), radians(error_deg)
        inner = 0.5 / sin(mirror)
        outer = inner * self.geometric_ratio
        left, right = outer * sin(-mirror - error), outer * sin(mirror - error)
        most = int(90 / self.mirror_angle_deg)
        gain = 0.0
        for k in range(-most, most + 1):
            start = max(left, inner * sin((2 * k - 1) * mirror - error))
            end = min(right, inner * sin((2 * k + 1) * mirror - error))
            if end > start:
                gain += self.reflectance ** abs(k) * (end - start)
        return gain

    def diffuse_gain(self) -> float:
        """The same for an even sky, against a bare panel."""
        return sum(self.beam_gain(angle + 0.5) for angle in range(90)) * radians(1)
