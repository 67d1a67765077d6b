"""Checks an axis that should be still, for a slipped sensor and for a welded relay."""

from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.estimate import STEP_DEG
from trackerd.axis.parts import AxisParts
from trackerd.axis.watch import Watch

MOVED_BY_WIND_DEG = (
    15.0  # in a storm, a step of up to this is taken as the panel's and not the sensor's
)
_CURRENT_DIES_S = 1.0
_AT_ITS_END_DEG = (-5.0, 3.0)  # short of the limit


def has_stepped(axis: AxisParts, rest_deg: float) -> bool:
    estimate = axis.locator.estimate
    return (
        abs(rest_deg - estimate.deg)
        > STEP_DEG + 3 * estimate.uncertainty_deg + estimate.scatter_deg
    )


def motor_could_have_gone(axis: AxisParts, to_deg: float, within_s: float) -> bool:
    estimate = axis.locator.estimate
    model = axis.locator.model
    if axis.has_fault("runaway"):
        return False
    reach_deg = 1.1 * model.fastest_deg_s(1 if to_deg > estimate.deg else -1) * within_s
    return abs(to_deg - estimate.deg) < reach_deg + 2 + 4 * estimate.scatter_deg


def ran_to_its_end(axis: AxisParts, rest_deg: float, watch: Watch) -> bool:
    """A fast axis can get there before it has been seen to keep moving."""
    locator = axis.locator
    way = 1 if rest_deg > locator.estimate.deg else -1
    short_deg = locator.travel.short_of_limit_deg(rest_deg, way)
    return (
        _AT_ITS_END_DEG[0] < short_deg < _AT_ITS_END_DEG[1]
        and way == axis.motor.last_direction
        and not (axis.faults.storm or locator.expects_a_step)
        and motor_could_have_gone(axis, rest_deg, watch.moved_within_s)
    )


def draws_current_while_off(axis: AxisParts) -> bool:
    """With no sensor of travel, only this can show a welded relay."""
    return axis.now_s() - axis.motor.since_s > _CURRENT_DIES_S and axis.guards.is_drawing()


def explain_step(axis: AxisParts, rest_deg: float, uncertainty_deg: float) -> None:
    locator = axis.locator
    if not isinstance(locator, AngleLocator) or locator.expects_a_step or axis.has_fault("runaway"):
        locator.rest_at(rest_deg, uncertainty_deg)
        return
    step_deg = abs(rest_deg - locator.estimate.deg)
    has_slipped = axis.has_fault("feedback_jump")
    is_wind = axis.faults.storm and step_deg <= MOVED_BY_WIND_DEG and not has_slipped
    locator.note_step(rest_deg, uncertainty_deg, is_a_slip=not is_wind)
    if is_wind:
        axis.log.warning(f"the wind has moved {axis.name} by {step_deg:.0f}°")
    elif locator.slip_deg and not has_slipped:
        _report_slip(axis, locator)


def retry_after_slip(axis: AxisParts) -> None:
    """Only once the reading is back, as a slipped sensor would send the axis into its end stop."""
    locator = axis.locator
    for fault in axis.faults.on_axis(axis.name):
        if fault.name != "feedback_jump" or axis.now_s() < fault.retry_s:
            continue
        if isinstance(locator, AngleLocator) and locator.slip_deg:
            _report_slip(axis, locator)
        else:
            axis.faults.end(fault, "the reading has come back")


def _report_slip(axis: AxisParts, locator: AngleLocator) -> None:
    was_deg = locator.estimate.deg
    detail = f"from {was_deg:.1f}° to {was_deg + locator.slip_deg:.1f}°"
    axis.faults.report("feedback_jump", axis.name, detail, was_deg=was_deg)
