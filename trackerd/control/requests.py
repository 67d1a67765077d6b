"""Checks a request: its values, and whether it is allowed now."""

from math import inf, isfinite
from typing import Any

from trackerd.control.authority import Hold
from trackerd.control.loop import ControlLoop
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode
from trackerd.storage.state import State

Request = dict[str, Any]
_ALLOWED_REMOTELY = ("stow", "resume", "wash", "clear")


def number_in(request: Request, key: str) -> float:
    value = request.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TrackerError(f"{key} must be a number.")
    if abs(value) > 1e12 or not isfinite(value):
        raise TrackerError(f"{key} must be a finite number.")
    return float(value)


def axis_in(loop: ControlLoop, name: Any) -> str:
    if not isinstance(name, str) or name not in loop.parts.axes.named:
        has = " and ".join(loop.parts.axes.named) or "no motors"
        raise TrackerError(f"This mount has no {str(name)[:20]} axis. It has {has}.")
    return name


def hold_s_in(request: Request) -> float:
    return inf if request.get("for_s") is None else max(number_in(request, "for_s"), 0.0)


def take_hold(loop: ControlLoop, hold: Hold, for_s: float = inf) -> None:
    loop.parts.manual_hold.take(hold, loop.parts.host.monotonic_s(), for_s)


def require_control(loop: ControlLoop) -> None:
    if order := loop.parts.gate.above_operator():
        advice = " Run `trackerd resume` first." if order.mode == Mode.STOPPED else ""
        raise TrackerError(f"Refused: {order.reason}.{advice}")


def require_allowed(command: str, source: str, state: State) -> None:
    """For a command from the network. Someone at the array may have their hands in the frame."""
    if command not in _ALLOWED_REMOTELY:
        raise TrackerError(f"Refused: {command} is not accepted from {source}.")
    if state.stopped:
        raise TrackerError("Refused: trackerd was stopped at the array, and must be resumed there.")
    if state.manual_deg is not None and state.manual_source is None:
        raise TrackerError("Refused: a hold was made at the array, and must be ended there.")
