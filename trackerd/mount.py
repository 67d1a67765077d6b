"""Each mount's geometry: which way its angles face the panel, and which angles face the sun."""

from collections.abc import Mapping
from copy import copy
from math import acos, asin, atan2, copysign, cos, degrees, hypot, radians, sin
from typing import NamedTuple

from trackerd.config import mounts
from trackerd.config.schema import Config
from trackerd.physics.geometry import Vector, clamp, dot, equator_azimuth_deg, normal
from trackerd.sun import wrap_deg

Angles = Mapping[str, float]
_NEARLY = 0.8  # of the steepest slope: near enough not to cross flat for it


class Aim(NamedTuple):
    """An axis's best angle, inside its limits."""

    deg: float
    # How much of the sun's direction lies across the axis: an azimuth under a high sun has little.
    leverage: float = 1.0

    def error_deg(self, angle_deg: float) -> float:
        """The pointing error that standing at an angle costs; positive if the aim is higher."""
        apart = radians(clamp(self.deg - angle_deg, -90.0, 90.0))
        return degrees(asin(min(self.leverage, 1.0) * sin(apart)))


class Geometry:
    """A fixed mount, and what all mounts share."""

    def __init__(self, axes: Mapping[str, mounts.Axis], tilt_deg: float, azimuth_deg: float):
        self.axes = axes
        self._tilt_deg = tilt_deg
        self._azimuth_deg = azimuth_deg

    def facing(self, angles: Angles) -> Vector:
        return normal(self._tilt_deg, self._azimuth_deg)

    def aim(self, name: str, sun: Vector, angles: Angles) -> Aim:
        """`angles` holds this axis and the one that carries it."""
        raise KeyError(name)

    def across(self, angles: Angles) -> Vector:
        """The direction in the panel's plane that the last axis swings it toward."""
        name = list(self.axes)[-1]
        return self.facing({**angles, name: angles[name] + 90})

    def sloped(self, slope_deg: float) -> dict[str, float]:
        """The angles nearest to a slope. An axis that has no say in it is left out."""
        return {}

    def stows_deg(self, name: str) -> tuple[float, ...]:
        """Where an axis may be in a storm. With none, it stays where it is."""
        flat = self.sloped(0.0)
        return self.axes[name].stows_deg or ((flat[name],) if name in flat else ())

    def stowed(self, angles: Angles) -> dict[str, float]:
        """The nearest stow position, so that a row does not cross flat in the wind."""
        return {
            name: min(choices, key=lambda deg: abs(deg - angles.get(name, choices[0])))
            for name in self.axes
            if (choices := self.stows_deg(name))
        }

    def steepest(self, angles: Angles) -> dict[str, float]:
        """For snow and hail. An axis that has no say in the slope is left out."""
        position = {}
        for name in self.sloped(0.0):
            ends = (self.axes[name].min_deg, self.axes[name].max_deg)
            steep = [end for end in ends if abs(end) >= _NEARLY * max(map(abs, ends))]
            position[name] = min(steep, key=lambda end: abs(end - angles.get(name, 0.0)))
        return position

    def narrowed(self, ranges_deg: Mapping[str, tuple[float, float]]) -> "Geometry":
        """The same mount, with some axes' soft limits brought inside these ranges."""
        narrow = copy(self)
        axes = dict(self.axes)
        narrow.axes = axes
        for name, (low_deg, high_deg) in ranges_deg.items():
            limits = {"min_deg": self.within(name, low_deg), "max_deg": self.within(name, high_deg)}
            axes[name] = axes[name].model_copy(update=limits)
        return narrow

    def within(self, name: str, angle_deg: float) -> float:
        return clamp(angle_deg, self.axes[name].min_deg, self.axes[name].max_deg)


