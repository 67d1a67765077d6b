"""Measures cooling as Hsiao's thesis did: power and temperature before a spray, and soon after."""

from collections import deque
from typing import Any

from trackerd.analysis.logs import Sample
from trackerd.physics.pv import POWER_LOSS_PER_C

_WINDOW_S = 300  # the thesis's five minutes
_STEADY_SHARE = 0.01  # the most that the sun may wander from its trend
_PLAUSIBLE_SHARE = 0.08  # a change beyond this is a cloud, not the water


class SprayMeter:
    """Takes each spray that follows five dry minutes of steady sun.

    The sun is taken to keep the trend of those minutes, and that trend is taken out.
    """

    def __init__(self, pump_w: float | None) -> None:
        self._pump_w = pump_w
        self._before: deque[tuple[float, Sample]] = deque()
        self._after: list[tuple[float, Sample]] = []
        self._count = 0
        self._sums = [0.0] * 6

    def add(self, sample: Sample) -> None:
        if not sample.power_w or sample.panel_temp_c is None or sample.mode == "wash":
            self._before.clear()
            self._after.clear()
            return
        unix_s, before = sample.time.timestamp(), self._before
        if self._after or (sample.pump_on_s and before and before[-1][0] - before[0][0] >= 180):
            self._after.append((unix_s, sample))
            if not 0 < unix_s - before[-1][0] < _WINDOW_S:
                self._judge()
                # The rows since the last pulse may be the calm before the next.
                dry = []
                while self._after and not self._after[-1][1].pump_on_s:
                    dry.append(self._after.pop())
                self._before, self._after = deque(reversed(dry)), []
        elif sample.pump_on_s:
            before.clear()
        else:
            before.append((unix_s, sample))
            while not 0 <= unix_s - before[0][0] <= _WINDOW_S:
                before.popleft()

    def result(self) -> dict[str, Any] | None:
        if not self._count:
            return None
        before_c, after_c, before_w, after_w, gain_wh, pump_wh = self._sums
        known = self._pump_w is not None or pump_wh > 0
        return {
            "sprays_measured": self._count,
            "before_c": round(before_c / self._count, 1),
            "after_c": round(after_c / self._count, 1),
            "before_w": round(before_w / self._count, 1),
            "after_w": round(after_w / self._count, 1),
            "gain_pct": round(100 * (after_w / before_w - 1), 2),
            "gain_wh": round(gain_wh, 2),
            "pump_energy_wh": round(pump_wh, 2) if known else None,
            "net_gain_wh": round(gain_wh - pump_wh, 2) if known else None,
        }

    def _judge(self) -> None:
        (first_s, first), (last_s, last) = self._before[0], self._before[-1]
        start_w = last.power_w or 0.0

        def as_warm_as_last_w(sample: Sample) -> float:
            cooler_c = (last.panel_temp_c or 0.0) - (sample.panel_temp_c or 0.0)
            return (sample.power_w or 0.0) * (1 - POWER_LOSS_PER_C * cooler_c)

        slope_w_s = (start_w - as_warm_as_last_w(first)) / (last_s - first_s)

        def excess_w(row: tuple[float, Sample]) -> float:
            return (row[1].power_w or 0.0) - start_w - slope_w_s * (row[0] - last_s)

        wander_w = max(
            abs(as_warm_as_last_w(sample) - start_w - slope_w_s * (unix_s - last_s))
            for unix_s, sample in self._before
        )
        if (
            not 0 < self._after[-1][0] - last_s <= 2 * _WINDOW_S
            or abs(slope_w_s) * _WINDOW_S > _PLAUSIBLE_SHARE * start_w
            or wander_w > _STEADY_SHARE * start_w
            or any(abs(excess_w(row)) > _PLAUSIBLE_SHARE * start_w for row in self._after)
        ):
            return
        coolest = min(self._after, key=lambda row: row[1].panel_temp_c or 0.0)
        gain_wh = pump_wh = 0.0
        previous_s, previous_w = last_s, 0.0
        for row in self._after:
            gain_wh += (previous_w + excess_w(row)) / 2 * (row[0] - previous_s) / 3600
            previous_s, previous_w = row[0], excess_w(row)
            pump_wh += row[1].pump_energy_wh or (row[1].pump_on_s or 0) * (self._pump_w or 0) / 3600
        temps_c = (last.panel_temp_c or 0.0, coolest[1].panel_temp_c or 0.0)
        found = (*temps_c, start_w, start_w + excess_w(coolest), gain_wh, pump_wh)
        self._sums = [a + b for a, b in zip(self._sums, found, strict=True)]
        self._count += 1
