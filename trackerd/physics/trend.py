"""Fits a straight line to any recent stretch of readings, in constant time."""

from bisect import bisect_left
from math import sqrt
from typing import NamedTuple

_MOST_POINTS = 4096


class Fit(NamedTuple):
    """A line through one stretch."""

    span_s: float
    travel_deg: float
    spread_deg: float  # the readings' standard deviation about it
    mean_deg: float
    points: int

    def margin_deg(self, scatter_deg: float) -> float:
        """The most travel that noise and sway of that size could fake.

        Sway can fake 4.5 times its standard deviation over a few seconds. Over longer it averages
        out, as noise does.
        """
        return max(self.spread_deg, scatter_deg) * min(4.5, 11 / sqrt(self.span_s or 1))


class Trend:
    """Keeps running sums, so that a stretch's sums are a difference of two."""

    def __init__(self) -> None:
        self._times_s: list[float] = []
        self._sums = [(0.0, 0.0, 0.0, 0.0, 0.0)]
        self._origin = (0.0, 0.0)

    def __len__(self) -> int:
        return len(self._times_s)

    @property
    def span_s(self) -> float:
        return self._times_s[-1] - self._times_s[0] if self._times_s else 0.0

    def add(self, at_s: float, deg: float) -> None:
        if not self._times_s:
            self._origin = (at_s, deg)
        elif len(self._times_s) >= _MOST_POINTS:
            del self._times_s[: _MOST_POINTS // 2], self._sums[: _MOST_POINTS // 2]
        x, y = at_s - self._origin[0], deg - self._origin[1]
        sx, sy, sxx, sxy, syy = self._sums[-1]
        self._times_s.append(at_s)
        self._sums.append((sx + x, sy + y, sxx + x * x, sxy + x * y, syy + y * y))

    def fit(self, last_s: float = 1e9, until_ago_s: float = 0.0) -> Fit:
        """Over the latest `last_s`, leaving out the latest `until_ago_s`. It needs a point."""
        times_s = self._times_s
        end = bisect_left(times_s, times_s[-1] - until_ago_s) + 1
        start = min(bisect_left(times_s, times_s[-1] - last_s - 1e-6), end - 1)
        count = end - start
        late, early = self._sums[end], self._sums[start]
        sx, sy = late[0] - early[0], late[1] - early[1]
        sxx = late[2] - early[2] - sx * sx / count
        sxy = late[3] - early[3] - sx * sy / count
        syy = late[4] - early[4] - sy * sy / count
        slope = sxy / sxx if sxx > 1e-9 else 0.0
        span_s = times_s[end - 1] - times_s[start]
        return Fit(
            span_s=span_s,
            travel_deg=slope * span_s,
            spread_deg=sqrt(max(syy - slope * sxy, 0.0) / max(count - 2, 1)),
            mean_deg=self._origin[1] + sy / count,
            points=count,
        )


def windows_s(shortest_s: float, longest_s: float) -> list[float]:
    """A clean axis is judged on the first. A rough one needs a later one."""
    found = []
    while shortest_s <= longest_s:
        found.append(shortest_s)
        shortest_s *= 1.5
    return found


def shows_no_travel(fit: Fit, scatter_deg: float, speed_deg_s: float) -> bool:
    """Surely under a quarter of that speed, and no steady progress at a tenth of it either."""
    travel_deg = abs(fit.travel_deg)
    margin_deg = fit.margin_deg(scatter_deg)
    expected_deg = speed_deg_s * fit.span_s
    is_steady = travel_deg >= max(margin_deg, expected_deg / 10)
    return travel_deg + margin_deg < expected_deg / 4 and not is_steady
