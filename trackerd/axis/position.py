"""The range of angles that an axis can be at, and what that says about a stow. Pure."""

from collections.abc import Iterable
from typing import NamedTuple

from trackerd.physics.geometry import clamp
from trackerd.snapshot import AxisState, Snapshot, Stow

STOWED_DEG = 10.0


class Range(NamedTuple):
    """The true angle is always inside it. Only evidence narrows it."""

    low_deg: float
    high_deg: float
    is_assumed: bool = False  # it has moved with nothing to show that it did

    @classmethod
    def covering(cls, *angles_deg: float) -> "Range":
        return cls(min(angles_deg), max(angles_deg))

    @property
    def width_deg(self) -> float:
        return self.high_deg - self.low_deg

    def end_deg(self, way: int) -> float:
        """The end that lies in that direction."""
        return self.high_deg if way > 0 else self.low_deg

    def moved(self, way: int, least_deg: float, most_deg: float) -> "Range":
        """The far end goes the longest distance that is possible, and the near end the shortest."""
        if way > 0:
            return Range(self.low_deg + least_deg, self.high_deg + most_deg, self.is_assumed)
        return Range(self.low_deg - most_deg, self.high_deg - least_deg, self.is_assumed)

    def widened(self, by_deg: float) -> "Range":
        return Range(self.low_deg - by_deg, self.high_deg + by_deg, self.is_assumed)

    def within(self, stroke: "Range") -> "Range":
        """No axis goes beyond the ends of its stroke."""
        low_deg = clamp(self.low_deg, stroke.low_deg, stroke.high_deg)
        high_deg = clamp(self.high_deg, stroke.low_deg, stroke.high_deg)
        return Range(low_deg, high_deg, self.is_assumed)

    def assumed(self) -> "Range":
        return self._replace(is_assumed=True)


def stow_result(axis: AxisState, stow_deg: float) -> Stow:
    position = axis.position
    is_certain = max(stow_deg - position.low_deg, position.high_deg - stow_deg) <= STOWED_DEG
    is_likely = position.deg is not None and abs(position.deg - stow_deg) <= STOWED_DEG
    if is_certain:
        return Stow.ASSUMED if position.is_assumed else Stow.CONFIRMED
    if axis.is_held:
        return Stow.FAILED
    if axis.is_under_way and not (is_likely and axis.is_unwatched):
        return Stow.MOVING
    return Stow.ASSUMED if is_likely else Stow.FAILED


def stow_results(now: Snapshot) -> dict[str, Stow]:
    """Of each axis that should be stowed."""
    return {name: stow_result(now.axes[name], deg) for name, deg in now.wanted_stow_deg.items()}


def worst(results: Iterable[Stow]) -> Stow | None:
    return max(results, key=list(Stow).index, default=None)
