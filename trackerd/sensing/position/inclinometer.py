"""An angle from gravity."""

from collections.abc import Callable
from math import hypot

from trackerd.config import axis_checks
from trackerd.config.schema import Config
from trackerd.hardware.accelerometer import Accelerometer
from trackerd.physics import gravity
from trackerd.physics.geometry import Vector, mix
from trackerd.sensing.position.source import Miss

_PLAUSIBLE_G = (0.4, 1.7)  # wide, since a storm shakes it
_STEADY_G = 0.08
_BETWEEN_S = 0.04  # by then either chip has woken, or has a new reading


def angle_function(config: Config, name: str) -> gravity.AngleFunction:
    def points(axis: str) -> list[gravity.Point]:
        return axis_checks.gravity_points(config.mount.axes[axis].inclinometer)

    if name == "tilt" and "roll" in config.mount.axes:
        return gravity.frame_tilt(points("tilt"))
    if name == "roll" and axis_checks.shares_its_chip(config):
        return gravity.roll(points("tilt"), points("roll"))
    level = name == "tilt" or getattr(config.mount, "axis_tilt_deg", None) == 0
    return gravity.about_one_axis(points(name), level=level)


class Inclinometer:
    """Reads again when the chip has been reset, and takes a mean when it is being shaken."""

    def __init__(
        self,
        chip: Accelerometer,
        angle_of: gravity.AngleFunction | None,
        sleep: Callable[[float], None],
    ) -> None:
        self._chip = chip
        self._angle_of = angle_of
        self._sleep = sleep
        self.problem = ""
        self.noise_deg = 0.0
        self.least_signal = 0.01
        self.accuracy_deg = 5.0  # from 0 to 70 °C, an ADXL345 can drift by 4.8°

    def read_deg(self, expected_deg: float | None, within_deg: float) -> float | Miss:
        g = self._read_g()
        if g is None:
            return Miss.SILENT
        return self._angle_of(g) if self._angle_of else Miss.UNREAD

    def signal(self) -> tuple[float, ...] | None:
        return self._read_g()

    def _read_g(self) -> Vector | None:
        good: list[Vector] = []
        for attempt in range(3):
            if attempt:
                self._sleep(_BETWEEN_S)
            try:
                g = self._chip.read_g()
            except OSError as error:
                self.problem = f"its accelerometer does not answer ({error.strerror})"
                if attempt:
                    break
                continue
            size_g = hypot(*g)
            self.problem = f"its accelerometer reads {size_g:.2f} g"
            if _PLAUSIBLE_G[0] < size_g < _PLAUSIBLE_G[1]:
                good.append(g)
            if len(good) == 1 and abs(size_g - 1) < _STEADY_G:
                break
        return mix(*((1 / len(good), g) for g in good)) if good else None
