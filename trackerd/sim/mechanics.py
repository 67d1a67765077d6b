"""One axis: a motor that takes time to start and stop, loose gears, sway, and hard end stops."""

from collections.abc import Callable
from math import exp, inf, pi, sin, tau
from random import Random

from trackerd.config import mounts
from trackerd.physics.geometry import clamp, interpolate
from trackerd.sim.flaws import AxisFlaws

END_STOP_DEG = 3.0  # beyond each soft limit
_SWITCH_DEG = 1.0
_FRAME_SHARE = 0.7  # of the sway is the frame's own ringing, and the rest slower gusts


class Linkage:
    """An actuator's angle against its stroke: the config's points, and a bow that it lacks."""

    def __init__(self, config: mounts.Axis, bow_deg: float) -> None:
        low, high, counted = (
            config.cutouts.min_deg,
            config.cutouts.max_deg,
            config.timed or config.pulses,
        )
        self._strokes_deg: list[float] = []
        self._angles_deg: list[float] = []
        if not counted or low is None or high is None:
            return
        shares = [0.0, *(point.share for point in counted.points), 1.0]
        degs = [low, *(point.deg for point in counted.points), high]
        for share in sorted({*shares, *(n / 20 for n in range(21))}):
            self._strokes_deg.append(low + share * (high - low))
            self._angles_deg.append(interpolate(share, shares, degs) + bow_deg * sin(pi * share))

    def angle_deg(self, stroke_deg: float) -> float:
        if not self._angles_deg:
            return stroke_deg
        return interpolate(stroke_deg, self._strokes_deg, self._angles_deg)

    def stroke_deg(self, angle_deg: float) -> float:
        if not self._angles_deg:
            return angle_deg
        return interpolate(angle_deg, self._angles_deg, self._strokes_deg)


