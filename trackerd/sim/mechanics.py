"""One axis: a motor that takes time to start and stop, loose gears, sway, and hard end stops."""

from collections.abc import Callable, Sequence
from math import exp, inf, pi, sin, tau
from random import Random

from trackerd.config import mounts
from trackerd.physics.geometry import clamp, interpolate
from trackerd.sim.flaws import AxisFlaws

END_STOP_DEG = 3.0  # beyond each soft limit
_SWITCH_DEG = 1.0
_SPEED_SHARES = {"slow": 0.7, "fast": 1.3}
_OBSTRUCTED_SHARE = 0.3  # of the way to the stow angle
_FRAME_SHARE = 0.7  # of the sway is the frame's own ringing, and the rest slower gusts


class Linkage:
    """An actuator's angle against its stroke: the config's points, and a bow that it lacks."""

    def __init__(self, config: mounts.Axis, bow_deg: float) -> None:
        low, high = config.cutouts.min_deg, config.cutouts.max_deg
        counted = config.timed or config.pulses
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
    """Its only input is the direction in which its pins drive it."""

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
            stroke_deg = config.cutouts.stroke_deg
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
        self.longest_push_s = 0.0  # against a jam or an end stop, in one run
        self._push_s = 0.0
        self._obstructed_deg = (-inf, inf)
        self._sway_periods_s = (random.uniform(2, 4), random.uniform(5, 11))
        self._now_s = now_s
        self._at_s = now_s()
        self._started_s = self._at_s
        self._last_way = 1
        self._velocity_deg_s = 0.0
        self.place(config.park_deg)

    def place(self, angle_deg: float) -> None:
        self._shaft_deg = self._linkage.stroke_deg(angle_deg)
        self._angle_deg = self._shaft_deg

    def put_obstruction(self, stows_deg: Sequence[float]) -> None:
        """Between here and the nearest stow angle. It acts while that trouble is on."""
        here_deg = self._angle_deg
        stow_deg = min(stows_deg or [self.config.park_deg], key=lambda deg: abs(deg - here_deg))
        at_deg = here_deg + _OBSTRUCTED_SHARE * (stow_deg - here_deg)
        self._obstructed_deg = (at_deg, inf) if stow_deg < here_deg else (-inf, at_deg)

    def command(self, way: int, powered: bool) -> None:
        self.advance()
        if way and way != self.commanded:
            self.starts += 1
            self._started_s = self._at_s
            self._last_way = way
            self._push_s = 0.0
        self.commanded = way
        self.powered = powered

    @property
    def way(self) -> int:
        """Which way the motor has power to turn."""
        way = self._last_way if "runaway" in self.trouble else self.commanded
        if self.config.drive.reversed != ("wrong_direction" in self.trouble):
            way = -way
        if not self.powered or "fuse" in self.trouble or self._cut_out(self._shaft_deg, way):
            return 0
        return way

    def advance(self) -> None:
        now_s = self._now_s()
        step_s = now_s - self._at_s
        self._at_s = now_s
        if not (self.commanded or self._velocity_deg_s or self.trouble):
            return
        self.on_s += step_s * abs(self.commanded)
        if "stall" in self.trouble:
            self._velocity_deg_s = 0.0
            self._note_push(step_s if self.way else 0.0)
            return
        way = self.way
        if self._cut_out(self._within_stops(self._after(way, step_s)[0]), way):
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
        low, high = self._end_stops_deg()
        return not low + 0.01 < self._angle_deg < high - 0.01

    def switch_pressed(self, end: str) -> bool:
        if end == "max":
            return (
                "limit_switch" in self.trouble or self.angle_deg > self.config.max_deg + _SWITCH_DEG
            )
        return self.angle_deg < self.config.min_deg - _SWITCH_DEG

    def current_a(self, limit_a: float) -> float:
        """Half the limit when running free, and twice the limit at a standstill."""
        jammed = "overcurrent" in self.trouble or self._pushes_on_its_stop()
        # On an actuator a stall is a jam. With a potentiometer it may be a stripped gear.
        jammed = jammed or ("stall" in self.trouble and not self.config.potentiometer)
        if not self.way or "current_wire" in self.trouble:
            return 0.0
        if jammed:
            return 2 * limit_a
        return limit_a * (0.5 + 1.5 * exp((self._started_s - self._at_s) / 0.15))

    def _pushes_on_its_stop(self) -> bool:
        self.advance()
        low, high = self._stops_deg()
        return self._angle_deg >= high - 0.01 if self.way > 0 else self._angle_deg <= low + 0.01

    def _note_push(self, for_s: float) -> None:
        if self.commanded:
            self._push_s += for_s
            self.longest_push_s = max(self.longest_push_s, self._push_s)

    def _within_stops(self, shaft_deg: float) -> float:
        low, high = self._stops_deg()
        return clamp(shaft_deg, low - self.backlash_deg / 2, high + self.backlash_deg / 2)

    def _speed_deg_s(self, way: int) -> float:
        speed_deg_s = self.speeds_deg_s[way]
        for name in self.trouble:
            speed_deg_s *= _SPEED_SHARES.get(name, 1.0)
        return speed_deg_s

    def _stops_deg(self) -> tuple[float, float]:
        low, high = self._end_stops_deg()
        if "obstruction" in self.trouble:
            return max(low, self._obstructed_deg[0]), min(high, self._obstructed_deg[1])
        return low, high

    def _end_stops_deg(self) -> tuple[float, float]:
        low, high = self.config.min_deg, self.config.max_deg
        cutouts = self.config.cutouts
        if cutouts.min_deg is not None:
            low = min(low, cutouts.min_deg + 1)
        if cutouts.max_deg is not None:
            high = max(high, cutouts.max_deg - 1)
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
        steady = self._speed_deg_s(way)
        decay = exp(-step_s / self.lag_s)
        excess = self._velocity_deg_s - steady
        shaft_deg = self._shaft_deg + steady * step_s + excess * self.lag_s * (1 - decay)
        return shaft_deg, steady + excess * decay if abs(excess * decay) > 1e-4 else steady

    def _run(self, way: int, step_s: float) -> None:
        free_deg, self._velocity_deg_s = self._after(way, step_s)
        shaft_deg = self._within_stops(free_deg)
        if way and shaft_deg != free_deg:
            self._note_push(abs((free_deg - shaft_deg) / self._speed_deg_s(way)))
        play_deg = self.backlash_deg / 2
        self.turned_deg += abs(shaft_deg - self._shaft_deg)
        self._shaft_deg = shaft_deg
        self._angle_deg = clamp(
            self._angle_deg, self._shaft_deg - play_deg, self._shaft_deg + play_deg
        )
