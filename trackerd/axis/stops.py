"""Finds out why the pulses or the current stopped. An axis with an angle sensor never needs this.

the range is close to the cutout                      the cutout
it backs off, and the sensor stays silent             a jam, a fuse or a cut wire
it backs off, and stops at the same place again:
    with no current, though current flowed before     the cutout
    where the estimate expects the cutout             likely the cutout
    anywhere else                                     an obstruction
"""

from collections.abc import Callable

from trackerd.axis.locator import CLOSE_TO_CUTOUT_DEG
from trackerd.axis.moves import End, Move, Outcome, Procedure
from trackerd.axis.parts import AxisParts
from trackerd.physics.geometry import clamp

_BACK_OFF_DEG = (2.0, 10.0)
_SAME_PLACE_DEG = 3.0
_MOST_STOPS = 3


def run(axis: AxisParts, make_move: Callable[[], Move]) -> Procedure[Outcome]:
    """Makes a move, and explains any silence that ends it."""
    locator = axis.locator
    silent_before_deg = locator.silent_deg
    move = make_move()
    way = move.way
    outcome = yield move
    for _ in range(_MOST_STOPS):
        if outcome.end is not End.SILENT:
            return outcome
        has_cutout = way in locator.travel.cutouts_deg
        if has_cutout and locator.most_to_cutout_deg(way) <= CLOSE_TO_CUTOUT_DEG:
            return _at_cutout(axis, way, outcome, is_proven=False)
        stopped_deg = locator.estimate.deg
        # As far back as it may have gone unseen, so that tries with a cut wire do not add up.
        back_deg = clamp((locator.silent_deg - silent_before_deg) * way, *_BACK_OFF_DEG)
        backed = yield axis.move_by(-way, back_deg, move.permit)
        if backed.end is End.FAULT:
            return backed
        if not backed.has_travelled:
            return outcome
        outcome = yield make_move()
        if outcome.end is End.SILENT and abs(locator.estimate.deg - stopped_deg) < _SAME_PLACE_DEG:
            locator.cancel_silent_travel(silent_before_deg)
            if has_cutout and backed.drew_current:
                return _at_cutout(axis, way, outcome, is_proven=True)
            if has_cutout and locator.is_likely_at_cutout(way):
                locator.assume_cutout(way)
                return outcome._replace(end=End.LIKELY_CUTOUT, has_travelled=True)
            return outcome._replace(end=End.OBSTRUCTION)
    return outcome


def report_stall(axis: AxisParts, way: int, outcome: Outcome) -> None:
    """For a stop that was no cutout. Any other failure has raised its own fault."""
    if outcome.end is End.OBSTRUCTION:
        axis.locator.note_jam(way)
        detail = f"something stops it at about {axis.locator.position().deg or 0:z.0f}°"
        axis.faults.report("stall", axis.name, detail, direction=way)
    elif outcome.end is End.SILENT:
        axis.locator.note_unexplained_stop()
        axis.faults.report("stall", axis.name, outcome.detail)


def note_homed(axis: AxisParts, way: int) -> None:
    which = "upper" if way > 0 else "lower"
    axis.log.info(f"{axis.name} homed on its {which} cutout", axis=axis.name)


def _at_cutout(axis: AxisParts, way: int, outcome: Outcome, *, is_proven: bool) -> Outcome:
    axis.locator.note_cutout(way, is_proven=is_proven)
    note_homed(axis, way)
    return outcome._replace(end=End.CUTOUT, has_travelled=outcome.has_travelled or is_proven)
