"""The operator's commands. They run on the loop's thread, and reach the motors through the gate."""

from collections.abc import Callable

from trackerd.config.meters import TopicAnemometer
from trackerd.config.mounts import Axis
from trackerd.control import calibration
from trackerd.control.authority import Hold
from trackerd.control.loop import ControlLoop
from trackerd.control.requests import (
    Request,
    axis_in,
    hold_s_in,
    number_in,
    require_allowed,
    require_control,
    take_hold,
)
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode
from trackerd.text import listed_angles


def _stop(loop: ControlLoop, request: Request) -> str:
    loop.parts.store.update(stopped=True)
    loop.parts.sprinkler.end_wash()
    warning = " The array will not stow in wind." if loop.parts.axes.named else ""
    return f"Stopped: every output is off until `trackerd resume`.{warning}"


def _resume(loop: ControlLoop, request: Request) -> str:
    before = loop.parts.store.state
    loop.parts.store.update(stopped=False)
    loop.parts.manual_hold.release()
    loop.parts.sprinkler.end_wash()
    reply = _back_to_automatic(loop)
    # Someone who stopped a stowed array for a repair may mean to end only the stop.
    if before.stopped and before.manual_purpose == "stow":
        reply += " Your stow has ended too. If a storm is coming, run `trackerd stow` again."
    return reply


def _back_to_automatic(loop: ControlLoop) -> str:
    if service := loop.parts.gate.order_for(Mode.SERVICE):
        return f"Back to automatic, but {service.reason}."
    if order := loop.parts.gate.order_for(Mode.WIND_STOW, Mode.LOW_BATTERY):
        return f"Back to automatic. For now the array is {order.reason}."
    return "Back to automatic."


def _outside_limits(name: str, axis: Axis, angle_deg: float) -> TrackerError:
    limits = f"{axis.min_deg:g}° to {axis.max_deg:g}°"
    return TrackerError(f"Refused: {name} {angle_deg:g}° is outside its limits, {limits}.")


def _go(loop: ControlLoop, angles_deg: dict[str, float], for_s: float) -> str:
    require_control(loop)
    for name, angle_deg in angles_deg.items():
        axis = loop.config.mount.axes[name]
        now = loop.snapshot.axes[name]
        turns = (0, -360, 360) if name == "azimuth" and 0 <= angle_deg <= 360 else (0,)
        within = [angle_deg + n for n in turns if axis.min_deg <= angle_deg + n <= axis.max_deg]
        if not within:
            raise _outside_limits(name, axis, angle_deg)
        travel = loop.parts.axes.named[name].parts.locator.travel
        angles_deg[name] = travel.between_cutouts(within[0])
        if now.angle_deg is None and not now.must_home:
            raise TrackerError(f"Refused: {now.note}. See `trackerd status`.")
        way = 0
        if now.angle_deg is not None:
            way = 1 if within[0] > now.angle_deg else -1
        if refusal := loop.parts.gate.motor_refusal(name, way):
            raise TrackerError(f"Refused: {refusal}. See `trackerd status`.")
    held_deg = loop.parts.store.state.manual_deg or {}
    take_hold(loop, Hold(held_deg | angles_deg, "pose"), for_s)
    homes = any(loop.snapshot.axes[name].angle_deg is None for name in angles_deg)
    when = ", once it has homed on a cutout" if homes else ""
    return f"Moving to {listed_angles(angles_deg)}{when}."


def _move(loop: ControlLoop, request: Request) -> str:
    given = request.get("pose_deg")
    if not isinstance(given, dict) or not given:
        raise TrackerError("pose_deg must give an angle for one axis or more.")
    angles_deg = {axis_in(loop, name): number_in(given, name) for name in given}
    return _go(loop, angles_deg, hold_s_in(request))


def _jog(loop: ControlLoop, request: Request) -> str:
    name = axis_in(loop, request.get("axis"))
    by_deg = number_in(request, "by_deg")
    axis = loop.config.mount.axes[name]
    now = loop.snapshot.axes[name]
    if abs(by_deg) <= axis.dead_band_deg:
        raise TrackerError(f"Refused: that move is within the {axis.dead_band_deg:g}° dead band.")
    if now.angle_deg is None:
        require_control(loop)
        raise TrackerError(f"Refused: {now.note}. See `trackerd status`.")
    to_deg = (loop.parts.store.state.manual_deg or {}).get(name, now.angle_deg) + by_deg
    if not axis.min_deg <= to_deg <= axis.max_deg:
        raise _outside_limits(name, axis, round(to_deg, 1))
    return _go(loop, {name: to_deg}, hold_s_in(request))


def _stow(loop: ControlLoop, request: Request) -> str:
    parts = loop.parts
    if not parts.axes.named:
        raise TrackerError("This mount has no motors.")
    if parts.store.state.stopped:
        require_control(loop)
    if request.get("steep"):
        if parts.gate.order_for(Mode.SERVICE):
            require_control(loop)
        return _stow_steep(loop, request)
    angles_deg = loop.geometry.stowed(parts.axes.estimated_deg())
    take_hold(loop, Hold(angles_deg, "stow", request.get("source")), hold_s_in(request))
    for name in angles_deg:
        parts.axes.named[name].try_again()
        if why := _why_cannot_stow(loop, name):
            raise TrackerError(f"The stow is requested, but the array cannot reach it yet: {why}.")
    return f"Stowing to {listed_angles(angles_deg, 'zg')}."