class _Turntable(Geometry):
    """A post that turns, with or without a motor for the tilt. Its 0° faces `azimuth_deg`."""

    def facing(self, angles: Angles) -> Vector:
        return normal(angles.get("tilt", self._tilt_deg), angles["azimuth"] + self._azimuth_deg)

    def aim(self, name: str, sun: Vector, angles: Angles) -> Aim:
        if name == "tilt":
            ahead = dot(sun, normal(90, angles["azimuth"] + self._azimuth_deg))
            return Aim(self.within(name, degrees(atan2(ahead, sun[2]))))
        axis = self.axes[name]
        bearing_deg = wrap_deg(degrees(atan2(sun[0], sun[1])) - self._azimuth_deg)
        turns = [bearing_deg + 360 * n for n in (-1, 0, 1, 2)]
        reachable = [turn for turn in turns if axis.min_deg <= turn <= axis.max_deg]
        if reachable:
            best_deg = min(reachable, key=lambda turn: abs(turn - angles[name]))
        else:
            ends = (axis.min_deg, axis.max_deg)
            best_deg = min(ends, key=lambda end: abs(wrap_deg(end - bearing_deg)))
        return Aim(best_deg, hypot(sun[0], sun[1]))

    def sloped(self, slope_deg: float) -> dict[str, float]:
        return {"tilt": self.within("tilt", slope_deg)} if "tilt" in self.axes else {}

    def stows_deg(self, name: str) -> tuple[float, ...]:
        usual = () if "tilt" in self.axes else (self.axes[name].park_deg,)
        return super().stows_deg(name) or usual


class _Roller(Geometry):
    """A panel that rolls about a sloping axis. In `tilt_roll`, the slope has a motor too."""

    def __init__(
        self,
        axes: Mapping[str, mounts.Axis],
        tilt_deg: float,
        azimuth_deg: float,
        ground_cover: float | None = None,
    ) -> None:
        super().__init__(axes, tilt_deg, azimuth_deg)
        self._roll = list(axes)[-1]
        self._side = normal(90, azimuth_deg + 90)
        self._ground_cover = ground_cover

    def _frame(self, angles: Angles) -> Vector:
        return normal(angles.get("tilt", self._tilt_deg), self._azimuth_deg)

    def facing(self, angles: Angles) -> Vector:
        roll = radians(angles[self._roll])
        frame = self._frame(angles)
        side = self._side
        up, over = cos(roll), sin(roll)
        return frame[0] * up + side[0] * over, frame[1] * up + side[1] * over, frame[2] * up

    def aim(self, name: str, sun: Vector, angles: Angles) -> Aim:
        if name == "tilt":
            ahead = dot(sun, normal(90, self._azimuth_deg))
            return Aim(self.within(name, degrees(atan2(ahead, sun[2]))), hypot(ahead, sun[2]))
        roll = atan2(dot(sun, self._side), dot(sun, self._frame(angles)))
        if self._ground_cover and (unshaded := abs(cos(roll)) / self._ground_cover) < 1:
            roll -= copysign(acos(unshaded), roll)  # Anderson and Mikofski's backtracking
        return Aim(self.within(name, degrees(roll)))

    def sloped(self, slope_deg: float) -> dict[str, float]:
        if "tilt" in self.axes:
            return {"tilt": self.within("tilt", slope_deg), "roll": self.within("roll", 0.0)}
        roll_deg = degrees(acos(min(cos(radians(slope_deg)) / cos(radians(self._tilt_deg)), 1.0)))
        # Toward the east, where the sun is at a dawn wash.
        return {self._roll: self.within(self._roll, copysign(roll_deg, self._side[0]))}


def geometry(config: Config, north_deg: float | None = None) -> Geometry:
    """`north_deg` takes the place of the config's `mount.north_offset_deg`."""
    mount = config.mount
    latitude_deg = config.site.latitude_deg
    equator_deg = equator_azimuth_deg(latitude_deg)
    if north_deg is None:
        north_deg = mount.north_offset_deg
    match mount:
        case mounts.AzimuthTilt():
            return _Turntable(mount.axes, 0.0, north_deg)
        case mounts.AzimuthOnly():
            return _Turntable(mount.axes, mount.tilt_deg, north_deg)
        case mounts.SingleAxis():
            cover = mount.backtracking.ground_cover_ratio if mount.backtracking else None
            return _Roller(
                mount.axes, mount.axis_tilt_deg, mount.axis_azimuth_deg + north_deg, cover
            )
        case mounts.TiltRoll():
            facing_deg = equator_deg if mount.facing_deg is None else mount.facing_deg
            return _Roller(mount.axes, 0.0, facing_deg + north_deg)
        case mounts.Fixed():
            tilt_deg = abs(latitude_deg) if mount.tilt_deg is None else mount.tilt_deg
            facing_deg = equator_deg if mount.azimuth_deg is None else mount.azimuth_deg
            return Geometry({}, tilt_deg, facing_deg + north_deg)
