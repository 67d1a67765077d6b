"""The control loop. It alone touches the bus and the pins, and it runs on the monotonic clock."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue
from typing import Protocol

from trackerd import cooling, mount
from trackerd.config.schema import Config
from trackerd.control.pulsing import Pulser
from trackerd.control.sprinkler import Sprinkler
from trackerd.hardware.host import Host
from trackerd.hardware.rig import Rig
from trackerd.motion import Axis
from trackerd.safety.gate import Gate
from trackerd.safety.restarts import RestartGuard
from trackerd.safety.standing import Faults
from trackerd.sensing.clock import Clock
from trackerd.sensing.feedback import Feedback
from trackerd.sensing.sensors import Sensors
from trackerd.sensing.wind import WindGuard
from trackerd.snapshot import Goal, Mode, Order, Readings, Snapshot, Totals
from trackerd.storage.events import Log
from trackerd.storage.state import State

_DAY_SAMPLE_S, _NIGHT_SAMPLE_S, _FAULT_SAMPLE_S = 15.0, 60.0, 5.0
_IDLE_AXES_S = 20.0  # so every other sample by day
_AHEAD_OF_JOBS_S = 0.25
_PLANNED = (Mode.OVERHEAT, Mode.NIGHT, Mode.OVERCAST, Mode.TRACKING, Mode.FIXED)


class Scheduler(Protocol):
    def run_soon(self, job: str) -> None: ...

    def realign(self) -> None:
        """Times every job afresh, after a step of the system's clock."""


