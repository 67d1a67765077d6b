"""Which procedure an axis should run. Pure."""

from enum import Enum, auto
from typing import NamedTuple

from trackerd.snapshot import Goal, Purpose

FAULT_STOW_AFTER_S = 600


class Demand(NamedTuple):
    """What the present order asks of one axis."""

    goal: Goal | None = None
    keep_still: bool = False  # for a calibration or a stop
    is_stowing: bool = False  # the array is, even if this axis has no stow angle
    delays_homing: bool = False
    in_service: bool = False  # someone may move the frame by hand


class Kind(Enum):
    """The procedures."""

    IDLE = auto()
    REACH = auto()
    CROSS_DEAD_SPOT = auto()
    STOW = auto()
    STOW_IN_SHORT_RUNS = auto()
    HOME = auto()
    HOME_FOR_THE_NIGHT = auto()
    HOME_BY_DAY = auto()


HOMINGS = (Kind.HOME, Kind.HOME_FOR_THE_NIGHT, Kind.HOME_BY_DAY)


class Task(NamedTuple):
    """A procedure runs for as long as the same task is chosen."""

    kind: Kind
    goal: Goal | None = None


class Facts(NamedTuple):
    """What is known of the axis."""

    has_gap: bool  # it has stopped with no reading
    cannot_move: bool  # it is uncalibrated, or it is lost with nothing to go by
    is_lost: bool  # its sensor has failed, so it can only stow
    is_placed: bool
    has_unwatched_jam: bool  # a jam was seen, and then the sensor was lost
    awaits_retry: bool  # a fault holds it
    lasting_fault_s: float  # for how long it has been lost, latched or slipped
    stow_deg: float | None
    homing: Task | None  # the homing that is under way
    must_home: bool
    was_used_today: bool  # since it last homed for the night, if it is an axis that homes
    homing_pays: bool


def choose(demand: Demand, facts: Facts) -> Task:
    """The first that applies."""
    goal = demand.goal
    purpose = goal.purpose if goal else None
    if facts.has_gap:
        return Task(Kind.CROSS_DEAD_SPOT)
    if demand.keep_still or facts.cannot_move:
        return Task(Kind.IDLE)
    if demand.in_service:
        return Task(Kind.IDLE) if facts.is_lost else Task(Kind.REACH, goal)
    if facts.has_unwatched_jam:
        return Task(Kind.STOW_IN_SHORT_RUNS, goal) if purpose is Purpose.STOW else Task(Kind.IDLE)
    if purpose is Purpose.STOW:
        return Task(Kind.STOW, goal)
    is_manual = purpose is Purpose.HOLD and not facts.is_lost
    has_lasted = facts.lasting_fault_s >= FAULT_STOW_AFTER_S
    if has_lasted and facts.stow_deg is not None and not is_manual:
        return Task(Kind.STOW, Goal(facts.stow_deg, Purpose.FAULT_STOW))
    if facts.is_lost or (demand.is_stowing and goal is None):
        return Task(Kind.IDLE)
    # The operator may back it off a jam with no homing, if it knows roughly where it is.
    can_wait = demand.delays_homing or (is_manual and not facts.homing)
    if not facts.awaits_retry and not (can_wait and facts.is_placed):
        if facts.homing:
            return facts.homing
        if purpose is Purpose.PARK and facts.was_used_today and facts.is_placed:
            return Task(Kind.HOME_FOR_THE_NIGHT)
        if facts.must_home:
            return Task(Kind.HOME)
        if facts.homing_pays:
            return Task(Kind.HOME_BY_DAY, goal)
    return Task(Kind.REACH, goal) if goal and facts.is_placed else Task(Kind.IDLE)
