"""Takes one axis to an angle, as the dual-axis study's flow chart does, and notices when it fails.

    RESTING --a move is wanted--> WAITING --the gate allows it--> DRIVING
       ^  \\                                                        | there, or in doubt
       |   `--it has strayed--> WATCHING <--it keeps moving--.     v
       `------------------------' `---------------------------- SETTLING

It steers by the locator's estimate. The checks are in safety/progress.py and safety/watch.py.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from trackerd.config.mounts import Axis as AxisConfig
from trackerd.faults import JAMS
from trackerd.safety.gate import Gate
from trackerd.safety.progress import Progress, Verdict
from trackerd.safety.standing import Faults
from trackerd.safety.watch import SWAY_S, Watch
from trackerd.sensing.position import route
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.estimate import STEP_DEG
from trackerd.sensing.position.guards import Draw, Guards
from trackerd.sensing.position.intent import Intent
from trackerd.sensing.position.locator import Gap, Locator, Sight
from trackerd.sensing.position.notebook import Notebook
from trackerd.sensing.position.potentiometer import Wiper
from trackerd.sensing.position.route import NEAR_END_DEG, Leg
from trackerd.sensing.position.run import Run
from trackerd.service.timer import Timer
from trackerd.snapshot import AxisState, Goal, Purpose
from trackerd.storage.events import Log

MOST_TRIES = 3
_GOOD_ENOUGH_DEG = 2.5  # after that many tries
_STRAYED_DEG = 3.0  # once there, it goes back only for this much, so that sway cannot make it hunt
_BLOWN_DEG = 15.0  # in a storm, a step of up to this is the panel's and not the sensor's
_UNSEEN_DEG = 3.0
_NOTED_EVERY_DEG = 8.0
_LONGEST_WATCH_S = 400.0
# By the fastest speed that each suits. Four readings this far apart cancel both 50 and 60 Hz.
_TICKS_S = {0.25: 0.425, 1.2: 0.225, 4.0: 0.125, inf: 0.075}


class Phase(Enum):
    """The states."""

    RESTING = auto()
    WAITING = auto()
    DRIVING = auto()
    SETTLING = auto()
    WATCHING = auto()


class Senses(NamedTuple):
    """All that an axis knows. A new config brings new ones."""

    config: AxisConfig
    locator: Locator
    guards: Guards
    notebook: Notebook
    intent: Intent


class Axis:
    """Call `step` when `timer` is due, and now and then while it is idle."""

    def __init__(
        self,
        name: str,
        senses: Senses,
        gate: Gate,
        faults: Faults,
        now_s: Callable[[], float],
        log: Log,
    ) -> None:
        self.name = name
        self.timer = Timer()
        self._gate = gate
        self._motor = gate.motors[name]
        self._faults = faults
        self._now_s = now_s
        self._log = log
        self._steps = {
            Phase.RESTING: self._rest,
            Phase.WAITING: self._rest,
            Phase.DRIVING: self._drive,
            Phase.SETTLING: self._settle,
            Phase.WATCHING: self._keep_watch,
        }
        self.configure(senses)

    def configure(self, senses: Senses) -> None:
        self._motor.off()
        self.senses = senses
        self._config, self._locator, self._guards, self._notebook, self._intent = senses
        self._motor.axis = self._config
        self._tick_s = next(s for most, s in _TICKS_S.items() if self._config.speed_deg_s < most)
        self._goal: Goal | None = None  # the one being pursued
        self._to_deg: float | None = None  # where that takes it, until it has arrived
        self._arrived = False
        self._tries = 0
        self._note = ""
        self._run: Run | None = None
        self._short_run: Run | None = None  # the last, if it hardly moved the axis
        self._against = 0  # the direction of an end that it has run into
        self._homing_left_s: float | None = None
        self._must_probe = False  # it homed with no pulse at all, so the wire is in doubt
        self._far_readings = 0
        self._noted_deg = 0.0
        self._fresh = True  # no reading has been compared with the estimate yet
        self._begin(Phase.SETTLING)
        self.timer.set_at_once()

    # What the loop asks of it

    @property
    def is_busy(self) -> bool:
        """Moving, coasting, or a moment from starting."""
        return self._phase is not Phase.RESTING and not self._note

    @property
    def is_idle(self) -> bool:
        return self._phase is Phase.RESTING

    @property
    def cannot_track(self) -> bool:
        return self._intent.is_lost or bool(self._faults.on_axis(self.name))

    def aim(self, goal: Goal | None, *, keep_still: bool = False) -> None:
        if (goal, keep_still) != (self._intent.told, self._intent.kept_still):
            self._intent.told, self._intent.kept_still = goal, keep_still
            if self._phase in (Phase.RESTING, Phase.WAITING, Phase.DRIVING):
                self.timer.set_at_once()

    def finish(self) -> None:
        """Ends a tracking move that is under way in its own time, and starts no other."""
        told = self._intent.told
        follows = told is not None and told.purpose is Purpose.FOLLOW
        if (self.is_idle and not (follows and self._arrived)) or told is None:
            self.aim(None)

    def start_afresh(self) -> None:
        """After a repair: believes the next reading, and forgets where it stopped short."""
        self._locator.slip_deg, self._locator.track.ends_deg = 0.0, {}
        self._intent.forget_trials()
        self._goal, self._short_run, self._against, self._fresh = None, None, 0, True
        self._must_probe = False
        self._cut()

    def shut_down(self) -> None:
        self._motor.off()
        self._locator.follow_motor()
        self._notebook.note_at_rest()

    def step(self) -> None:
        locator = self._locator
        self._guards.read_switches()
        locator.follow_motor(distrust=self._run is not None and self._run.distrusted)
        sight = Sight.BLIND if self._ignores_sensor() else locator.look()
        if sight is Sight.REGAINED:
            self._goal, self._fresh = None, True
            self._cut()
        else:
            self._steps[self._phase](sight, self._now_s())

    def state(self) -> AxisState:
        locator, model, source = self._locator, self._locator.model, self._locator.source
        known = locator.placed and not self._faults.has("uncalibrated", self.name)
        reckoned_deg = locator.travel.angle_deg(locator.estimate.deg) if known else None
        under_way = self._to_deg is not None and not self.is_idle
        return AxisState(
            angle_deg=None if self._intent.is_lost else reckoned_deg,
            reckoned_deg=reckoned_deg,
            doubt_deg=locator.estimate.doubt_deg if known else None,
            volts=source.volts if isinstance(source, Wiper) else None,
            target_deg=locator.travel.angle_deg(self._to_deg or 0.0) if under_way else None,
            direction=self._motor.direction,
            note=self._what_holds_it(),
            band_deg=self._band_deg(),
            coast_deg=model.lag.value * model.speeds[model.way or 1].value,
            on_s=self._motor.on_s,
            untried_way=self._untried_way(),
        )

    # RESTING and WAITING

    def _rest(self, sight: Sight, now_s: float) -> None:
        estimate, reading_deg = self._locator.estimate, self._locator.reading_deg
        if sight is Sight.MISSING:
            self._begin(Phase.SETTLING)
            return
        if sight is Sight.SEEN:
            strayed = estimate.is_far(reading_deg)
            if not strayed:
                estimate.correct_at_rest(reading_deg)
            if strayed or estimate.has_drifted:
                self._begin(Phase.WATCHING, since_s=self._watch.since_s)
                return
            self._watch.since_s = now_s
        self._pursue(now_s)

    def _pursue(self, now_s: float) -> None:
        self._retry_if_due(now_s)
        leg = self._next_leg(now_s)
        self._phase, self._note, self._to_deg = Phase.RESTING, "", None
        self._idle(now_s)
        if leg is None:
            return
        if leg.homes or self._must_probe:
            self._start(leg, now_s)
        elif not self._is_there(leg):
            if self._tries < MOST_TRIES:
                self._start(leg, now_s)
            else:
                where = f"at {self._locator.estimate.deg:.1f}°"
                self._trip("no_arrival", f"{where} after {MOST_TRIES} tries for {leg.to_deg:.1f}°")
        elif not self._arrived:
            self._arrived = True
            if self._tries:
                angle_deg = self._locator.travel.angle_deg(self._locator.estimate.deg)
                self._log.info(f"{self.name} moved to {angle_deg:z.1f}°", axis=self.name)

    def _idle(self, now_s: float) -> None:
        """A fast axis is looked at between samples, or a welded one would be at its stop unseen."""
        every_s = 10 / self._config.speed_deg_s
        if every_s < 20 and not (self._gate.has_master or self._locator.blind):
            self.timer.set(now_s + max(every_s, 2.0))
        else:
            self.timer.clear()

    def _next_leg(self, now_s: float) -> Leg | None:
        """Takes up the goal that now stands, and says where that means going."""
        locator, intent = self._locator, self._intent
        goal = intent.goal(now_s)
        if goal != self._goal:
            self._goal, self._arrived, self._tries = goal, False, 0
            if goal and goal.purpose is Purpose.STOW:
                self._against = 0
        self._ask_for_a_trial(now_s)
        idle = goal is None and (intent.is_lost or self._faults.storm)
        if idle or intent.kept_still or self._faults.has("uncalibrated", self.name):
            return None
        if self._must_probe and not locator.blind:
            return Leg(locator.estimate.deg - locator.travel.safe_side() * _UNSEEN_DEG)
        return route.toward(goal, locator, self._notebook.saved.home_due)

    def _ask_for_a_trial(self, now_s: float) -> None:
        motor, trials, goal = self._motor, self._intent.trials, self._goal
        held = self._faults.on_axis(self.name) if self._faults.standing else []
        purpose = goal.purpose if goal else Purpose.POSE
        motor.on_trial = bool(held) and all(trials.permits(purpose, f, now_s) for f in held)
        if not motor.is_on:
            motor.backwards = motor.on_trial and trials.backwards
        # A switch that is pressed far from its end has a cut wire, and must not stop a stow.
        way = 1 if goal and goal.deg > self._locator.estimate.deg else -1
        far = self._short_of_limit_deg(way) > NEAR_END_DEG and not self._locator.blind
        motor.switch_overruled = purpose is Purpose.STOW and far

    def _retry_if_due(self, now_s: float) -> None:
        for fault in self._faults.standing:
            if fault.subject != self.name or now_s < fault.retry_s:
                continue
            if fault.name == "feedback_jump" and self._locator.slip_deg:
                self._report_slip()  # following it would lead the motor into its end stop
            else:
                self._faults.lift(fault, "trying again")
                self._intent.trials.backwards = False

    def _is_there(self, leg: Leg) -> bool:
        ahead_deg, band_deg = leg.to_deg - self._locator.estimate.deg, self._band_deg()
        way, goal = 1 if ahead_deg > 0 else -1, self._goal
        if way == self._against and self._short_of_limit_deg(way) < NEAR_END_DEG + band_deg:
            return True
        if goal and goal.purpose in (Purpose.STOW, Purpose.LIE_DOWN) and self._locator.blind:
            band_deg = NEAR_END_DEG if self._against else max(band_deg, 1.0)
        if self._arrived:
            follows = goal is not None and goal.purpose is Purpose.FOLLOW
            if follows or abs(ahead_deg) <= max(_STRAYED_DEG, 2 * band_deg):
                return True
            self._arrived, self._tries = False, 0
        return abs(ahead_deg) <= band_deg + (_GOOD_ENOUGH_DEG if self._tries >= MOST_TRIES else 0)

    def _start(self, leg: Leg, now_s: float, *, feels: bool = False) -> None:
        locator, model = self._locator, self._locator.model
        way = leg.homes or (1 if leg.to_deg > locator.estimate.deg else -1)
        if not leg.homes:
            self._homing_left_s = None
        elif self._homing_left_s is None:
            self._homing_left_s = route.homing_s(locator, way)
        needed_s, limit_s = self._times_s(leg, way)
        locator.follow_motor()
        wait_s = self._gate.run_motor(self.name, way, needed_s, limit_s)
        self._to_deg = leg.to_deg
        if wait_s == inf:
            self._note = self._gate.motor_refusal(self.name, way) or ""
        elif wait_s:
            self._phase = Phase.WAITING
            self.timer.set(now_s + wait_s)
            if wait_s > self._config.reverse_pause_s + 0.5:
                self._note = "resting, for the motor's duty limit"
        else:
            self._run = run = self._new_run(leg, way, now_s + limit_s)
            run.feels, self._phase, self._against = feels, Phase.DRIVING, 0
            self._tries += 0 if feels or leg.homes else 1
            if not locator.is_absolute or needed_s * model.speeds[way].value > _NOTED_EVERY_DEG:
                self._note_running(run)
            self._noted_deg = locator.estimate.deg
            self._next_tick(now_s, self._time_left_s(run))

    def _times_s(self, leg: Leg, way: int) -> tuple[float, float]:
        """How long it should take, and how long it may."""
        locator, model = self._locator, self._locator.model
        distance_deg = abs(leg.to_deg - locator.estimate.deg)
        if leg.homes and locator.blind:
            return self._homing_left_s or 0.0, (self._homing_left_s or 0.0) + 1
        if leg.homes:
            distance_deg = locator.travel.span_deg
        speed = model.speeds[way].value
        most_s = (distance_deg + model.most_backlash_deg()) / speed
        # With a sensor, the stall check decides. This is for when that itself has failed.
        limit_s = most_s + 1 if locator.blind else 10 * most_s + 30 * self._config.stall_window_s
        return distance_deg / speed, limit_s

    def _new_run(self, leg: Leg, way: int, deadline_s: float) -> Run:
        estimate, model, short = self._locator.estimate, self._locator.model, self._short_run
        reverses = way != model.way if model.way else None
        model.turn(way)
        if short and short.way == way:
            progress = short.progress
        else:
            speed = min(self._config.speed_deg_s, 2 * model.speeds[way].value)
            # Wind or swapped wires can put the play on the wrong side even with no reversal.
            play_deg = model.backlash.value if reverses is False else model.most_backlash_deg()
            patience_s = play_deg / min(map(model.slowest_deg_s, (-1, 1)))
            progress = Progress(way, speed, self._config.stall_window_s, model.effort_s, patience_s)
        return Run(
            leg=leg,
            way=way,
            purpose=self._goal.purpose if self._goal else Purpose.POSE,
            progress=progress,
            from_deg=estimate.deg,
            from_doubt_deg=estimate.doubt_deg,
            from_effort_s=model.effort_s,
            reverses=reverses,
            started_s=self._now_s(),
            deadline_s=deadline_s,
            distrusted=short is not None and short.way == way,
            teaches=not self._locator.blind and not leg.homes,
        )

    # DRIVING

    def _drive(self, sight: Sight, now_s: float) -> None:
        run, locator = self._run, self._locator
        assert run is not None
        if sight is Sight.SEEN and self._has_stepped(run):
            run.teaches = False
            self._cut()
        elif sight is Sight.BLIND and run.teaches:
            self._pause(run)  # it set out with a sensor
        elif locator.gap and not self._may_cross(run, locator.gap):
            self._pause(run)
        elif not self._motor.is_on and now_s < run.deadline_s:
            self._pause(run)  # the gate cut it, for a limit switch, its duty or a stop
        elif not self._keeps_its_course(run, sight, now_s):
            self._cut()
        elif (left_s := self._time_left_s(run)) < 0.02:
            self._arrive(run)
        elif not self._has_stopped(run, sight, now_s):
            if abs(locator.estimate.deg - self._noted_deg) > _NOTED_EVERY_DEG:
                self._note_running(run)
            self._next_tick(now_s, left_s)

    def _has_stepped(self, run: Run) -> bool:
        """Takes in a reading. One that is far out is set aside, until a second agrees."""
        estimate, reading_deg = self._locator.estimate, self._locator.reading_deg
        if estimate.is_far(reading_deg):
            self._far_readings += 1
            return self._far_readings > 1
        self._far_readings = 0
        estimate.correct(reading_deg)
        run.progress.add(self._locator.model.effort_s, reading_deg)
        return False

    def _may_cross(self, run: Run, gap: Gap) -> bool:
        if run.feels or gap.misses < 2:
            return True
        locator, model = self._locator, self._locator.model
        near_deg = 0.5 + 3 * locator.estimate.scatter_deg
        if not (gap.is_open_wiper and locator.track.spot_near(gap.from_deg, near_deg)):
            return False
        unseen_deg = abs(gap.to_deg - gap.from_deg) / model.speeds[run.way].value
        gap.felt = unseen_deg * model.fastest_deg_s(run.way) > route.FEEL_DEG
        return not gap.felt

    def _keeps_its_course(self, run: Run, sight: Sight, now_s: float) -> bool:
        """Follows a new goal, or a dead spot just found, if that lies the same way."""
        found_the_track = run.feels and sight is Sight.SEEN
        if not found_the_track and (run.feels or self._intent.goal(now_s) == self._goal):
            if self._motor.switch_overruled:
                self._ask_for_a_trial(now_s)
            return True
        leg = self._next_leg(now_s)
        if leg is None or (leg.homes or leg.to_deg - self._locator.estimate.deg) * run.way <= 0:
            return found_the_track
        if leg.homes != run.leg.homes:
            return False
        if not leg.homes:
            needed_s, limit_s = self._times_s(leg, run.way)
            self._gate.run_motor(self.name, run.way, needed_s, limit_s)
            run.leg, run.deadline_s, run.feels, self._to_deg = (
                leg,
                now_s + limit_s,
                False,
                leg.to_deg,
            )
            self._tries = max(self._tries, 1)
        run.purpose = self._goal.purpose if self._goal else run.purpose
        return True

    def _time_left_s(self, run: Run) -> float:
        locator = self._locator
        if not run.leg.homes:
            return locator.model.time_to_s((run.leg.to_deg - locator.estimate.deg) * run.way)
        if not locator.blind:
            return inf  # until the pulses stop
        return (self._homing_left_s or 0.0) - (self._now_s() - run.started_s)

    def _has_stopped(self, run: Run, sight: Sight, now_s: float) -> bool:
        """The checks that the motor has its effect. True if one of them has ended the run."""
        locator, guards = self._locator, self._guards
        draw = guards.draw(now_s - run.started_s)
        verdict = Verdict.NO_COMPLAINT
        if sight is Sight.SEEN:
            verdict = run.progress.verdict(locator.estimate.scatter_deg)
        fit, speed = run.progress.evidence, locator.model.speeds[run.way].value
        if draw is Draw.TOO_MUCH:
            self._stopped(run, "overcurrent", guards.current_detail)
        elif draw is Draw.NOTHING and not (locator.is_absolute or self._motor.on_trial):
            self._stopped(run, "stall", "its motor draws no current", cut_out=True)
        elif verdict is Verdict.BACKWARDS and fit:
            self._went_backwards(run, -fit.travel_deg)
        elif (
            verdict is Verdict.STALLED
            and draw is Draw.NORMAL
            and isinstance(locator.source, Counter)
        ):
            locator.source.deaf, run.teaches = True, False
            locator.give_up()
            locator.unplace()
            self._cut()
        elif verdict is Verdict.STALLED and fit:
            moved = f"moved {abs(fit.travel_deg):.1f}° in {fit.span_s:.0f} s"
            self._stopped(run, "stall", f"{moved}, expected {speed * fit.span_s:.1f}°")
        elif now_s >= run.deadline_s:
            self._stopped(run, "stall", f"it had not arrived after {now_s - run.started_s:.0f} s")
        else:
            return False
        return True

    def _stopped(self, run: Run, fault: str, detail: str, *, cut_out: bool = False) -> None:
        """At an end, that is arrival. Anywhere else it is a jam."""
        locator, way = self._locator, run.way
        run.teaches = False
        if locator.is_absolute and self._short_of_limit_deg(way) <= NEAR_END_DEG:
            self._against = way
            self._cut()
            return
        if not locator.is_absolute and fault == "stall" and self._may_be_at_cutout(run):
            if locator.placed or cut_out or run.progress.has_moved:
                self._homed(run)
            else:
                self._must_probe = True
                self._cut()
            return
        locator.track.ends_deg = {}
        if isinstance(locator.source, Counter) and fault == "stall" and not cut_out:
            detail += "; its pulse wire may be cut"
            locator.unplace()
        self._trip(fault, detail, direction=way)

    def _may_be_at_cutout(self, run: Run) -> bool:
        locator = self._locator
        if run.way not in locator.travel.cutouts_deg or not locator.placed:
            return bool(run.leg.homes)
        short_deg = (locator.travel.cutouts_deg[run.way] - locator.estimate.deg) * run.way
        doubt_deg = (
            3 * locator.estimate.doubt_deg if locator.blind else locator.travel.span_deg / 20
        )
        return short_deg <= NEAR_END_DEG + doubt_deg

    def _went_backwards(self, run: Run, by_deg: float) -> None:
        run.teaches, self._intent.trials.backwards = False, not self._motor.backwards
        detail = f"went back {by_deg:.1f}° while driven {'up' if run.way > 0 else 'down'}"
        self._locator.model.pace, self._fresh = 0.0, True  # it coasts the other way too
        # Each retry from beyond a limit would go further beyond it.
        self._trip("wrong_direction", detail, latch=self._short_of_limit_deg(-run.way) < 0)

    def _arrive(self, run: Run) -> None:
        if run.leg.homes:
            self._homed(run)
            return
        if self._locator.model.pace > 0.9:
            run.cut = (self._locator.estimate.deg, self._locator.estimate.doubt_deg)
        self._cut()

    def _homed(self, run: Run) -> None:
        locator, source = self._locator, self._locator.source
        self._motor.off()
        locator.follow_motor()
        if (
            isinstance(source, Counter)
            and source.count_deg
            and locator.placed
            and not locator.blind
        ):
            short_deg = (locator.travel.cutouts_deg[run.way] - locator.reading_deg) * run.way
            self._notebook.change(lost_counts=round(short_deg / source.count_deg))
        locator.place_on_cutout(run.way)
        if run.purpose is Purpose.PARK:
            self._notebook.change(home_due=False)
        self._against, self._homing_left_s, self._arrived = run.way, None, False
        self._log.info(
            f"{self.name} homed on its {'upper' if run.way > 0 else 'lower'} cutout", axis=self.name
        )
        self._cut()

    def _pause(self, run: Run) -> None:
        """An interruption is not a failed try."""
        self._tries = max(self._tries - 1, 0)
        if run.leg.homes and self._homing_left_s is not None:
            self._homing_left_s -= self._now_s() - run.started_s
        self._cut()

    def _cut(self) -> None:
        self._motor.off()
        if self._run and self._phase is Phase.DRIVING:
            self._run.learn_in_motion(self._locator)
        self._begin(Phase.SETTLING)

    def _trip(self, fault: str, detail: str, *, latch: bool = False, direction: int = 0) -> None:
        now_s, run = self._now_s(), self._run
        purpose = self._goal.purpose if self._goal else Purpose.POSE
        self._intent.trials.failed(purpose, now_s - run.started_s if run else 0.0, now_s)
        self._tries, self._motor.on_trial, self._homing_left_s = 0, False, None
        self._cut()
        self._run = self._short_run = None
        self._faults.report(fault, self.name, detail, latch=latch, direction=direction)

    # SETTLING and WATCHING

    def _begin(self, phase: Phase, since_s: float | None = None) -> None:
        now_s, config = self._now_s(), self._config
        self._phase, self._far_readings, self._note = phase, 0, ""
        since_s = now_s if since_s is None else since_s
        self._watch = Watch(since_s, config.speed_deg_s, config.stall_window_s)
        self._next_tick(now_s)

    def _settle(self, sight: Sight, now_s: float) -> None:
        locator, watch, scatter_deg = self._locator, self._watch, self._locator.estimate.scatter_deg
        self._next_tick(now_s)
        if self._fresh and sight is Sight.SEEN and locator.is_absolute:
            self._compare_with_the_saved_angle()
        if locator.model.pace > 0.03:
            return
        if sight is Sight.BLIND:
            self._come_to_rest(now_s)
        elif locator.gap:
            self._listen(locator.gap, now_s)
        else:
            watch.add(now_s, locator.reading_deg)
            if watch.has_enough(scatter_deg) and watch.may_be_moving(scatter_deg):
                self._phase = Phase.WATCHING
            elif watch.has_enough(scatter_deg):
                self._take_stock(now_s)

    def _compare_with_the_saved_angle(self) -> None:
        """It may have been moved by hand, so the sensor wins, unless it is known to slip."""
        locator = self._locator
        slipped = [f for f in self._faults.on_axis(self.name) if f.name == "feedback_jump"]
        if not slipped:
            locator.believe()
        elif not locator.slip_deg and self._notebook.saved.angle_deg is None:
            locator.place(slipped[0].was_deg or 0.0, 0.5)

    def _listen(self, gap: Gap, now_s: float) -> None:
        """Sway may bring the wiper back to its track. If not, it feels for it, once."""
        locator, goal = self._locator, self._intent.told
        sways = locator.estimate.scatter_deg > 0.1 or self._fresh
        urgent = goal is not None and goal.purpose is Purpose.STOW
        if now_s - gap.since_s < (2 * SWAY_S if sways and not urgent else 1.0):
            return
        may_feel = gap.is_open_wiper and not (gap.felt or self._fresh or self._intent.kept_still)
        if may_feel:
            self._run = None
            self._start(route.feeling(goal, locator), now_s, feels=True)
        if self._phase is Phase.DRIVING:
            gap.felt = True
        elif self._phase is Phase.WAITING and not self._note:
            self._phase = Phase.SETTLING
        else:
            locator.give_up()
            self._come_to_rest(now_s)

    def _keep_watch(self, sight: Sight, now_s: float) -> None:
        locator, watch, scatter_deg = self._locator, self._watch, self._locator.estimate.scatter_deg
        self._next_tick(now_s)
        if sight is not Sight.SEEN:
            if sight is Sight.BLIND or (locator.gap and now_s - locator.gap.since_s > SWAY_S):
                self._begin(Phase.SETTLING)
            return
        watch.add(now_s, locator.reading_deg)
        suspect = self._motor_could_have_gone(locator.reading_deg, now_s)
        if suspect and (moved_deg := watch.running_deg(scatter_deg)):
            self._ran_away(f"{moved_deg:.1f}° in {watch.span_s:.0f} s")
            return
        told = self._intent.told
        hurried = told is not None and told.purpose is Purpose.STOW
        patient = suspect and not (hurried and not watch.may_be_moving(scatter_deg))
        if watch.is_still(scatter_deg) or watch.span_s > (_LONGEST_WATCH_S if patient else SWAY_S):
            self._take_stock(now_s)

    def _motor_could_have_gone(self, to_deg: float, now_s: float) -> bool:
        estimate, model = self._locator.estimate, self._locator.model
        if not self._gate.motors_have_power or self._faults.has("runaway", self.name):
            return False
        way = 1 if to_deg > estimate.deg else -1
        reach_deg = 1.1 * model.fastest_deg_s(way) * (now_s - self._watch.since_s)
        return abs(to_deg - estimate.deg) < reach_deg + 2 + 4 * estimate.scatter_deg

    def _take_stock(self, now_s: float) -> None:
        """It is still. Is it where it should be?"""
        locator, estimate, run = self._locator, self._locator.estimate, self._run
        rest_deg, doubt_deg, scatter_deg = self._watch.rest()
        estimate.note_scatter(scatter_deg, 1.0 if scatter_deg > 2 * estimate.scatter_deg else 0.2)
        off_deg = rest_deg - estimate.deg
        stepped = abs(off_deg) > STEP_DEG + 3 * estimate.doubt_deg + estimate.scatter_deg
        if stepped and self._ran_to_its_end(rest_deg, now_s):
            self._ran_away(f"{abs(off_deg):.1f}°, to the end of its travel")
            return
        if stepped and self._has_slipped(off_deg):
            locator.slip_deg += off_deg
            if abs(locator.slip_deg) < STEP_DEG:  # it has come back
                estimate.place(estimate.deg + locator.slip_deg, doubt_deg)
                locator.slip_deg = 0.0
            elif not self._faults.has("feedback_jump", self.name):
                self._report_slip()
        else:
            if run and not stepped:
                self._review(run, rest_deg, doubt_deg)
            estimate.place(rest_deg, doubt_deg)
            self._note_the_ends(rest_deg)
        self._come_to_rest(now_s)

    def _ran_to_its_end(self, rest_deg: float, now_s: float) -> bool:
        locator = self._locator
        way = 1 if rest_deg > locator.estimate.deg else -1
        at_end = -STEP_DEG - 1 < locator.travel.short_of_limit_deg(rest_deg, way) < _STRAYED_DEG
        plausible = way == self._motor.last_direction and not (self._faults.storm or self._fresh)
        # Its first reading, since it has been still for most of the watch.
        found_s = now_s - self._watch.span_s + self._config.stall_window_s
        return at_end and plausible and self._motor_could_have_gone(rest_deg, min(found_s, now_s))

    def _has_slipped(self, off_deg: float) -> bool:
        if self._faults.has("feedback_jump", self.name):
            return True
        if self._fresh or not self._locator.is_absolute or self._faults.has("runaway", self.name):
            return False
        if self._faults.storm and abs(off_deg) <= _BLOWN_DEG:
            self._log.warning(f"the wind has moved {self.name} by {abs(off_deg):.0f}°")
            return False
        return True

    def _report_slip(self) -> None:
        was_deg = self._locator.estimate.deg
        detail = f"from {was_deg:.1f}° to {was_deg + self._locator.slip_deg:.1f}°"
        self._faults.report("feedback_jump", self.name, detail, was_deg=was_deg)

    def _ran_away(self, detail: str) -> None:
        self._gate.open_master()
        self._trip("runaway", detail)

    def _review(self, run: Run, rest_deg: float, doubt_deg: float) -> None:
        locator = self._locator
        self._short_run = run if run.teaches and run.fell_short(locator, rest_deg) else None
        run.learn_at_rest(locator, rest_deg, doubt_deg)
        if (rest_deg - run.from_deg) * run.way < 1 + 3 * doubt_deg:
            return
        self._must_probe = False
        if abs(rest_deg - run.leg.to_deg) < _STRAYED_DEG or self._against:
            for fault in self._faults.on_axis(self.name):
                if fault.name in JAMS and fault.direction in (0, run.way):
                    self._faults.acquit(fault)
                    self._intent.trials.thaw_due = False

    def _note_the_ends(self, rest_deg: float) -> None:
        locator, way = self._locator, self._against
        locator.track.forget_ends_passed(rest_deg, 1 + locator.estimate.scatter_deg)
        if (
            way
            and locator.is_absolute
            and self._short_of_limit_deg(way) > self._config.dead_band_deg
        ):
            locator.track.ends_deg[way] = rest_deg

    def _come_to_rest(self, now_s: float) -> None:
        run, self._run = self._run, None
        self._fresh = self._fresh and self._locator.blind
        self._watch.since_s = now_s
        if run and run.purpose is Purpose.FOLLOW and not self._notebook.saved.home_due:
            self._notebook.change(home_due=True)
        self._notebook.note_at_rest()
        self._pursue(now_s)

    # Small things

    def _next_tick(self, now_s: float, within_s: float = inf) -> None:
        on_the_grid_s = ((now_s + 0.01) // self._tick_s + 1) * self._tick_s
        self.timer.set(min(on_the_grid_s, now_s + within_s))

    def _note_running(self, run: Run) -> None:
        estimate = self._locator.estimate
        self._noted_deg = estimate.deg
        self._notebook.note_running(
            run.way * min(abs(run.leg.to_deg - estimate.deg), _NOTED_EVERY_DEG)
        )

    def _ignores_sensor(self) -> bool:
        """With no pulses, a jam and a cut wire look alike. To stow, it is taken to be the wire."""
        locator, goal = self._locator, self._goal
        if not isinstance(locator.source, Counter) or self._config.current:
            return False
        stows = goal is not None and goal.purpose in (Purpose.STOW, Purpose.LIE_DOWN)
        ignores = stows and self._faults.has("stall", self.name)
        if ignores and not locator.blind and self._intent.may_go_blind:
            locator.blind, self._must_probe = True, False
        return ignores and locator.blind

    def _short_of_limit_deg(self, way: int) -> float:
        return self._locator.travel.short_of_limit_deg(self._locator.estimate.deg, way)

    def _band_deg(self) -> float:
        if self._locator.blind:
            return self._config.dead_band_deg
        return self._config.dead_band_deg + min(
            1.5 * max(self._locator.estimate.scatter_deg - 0.05, 0), 2
        )

    def _untried_way(self) -> int:
        locator = self._locator
        if not (locator.is_absolute and locator.travel.stows_deg and self._intent.may_go_blind):
            return 0
        to_stow_deg = self._intent.nearest_stow_deg() - locator.estimate.deg
        way = 1 if to_stow_deg > 0 else -1
        needs_it = abs(to_stow_deg) > 20 and way not in locator.travel.cutouts_deg
        return way if needs_it and not locator.model.is_known(way) else 0

    def _what_holds_it(self) -> str:
        held = self._faults.on_axis(self.name)
        note = self._gate.motor_refusal(self.name) or (held[0].title if held else self._note)
        if note or not (self._intent.is_lost or not self._locator.placed):
            return note
        if self._intent.is_lost:
            return self._intent.why_still() or "no reading"
        return (
            "no reading" if self._locator.is_absolute else "its angle is unknown until it has homed"
        )
