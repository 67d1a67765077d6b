"""The control loop. It alone touches the bus and the pins, and it runs on the monotonic clock."""

from trackerd import mount
from trackerd.config.schema import Config
from trackerd.control import snapshots
from trackerd.control.jam_retry import JamRetry
from trackerd.control.mode_selector import ModeSelector
from trackerd.control.parts import Parts
from trackerd.control.sampling import Sampler
from trackerd.service.inbox import Inbox
from trackerd.service.scheduling import Scheduler
from trackerd.snapshot import Order

_FRESH_S = 0.5


class ControlLoop:
    """Gives each part its turn. Other threads may use `inbox`, `snapshot` and `geometry`."""

    def __init__(self, config: Config, parts: Parts, scheduler: Scheduler) -> None:
        self.parts = parts
        self.inbox = Inbox()
        self.config = config
        self._scheduler = scheduler
        self._now_s = parts.host.monotonic_s
        self._sampler = Sampler(parts)
        self._selector = ModeSelector(parts)
        self._jam_retry = JamRetry(parts)
        self.configure(config)
        parts.clock.check(config.clock)
        parts.sprinkler.resume(self._now_s())
        parts.controls.on_service_end(parts.axes.note_moved_by_hand)
        self._poll_controls(self._now_s())
        parts.axes.step(self._now_s())
        self._sample(self._now_s())
        self._selector.apply(self._now_s())  # or a stow would look failed before it had begun
        self.snapshot = snapshots.take(parts, config, self._sampler.sampled_s)

    def configure(self, config: Config) -> None:
        parts = self.parts
        if config.mount != self.config.mount:
            parts.axes.reconfigure(config)
        self.config = config
        self.geometry = mount.geometry(config)
        parts.sensors.configure(config)
        parts.sprinkler.configure(config)
        parts.aim.configure(config, self.geometry)
        parts.controls.configure(config)
        parts.clock.timer.set_at_once()
        self._selector.configure(config, self.geometry)
        self._sampler.timer.set_at_once()

    def step(self) -> float:
        """Does whatever is due. Returns the monotonic time at which something next is."""
        parts = self.parts
        now_s = self._now_s()
        operated = self._poll_controls(now_s)
        parts.gate.enforce(now_s)
        parts.axes.step(now_s)
        if parts.clock.stepped():
            parts.clock.check(self.config.clock)
            self._scheduler.realign()
            self._sampler.timer.set_at_once()
        sampled = self._sampler.timer.is_due(now_s)
        if sampled:
            self._sample(now_s)
            parts.aim.watch(now_s)
        self._watch_wind(now_s)
        had_requests = self.inbox.deliver()
        sprayed = self._step_sprinkler(now_s)
        if parts.aim.timer.is_due(now_s):
            parts.aim.step(now_s)
        applied = self._selector.apply(now_s)
        due_s = min(
            parts.gate.enforce(self._now_s()),
            self._sampler.timer.due_s,
            parts.sensors.wind.timer.due_s,
            parts.sprinkler.timer.due_s,
            parts.manual_hold.timer.due_s,
            parts.aim.timer.due_s,
            parts.axes.due_s,
            parts.controls.due_s,
        )
        unsaved = parts.store.revision != self.snapshot.state_revision
        if sampled or had_requests or sprayed or applied or operated or unsaved:
            self._publish()
        return due_s

    def follow(self, plan: Order) -> None:
        self._selector.follow(plan)

    def refresh(self) -> None:
        """Brings the snapshot up to this moment, for a command."""
        now_s = self._now_s()
        self._poll_controls(now_s)
        self.parts.axes.step(now_s)
        if now_s - self._sampler.axes_read_s > _FRESH_S:
            self._sampler.request_full_sample()
            self._sample(now_s)
        self._selector.apply(now_s)
        self.parts.gate.enforce(self._now_s())
        self._publish()

    def shut_down(self) -> None:
        """Everything off, and a last snapshot for the log."""
        gate = self.parts.gate
        for switch in (*gate.motors.values(), gate.pump):
            switch.off()
        self.parts.axes.end_calibration_run()
        for axis in self.parts.axes.named.values():
            axis.shut_down()
        self.parts.restarts.reset()
        self._publish()

    def _poll_controls(self, now_s: float) -> bool:
        """Comes before any axis's turn, so that no motor starts with the service switch open."""
        changed = self.parts.controls.poll(now_s)
        if changed:
            self._selector.apply(now_s)
        return changed

    def _sample(self, now_s: float) -> None:
        if self.parts.clock.timer.is_due(now_s + 1):  # up to a second early, to save a wake-up
            self.parts.clock.check(self.config.clock)
            self.parts.faults.expire_retry_counts()
            self.parts.restarts.check(now_s)
        self._jam_retry.check(self.config)
        self._watch_wind(now_s)
        self._selector.decide(now_s)
        self._sampler.sample(self.config, now_s)

    def _watch_wind(self, now_s: float) -> None:
        wind = self.parts.sensors.wind
        if wind.timer.is_due(now_s):
            wind.sample(self.config.wind, now_s)

    def _step_sprinkler(self, now_s: float) -> bool:
        """True if it did more than watch a pulse."""
        sprinkler = self.parts.sprinkler
        pump = self.parts.gate.pump
        if not sprinkler.timer.is_due(now_s):
            return False
        was_on = pump.is_on
        sprinkler.step(now_s, self.parts.axes.under_way)
        return not (was_on and pump.is_on)

    def _publish(self) -> None:
        """Jobs are woken only after the new snapshot is out, or they might read the old one."""
        before = self.snapshot
        self.snapshot = snapshots.take(self.parts, self.config, self._sampler.sampled_s)
        if self._selector.take_plan_request():
            self._scheduler.run_soon("track")
        now = self.snapshot
        has_changed = now.faults != before.faults or now.order.mode != before.order.mode
        if has_changed or now.state_revision != before.state_revision:
            self._scheduler.run_soon("save")
