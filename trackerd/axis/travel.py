"""An axis's limits and cutouts, on a scale along which its motor moves evenly.

That scale is the angle itself, but for an actuator with `points`. Then it is the stroke, counted in
degrees from one cutout to the other.
"""

from math import inf

from trackerd.axis.position import Range
from trackerd.config.mounts import Axis
from trackerd.physics.geometry import clamp, interpolate

NEAR_END_DEG = 5.0
_END_STOP_DEG = 5.0  # beyond a soft limit, at the most


class Travel:
    """Ends are by direction: -1 is the lower, and 1 the upper."""

    def __init__(self, axis: Axis, stows_deg: tuple[float, ...]) -> None:
        given = {-1: axis.cutouts.min_deg, 1: axis.cutouts.max_deg}
        self.cutouts_deg = {way: deg for way, deg in given.items() if deg is not None}
        self._angles_deg: list[float] = []
        self._strokes_deg: list[float] = []
        if (counted := axis.timed or axis.pulses) and counted.points:
            low, high = self.cutouts_deg[-1], self.cutouts_deg[1]
            self._angles_deg = [low, *(point.deg for point in counted.points), high]
            self._strokes_deg = [low, *(low + p.share * (high - low) for p in counted.points), high]
        low, high = self.stroke_deg(axis.min_deg), self.stroke_deg(axis.max_deg)
        self.limits_deg = {
            -1: max(low, self.cutouts_deg.get(-1, low)),
            1: min(high, self.cutouts_deg.get(1, high)),
        }
        self.stroke = Range(
            self.cutouts_deg.get(-1, low - _END_STOP_DEG),
            self.cutouts_deg.get(1, high + _END_STOP_DEG),
        )
        self.middle_deg = (self.limits_deg[-1] + self.limits_deg[1]) / 2
        self._stows_deg = stows_deg  # as angles
        self._safe_deg = min(stows_deg, key=abs, default=axis.park_deg)

    @property
    def span_deg(self) -> float:
        ends_deg = self.limits_deg | self.cutouts_deg
        return ends_deg[1] - ends_deg[-1]

    def stroke_deg(self, angle_deg: float) -> float:
        if not self._angles_deg:
            return angle_deg
        return interpolate(angle_deg, self._angles_deg, self._strokes_deg)

    def angle_deg(self, stroke_deg: float) -> float:
        if not self._angles_deg:
            return stroke_deg
        return interpolate(stroke_deg, self._strokes_deg, self._angles_deg)

    def within(self, deg: float) -> float:
        return clamp(deg, self.limits_deg[-1], self.limits_deg[1])

    def short_of_limit_deg(self, deg: float, way: int) -> float:
        return (self.limits_deg[way] - deg) * way

    def between_cutouts(self, deg: float) -> float:
        return clamp(deg, self.cutouts_deg.get(-1, -inf), self.cutouts_deg.get(1, inf))

    def nearest_cutout(self, deg: float) -> int:
        return min(self.cutouts_deg, key=lambda way: abs(self.cutouts_deg[way] - deg))

    def safe_side(self) -> int:
        """The cutout nearer to the stow angle. With no stow angle, the one nearer to the park."""
        return self.nearest_cutout(self._safe_deg)

    def cutout_near(self, angle_deg: float) -> int:
        """The direction of a cutout that is as good as that angle, or 0."""
        for way, cutout_deg in self.cutouts_deg.items():
            if abs(cutout_deg - angle_deg) <= NEAR_END_DEG:
                return way
        return 0

    def nearest_stow_deg(self, deg: float) -> float | None:
        angle_deg = self.angle_deg(deg)
        return min(self._stows_deg, key=lambda stow_deg: abs(stow_deg - angle_deg), default=None)
