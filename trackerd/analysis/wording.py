"""A report in words and tables, for the terminal and the web page alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from trackerd.analysis import phrases
from trackerd.analysis.phrases import counted, energy, hours
from trackerd.text import figure

Report = dict[str, Any]
TOPICS = ("energy", "tracking", "cooling", "water")
SIMULATED_GAIN = (
    "The simulator gives the true gain of tracking and cooling together. "
    "The report estimates each from the log alone, so its figures differ."
)
_MOST_DAYS_LISTED = 62
_MOST_ALIKE_LISTED = 40


class Section(NamedTuple):
    """A titled table. With no header, each row is a label and its text."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    notes: Sequence[str] = ()


def sections(report: Report) -> list[Section]:
    """All that the terminal shows."""
    found = [_verdict(report), _episodes(report["episodes"]), *details(report)]
    if len(report["months"]) > 1:
        found.append(_periods("By month", "month", report["months"]))
    if len(report["days"]) <= _MOST_DAYS_LISTED:
        found.append(_periods("By day", "date", report["days"]))
    return [section for section in (*found, notes(report)) if section]


def details(report: Report) -> list[Section]:
    found = (_totals(report), _tracking(report["tracking"]), _cooling(report["cooling"]))
    return [section for section in found if section]


def span(report: Report) -> str:
    first, last = report["from"], report["to"]
    return first if first == last else f"{first} to {last}"


def active_problems(report: Report) -> list[str]:
    verdict = report["verdict"]
    return [line for line in verdict["attention"] if line not in verdict["ended"]]


def _kwh(energy_wh: float | None) -> str:
    return "-" if energy_wh is None else f"{energy_wh / 1000:z,.2f}"


def notes(report: Report) -> Section | None:
    lines = [*report["warnings"], SIMULATED_GAIN] if report["simulated"] else report["warnings"]
    return Section("Notes", notes=lines) if lines else None


def _verdict(report: Report) -> Section:
    verdict = report["verdict"]
    rows = [(topic.title(), verdict[topic]) for topic in TOPICS]
    rows += [
        ("Attention", line) for line in active_problems(report) or ["Nothing needs attention."]
    ]
    rows += [("Earlier", line) for line in verdict["ended"]]
    return Section(f"{span(report)} (simulated)" if report["simulated"] else span(report), rows)


def _episodes(episodes: list[Report]) -> Section | None:
    # Limited by name, so that a daily curtailment cannot crowd out a fault.
    alike: dict[str, list[Report]] = {}
    for episode in episodes:
        alike.setdefault(phrases.title(episode), []).append(episode)
    listed = [each for group in alike.values() for each in group[-_MOST_ALIKE_LISTED:]]
    rows = []
    for episode in sorted(listed, key=lambda each: each["from"]):
        words = phrases.title(episode)
        if episode["duration_s"]:
            words += f", {hours(episode['duration_s'])}"
        if episode["detail"]:
            words += f": {episode['detail']}"
        rows.append((phrases.times(episode), words))
    notes = []
    if earlier := len(episodes) - len(listed):
        notes.append(f"--json, --out or --to shows the {earlier} earlier ones.")
    return Section("Faults, stows and gaps", rows, notes=notes) if rows else None


def _totals(report: Report) -> Section:
    rows = []
    if report["energy_wh"] is not None:
        peak = "unknown" if report["peak_w"] is None else f"{report['peak_w']:,.0f} W"
        rows.append(("Energy", f"{_kwh(report['energy_wh'])} kWh, peak {peak}"))
    if report["sun_hours_h"] is not None:
        rows.append(("Sun hours", f"{report['sun_hours_h']:,.1f} h at rated power"))
    if report["performance_ratio"] is not None:
        rows.append(("Performance ratio", f"{100 * report['performance_ratio']:.0f}%"))
    if (trend := report["performance_trend_pct_per_month"]) is not None:
        low, high = (report[f"performance_trend_{end}_pct_per_month"] for end in ("low", "high"))
        rows.append(
            ("Trend of that ratio", f"{trend:+.1f} points a month ({low:+.1f} to {high:+.1f})")
        )
    if report["own_use_wh"] is not None:
        rows.append(("Own use", f"{_kwh(report['own_use_wh'])} kWh (modelled)"))
    if report["motor_starts"] is not None:
        starts = counted(report["motor_starts"], "start")
        rows.append(("Motors", f"{starts}, {hours(report['motor_on_s'])}"))
    if report["aim_checked"]:
        rows.append(("Aim found good", counted(report["good_aim_checks"], "time")))
    if report["pump_on_s"] is not None:
        water = "" if report["water_l"] is None else f", {report['water_l']:,.0f} L (modelled)"
        rows.append(("Pump", hours(report["pump_on_s"]) + water))
    rows.append(("Stowed for wind", hours(report["stowed_s"])))
    rows.append(("With a fault", hours(report["faulted_s"])))
    if report["curtailed_s"]:
        rows.append(("Curtailed", hours(report["curtailed_s"])))
    if report["gap_s"]:
        rows.append(("Gaps", hours(report["gap_s"])))
    if report["implausible_s"]:
        left_out = f"{hours(report['implausible_s'])} of readings"
        if report["implausible_wh"]:
            left_out += f", which claimed {energy(report['implausible_wh'])}"
        rows.append(("Impossible power", left_out))
    skipped = f", {report['rows_skipped']} skipped" if report.get("rows_skipped") else ""
    rows.append(("Rows", f"{report['rows']:,} read{skipped}"))
    return Section("Totals", rows)


