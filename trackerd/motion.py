"""Carries out one move of one axis at a time, as the dual-axis study's flow chart does.

    RESTING -- a move is wanted --> WAITING -- the gate allows it --> DRIVING
     ^   |                                                               |
     |   '-- it has strayed --> WATCHING <-- it keeps moving --.   there, or a check fails
     |                             |                           |         |
     '--------- it is still -------'----------------------- SETTLING <---'

The moves come from a procedure in axis/, which is told how each one ended.
"""

from enum import Enum, auto
from math import inf

from trackerd.axis import rest, view
from trackerd.axis.choice import Demand
from trackerd.axis.locator import Feedback
from trackerd.axis.moves import End, Move, Outcome, Wait
from trackerd.axis.parts import AxisParts
from trackerd.axis.recorder import OnFault, Recorder
from trackerd.axis.run import Run, time_limits_s
from trackerd.axis.sequencer import Sequencer
from trackerd.axis.watch import SWAY_S, Watch
from trackerd.safety.gate import Gate
from trackerd.sensing.position.guards import Draw
from trackerd.service.timer import Timer
from trackerd.snapshot import AxisState, Purpose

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

    def __init__(self, parts: AxisParts, gate: Gate, on_fault: OnFault) -> None:
        self.name = parts.name
        self.timer = Timer()
        self.demand = Demand()
        self._phase = Phase.SETTLING
        self._gate = gate
        self._on_fault = on_fault
        self.configure(parts)

    def configure(self, parts: AxisParts) -> None:
        self.parts = parts
        self._sequencer = Sequencer(parts)
        self._recorder = Recorder(parts, self._on_fault)
        self._tick_s = next(s for most, s in _TICKS_S.items() if parts.config.speed_deg_s < most)
        self._refusal: str | None = None
        self.start_afresh()
        self.timer.set_at_once()

    @property
    def is_idle(self) -> bool:
        return self._phase is Phase.RESTING

    @property
    def needs_power(self) -> bool:
        """It is moving, coasting, or a moment from starting."""
        return not (self.is_idle or self._is_resting_for_duty())

    def state(self) -> AxisState:
        return view.describe(
            self.parts,
            self._sequencer,
            is_under_way=not self.is_idle or self.timer.is_due(self.parts.now_s()),
            refusal=self._gate.motor_refusal(self.name) or self._refusal,
            is_resting=self._is_resting_for_duty(),
        )

    def set_demand(self, demand: Demand) -> None:
        if demand != self.demand:
            self.demand = demand
            self._wake()

    def try_again(self) -> None:
        """Starts its procedure from the top, with no wait for a retry."""
        if self.is_idle:
            self._sequencer.restart()
            self._wake()

    def start_afresh(self) -> None:
        """Stops the motor, lets the axis settle, and chooses a procedure anew."""
        self.parts.motor.off()
        self._sequencer.restart()
        self._run: Run | None = None
        self._short_run: Run | None = None
        self._begin(Phase.SETTLING)

    def note_repair(self) -> None:
        self.parts.locator.note_repair()
        self.parts.saved.note_at_rest()
        self.start_afresh()

    def note_moved_by_hand(self) -> None:
        """Its next reading is believed. With no angle sensor, it homes."""
        self.parts.locator.forget_angle()
        self.start_afresh()

    def note_no_response(self) -> None:
        """Two aim checks found that the array's power did not change while the motor ran."""
        self.parts.locator.note_response(has_responded=False)

    def note_response(self) -> None:
        self.parts.locator.note_response(has_responded=True)

    def shut_down(self) -> None:
        self.parts.motor.off()
        self.parts.locator.follow_motor()
        self.parts.locator.read_sensor()
        self.parts.saved.note_stopping()

    def step(self) -> None:
        locator = self.parts.locator
        guards = self.parts.guards
        run = self._run
        guards.read_switches()
        draw = Draw.UNKNOWN
        if self.parts.motor.is_on:
            draw = guards.draw(self.parts.now_s() - self.parts.motor.since_s)
            locator.note_current(draw)
        locator.follow_motor(is_unreliable=run is not None and run.is_model_unreliable)
        feedback = locator.read_sensor()
        if feedback is Feedback.REGAINED:
            self.start_afresh()
        elif self._phase is Phase.DRIVING and run:
            self._drive(run, draw)
        elif self._phase is Phase.SETTLING:
            self._settle(feedback)
        elif self._phase is Phase.WATCHING:
            self._keep_watch()
        else:
            self._rest(feedback)
        self._recorder.record()

    # The states

    def _rest(self, feedback: Feedback) -> None:
        """This serves WAITING too, which differs only in its timer."""
        locator = self.parts.locator
        if feedback is Feedback.MISSING:
            self._begin(Phase.SETTLING)
        elif feedback is Feedback.NONE and self._is_running_unseen():
            self._note_runaway("its motor draws current while it is switched off")
        elif locator.reading_deg is not None and locator.estimate.has_strayed(locator.reading_deg):
            self._begin(Phase.WATCHING, since_s=self._watch.since_s)
        else:
            self._take_next_step()

    def _drive(self, run: Run, draw: Draw) -> None:
        is_cut_by_the_gate = not self.parts.motor.is_on and self.parts.now_s() < run.deadline_s
        is_interrupted = run.has_lost_reading() or is_cut_by_the_gate
        if is_interrupted or not self._follow_demand(run) or run.has_ended(draw):
            self._cut(run)
        else:
            self.parts.saved.note_running(run.move)
            self._next_tick(run.time_left_s())

    def _settle(self, feedback: Feedback) -> None:
        locator = self.parts.locator
        watch = self._watch
        scatter_deg = locator.estimate.scatter_deg
        self._next_tick()
        if locator.model.speed_share > 0.03:
            return
        if locator.reading_deg is None:
            if feedback is Feedback.NONE or self._has_waited_for_a_reading():
                self._come_to_rest()
            return
        watch.add(self.parts.now_s(), locator.reading_deg)
        if watch.has_enough(scatter_deg) and watch.may_be_moving(scatter_deg):
            self._phase = Phase.WATCHING
        elif watch.has_enough(scatter_deg):
            self._judge_rest()

    def _keep_watch(self) -> None:
        locator = self.parts.locator
        watch = self._watch
        now_s = self.parts.now_s()
        scatter_deg = locator.estimate.scatter_deg
        self._next_tick()
        if locator.reading_deg is None:
            gap = locator.gap
            if not gap or now_s - gap.since_s > SWAY_S:
                self._begin(Phase.SETTLING)
            return
        watch.add(now_s, locator.reading_deg)
        may_be_welded = self._may_run_by_itself() and rest.motor_could_have_gone(
            self.parts, locator.reading_deg, now_s - watch.since_s
        )
        cannot_wait = self._is_urgent() and not watch.may_be_moving(scatter_deg)
        wait_s = _LONGEST_WATCH_S if may_be_welded and not cannot_wait else SWAY_S
        if may_be_welded and (moved_deg := watch.running_deg(scatter_deg)):
            self._note_runaway(f"{moved_deg:.1f}° in {watch.span_s:.0f} s")
        elif watch.is_still(scatter_deg) or watch.span_s > wait_s:
            self._judge_rest()

    # Starting and stopping

    def _take_next_step(self) -> None:
        self._watch.note_still(self.parts.now_s())
        rest.retry_after_slip(self.parts)
        self._phase = Phase.RESTING
        self._refusal = None
        self._set_idle_timer()
        step = self._sequencer.next_step(self.demand)
        if isinstance(step, Move):
            self._start(step)
        elif isinstance(step, Wait) and step.until_s > self.parts.now_s():
            self.timer.set(min(self.timer.due_s, step.until_s))

    def _start(self, move: Move) -> None:
        parts = self.parts
        parts.locator.follow_motor()
        needed_s, limit_s = time_limits_s(parts, move)
        if needed_s <= 0:  # it got there as it was being interrupted
            self._end_unstarted(End.DONE)
            return
        wait_s = self._gate.run_motor(self.name, move.way, needed_s, limit_s, move.permit)
        if move.ignores_gap and wait_s > parts.config.reverse_pause_s + 0.5:
            self._end_unstarted(End.REFUSED)
        elif wait_s == inf:
            self._refusal = self._gate.motor_refusal(self.name, move.way, move.permit)
            self._sequencer.restart()
        elif wait_s:
            self._phase = Phase.WAITING
            self.timer.set(parts.now_s() + wait_s)
        else:
            self._run = Run(parts, move, limit_s, self._short_run)
            self._phase = Phase.DRIVING
            parts.saved.note_running(move)
            self._next_tick(self._run.time_left_s())

    def _end_unstarted(self, end: End) -> None:
        self._sequencer.note_outcome(Outcome(end))
        self._phase = Phase.WAITING
        self._next_tick()

    def _follow_demand(self, run: Run) -> bool:
        """False if the motor must stop. A new procedure may take it over, going the same way."""
        if not self._sequencer.follow(self.demand):
            return True
        move = self._sequencer.step
        if isinstance(move, Move) and run.can_change_to(move):
            needed_s, limit_s = time_limits_s(self.parts, move)
            run.change_move(move, limit_s)
            return not self._gate.run_motor(self.name, move.way, needed_s, limit_s, move.permit)
        self._sequencer.restart()
        # A run that has just found the potentiometer's track goes on, to get clear of the spot.
        return run.move.ignores_gap and not self.demand.keep_still

    def _cut(self, run: Run) -> None:
        self.parts.motor.off()
        run.note_cut()
        self._begin(Phase.SETTLING)

    def _note_runaway(self, detail: str) -> None:
        self._gate.open_master()
        self.parts.faults.report("runaway", self.name, detail)
        if self.parts.locator.is_blind:
            self.parts.locator.forget_angle()
        self.start_afresh()

    # Coming to rest

    def _has_waited_for_a_reading(self) -> bool:
        """Sway may bring a wiper back to its track."""
        locator = self.parts.locator
        gap = locator.gap
        may_sway = locator.estimate.scatter_deg > 0.1 or locator.expects_a_step
        wait_s = 2 * SWAY_S if may_sway and not self._is_urgent() else 1.0
        return gap is None or self.parts.now_s() - gap.since_s >= wait_s

    def _judge_rest(self) -> None:
        parts = self.parts
        locator = parts.locator
        run = self._run
        rest_deg, uncertainty_deg, scatter_deg = self._watch.rest()
        locator.estimate.note_scatter_at_rest(scatter_deg)
        if not rest.has_stepped(parts, rest_deg):
            if run:
                self._short_run = run if run.fell_short(rest_deg) else None
                run.note_rest(rest_deg, uncertainty_deg)
            locator.rest_at(rest_deg, uncertainty_deg)
        elif self.demand.in_service:
            locator.rest_at(rest_deg, uncertainty_deg)
        elif self._gate.motors_have_power and rest.ran_to_its_end(parts, rest_deg, self._watch):
            moved_deg = abs(rest_deg - locator.estimate.deg)
            self._note_runaway(f"{moved_deg:.1f}°, to the end of its travel")
            return
        else:
            rest.explain_step(parts, rest_deg, uncertainty_deg)
        self._come_to_rest()

    def _come_to_rest(self) -> None:
        run = self._run
        self._run = None
        if run and run.move is self._sequencer.step and (outcome := run.outcome()):
            self._sequencer.note_outcome(outcome)
            if outcome.end is not End.DONE:
                self._short_run = None
        self._take_next_step()
        if self._phase is not Phase.DRIVING:
            self.parts.saved.note_at_rest()

    def _begin(self, phase: Phase, since_s: float | None = None) -> None:
        config = self.parts.config
        self._phase = phase
        since_s = self.parts.now_s() if since_s is None else since_s
        self._watch: Watch = Watch(since_s, config.speed_deg_s, config.stall_window_s)
        self._next_tick()

    # Helpers

    def _may_run_by_itself(self) -> bool:
        return self._gate.motors_have_power and not self.demand.in_service

    def _is_running_unseen(self) -> bool:
        draws_current = rest.draws_current_while_off(self.parts)
        is_new = not self.parts.has_fault("runaway")
        return draws_current and is_new and self._gate.motors_have_power

    def _is_urgent(self) -> bool:
        return self.demand.goal is not None and self.demand.goal.purpose is Purpose.STOW

    def _is_resting_for_duty(self) -> bool:
        longest_pause_s = self.parts.config.reverse_pause_s + 0.5
        is_waiting = self._phase is Phase.WAITING
        return is_waiting and self.timer.due_s - self.parts.now_s() > longest_pause_s

    def _wake(self) -> None:
        if self._phase in (Phase.RESTING, Phase.WAITING, Phase.DRIVING):
            self.timer.set_at_once()

    def _set_idle_timer(self) -> None:
        every_s = _UNSEEN_DEG / self.parts.config.speed_deg_s
        if every_s < 20 and not (self._gate.has_master or self.parts.locator.is_blind):
            self.timer.set(self.parts.now_s() + max(every_s, 2.0))
        else:
            self.timer.clear()  # the samples come often enough

    def _next_tick(self, within_s: float = inf) -> None:
        now_s = self.parts.now_s()
        on_the_grid_s = ((now_s + 0.01) // self._tick_s + 1) * self._tick_s
        self.timer.set(min(on_the_grid_s, now_s + within_s))
