"""The MPU-6050 and ADXL345, register by register, with their data sheets' noise and drift."""

from collections.abc import Callable
from math import acos, degrees, dist, radians, sin, sqrt
from random import Random
from struct import pack

from trackerd.config import mounts
from trackerd.config.axis_checks import gravity_points
from trackerd.physics import gravity
from trackerd.physics.geometry import Vector, clamp, cross, dot, mix, unit
from trackerd.sim.mechanics import SimAxis
from trackerd.sim.wiper import JUMP_DEG

_WAKING_S = 0.035
Frame = tuple[Vector, Vector, Vector]


def _triad(first: Vector, second: Vector, hand: int) -> Frame:
    third = unit(cross(first, second))
    return unit(first), cross(third, unit(first)), mix((hand, third))


def _angles_at(
    points: dict[str, list[gravity.Point]], name: str, point: gravity.Point
) -> dict[str, float]:
    """Both angles at a calibration point. The other axis stood wherever its owner had left it."""
    angle_deg, g = point
    if len(points) < 2 or min(map(len, points.values())) < 2:
        return {name: angle_deg}
    if name == "tilt":
        flattest_g = points["tilt"][0][1]
        return {name: angle_deg, "roll": gravity.roll(points["tilt"], points["roll"])(flattest_g)}
    return {name: angle_deg, "tilt": gravity.frame_tilt(points["tilt"])(g)}


def _frame_slope_deg(points: list[gravity.Point]) -> float:
    """The frame's tilt while a roll was calibrated. The steeper it is, the less gravity turns."""
    (low_deg, low_g), (high_deg, high_g) = points[0], points[-1]
    level_chord = 2 * sin(radians(high_deg - low_deg) / 2)
    return degrees(acos(min(dist(unit(low_g), unit(high_g)) / max(level_chord, 1e-9), 1.0)))


class Mounting:
    """How the chip sits on the panel: as its calibration says, or else any way round."""

    def __init__(self, mount: mounts.Mount, axes: dict[str, SimAxis], random: Random) -> None:
        """`axes` are those that this chip serves."""
        self._axes = axes
        self._slope_deg = getattr(mount, "axis_tilt_deg", 0.0)
        points = {name: gravity_points(axis.config.inclinometer) for name, axis in axes.items()}
        if points.keys() == {"roll"} and len(points["roll"]) > 1:
            self._slope_deg = _frame_slope_deg(points["roll"])
        pairs = [
            (self._g(_angles_at(points, name, point)), unit(point[1]))
            for name in points
            for point in points[name]
        ]
        if len(pairs) < 2 or dist(pairs[0][1], pairs[1][1]) < 0.01:
            chip: list[Vector] = [
                (random.gauss(0, 1), random.gauss(0, 1), random.gauss(0, 1)) for _ in "ab"
            ]
            pairs = [((1.0, 0.0, 0.0), unit(chip[0])), ((0.0, 1.0, 0.0), unit(chip[1]))]
        self._panel = _triad(pairs[0][0], pairs[1][0], 1)
        frames = [_triad(pairs[0][1], pairs[1][1], hand) for hand in (1, -1)]
        self._chip = min(
            frames, key=lambda f: round(sum(dist(self._on(f, a), b) for a, b in pairs), 3)
        )

    def g(self) -> Vector:
        angles = {
            name: axis.angle_deg + (JUMP_DEG if "feedback_jump" in axis.trouble else 0.0)
            for name, axis in self._axes.items()
        }
        return self._on(self._chip, self._g(angles))

    def _g(self, angles: dict[str, float]) -> Vector:
        roll_deg = angles.get("roll", angles.get("rotation", 0.0))
        return gravity.on_panel_g(angles.get("tilt", self._slope_deg), roll_deg)

    def _on(self, chip: Frame, panel_g: Vector) -> Vector:
        return mix(*((dot(panel_g, own), its) for own, its in zip(self._panel, chip, strict=True)))


