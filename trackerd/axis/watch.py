"""Finds where an undriven axis has come to rest. If it keeps moving, its relay has welded."""

from math import hypot, sqrt

from trackerd.physics import trend
from trackerd.physics.trend import Trend

SWAY_S = 4.5  # long enough to average over a sway
_QUIET_DEG = 0.1
_RUNS_FOR_DEG = 3.0
_FASTEST_SHARE = 2.0


class Watch:
    """Readings against time."""

    def __init__(self, since_s: float, speed_deg_s: float, window_s: float) -> None:
        self.since_s = since_s  # when it was last known to be where it should
        self._speed_deg_s = speed_deg_s
        self._window_s = window_s
        self._first_s = since_s
        self._trend = Trend()

    @property
    def span_s(self) -> float:
        return self._trend.span_s

    @property
    def moved_within_s(self) -> float:
        """The longest that it can have been moving for, if it is now still."""
        return self._first_s - self.since_s + min(self.span_s, self._window_s)

    def note_still(self, now_s: float) -> None:
        self.since_s = now_s

    def add(self, now_s: float, angle_deg: float) -> None:
        if not self._trend:
            self._first_s = now_s
        self._trend.add(now_s, angle_deg)

    def has_enough(self, scatter_deg: float) -> bool:
        """A few readings of a quiet axis, or some seconds of any other."""
        if len(self._trend) < 4:
            return False
        fit = self._trend.fit()
        quiet = max(scatter_deg, abs(fit.travel_deg), 2 * fit.spread_deg) < _QUIET_DEG
        return quiet or fit.span_s >= SWAY_S

    def rest(self) -> tuple[float, float, float]:
        """The angle, its uncertainty, and the readings' scatter about it."""
        fit = self._trend.fit(2 * SWAY_S if self.span_s > 4 * SWAY_S else SWAY_S)
        scatter_deg = hypot(fit.spread_deg, fit.travel_deg / sqrt(12))
        return fit.mean_deg, 0.4 * scatter_deg + 0.02, scatter_deg  # sway does not average well

    def may_be_moving(self, scatter_deg: float) -> bool:
        fit = self._trend.fit()
        excess_deg = abs(fit.travel_deg) - fit.margin_deg(scatter_deg)
        return excess_deg > max(0.15 * self._speed_deg_s * fit.span_s, _QUIET_DEG)

    def is_still(self, scatter_deg: float) -> bool:
        return any(
            trend.shows_no_travel(self._trend.fit(window_s), scatter_deg, self._speed_deg_s)
            for window_s in trend.windows_s(self._window_s, self.span_s)
        )

    def running_deg(self, scatter_deg: float) -> float | None:
        """How far it has gone, if it keeps a motor's speed. A slip or a coast soon ends."""
        whole_deg = abs(self._trend.fit().travel_deg)
        if whole_deg < _RUNS_FOR_DEG:
            return None
        for window_s in trend.windows_s(self._window_s, self.span_s):
            early = self._trend.fit(window_s, until_ago_s=window_s / 2)
            late = self._trend.fit(window_s / 2)
            expected_deg = self._speed_deg_s * window_s / 2
            sure = all(
                0.1 * expected_deg < abs(half.travel_deg) - half.margin_deg(scatter_deg)
                and abs(half.travel_deg) < _FASTEST_SHARE * expected_deg
                for half in (early, late)
            )
            if sure and late.travel_deg / early.travel_deg > 0.6:
                return whole_deg
        return None