class ControlLoop:
    def __init__(
        self, config: Config, host: Host, rig: Rig, state: State, scheduler: Scheduler, log: Log
    ) -> None:
        self.host, self.state, self.log = host, state, log
        self._scheduler = scheduler
        self._inbox: SimpleQueue[Callable[[], object]] = SimpleQueue()
        now_s = self._now_s = host.monotonic_s
        self.faults = faults = Faults(state, now_s, log)
        self.restarts = RestartGuard(state, faults, now_s())
        self.clock = Clock(host, rig.rtc, state, faults, log)
        self.sensors = Sensors(config, host, rig, faults)
        self.wind = WindGuard(rig.anemometer, self.sensors, state, faults, log)
        self.gate = Gate(config, rig.outputs, faults, now_s, self._pump_refusal)
        self.sprinkler = Sprinkler(self.gate, self.sensors, self.clock, state, log)
        self.axes = {
            name: Axis(name, self.gate, Feedback(name, self.sensors, faults), faults, now_s, log)
            for name in config.mount.axes
        }
        self.pulser: Pulser | None = None
        self.manual_until_s = inf
        self._sampled_s = self._polled_s = self._axes_read_s = -inf
        self._obeyed = self.gate.order
        self._seen: tuple[object, ...] = ()
        self.config = config
        self.configure(config)
        self.clock.check(config.clock)
        self._resume()
        self._step_axes(now_s())
        self._sample(now_s())
        self.snapshot = self._take_snapshot()

    def configure(self, config: Config) -> None:
        for name, axis in config.mount.axes.items():
            if axis != self.config.mount.axes[name]:
                self.axes[name].configure(axis)
        self.config, self.geometry = config, mount.geometry(config)
        self.sensors.configure(config)
        self.sprinkler.configure(config)
        self._stowed = {name: Goal(deg) for name, deg in self.geometry.stowed().items()}
        self._sample_due_s = self.clock.due_s = self.wind.due_s = -inf
        self._seen = ()

    # What other threads may call

    def post(self, action: Callable[[], object]) -> None:
        """Has the loop run something at once. Safe from any thread or a signal handler."""
        self._inbox.put(action)

    @property
    def has_mail(self) -> bool:
        return not self._inbox.empty()

    # The loop's own thread

    def wait(self, timeout_s: float) -> None:
        with suppress(Empty):
            self._inbox.get(timeout=max(timeout_s, 0.0))()
            self._inbox.put(bool)  # so that the next step publishes what came of it

    def follow(self, plan: Order) -> None:
        self.gate.claim(plan, *_PLANNED)

    def hold(self, pose_deg: dict[str, float] | None, for_s: float = inf) -> None:
        """Takes manual command, or with None gives it up."""
        self.state.manual_deg, self.manual_until_s = pose_deg, self._now_s() + for_s
        self.state.manual_until_unix_s = self.clock.unix_s() + for_s if for_s < inf else None

    def refresh(self) -> None:
        """Brings the snapshot up to this moment, for a command."""
        now_s = self._now_s()
        self._step_axes(now_s)
        if now_s - self._sampled_s > 0.5:
            self.sensors.read_supply()
            self._axes_read_s = -inf
            self._sample(now_s)
        self._settle(now_s)
        self.gate.enforce(self._now_s())
        self._publish()

    def shut_down(self) -> None:
        """Everything off, and a last snapshot for the log."""
        for switch in (*self.gate.motors.values(), self.gate.pump):
            switch.off()
        self.restarts.reset()
        self._publish()

    def step(self) -> float:
        """Does whatever is due. Returns the monotonic time at which something next is."""
        now_s, changed = self._now_s(), False
        self.gate.enforce(now_s)
        self._step_axes(now_s)
        if self.clock.stepped():
            self.clock.check(self.config.clock)
            self._sample_due_s = -inf
            self._scheduler.realign()
        if now_s >= self._sample_due_s:
            self._sample(now_s)
            changed = True
        if now_s >= self.wind.due_s:
            self.wind.sample(self.config.wind, now_s)
        # Bounded, so that a flood of requests cannot keep a motor from being watched.
        for _ in range(min(self._inbox.qsize(), 8)):
            self._inbox.get()()
            changed = True
        if now_s >= self.sprinkler.due_s:
            was_on = self.gate.pump.is_on
            self.sprinkler.step(now_s, self._axes_due_s() < inf)
            changed = changed or not (was_on and self.gate.pump.is_on)
        changed = self._settle(now_s) or changed
        due_s = min(
            self.gate.enforce(self._now_s()),
            self._sample_due_s,
            self.wind.due_s,
            self.sprinkler.due_s,
            self.manual_until_s,
            self._axes_due_s(),
        )
        if changed:
            self._publish()
        return due_s

    def _step_axes(self, now_s: float) -> None:
        pulsed = self._pulsed()
        if self.pulser and now_s >= self.pulser.due_s:
            self.pulser.step()
        # With the master relay closed, a welded relay can move an axis that is idle.
        powered = self.gate.master_is_on
        poll = powered and now_s - self._polled_s >= 1
        if poll:
            self._polled_s = now_s
        for axis in self.axes.values():
            if axis is not pulsed and (now_s >= axis.due_s or (poll and not axis.is_busy)):
                axis.step()
        if powered and not self._axes_busy():
            self.gate.open_master()

    def _pulsed(self) -> Axis | None:
        return self.pulser.axis if self.pulser and self.pulser.due_s < inf else None

    def _axes_busy(self) -> bool:
        return bool(self._pulsed()) or any(axis.is_busy for axis in self.axes.values())

    def _axes_due_s(self) -> float:
        pulsed, due_s = self._pulsed(), self.pulser.due_s if self.pulser else inf
        for axis in self.axes.values():
            if axis is not pulsed and axis.due_s < due_s:
                due_s = axis.due_s
        return due_s

    def _sample(self, now_s: float) -> None:
        config = self.config
        if now_s >= self.clock.due_s - 1:
            self.clock.check(config.clock)
            self.faults.forgive()
            self.restarts.check(now_s)
        if now_s >= self.wind.due_s:
            self.wind.sample(config.wind, now_s)
        self._settle_claims(now_s)
        if self.faults.standing or now_s - self._axes_read_s > _IDLE_AXES_S:
            self._axes_read_s = now_s
            for axis in self.axes.values():
                if axis.due_s == inf and axis is not self._pulsed():
                    axis.step()
        self.sensors.sample()
        self.sprinkler.keep_books(now_s)
        every_s = _NIGHT_SAMPLE_S if self.gate.claimed(Mode.NIGHT) else _DAY_SAMPLE_S
        every_s = min(_FAULT_SAMPLE_S if self.faults.standing else every_s, config.log.interval_s)
        # Just before the jobs, which run at whole multiples of the trusted time.
        phase_s = (self.clock.unix_s() + _AHEAD_OF_JOBS_S) % every_s
        self._sampled_s, self._sample_due_s = now_s, self._now_s() + every_s - phase_s + 0.001

    def _resume(self) -> None:
        state, now_s = self.state, self._now_s()
        self.sprinkler.resume(now_s)
        if state.manual_deg is not None:
            state.manual_deg = {n: deg for n, deg in state.manual_deg.items() if n in self.axes}
        for fault in self.faults.standing:
            if (fault.retry_s < inf or fault.latched) and fault.subject not in self.axes:
                self.faults.lift(fault, "no longer in the config")

    def _settle(self, now_s: float) -> bool:
        """Works out who is in command, and passes that to the axes. True if anything changed."""
        changed = self._settle_claims(now_s)
        order, before = self.gate.order, self._obeyed
        if order is before and not changed:
            return False
        self._obeyed = order
        if order.mode != before.mode or (order.mode == Mode.MANUAL and order != before):
            self.log.info(f"{order.mode}: {order.reason}", mode=str(order.mode))
            self._scheduler.run_soon("track")
        for name, axis in self.axes.items():
            if name in order.goals:
                axis.aim(order.goals[name])
            elif order.mode == Mode.TRACKING:
                axis.finish()
            else:
                axis.cancel()
        if self.pulser and (self.gate.above_operator() or not self.gate.claimed(Mode.MANUAL)):
            self.pulser.cancel()
        if order.mode == Mode.STOPPED:
            self.gate.open_master()
        return True

    def _settle_claims(self, now_s: float) -> bool:
        state, gate, faults = self.state, self.gate, self.faults
        trusted = self.clock.time.trusted
        if state.manual_until_unix_s is not None and self.manual_until_s == inf and trusted:
            self.manual_until_s = now_s + state.manual_until_unix_s - self.clock.unix_s()
        if now_s >= self.manual_until_s:
            self.hold(None)
        seen = (state.stopped, state.wind_hold, state.manual_deg, trusted, faults.standing)
        if seen == self._seen:
            return False
        if state.wind_hold and not faults.storm:
            faults.hurry_retries()
        faults.storm = state.wind_hold
        self._seen = seen
        pose_deg = state.manual_deg or {}
        manual = {name: Goal(deg) for name, deg in pose_deg.items()}
        held = ", ".join(f"{name} {deg:.1f}°" for name, deg in pose_deg.items())
        held = f"{'stowing' if manual == self._stowed else 'holding'} {held or 'still'}"
        stuck = bool(self.axes) and all(self._cannot_move(name) for name in self.axes)
        cause = faults.standing[0].title if faults.standing else ""
        for stands, order in (
            (state.stopped, Order(Mode.STOPPED, "stopped by the operator", {})),
            (stuck and bool(cause), Order(Mode.FAULT, f"no axis can move; {cause}", {})),
            (state.wind_hold, Order(Mode.WIND_STOW, f"stowed for {self.wind.cause}", self._stowed)),
            (not trusted, Order(Mode.CLOCK, "the time cannot be trusted", self._stowed)),
            (state.manual_deg is not None, Order(Mode.MANUAL, f"{held}, for the operator", manual)),
        ):
            gate.claim(order) if stands else gate.withdraw(order.mode)
        self._obeyed = self._obeyed._replace()  # a new object, so that the axes hear of it
        self._scheduler.run_soon("track")
        self._scheduler.run_soon("save")
        return True

    def _cannot_move(self, name: str) -> bool:
        source = self.config.mount.axes[name].potentiometer.input
        blind = self.faults.has("adc_lost", f"{source.address:#x}") or self.faults.has(
            "supply_lost"
        )
        return blind or self.gate.faulted(name) is not None

    def _pump_refusal(self) -> str | None:
        section = self.config.cooling
        if not section:
            return None
        empty = self.faults.has("tank_empty")
        return cooling.refusal(section, self.sensors.panel_c, self.wind.gust_m_s, empty)

    def _readings(self) -> Readings:
        sensors = self.sensors
        return Readings(
            sensors.panel_c,
            sensors.voltage_v,
            sensors.current_a,
            sensors.array.power_w,
            sensors.reference.power_w,
            sensors.irradiance_w_m2,
            self.wind.speed_m_s,
            self.wind.gust_m_s,
        )

    def _publish(self) -> None:
        saved, self.snapshot = self.snapshot.state_json, self._take_snapshot()
        if self.snapshot.state_json is not saved:
            self._scheduler.run_soon("save")

    def _take_snapshot(self) -> Snapshot:
        starts, on_s, energy_wh = 0, 0.0, 0.0
        for motor in self.gate.motors.values():
            starts, motor_s = starts + motor.starts, motor.on_s
            on_s, energy_wh = on_s + motor_s, energy_wh + motor_s * motor.axis.power_w / 3600
        array, reference = self.sensors.array, self.sensors.reference
        meters = (array.energy_wh, array.metered_s, reference.energy_wh, reference.metered_s)
        return Snapshot(
            self.config,
            self._now_s(),
            self._sampled_s,
            self.clock.time,
            self.gate.order,
            {name: axis.state() for name, axis in self.axes.items()},
            self._readings(),
            Totals(*meters, self.gate.pump.on_s, starts, on_s, energy_wh),
            self.sprinkler.state(),
            self.faults.standing,
            self.state.to_json(),
        )
