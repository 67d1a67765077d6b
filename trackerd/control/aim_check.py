"""Runs the aim check in the control loop: it swings each axis, and reads the array's power."""

from collections import deque
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

from trackerd.aim import cause, history, light, summary, swing
from trackerd.aim.swing import CannotTellError, Stop, Swing
from trackerd.config.schema import Config
from trackerd.control.axes import Axes
from trackerd.errors import TrackerError
from trackerd.mount import Geometry
from trackerd.safety.active_faults import Faults
from trackerd.safety.gate import Gate
from trackerd.sensing.clock import Clock
from trackerd.sensing.sensors import Sensors
from trackerd.service.timer import Timer
from trackerd.snapshot import Goal, Mode, Order, Purpose
from trackerd.storage.aim import AimRecord, Finding
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore
from trackerd.tracking import sun_at

_POLL_S = 1.5
_SETTLE_S = 3.0  # for the charge controller to find the new maximum power point
_SAMPLES_AT_A_STOP = 6
_LONGEST_MOVE_S = 900.0
_ARRIVED_DEG = 4.0
_MOST_GUST_M_S = 8.0
_LOOK_EVERY_S = 59.0
_EARLY_DEG = -35.0  # of hour angle
_HIGH_SUN_DEG = 35.0

# Each part of the sequence yields the number of seconds until it needs its next turn.
Steps = Generator[float, None, None]


