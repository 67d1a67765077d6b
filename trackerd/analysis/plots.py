"""Every plot. Importing this needs matplotlib."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from math import nan
from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator
from matplotlib.figure import Figure

from trackerd.analysis.logs import Sample
from trackerd.analysis.report import Period
from trackerd.physics.pv import Point
from trackerd.sun import wrap_deg

_AMBER, _RED, _BLUE, _GREY = "#c77c02", "#b5382b", "#1f6fb2", "#555555"


def _figure(rows: int, title: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 0.9 + 2.1 * rows), dpi=110, layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", parse_math=False)
    panes = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
    for pane in panes:
        pane.spines[["top", "right"]].set_visible(False)
        pane.grid(alpha=0.25)
        pane.set_axisbelow(True)
    return figure, panes


def _hours(samples: Sequence[Sample]) -> list[float]:
    return [s.time.hour + s.time.minute / 60 + s.time.second / 3600 for s in samples]


def _values(samples: Sequence[Sample], name: str) -> list[float]:
    return [nan if (value := getattr(sample, name)) is None else value for sample in samples]


def _daytime(pane: Any, samples: Sequence[Sample]) -> None:
    lit = _hours([s for s in samples if (s.sun_elevation_deg or 0) > 0]) or [0, 24]
    pane.set_xticks(range(0, 25, 2), [f"{hour:02}:00" for hour in range(0, 25, 2)])
    pane.set_xlim(max(min(lit) - 1, 0), min(max(lit) + 1, 24))
    pane.set_xlabel("Local time")


def power_and_temperature(samples: Sequence[Sample], label: str) -> Figure:
    figure, (power, temperature) = _figure(2, f"Power and panel temperature, {label}")
    hours = _hours(samples)
    power.plot(hours, _values(samples, "power_w"), color=_AMBER)
    power.set(ylabel="Power (W)", ylim=(0, None))
    temperature.plot(hours, _values(samples, "panel_temp_c"), color=_RED, linewidth=1)
    temperature.set(ylabel="Panel (°C)")
    if sprays := _hours([sample for sample in samples if sample.pump_on_s]):
        below = temperature.get_xaxis_transform()
        temperature.vlines(sprays, 0, 0.09, color=_BLUE, lw=0.8, transform=below, label="Spray")
        temperature.legend(loc="upper left", frameon=False)
    _daytime(temperature, samples)
    return figure


def panel_and_sun(samples: Sequence[Sample], label: str) -> Figure:
    figure, (azimuth, tilt) = _figure(2, f"The panel against the sun, {label}")
    lit = [sample for sample in samples if (sample.sun_elevation_deg or 0) > 0]
    # Centred on north if the panel passes there, so that its line is not cut at noon.
    northern = any(deg < 0 or abs(wrap_deg(deg)) < 30 for deg in _values(lit, "azimuth_deg"))
    middle_deg = 0 if northern else 180

    def bearings(rows: Sequence[Sample], name: str) -> list[float]:
        found = [middle_deg + wrap_deg(deg - middle_deg) for deg in _values(rows, name)]
        return found[:1] + [nan if abs(b - a) > 180 else b for a, b in pairwise(found)]

    zeniths = [90 - deg for deg in _values(lit, "sun_elevation_deg")]
    azimuth.plot(_hours(lit), bearings(lit, "sun_azimuth_deg"), color=_AMBER, lw=3, label="Sun")
    azimuth.plot(
        _hours(samples), bearings(samples, "azimuth_deg"), color=_GREY, lw=1, label="Panel"
    )
    tilt.plot(_hours(lit), zeniths, color=_AMBER, lw=3)
    tilt.plot(_hours(samples), _values(samples, "tilt_deg"), color=_GREY, lw=1)
    azimuth.set(ylabel="Azimuth (° from north)")
    azimuth.legend(frameon=False)
    tilt.set(ylabel="Tilt; zenith angle (°)")
    _daytime(tilt, samples)
    return figure


def daily_energy(days: Sequence[Period], label: str) -> Figure:
    rated = [day for day in days if day.light.rated_w]
    figure, panes = _figure(2 if rated else 1, f"Daily energy, {label}")
    dates = [date.fromisoformat(day.label["date"]) for day in days]
    energies_kwh = [(day.energy_wh or 0) / 1000 for day in days]
    panes[0].bar(dates, energies_kwh, 0.8 if len(days) < 100 else 1.0, color=_AMBER)
    panes[0].set(ylabel="Energy (kWh)")
    if rated:
        ratios = [100 * day.light.power_w / day.light.rated_w for day in rated]
        panes[1].plot(
            [date.fromisoformat(d.label["date"]) for d in rated], ratios, ".", color=_GREY
        )
        panes[1].set(ylabel="Performance ratio (%)")
    kind: Any = DayLocator if (dates[-1] - dates[0]).days < 15 else AutoDateLocator
    locator, formatter = kind(), ConciseDateFormatter
    panes[-1].xaxis.set_major_locator(locator)
    panes[-1].xaxis.set_major_formatter(formatter(locator))  # type: ignore[no-untyped-call]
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
