"""Which mode controls the axes. Pure: the situation in, each mode's order out."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from trackerd.snapshot import Goal, Mode, Order, Purpose

_DOING = {"stow": "stowing", "steep": "steep, at"}


class Hold(NamedTuple):
    """The operator's claim. An axis that is not in the pose stays where it is."""

    pose_deg: Mapping[str, float]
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


def _goals(pose_deg: Mapping[str, float], purpose: Purpose) -> dict[str, Goal]:
    return {name: Goal(deg, purpose) for name, deg in pose_deg.items()}


def _service(now: Situation, mode: Mode) -> Order | None:
    return now.service


def _stopped(now: Situation, mode: Mode) -> Order | None:
    return Order(mode, "stopped by the operator", {}) if now.stopped else None


def _stuck(now: Situation, mode: Mode) -> Order | None:
    return Order(mode, f"no axis can move; {now.stuck_for}", {}) if now.stuck_for else None


def _wind(now: Situation, mode: Mode) -> Order | None:
    if not now.windy_for:
        return None
    return Order(
        mode, f"stowing for {now.windy_for}", _goals(now.stow_deg, Purpose.STOW), stows=True
    )


def _battery(now: Situation, mode: Mode) -> Order | None:
    if not now.battery_low:
        return None
    goals = _goals(now.stow_deg, Purpose.STOW)
    return Order(mode, "stowing until the battery has charged", goals, stows=True)


def _clock(now: Situation, mode: Mode) -> Order | None:
    if now.time_trusted or (now.hold and now.hold.purpose == "calibrate"):
        return None
    return Order(mode, "the time cannot be trusted", _goals(now.stow_deg, Purpose.POSE), stows=True)


def _manual(now: Situation, mode: Mode) -> Order | None:
    if now.hold is None:
        return None
    pose_deg = now.hold.pose_deg
    stows = now.hold.purpose == "stow"
    doing = _DOING.get(now.hold.purpose, "holding")
    goals = _goals(pose_deg, Purpose.STOW if stows else Purpose.HOLD)
    where = ", ".join(f"{name} {deg:z.1f}°" for name, deg in pose_deg.items()) or "still"
    return Order(mode, f"{doing} {where}, for the operator", goals, stows=stows)


def _wash(now: Situation, mode: Mode) -> Order | None:
    return now.wash


def _aim_check(now: Situation, mode: Mode) -> Order | None:
    return now.aim_check


def _planned(now: Situation, mode: Mode) -> Order | None:
    return now.plan if now.plan and now.plan.mode == mode else None


# The order of precedence, highest first.
TABLE: dict[Mode, Callable[[Situation, Mode], Order | None]] = {
    Mode.SERVICE: _service,
    Mode.STOPPED: _stopped,
    Mode.WIND_STOW: _wind,
    Mode.LOW_BATTERY: _battery,
    Mode.FAULT: _stuck,
    Mode.CLOCK: _clock,
    Mode.OVERHEAT: _planned,
    Mode.MANUAL: _manual,
    Mode.WASH: _wash,
    Mode.AIM_CHECK: _aim_check,
    Mode.SNOW: _planned,
    Mode.NIGHT: _planned,
    Mode.OVERCAST: _planned,
    Mode.TRACKING: _planned,
    Mode.FIXED: _planned,
}


def claims(now: Situation) -> dict[Mode, Order]:
    """The order of every mode that applies. The first controls the axes."""
    return {mode: order for mode, claim in TABLE.items() if (order := claim(now, mode))}
