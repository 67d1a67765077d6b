"""The operator's commands. They run on the loop's thread, and reach the motors through the gate."""

from collections.abc import Callable
from math import inf, isfinite
from typing import Any

from trackerd.config.schema import TopicAnemometer
from trackerd.control import remote
from trackerd.control.authority import Hold
from trackerd.control.loop import ControlLoop
from trackerd.control.pulsing import Pulser
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode

Request = dict[str, Any]


def _number(request: Request, key: str) -> float:
    value = request.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TrackerError(f"{key} must be a number.")
    if abs(value) > 1e12 or not isfinite(value):
        raise TrackerError(f"{key} must be a finite number.")
    return float(value)


def _axis(loop: ControlLoop, name: Any) -> str:
    if not isinstance(name, str) or name not in loop.parts.axes.named:
        has = (
            f"It has {' and '.join(loop.parts.axes.named)}"
            if loop.parts.axes.named
            else "It has no motors"
        )
        raise TrackerError(f"This mount has no {str(name)[:20]} axis. {has}.")
    return name


def _hold_s(request: Request) -> float:
    return inf if request.get("for_s") is None else max(_number(request, "for_s"), 0.0)


def _hold(loop: ControlLoop, hold: Hold, for_s: float = inf) -> None:
    loop.parts.holder.take(hold, loop.parts.host.monotonic_s(), for_s)


def _require_control(loop: ControlLoop) -> None:
    if order := loop.parts.gate.above_operator():
        advice = " Run `trackerd resume` first." if order.mode == Mode.STOPPED else ""
        raise TrackerError(f"Refused: {order.reason}.{advice}")


def _stop(loop: ControlLoop, request: Request) -> str:
    loop.parts.keeper.update(stopped=True)
    loop.parts.sprinkler.end_wash()
    return (
        "Stopped: motors and pump are off, and it will not stow in wind, until `trackerd resume`."
    )


def _resume(loop: ControlLoop, request: Request) -> str:
    loop.parts.keeper.update(stopped=False)
    loop.parts.holder.give_up()
    loop.parts.sprinkler.end_wash()
    return "Back to automatic."


def _go(loop: ControlLoop, pose_deg: dict[str, float], for_s: float) -> str:
    _require_control(loop)
    for name, angle_deg in pose_deg.items():
        axis, now = loop.config.mount.axes[name], loop.snapshot.axes[name]
        turns = (0, -360, 360) if name == "azimuth" and 0 <= angle_deg <= 360 else (0,)
        within = [angle_deg + n for n in turns if axis.min_deg <= angle_deg + n <= axis.max_deg]
        if not within:
            limits = f"{axis.min_deg:g}° to {axis.max_deg:g}°"
            raise TrackerError(f"Refused: {name} {angle_deg:g}° is outside its limits, {limits}.")
        pose_deg[name] = within[0]
        if now.angle_deg is None:
            raise TrackerError(f"Refused: {now.note}. See `trackerd status`.")
        if refusal := loop.parts.gate.motor_refusal(name, 1 if within[0] > now.angle_deg else -1):
            raise TrackerError(f"Refused: {refusal}. See `trackerd status`.")
    _hold(loop, Hold((loop.parts.keeper.state.manual_deg or {}) | pose_deg, "pose"), for_s)
    return f"Moving to {', '.join(f'{name} {deg:.1f}°' for name, deg in pose_deg.items())}."


def _move(loop: ControlLoop, request: Request) -> str:
    pose = request.get("pose_deg")
    if not isinstance(pose, dict) or not pose:
        raise TrackerError("pose_deg must give an angle for one axis or more.")
    return _go(loop, {_axis(loop, name): _number(pose, name) for name in pose}, _hold_s(request))


def _jog(loop: ControlLoop, request: Request) -> str:
    name, by_deg = _axis(loop, request.get("axis")), _number(request, "by_deg")
    axis, now = loop.config.mount.axes[name], loop.snapshot.axes[name]
    if abs(by_deg) <= axis.dead_band_deg:
        raise TrackerError(f"Refused: that is within the {axis.dead_band_deg:g}° dead band.")
    if now.angle_deg is None:
        _require_control(loop)
        raise TrackerError(f"Refused: {now.note}. See `trackerd status`.")
    to_deg = (loop.parts.keeper.state.manual_deg or {}).get(name, now.angle_deg) + by_deg
    if not axis.min_deg <= to_deg <= axis.max_deg:
        limits = f"{axis.min_deg:g}° to {axis.max_deg:g}°"
        raise TrackerError(f"Refused: {name} {to_deg:.1f}° is outside its limits, {limits}.")
    return _go(loop, {name: to_deg}, _hold_s(request))


def _stow(loop: ControlLoop, request: Request) -> str:
    if not loop.parts.axes.named:
        raise TrackerError("This mount has no motors.")
    if loop.parts.keeper.state.stopped:
        _require_control(loop)
    loop.parts.faults.hurry_retries()
    pose_deg = loop.geometry.stowed()
    _hold(loop, Hold(pose_deg, "stow", request.get("source")), _hold_s(request))
    stuck = [refusal for name in pose_deg if (refusal := loop.parts.gate.motor_refusal(name))]
    if loop.parts.gate.order.mode == Mode.OVERHEAT:
        stuck.append(f"it is {loop.parts.gate.order.reason}")
    if stuck:
        raise TrackerError(f"Holding the stow, but cannot reach it yet: {stuck[0]}.")
    return f"Stowing at {', '.join(f'{name} {deg:g}°' for name, deg in pose_deg.items())}."


