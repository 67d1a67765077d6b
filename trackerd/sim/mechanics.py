"""One axis: a motor that takes time to start and stop, loose gears, and hard end stops."""

from collections.abc import Callable
from math import exp, sin, tau

from trackerd.config import mounts
from trackerd.physics.geometry import clamp, interpolate

END_STOP_DEG = 3.0  # beyond each soft limit
_SWITCH_DEG = 1.0
_SWAY_PERIOD_S = 3.1
_JUMP_DEG = 25.0


class SimAxis:
    def __init__(self, config: mounts.Axis, supply_v: float, now_s: Callable[[], float]) -> None:
        self.config = config
        self.trouble: set[str] = set()
        self.speed_deg_s = 0.96 * config.speed_deg_s  # no motor runs at its label's speed
        self.lag_s = 0.6  # so it coasts for 0.6 s worth of travel
        self.backlash_deg = 0.2
        self.sway_deg = 0.0
        self.driven_offset_deg = 0.0  # what motor current in a shared ground adds to the reading
        self.commanded = 0
        self.powered = True
        self.starts = 0
        self.on_s = 0.0
        # With no calibration in the config, there is still a potentiometer to be found.
        points = config.potentiometer.calibration or ()
        self._track_deg = [point.deg for point in points] or [config.min_deg, config.max_deg]
        self._track_shares = [point.volts / supply_v for point in points] or [0.17, 0.81]
        self._now_s = now_s
        self._at_s = self._started_s = now_s()
        self._last_way = 1
        self._velocity_deg_s = 0.0
        self._shaft_deg = self._angle_deg = config.park_deg

    def place(self, angle_deg: float) -> None:
        self._shaft_deg = self._angle_deg = angle_deg

    def command(self, way: int, powered: bool) -> None:
        self.advance()
        if way and way != self.commanded:
            self.starts, self._started_s, self._last_way = self.starts + 1, self._at_s, way
        self.commanded, self.powered = way, powered

    @property
    def _way(self) -> int:
        way = self._last_way if "runaway" in self.trouble else self.commanded
        backwards = self.config.drive.reversed != ("wrong_direction" in self.trouble)
        return (-way if backwards else way) * self.powered

    def advance(self) -> None:
        now_s = self._now_s()
        step_s, self._at_s = now_s - self._at_s, now_s
        if not (self.commanded or self._velocity_deg_s or self.trouble):
            return
        self.on_s += step_s * abs(self.commanded)
        if "stall" in self.trouble:
            self._velocity_deg_s = 0.0
            return
        steady, decay = self._way * self.speed_deg_s, exp(-step_s / self.lag_s)
        excess = self._velocity_deg_s - steady
        shaft_deg = self._shaft_deg + steady * step_s + excess * self.lag_s * (1 - decay)
        self._velocity_deg_s = steady + excess * decay if abs(excess * decay) > 1e-4 else steady
        play_deg = self.backlash_deg / 2
        low, high = self.config.min_deg - END_STOP_DEG, self.config.max_deg + END_STOP_DEG
        self._shaft_deg = clamp(shaft_deg, low - play_deg, high + play_deg)
        self._angle_deg = clamp(
            self._angle_deg, self._shaft_deg - play_deg, self._shaft_deg + play_deg
        )

    @property
    def angle_deg(self) -> float:
        self.advance()
        if self.sway_deg:
            return self._angle_deg + self.sway_deg * sin(tau * self._at_s / _SWAY_PERIOD_S)
        return self._angle_deg

    def wiper_share(self) -> float:
        """The wiper's share of the supply."""
        angle_deg = self.angle_deg
        if "feedback_lost" in self.trouble:
            return 0.0
        angle_deg += self.driven_offset_deg * abs(self.commanded)
        angle_deg += _JUMP_DEG * ("feedback_jump" in self.trouble)
        return clamp(interpolate(angle_deg, self._track_deg, self._track_shares), 0.0, 1.0)

    def switch_pressed(self, end: str) -> bool:
        if end == "max":
            return (
                "limit_switch" in self.trouble or self.angle_deg > self.config.max_deg + _SWITCH_DEG
            )
        return self.angle_deg < self.config.min_deg - _SWITCH_DEG

    def current_a(self, limit_a: float) -> float:
        """Half the limit when running free, and twice the limit at a standstill."""
        margin_deg = min(self.angle_deg - self.config.min_deg, self.config.max_deg - self.angle_deg)
        if not self._way:
            return 0.0
        if "overcurrent" in self.trouble or margin_deg <= 0.01 - END_STOP_DEG:
            return 2 * limit_a
        return limit_a * (0.5 + 1.5 * exp((self._started_s - self._at_s) / 0.15))