def _why_cannot_stow(loop: ControlLoop, name: str) -> str | None:
    """With any other fault, the stow is still tried."""
    parts = loop.parts
    if service := parts.gate.order_for(Mode.SERVICE):
        return service.reason
    held = parts.gate.faulted(name)
    if held and held.name in ("runaway", "uncalibrated", "crash_loop"):
        return held.title
    if parts.gate.order.mode == Mode.OVERHEAT:
        return f"the array is {parts.gate.order.reason}"
    why = parts.axes.named[name].parts.why_still()
    return f"{name} has {why}" if why else None


def _stow_steep(loop: ControlLoop, request: Request) -> str:
    angles_deg = loop.geometry.steepest(loop.parts.axes.estimated_deg())
    if not angles_deg:
        raise TrackerError("Refused: no axis of this mount changes the panel's slope.")
    take_hold(loop, Hold(angles_deg, "steep", request.get("source")), hold_s_in(request))
    loop.refresh()  # the hold may outrank a wind stow
    where = listed_angles(angles_deg, "zg")
    if order := loop.parts.gate.above_operator():
        return f"Holding steep, at {where}, but for now the array is {order.reason}."
    wind = loop.config.wind
    stows = f" Wind over {wind.steep_m_s or wind.stow_m_s:g} m/s stows the array." if wind else ""
    return f"Going steep, to {where}.{stows}"


def _wash(loop: ControlLoop, request: Request) -> str:
    if loop.parts.gate.order_for(Mode.MANUAL) and not loop.parts.gate.above_operator():
        raise TrackerError(
            "The array cannot be washed during a manual hold. Run `trackerd resume` first."
        )
    now_s = loop.parts.host.monotonic_s()
    loop.parts.sprinkler.wash(loop.geometry, now_s, "a wash, for the operator")
    tilts = " The panel tilts so that the water drains, and then returns."
    return f"Washing.{tilts if loop.geometry.sloped(0.0) else ''}"


def _check_aim(loop: ControlLoop, request: Request) -> str:
    loop.parts.aim.start()
    return "Checking the aim. Each axis swings and comes back."


def _take_shadow(loop: ControlLoop, request: Request) -> str:
    loop.parts.aim.take_shadow()
    return "Noted."


def _clear(loop: ControlLoop, request: Request) -> str:
    cleared = loop.parts.faults.clear()
    if off_sun := [fault for fault in loop.parts.faults.active if fault.name == "off_sun"]:
        loop.parts.aim.forget()
        cleared += off_sun
    loop.parts.restarts.reset()
    loop.parts.sensors.thermometer.forget()
    lines = [f"Cleared: {fault.title}." for fault in cleared]
    for name, axis in loop.parts.axes.named.items():
        has_short_ends = bool(axis.parts.saved.value.ends_deg)
        if has_short_ends:
            lines.append(f"Forgot where {name} stopped short of its limit.")
        is_cleared = any(fault.subject == name for fault in cleared)
        if is_cleared or has_short_ends or axis.parts.locator.is_unresponsive:
            axis.note_repair()
    lines += [
        f"Clears itself once its cause is fixed: {fault.title}."
        for fault in loop.parts.faults.active
    ]
    return "\n".join(lines) or "There was no fault to clear."


def _set_rtc(loop: ControlLoop, request: Request) -> str:
    loop.parts.clock.set_rtc(number_in(request, "unix_s"))
    loop.parts.clock.check(loop.config.clock)
    return "The RTC is set."


def take_wind(loop: ControlLoop, request: Request) -> str:
    """A shared anemometer's value, from the bridge. It is judged at once, so no gust is missed."""
    section = loop.config.wind
    if not section or not isinstance(section.anemometer, TopicAnemometer):
        raise TrackerError("Refused: wind.anemometer is not a topic.")
    wind = loop.parts.sensors.wind
    now_s = loop.parts.host.monotonic_s()
    if isinstance(problem := request.get("problem"), str):
        wind.anemometer.shared.receive_unusable(problem, now_s)
        return "Noted."
    speed_m_s = number_in(request, "m_s")
    if speed_m_s < 0:
        raise TrackerError("Refused: a wind speed cannot be negative.")
    wind.anemometer.shared.receive(speed_m_s, now_s)
    wind.sample(section, now_s)
    return "Noted."


def carry_out(loop: ControlLoop, request: Request) -> str:
    name = request["command"]
    source = request.get("source")
    if name not in TABLE:
        raise TrackerError(f"There is no command {name[:40]!r}.")
    if source is None:
        return TABLE[name](loop, request)
    if not isinstance(source, str) or not source.isidentifier() or len(source) > 20:
        raise TrackerError("source must be a short name, such as mqtt.")
    asked = "steep" if request.get("steep") else name
    try:
        require_allowed(name, source, loop.parts.store.state)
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
    "check_aim": _check_aim,
    "take_shadow": _take_shadow,
    "clear": _clear,
    "set_rtc": _set_rtc,
    "calibrate": calibration.calibrate,
    "pulse": calibration.pulse,
    "place": calibration.place,
    "end_pulse": calibration.end_pulse,
}
# These answer only once the state is on the disk, so that a crash cannot undo them.
SAVED_BEFORE_REPLY = {"stop", "resume", "move", "jog", "stow", "clear", "calibrate"}
