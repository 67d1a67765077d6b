"""Tells an axis's own travel from wind swaying it, by looking at more than one reading."""

from statistics import fmean

_SWING_BACK_DEG = 0.5


class Headway:
    """Travel since a start, with a mark at the last point where it gained a step."""

    def __init__(self, start_s: float, step_deg: float) -> None:
        self.start_s = self.mark_s = start_s
        self.mark_deg = 0.0
        self.swung_back = False
        self.graces = 0
        self._step_deg = step_deg
        self._since_mark: list[float] = []

    def add(self, now_s: float, travel_deg: float) -> None:
        if travel_deg >= self.mark_deg + self._step_deg:
            self.mark_s, self.mark_deg, self._since_mark, self.graces = now_s, travel_deg, [], 0
        self.swung_back = self.swung_back or travel_deg < self.mark_deg - _SWING_BACK_DEG
        self._since_mark.append(travel_deg)

    def trend_deg(self) -> float:
        """The travel since the mark, from the means of its two halves."""
        seen = self._since_mark or [self.mark_deg]
        return 2 * (fmean(seen[len(seen) // 2 :]) - fmean(seen[: (len(seen) + 1) // 2]))

    def give_grace(self, now_s: float) -> None:
        """More time to reach the mark."""
        self.mark_s, self._since_mark, self.graces = now_s, [], self.graces + 1
