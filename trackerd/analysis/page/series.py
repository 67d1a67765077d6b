"""Packs a day's readings for the page's charts, small enough that a year fits in one file."""

import base64
import json
import zlib
from itertools import pairwise

from trackerd.analysis.daylog import DayLog

Charts = dict[str, list[str]]  # the packed parts of each date

# Each column is kept as whole numbers: its values times this.
_SCALES = {
    "power_w": 10,
    "reference_power_w": 10,
    "panel_temp_c": 10,
    "azimuth_deg": 10,
    "tilt_deg": 10,
    "sun_azimuth_deg": 10,
    "sun_elevation_deg": 10,
    "irradiance_w_m2": 1,
    "wind_m_s": 10,
    "gust_m_s": 10,
    "battery_v": 100,
}


def pack(day: DayLog) -> str:
    """JSON, deflated and in base 64. Each list holds the changes from one value to the next."""
    minutes = day.minutes()
    rows = _rows_shown(day, minutes)
    columns = {}
    for name, scale in _SCALES.items():
        column = day[name]
        if column.count(None) < len(column):
            values = [None if row is None else column[row] for row in rows]
            columns[name] = {"scale": scale, "changes": _changes(values, scale)}
    sprays_s: dict[int, float] = {}
    for minute, pump_s in zip(minutes, day["pump_on_s"], strict=True):
        if pump_s:
            sprays_s[minute] = round(sprays_s.get(minute, 0.0) + pump_s, 1)
    times = _changes([None if row is None else minutes[row] for row in rows], 1)
    packed = {"minutes": times, "columns": columns, "sprays": list(sprays_s.items())}
    return base64.b64encode(
        zlib.compress(json.dumps(packed, separators=(",", ":")).encode())
    ).decode()


def _rows_shown(day: DayLog, minutes: list[int]) -> list[int | None]:
    """At most one row a minute, and None where the line must break."""
    rows: list[int | None] = [0]
    for row, (before, minute) in enumerate(pairwise(minutes), 1):
        if minute < before or day.follows_a_gap(row):
            rows.append(None)
        if minute != before:
            rows.append(row)
    return rows


def _changes(values: list[float | None], scale: int) -> list[int | None]:
    found: list[int | None] = []
    before = 0
    for value in values:
        if value is None:
            found.append(None)
        else:
            whole = round(value * scale)
            found.append(whole - before)
            before = whole
    return found
