"""Where an axis is, from a potentiometer or an inclinometer."""

from typing import Any

from trackerd.axis.estimate import STEP_DEG
from trackerd.axis.locator import Context, Feedback, Gap, Locator
from trackerd.axis.position import Range
from trackerd.axis.worn_track import WornTrack
from trackerd.physics.geometry import clamp
from trackerd.sensing.position.source import AngleSource, Miss
from trackerd.storage.state import SavedAxis


class AngleLocator(Locator):
    """Each good reading narrows the range to that reading.

    A reading that steps has two explanations: the panel moved, or the sensor slipped. The range
    covers both, until the reading steps back or one explanation lies beyond the stroke.
    """

    source: AngleSource

    def __init__(self, context: Context, saved: SavedAxis, source: AngleSource) -> None:
        super().__init__(context, saved)
        self.source = source
        self.is_blind = self._faults.has("feedback_lost", self._name)
        self.track = WornTrack(list(saved.dead_spots_deg), dict(saved.ends_deg))
        self.slip_deg = saved.slip_deg  # the reading less the true angle, if the sensor slipped
        self._steers_by_old_angle = self._faults.has("feedback_jump", self._name)
        self._has_been_read = False
        self.expects_a_step = True

    @property
    def is_absolute(self) -> bool:
        return not self.is_blind

    def fields_to_save(self) -> dict[str, Any]:
        return super().fields_to_save() | {
            "slip_deg": round(self.slip_deg, 2),
            "dead_spots_deg": [(round(a, 1), round(b, 1)) for a, b in self.track.dead_spots_deg],
            "ends_deg": {way: round(deg, 1) for way, deg in self.track.ends_deg.items()},
        }

    def read_sensor(self) -> Feedback:
        estimate = self.estimate
        offset_deg = self.slip_deg if self._steers_by_old_angle else 0.0
        expected_deg = estimate.deg + offset_deg if self.is_placed else None
        reading = self.source.read_deg(expected_deg, 1 + 4 * estimate.scatter_deg)
        if isinstance(reading, Miss):
            return self._note_miss(reading)
        if self.is_blind and not self._faults.recover("feedback_lost", self._name):
            return Feedback.NONE
        feedback = Feedback.REGAINED if self.is_blind else Feedback.READ
        self.reading_deg = reading - offset_deg
        if self.gap:
            self._close(self.gap)
        if self.is_blind or not (self._has_been_read and self.is_placed):
            self._take_first_reading(self.reading_deg)
        if self.track.dead_spots_deg:
            self.track.note_reading(estimate.deg, 1 + 3 * estimate.scatter_deg)
        self._close_range(reading)
        return feedback

    def rest_at(self, deg: float, uncertainty_deg: float) -> None:
        self.estimate.place(deg, uncertainty_deg)
        self.expects_a_step = False
        self.track.forget_ends_passed(deg, 1 + self.estimate.scatter_deg)
        stroke = self.travel.stroke.widened(STEP_DEG)  # the size of a slip is known only roughly
        is_possible = stroke.low_deg < deg - self.slip_deg < stroke.high_deg
        if not (is_possible or self._steers_by_old_angle):
            self.slip_deg = 0.0

    def note_step(self, to_deg: float, uncertainty_deg: float, *, is_a_slip: bool) -> None:
        """The reading has stepped, and has stayed there."""
        was_deg = self.estimate.deg
        self.slip_deg += to_deg - was_deg
        self._steers_by_old_angle = self._steers_by_old_angle or is_a_slip
        self.estimate.place(was_deg if self._steers_by_old_angle else to_deg, uncertainty_deg)
        if abs(self.slip_deg) < STEP_DEG:  # it has come back
            self.steer_by_the_sensor()
            self.slip_deg = 0.0

    def steer_by_the_sensor(self) -> None:
        """The range still covers the old angle."""
        if self._steers_by_old_angle:
            self.estimate.move(self.slip_deg, 0.0)
            self._steers_by_old_angle = False

    def expect_a_step(self) -> None:
        self.expects_a_step = True

    def note_repair(self) -> None:
        super().note_repair()
        self.steer_by_the_sensor()
        self.track.forget_ends()

    def forget_angle(self) -> None:
        super().forget_angle()
        self.expects_a_step = True
        if not self._steers_by_old_angle:
            self.slip_deg = 0.0

    def count_as_lost(self) -> None:
        """From now on, only the motor's model moves the position."""
        self.is_blind = True
        self.gap = None
        self._faults.report("feedback_lost", self._name, self.source.problem)

    def _margin_deg(self) -> float:
        margin_deg = self.source.accuracy_deg + 3 * self.estimate.scatter_deg
        if self.is_blind or self.gap:
            return margin_deg + super()._margin_deg()
        return margin_deg

    def _current_shows_travel(self) -> bool:
        """A stall that this sensor saw may be a stripped gear, which draws a normal current."""
        return super()._current_shows_travel() and not self._faults.has("stall", self._name)

    def _expect_travel(self, way: int, effort_s: float) -> None:
        self._move_range(way, effort_s, may_be_still=True)

    def _take_first_reading(self, reading_deg: float) -> None:
        uncertainty_deg = self.estimate.scatter_deg + 0.5
        if self.is_placed and self.estimate.is_far(reading_deg) and not self.silent_deg:
            self.note_step(reading_deg, uncertainty_deg, is_a_slip=False)
            reading_deg = self.estimate.deg
            self.reading_deg = reading_deg
        self._place(reading_deg, uncertainty_deg)
        self._has_been_read = True
        self.is_blind = False
        self.expects_a_step = True
        self.is_unresponsive = False

    def _close_range(self, reading_deg: float) -> None:
        angles_deg = [reading_deg, self.estimate.deg]
        if self.slip_deg:
            stroke = self.travel.stroke
            angles_deg.append(clamp(reading_deg - self.slip_deg, stroke.low_deg, stroke.high_deg))
        self.range = Range.covering(*angles_deg)
        self.needs_homing = False

    def _note_miss(self, miss: Miss) -> Feedback:
        self.reading_deg = None
        self.track.note_miss()
        if miss is Miss.UNREAD:
            if self._faults.has("uncalibrated", self._name):
                self._faults.recover("feedback_lost", self._name)
            self.is_blind = True
            self.gap = None
            return Feedback.NONE
        if self.is_blind:
            self.count_as_lost()
            return Feedback.NONE
        gap = self.gap or Gap(
            since_s=self._now_s(),
            from_deg=self.estimate.deg,
            is_open_wiper=miss is Miss.OPEN,
            may_be_the_track=self.model.speed_share > 0 or self.estimate.scatter_deg > 0.1,
        )
        self.gap = gap._replace(misses=gap.misses + 1)
        return Feedback.MISSING

    def _close(self, gap: Gap) -> None:
        self.gap = None
        if gap.is_open_wiper and gap.may_be_the_track and self.is_placed:
            self.track.note_gap(gap.from_deg, self.estimate.deg, 1 + 3 * self.estimate.scatter_deg)
