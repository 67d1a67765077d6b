"""The one gate that every motor and pump command passes. Off is always allowed."""

from collections.abc import Callable, Mapping
from math import inf

from trackerd.config.schema import Config
from trackerd.faults import TABLE, Fault
from trackerd.hardware.gpio import Output
from trackerd.safety.active_faults import Faults
from trackerd.safety.plumbing import Plumbing
from trackerd.safety.switches import NO_PERMIT, SETTLE_S, Motor, Permit
from trackerd.snapshot import Mode, Order

_STARTING = Order(Mode.FAULT, "starting", {})


class Gate:
    """Switches an output on only if the mode and the active faults allow it."""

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
        self._orders: Mapping[Mode, Order] = {}
        master = config.mount.master_relay
        self._master = outputs[master.pin] if master else None
        self._master_ready_s = -inf
        self.motors = {n: Motor(a, outputs, monotonic_s) for n, a in config.mount.axes.items()}
        self.plumbing = Plumbing(config.cooling, outputs, monotonic_s)
        self.pump = self.plumbing.pump
        self.order = _STARTING

    # The modes that apply

    def set_orders(self, orders: Mapping[Mode, Order]) -> None:
        """`orders` are in the order of precedence."""
        self._orders = orders
        self.order = next(iter(orders.values()), _STARTING)

    @property
    def axis_order(self) -> Order:
        """The order that the axes follow. One that cannot track may still be able to stow."""
        return next((o for o in self._orders.values() if o.mode != Mode.FAULT), _STARTING)

    def order_for(self, *modes: Mode) -> Order | None:
        for mode in modes:
            if mode in self._orders:
                return self._orders[mode]
        return None

    def wanted_stow_deg(self) -> dict[str, float]:
        stow = next((order for order in self._orders.values() if order.stows), None)
        return {name: goal.deg for name, goal in stow.goals.items()} if stow else {}

    def above_operator(self) -> Order | None:
        return self.order_for(
            Mode.SERVICE, Mode.STOPPED, Mode.WIND_STOW, Mode.LOW_BATTERY, Mode.CLOCK, Mode.OVERHEAT
        )

    # Motors

    @property
    def master_is_on(self) -> bool:
        return self._master is not None and self._master.is_on

    @property
    def motors_have_power(self) -> bool:
        return self._master is None or self._master.is_on

    @property
    def has_master(self) -> bool:
        return self._master is not None

    def faulted(self, name: str, direction: int = 0, permit: Permit = NO_PERMIT) -> Fault | None:
        """The fault that keeps an axis from going that way."""
        return next(
            (f for f in self._faults.active if self._holds(f, name, direction, permit)), None
        )

    def _holds(self, fault: Fault, name: str, direction: int, permit: Permit) -> bool:
        if fault.name == "runaway" and fault.subject == name:
            return True
        if fault.name == "crash_loop":  # a flat battery may be its cause
            return not (self._faults.storm or Mode.LOW_BATTERY in self._orders)
        # The master relay would power the welded motor too. In a storm, that is the lesser risk.
        if fault.name == "runaway" and self._master:
            return not self._faults.storm
        if fault.subject != name or not TABLE[fault.name].holds_axis:
            return False
        if fault.name == "uncalibrated":
            return not permit.uncalibrated
        away_from_a_jam = direction != 0 and direction == -fault.direction
        is_due = self._now_s() >= fault.retry_s
        return not (away_from_a_jam or is_due or permit.despite_faults)

    def motor_refusal(
        self, name: str, direction: int = 0, permit: Permit = NO_PERMIT
    ) -> str | None:
        service = self._orders.get(Mode.SERVICE)
        if service and (name not in service.goals or direction == -service.only_direction):
            return "the service switch is open"
        if Mode.STOPPED in self._orders:
            return "stopped by the operator"
        if not self._faults.active:
            return None
        if held := self.faulted(name, direction, permit):
            return held.title
        end = f"{name} {'max' if direction > 0 else 'min'}"
        pressed = direction != 0 and self._faults.has("limit_switch", end)
        if pressed and not permit.past_switch:
            return f"{end} limit switch is pressed"
        return None

    def run_motor(
        self, name: str, direction: int, needed_s: float, limit_s: float, permit: Permit
    ) -> float:
        """Starts a motor, or moves its deadline. Returns 0, or how long to wait and ask again."""
        motor = self.motors[name]
        now_s = self._now_s()
        if motor.direction == -direction:
            motor.off()
        if self.motor_refusal(name, direction, permit):
            motor.off()
            return inf
        duty = None if Mode.WIND_STOW in self._orders else motor.axis.duty
        if duty:
            limit_s = min(limit_s, motor.duty_left_s())
            # Never so short a run that a stall could hide in it.
            wanted_s = min(max(needed_s, motor.axis.stall_window_s) + 1, duty.max_on_s / 2)
            if not motor.is_on and motor.duty_left_s() < wanted_s:
                return duty.max_on_s / 4
        if motor.is_on:
            motor.carry_on(limit_s, permit)
            return 0.0
        if self._master and not self._master.is_on:
            self._master.on()
            self._master_ready_s = now_s + SETTLE_S
        output, ready_s = motor.prepare(direction, backwards=permit.backwards)
        wait_s = max(ready_s, self._master_ready_s) - self._now_s()
        if wait_s > 0:
            return wait_s
        motor.start(output, direction, limit_s, permit)
        return 0.0

    def unloaded_for_s(self) -> float:
        """For how long no motor and no pump has drawn on the battery."""
        switches = (self.pump, *self.motors.values())
        if any(switch.is_on for switch in switches):
            return 0.0
        return self._now_s() - max(switch.since_s for switch in switches)

    def open_master(self) -> None:
        if self._master:
            for motor in self.motors.values():
                motor.off()
            self._master.off()

    # Pump

    def pump_refusal(self) -> str | None:
        if not self.plumbing.has_pump:
            return "there is no pump"
        if order := self.order_for(
            Mode.SERVICE, Mode.STOPPED, Mode.WIND_STOW, Mode.LOW_BATTERY, Mode.CLOCK
        ):
            return order.reason
        return self._pump_refusal()

    def run_pump(self, for_s: float) -> float:
        """Returns 0, or how long to wait and ask again."""
        return inf if self.pump.is_on or self.pump_refusal() else self.plumbing.start(for_s)

    def enforce(self, now_s: float) -> float:
        """Cuts whatever is past its deadline or no longer allowed. Returns the next deadline."""
        due_s = self.plumbing.enforce(now_s, self._allows_water)
        for name, motor in self.motors.items():
            if motor.direction and (
                now_s >= motor.deadline_s or self.motor_refusal(name, motor.direction, motor.permit)
            ):
                motor.off()
            if now_s >= motor.release_s:
                motor.release_relay()
            due_s = min(due_s, motor.deadline_s, motor.release_s)
        return due_s

    def _allows_water(self) -> bool:
        return self.pump_refusal() is None
