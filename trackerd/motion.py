"""Takes one axis to an angle, and notices when it does not get there."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from trackerd.config import mounts
from trackerd.events import Log
from trackerd.faults import Faults
from trackerd.feedback import Feedback
from trackerd.gate import Gate
from trackerd.physics.geometry import clamp
from trackerd.snapshot import AxisState, Goal

MOST_TRIES = 3
TICK_S = 0.25
INRUSH_S = 0.5
_COAST_TICK_S = 0.5
_JUMP_DEG = 5.0
_STRAY_DEG = 4.0  # more than wind sways an axis at rest
_RETREAT_DEG = 2.5
_PAST_LIMIT_DEG = 1.0
_NEAR_ENOUGH_DEG = 2.5
_PROGRESS_SHARE = 0.25
_REST_SMOOTHING = 0.25


def stall_window_s(axis: mounts.Axis) -> float:
    """Long enough for 2° of travel, which stands clear of backlash and noise."""
    return max(4.0, 2.0 / axis.speed_deg_s)


@dataclass
class _Run:
    """A stretch with the motor on, or the watch that follows it."""

    direction: int  # 0 for a watch on an axis that strayed by itself
    start_s: float
    start_deg: float
    mark_s: float  # when it last made headway
    mark_deg: float = 0.0  # how far it had come by then
    deadline_s: float = inf
    earliest_cut_s: float = 0.0
    teaches_coast: bool = False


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
        self._window_s = stall_window_s(config)
        self._tick_s = clamp(1 / config.speed_deg_s, 0.05, TICK_S)
        self.feedback.configure(config)
        self.forget_position()

    def forget_position(self) -> None:
        """Believes the next reading, wherever it is."""
        self._raw_deg: float | None = None
        self._rest_deg: float | None = None
        self._before_jump_deg: float | None = None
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
        plausible_deg = _STRAY_DEG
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
            moved_deg = 0.0 if last_deg is None else abs(angle_deg - last_deg)
            self._watch_undriven(self._watch, now_s, angle_deg, moved_deg)

    # At rest

    def _rest(self, now_s: float, angle_deg: float) -> None:
        self.due_s = inf
        if self._rest_deg is None:
            self._rest_deg = self.angle_deg = angle_deg
        if abs(angle_deg - self._rest_deg) > _STRAY_DEG:
            if self.name not in self._faults.held_axes:
                self.angle_deg, self._watch = angle_deg, _Run(0, now_s, angle_deg, now_s)
                self.due_s = now_s + _COAST_TICK_S
                return
            self._rest_deg = self.angle_deg = angle_deg
        smooth_deg = angle_deg if self.angle_deg is None else self.angle_deg
        self.angle_deg = smooth_deg + (angle_deg - smooth_deg) * _REST_SMOOTHING
        self._retry_if_due(now_s, angle_deg)
        self._pursue(now_s, self.angle_deg)

    def _retry_if_due(self, now_s: float, angle_deg: float) -> None:
        fault = self._faults.held_axes.get(self.name)
        if not fault or now_s < fault.retry_s:
            return
        before_deg = self._before_jump_deg if fault.name == "feedback_jump" else None
        if before_deg is not None and abs(angle_deg - before_deg) > _JUMP_DEG:
            # A slipped potentiometer would lead the motor into its end stop.
            detail = f"it still reads {angle_deg:.1f}°, and was at {before_deg:.1f}°"
            self._faults.report(fault.name, self.name, detail)
        else:
            self._faults.lift(fault, "trying again")

    def _pursue(self, now_s: float, angle_deg: float) -> None:
        goal, config, self._note = self._goal, self._config, ""
        if goal is None:
            return
        distance_deg = abs(goal.deg - angle_deg)
        if self._arrived:
            if distance_deg <= max(goal.slack_deg, 2 * config.dead_band_deg):
                return
            self._arrived, self._tries = False, 0
        spent = self._tries >= MOST_TRIES
        if distance_deg <= max(config.dead_band_deg, _NEAR_ENOUGH_DEG * spent):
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
        run = _Run(direction, now_s, angle_deg, now_s, earliest_cut_s=now_s + pulse_s)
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
            self._cut(run, teaches_coast=now_s - run.start_s > 1 and cut_in_s > -1)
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
        config, ran_s = self._config, now_s - run.start_s
        travel_deg = (angle_deg - run.start_deg) * run.direction
        gained_deg, expected_deg = travel_deg - run.mark_deg, config.speed_deg_s * self._window_s
        if gained_deg >= _PROGRESS_SHARE * expected_deg:
            run.mark_s, run.mark_deg, gained_deg = now_s, travel_deg, 0.0
        idle = now_s - run.mark_s >= self._window_s
        # Each retry from beyond a limit would go further beyond it.
        outside = min(self._outside_deg(angle_deg), -gained_deg) > _PAST_LIMIT_DEG
        if outside or gained_deg < (-_PROGRESS_SHARE * expected_deg if idle else -_RETREAT_DEG):
            way = "up" if run.direction > 0 else "down"
            detail = f"went back {-gained_deg:.1f}° while driven {way}"
            self._trip("wrong_direction", detail, latch=self._outside_deg(angle_deg) > 0)
        elif idle:
            moved = f"moved {abs(gained_deg):.1f}° in {self._window_s:.0f} s"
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
        now_s, at_deg = self._now_s(), run.start_deg if self._raw_deg is None else self._raw_deg
        self._drive = None
        self._watch = _Run(run.direction, now_s, at_deg, now_s, teaches_coast=teaches_coast)
        self.due_s = now_s + _COAST_TICK_S

    def _trip(self, fault: str, detail: str, *, latch: bool = False) -> None:
        if self._drive:
            self._cut(self._drive)
        self._tries = 0
        self._faults.report(fault, self.name, detail, latch=latch)

    def _jumped(self, from_deg: float, to_deg: float) -> None:
        if self.name not in self._faults.held_axes:
            self._before_jump_deg = from_deg
            self._trip("feedback_jump", f"from {from_deg:.1f}° to {to_deg:.1f}°")
        now_s = self._now_s()
        self._watch, self._rest_deg = _Run(0, now_s, to_deg, now_s), to_deg
        self.due_s = now_s + _COAST_TICK_S

    # Coasting, or moving when it should not

    def _watch_undriven(self, run: _Run, now_s: float, angle_deg: float, step_deg: float) -> None:
        speed, moved_deg = self._config.speed_deg_s, abs(angle_deg - run.start_deg)
        near_stop = min(self._outside_deg(angle_deg), moved_deg) > 1.5 + speed
        if near_stop or moved_deg > (_STRAY_DEG + 2 * speed if run.direction else _RETREAT_DEG):
            self._gate.open_master()
            self._trip("runaway", f"{moved_deg:.1f}° in {now_s - run.start_s:.0f} s")
            self._watch, self._rest_deg, self.due_s = None, angle_deg, inf
            return
        if moved_deg > run.mark_deg + 0.5:
            run.mark_s, run.mark_deg = now_s, moved_deg
        slowed = step_deg < 0.25 * speed * _COAST_TICK_S and now_s - run.start_s > _COAST_TICK_S
        if not (slowed and run.direction) and now_s - run.mark_s < self._window_s:
            self.due_s = now_s + _COAST_TICK_S
            return
        self._watch = None
        rest_deg, self._rest_deg = self._rest_deg, angle_deg
        if not run.direction and rest_deg is not None and abs(angle_deg - rest_deg) > _STRAY_DEG:
            self._jumped(rest_deg, angle_deg)
            return
        if run.teaches_coast and slowed:
            seen_deg = max((angle_deg - run.start_deg) * run.direction, 0.0)
            known_deg = seen_deg if self._coast_deg is None else self._coast_deg
            self._coast_deg = known_deg + (seen_deg - known_deg) * 0.3
        self._rest(now_s, angle_deg)

    def _outside_deg(self, angle_deg: float) -> float:
        return max(self._config.min_deg - angle_deg, angle_deg - self._config.max_deg)
