"""The plots that are saved as pictures. Importing this needs matplotlib."""

from collections.abc import Sequence
from itertools import compress
from math import nan
from typing import Any

from matplotlib.figure import Figure

from trackerd.analysis.daylog import DayLog
from trackerd.physics.pv import Point

_AMBER, _RED, _BLUE = "#c77c02", "#b5382b", "#1f6fb2"


def _figure(rows: int, title: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 0.9 + 2.1 * rows), dpi=110, layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", parse_math=False)
    panes = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
    for pane in panes:
        pane.spines[["top", "right"]].set_visible(False)
        pane.grid(alpha=0.25)
        pane.set_axisbelow(True)
    return figure, panes


def _line(day: DayLog, name: str) -> tuple[list[float], list[float]]:
    """Hours and values, with a break wherever rows are missing."""
    hours, values = [], []
    for row, (minute, value) in enumerate(zip(day.minutes(), day[name], strict=True)):
        if row and day.follows_a_gap(row):
            hours.append(nan)
            values.append(nan)
        hours.append(minute / 60)
        values.append(nan if value is None else value)
    return hours, values


def power_and_temperature(day: DayLog, label: str) -> Figure:
    figure, (power, temperature) = _figure(2, f"Power and panel temperature, {label}")
    hours = [minute / 60 for minute in day.minutes()]
    power.plot(*_line(day, "power_w"), color=_AMBER)
    power.set(ylabel="Power (W)", ylim=(0, None))
    temperature.plot(*_line(day, "panel_temp_c"), color=_RED, linewidth=1)
    temperature.set(ylabel="Panel (°C)")
    if sprays := list(compress(hours, day["pump_on_s"])):
        below = temperature.get_xaxis_transform()
        temperature.vlines(sprays, 0, 0.09, color=_BLUE, lw=0.8, transform=below, label="Spray")
        temperature.legend(loc="upper left", frameon=False)
    lit = [hours[row] for row in day.sunlit_rows()] or [0, 24]
    temperature.set_xticks(range(0, 25, 2), [f"{hour:02}:00" for hour in range(0, 25, 2)])
    temperature.set_xlim(max(min(lit) - 1, 0), min(max(lit) + 1, 24))
    temperature.set_xlabel("Local time")
    return figure


def iv_curves(curves: Sequence[tuple[str, Sequence[Point], Point]], title: str) -> Figure:
    """Each is a label, the curve and its maximum power point."""
    figure, (current, power) = _figure(2, title)
    for label, curve, peak in curves:
        volts = [point.voltage_v for point in curve]
        (line,) = current.plot(volts, [point.current_a for point in curve], label=label)
        power.plot(volts, [point.power_w for point in curve], color=line.get_color())
        current.plot(peak.voltage_v, peak.current_a, "o", color=line.get_color())
        power.plot(peak.voltage_v, peak.power_w, "o", color=line.get_color())
    current.set(ylabel="Current (A)", ylim=(0, None))
    power.set(xlabel="Voltage (V)", ylabel="Power (W)", xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside right center", frameon=False)
    return figure
