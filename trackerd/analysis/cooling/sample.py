"""Measures cooling as Hsiao's thesis did: power and temperature before a spray, and soon after."""

from collections import deque
from datetime import date
from typing import Any, NamedTuple

from trackerd.analysis.daylog import DayLog
from trackerd.physics.pv import POWER_LOSS_PER_C

_WINDOW_S = 300  # the thesis's five minutes
_SHORTEST_DRY_S = 180
_STEADY_SHARE = 0.01  # the most that the sun may wander from its trend
_PLAUSIBLE_SHARE = 0.08  # a change beyond this is a cloud, not the water


class _Row(NamedTuple):
    """What the measurement needs of a row of the log."""

    unix_s: float
    power_w: float
    panel_c: float
    pump_s: float
    pump_wh: float


class _Spray(NamedTuple):
    """One spray's measurements, or the sums of many."""

    before_c: float
    after_c: float
    before_w: float
    after_w: float
    gain_wh: float
    pump_wh: float


class SprayMeter:
    """Takes each spray that follows some dry minutes of steady sun."""

    def __init__(self, pump_w: float | None) -> None:
        self._pump_w = pump_w
        self._before: deque[_Row] = deque()
        self._after: list[_Row] = []
        self._sprays: list[tuple[date, _Spray]] = []

    def add(self, day: DayLog) -> None:
        for row, power_w in enumerate(day["power_w"]):
            panel_c = day["panel_temp_c"][row]
            if power_w and panel_c is not None and _is_usable(day, row):
                pump_s = day["pump_on_s"][row] or 0.0
                pump_wh = day["pump_energy_wh"][row] or pump_s * (self._pump_w or 0) / 3600
                self._take(day.date, _Row(day.unix_s[row], power_w, panel_c, pump_s, pump_wh))
            else:
                self._before.clear()
                self._after.clear()

    def _take(self, on: date, row: _Row) -> None:
        before = self._before
        was_dry = before and before[-1].unix_s - before[0].unix_s >= _SHORTEST_DRY_S
        if self._after or (row.pump_s and was_dry):
            self._after.append(row)
            if not 0 < row.unix_s - before[-1].unix_s < _WINDOW_S:
                if spray := _measure(list(before), self._after):
                    self._sprays.append((on, spray))
                # The rows since the last pulse may be the dry minutes before the next.
                before.clear()
                while self._after and not self._after[-1].pump_s:
                    before.appendleft(self._after.pop())
                self._after = []
        elif row.pump_s:
            before.clear()
        else:
            before.append(row)
            while not 0 <= row.unix_s - before[0].unix_s <= _WINDOW_S:
                before.popleft()

    def result(self, period: str = "") -> dict[str, Any]:
        """`period` is the start of its dates, such as 2021-06."""
        sprays = [spray for on, spray in self._sprays if str(on).startswith(period)]
        count = len(sprays)
        if not count:
            names = ("before_c", "after_c", "before_w", "after_w", "gain_pct", "gain_wh")
            return {"sprays_measured": 0} | dict.fromkeys((*names, "pump_energy_wh", "net_gain_wh"))
        sums = _Spray(*map(sum, zip(*sprays, strict=True)))
        known = self._pump_w is not None or sums.pump_wh > 0
        return {
            "sprays_measured": count,
            "before_c": round(sums.before_c / count, 1),
            "after_c": round(sums.after_c / count, 1),
            "before_w": round(sums.before_w / count, 1),
            "after_w": round(sums.after_w / count, 1),
            "gain_pct": round(100 * (sums.after_w / sums.before_w - 1), 2),
            "gain_wh": round(sums.gain_wh, 2),
            "pump_energy_wh": round(sums.pump_wh, 2) if known else None,
            "net_gain_wh": round(sums.gain_wh - sums.pump_wh, 2) if known else None,
        }


def _is_usable(day: DayLog, row: int) -> bool:
    return day.modes[row] not in ("wash", "aim_check") and not day["curtailed_s"][row]


def _measure(before: list[_Row], after: list[_Row]) -> _Spray | None:
    """The sun is taken to keep the trend of the minutes before, and that trend is taken out."""
    first, last = before[0], before[-1]

    def as_warm_as_last_w(row: _Row) -> float:
        return row.power_w * (1 - POWER_LOSS_PER_C * (last.panel_c - row.panel_c))

    slope_w_s = (last.power_w - as_warm_as_last_w(first)) / (last.unix_s - first.unix_s)

    def trend_w(row: _Row) -> float:
        return last.power_w + slope_w_s * (row.unix_s - last.unix_s)

    wander_w = max(abs(as_warm_as_last_w(row) - trend_w(row)) for row in before)
    plausible_w = _PLAUSIBLE_SHARE * last.power_w
    if (
        not 0 < after[-1].unix_s - last.unix_s <= 2 * _WINDOW_S
        or abs(slope_w_s) * _WINDOW_S > plausible_w
        or wander_w > _STEADY_SHARE * last.power_w
        or any(abs(row.power_w - trend_w(row)) > plausible_w for row in after)
    ):
        return None
    gain_wh = 0.0
    previous_s, previous_w = last.unix_s, 0.0
    for row in after:
        excess_w = row.power_w - trend_w(row)
        gain_wh += (previous_w + excess_w) / 2 * (row.unix_s - previous_s) / 3600
        previous_s, previous_w = row.unix_s, excess_w
    coolest = min(after, key=lambda row: row.panel_c)
    return _Spray(
        before_c=last.panel_c,
        after_c=coolest.panel_c,
        before_w=last.power_w,
        after_w=last.power_w + coolest.power_w - trend_w(coolest),
        gain_wh=gain_wh,
        pump_wh=sum(row.pump_wh for row in after),
    )
