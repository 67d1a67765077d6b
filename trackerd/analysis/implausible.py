"""Finds power readings that cannot be true, in logs whose daemon did not look for them."""

from itertools import groupby

from trackerd.analysis.daylog import DayLog
from trackerd.config.meters import PowerChip
from trackerd.config.schema import Config

_FULL_SCALE_SHARE = 0.001
_MOST_SHARE, _MOST_MIRRORED_SHARE = 1.5, 2.5  # of the rating, which a cloud's edge can pass
_DEAD_V = 0.3
_LEAST_A = 0.1
_LEAST_W = 2.0
_NOISE_SHARE = 0.1  # of the day's largest reading; a sensor's offset stays under it
_PINNED_S = 900
_SLOPE_ROWS = 8
_SLOPE_VALUES = 5


def most_w(config: Config) -> float:
    return config.array.rated_w * (_MOST_MIRRORED_SHARE if config.concentrator else _MOST_SHARE)


def find(day: DayLog, config: Config | None) -> dict[int, str]:
    """Each such row, with what is wrong: full_scale, no_voltage, reversed or over_rating."""
    found = dict.fromkeys(_at_full_scale(day, config), "full_scale")
    volts, amps, watts = day["voltage_v"], day["current_a"], day["power_w"]
    least_a = max(_LEAST_A, _NOISE_SHARE * max(map(abs, filter(None, amps)), default=0))
    least_w = max(_LEAST_W, _NOISE_SHARE * max(filter(None, watts), default=0))
    for row in day.sunlit_rows():
        voltage_v = volts[row]
        if voltage_v is not None and abs(voltage_v) < _DEAD_V and abs(amps[row] or 0) > least_a:
            found[row] = "no_voltage"
        elif (watts[row] or 0) < -least_w:
            found[row] = "reversed"
    if config:
        limit_w = most_w(config)
        rows = zip(watts, day["energy_wh"], day.intervals_s, strict=True)
        for row, (power_w, energy_wh, interval_s) in enumerate(rows):
            mean_w = energy_wh * 3600 / interval_s if energy_wh and interval_s else 0.0
            if mean_w > limit_w or (power_w and power_w > limit_w):
                found[row] = "over_rating"
    return found


def _at_full_scale(day: DayLog, config: Config | None) -> list[int]:
    amps = day["current_a"]
    top_a = max(filter(None, amps), default=0.0)
    if top_a < _LEAST_A or not (_is_the_chips_most(top_a, config) or _has_a_flat_top(day, top_a)):
        return []
    return [row for row, current_a in enumerate(amps) if current_a == top_a]


def _is_the_chips_most(current_a: float, config: Config | None) -> bool:
    if not config or not isinstance(chip := config.power, PowerChip):
        return False
    share = current_a / chip.current_scale(config.analog.supply_v).most_a
    return abs(share - 1) < _FULL_SCALE_SHARE


def _has_a_flat_top(day: DayLog, top_a: float) -> bool:
    """A coarse sensor also repeats itself at a clear noon, but it creeps up to that value."""
    amps = day["current_a"]
    for pinned, group in groupby(range(len(day)), key=lambda row: amps[row] == top_a):
        rows = list(group)
        if pinned and day.unix_s[rows[-1]] - day.unix_s[rows[0]] >= _PINNED_S:
            before, after = amps[: rows[0]][-_SLOPE_ROWS:], amps[rows[-1] + 1 :][:_SLOPE_ROWS]
            sides = [set(side) for side in (before, after) if len(side) == _SLOPE_ROWS]
            if sides and all(len(side) >= _SLOPE_VALUES for side in sides):
                return True
    return False
