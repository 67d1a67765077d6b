"""How an axis looks from outside: to the jobs, the log and the status."""

from trackerd.axis import homing
from trackerd.axis.moves import Move
from trackerd.axis.parts import AxisParts
from trackerd.axis.position import STOWED_DEG
from trackerd.axis.sequencer import Sequencer
from trackerd.sensing.position.potentiometer import Wiper
from trackerd.snapshot import AxisState

_UP_DEG = 20.0


def describe(
    axis: AxisParts,
    sequencer: Sequencer,
    *,
    is_under_way: bool,
    refusal: str | None,
    is_resting: bool,
) -> AxisState:
    """`refusal` is the gate's. `is_resting` is for the motor's duty limit."""
    locator = axis.locator
    source = locator.source
    position = locator.position()
    move = sequencer.step if is_under_way and isinstance(sequencer.step, Move) else None
    to_deg = move.to_deg if move else None
    obstacle = refusal or _obstacle(axis)
    if not (obstacle or is_under_way) and locator.far_pressed_switch():
        obstacle = "a limit switch is pressed, far from where the axis should be"
    note = "resting, for the motor's duty limit" if is_resting else _why_no_angle(axis)
    return AxisState(
        angle_deg=None if axis.is_lost else position.deg,
        position=position,
        uncertainty_deg=locator.estimate.uncertainty_deg if locator.is_placed else None,
        volts=source.volts if isinstance(source, Wiper) else None,
        target_deg=None if to_deg is None else locator.travel.angle_deg(to_deg),
        direction=axis.motor.direction,
        note=obstacle or note,
        is_held=obstacle is not None,
        is_under_way=is_under_way,
        is_unwatched=locator.cannot_see_a_jam,
        must_home=locator.needs_homing and not (locator.is_absolute or axis.is_lost),
        homing_left_s=homing.time_left_s(axis, move) if move and sequencer.homing else None,
        band_deg=axis.band_deg,
        coast_deg=locator.model.full_coast_deg(),
        on_s=axis.motor.on_s,
        untried_way=_untried_way(axis),
    )


def _obstacle(axis: AxisParts) -> str | None:
    if faults := axis.faults.on_axis(axis.name):
        return faults[0].title
    if axis.locator.is_unresponsive:
        return "the aim check found that it does not move"
    if abs(axis.locator.silent_deg) > STOWED_DEG:
        return "its motor was driven, but no sensor showed that it moved"
    return axis.why_still()


def _why_no_angle(axis: AxisParts) -> str:
    if axis.is_lost or (axis.locator.is_absolute and not axis.locator.is_placed):
        return "no reading"
    return "" if axis.locator.is_placed else "its angle is unknown until it has homed"


def _untried_way(axis: AxisParts) -> int:
    """The direction of a blind stow whose speed has never been measured, or 0."""
    locator = axis.locator
    model = locator.model
    if (model.is_known(-1) and model.is_known(1)) or not locator.is_absolute:
        return 0
    stow_deg = locator.travel.nearest_stow_deg(locator.estimate.deg)
    if stow_deg is None or not axis.may_go_blind or abs(stow_deg - locator.estimate.deg) <= _UP_DEG:
        return 0
    way = 1 if stow_deg > locator.estimate.deg else -1
    return 0 if way in locator.travel.cutouts_deg or model.is_known(way) else way
