"""Finding the angle at a cutout, for an axis with no angle sensor."""

from math import cos, radians, sin

from trackerd.axis import stops
from trackerd.axis.locator import CLOSE_TO_CUTOUT_DEG, Locator
from trackerd.axis.moves import End, Move, Outcome, Procedure
from trackerd.axis.parts import AxisParts
from trackerd.safety.switches import NO_PERMIT, Permit

_SPARE_SHARE = 1.2  # of the stroke, before a motor that still runs is a fault
_WORTH_HOMING_DEG = 1.5  # of uncertainty that it removes
_TOO_UNCERTAIN_DEG = 2.8
_PAYS_BACK_IN_S = 7200.0


def home(axis: AxisParts) -> Procedure[None]:
    """For an unknown angle, or a count that may be wrong."""
    locator = axis.locator
    if not locator.is_placed and _times_its_stroke(axis):
        way = locator.travel.safe_side()
        yield from _visit(axis, (way, -way, way))
    elif locator.is_placed:
        yield from _find_a_cutout(axis, locator.travel.nearest_cutout(locator.estimate.deg))
    else:
        yield from _find_a_cutout(axis, locator.travel.safe_side())


def home_for_the_night(axis: AxisParts) -> Procedure[None]:
    way = axis.locator.travel.safe_side()
    if axis.locator.cannot_see_a_jam:
        axis.locator.allow_for_a_jam()
    if _times_its_stroke(axis):
        yield from _visit(axis, (-way, way))  # at sunset it is already near the other cutout
    else:
        yield from _find_a_cutout(axis, way)
    axis.saved.note_homed_for_the_night()


def home_by_day(axis: AxisParts, goal_deg: float) -> Procedure[None]:
    """This costs sunlight, so with no sensor it runs for the likely time, not the longest."""
    locator = axis.locator
    way = locator.travel.nearest_cutout(goal_deg)
    if not locator.cannot_see_a_jam:
        yield from _visit(axis, (way,))
        return
    by_deg = locator.short_of_cutout_deg(way) + 3 * locator.estimate.uncertainty_deg
    for_s = (by_deg + locator.model.most_backlash_deg()) / locator.model.slowest_deg_s(way)
    outcome = yield axis.move_for(way, for_s, Permit(past_switch=True))
    if outcome.end is End.DONE:
        locator.assume_cutout(way)
        stops.note_homed(axis, way)


def run_into_cutout(axis: AxisParts, way: int, permit: Permit = NO_PERMIT) -> Procedure[Outcome]:
    locator = axis.locator
    model = locator.model

    def make_move() -> Move:
        by_deg = _SPARE_SHARE * locator.travel.span_deg
        if locator.cannot_see_a_jam:
            by_deg = locator.most_to_cutout_deg(way) + model.most_backlash_deg()
        for_s = by_deg / model.slowest_ever_deg_s(way)
        return axis.move_for(way, for_s, permit._replace(past_switch=True))

    outcome = yield from stops.run(axis, make_move)
    if outcome.end is End.DONE and locator.cannot_see_a_jam:
        locator.assume_cutout(way)
        stops.note_homed(axis, way)
        return outcome._replace(end=End.CUTOUT)
    if outcome.end is End.DONE:
        locator.note_unexplained_stop()
        axis.faults.report("stall", axis.name, "it ran for over a whole stroke, and met no cutout")
        return Outcome(End.FAULT)
    if outcome.end is End.CUTOUT and outcome.has_travelled:
        axis.note_free_travel(way)
    return outcome


def pays_by_day(locator: Locator, goal_deg: float) -> bool:
    """Whether the better aim soon gains more sunlight than the run to a cutout loses."""
    if locator.was_measured:  # on the day of its calibration, its speeds are still right
        return False
    travel = locator.travel
    model = locator.model
    uncertainty_deg = locator.estimate.uncertainty_deg
    way = travel.nearest_cutout(goal_deg)
    trip_deg = abs(travel.cutouts_deg[way] - goal_deg)
    uncertainty_after_deg = trip_deg * model.uncertainty_share(-way)
    is_at_limit = travel.short_of_limit_deg(goal_deg, way) < 1
    if uncertainty_deg < uncertainty_after_deg + _WORTH_HOMING_DEG:
        return False
    if uncertainty_deg < _TOO_UNCERTAIN_DEG and not is_at_limit:
        return False
    trip = radians(max(trip_deg, 1.0))
    mean_loss = 1 - sin(trip) / trip  # of 1 - cos, on the way there and back
    lost_s = 2 * trip_deg / model.speeds[way].value * mean_loss
    lost_s += 3 * uncertainty_deg / model.speeds[way].value * (1 - cos(trip))
    won_s = _PAYS_BACK_IN_S * (cos(radians(uncertainty_after_deg)) - cos(radians(uncertainty_deg)))
    return won_s > lost_s


def time_left_s(axis: AxisParts, move: Move) -> float:
    """Roughly, for the status."""
    locator = axis.locator
    way = move.way
    if locator.cannot_see_a_jam or way not in locator.travel.cutouts_deg:
        return max(move.until_on_s - axis.motor.on_s, 0.0)
    most_deg = locator.most_to_cutout_deg(way)
    left_deg = max(locator.short_of_cutout_deg(way), 0.0) if locator.is_placed else most_deg / 2
    if _times_its_stroke(axis) and not locator.is_placed:
        left_deg += 2 * locator.travel.span_deg
    elif not axis.config.current and most_deg - left_deg > CLOSE_TO_CUTOUT_DEG:
        left_deg += locator.travel.span_deg
    return left_deg / locator.model.speeds[way].value


def _times_its_stroke(axis: AxisParts) -> bool:
    return axis.config.timed is not None and not axis.locator.cannot_see_a_jam


def _visit(axis: AxisParts, ways: tuple[int, ...]) -> Procedure[None]:
    for way in ways:
        outcome = yield from run_into_cutout(axis, way)
        if not outcome.is_arrival:
            stops.report_stall(axis, way, outcome)
            return


def _find_a_cutout(axis: AxisParts, first_way: int) -> Procedure[None]:
    """If a stop could be an obstruction, the whole stroke is counted to find out."""
    ways = [way for way in (first_way, -first_way) if way in axis.locator.travel.cutouts_deg]
    for way in (*ways, first_way):
        outcome = yield from run_into_cutout(axis, way)
        if outcome.end is End.CUTOUT:
            return
        if outcome.end not in (End.LIKELY_CUTOUT, End.OBSTRUCTION):
            stops.report_stall(axis, way, outcome)
            return
    axis.locator.note_jam(first_way)
    detail = "it stops at both ends, but the stroke between them is too short"
    axis.faults.report("stall", axis.name, detail)
