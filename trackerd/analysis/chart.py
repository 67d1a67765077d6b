"""A day's power and temperature as text, 80 columns wide."""

from math import ceil, floor
from statistics import fmean

from trackerd.analysis.daylog import DayLog

_COLUMNS = 72  # of 20 minutes
_BLOCKS, _ASCII = " ▁▂▃▄▅▆▇█", " ...::###"


def draw(day: DayLog, *, unicode: bool = True) -> list[str]:
    marks = _BLOCKS if unicode else _ASCII
    lines = _bars("Power, W", _means(day, "power_w"), 8, marks, from_zero=True)
    lines += _bars("Panel, C", _means(day, "panel_temp_c"), 5, marks, from_zero=False)
    pumped_s = _means(day, "pump_on_s")
    if any(pumped_s):
        lines.append("  spray " + "".join("^" if each else " " for each in pumped_s).rstrip())
    lines.append(" " * 8 + "".join(f"{hour:02}:00    " for hour in range(0, 24, 3)).rstrip())
    return lines


def _means(day: DayLog, name: str) -> list[float | None]:
    slots: list[list[float]] = [[] for _ in range(_COLUMNS)]
    for minute, value in zip(day.minutes(), day[name], strict=True):
        if value is not None:
            slots[minute * _COLUMNS // 1440].append(value)
    return [fmean(values) if values else None for values in slots]


def _bars(
    title: str, values: list[float | None], height: int, marks: str, *, from_zero: bool
) -> list[str]:
    known = [value for value in values if value is not None]
    if not known:
        return [f"{title}: no readings"]
    low = 0 if from_zero else floor(min(known) - 1)
    high = max(ceil(max(known)), low + 1)
    eighths = [round(((low if v is None else v) - low) / (high - low) * height * 8) for v in values]
    lines = [title]
    for row in reversed(range(height)):
        label = {0: low, height - 1: high}.get(row, "")
        bars = "".join(marks[min(max(each - 8 * row, 0), 8)] for each in eighths)
        lines.append(f"{label:>6} |{bars}".rstrip())
    return lines