class Accelerometer:
    """What the two share. Each powers up asleep, and reads zeros until it has been woken."""

    AT_POWER_UP: dict[int, int]
    DRIFT_G_K: Vector

    def __init__(
        self,
        mounting: Mounting,
        temp_c: Callable[[], float],
        shake_g: float,
        random: Random,
        now_s: Callable[[], float],
    ) -> None:
        self._mounting = mounting
        self._temp_c = temp_c
        self._random = random
        self._now_s = now_s
        self._drift_g_k = [most * random.choice((-1, 1)) for most in self.DRIFT_G_K]
        self.shake_g = shake_g
        self.reset()

    def reset(self) -> None:
        self._registers = dict(self.AT_POWER_UP)
        self._pointer = 0
        self._awake_s: float | None = None

    def write(self, data: bytes) -> None:
        self._pointer = data[0] if data else self._pointer
        self._registers.update(enumerate(data[1:], self._pointer))
        if not self._is_measuring():
            self._awake_s = None
        elif self._awake_s is None:
            self._awake_s = self._now_s() + _WAKING_S

    def read(self, length: int) -> bytes:
        registers = self._registers
        if self._awake_s is not None and self._now_s() >= self._awake_s:
            registers = registers | self._data()
        return bytes(registers.get(self._pointer + n, 0) for n in range(length))

    def _felt_g(self, noise_g: float) -> list[float]:
        warmer_k = self._temp_c() - 25
        spread_g = sqrt(noise_g**2 + self.shake_g**2)
        return [
            g + drift * warmer_k + self._random.gauss(0, spread_g)
            for g, drift in zip(self._mounting.g(), self._drift_g_k, strict=True)
        ]

    def _is_measuring(self) -> bool:
        raise NotImplementedError

    def _data(self) -> dict[int, int]:
        raise NotImplementedError


class Mpu6050(Accelerometer):
    """400 µg/√Hz. From 0 to 70 °C its zero moves by 35 mg, and by 60 on z."""

    AT_POWER_UP = {0x6B: 0x40, 0x75: 0x68}  # noqa: RUF012
    DRIFT_G_K = (0.0005, 0.0005, 0.00086)
    _BANDWIDTHS_HZ = (260, 184, 94, 44, 21, 10, 5, 260)

    def _is_measuring(self) -> bool:
        return not self._registers[0x6B] & 0x40

    def _data(self) -> dict[int, int]:
        counts_per_g = 16384 >> (self._registers.get(0x1C, 0) >> 3 & 3)
        noise_g = 400e-6 * sqrt(1.6 * self._BANDWIDTHS_HZ[self._registers.get(0x1A, 0) & 7])
        counts = (round(clamp(g * counts_per_g, -32768, 32767)) for g in self._felt_g(noise_g))
        return dict(enumerate(pack(">3h", *counts), 0x3B))


class Adxl345(Accelerometer):
    """1.1 counts of noise at 100 readings a second. Its zero moves by 0.4 mg a degree, 1.2 on z."""

    AT_POWER_UP = {0x00: 0xE5, 0x2C: 0x0A}  # noqa: RUF012
    DRIFT_G_K = (0.0004, 0.0004, 0.0012)

    def _is_measuring(self) -> bool:
        return bool(self._registers.get(0x2D, 0) & 8)

    def _data(self) -> dict[int, int]:
        layout = self._registers.get(0x31, 0)
        counts_per_g = 256 if layout & 8 else 256 >> (layout & 3)
        range_g = 2 << (layout & 3)
        noise_g = 1.1 / 256 * sqrt(2 ** ((self._registers[0x2C] & 15) - 10))
        counts = (round(clamp(g, -range_g, range_g) * counts_per_g) for g in self._felt_g(noise_g))
        return dict(enumerate(pack("<3h", *counts), 0x32))


MODELS = {"mpu6050": Mpu6050, "adxl345": Adxl345}
