"""Takes one axis to an angle, as the dual-axis study's flow chart does, and notices when it fails.

    RESTING -- a move is wanted --> WAITING -- the gate allows it --> DRIVING
     ^   |                                                               |
     |   '-- it has strayed --> WATCHING <-- it keeps moving --.   there, or in doubt
     |                             |                           |         |
     '--------- it is still -------'----------------------- SETTLING <---'

It steers by an estimate, never by one reading. sensing/position/ has the parts that it asks.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import inf

from trackerd.safety.gate import Gate
from trackerd.safety.standing import Faults
from trackerd.safety.watch import SWAY_S, Watch
from trackerd.sensing.position import route
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import Draw
from trackerd.sensing.position.locator import Gap, Sight
from trackerd.sensing.position.outcome import Outcome
from trackerd.sensing.position.pursuit import MOST_TRIES
from trackerd.sensing.position.route import Leg
from trackerd.sensing.position.run import Cause, Halt, Run
from trackerd.sensing.position.senses import Senses
from trackerd.service.timer import Timer
from trackerd.snapshot import AxisState, Goal, Purpose
from trackerd.storage.events import Log

_LONGEST_WATCH_S = 400.0
_UNSEEN_DEG = 10.0  # an idle axis is looked at before a welded relay could take it this far
# By the fastest speed that each suits. Four readings this far apart cancel both 50 and 60 Hz.
_TICKS_S = {0.25: 0.425, 1.2: 0.225, 4.0: 0.125, inf: 0.075}


class Phase(Enum):
    """The states."""

    RESTING = auto()
    WAITING = auto()
    DRIVING = auto()
    SETTLING = auto()
    WATCHING = auto()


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
        self.configure(senses)

    def configure(self, senses: Senses) -> None:
        self.senses = senses
        self._locator, self._pursuit = senses.locator, senses.pursuit
        self._outcome = Outcome(self.name, senses, self._faults)
        self._tick_s = next(s for most, s in _TICKS_S.items() if senses.config.speed_deg_s < most)
        self._to_deg: float | None = None
        self._run: Run | None = None
        self._short_run: Run | None = None
        self._begin(Phase.SETTLING)
        self.timer.set_at_once()

    @property
    def is_busy(self) -> bool:
        """Moving, coasting, or a moment from starting."""
        return self._phase is not Phase.RESTING and not self._note

    @property
    def is_idle(self) -> bool:
        return self._phase is Phase.RESTING

    @property
    def cannot_track(self) -> bool:
        return self.senses.intent.is_lost or bool(self._faults.on_axis(self.name))

    def state(self) -> AxisState:
        held = self._faults.on_axis(self.name)
        note = self._gate.motor_refusal(self.name) or (held[0].title if held else self._note)
        to_deg = None if self.is_idle else self._to_deg
        return self.senses.state(to_deg, self._motor.direction, self._motor.on_s, note)

    def aim(self, goal: Goal | None, *, keep_still: bool = False) -> None:
        intent = self.senses.intent
        if (goal, keep_still) != (intent.told, intent.kept_still):
            intent.told, intent.kept_still = goal, keep_still
            if self._phase in (Phase.RESTING, Phase.WAITING, Phase.DRIVING):
                self.timer.set_at_once()

    def finish(self) -> None:
        """Ends a move that is under way in its own time, and starts no other."""
        done = self._pursuit.arrived and self._pursuit.purpose is Purpose.FOLLOW
        if self.senses.intent.told is None or (self.is_idle and not done):
            self.aim(None)

    def start_afresh(self) -> None:
        """After a repair: believes the next reading, and forgets where it stopped short."""
        self._locator.slip_deg, self._locator.trust.is_spent = 0.0, False
        if self._locator.trust.unseen_deg:
            self._locator.unplace()
        self.forget_ends()
        self.senses.intent.forget_trials()
        self._believe_again()

    def note_no_response(self) -> None:
        """Two aim checks found that the power did not change while the motor ran."""

    def note_moved_by_hand(self) -> None:
        if not self._locator.is_absolute:
            self._locator.unplace()
        self.start_afresh()

    def forget_ends(self) -> None:
        self._locator.track.ends_deg, self._pursuit.against = {}, 0
        self.senses.notebook.change(ends_deg={})

    def shut_down(self) -> None:
        self._motor.off()
        self._locator.follow_motor()
        self.senses.notebook.note_at_rest()

    def step(self) -> None:
        self.senses.guards.read_switches()
        self._locator.follow_motor(distrust=self._run is not None and self._run.distrusted)
        sight = Sight.BLIND if self._pursuit.ignores_pulses else self._locator.look()
        if sight is Sight.REGAINED:
            self._believe_again()
        elif self._phase is Phase.DRIVING and self._run:
            self._drive(self._run, sight, self._now_s())
        elif self._phase is Phase.SETTLING:
            self._settle(sight, self._now_s())
        elif self._phase is Phase.WATCHING:
            self._keep_watch(sight, self._now_s())
        else:
            self._rest(sight, self._now_s())

    # The states

    def _rest(self, sight: Sight, now_s: float) -> None:
        """WAITING is the same, but for its timer."""
        if sight is Sight.MISSING:
            self._begin(Phase.SETTLING)
        elif sight is Sight.SEEN and self._locator.estimate.has_strayed(self._locator.reading_deg):
            self._begin(Phase.WATCHING, since_s=self._watch.since_s)
        else:
            self._watch.since_s = now_s
            self._pursue(now_s)

    def _drive(self, run: Run, sight: Sight, now_s: float) -> None:
        gap = self._locator.gap
        lost = run.outset.blind != (sight is Sight.BLIND) or (gap and not run.may_cross(gap))
        cut_by_the_gate = not self._motor.is_on and now_s < run.deadline_s
        if sight is Sight.SEEN and run.has_stepped():
            self._cut()
        elif lost or cut_by_the_gate or not self._keeps_its_course(run, sight, now_s):
            self._pause(run, now_s)
        elif (left_s := run.time_left_s(now_s)) < 0.02:
            self._outcome.ran_its_time(run, now_s)
            self._cut()
        elif halt := run.check(self._draw(run, now_s), self.senses.guards.current_detail, now_s):
            self._halt(run, halt)
        else:
            self.senses.notebook.note_running(run.leg.to_deg)
            self._next_tick(now_s, left_s)

    def _settle(self, sight: Sight, now_s: float) -> None:
        locator, watch, scatter_deg = self._locator, self._watch, self._locator.estimate.scatter_deg
        self._next_tick(now_s)
        if self.senses.stock.fresh and sight is Sight.SEEN and locator.is_absolute:
            self.senses.stock.first_look(self.senses.notebook.saved.angle_deg is not None)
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

    def _keep_watch(self, sight: Sight, now_s: float) -> None:
        locator, watch, scatter_deg = self._locator, self._watch, self._locator.estimate.scatter_deg
        self._next_tick(now_s)
        if sight is not Sight.SEEN:
            if not locator.gap or now_s - locator.gap.since_s > SWAY_S:
                self._begin(Phase.SETTLING)
            return
        watch.add(now_s, locator.reading_deg)
        suspect = self.senses.stock.motor_could_have_gone(
            locator.reading_deg, now_s - watch.since_s
        )
        hurried = self.senses.intent.is_urgent and not watch.may_be_moving(scatter_deg)
        patience_s = _LONGEST_WATCH_S if suspect and not hurried else SWAY_S
        if suspect and (moved_deg := watch.running_deg(scatter_deg)):
            self._ran_away(f"{moved_deg:.1f}° in {watch.span_s:.0f} s")
        elif watch.is_still(scatter_deg) or watch.span_s > patience_s:
            self._take_stock(now_s)

    # Starting

    def _pursue(self, now_s: float) -> None:
        pursuit = self._pursuit
        self._retry_if_due(now_s)
        leg = pursuit.next_leg(self.senses.notebook.saved.home_due, now_s)
        self._idle(now_s)
        if leg is None:
            return
        if pursuit.is_there(leg):
            if pursuit.tries and not pursuit.arrived:
                self._log.info(
                    f"{self.name} moved to {self._locator.angle_deg:z.1f}°", axis=self.name
                )
            pursuit.arrived = True
        elif pursuit.tries < MOST_TRIES or leg.homes:
            self._start(leg, now_s)
        else:
            where = f"at {self._locator.estimate.deg:.1f}°"
            self._trip("no_arrival", f"{where} after {MOST_TRIES} tries for {leg.to_deg:.1f}°")

    def _idle(self, now_s: float) -> None:
        self._phase, self._note, self._to_deg = Phase.RESTING, "", None
        every_s = _UNSEEN_DEG / self.senses.config.speed_deg_s
        if every_s < 20 and not (self._gate.has_master or self._locator.blind):
            self.timer.set(now_s + max(every_s, 2.0))
        else:
            self.timer.clear()  # the samples come often enough

    def _retry_if_due(self, now_s: float) -> None:
        for fault in self._faults.standing:
            if fault.subject != self.name or now_s < fault.retry_s:
                continue
            if fault.name == "feedback_jump" and self._locator.slip_deg:
                self.senses.stock.report_slip()  # following it would lead the motor into its stop
            elif not (self._pursuit.ignores_pulses or self._pursuit.stow_is_unproven):
                self._faults.lift(fault, "trying again")
                self.senses.intent.trials.backwards = False

    def _start(self, leg: Leg, now_s: float) -> None:
        self._locator.follow_motor()
        config, way = self.senses.config, leg.way_from(self._locator.estimate.deg)
        needed_s, limit_s = route.times_s(leg, self._locator, config.stall_window_s)
        wait_s = self._gate.run_motor(self.name, way, needed_s, limit_s)
        self._to_deg = leg.to_deg
        if wait_s == inf:
            self._note = self._gate.motor_refusal(self.name, way) or ""
        elif wait_s:
            self._phase = Phase.WAITING
            self.timer.set(now_s + wait_s)
            if wait_s > config.reverse_pause_s + 0.5:
                self._note = "resting, for the motor's duty limit"
        else:
            self._run = run = Run(leg, way, config, self._locator, self._short_run, self._now_s())
            run.deadline_s, self._phase = now_s + limit_s, Phase.DRIVING
            self._pursuit.note_start(leg)
            self.senses.notebook.note_running(leg.to_deg)
            self._next_tick(now_s, run.time_left_s(now_s))

    def _listen(self, gap: Gap, now_s: float) -> None:
        """Sway may bring the wiper back to its track. If not, it feels for it, once."""
        intent, fresh = self.senses.intent, self.senses.stock.fresh
        sways = self._locator.estimate.scatter_deg > 0.1 or fresh
        if now_s - gap.since_s < (2 * SWAY_S if sways and not intent.is_urgent else 1.0):
            return
        may_feel = gap.is_open_wiper and self._locator.track.may_feel(gap.to_deg, now_s)
        if may_feel and not (gap.felt or fresh or intent.kept_still):
            self._start(route.feeling(intent.told, self._locator), now_s)
        if self._phase is Phase.DRIVING:
            gap.felt = True
            self._locator.track.note_feel(gap.to_deg, now_s)
        elif self._phase is Phase.WAITING and not self._note:
            self._phase = Phase.SETTLING
        else:
            self._locator.give_up()
            self._come_to_rest(now_s)

    # Driving

    def _keeps_its_course(self, run: Run, sight: Sight, now_s: float) -> bool:
        """Follows a new goal, or goes on from a dead spot, if that lies the same way."""
        pursuit, found_the_track = self._pursuit, run.leg.feels and sight is Sight.SEEN
        if self.senses.intent.kept_still:
            return False
        if self._motor.switch_overruled:
            pursuit.ask_for_a_trial(now_s)
        if not found_the_track and (
            run.leg.feels or self.senses.intent.goal(now_s) == pursuit.goal
        ):
            return True
        leg = pursuit.next_leg(self.senses.notebook.saved.home_due, now_s)
        if leg is None or leg.way_from(self._locator.estimate.deg) != run.way:
            return found_the_track
        if leg.homes or run.leg.homes:
            return leg.homes == run.leg.homes
        needed_s, limit_s = route.times_s(leg, self._locator, self.senses.config.stall_window_s)
        self._gate.run_motor(self.name, run.way, needed_s, limit_s)
        run.leg, run.deadline_s, self._to_deg = leg, now_s + limit_s, leg.to_deg
        pursuit.tries = max(pursuit.tries, 1)
        return True

    def _draw(self, run: Run, now_s: float) -> Draw:
        draw = self.senses.guards.draw(now_s - run.outset.at_s)
        return run.weigh(draw, on_trust=self._motor.on_trial and self._pursuit.may_run_on_trust)

    def _halt(self, run: Run, halt: Halt) -> None:
        locator, run.teaches = self._locator, False
        if halt.cause is Cause.END:
            self._pursuit.against = run.way
        elif halt.cause is Cause.CUTOUT:
            self._outcome.homed(run, self._now_s())
        elif halt.cause is Cause.NO_SIGN and self._pursuit.may_probe:
            self._pursuit.must_probe = True
        elif halt.cause is Cause.CUT_WIRE and isinstance(locator.source, Counter):
            locator.source.deaf = True
            locator.give_up()
            locator.unplace()
        elif halt.cause is Cause.BACKWARDS:
            self.senses.intent.trials.backwards = not self._motor.backwards
            self.senses.stock.fresh = True  # it coasts the other way too
            # Each retry from beyond a limit would go further beyond it.
            self._trip(halt.fault, halt.detail, latch=locator.short_of_limit_deg(-run.way) < 0)
        else:
            self._outcome.jammed(run)
            self._trip(halt.fault, halt.detail, direction=run.way)
        self._cut()

    def _pause(self, run: Run, now_s: float) -> None:
        """An interruption is not a failed try."""
        self._pursuit.tries = max(self._pursuit.tries - 1, 0)
        if run.leg.homes and run.outset.blind:
            self._pursuit.unfinished_homing = run.leg._replace(for_s=run.time_left_s(now_s))
        self._cut()

    def _cut(self) -> None:
        self._motor.off()
        if self._run and self._phase is Phase.DRIVING:
            self._run.learn_at_the_cut()
        self._begin(Phase.SETTLING)

    def _trip(self, fault: str, detail: str, *, latch: bool = False, direction: int = 0) -> None:
        now_s, run = self._now_s(), self._run
        ran_s = now_s - run.outset.at_s if run else 0.0
        self.senses.intent.trials.failed(self._pursuit.purpose, ran_s, now_s)
        self._pursuit.tries, self._motor.on_trial = 0, False
        self._run = self._short_run = None
        self._cut()
        self._faults.report(fault, self.name, detail, latch=latch, direction=direction)

    def _ran_away(self, detail: str) -> None:
        self._gate.open_master()
        self._trip("runaway", detail)

    # Coming to rest

    def _believe_again(self) -> None:
        self._pursuit.start_afresh()
        self._run = self._short_run = None
        self.senses.stock.fresh = True
        self._cut()

    def _begin(self, phase: Phase, since_s: float | None = None) -> None:
        now_s, config = self._now_s(), self.senses.config
        self._phase, self._note = phase, ""
        since_s = now_s if since_s is None else since_s
        self._watch: Watch = Watch(since_s, config.speed_deg_s, config.stall_window_s)
        self._next_tick(now_s)

    def _take_stock(self, now_s: float) -> None:
        locator, stock = self._locator, self.senses.stock
        rest_deg, doubt_deg, scatter_deg = self._watch.rest()
        locator.estimate.note_scatter_at_rest(scatter_deg)
        if not stock.has_stepped(rest_deg):
            if run := self._run:
                self._short_run = run if run.fell_short(rest_deg) else None
                self._outcome.seen_at_rest(run, rest_deg, doubt_deg)
            locator.rest_at(rest_deg, doubt_deg, self._pursuit.against)
        elif stock.ran_to_its_end(rest_deg, self._watch):
            self._ran_away(f"{abs(rest_deg - locator.estimate.deg):.1f}°, to the end of its travel")
            return
        else:
            stock.explain_step(rest_deg, doubt_deg)
        self._come_to_rest(now_s)

    def _come_to_rest(self, now_s: float) -> None:
        run, self._run, notebook = self._run, None, self.senses.notebook
        if run:
            self._outcome.settled(run)
        self.senses.stock.fresh = self.senses.stock.fresh and self._locator.blind
        self._watch.since_s = now_s
        notebook.note_at_rest()
        self._pursue(now_s)

    def _next_tick(self, now_s: float, within_s: float = inf) -> None:
        on_the_grid_s = ((now_s + 0.01) // self._tick_s + 1) * self._tick_s
        self.timer.set(min(on_the_grid_s, now_s + within_s))
