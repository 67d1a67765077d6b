"""Drives an axis by time for `trackerd calibrate`, when its angle is not yet known.

The client must renew a short lease, so the motor stops by itself when a connection drops.
"""

from collections.abc import Callable
from math import inf

from trackerd.config.checks import RAIL_MARGIN_V
from trackerd.errors import TrackerError
from trackerd.motion import INRUSH_S, TICK_S, Axis
from trackerd.safety.gate import Gate
from trackerd.service.timer import Timer

LONGEST_LEASE_S = 1.5
_PROGRESS_V = 0.003
_TRACK_END_V = 3 * RAIL_MARGIN_V
_COAST_S = 1.0


class Pulser:
    """One direction of one axis. It outlasts each pulse, so short ones cannot hide a stall."""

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
        self._mark: tuple[float, float] | None = None  # volts, and the motor's total time on
        self._pressed = set(axis.feedback.pressed)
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

    def step(self) -> None:
        self.axis.angle_deg = self.axis.feedback.read_deg(None, inf)
        self._problem = self._problem or self._check()
        now_s, name = self._now_s(), self.axis.name
        if self._problem:
            self._wanted_s = 0.0
            self._motor.off()
        if self._wanted_s:
            wait_s = self._gate.run_motor(name, self.direction, 0.0, self._wanted_s, raw=True)
            if wait_s > self._motor.axis.reverse_pause_s + 0.5:
                refusal = self._gate.motor_refusal(name, self.direction, raw=True)
                self._problem = refusal or "the motor must rest, for its duty limit"
            elif not wait_s:
                self._wanted_s = 0.0
        self.timer.set(now_s + TICK_S)
        if not (self._wanted_s or self._motor.is_on) and now_s - self._motor.since_s > _COAST_S:
            self.timer.clear()
            self.axis.forget_position()

    def _check(self) -> str | None:
        feedback, motor = self.axis.feedback, self._motor
        volts = feedback.volts
        if volts is None:
            return "the potentiometer cannot be read; see `trackerd status`"
        if feedback.pressed - self._pressed:
            return "a limit switch was reached"
        mark_v, mark_s = self._mark = self._mark or (volts, motor.on_s)
        if abs(volts - mark_v) > _PROGRESS_V:
            self._mark = (volts, motor.on_s)
            if volts < _TRACK_END_V if volts < mark_v else volts > self._supply_v - _TRACK_END_V:
                return f"the potentiometer is at the end of its track ({volts:.2f} V)"
        elif motor.on_s - mark_s > motor.axis.stall_window_s:
            return (
                f"the potentiometer stayed at {volts:.3f} V. Check for an end stop, "
                "then the motor's supply and the potentiometer's coupling"
            )
        running = motor.is_on and self._now_s() - motor.since_s > INRUSH_S
        return feedback.overcurrent() if running else None
