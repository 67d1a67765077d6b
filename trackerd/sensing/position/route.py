"""Where an axis may really go, given a goal and what is known of it. It changes nothing."""

from typing import NamedTuple

from trackerd.physics.geometry import clamp
from trackerd.sensing.position.locator import Locator
from trackerd.snapshot import Goal, Purpose

NEAR_END_DEG = 5.0
FEEL_DEG = 2.3  # with the coast and the two readings before it, under 3°
_PAST_LIMIT_DEG = 1.5  # the stop is a few degrees beyond
_IGNORING_SHARE = 0.6  # of its speed, at the least: it may be grinding against a jam
_SILENT_STOW_DEG = 15.0
_WORTH_HOMING_DEG, _LOST_DEG = 1.5, 2.8  # of doubt
STOWS = (Purpose.STOW, Purpose.LIE_DOWN)


class Leg(NamedTuple):
    """One run of the motor."""

    to_deg: float
    homes: int = 0  # the direction of the cutout that it runs into
    for_s: float = 0.0  # how long that takes at most, if nothing will show it
    feels: bool = False  # for the track

    def way_from(self, deg: float) -> int:
        return self.homes or (1 if self.to_deg > deg else -1)


def toward(goal: Goal | None, locator: Locator, home_due: bool, touch_due: bool) -> Leg | None:
    """`home_due` is for the night, and `touch_due` for a stow that nothing can confirm."""
    travel, stows = locator.travel, goal is not None and goal.purpose in STOWS
    # The operator may back it off a jam, if it knows roughly where it is.
    allowed_deg = _SILENT_STOW_DEG if goal and goal.purpose is Purpose.HOLD else 0.0
    unsure = locator.trust.unseen_deg > allowed_deg and bool(travel.cutouts_deg)
    if not locator.placed or (unsure and not stows):
        if locator.is_absolute or not travel.cutouts_deg:
            return None
        return _home(locator, _side_to_home_on(locator))
    if goal is None:
        return None
    to_deg = travel.within(travel.stroke_deg(goal.deg))
    if not locator.is_absolute and travel.cutouts_deg:
        if goal.purpose is Purpose.PARK and home_due:
            return _home(locator, travel.safe_side(), from_afar=locator.cannot_see_a_jam)
        from_afar = touch_due and goal.purpose is Purpose.STOW and locator.cannot_see_a_jam
        if way := _cutout_to_touch(locator, to_deg, goal.purpose, from_afar):
            return _home(locator, way, from_afar=from_afar)
    if locator.blind:
        return Leg(_clear_of_the_stop(locator, to_deg))
    if not stows:
        ends_deg = travel.limits_deg | locator.track.ends_deg
        to_deg = clamp(to_deg, ends_deg[-1], ends_deg[1])
    return Leg(_off_dead_spots(locator, to_deg, onward=goal.purpose is Purpose.FOLLOW))


def feeling(goal: Goal | None, locator: Locator) -> Leg:
    """A short way on, to see whether the wiper finds its track again."""
    here_deg, model = locator.estimate.deg, locator.model
    way = model.way or 1
    if goal and goal.purpose is Purpose.STOW and abs(goal.deg - here_deg) > FEEL_DEG:
        way = 1 if goal.deg > here_deg else -1
    if locator.short_of_limit_deg(way) < FEEL_DEG:
        way = -way
    by_deg = FEEL_DEG * model.speeds[way].value / model.fastest_deg_s(way)
    return Leg(here_deg + way * by_deg, feels=True)


def times_s(leg: Leg, locator: Locator, window_s: float) -> tuple[float, float]:
    """How long it should take, and how long it may."""
    if leg.homes and locator.blind:
        return leg.for_s, leg.for_s + 1
    model, here_deg = locator.model, locator.estimate.deg
    distance_deg = locator.travel.span_deg if leg.homes else abs(leg.to_deg - here_deg)
    speed = model.speeds[leg.way_from(here_deg)].value
    most_s = (distance_deg + model.most_backlash_deg()) / speed
    # With a sensor, the stall check decides. This limit is for when that itself has failed.
    return distance_deg / speed, most_s + 1 if locator.blind else 10 * most_s + 30 * window_s


