"""Checks that a driven motor moves its axis. The verdict comes as soon as the noise allows."""

from enum import Enum, auto

from trackerd.physics import trend
from trackerd.physics.trend import Fit, Trend

_TAKEN_UP_DEG = 0.3
_PLAINLY_BACK_DEG = 5.0
# An axis that goes back this much faster than its motor could is being pushed by the wind.
_PUSHED_SHARE = 1.5
_PUSH_DEG = 1.5
_PUSH_S = 1.0
_MOST_PUSHES = 8  # verdicts in one run. More is sway, which must not hide a stall for good


class Verdict(Enum):
    """On a motor that is driven."""

    OK = auto()
    STALLED = auto()
    BACKWARDS = auto()


class Progress:
    """Readings against the motor's effort, so that short runs one after another add up."""

    def __init__(
        self, way: int, speed_deg_s: float, window_s: float, effort_s: float, backlash_s: float
    ) -> None:
        """For `backlash_s` it may only be taking up its backlash."""
        self.way = way
        self._speed_deg_s = speed_deg_s
        self._window_s = window_s
        self._engaged_s = effort_s + backlash_s
        self._effort_s = effort_s
        self._judged_s = effort_s
        self._trend = Trend()
        self._pushes = 0
        self._has_moved = False
        self.evidence: Fit | None = None

    def add(self, effort_s: float, angle_deg: float) -> None:
        self._effort_s = effort_s
        self._trend.add(effort_s, angle_deg * self.way)

    def verdict(self, scatter_deg: float) -> Verdict:
        if self._effort_s - self._judged_s < min(self._window_s / 10, 2) or len(self._trend) < 4:
            return Verdict.OK
        self._judged_s = self._effort_s
        if not self._has_moved:
            whole = self._trend.fit()
            if whole.travel_deg - whole.margin_deg(scatter_deg) > _TAKEN_UP_DEG:
                self._has_moved = True
                self._engaged_s = min(self._engaged_s, self._effort_s)
        if self._pushes < _MOST_PUSHES and self._is_pushed_back(scatter_deg):
            self._pushes += 1
            self._trend = Trend()  # or a longer window would take the push for a motor fault
            return Verdict.OK
        if self._goes_back(scatter_deg):
            return Verdict.BACKWARDS
        # A window that is less than half backlash cannot look like a stall.
        engaged_for_s = min(
            self._effort_s - self._engaged_s + self._window_s / 2, self._trend.span_s
        )
        for window_s in trend.windows_s(0.9 * self._window_s, engaged_for_s):
            fit = self._trend.fit(window_s)
            self.evidence = fit
            if trend.shows_no_travel(fit, scatter_deg, self._speed_deg_s):
                return Verdict.STALLED
            if fit.travel_deg > fit.margin_deg(scatter_deg):
                break
        return Verdict.OK

    def steady_fit(self) -> Fit | None:
        """The line since the backlash was surely taken up, from which a speed can be learnt."""
        engaged_for_s = min(self._effort_s - self._engaged_s, self._trend.span_s)
        return self._trend.fit(engaged_for_s) if engaged_for_s > 2 else None

    def _is_pushed_back(self, scatter_deg: float) -> bool:
        fit = self._trend.fit(_PUSH_S)
        back_deg = -fit.travel_deg - 4.5 * scatter_deg
        return back_deg > _PUSHED_SHARE * self._speed_deg_s * _PUSH_S + _PUSH_DEG

    def _goes_back(self, scatter_deg: float) -> bool:
        shortest_s = 0.7 * self._window_s
        # A fast axis would be at its stop before a whole window had passed.
        early_s = min(1.2 * _PLAINLY_BACK_DEG / self._speed_deg_s, shortest_s)
        for window_s in trend.windows_s(early_s, self._trend.span_s):
            fit = self._trend.fit(window_s)
            self.evidence = fit
            expected_deg = self._speed_deg_s * fit.span_s
            margin_deg = fit.margin_deg(scatter_deg)
            if fit.travel_deg > margin_deg:
                return False
            least_deg = expected_deg / 10 if window_s >= shortest_s else _PLAINLY_BACK_DEG
            if -fit.travel_deg - margin_deg > least_deg:
                return True
        return False
