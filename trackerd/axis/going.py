"""The procedures that every axis uses: going to an angle, staying there, crossing a dead spot."""

from collections.abc import Callable
from functools import partial
from math import inf

from trackerd.axis import stops, targets
from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.moves import End, Move, Outcome, Procedure, Wait
from trackerd.axis.parts import AxisParts
from trackerd.axis.worn_track import PROBE_DEG
from trackerd.safety.switches import NO_PERMIT, Permit
from trackerd.snapshot import Goal, Purpose

_MOST_TRIES = 3
_GOOD_ENOUGH_DEG = 2.5  # after that many tries
_STRAYED_DEG = 3.0  # once there, it goes back only for this much, so that sway cannot make it hunt


def reach(axis: AxisParts, goal: Goal) -> Procedure[None]:
    """After a failure, the gate refuses each new try until the fault's time for a retry."""
    while True:
        outcome = yield from go_to(axis, partial(targets.reachable_deg, axis.locator, goal))
        if not outcome.is_arrival:
            yield Wait()
        elif goal.purpose is Purpose.FOLLOW:
            axis.saved.note_use()
            return
        else:
            yield from wait_until_strayed(axis)


def go_to(
    axis: AxisParts, target_deg: Callable[[], float], permit: Permit = NO_PERMIT
) -> Procedure[Outcome]:
    """Runs the motor, lets the axis settle, and corrects what is left."""
    estimate = axis.locator.estimate
    travelled_way = 0
    tries = 0
    while True:
        to_deg = target_deg()
        allowed_deg = axis.band_deg + (_GOOD_ENOUGH_DEG if tries == _MOST_TRIES else 0.0)
        if abs(to_deg - estimate.deg) <= allowed_deg:
            break
        if tries == _MOST_TRIES:
            detail = f"at {estimate.deg:z.1f}° after {tries} tries for {to_deg:z.1f}°"
            axis.faults.report("no_arrival", axis.name, detail)
            return Outcome(End.FAULT)
        tries += 1
        way = 1 if to_deg > estimate.deg else -1
        outcome = yield from stops.run(axis, partial(Move, way, to_deg, permit=permit))
        if not outcome.is_arrival:
            stops.report_stall(axis, way, outcome)
            return outcome
        if outcome.has_travelled:
            travelled_way = travelled_way or way
        if outcome.end is End.AT_LIMIT:
            break
    if travelled_way and not permit.backwards:
        axis.note_free_travel(travelled_way)
    if tries:
        angle_deg = axis.locator.travel.angle_deg(estimate.deg)
        axis.log.info(f"{axis.name} moved to {angle_deg:z.1f}°", axis=axis.name)
    return Outcome(End.DONE)


def wait_until_strayed(axis: AxisParts, for_s: float = inf) -> Procedure[None]:
    estimate = axis.locator.estimate
    arrived_deg = estimate.deg
    until_s = axis.now_s() + for_s
    while abs(estimate.deg - arrived_deg) <= max(_STRAYED_DEG, 2 * axis.band_deg):
        yield Wait()
        if axis.now_s() >= until_s:
            return


def cross_dead_spot(
    axis: AxisParts, locator: AngleLocator, goal: Goal | None, *, may_move: bool
) -> Procedure[None]:
    """Runs a little further, once. A reading that comes back ends this procedure."""
    here_deg = locator.estimate.deg
    model = locator.model
    is_open_wiper = locator.gap is not None and locator.gap.is_open_wiper
    may_probe = locator.track.may_probe(here_deg, axis.now_s())
    if may_move and is_open_wiper and may_probe and not locator.expects_a_step:
        way = model.way or 1
        if goal and goal.purpose is Purpose.STOW and abs(goal.deg - here_deg) > PROBE_DEG:
            way = 1 if goal.deg > here_deg else -1
        if locator.short_of_limit_deg(way) < PROBE_DEG:
            way = -way
        by_deg = PROBE_DEG * model.speeds[way].value / model.fastest_deg_s(way)
        locator.track.note_probe(here_deg, axis.now_s())
        yield Move(way, here_deg + way * by_deg, ignores_gap=True)
    locator.count_as_lost()