class SimAxis:
    """It knows only which way its pins drive it."""

    def __init__(
        self, config: mounts.Axis, flaws: AxisFlaws, random: Random, now_s: Callable[[], float]
    ) -> None:
        self.config = config
        self.trouble: set[str] = set()
        self.speeds_deg_s = {
            1: flaws.increase_share * config.speed_deg_s,
            -1: -flaws.decrease_share * config.speed_deg_s,
            0: 0.0,
        }
        if (timed := config.timed) and timed.increase_s and timed.decrease_s:
            # Its times were measured, so they hold unless the flaws say otherwise.
            stroke_deg = (config.cutouts.max_deg or 0.0) - (config.cutouts.min_deg or 0.0)
            if "increase_share" not in flaws.model_fields_set:
                self.speeds_deg_s[1] = stroke_deg / timed.increase_s
            if "decrease_share" not in flaws.model_fields_set:
                self.speeds_deg_s[-1] = -stroke_deg / timed.decrease_s
        self.lag_s = flaws.coast_s
        self.backlash_deg = flaws.backlash_deg
        self.sway_deg = flaws.sway_deg
        low, high = config.cutouts.min_deg, config.cutouts.max_deg
        self.cutouts_deg = flaws.cutouts_deg or (
            -inf if low is None else low,
            inf if high is None else high,
        )
        self._linkage = Linkage(config, flaws.bow_deg)
        self.turned_deg = 0.0  # by the shaft, both ways added up
        self.commanded = 0
        self.powered = True
        self.starts = 0
        self.on_s = 0.0
        self._sway_periods_s = (random.uniform(2, 4), random.uniform(5, 11))
        self._now_s = now_s
        self._at_s = self._started_s = now_s()
        self._last_way = 1
        self._velocity_deg_s = 0.0
        self.place(config.park_deg)

    def place(self, angle_deg: float) -> None:
        self._shaft_deg = self._angle_deg = self._linkage.stroke_deg(angle_deg)

    def command(self, way: int, powered: bool) -> None:
        self.advance()
        if way and way != self.commanded:
            self.starts, self._started_s, self._last_way = self.starts + 1, self._at_s, way
        self.commanded, self.powered = way, powered

    @property
    def way(self) -> int:
        """Which way the motor has power to turn."""
        way = self._last_way if "runaway" in self.trouble else self.commanded
        if self.config.drive.reversed != ("wrong_direction" in self.trouble):
            way = -way
        return way if self.powered and not self._cut_out(self._shaft_deg, way) else 0

    def advance(self) -> None:
        now_s = self._now_s()
        step_s, self._at_s = now_s - self._at_s, now_s
        if not (self.commanded or self._velocity_deg_s or self.trouble):
            return
        self.on_s += step_s * abs(self.commanded)
        if "stall" in self.trouble:
            self._velocity_deg_s = 0.0
            return
        way = self.way
        if self._cut_out(self._after(way, step_s)[0], way):
            powered_s = self._time_to_cutout_s(way, step_s)
            self._run(way, powered_s)
            way, step_s = 0, step_s - powered_s
        self._run(way, step_s)

    @property
    def angle_deg(self) -> float:
        self.advance()
        angle_deg = self._linkage.angle_deg(self._angle_deg)
        if not self.sway_deg:
            return angle_deg
        frame, gusts = (sin(tau * self._at_s / period_s) for period_s in self._sway_periods_s)
        return angle_deg + self.sway_deg * (_FRAME_SHARE * frame + (1 - _FRAME_SHARE) * gusts)

    @property
    def on_its_stop(self) -> bool:
        self.advance()
        low, high = self._stops_deg()
        return not low + 0.01 < self._angle_deg < high - 0.01

    def switch_pressed(self, end: str) -> bool:
        if end == "max":
            return (
                "limit_switch" in self.trouble or self.angle_deg > self.config.max_deg + _SWITCH_DEG
            )
        return self.angle_deg < self.config.min_deg - _SWITCH_DEG

    def current_a(self, limit_a: float) -> float:
        """Half the limit when running free, and twice the limit at a standstill."""
        jammed = "overcurrent" in self.trouble or self.on_its_stop
        # On an actuator a stall is a jam. With a potentiometer it may be a stripped gear.
        jammed = jammed or ("stall" in self.trouble and not self.config.potentiometer)
        if not self.way:
            return 0.0
        if jammed:
            return 2 * limit_a
        return limit_a * (0.5 + 1.5 * exp((self._started_s - self._at_s) / 0.15))

    def _stops_deg(self) -> tuple[float, float]:
        config, cutouts = self.config, self.config.cutouts
        low = (
            config.min_deg if cutouts.min_deg is None else min(config.min_deg, cutouts.min_deg + 1)
        )
        high = (
            config.max_deg if cutouts.max_deg is None else max(config.max_deg, cutouts.max_deg - 1)
        )
        return low - END_STOP_DEG, high + END_STOP_DEG

    def _cut_out(self, shaft_deg: float, way: int) -> bool:
        """The actuator's own switches. Each has a diode, so it can be driven back."""
        angle_deg = shaft_deg - way * self.backlash_deg / 2
        if way > 0:
            return angle_deg >= self.cutouts_deg[1]
        return way < 0 and angle_deg <= self.cutouts_deg[0]

    def _time_to_cutout_s(self, way: int, within_s: float) -> float:
        early_s, late_s = 0.0, within_s
        while late_s - early_s > 1e-4:
            middle_s = (early_s + late_s) / 2
            if self._cut_out(self._after(way, middle_s)[0], way):
                late_s = middle_s
            else:
                early_s = middle_s
        return late_s

    def _after(self, way: int, step_s: float) -> tuple[float, float]:
        """The shaft's angle and velocity."""
        steady, decay = self.speeds_deg_s[way], exp(-step_s / self.lag_s)
        excess = self._velocity_deg_s - steady
        shaft_deg = self._shaft_deg + steady * step_s + excess * self.lag_s * (1 - decay)
        return shaft_deg, steady + excess * decay if abs(excess * decay) > 1e-4 else steady

    def _run(self, way: int, step_s: float) -> None:
        shaft_deg, self._velocity_deg_s = self._after(way, step_s)
        play_deg, (low, high) = self.backlash_deg / 2, self._stops_deg()
        shaft_deg = clamp(shaft_deg, low - play_deg, high + play_deg)
        self.turned_deg += abs(shaft_deg - self._shaft_deg)
        self._shaft_deg = shaft_deg
        self._angle_deg = clamp(
            self._angle_deg, self._shaft_deg - play_deg, self._shaft_deg + play_deg
        )