def _wash(loop: ControlLoop, request: Request) -> str:
    if loop.parts.gate.claimed(Mode.MANUAL) and not loop.parts.gate.above_operator():
        raise TrackerError("Cannot wash under a manual hold. Run `trackerd resume` first.")
    loop.parts.sprinkler.wash(
        loop.geometry, loop.parts.host.monotonic_s(), "a wash, for the operator"
    )
    return "Washing: it tilts to drain, sprays, and goes back."


def _clear(loop: ControlLoop, request: Request) -> str:
    lifted = loop.parts.faults.clear()
    loop.parts.restarts.reset()
    loop.parts.sensors.thermometer.forget()
    for fault in lifted:
        loop.parts.axes.named[fault.subject].forget_position()
    lines = [f"Cleared: {fault.title}." for fault in lifted]
    lines += [f"Clears itself once mended: {fault.title}." for fault in loop.parts.faults.standing]
    return "\n".join(lines) or "There was no fault to clear."


def _set_rtc(loop: ControlLoop, request: Request) -> str:
    loop.parts.clock.set_rtc(_number(request, "unix_s"))
    loop.parts.clock.check(loop.config.clock)
    return "The RTC is set."


def _calibrate(loop: ControlLoop, request: Request) -> str:
    """Holds every axis still, and readies one for pulses."""
    name = _axis(loop, request.get("axis"))
    if loop.parts.faults.has("runaway", name):
        raise TrackerError(f"Refused: {name} axis moves while not driven. See `trackerd status`.")
    if order := loop.parts.gate.claimed(Mode.WIND_STOW, Mode.CLOCK, Mode.OVERHEAT):
        raise TrackerError(f"Refused: {order.reason}.")
    if request.get("release_stop") is not True:
        _require_control(loop)
    loop.parts.keeper.update(stopped=False)
    _hold(loop, Hold({}, "pose"))
    loop.parts.faults.clear(name)
    if loop.parts.axes.pulser:
        loop.parts.axes.pulser.cancel()
        loop.parts.axes.pulser.axis.forget_position()
        loop.parts.axes.pulser = None
    return "Holding still."


def _pulse(loop: ControlLoop, request: Request) -> str:
    _require_control(loop)
    if loop.parts.keeper.state.manual_deg != {}:
        raise TrackerError("Refused: another command has ended the calibration's hold.")
    axis, lease_s = (
        loop.parts.axes.named[_axis(loop, request.get("axis"))],
        _number(request, "lease_s"),
    )
    direction, pulser = 1 if lease_s > 0 else -1, loop.parts.axes.pulser
    if not pulser or (pulser.axis, pulser.direction) != (axis, direction):
        if pulser and pulser.axis is not axis and pulser.timer.is_set:
            raise TrackerError(f"Refused: {pulser.axis.name} is being calibrated.")
        _end_pulse(loop, request)
        supply_v = loop.config.analog.supply_v
        pulser = loop.parts.axes.pulser = Pulser(
            axis, direction, loop.parts.gate, supply_v, loop.parts.host.monotonic_s
        )
    pulser.renew(abs(lease_s))
    return "Running."


def _end_pulse(loop: ControlLoop, request: Request) -> str:
    if loop.parts.axes.pulser:
        loop.parts.axes.pulser.cancel()
    return "Motor off."


def take_wind(loop: ControlLoop, request: Request) -> str:
    """A shared anemometer's value, from the bridge. It is judged at once, so no gust is missed."""
    section, speed_m_s = loop.config.wind, _number(request, "m_s")
    if not section or not isinstance(section.anemometer, TopicAnemometer):
        raise TrackerError("Refused: wind.anemometer is not a topic.")
    if speed_m_s < 0:
        raise TrackerError("Refused: a wind speed cannot be negative.")
    wind, now_s = loop.parts.sensors.wind, loop.parts.host.monotonic_s()
    wind.anemometer.receive(speed_m_s, now_s)
    wind.sample(section, now_s)
    return "Noted."


def carry_out(loop: ControlLoop, request: Request) -> str:
    name, source = request["command"], request.get("source")
    if name not in TABLE:
        raise TrackerError(f"There is no command {name[:40]!r}.")
    if source is None:
        return TABLE[name](loop, request)
    if not isinstance(source, str) or not source.isidentifier() or len(source) > 20:
        raise TrackerError("source must be a short name, such as mqtt.")
    asked = "steep" if request.get("steep") else name
    try:
        remote.admit(name, source, loop.parts.keeper.state)
        message = TABLE[name](loop, request)
    except TrackerError as error:
        loop.parts.log.warning(f"{asked}, from {source}: {error}", source=source)
        raise
    loop.parts.log.info(f"{asked}, from {source}: {message}", source=source)
    return message


TABLE: dict[str, Callable[[ControlLoop, Request], str]] = {
    "stop": _stop,
    "resume": _resume,
    "move": _move,
    "jog": _jog,
    "stow": _stow,
    "wash": _wash,
    "clear": _clear,
    "set_rtc": _set_rtc,
    "calibrate": _calibrate,
    "pulse": _pulse,
    "end_pulse": _end_pulse,
}
# These answer only once the state is on the disk, so that a crash cannot undo them.
LASTING = {"stop", "resume", "move", "jog", "stow", "clear", "calibrate"}
