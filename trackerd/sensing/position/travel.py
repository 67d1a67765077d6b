"""An axis's limits and cutouts, on a scale along which its motor moves evenly.

That scale is the angle itself, but for an actuator with `points`. Then it is the stroke, counted in
degrees from one cutout to the other.
"""

from trackerd.config.mounts import Axis
from trackerd.physics.geometry import clamp, interpolate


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
        self.stows_deg = stows_deg  # as angles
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

    def safe_side(self) -> int:
        """The cutout nearer to the stow pose. With none such, the one nearer to the park."""
        return min(self.cutouts_deg, key=lambda way: abs(self.cutouts_deg[way] - self._safe_deg))

    def stows_by_a_cutout(self, within_deg: float) -> bool:
        return all(
            any(abs(stow_deg - deg) <= within_deg for deg in self.cutouts_deg.values())
            for stow_deg in self.stows_deg
        )