def _side_to_home_on(locator: Locator) -> int:
    """After a silent stow, what stops it on that side may be the obstruction and not the cutout."""
    way = locator.travel.safe_side()
    suspect = locator.placed and locator.trust.unseen_deg > _SILENT_STOW_DEG
    return -way if suspect and -way in locator.travel.cutouts_deg else way


def _home(locator: Locator, way: int, *, from_afar: bool = False) -> Leg:
    """`from_afar` allows for the whole stroke, as ice may have held it anywhere."""
    travel, estimate, model = locator.travel, locator.estimate, locator.model
    distance_deg, speed_deg_s = 1.1 * travel.span_deg, model.slowest_deg_s(way)
    if not from_afar:
        doubt_deg = 3 * estimate.doubt_deg + locator.trust.unseen_deg
        distance_deg = min(distance_deg, abs(travel.cutouts_deg[way] - estimate.deg) + doubt_deg)
    if locator.ignoring:
        speed_deg_s = max(speed_deg_s, _IGNORING_SHARE * model.speeds[way].value)
    for_s = (distance_deg + model.most_backlash_deg()) / speed_deg_s
    return Leg(travel.cutouts_deg[way], homes=way, for_s=for_s)


def _cutout_to_touch(locator: Locator, to_deg: float, purpose: Purpose, from_afar: bool) -> int:
    """An axis in doubt that is bound for somewhere near a switch runs on into it."""
    estimate = locator.estimate
    if not (locator.blind or locator.trust.unseen_deg) or purpose is Purpose.HOLD:
        return 0
    for way, cutout_deg in locator.travel.cutouts_deg.items():
        if abs(to_deg - cutout_deg) > NEAR_END_DEG:
            continue
        far = from_afar or abs(estimate.deg - cutout_deg) + locator.trust.unseen_deg > NEAR_END_DEG
        if purpose in STOWS and (far or estimate.doubt_deg > _WORTH_HOMING_DEG):
            return way
        # On its way there with the sun, it waits until it is at the limit.
        at_limit = locator.travel.short_of_limit_deg(to_deg, way) < 1
        if at_limit and estimate.doubt_deg > _WORTH_HOMING_DEG:
            return way
    return _cutout_for_a_fix(locator, to_deg) if purpose is Purpose.FOLLOW else 0


def _cutout_for_a_fix(locator: Locator, to_deg: float) -> int:
    """By day, once it no longer knows where it is, if the way back would not undo the gain."""
    cutouts_deg, doubt_deg = locator.travel.cutouts_deg, locator.estimate.doubt_deg
    way = min(cutouts_deg, key=lambda way: abs(cutouts_deg[way] - to_deg))
    afterwards_deg = abs(cutouts_deg[way] - to_deg) * locator.model.doubt_share(-way)
    return way if doubt_deg > max(_LOST_DEG, afterwards_deg + _WORTH_HOMING_DEG) else 0


def _clear_of_the_stop(locator: Locator, to_deg: float) -> float:
    """As far toward it as is safe, even if the motor is at its fastest."""
    estimate, model = locator.estimate, locator.model
    way = 1 if to_deg > estimate.deg else -1
    if way in locator.travel.cutouts_deg:
        return to_deg
    room_deg = locator.short_of_limit_deg(way) + _PAST_LIMIT_DEG
    room_deg -= 2.5 * estimate.doubt_deg
    safe_deg = max(room_deg, 0.0) * model.speeds[way].value / model.fastest_deg_s(way)
    return estimate.deg + way * min(abs(to_deg - estimate.deg), safe_deg)


def _off_dead_spots(locator: Locator, to_deg: float, *, onward: bool) -> float:
    zone = locator.track.zone_around(to_deg)
    if zone is None:
        return to_deg
    edges = [edge for edge in zone if locator.travel.within(edge) == edge] or [to_deg]
    if onward and zone[0] - 3 < locator.estimate.deg < zone[1] + 3:
        # Always the far side, or it would hop to and fro as the sun went by.
        return max(edges) if locator.model.way > 0 else min(edges)
    return min(edges, key=lambda edge: abs(edge - to_deg))
