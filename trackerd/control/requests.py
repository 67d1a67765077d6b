"""Reads a request's values, with a refusal for any that is wrong."""

from math import inf, isfinite
from typing import Any

from trackerd.control.authority import Hold
from trackerd.control.loop import ControlLoop
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode

Request = dict[str, Any]


def number_in(request: Request, key: str) -> float:
    value = request.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TrackerError(f"{key} must be a number.")
    if abs(value) > 1e12 or not isfinite(value):
        raise TrackerError(f"{key} must be a finite number.")
    return float(value)


def axis_in(loop: ControlLoop, name: Any) -> str:
    if not isinstance(name, str) or name not in loop.parts.axes.named:
        has = (
            f"It has {' and '.join(loop.parts.axes.named)}"
            if loop.parts.axes.named
            else "It has no motors"
        )
        raise TrackerError(f"This mount has no {str(name)[:20]} axis. {has}.")
    return name


def hold_s_in(request: Request) -> float:
    return inf if request.get("for_s") is None else max(number_in(request, "for_s"), 0.0)


def take_hold(loop: ControlLoop, hold: Hold, for_s: float = inf) -> None:
    loop.parts.manual_hold.take(hold, loop.parts.host.monotonic_s(), for_s)


def require_control(loop: ControlLoop) -> None:
    if order := loop.parts.gate.above_operator():
        advice = " Run `trackerd resume` first." if order.mode == Mode.STOPPED else ""
        raise TrackerError(f"Refused: {order.reason}.{advice}")
