"""The daemon's side of `trackerd calibrate`."""

from typing import Any

from trackerd.control.authority import Hold
from trackerd.control.calibration_run import CalibrationRun
from trackerd.control.loop import ControlLoop
from trackerd.control.requests import Request, axis_in, number_in, require_control, take_hold
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode


def calibrate(loop: ControlLoop, request: Request) -> str:
    """Holds every axis still, and clears one's faults, as a bad calibration may be their cause."""
    parts = loop.parts
    name = axis_in(loop, request.get("axis"))
    if order := parts.gate.order_for(Mode.SERVICE, Mode.WIND_STOW, Mode.LOW_BATTERY, Mode.OVERHEAT):
        raise TrackerError(f"Refused: {order.reason}.")
    if parts.store.state.stopped and request.get("release_stop") is not True:
        require_control(loop)
    parts.store.update(stopped=False)
    take_hold(loop, Hold({}, "calibrate"))
    parts.faults.clear(name)
    parts.restarts.reset()
    parts.axes.end_calibration_run()
    parts.axes.named[name].note_repair()
    return "The array stays still."


def pulse(loop: ControlLoop, request: Request) -> str:
    parts = loop.parts
    axes = parts.axes
    require_control(loop)
    if parts.store.state.manual_deg != {}:
        raise TrackerError("Refused: another command has ended the calibration's hold.")
    axis = axes.named[axis_in(loop, request.get("axis"))]
    lease_s = number_in(request, "lease_s")
    direction = 1 if lease_s > 0 else -1
    run = axes.calibration_run
    if not run or (run.axis, run.direction) != (axis, direction):
        if run and run.axis is not axis and run.timer.is_set:
            raise TrackerError(f"Refused: {run.axis.name} is being calibrated.")
        end_pulse(loop, request)
        supply_v = loop.config.analog.supply_v
        run = CalibrationRun(axis, direction, parts.gate, supply_v, parts.host.monotonic_s)
        axes.begin_calibration_run(run)
    parts.faults.clear(axis.name)
    run.renew(abs(lease_s))
    return "Running."


def end_pulse(loop: ControlLoop, request: Request) -> str:
    if loop.parts.axes.calibration_run:
        loop.parts.axes.calibration_run.cancel()
    return "Motor off."


def place(loop: ControlLoop, request: Request) -> str:
    """Takes the angle that a calibration has just measured, so that no homing follows."""
    axis = loop.parts.axes.named[axis_in(loop, request.get("axis"))]
    angle_deg = number_in(request, "angle_deg")
    if loop.parts.store.state.manual_deg != {}:
        raise TrackerError("Refused: another command has ended the calibration's hold.")
    loop.parts.axes.end_calibration_run()
    locator = axis.parts.locator
    if not locator.is_absolute:
        locator.note_measured_angle(locator.travel.stroke_deg(angle_deg))
        axis.start_afresh()
    return f"{axis.name} is at {angle_deg:z.1f}°."


def measure(loop: ControlLoop, request: Request) -> dict[str, Any]:
    """The sensor's raw signal, and how long the motor has run in all."""
    name = axis_in(loop, request.get("axis"))
    source = loop.parts.axes.named[name].parts.locator.source
    motor = loop.parts.gate.motors[name]
    signal = source.signal() if source else ()
    if source and signal is None:
        raise TrackerError(f"{name}: {source.problem}. See `trackerd doctor`.")
    return {
        "signal": signal,
        "on_s": motor.on_s,
        "idle_s": 0.0 if motor.is_on else loop.parts.host.monotonic_s() - motor.since_s,
        "simulated_angles_deg": loop.parts.host.simulated_angles_deg(),
    }
