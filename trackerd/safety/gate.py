"""The one gate that every motor and pump command passes. Off is always allowed."""

from collections import deque
from collections.abc import Callable, Mapping
from math import inf

from trackerd.config import mounts
from trackerd.config.schema import Config
from trackerd.faults import TABLE, Fault
from trackerd.hardware.gpio import Output
from trackerd.hardware.outputs import RELAY_SETTLE_S
from trackerd.safety.standing import Faults
from trackerd.snapshot import Mode, Order

_STARTING = Order(Mode.FAULT, "starting", {})
_SETTLE_S = 2 * RELAY_SETTLE_S
_COIL_RELEASE_S = 10.0  # a correction within this finds the reversing relay still set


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
        self._output, self.since_s = output, self._now_s()
        self.deadline_s = self.since_s + for_s
        self.starts += 1
        output.on()

    def off(self) -> None:
        if self._output:
            self._output.off()
            self._closed_s = self.on_s
            self._output, self.since_s, self.deadline_s = None, self._now_s(), inf


class Motor(Switch):
    """Holds one output at a time, so that both directions can never be on."""

    def __init__(
        self, axis: mounts.Axis, outputs: Mapping[int, Output], monotonic_s: Callable[[], float]
    ) -> None:
        super().__init__(monotonic_s)
        self.axis = axis
        self.direction = 0
        self.release_s = inf
        self._outputs = outputs
        self._relay_set_s = -inf
        self._runs: deque[tuple[float, float]] = deque()

    def prepare(self, direction: int) -> tuple[Output, float]:
        """With the power off, sets any reversing relay. Returns what to switch on, and when."""
        drive, ready_s = self.axis.drive, self.since_s + self.axis.reverse_pause_s
        raising = (direction > 0) != drive.reversed
        if isinstance(drive, mounts.HBridge):
            return self._outputs[drive.increase_pin if raising else drive.decrease_pin], ready_s
        if self._now_s() >= ready_s:
            self._set_relay(self._outputs[drive.direction_pin], raising)
            self.release_s = self._now_s() + _COIL_RELEASE_S
        return self._outputs[drive.enable_pin], max(ready_s, self._relay_set_s + _SETTLE_S)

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
        duty, now_s = self.axis.duty, self._now_s()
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


class Gate:
    """Switches an output on only if the mode and the standing faults allow it."""

    def __init__(
        self,
        config: Config,
        outputs: Mapping[int, Output],
        faults: Faults,
        monotonic_s: Callable[[], float],
        pump_refusal: Callable[[], str | None],
    ) -> None:
        self._now_s = monotonic_s
        self._faults = faults
        self._pump_refusal = pump_refusal
        self._claims: Mapping[Mode, Order] = {}
        master, pump = config.mount.master_relay, config.cooling and config.cooling.pump
        self._master = outputs[master.pin] if master else None
        self._master_ready_s = -inf
        self._pump_output = outputs[pump.pin] if pump else None
        self.motors = {n: Motor(a, outputs, monotonic_s) for n, a in config.mount.axes.items()}
        self.pump = Switch(monotonic_s)
        self.order = _STARTING

    # Who is in command

    def obey(self, claims: Mapping[Mode, Order]) -> None:
        """`claims` are in the order of precedence."""
        self._claims = claims
        self.order = next(iter(claims.values()), _STARTING)

    def claimed(self, *modes: Mode) -> Order | None:
        for mode in modes:
            if mode in self._claims:
                return self._claims[mode]
        return None

    def wanted_stow_deg(self) -> dict[str, float]:
        stow = next((order for order in self._claims.values() if order.stows), None)
        return {name: goal.deg for name, goal in stow.goals.items()} if stow else {}

    def above_operator(self) -> Order | None:
        return self.claimed(Mode.STOPPED, Mode.WIND_STOW, Mode.CLOCK, Mode.OVERHEAT)

    # Motors

    @property
    def master_is_on(self) -> bool:
        return self._master is not None and self._master.is_on

    def faulted(self, name: str, *, raw: bool = False) -> Fault | None:
        """The fault that holds an axis."""
        for fault in self._faults.standing:
            if raw and fault.name == "uncalibrated":
                continue
            # In a storm, a doubtful reading or a doubtful daemon is better than no stow.
            if self._faults.storm and fault.name in ("feedback_jump", "crash_loop"):
                continue
            holds_all = fault.name == "crash_loop" or (fault.name == "runaway" and self._master)
            if holds_all or (fault.subject == name and TABLE[fault.name].holds_axis):
                return fault
        return None

    def motor_refusal(self, name: str, direction: int = 0, *, raw: bool = False) -> str | None:
        """`raw` is a calibration pulse, which needs no calibration."""
        if Mode.STOPPED in self._claims:
            return "stopped by the operator"
        if not self._faults.standing:
            return None
        if held := self.faulted(name, raw=raw):
            return held.title
        end = f"{name} {'max' if direction > 0 else 'min'}"
        if direction and self._faults.has("limit_switch", end):
            return f"{end} limit switch is pressed"
        return None

    def run_motor(
        self, name: str, direction: int, needed_s: float, limit_s: float, *, raw: bool = False
    ) -> float:
        """Starts a motor, or moves its deadline. Returns 0, or how long to wait and ask again."""
        motor, now_s = self.motors[name], self._now_s()
        if motor.direction == -direction:
            motor.off()
        if self.motor_refusal(name, direction, raw=raw):
            motor.off()
            return inf
        duty = None if Mode.WIND_STOW in self._claims else motor.axis.duty
        if duty:
            limit_s = min(limit_s, motor.duty_left_s())
            # Never so short a run that a stall could hide in it.
            wanted_s = min(max(needed_s, motor.axis.stall_window_s) + 1, duty.max_on_s / 2)
            if not motor.is_on and motor.duty_left_s() < wanted_s:
                return duty.max_on_s / 4
        if motor.is_on:
            motor.deadline_s = now_s + limit_s
            return 0.0
        if self._master and not self._master.is_on:
            self._master.on()
            self._master_ready_s = now_s + _SETTLE_S
        output, ready_s = motor.prepare(direction)
        wait_s = max(ready_s, self._master_ready_s) - self._now_s()
        if wait_s > 0:
            return wait_s
        motor.on(output, limit_s)
        motor.direction = direction
        return 0.0

    def open_master(self) -> None:
        if self._master:
            for motor in self.motors.values():
                motor.off()
            self._master.off()

    # Pump

    def pump_refusal(self) -> str | None:
        if self._pump_output is None:
            return "there is no pump"
        if order := self.claimed(Mode.STOPPED, Mode.WIND_STOW, Mode.CLOCK):
            return order.reason
        return self._pump_refusal()

    def run_pump(self, for_s: float) -> bool:
        if self._pump_output is None or self.pump.is_on or self.pump_refusal():
            return False
        self.pump.on(self._pump_output, for_s)
        return True

    def enforce(self, now_s: float) -> float:
        """Cuts whatever is past its deadline or no longer allowed. Returns the next deadline."""
        pump = self.pump
        if pump.is_on and (now_s >= pump.deadline_s or self.pump_refusal()):
            pump.off()
        due_s = pump.deadline_s
        for name, motor in self.motors.items():
            if motor.direction and (
                now_s >= motor.deadline_s or self.motor_refusal(name, motor.direction, raw=True)
            ):
                motor.off()
            if now_s >= motor.release_s:
                motor.release_relay()
            due_s = min(due_s, motor.deadline_s, motor.release_s)
        return due_s
