"""Where an axis is, from counted pulses."""

from typing import Any

from trackerd.axis.locator import Context, Feedback, Locator
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import Draw
from trackerd.storage.state import SavedAxis

_MISSED_SHARE = 0.02  # of the pulses, at the most
_LATE_COUNTS = 4  # the sensor is silent once this many should have come
_MOST_COAST_DEG = 3.0
_WIDEST_DEG = 12.0  # a wider range could not confirm a stow


class CountLocator(Locator):
    """Pulses move both ends of the range. While the sensor is silent, only the far end moves."""

    source: Counter

    def __init__(self, context: Context, saved: SavedAxis, source: Counter) -> None:
        super().__init__(context, saved)
        self.source = source
        self.is_blind = source.count_deg is None or self._faults.has("feedback_lost", self._name)
        self._lost_counts = saved.lost_counts
        self._counted_deg = self.estimate.deg
        self._quiet_s = 0.0  # the motor's running time since the last pulse
        self._allowed_for_s = 0.0  # how much of that time the range has been widened for
        self._uncounted_deg = 0.0  # travel that only the current has shown

    def fields_to_save(self) -> dict[str, Any]:
        return super().fields_to_save() | {"lost_counts": self._lost_counts}

    def read_sensor(self) -> Feedback:
        by_deg = self.source.take_deg()
        if self.source.count_deg is None:
            return Feedback.NONE
        if self.is_blind:
            return self._await_pulses(by_deg)
        if by_deg:
            self._count(by_deg)
        else:
            self._allow_for_silence(self.source.count_deg)
        self.reading_deg = self._counted_deg
        return Feedback.READ

    def rest_at(self, deg: float, uncertainty_deg: float) -> None:
        self.estimate.place(self._counted_deg, uncertainty_deg)
        self.needs_homing = self.needs_homing or self.range.width_deg > _WIDEST_DEG

    def note_cutout(self, way: int, *, is_proven: bool) -> None:
        if self.source.count_deg and self.is_placed and not (self.is_blind or self.needs_homing):
            self._lost_counts = round(self.short_of_cutout_deg(way) / self.source.count_deg)
        past_deg = -self.short_of_cutout_deg(way)
        has_counted_the_stroke = self.needs_homing and self.is_placed and not self.is_blind
        super().note_cutout(way, is_proven=is_proven)
        if has_counted_the_stroke and 0 < past_deg < _MOST_COAST_DEG:
            # It coasts past both cutouts, so half of the excess belongs to this end.
            self._place(self.travel.cutouts_deg[way] + way * past_deg / 2)

    def forget_angle(self) -> None:
        self.source.take_deg()
        super().forget_angle()
        self._note_pulse()

    def count_as_lost(self) -> None:
        """The current shows that the motor runs, so the pulse wire is cut."""
        self.estimate.place(self._counted_deg + self._uncounted_deg, self.estimate.uncertainty_deg)
        self.is_blind = True
        self.reading_deg = None
        self._faults.report("feedback_lost", self._name, self.source.problem)

    def _place(self, deg: float, uncertainty_deg: float = 0.3) -> None:
        super()._place(deg, uncertainty_deg)
        self._counted_deg = deg

    def _expect_travel(self, way: int, effort_s: float) -> None:
        self._quiet_s += effort_s

    def _move_by_time(
        self, way: int, by_deg: float, uncertainty_deg: float, effort_s: float
    ) -> None:
        super()._move_by_time(way, by_deg, uncertainty_deg, effort_s)
        self._quiet_s += effort_s

    def _count(self, by_deg: float) -> None:
        self._counted_deg += by_deg
        self._note_pulse()
        most_deg = abs(by_deg) * (1 + _MISSED_SHARE)
        if self._motor.is_on or self.model.speed_share:
            moved = self.range.moved(1 if by_deg > 0 else -1, abs(by_deg), most_deg)
        else:  # it was not driven, so the direction is not known
            moved = self.range.widened(most_deg)
        self.range = moved.within(self.travel.stroke)

    def _note_pulse(self) -> None:
        self._quiet_s = 0.0
        self._allowed_for_s = 0.0
        self._uncounted_deg = 0.0

    def _allow_for_silence(self, count_deg: float) -> None:
        way = self.model.way
        new_s = self._quiet_s - self._allowed_for_s
        if not new_s or self._quiet_s * self.model.speeds[way].value < _LATE_COUNTS * count_deg:
            return
        self._allowed_for_s = self._quiet_s
        self._move_range(way, new_s, may_be_still=True)
        by_deg = way * new_s * self.model.speeds[way].value
        if self._draw is Draw.NORMAL and self._current_shows_travel():
            self._uncounted_deg += by_deg
        elif self._draw is not Draw.TOO_MUCH:
            self.silent_deg += by_deg

    def _await_pulses(self, by_deg: float) -> Feedback:
        """The sensor counts as lost until pulses have come for a while."""
        if by_deg:
            self._note_pulse()
        if not by_deg or not self._faults.recover("feedback_lost", self._name):
            return Feedback.NONE
        self.is_blind = False
        self.needs_homing = True
        self._counted_deg = self.estimate.deg
        return Feedback.REGAINED
