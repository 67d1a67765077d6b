"""Going to the stow angle whatever the faults, since a panel that is left up is not safe."""

from math import inf

from trackerd.axis import going, homing, stops, targets
from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.locator import Locator
from trackerd.axis.moves import End, Move, Outcome, Procedure, Wait
from trackerd.axis.parts import AxisParts
from trackerd.axis.position import STOWED_DEG
from trackerd.axis.rest import MOVED_BY_WIND_DEG
from trackerd.axis.travel import NEAR_END_DEG
from trackerd.safety.switches import Permit
from trackerd.snapshot import Goal, Purpose

_TRIES_AT_ONCE = 3  # so that a motor that seems to run backwards is tried both ways
_RETRY_S = 180.0
_RETRY_BLIND_S = 1200.0
_TRIES_BEFORE_A_BLIND_RUN = 4
_UNPROVEN_AGAIN_S = 600.0
_UNWATCHED_AGAIN_S = 1800.0  # so that a panel comes down if its ice breaks during the storm
_SURE_DEG = 6.0  # the width of a range that needs no cutout to confirm a stow
_SHORT_RUN_WINDOWS = 1.5
_SHORT_RUN_DUTY = 0.1
_PROBE_DEG = 2.0
_ROUGH_SHARE = 0.3


def stow(axis: AxisParts, goal: Goal) -> Procedure[None]:
    """Tries until it is there. When only a lasting fault asks for the stow, it tries once."""
    locator = axis.locator
    is_urgent = goal.purpose is Purpose.STOW
    permit = Permit(
        despite_faults=is_urgent or not locator.has_seen_jam,
        backwards=axis.has_fault("wrong_direction"),
    )
    axis.saved.note_use()
    failures = 0
    while True:
        outcome = yield from _try_once(axis, goal, permit)
        if outcome.end is End.SILENT and _may_run_blind(axis, goal, failures):
            yield from _run_blind(axis, goal, permit)
        if outcome.is_arrival:
            failures = 0
            yield from going.wait_until_strayed(axis, _repeat_after_s(locator, goal, outcome))
            continue
        if not is_urgent:
            return
        failures += 1
        if outcome.end is End.BACKWARDS or _is_stuck_at_the_far_limit(locator, goal):
            permit = permit._replace(backwards=not permit.backwards)
        if failures >= _TRIES_AT_ONCE:
            yield Wait(axis.now_s() + _retry_after_s(locator, goal, outcome))


def stow_in_short_runs(axis: AxisParts, goal: Goal) -> Procedure[None]:
    """A jam has been seen, and no sensor is left to show whether it has freed."""
    locator = axis.locator
    run_s = _SHORT_RUN_WINDOWS * axis.config.stall_window_s
    permit = Permit(despite_faults=True)
    while True:
        way, left_deg = _left_to_run_blind(locator, goal)
        for_s = run_s
        if not locator.travel.cutout_near(goal.deg):
            for_s = min(run_s, left_deg / locator.model.speeds[way].value)
            if left_deg < axis.band_deg:
                return
        yield axis.move_for(way, for_s, permit)
        yield Wait(axis.now_s() + run_s / _SHORT_RUN_DUTY - run_s)


def _try_once(axis: AxisParts, goal: Goal, permit: Permit) -> Procedure[Outcome]:
    locator = axis.locator
    travel = locator.travel
    if isinstance(locator, AngleLocator) and abs(locator.slip_deg) <= MOVED_BY_WIND_DEG:
        locator.steer_by_the_sensor()
    cutout_way = 0 if locator.is_absolute else travel.cutout_near(goal.deg)
    if cutout_way and (locator.cannot_see_a_jam or locator.range.width_deg > _SURE_DEG):
        if locator.cannot_see_a_jam and goal.purpose is Purpose.STOW:
            locator.allow_for_a_jam()
        return (yield from _run_into_cutout(axis, cutout_way, permit))
    if not locator.is_placed:
        outcome = yield from _run_into_cutout(axis, travel.safe_side(), permit)
        if not outcome.is_arrival:
            return outcome
    if abs(locator.silent_deg) > STOWED_DEG:
        outcome = yield from _check_a_blind_run(axis, goal, permit)
        if not outcome.is_arrival:
            return outcome
    return (yield from _go_there(axis, goal, permit))


def _go_there(axis: AxisParts, goal: Goal, permit: Permit) -> Procedure[Outcome]:
    locator = axis.locator
    way = 1 if locator.travel.stroke_deg(goal.deg) > locator.estimate.deg else -1
    is_watched = not locator.is_blind or way in locator.travel.cutouts_deg
    if axis.guards.blocks(way) and is_watched:
        # A limit switch that is pressed far from its limit has a cut wire.
        near_limit_deg = locator.travel.limits_deg[way] - way * NEAR_END_DEG
        to_deg = way * min(way * near_limit_deg, way * targets.reachable_deg(locator, goal))
        if (to_deg - locator.estimate.deg) * way > 0:
            return (yield from going.go_to(axis, lambda: to_deg, permit._replace(past_switch=True)))

    def target_deg() -> float:
        """Half way between the two places that silent travel leaves possible."""
        return targets.reachable_deg(locator, goal) - locator.silent_deg / 2

    return (yield from going.go_to(axis, target_deg, permit))


def _run_into_cutout(axis: AxisParts, way: int, permit: Permit) -> Procedure[Outcome]:
    outcome = yield from homing.run_into_cutout(axis, way, permit)
    stops.report_stall(axis, way, outcome)
    if outcome.end is End.LIKELY_CUTOUT:
        axis.note_free_travel(way)
    return outcome


