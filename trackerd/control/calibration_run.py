"""Drives an axis by time for `trackerd calibrate`, when its angle is not yet known.

The client must renew a short lease, so the motor stops by itself when a connection drops.
"""

from collections.abc import Callable
from math import dist

from trackerd.config.axis_checks import OPEN_WIPER_V
from trackerd.errors import TrackerError
from trackerd.motion import Axis
from trackerd.safety.gate import Gate
from trackerd.safety.switches import Permit
from trackerd.sensing.position.guards import Draw
from trackerd.service.timer import Timer

LONGEST_LEASE_S = 1.5
_TICK_S = 0.225
_COAST_S = 1.0
_SMOOTHING = 0.25
_PERMIT = Permit(uncalibrated=True)

Signal = tuple[float, ...]


class CalibrationRun:
    """One direction of one axis. It outlasts each lease, so short runs cannot hide a stall.

    It uses the sensor's raw signal, so it works with a bad calibration too.
    """

    def __init__(
        self, axis: Axis, direction: int, gate: Gate, supply_v: float, now_s: Callable[[], float]
    ) -> None:
        self.axis = axis
        self.direction = direction
        self.timer = Timer()
        self._gate = gate
        self._motor = gate.motors[axis.name]
        self._supply_v = supply_v
        self._now_s = now_s
        self._smooth: Signal | None = None
        self._mark: tuple[Signal, float] | None = None  # the signal, and the motor's total time on
        self._moved = False
        self._pressed = set(axis.parts.guards.pressed)
        self._wanted_s = 0.0
        self._problem: str | None = None

    def renew(self, lease_s: float) -> None:
        self._wanted_s = min(lease_s, LONGEST_LEASE_S)
        self.step()
        if self._problem:
            raise TrackerError(f"{self.axis.name} stopped: {self._problem}.")

    def cancel(self) -> None:
        self._wanted_s = 0.0
        if self.timer.is_set:
            self._motor.off()

    def finish(self) -> None:
        """Returns the axis to its normal control."""
        self.cancel()
        if self.timer.is_set:
            self.timer.clear()
            self.axis.note_moved_by_hand()

    def step(self) -> None:
        self._problem = self._problem or self._check()
        now_s = self._now_s()
        name = self.axis.name
        if self._problem:
            self._wanted_s = 0.0
            self._motor.off()
        if self._wanted_s:
            wait_s = self._gate.run_motor(name, self.direction, 0.0, self._wanted_s, _PERMIT)
            if wait_s > self._motor.axis.reverse_pause_s + 0.5:
                refusal = self._gate.motor_refusal(name, self.direction, _PERMIT)
                self._problem = refusal or "the motor must rest, for its duty limit"
            elif not wait_s:
                self._wanted_s = 0.0
        self.timer.set(now_s + _TICK_S)
        if not (self._wanted_s or self._motor.is_on) and now_s - self._motor.since_s > _COAST_S:
            self.finish()

    def _check(self) -> str | None:
        guards = self.axis.parts.guards
        motor = self._motor
        guards.read_switches()
        if guards.pressed - self._pressed:
            return "a limit switch was reached"
        if motor.is_on and guards.draw(self._now_s() - motor.since_s) is Draw.TOO_MUCH:
            return guards.current_detail
        return self._check_the_signal()

    def _check_the_signal(self) -> str | None:
        source = self.axis.parts.locator.source
        config = self._motor.axis
        if source is None:
            return None  # it has cutouts
        if (signal := source.signal()) is None:
            return f"{source.problem}; see `trackerd doctor`"
        before = self._smooth or signal
        smooth = tuple(
            old + (new - old) * _SMOOTHING for old, new in zip(before, signal, strict=True)
        )
        self._smooth = smooth
        self._mark = self._mark or (smooth, self._motor.on_s)
        mark, mark_s = self._mark
        if dist(smooth, mark) > source.least_signal:
            self._mark = (smooth, self._motor.on_s)
            self._moved = True
            return self._end_of_track(signal[0], mark[0]) if config.potentiometer else None
        # At first there is backlash to take up, and a noisy wiper takes longer to show a step.
        windows = 1 if self._moved else 3
        if config.potentiometer:
            windows += int(source.least_signal / 0.006)
        if self._motor.on_s - mark_s <= windows * config.stall_window_s:
            return None
        if config.pulses:
            return "no pulses come. That is its cutout, or else the sensor's wire is cut"
        return (
            f"the {config.sensor}'s reading does not change. Check for an end stop, "
            "then the motor's supply and how the sensor is fixed"
        )

    def _end_of_track(self, volts: float, from_v: float) -> str | None:
        room_v = volts if volts < from_v else self._supply_v - volts
        if room_v < OPEN_WIPER_V:
            return f"the potentiometer is at the end of its track ({volts:.2f} V)"
        return None
