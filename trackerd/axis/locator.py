"""Where an axis is, from what its motor was told and from the motor's current.

That is all that a `timed` axis has. angle_locator.py and count_locator.py add a sensor, and fall
back on this when the sensor is lost.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import hypot
from typing import Any, NamedTuple

from trackerd.axis.estimate import Estimate
from trackerd.axis.motor import MotorModel
from trackerd.axis.position import Range
from trackerd.axis.stroke_timer import StrokeTimer
from trackerd.axis.travel import NEAR_END_DEG, Travel
from trackerd.physics.geometry import clamp
from trackerd.safety.active_faults import Faults
from trackerd.safety.switches import Motor
from trackerd.sensing.position.guards import Draw, Guards
from trackerd.sensing.position.source import Source
from trackerd.snapshot import Position
from trackerd.storage.state import SavedAxis

CLOSE_TO_CUTOUT_DEG = 8.0
_PLAY_DEG = 3.5  # backlash, sway and calibration error, which only an angle sensor sees
_WITH_SENSOR_SHARE = 0.08  # the least uncertainty of the motor's model
_PLACED_UNCERTAINTY_DEG = 0.3
_FAR_SWITCH_DEG = 20.0
_PAST_JAM_DEG = 1.0
_BETWEEN_READINGS_S = 0.5


class Feedback(Enum):
    """What came of reading the sensor."""

    READ = auto()
    MISSING = auto()  # there is no reading, but the sensor is not yet counted as lost
    NONE = auto()  # there is no sensor to go by
    REGAINED = auto()


class Context(NamedTuple):
    """What a locator uses, whatever its sensor."""

    name: str
    travel: Travel
    motor: Motor
    guards: Guards
    faults: Faults
    now_s: Callable[[], float]


class Gap(NamedTuple):
    """A time for which an angle sensor has given no reading."""

    since_s: float
    from_deg: float
    is_open_wiper: bool
    may_be_the_track: bool  # if the wiper opened with the axis quite still, the cause is its wire
    misses: int = 0


class Locator:
    """Holds the best estimate and the range. Its angles are on the scale of `Travel`."""

    source: Source | None = None
    # Only an angle sensor changes these two.
    gap: Gap | None = None
    expects_a_step = False  # it has not yet been read at rest, so a step does not mean a slip

    def __init__(self, context: Context, saved: SavedAxis) -> None:
        travel = context.travel
        self._name = context.name
        self._motor = context.motor
        self._guards = context.guards
        self._faults = context.faults
        self._now_s = context.now_s
        self._followed_s = context.now_s()
        self._followed_on_s = context.motor.on_s
        self._draw = Draw.NORMAL
        self.travel = travel
        self.model = MotorModel.restored(saved, context.motor.axis, travel.span_deg)
        self._stroke_timer = StrokeTimer(self.model)
        self.is_blind = True
        self.reading_deg: float | None = None
        self.jam = saved.jam  # the direction and the angle of one that it has not got past
        self.unproven_deg = saved.unproven_deg  # the error, if a jam was taken for the cutout
        self.was_measured = saved.was_measured  # by the owner, since it last homed
        self.is_unresponsive = saved.is_unresponsive  # to the aim check
        # How far the motor has been driven while its sensor showed nothing. If the cause was a
        # jam, the axis is at the estimate. If it was a cut wire, the axis is this much further.
        self.silent_deg = saved.silent_deg
        self.is_placed = saved.angle_deg is not None  # whether the estimate means anything
        self.estimate = Estimate(travel.middle_deg, travel.span_deg)
        self.range = travel.stroke.assumed()
        self.needs_homing = True
        if saved.angle_deg is not None:
            self.estimate.place(saved.angle_deg, saved.doubt_deg)
            if saved.range_deg and not saved.running:
                self.range = Range(*saved.range_deg, saved.is_assumed)
                self.needs_homing = saved.needs_homing

    # What is known

    @property
    def is_absolute(self) -> bool:
        """Whether a reading alone says where it is. If not, it must home."""
        return False

    @property
    def cannot_see_a_jam(self) -> bool:
        return self.is_blind and not self._current_shows_travel()

    @property
    def has_seen_jam(self) -> bool:
        return self.jam is not None

    def position(self) -> Position:
        """In true angles, with a margin for the errors that the sensors cannot show."""
        known = self.range.widened(self._margin_deg())
        model = self.model
        if model.way and (model.speed_share or self._motor.is_on):
            ahead_deg = model.fastest_ever_deg_s(model.way) * _BETWEEN_READINGS_S
            known = known.moved(model.way, 0.0, ahead_deg)
        if way := self.far_pressed_switch():
            known = Range.covering(known.low_deg, known.high_deg, self.travel.limits_deg[way])
            known = known.assumed()
        angle_deg = self.travel.angle_deg
        return Position(
            deg=angle_deg(self.estimate.deg) if self.is_placed else None,
            low_deg=angle_deg(known.low_deg),
            high_deg=angle_deg(known.high_deg),
            is_assumed=known.is_assumed,
        )

    def far_pressed_switch(self) -> int:
        """With no other sensor, a limit switch far from the estimate is evidence. 0 is none."""
        if self.is_blind and self._motor.axis.limit_switches:
            for way in (-1, 1):
                if self._guards.blocks(way) and self.short_of_limit_deg(way) > _FAR_SWITCH_DEG:
                    return way
        return 0

    def short_of_limit_deg(self, way: int) -> float:
        return self.travel.short_of_limit_deg(self.estimate.deg, way)

    def short_of_cutout_deg(self, way: int) -> float:
        """By the best estimate."""
        return (self.travel.cutouts_deg[way] - self.estimate.deg) * way

    def most_to_cutout_deg(self, way: int) -> float:
        """From the furthest angle that is possible."""
        return (self.travel.cutouts_deg[way] - self.range.end_deg(-way)) * way

    def is_likely_at_cutout(self, way: int) -> bool:
        short_deg = self.short_of_cutout_deg(way) - max(self.silent_deg * way, 0.0)
        return not self.is_placed or short_deg <= NEAR_END_DEG + 3 * self.estimate.uncertainty_deg

    def fields_to_save(self) -> dict[str, Any]:
        """The fields of `SavedAxis` that the next start needs, apart from the angle."""
        return {
            "is_assumed": self.range.is_assumed,
            "needs_homing": self.needs_homing,
            "silent_deg": round(self.silent_deg, 1),
            "unproven_deg": round(self.unproven_deg, 1),
            "jam": self.jam,
            "was_measured": self.was_measured,
            "is_unresponsive": self.is_unresponsive,
        }

    # Evidence

    def read_sensor(self) -> Feedback:
        """Takes a reading. The caller decides whether to correct the estimate by it."""
        return Feedback.NONE

    def note_current(self, draw: Draw) -> None:
        if draw is not Draw.STARTING:
            self._draw = draw

    def follow_motor(self, *, is_unreliable: bool = False) -> None:
        """Brings the position up to now. Call it before each start, too."""
        model = self.model
        now_s = self._now_s()
        on_s = self._motor.on_s
        driven_s = on_s - self._followed_on_s
        coasted_s = now_s - self._followed_s - driven_s
        self._followed_s = now_s
        self._followed_on_s = on_s
        if not (driven_s or model.speed_share):
            return
        model.turn(self._motor.last_direction)
        share = 1.0 if is_unreliable else _WITH_SENSOR_SHARE
        step = model.advance(driven_s, coasted_s, least_share=0.0 if self.is_blind else share)
        if self.is_blind:
            self._move_by_time(model.way, step.by_deg, step.uncertainty_deg, step.effort_s)
        else:
            self.estimate.move(
                model.way * step.by_deg, step.uncertainty_deg + step.lag_uncertainty_deg
            )
            self._expect_travel(model.way, step.effort_s)

    def rest_at(self, deg: float, uncertainty_deg: float) -> None:
        """The mean of the readings, once the axis is still."""
        self.estimate.place(deg, uncertainty_deg)

    def note_cutout(self, way: int, *, is_proven: bool) -> None:
        """Unless that is proven, a jam just short of the cutout stays possible."""
        cutout_deg = self.travel.cutouts_deg[way]
        short_deg = self.short_of_cutout_deg(way) - way * self.unproven_deg
        short_deg = 0.0 if is_proven else clamp(short_deg, 0.0, self.most_to_cutout_deg(way))
        self.unproven_deg = -way * short_deg
        self.range = Range.covering(cutout_deg, cutout_deg + self.unproven_deg)
        if self.jam and self.jam[0] == way:
            self.jam = None
        self._stroke_timer.note_cutout(way, cutout_deg)
        self._draw = Draw.NORMAL
        self.needs_homing = False
        self.was_measured = False
        self._place(cutout_deg)

    def assume_cutout(self, way: int) -> None:
        """Moves the estimate alone. With no sensor, homing can do no better than this."""
        self.needs_homing = self.needs_homing and not self.cannot_see_a_jam
        self.was_measured = False
        self._stroke_timer.reset()
        self._place(self.travel.cutouts_deg[way])

    def note_jam(self, way: int) -> None:
        self.jam = (way, round(self.estimate.deg, 1))
        self.note_unexplained_stop()

    def note_unexplained_stop(self) -> None:
        """It may have been the cutout after all, if the count or the timing is wrong."""
        self.needs_homing = True
        self._stroke_timer.reset()

    def note_free_travel(self) -> None:
        """A jam is remembered for as long as it may still lie on the way to the stow angle."""
        if self.jam is None:
            return
        way, jam_deg = self.jam
        stow_deg = self.travel.nearest_stow_deg(self.estimate.deg)
        has_passed = (self.estimate.deg - jam_deg) * way > _PAST_JAM_DEG
        if has_passed or stow_deg is None or (stow_deg - jam_deg) * way < 0:
            self.jam = None

    def note_response(self, has_responded: bool) -> None:
        """The aim check's finding. It adds something only where no sensor can see a jam."""
        was_unresponsive = self.is_unresponsive
        self.is_unresponsive = self.cannot_see_a_jam and not has_responded
        if self.is_unresponsive or was_unresponsive:
            self.allow_for_a_jam()
            self.needs_homing = has_responded

    def allow_for_a_jam(self) -> None:
        """Ice may have stopped the axis at any angle, and no sensor would have shown that."""
        self.range = self.travel.stroke.assumed()

    def cancel_silent_travel(self, back_to_deg: float) -> None:
        """The sensor has proved to work, so the axis really stood still."""
        self.silent_deg = back_to_deg

    def accept_silent_travel(self, without_it_deg: float) -> None:
        """The sensor has proved to have been at fault, so the axis really moved."""
        uncertainty_deg = hypot(self.estimate.uncertainty_deg, 0.1 * self.silent_deg)
        self._place(without_it_deg + self.silent_deg, uncertainty_deg)

    def note_repair(self) -> None:
        """`trackerd clear`. It ends a known jam, but does not narrow the range."""
        self.jam = None
        self.note_response(has_responded=True)

    def note_measured_angle(self, deg: float) -> None:
        """The owner has just measured it."""
        self.range = Range.covering(deg)
        self.needs_homing = False
        self.was_measured = True
        self._place(deg)

    def forget_angle(self) -> None:
        self.follow_motor()
        self._place(self.travel.middle_deg, self.travel.span_deg)
        self.is_placed = False
        self.range = self.travel.stroke.assumed()
        self.note_unexplained_stop()

    # For the subclasses, which have a sensor

    def _place(self, deg: float, uncertainty_deg: float = _PLACED_UNCERTAINTY_DEG) -> None:
        self.estimate.place(deg, uncertainty_deg)
        self.is_placed = True
        self.silent_deg = 0.0

    def _margin_deg(self) -> float:
        return _PLAY_DEG + self.model.full_coast_deg()

    def _current_shows_travel(self) -> bool:
        return self._guards.can_read_current

    def _expect_travel(self, way: int, effort_s: float) -> None:
        """The motor has run, and the sensor has not yet been read."""

    def _move_by_time(
        self, way: int, by_deg: float, uncertainty_deg: float, effort_s: float
    ) -> None:
        """The motor has run, with no sensor but perhaps its current."""
        is_watched = self._current_shows_travel()
        is_silent = self._draw is not Draw.NORMAL if is_watched else self.has_seen_jam
        self._move_range(way, effort_s, may_be_still=is_silent or self.is_unresponsive)
        if not is_watched:
            self.range = self.range.assumed()
            self._stroke_timer.reset()
        if not is_silent:
            self._stroke_timer.add(way, effort_s)
            deg = self.travel.between_cutouts(self.estimate.deg + way * by_deg)
            self.estimate.move(deg - self.estimate.deg, uncertainty_deg)
        elif self._draw is not Draw.TOO_MUCH:
            self.silent_deg += way * effort_s * self.model.speeds[way].value

    def _move_range(self, way: int, effort_s: float, *, may_be_still: bool) -> None:
        least_deg = 0.0 if may_be_still else effort_s * self.model.slowest_ever_deg_s(way)
        most_deg = effort_s * self.model.fastest_ever_deg_s(way)
        self.range = self.range.moved(way, least_deg, most_deg).within(self.travel.stroke)