def _tracking(tracking: Report | None) -> Section | None:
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
            f"An estimate: the weather and the fixed panel, at {tracking['fixed_tilt_deg']}°, are "
            "modelled from the logged angles. A reference_panel would measure the gain."
        )
    cost = (
        f"The table does not subtract the {energy(tracking['own_use_wh'])} for the motors and Pi."
    )
    header = ("Weather", "Days", "Array kWh", "Fixed kWh", "Gain")
    return Section("Tracking against a fixed panel", rows, header, [note, cost])


def _cooling(cooling: Report | None) -> Section | None:
    if not cooling:
        return None
    if cooling["estimated_net_gain_wh"] is None:
        rows = [("Estimate", f"none: {cooling['no_estimate_reason']}")]
    else:
        gained = energy(cooling["estimated_gain_wh"], rough=True)
        pumped = energy(cooling["estimated_pump_energy_wh"], rough=True)
        rows = [("Estimate", f"about {gained} gained, minus {pumped} for the pump")]
    if cooling["trial_pauses"]:
        rows.append(
            ("Trial pauses", f"{cooling['trial_pauses']}, {hours(cooling['trial_pause_s'])}")
        )
        rows.append(("Power for 1 °C", f"{cooling['power_loss_pct_per_c']:.2f}% (modelled)"))
    if not cooling["sprays_measured"]:
        note = "No spray came after some dry minutes of steady sun, so none was measured alone."
        return Section("Cooling", rows, notes=[note])
    after = f"{cooling['after_c']:.1f} °C, {cooling['after_w']:.0f} W ({cooling['gain_pct']:+.1f}%)"
    gained, net = (energy(cooling[name], rough=True) for name in ("gain_wh", "net_gain_wh"))
    rows += [
        ("Sample, before", f"{cooling['before_c']:.1f} °C, {cooling['before_w']:.0f} W"),
        ("Sample, after", after),
        ("Sample, gained", f"{gained}, or {net} net of the pump"),
    ]
    sprays = counted(cooling["sprays_measured"], "spray")
    note = f"The sample is only the five minutes after {sprays} in steady sun."
    return Section("Cooling", rows, notes=[note])


def _periods(title: str, key: str, periods: list[Report]) -> Section:
    header = ["kWh", "Peak W", "Sun h", "Starts", "Pump", "Water L", "Stowed", "Fault"]
    rows = [
        [
            each[key],
            _kwh(each["energy_wh"]),
            figure(each["peak_w"], 0),
            figure(each["sun_hours_h"], 1),
            figure(each["motor_starts"], 0),
            hours(each["pump_on_s"]),
            figure(each["water_l"], 0),
            hours(each["stowed_s"]),
            hours(each["faulted_s"]),
        ]
        for each in periods
    ]
    if any(each.get("gain_over_fixed_wh") for each in periods):
        header.append("Gain kWh")
        for row, each in zip(rows, periods, strict=True):
            gain_wh = each["gain_over_fixed_wh"]
            row.append("-" if gain_wh is None else f"{gain_wh / 1000:+.2f}")
    missing_s = [each["gap_s"] + each["implausible_s"] for each in periods]
    if any(missing_s):
        header.append("Gap")
        for row, seconds in zip(rows, missing_s, strict=True):
            row.append(hours(seconds))
    return Section(title, rows, [key.title(), *header])
