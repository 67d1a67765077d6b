"""Takes one axis to an angle, and notices when it does not get there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from statistics import fmean

from trackerd.config import mounts
from trackerd.physics.geometry import clamp
from trackerd.safety.gate import Gate
from trackerd.safety.headway import Headway
from trackerd.safety.standing import Faults
from trackerd.sensing.feedback import Feedback
from trackerd.snapshot import AxisState, Goal
from trackerd.storage.events import Log

MOST_TRIES = 3
TICK_S = 0.25
INRUSH_S = 0.5
_COAST_TICK_S = 0.5
_JUMP_DEG = 5.0
_SWAY_DEG = 2.5  # the most that wind moves a sound axis to either side
_STRAY_DEG = 4.0
_SWAY_TURNS_S = 3.0  # within this, it has swung back
_PROGRESS_SHARE = 0.25
_MOST_GRACES = 2
_REST_SMOOTHING = 0.25


@dataclass
class _Run:
    """A stretch with the motor on, or the watch that follows it."""

    direction: int  # 0 for a watch on an axis that strayed by itself
    start_deg: float
    headway: Headway
    deadline_s: float = inf
    earliest_cut_s: float = 0.0
    teaches_coast: bool = False
    readings_deg: list[float] = field(default_factory=list)


class Axis:
    def __init__(
        self,
        name: str,
        gate: Gate,
        feedback: Feedback,
        faults: Faults,
        monotonic_s: Callable[[], float],
        log: Log,
    ) -> None:
        self.name = name
        self.feedback = feedback
        self._gate = gate
        self._motor = gate.motors[name]
        self._faults = faults
        self._now_s = monotonic_s
        self._log = log
        self._goal: Goal | None = None
        self._arrived = False
        self._tries = 0
        self._note = ""
        self._drive: _Run | None = None
        self._watch: _Run | None = None
        self._coast_deg: float | None = None
        self._read_s = 0.0
        self.angle_deg: float | None = None
        self.configure(self._motor.axis)

    def configure(self, config: mounts.Axis) -> None:
        self.cancel()
        self._config = self._motor.axis = config
        self._window_s = config.stall_window_s
        self._stray_deg = max(_STRAY_DEG, 2 * config.speed_deg_s)  # a coast may have gone unseen
        self._tick_s = clamp(1 / config.speed_deg_s, 0.05, TICK_S)
        self.feedback.configure(config)
        self.forget_position()

    def forget_position(self) -> None:
        """Believes the next reading, wherever it is."""
        self._raw_deg: float | None = None
        self._rest_deg: float | None = None
        self._watch = None
        self.due_s = -inf

    @property
    def is_busy(self) -> bool:
        """Moving, coasting, or a moment from starting."""
        return bool(self._drive or self._watch or (self.due_s < inf and not self._note))

    def state(self) -> AxisState:
        pending = self._goal if not self._arrived and self.due_s < inf else None
        note = self._gate.motor_refusal(self.name) or self._note
        return AxisState(
            self.angle_deg,
            self.feedback.volts,
            pending.deg if pending else None,
            self._motor.direction,
            note or ("no reading" if self.angle_deg is None else ""),
            self._coast_deg or 0.0,
            self._motor.on_s,
        )

    def aim(self, goal: Goal) -> None:
        goal = goal._replace(deg=clamp(goal.deg, self._config.min_deg, self._config.max_deg))
        if goal != self._goal:
            self._goal, self._arrived, self._tries, self.due_s = goal, False, 0, -inf
            if self._drive:
                self._drive.deadline_s = inf  # set again, for the new distance

    def finish(self) -> None:
        """Ends a move that is under way in its own time, and starts no other."""
        if self._arrived or self.due_s == inf:
            self._goal = None

    def cancel(self) -> None:
        self._goal, self._note = None, ""
        if self._drive:
            self._cut(self._drive)

    def step(self) -> None:
        """Reads the axis and acts. Call it again at `due_s`, and now and then when idle."""
        last_deg, elapsed_s = self._raw_deg, self._now_s() - self._read_s
        plausible_deg = self._stray_deg
        if self._drive or self._watch:
            plausible_deg = _JUMP_DEG + 3 * self._config.speed_deg_s * elapsed_s
        angle_deg = self.feedback.read_deg(last_deg, plausible_deg)
        now_s = self._now_s()
        if angle_deg is None:
            self._motor.off()
            if self._drive or self._watch:
                self._rest_deg = last_deg
            self.angle_deg, self._drive, self._watch, self.due_s = None, None, None, inf
            return
        self._raw_deg, self._read_s = angle_deg, now_s
        if not (self._drive or self._watch):
            self._rest(now_s, angle_deg)
            return
        self.angle_deg = angle_deg
        if last_deg is not None and abs(angle_deg - last_deg) > plausible_deg:
            self._jumped(last_deg, angle_deg)
        elif self._drive:
            self._supervise(self._drive, now_s, angle_deg)
        elif self._watch:
            self._watch_undriven(self._watch, now_s, angle_deg)

    # At rest

    def _rest(self, now_s: float, angle_deg: float) -> None:
        self.due_s = inf
        if self._rest_deg is None:
            self._rest_deg = self.angle_deg = angle_deg
        if abs(angle_deg - self._rest_deg) > self._stray_deg:
            if self.name not in self._faults.held_axes:
                self.angle_deg = angle_deg
                self._begin_watch(0, angle_deg)
                return
            self._rest_deg = self.angle_deg = angle_deg
        smooth_deg = angle_deg if self.angle_deg is None else self.angle_deg
        self.angle_deg = smooth_deg + (angle_deg - smooth_deg) * _REST_SMOOTHING
        self._retry_if_due(now_s, angle_deg)
        self._pursue(now_s, self.angle_deg)

    def _retry_if_due(self, now_s: float, angle_deg: float) -> None:
        for fault in self._faults.standing:
            if fault.subject != self.name or now_s < fault.retry_s:
                continue
            if fault.was_deg is not None and abs(angle_deg - fault.was_deg) > _JUMP_DEG:
                # A slipped potentiometer would lead the motor into its end stop.
                detail = f"it still reads {angle_deg:.1f}°, and was at {fault.was_deg:.1f}°"
                self._faults.report(fault.name, self.name, detail, was_deg=fault.was_deg)
            else:
                self._faults.lift(fault, "trying again")

    def _pursue(self, now_s: float, angle_deg: float) -> None:
        goal, config, self._note = self._goal, self._config, ""
        if goal is None:
            return
        distance_deg = abs(goal.deg - angle_deg)
        beyond_stow = self._outside_deg(angle_deg) > max(_STRAY_DEG, distance_deg - _STRAY_DEG)
        if beyond_stow and self._faults.has("feedback_jump", self.name):
            return  # following a reading from past the end stop would raise a stowed panel
        if self._arrived:
            if distance_deg <= max(goal.slack_deg, 2 * config.dead_band_deg):
                return
            self._arrived, self._tries = False, 0
        spent = self._tries >= MOST_TRIES
        if distance_deg <= max(config.dead_band_deg, _SWAY_DEG * spent):
            self._arrived = True
            if self._tries:
                self._log.info(f"{self.name} moved to {angle_deg:z.1f}°", axis=self.name)
        elif spent:
            detail = f"at {angle_deg:.1f}° after {MOST_TRIES} tries for {goal.deg:.1f}°"
            self._trip("no_arrival", detail)
        else:
            self._start(now_s, angle_deg, goal)

    def _start(self, now_s: float, angle_deg: float, goal: Goal) -> None:
        direction, distance_deg = 1 if goal.deg > angle_deg else -1, abs(goal.deg - angle_deg)
        # A move shorter than the coast is timed, since it would be cut before it began.
        pulse_s = min(distance_deg, self._coast_deg or 0.0) / self._config.speed_deg_s
        headway = Headway(now_s, _PROGRESS_SHARE * self._config.speed_deg_s * self._window_s)
        run = _Run(direction, angle_deg, headway, earliest_cut_s=now_s + pulse_s)
        wait_s = self._ask_gate(run, now_s, distance_deg)
        if wait_s:
            self.due_s = now_s + wait_s
            self._note = self._gate.motor_refusal(self.name, direction) or ""
            if self._config.reverse_pause_s + 0.5 < wait_s < inf:
                self._note = "resting, for the motor's duty limit"
            return
        self._drive = run
        self._tries += 1
        self.due_s = now_s + min(self._tick_s, distance_deg / self._config.speed_deg_s)

    def _ask_gate(self, run: _Run, now_s: float, distance_deg: float) -> float:
        needed_s = distance_deg / self._config.speed_deg_s
        limit_s = 2 * needed_s + self._window_s
        run.deadline_s = now_s + limit_s
        return self._gate.run_motor(self.name, run.direction, needed_s, limit_s)

    # Driven

    def _supervise(self, run: _Run, now_s: float, angle_deg: float) -> None:
        speed = self._config.speed_deg_s
        left_deg = (self._goal.deg - angle_deg) * run.direction if self._goal else -inf
        cut_in_s = (left_deg - (self._coast_deg or 0.0)) / speed
        if left_deg > 0:
            cut_in_s = max(cut_in_s, run.earliest_cut_s - now_s)
        if cut_in_s < 0.02:
            self._cut(run, teaches_coast=now_s - run.headway.start_s > 1 and cut_in_s > -1)
        elif self._tripped(run, now_s, angle_deg):
            pass
        elif not self._motor.is_on:  # the gate cut it, for a limit switch, its duty or a stop
            self._tries = max(self._tries - 1, 0)
            self._cut(run)
        else:
            if run.deadline_s == inf:
                self._ask_gate(run, now_s, left_deg)
            self.due_s = now_s + min(self._tick_s, cut_in_s)

    def _tripped(self, run: _Run, now_s: float, angle_deg: float) -> bool:
        config, headway, ran_s = self._config, run.headway, now_s - run.headway.start_s
        travel_deg = (angle_deg - run.start_deg) * run.direction
        headway.add(now_s, travel_deg)
        lost_deg, expected_deg = headway.mark_deg - travel_deg, config.speed_deg_s * self._window_s
        outside_deg = self._outside_deg(angle_deg)
        backwards, stalled = lost_deg > (1 if outside_deg > _SWAY_DEG else 2.5) * _SWAY_DEG, False
        if now_s - headway.mark_s >= self._window_s:
            # A gust may have set a mark that the motor has yet to reach, so go by the trend.
            share = headway.trend_deg() / expected_deg
            backwards = backwards or share < -_PROGRESS_SHARE
            stalled = share < _PROGRESS_SHARE or headway.graces >= _MOST_GRACES
            headway.give_grace(now_s)
        if backwards:
            way = "up" if run.direction > 0 else "down"
            detail = f"went back {lost_deg:.1f}° while driven {way}"
            # Each retry from beyond a limit would go further beyond it.
            self._trip("wrong_direction", detail, latch=outside_deg > 0)
        elif stalled:
            moved = f"moved {abs(lost_deg):.1f}° in {self._window_s:.0f} s"
            self._trip("stall", f"{moved}, expected {expected_deg:.1f}°")
        elif now_s >= run.deadline_s:
            moved = f"moved {travel_deg:.1f}° in {ran_s:.0f} s"
            self._trip("stall", f"{moved}, expected {config.speed_deg_s * ran_s:.1f}°")
        elif config.current and ran_s > INRUSH_S and (detail_a := self.feedback.overcurrent()):
            self._trip("overcurrent", detail_a)
        else:
            return False
        return True

    def _cut(self, run: _Run, *, teaches_coast: bool = False) -> None:
        self._motor.off()
        at_deg = run.start_deg if self._raw_deg is None else self._raw_deg
        self._begin_watch(run.direction, at_deg).teaches_coast = teaches_coast

    def _trip(self, fault: str, detail: str, *, latch: bool = False) -> None:
        if self._drive:
            self._cut(self._drive)
        self._tries = 0
        self._faults.report(fault, self.name, detail, latch=latch)

    def _jumped(self, from_deg: float, to_deg: float) -> None:
        self._motor.off()
        self._begin_watch(0, to_deg)
        self._rest_deg = to_deg
        if self.name not in self._faults.held_axes:
            self._tries, detail = 0, f"from {from_deg:.1f}° to {to_deg:.1f}°"
            self._faults.report("feedback_jump", self.name, detail, was_deg=from_deg)

    # Coasting, or moving when it should not

    def _begin_watch(self, direction: int, angle_deg: float) -> _Run:
        now_s = self._now_s()
        self._drive, self._watch = None, _Run(direction, angle_deg, Headway(now_s, 0.5))
        self.due_s = now_s + _COAST_TICK_S
        return self._watch

    def _watch_undriven(self, run: _Run, now_s: float, angle_deg: float) -> None:
        speed, moved_deg = self._config.speed_deg_s, abs(angle_deg - run.start_deg)
        run.headway.add(now_s, moved_deg)
        run.readings_deg.append(angle_deg)
        if self._is_running_away(run, now_s, angle_deg):
            self._gate.open_master()
            self._trip("runaway", f"{moved_deg:.1f}° in {now_s - run.headway.start_s:.0f} s")
            self._watch, self._rest_deg, self.due_s = None, angle_deg, inf
            return
        last_deg = run.readings_deg[-3:]
        still = len(last_deg) == 3 and max(last_deg) - min(last_deg) < 0.3 * speed
        if not (still and run.direction) and now_s - run.headway.mark_s < self._window_s:
            self.due_s = now_s + _COAST_TICK_S
            return
        if not still:  # it sways, so take the middle
            angle_deg = self.angle_deg = fmean(run.readings_deg[-8:])
        rest_deg, self._rest_deg, self._watch = self._rest_deg, angle_deg, None
        if (
            not run.direction
            and rest_deg is not None
            and abs(angle_deg - rest_deg) > self._stray_deg
        ):
            self._jumped(rest_deg, angle_deg)
            return
        if run.teaches_coast and still:
            seen_deg = max((angle_deg - run.start_deg) * run.direction, 0.0)
            known_deg = seen_deg if self._coast_deg is None else self._coast_deg
            self._coast_deg = known_deg + (seen_deg - known_deg) * 0.3
        self._rest(now_s, angle_deg)

    def _is_running_away(self, run: _Run, now_s: float, angle_deg: float) -> bool:
        speed, moved_deg = self._config.speed_deg_s, abs(angle_deg - run.start_deg)
        if run.headway.swung_back or now_s - run.headway.start_s < _SWAY_TURNS_S:
            return moved_deg > 4 * _SWAY_DEG + 2 * speed
        near_stop = min(self._outside_deg(angle_deg), moved_deg) > 1.5 + speed
        return near_stop or moved_deg > (_STRAY_DEG if run.direction else 1.5) + 2 * speed

    def _outside_deg(self, angle_deg: float) -> float:
        return max(self._config.min_deg - angle_deg, angle_deg - self._config.max_deg)
