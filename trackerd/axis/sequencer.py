"""Runs the procedure that choice.py picks, one step at a time."""

from trackerd.axis import choice, going, homing, stowing
from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.choice import Demand, Facts, Kind, Task
from trackerd.axis.moves import End, Move, Outcome, Procedure, Wait
from trackerd.axis.parts import AxisParts
from trackerd.snapshot import Purpose


class Sequencer:
    """A change of task ends the old procedure at once. All that it found is kept by the locator."""

    def __init__(self, axis: AxisParts) -> None:
        self._axis = axis
        self._lasting_since_s: float | None = None
        self.restart()

    def restart(self) -> None:
        self.task: Task | None = None
        self.step: Move | Wait | None = None  # None once the procedure has ended
        self._procedure: Procedure[None] | None = None
        self._outcome: Outcome | None = None

    @property
    def homing(self) -> Task | None:
        return self.task if self.task and self.task.kind in choice.HOMINGS and self.step else None

    def note_outcome(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def follow(self, demand: Demand) -> bool:
        """Starts a new procedure if another task is now chosen. True if so."""
        task = choice.choose(demand, self._facts(demand))
        if task == self.task:
            return False
        self.restart()
        self.task = task
        self._procedure = self._begin(task, demand)
        self.step = next(self._procedure, None)
        return True

    def next_step(self, demand: Demand) -> Move | Wait | None:
        """Call it with the axis at rest."""
        # The procedure gets the last move's outcome first, as that may change the task.
        if self._outcome:
            self._resume(self._outcome)
        elif not self.follow(demand) and self._has_waited():
            self._resume(Outcome(End.DONE))
        self.follow(demand)
        return self.step

    def _has_waited(self) -> bool:
        return isinstance(self.step, Wait) and self._axis.now_s() >= self.step.until_s

    def _resume(self, outcome: Outcome) -> None:
        self._outcome = None
        try:
            self.step = self._procedure.send(outcome) if self._procedure else None
        except StopIteration:
            self.step = None

    def _begin(self, task: Task, demand: Demand) -> Procedure[None]:
        axis = self._axis
        locator = axis.locator
        goal = task.goal
        if task.kind is Kind.REACH and goal:
            yield from going.reach(axis, goal)
        elif task.kind is Kind.CROSS_DEAD_SPOT and isinstance(locator, AngleLocator):
            may_move = not demand.keep_still
            yield from going.cross_dead_spot(axis, locator, demand.goal, may_move=may_move)
        elif task.kind is Kind.STOW and goal:
            yield from stowing.stow(axis, goal)
        elif task.kind is Kind.STOW_IN_SHORT_RUNS and goal:
            yield from stowing.stow_in_short_runs(axis, goal)
        elif task.kind is Kind.HOME:
            yield from homing.home(axis)
        elif task.kind is Kind.HOME_FOR_THE_NIGHT:
            yield from homing.home_for_the_night(axis)
        elif task.kind is Kind.HOME_BY_DAY and goal:
            yield from homing.home_by_day(axis, locator.travel.stroke_deg(goal.deg))

    def _facts(self, demand: Demand) -> Facts:
        axis = self._axis
        locator = axis.locator
        travel = locator.travel
        goal = demand.goal
        is_lost = axis.is_lost
        can_home = bool(travel.cutouts_deg) and not locator.is_absolute
        is_crossing = self.task is not None and self.task.kind is Kind.CROSS_DEAD_SPOT
        homing_pays = False
        if can_home and locator.is_blind and goal and goal.purpose is Purpose.FOLLOW:
            goal_deg = travel.stroke_deg(goal.deg)
            homing_pays = not axis.motor.is_on and homing.pays_by_day(locator, goal_deg)
        has_no_first_reading = locator.is_absolute and not locator.is_placed
        return Facts(
            has_gap=locator.gap is not None and (is_crossing or not axis.motor.is_on),
            cannot_move=axis.has_fault("uncalibrated")
            or has_no_first_reading
            or axis.why_still() is not None,
            is_lost=is_lost,
            is_placed=locator.is_placed,
            has_unwatched_jam=locator.has_seen_jam and locator.cannot_see_a_jam,
            awaits_retry=bool(axis.faults.holding(axis.name)),
            lasting_fault_s=self._time_lasting_fault_s(is_lost),
            stow_deg=travel.nearest_stow_deg(locator.estimate.deg),
            homing=self.homing,
            must_home=can_home and locator.needs_homing,
            was_used_today=can_home and axis.saved.value.home_due,
            homing_pays=homing_pays,
        )

    def _time_lasting_fault_s(self, is_lost: bool) -> float:
        axis = self._axis
        now_s = axis.now_s()
        holding = axis.faults.holding(axis.name)
        lasts = is_lost or any(fault.latched or fault.name == "feedback_jump" for fault in holding)
        if not lasts:
            self._lasting_since_s = None
            return 0.0
        if self._lasting_since_s is None:
            self._lasting_since_s = now_s
        return now_s - self._lasting_since_s
