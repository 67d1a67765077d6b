"""The first line of the status. It claims no more than the axes' positions show."""

from trackerd.axis.position import stow_results, worst
from trackerd.snapshot import AxisState, Mode, Position, Snapshot, Stow
from trackerd.text import duration, listed_angles

_NARROW_DEG = 15.0  # a wider range is given as a range
_FAR_DEG = 10.0  # a shorter move is an ordinary step after the sun
_STOW_VERBS = {Stow.CONFIRMED: "stowed", Stow.ASSUMED: "driven to stow"}


def verdict(now: Snapshot) -> str:
    if reason := unstowed(now):
        return f"NOT STOWED: {reason}"
    line = f"OK: {_doing(now)}"
    if now.faults:
        more = f" (and {len(now.faults) - 1} more)" if len(now.faults) > 1 else ""
        line = f"FAULT: {now.faults[0].title}{more}"
    results = stow_results(now)
    if moving := [name for name in results if results[name] is Stow.MOVING]:
        return f"{line}; not stowed yet, as {_where(moving[0], now.axes[moving[0]].position)}"
    if assumed := [name for name in results if results[name] is Stow.ASSUMED]:
        ranges = "; ".join(_likely(name, now.axes[name].position) for name in assumed)
        return f"{line}; the stow is assumed, as no sensor confirms it ({ranges})"
    homing_s = {name: left_s for name, a in now.axes.items() if (left_s := a.homing_left_s)}
    if homing_s:
        left = duration(max(homing_s.values()))
        line += f"; first, {' and '.join(homing_s)} must home on a cutout, in about {left}"
    return line


def unstowed(now: Snapshot) -> str | None:
    """Why the array should be stowed and is not. A sound axis on its way is no cause."""
    for name, result in stow_results(now).items():
        if result is Stow.FAILED:
            axis = now.axes[name]
            stow_deg = now.wanted_stow_deg[name]
            where = _where(name, axis.position)
            return f"{where}, and should be at {stow_deg:zg}°: {_why_not(axis, now)}"
    return None


def _doing(now: Snapshot) -> str:
    order = now.order
    result = worst(stow_results(now).values())
    if order.stows and result in _STOW_VERBS:
        return order.reason.replace("stowing", _STOW_VERBS[result], 1)
    targets_deg = {
        name: deg for name, axis in now.axes.items() if (deg := axis.target_deg) is not None
    }
    if order.stows or not targets_deg:
        return order.reason
    if order.mode == Mode.MANUAL:
        return f"moving to {listed_angles(targets_deg)}, for the operator"
    for name, target_deg in targets_deg.items():
        axis = now.axes[name]
        if axis.angle_deg is not None and abs(target_deg - axis.angle_deg) > _FAR_DEG:
            return f"{order.reason}; not there yet, as {_where(name, axis.position)}"
    return order.reason


def _why_not(axis: AxisState, now: Snapshot) -> str:
    if axis.is_held:
        return axis.note
    if not now.order.stows and now.order.mode != Mode.FAULT:
        return f"it is {now.order.reason}"
    if axis.angle_deg is None:
        return "with no reading, going further could run it into its end stop"
    return "it has stopped short"


def _where(name: str, position: Position) -> str:
    if position.deg is None:
        return f"{name} is at an unknown angle"
    if position.high_deg - position.low_deg <= _NARROW_DEG:
        return f"{name} is at {position.deg:z.0f}°"
    return f"{name} is somewhere {_range(position)}"


def _likely(name: str, position: Position) -> str:
    return f"{name} is probably at {position.deg or 0:z.0f}°, and at worst {_range(position)}"


def _range(position: Position) -> str:
    return f"between {position.low_deg:z.0f}° and {position.high_deg:z.0f}°"
