"""Which mode controls the axes. Pure: the situation in, each mode's order out."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from trackerd.snapshot import Goal, Mode, Order, Purpose
from trackerd.text import listed_angles

_DOING = {"stow": "stowing", "steep": "steep, at"}


class Hold(NamedTuple):
    """The angles that the operator asked for. An axis that has none stays where it is."""

    angles_deg: Mapping[str, float]
    purpose: str
    source: str | None = None  # None is the array itself


class Situation(NamedTuple):
    """None is something that does not apply."""

    stow_deg: Mapping[str, float]
    service: Order | None = None
    stopped: bool = False
    stuck_for: str | None = None  # why no axis can move
    windy_for: str | None = None
    battery_low: bool = False
    time_trusted: bool = True
    hold: Hold | None = None
    wash: Order | None = None
    aim_check: Order | None = None
    plan: Order | None = None  # the track job's latest


def orders(now: Situation) -> dict[Mode, Order]:
    """The order of every mode that applies, highest first. The first controls the axes."""
    found = {order.mode: order for order in _applying(now) if order}
    return {mode: found[mode] for mode in Mode if mode in found}


def _applying(now: Situation) -> Iterator[Order | None]:
    yield from (now.service, now.wash, now.aim_check, now.plan)
    if now.stopped:
        yield Order(Mode.STOPPED, "stopped by the operator", {})
    if now.windy_for:
        yield _stow(now, Mode.WIND_STOW, f"stowing for {now.windy_for}", Purpose.STOW)
    if now.battery_low:
        yield _stow(now, Mode.LOW_BATTERY, "stowing until the battery has charged", Purpose.STOW)
    if now.stuck_for:
        yield Order(Mode.FAULT, f"no axis can move; {now.stuck_for}", {})
    if not now.time_trusted and not (now.hold and now.hold.purpose == "calibrate"):
        yield _stow(now, Mode.CLOCK, "the time cannot be trusted", Purpose.POSITION)
    if now.hold:
        yield _manual(now.hold)


def _stow(now: Situation, mode: Mode, reason: str, purpose: Purpose) -> Order:
    goals = {name: Goal(deg, purpose) for name, deg in now.stow_deg.items()}
    return Order(mode, reason, goals, stows=True)


def _manual(hold: Hold) -> Order:
    stows = hold.purpose == "stow"
    purpose = Purpose.STOW if stows else Purpose.HOLD
    goals = {name: Goal(deg, purpose) for name, deg in hold.angles_deg.items()}
    doing = _DOING.get(hold.purpose, "holding")
    where = listed_angles(hold.angles_deg) or "still"
    return Order(Mode.MANUAL, f"{doing} {where}, for the operator", goals, stows=stows)
