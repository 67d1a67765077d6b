"""Finds where the charge controller limited the power, in logs that have no `curtailed_s`.

It does so by letting the voltage rise from the maximum power point's towards open circuit.
"""

from itertools import groupby
from statistics import quantiles

from trackerd.analysis.daylog import DayLog
from trackerd.config.schema import Config

_VOLTAGE_LOSS_PER_C = 0.0045
_HIGH_SHARE = 1.11  # of the maximum power point's voltage; open circuit is about 1.25
_SUN_UP_DEG = 5.0
_SHORTEST_S = 600
_FEWEST_ROWS = 3
_FLAT_SHARE = 0.1
_FLAT_W = 1.0
_BRIGHT_SHARE = 0.3  # of the day's peak; in less light the voltage sags by itself
_UNKNOWN_C = 25.0


def find(day: DayLog, config: Config | None) -> list[int]:
    if None not in day["curtailed_s"]:
        return []
    volts = _volts_at_25_c(day)
    stated_v = _stated_v(volts, config)
    best_v = stated_v or _usual_v(day, volts)
    if not best_v:
        return []
    found = []
    for high, group in groupby(volts, key=lambda row: volts[row] > _HIGH_SHARE * best_v):
        rows = list(group)
        if high and len(rows) >= _FEWEST_ROWS and _lasts(day, rows):
            # Without the data sheet and a thermistor, a high voltage may only be a cold panel.
            certain = stated_v and all(day["panel_temp_c"][row] is not None for row in rows)
            if certain or _is_flat(day, rows):
                found += [row for row in rows if day["curtailed_s"][row] is None]
    return found


def _volts_at_25_c(day: DayLog) -> dict[int, float]:
    volts = day["voltage_v"]
    temps_c = day["panel_temp_c"]
    found = {}
    for row in day.sunlit_rows(_SUN_UP_DEG):
        if voltage_v := volts[row]:
            panel_c = temps_c[row]
            warmer_c = min(_UNKNOWN_C if panel_c is None else panel_c, 130.0) - 25
            found[row] = voltage_v / (1 - _VOLTAGE_LOSS_PER_C * warmer_c)
    return found


def _stated_v(volts: dict[int, float], config: Config | None) -> float | None:
    """The data sheet's voltage at maximum power, unless the log is plainly another array's."""
    if not config or not volts:
        return None
    module = config.array.module
    in_series = config.array.modules_in_series
    if max(volts.values()) > 1.15 * module.v_oc_v * in_series:
        return None
    return module.v_mp_v * in_series


def _usual_v(day: DayLog, volts: dict[int, float]) -> float | None:
    watts = day["power_w"]
    bright_w = _BRIGHT_SHARE * max(filter(None, watts), default=0.0)
    bright = [voltage_v for row, voltage_v in volts.items() if (watts[row] or 0) > bright_w]
    return quantiles(bright, n=10, method="inclusive")[0] if len(bright) > 1 else None


def _lasts(day: DayLog, rows: list[int]) -> bool:
    return sum(day.intervals_s[row] for row in rows) >= _SHORTEST_S


def _is_flat(day: DayLog, rows: list[int]) -> bool:
    tenths = quantiles([day["power_w"][row] or 0.0 for row in rows], n=10, method="inclusive")
    return tenths[-1] - tenths[0] <= max(_FLAT_SHARE * tenths[-1], _FLAT_W)