class AimCheck:
    """Starts a check when one is due or is asked for, and keeps the record of the results."""

    def __init__(
        self,
        axes: Axes,
        gate: Gate,
        sensors: Sensors,
        clock: Clock,
        store: StateStore,
        faults: Faults,
        log: Log,
    ) -> None:
        self._axes = axes
        self._gate = gate
        self._sensors = sensors
        self._clock = clock
        self._store = store
        self._faults = faults
        self._log = log
        self._recent: deque[light.Sample] = deque()
        self._next_look = Timer(at_once=True)
        self._sequence: Steps | None = None
        self.order: Order | None = None
        self.timer = Timer()

    @property
    def _record(self) -> AimRecord:
        return self._store.state.aim

    def configure(self, config: Config, geometry: Geometry) -> None:
        self._interrupt("the config was reloaded")
        self._config = config
        self._geometry = geometry
        if self._record.calibration == history.digest(config):
            self._keep(self._record)
        else:
            self.forget()

    def forget(self) -> None:
        """Ends `off_sun`, and makes a new check due."""
        self._keep(AimRecord(history.digest(self._config)))

    def watch(self, now_s: float) -> None:
        """Call it after each sample of the sensors. It starts the automatic checks."""
        config = self._config
        unix_s = self._clock.unix_s()
        if not (config.tracking.check_aim and config.power) or self._sequence:
            return
        sample = light.sample(config, self._sensors.readings(), unix_s)
        if sample is None or self._refusal():
            self._recent.clear()
            return
        self._recent.append(sample)
        while len(self._recent) > 2 and abs(unix_s - self._recent[1].unix_s) >= light.STEADY_FOR_S:
            self._recent.popleft()
        if self._next_look.is_due(now_s) and not self._axes.under_way:
            self._next_look.set(now_s + _LOOK_EVERY_S)
            if self._is_wanted(unix_s):
                self.start()

    def start(self) -> None:
        refusal = "a check is under way" if self._sequence else self._refusal()
        if refusal:
            raise TrackerError(f"The aim cannot be checked now, because {refusal}.")
        # Counted at the start, so that a daemon that keeps crashing does not keep swinging.
        tries = self._record.tries + 1
        self._keep(replace(self._record, started_unix_s=self._clock.unix_s(), tries=tries))
        self._recent.clear()
        self._sequence = self._check()
        next(self._sequence)  # it enters its `try`, so that it can be interrupted
        self.timer.set_at_once()

    def step(self, now_s: float) -> None:
        if refusal := self._refusal():
            self._interrupt(refusal)
        elif self._sequence:
            self.timer.set(now_s + next(self._sequence, inf))

    def take_shadow(self) -> None:
        """The owner has turned the panel to face the sun, as a pin's shadow shows."""
        unix_s = self._clock.unix_s()
        if not (self._clock.time.trusted and sun_at(self._config, unix_s)[0].is_up):
            raise TrackerError("By trackerd's clock the sun is not up. See `trackerd clock`.")
        if self._gate.order.mode not in (Mode.MANUAL, Mode.TRACKING) or self._axes.under_way:
            raise TrackerError("The array is moving or is stowed. See `trackerd status`.")
        angles = self._angles_deg()
        findings = []
        for name, axis in self._geometry.axes.items():
            if axis.min_deg + 1 < angles[name] < axis.max_deg - 1:
                findings.append(
                    swing.compare(self._config, self._geometry, name, angles, unix_s, angles[name])
                )
            else:
                findings.append(swing.unknown(name, "it is at its limit", unix_s))
        self._conclude(findings)

    def describe(self) -> dict[str, Any] | None:
        """For `status`."""
        if not self._geometry.axes:
            return None
        running = self._sequence is not None
        return summary.describe(self._config, self._record, self._clock.unix_s(), running=running)

    # The sequence

    def _check(self) -> Steps:
        swings: list[Swing] = []
        why_not: dict[str, str] = {}  # by axis
        try:
            yield 0.0
            yield from self._wait_for_rest()
            for name in self._geometry.axes:
                try:
                    swings.append((yield from self._swing(name)))
                except CannotTellError as error:
                    why_not[name] = str(error)
        except _InterruptedError as error:
            why_not = dict.fromkeys(self._geometry.axes, str(error)) | why_not
        self._sequence = None
        self.order = None
        unix_s = self._clock.unix_s()
        found = {name: swing.unknown(name, why, unix_s) for name, why in why_not.items()}
        found |= {each.axis: each for each in swing.judge(self._config, self._geometry, swings)}
        findings = [found[name] for name in self._geometry.axes]
        self._tell_axes(findings)
        self._conclude(findings)

    def _swing(self, name: str) -> Generator[float, None, Swing]:
        angles = self._angles_deg()
        start_deg = angles[name]
        one_deg, other_deg = self._sides_deg(name)
        stops: list[Stop] = []
        for to_deg in (start_deg, one_deg, start_deg, other_deg, start_deg):
            reason = f"checking the aim, with {name} at {to_deg:z.0f}° (step {len(stops) + 1} of 5)"
            goals = {name: Goal(to_deg, Purpose.FOLLOW)} if stops else {}
            self.order = Order(Mode.AIM_CHECK, reason, goals)
            yield from self._wait_for_rest()
            angle_deg = self._angles_deg()[name]
            if abs(angle_deg - to_deg) > _ARRIVED_DEG:
                raise CannotTellError(f"it stopped at {angle_deg:z.0f}°, and not at {to_deg:z.0f}°")
            yield _SETTLE_S
            samples = []
            for _ in range(_SAMPLES_AT_A_STOP):
                samples.append(self._sample())
                yield _POLL_S
            stops.append(Stop.of(angle_deg, samples))
        return Swing(name, angles, stops)

    def _wait_for_rest(self) -> Steps:
        for _ in range(round(_LONGEST_MOVE_S / _POLL_S)):
            yield _POLL_S
            if not self._axes.under_way:
                return
        raise _InterruptedError("an axis did not come to rest")

    def _interrupt(self, why: str) -> None:
        self.timer.clear()
        if self._sequence:
            with suppress(StopIteration):
                self._sequence.throw(_InterruptedError(why))

    # What it reads

    def _refusal(self) -> str | None:
        """Why no check may start or go on."""
        config = self._config
        gate = self._gate
        sensors = self._sensors
        if not config.power:
            return "the config has no power sensor; `trackerd align --shadow` needs none"
        if gate.order.mode not in (Mode.TRACKING, Mode.AIM_CHECK):
            return f"the array is in the mode `{gate.order.mode}` ({gate.order.reason})"
        if not gate.order_for(Mode.TRACKING):
            return "the array has stopped following the sun"
        if self._store.state.wind_limited:
            return "the wind limit is active"
        gust_m_s = sensors.wind.gust_m_s or 0.0
        if config.wind and gust_m_s >= min(_MOST_GUST_M_S, config.wind.release_m_s):
            return f"the wind is gusting to {gust_m_s:.0f} m/s"
        if sensors.curtailment.active:
            return "the charge controller is limiting the power"
        return None

    def _is_wanted(self, unix_s: float) -> bool:
        due = history.due_axes(self._config, self._record, unix_s)
        if not due:
            return False
        here, sun = sun_at(self._config, unix_s)
        able = set()
        for name in self._geometry.axes:
            with suppress(CannotTellError):
                self._sides_deg(name)
                able.add(name)
        # A higher sun, and all the axes together, are worth waiting for.
        is_ideal = here.elevation_deg >= _HIGH_SUN_DEG and len(able) == len(self._geometry.axes)
        if not able.intersection(due) or (here.hour_angle_deg < _EARLY_DEG and not is_ideal):
            return False
        return light.is_steady_sun(self._recent, sun)

    def _angles_deg(self) -> dict[str, float]:
        angles = {}
        for name, axis in self._axes.named.items():
            state = axis.state()
            if state.angle_deg is None:
                raise CannotTellError(f"the angle of {name} is not known")
            angles[name] = state.angle_deg
        return angles

    def _sides_deg(self, name: str) -> tuple[float, float]:
        if fault := self._gate.faulted(name):
            raise CannotTellError(f"it has a fault ({fault.title})")
        sun = sun_at(self._config, self._clock.unix_s())[1]
        duty_left_s = self._gate.motors[name].duty_left_s()
        return swing.sides_deg(self._geometry, name, self._angles_deg(), sun, duty_left_s)

    def _sample(self) -> light.Sample:
        self._sensors.sample()
        sample = light.sample(self._config, self._sensors.readings(), self._clock.unix_s())
        if sample is None:
            raise _InterruptedError("the power sensor gave no reading")
        return sample

    # What it concludes

    def _tell_axes(self, findings: list[Finding]) -> None:
        """A swing is evidence of whether an axis moves. It takes two to show that it does not."""
        stuck_twice = history.stuck_axes(self._record.suspect) & history.stuck_axes(findings)
        for each in findings:
            if each.axis in stuck_twice:
                self._axes.named[each.axis].note_no_response()
            elif each.error_deg is not None:
                self._axes.named[each.axis].note_response()

    def _conclude(self, findings: list[Finding]) -> None:
        self._keep(history.with_check(self._config, self._record, findings))
        message = summary.message(self._config, self._record)
        self._log.info(f"aim check: {message}", aim=str(self._record.result))

    def _keep(self, record: AimRecord) -> None:
        """`off_sun` follows from the record, so it outlives a restart."""
        if not record.confirmed or record.causes != self._record.causes:
            self._faults.recover("off_sun")
        self._store.update(aim=record)
        if record.confirmed:
            detail = f"two checks of the aim were bad. {cause.explain(record.causes)}"
            self._faults.report("off_sun", "", detail)


class _InterruptedError(Exception):
    """Ends the whole check. Its message says why, in words that can follow "because"."""