def _may_run_blind(axis: AxisParts, goal: Goal, failures: int) -> bool:
    locator = axis.locator
    if locator.has_seen_jam or not axis.may_go_blind:
        return False
    if locator.travel.cutout_near(goal.deg):
        return True
    if not locator.is_placed:
        return False
    # Near its stow angle, a blind run could never be checked. So a passing fault gets time first.
    should_wait = goal.purpose is Purpose.STOW and failures < _TRIES_BEFORE_A_BLIND_RUN
    return _is_worth_checking(locator, goal, locator.estimate.deg) or not should_wait


def _run_blind(axis: AxisParts, goal: Goal, permit: Permit) -> Procedure[None]:
    """A jam and a cut wire look the same, so the motor runs once for the full stow time."""
    way, left_deg = _left_to_run_blind(axis.locator, goal)
    if left_deg > _PROBE_DEG:
        yield axis.move_by(way, left_deg, permit)._replace(ignores_silence=True)


def _left_to_run_blind(locator: Locator, goal: Goal) -> tuple[int, float]:
    """The direction and the distance. Earlier silent travel counts, so it is never run twice."""
    if way := locator.travel.cutout_near(goal.deg):
        slowness = locator.model.speeds[way].value / locator.model.slowest_ever_deg_s(way)
        whole_deg = locator.most_to_cutout_deg(way) * slowness
    else:
        by_deg = targets.reachable_deg(locator, goal) - locator.estimate.deg
        way = 1 if by_deg > 0 else -1
        whole_deg = abs(by_deg)
    return way, whole_deg - way * locator.silent_deg


def _check_a_blind_run(axis: AxisParts, goal: Goal, permit: Permit) -> Procedure[Outcome]:
    """The axis made the silent travel if a wire was cut, and did not if it was jammed.

    Once the sensor works again, a cutout can tell which. The axis is driven toward the cutout
    that it would meet soonest, on either explanation.
    """
    locator = axis.locator
    permit = permit._replace(past_switch=True)
    unmoved_deg = locator.estimate.deg
    moved_deg = unmoved_deg + locator.silent_deg
    way, trip_deg = _nearest_test(locator, unmoved_deg, moved_deg)
    probe = yield axis.move_by(way, _PROBE_DEG, permit)
    if not (probe.has_travelled and _is_worth_checking(locator, goal, unmoved_deg, moved_deg)):
        yield axis.move_by(-way, _PROBE_DEG, permit)
        return Outcome(End.SILENT)
    to_deg = unmoved_deg + way * (trip_deg + NEAR_END_DEG + 3 * locator.estimate.uncertainty_deg)
    if way * locator.silent_deg > 0:  # silent travel is only known roughly
        to_deg += _ROUGH_SHARE * locator.silent_deg

    def make_move() -> Move:
        if locator.is_blind:
            return axis.move_by(way, abs(to_deg - locator.estimate.deg), permit)
        return Move(way, to_deg, permit=permit)

    outcome = yield from stops.run(axis, make_move)
    if outcome.end is not End.DONE:
        stops.report_stall(axis, way, outcome)
    elif way * locator.silent_deg > 0:  # it met no cutout, so the other explanation is true
        locator.cancel_silent_travel(0.0)
    else:
        locator.accept_silent_travel(to_deg if locator.is_blind else locator.estimate.deg)
    return outcome


def _nearest_test(locator: Locator, *angles_deg: float) -> tuple[int, float]:
    """The direction of the cutout that is nearest to any of the angles, and how far that is."""
    trips_deg = {
        way: max(min((cutout_deg - deg) * way for deg in angles_deg), 0.0)
        for way, cutout_deg in locator.travel.cutouts_deg.items()
    }
    return min(trips_deg.items(), key=lambda item: item[1], default=(1, inf))


def _is_worth_checking(locator: Locator, goal: Goal, *angles_deg: float) -> bool:
    """Whether the trip to a cutout is shorter than the angle at which the axis may be left."""
    stow_deg = locator.travel.stroke_deg(goal.deg)
    return _nearest_test(locator, *angles_deg)[1] < max(abs(deg - stow_deg) for deg in angles_deg)


def _is_stuck_at_the_far_limit(locator: Locator, goal: Goal) -> bool:
    """A motor with swapped wires cannot leave the cutout there."""
    away = 1 if locator.estimate.deg > goal.deg else -1
    return locator.is_absolute and locator.short_of_limit_deg(away) < NEAR_END_DEG


def _retry_after_s(locator: Locator, goal: Goal, outcome: Outcome) -> float:
    if outcome.end is not End.SILENT:
        return _RETRY_S
    # With a cut wire, each try there and back can leave it a little further from its stow angle.
    if abs(locator.silent_deg) > STOWED_DEG and not locator.travel.cutout_near(goal.deg):
        return _RETRY_BLIND_S
    return 2 * _RETRY_S  # it pushes both ways


def _repeat_after_s(locator: Locator, goal: Goal, outcome: Outcome) -> float:
    if goal.purpose is not Purpose.STOW or not locator.travel.cutout_near(goal.deg):
        return inf
    if locator.cannot_see_a_jam:
        return _UNWATCHED_AGAIN_S
    return _UNPROVEN_AGAIN_S if outcome.end is End.LIKELY_CUTOUT else inf
