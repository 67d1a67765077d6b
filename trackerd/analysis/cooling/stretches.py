"""Cuts out of a day the unbroken runs of rows from which cooling can be judged."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import compress, groupby
from statistics import fmean
from typing import NamedTuple

from trackerd.analysis.daylog import DayLog

_LONGEST_ROW_S = 130  # a spray's effect is over in a few minutes
_SHORTEST_ROW_S = 45  # shorter rows are joined, since tenths of a degree hide their change
_MARGIN_S = 2700  # of dry panel, before the first spray and after the last
_PANEL_RANGE_C = (-45.0, 130.0)
_MOST_W = 1e7
_CLOCK_STEP_S = 60  # a spreadsheet may have dropped the seconds


class Stretch(NamedTuple):
    """Rows of about equal length, with no gap between them."""

    step_s: float
    pumps_s: Sequence[float]
    pauses_s: Sequence[float]
    temps_c: Sequence[float]
    lights_w: Sequence[float]  # the power that the array would give at 25 °C


def obstacle(day: DayLog, row: int) -> str | None:
    """What keeps a row out of the estimate."""
    energy_wh = day["energy_wh"][row]
    panel_c = day["panel_temp_c"][row]
    interval_s = day.intervals_s[row]
    if day.modes[row] == "wash":
        return "wash"
    if day["curtailed_s"][row]:
        return "curtailed"
    if energy_wh is None or abs(energy_wh) * 3600 > _MOST_W * max(interval_s, 1):
        return "no_power"
    if panel_c is None or not _PANEL_RANGE_C[0] < panel_c < _PANEL_RANGE_C[1]:
        return "no_temperature"
    if interval_s > _LONGEST_ROW_S:
        return "slow_log"
    if not interval_s or abs(day.steps_s[row] - interval_s) >= _CLOCK_STEP_S:
        return "broken"
    return None


def sprayed_runs(day: DayLog) -> Iterator[tuple[str | None, list[int]]]:
    """The rows around the day's sprays, in runs that share an obstacle or have none."""
    sprayed_s = list(compress(day.unix_s, day["pump_on_s"]))
    first = bisect_left(day.unix_s, sprayed_s[0] - _MARGIN_S)
    last = bisect_right(day.unix_s, sprayed_s[-1] + _MARGIN_S)
    for why, rows in groupby(range(first, last), key=lambda row: obstacle(day, row)):
        yield why, list(rows)


def stretch_of(day: DayLog, rows: list[int], loss_per_c: float) -> Stretch | None:
    """Joins short rows. The rows have no obstacle. None if they last under one joined row."""
    joined = []
    interval_s = pump_s = pause_s = energy_wh = 0.0
    for row in rows:
        interval_s += day.intervals_s[row]
        pump_s += max(day["pump_on_s"][row] or 0.0, 0.0)
        pause_s += max(day["trial_pause_s"][row] or 0.0, 0.0)
        energy_wh += max(day["energy_wh"][row] or 0.0, 0.0)
        if interval_s >= _SHORTEST_ROW_S:
            panel_c = day["panel_temp_c"][row] or 0.0
            light_w = energy_wh * 3600 / interval_s / (1 - loss_per_c * (panel_c - 25))
            joined.append((interval_s, min(pump_s, interval_s), pause_s, panel_c, light_w))
            interval_s = pump_s = pause_s = energy_wh = 0.0
    if not joined:
        return None
    intervals_s, pumps_s, pauses_s, temps_c, lights_w = zip(*joined, strict=True)
    return Stretch(fmean(intervals_s), pumps_s, pauses_s, temps_c, lights_w)
