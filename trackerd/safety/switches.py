"""The outputs behind the gate. Each is only ever on until a deadline."""

from collections import deque
from collections.abc import Callable, Mapping
from math import inf
from typing import NamedTuple

from trackerd.config import mounts
from trackerd.hardware.gpio import Output
from trackerd.hardware.outputs import RELAY_SETTLE_S

SETTLE_S = 2 * RELAY_SETTLE_S
_COIL_RELEASE_S = 10.0  # a correction within this finds the reversing relay still set


class Permit(NamedTuple):
    """What one run of a motor may do that others may not."""

    despite_faults: bool = False  # to stow
    past_switch: bool = False  # a limit switch, to home or to stow
    backwards: bool = False  # with the other polarity, as it was seen to turn the wrong way
    uncalibrated: bool = False


NO_PERMIT = Permit()


class Switch:
    """An output that is only ever on until a deadline, and counts its time."""

    def __init__(self, monotonic_s: Callable[[], float]) -> None:
        self._now_s = monotonic_s
        self._output: Output | None = None
        self._closed_s = 0.0
        self.starts = 0
        self.since_s = monotonic_s()  # of its last change. A dead daemon may just have cut it.
        self.deadline_s = inf

    @property
    def is_on(self) -> bool:
        return self._output is not None

    @property
    def on_s(self) -> float:
        return self._closed_s + (self._now_s() - self.since_s if self._output else 0.0)

    def on(self, output: Output, for_s: float) -> None:
        self._output = output
        self.since_s = self._now_s()
        self.deadline_s = self.since_s + for_s
        self.starts += 1
        output.on()

    def off(self) -> None:
        if self._output:
            self._output.off()
            self._closed_s = self.on_s
            self._output = None
            self.since_s = self._now_s()
            self.deadline_s = inf

    def set_deadline(self, at_s: float) -> None:
        self.deadline_s = at_s


class Motor(Switch):
    """Holds one output at a time, so that both directions can never be on."""

    def __init__(
        self, axis: mounts.Axis, outputs: Mapping[int, Output], monotonic_s: Callable[[], float]
    ) -> None:
        super().__init__(monotonic_s)
        self.axis = axis
        self.direction = 0
        self.last_direction = 0
        self.permit = NO_PERMIT  # of its latest run
        self.release_s = inf
        self._outputs = outputs
        self._relay_set_s = -inf
        self._runs: deque[tuple[float, float]] = deque()

    def configure(self, axis: mounts.Axis) -> None:
        self.axis = axis

    def start(self, output: Output, direction: int, for_s: float, permit: Permit) -> None:
        self.direction = direction
        self.last_direction = direction
        self.permit = permit
        self.on(output, for_s)

    def carry_on(self, for_s: float, permit: Permit) -> None:
        self.permit = permit
        self.set_deadline(self._now_s() + for_s)

    def prepare(self, direction: int, *, backwards: bool) -> tuple[Output, float]:
        """With the power off, sets any reversing relay. Returns what to switch on, and when."""
        drive = self.axis.drive
        ready_s = self.since_s + self.axis.reverse_pause_s
        raising = (direction > 0) != (drive.reversed != backwards)
        if isinstance(drive, mounts.HBridge):
            return self._outputs[drive.increase_pin if raising else drive.decrease_pin], ready_s
        if self._now_s() >= ready_s:
            self._set_relay(self._outputs[drive.direction_pin], raising)
            self.release_s = self._now_s() + _COIL_RELEASE_S
        return self._outputs[drive.enable_pin], max(ready_s, self._relay_set_s + SETTLE_S)

    def off(self) -> None:
        if not self.is_on:
            return
        started_s = self.since_s
        super().off()
        self.direction = 0
        if self.axis.duty:
            self._runs.append((started_s, self.since_s))
        if isinstance(self.axis.drive, mounts.DirectionEnable):
            self.release_s = self.since_s + self.axis.reverse_pause_s + _COIL_RELEASE_S

    def release_relay(self) -> None:
        self.release_s = inf
        if isinstance(self.axis.drive, mounts.DirectionEnable) and not self.is_on:
            self._set_relay(self._outputs[self.axis.drive.direction_pin], False)

    def duty_left_s(self) -> float:
        duty = self.axis.duty
        now_s = self._now_s()
        if not duty:
            return inf
        opens_s = now_s - duty.period_s
        while self._runs and self._runs[0][1] < opens_s:
            self._runs.popleft()
        used_s = sum(end_s - max(start_s, opens_s) for start_s, end_s in self._runs)
        return duty.max_on_s - used_s - (now_s - self.since_s if self.is_on else 0.0)

    def _set_relay(self, relay: Output, active: bool) -> None:
        if relay.is_on == active:
            return
        if active:
            relay.on()
        else:
            relay.off()
        self._relay_set_s = self._now_s()
