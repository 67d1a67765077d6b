"""Where an axis may really go, given a goal and what is known of it. It changes nothing."""

from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.locator import Locator
from trackerd.physics.geometry import clamp
from trackerd.snapshot import Goal, Purpose

_PAST_LIMIT_DEG = 1.5  # the end stop is a few degrees beyond the soft limit
_SHORT_OF_STOW_DEG = 7.0
_STOWS = (Purpose.STOW, Purpose.FAULT_STOW)


def reachable_deg(locator: Locator, goal: Goal) -> float:
    travel = locator.travel
    to_deg = travel.within(travel.stroke_deg(goal.deg))
    if locator.is_blind:
        return clear_of_the_stop_deg(locator, to_deg, is_a_stow=goal.purpose in _STOWS)
    if not isinstance(locator, AngleLocator):
        return to_deg
    if goal.purpose not in _STOWS:
        ends_deg = travel.limits_deg | locator.track.ends_deg
        to_deg = clamp(to_deg, ends_deg[-1], ends_deg[1])
    return _off_dead_spots_deg(locator, to_deg, onward=goal.purpose is Purpose.FOLLOW)


def clear_of_the_stop_deg(locator: Locator, to_deg: float, *, is_a_stow: bool) -> float:
    """With no sensor and no cutout, a move ends before the range's far end meets the end stop.

    That would leave a stow a third short. So a stow goes on to 7° short, as far as the learnt
    speed allows. A motor that has become much faster then pushes on its end stop for a while.
    """
    estimate = locator.estimate
    model = locator.model
    travel = locator.travel
    way = 1 if to_deg > estimate.deg else -1
    if way in travel.cutouts_deg:
        return to_deg
    speed_deg_s = model.speeds[way].value
    wanted_deg = abs(to_deg - estimate.deg)
    room_deg = travel.short_of_limit_deg(locator.range.end_deg(way), way) + _PAST_LIMIT_DEG
    allowed_deg = room_deg * speed_deg_s / model.fastest_ever_deg_s(way)
    if is_a_stow:
        likely_room_deg = locator.short_of_limit_deg(way) + _PAST_LIMIT_DEG
        likely_room_deg -= 2.5 * estimate.uncertainty_deg
        likely_deg = likely_room_deg * speed_deg_s / model.fastest_deg_s(way)
        allowed_deg = max(allowed_deg, min(likely_deg, wanted_deg - _SHORT_OF_STOW_DEG))
    return estimate.deg + way * clamp(allowed_deg, 0.0, wanted_deg)


def _off_dead_spots_deg(locator: AngleLocator, to_deg: float, *, onward: bool) -> float:
    zone = locator.track.zone_around(to_deg)
    if zone is None:
        return to_deg
    edges = [edge for edge in zone if locator.travel.within(edge) == edge] or [to_deg]
    if onward and zone[0] - 3 < locator.estimate.deg < zone[1] + 3:
        # Always the far side, or it would cross back and forth as the sun went by.
        return max(edges) if locator.model.way > 0 else min(edges)
    return min(edges, key=lambda edge: abs(edge - to_deg))
