"""A report in words and tables, for the terminal and the web page alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from trackerd.analysis.report import Period
from trackerd.text import duration, figure

_MOST_DAYS_LISTED = 62


class Section(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    notes: Sequence[str] = ()


def sections(report: dict[str, Any], *, every_day: bool = False) -> list[Section]:
    found = [_totals(report), _tracking(report), _cooling(report)]
    if len(report["months"]) > 1:
        found.append(_periods("By month", "month", report["months"]))
    if every_day or len(report["days"]) <= _MOST_DAYS_LISTED:
        found.append(_periods("By day", "date", report["days"]))
    return [section for section in found if section]


def _kwh(energy_wh: float | None) -> str:
    return figure(None if energy_wh is None else energy_wh / 1000, 2)


def _time(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return duration(seconds) if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _totals(report: dict[str, Any]) -> Section:
    ratio, trend = report["performance_ratio"], report["performance_trend_pct_per_month"]
    rows = [
        ("Energy", f"{_kwh(report['energy_wh'])} kWh, peak {figure(report['peak_w'], 0)} W"),
        ("Sun hours", f"{figure(report['sun_hours_h'], 1)} h at rated power"),
        ("Own use", f"{_kwh(report['own_use_wh'])} kWh (an estimate, from the config's watts)"),
        ("Motors", f"{figure(report['motor_starts'], 0)} starts, {_time(report['motor_on_s'])}"),
        ("Pump", f"{_time(report['pump_on_s'])}, {figure(report['water_l'], 0)} L"),
        ("Stowed for wind", _time(report["stowed_s"])),
        ("With a fault", _time(report["faulted_s"])),
        ("Rows", f"{report['rows']} read, {report['rows_skipped']} skipped"),
    ]
    if ratio is not None:
        dust = "" if trend is None else f"; {trend:+.2f} points a month with heat allowed for"
        rows.insert(2, ("Performance ratio", f"{100 * ratio:.1f}%{dust}"))
    known = [row for row in rows if not row[1].startswith("- ")]
    title = f"{report['from']} to {report['to']}{' (simulated)' * report['simulated']}"
    return Section(title, known, notes=report["warnings"])


def _tracking(report: dict[str, Any]) -> Section | None:
    tracking = report["tracking"]
    if not tracking:
        return None
    rows = [
        (
            row["weather"].replace("_", " "),
            str(row["days"]),
            _kwh(row["energy_wh"]),
            _kwh(row["fixed_energy_wh"]),
            f"{row['gain_pct']:+.1f}%",
        )
        for row in tracking["by_weather"]
    ]
    note = "Measured against the reference panel, scaled to the array. Cooling is part of the gain."
    if not tracking["measured"]:
        note = (
            f"An estimate: the fixed panel is modelled, at {tracking['fixed_tilt_deg']}°. "
            "A reference_panel would measure it."
        )
    header = ("Weather", "Days", "Array kWh", "Fixed kWh", "Gain")
    return Section("Tracking against a fixed panel", rows, header, [note])


def _cooling(report: dict[str, Any]) -> Section | None:
    found = report["cooling"]
    if not found:
        note = "No spray came after five dry minutes of steady sun, so its gain was not measured."
        return Section("Cooling", notes=[note]) if report["pump_on_s"] else None
    rows = [
        ("Before", f"{found['before_c']:.1f} °C, {found['before_w']:.0f} W"),
        (
            "After",
            f"{found['after_c']:.1f} °C, {found['after_w']:.0f} W ({found['gain_pct']:+.1f}%)",
        ),
        ("Gained", f"{found['gain_wh']:.1f} Wh, {figure(found['net_gain_wh'], 1)} net of the pump"),
    ]
    note = f"From the five minutes after each of {found['sprays_measured']} sprays in steady sun."
    return Section("Cooling", rows, notes=[note])


def _periods(title: str, key: str, periods: list[Period]) -> Section:
    header = (key.title(), "kWh", "Peak W", "Sun h", "Starts", "Pump", "Water L", "Stowed", "Fault")
    rows = [
        (
            each[key],
            _kwh(each["energy_wh"]),
            figure(each["peak_w"], 0),
            figure(each["sun_hours_h"], 1),
            figure(each["motor_starts"], 0),
            _time(each["pump_on_s"]),
            figure(each["water_l"], 0),
            _time(each["stowed_s"]),
            _time(each["faulted_s"]),
        )
        for each in map(Period.to_json, periods)
    ]
    return Section(title, rows, header)
