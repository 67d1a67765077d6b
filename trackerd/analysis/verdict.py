"""The few plain lines that a report opens with."""

from collections import defaultdict
from typing import Any

from trackerd import faults
from trackerd.analysis import phrases
from trackerd.analysis.phrases import counted, energy, hours
from trackerd.config.schema import Config

Report = dict[str, Any]
_ROUTINE = ("wind_stow", "snow", "manual")  # the daemon or its owner meant these
_DRY_RUN_S = 120
_WHOLE_PCT = 98
_ADVICE = {
    "no_rows": "The daemon was down, or its rows are lost. The energy of that time is not counted",
    "no_power": "The energy of that time is not counted",
    "curtailed": "The charge controller took less than the array could give, as when the battery "
    "is full. That energy is counted, but left out of every gain",
    "full_scale": "Left out of the energy. Fit a smaller shunt, and set power.shunt_ohm",
    "no_voltage": "Left out of the energy. Check the sensor's voltage wire (VBUS)",
    "reversed": "Left out of the energy. Swap the sensor's two wires at the shunt",
    "over_rating": "Left out of the energy. Check power.shunt_ohm and the array's size",
    "low_battery": "Check the battery and its loads",
    "overheat": "Check the water supply and the thermistor",
}


def verdict(report: Report, config: Config | None) -> dict[str, Any]:
    """A line that has a figure starts with it, and the page sets that in large type."""
    return {
        "energy": _energy(report),
        "tracking": _tracking(report, config),
        "cooling": _cooling(report["cooling"]),
        "water": _water(report),
        "attention": _attention(report),
    }


def _energy(report: Report) -> str:
    days = [day for day in report["days"] if day["energy_wh"] is not None]
    if not days:
        return "The log has no power readings that can be used."
    line = f"{energy(report['energy_wh'])} in {counted(len(days), 'day')}"
    if len(days) > 1:
        line += f", {energy(report['energy_wh'] / len(days))} a day"
    if missing_s := report["gap_s"] + report["implausible_s"]:
        return f"{line}. It leaves out {hours(missing_s)} with no usable reading."
    return f"{line}."


def _tracking(report: Report, config: Config | None) -> str:
    tracking = report["tracking"]
    if tracking:
        net_wh, how = tracking["net_gain_wh"], "measured" if tracking["measured"] else "modelled"
        line = f"{_earned(net_wh)} ({tracking['net_gain_pct']:+.0f}%) against a {how} fixed array"
        line += ", net of the motors and the Pi"
        if (tracking["compared_pct"] or 100) < _WHOLE_PCT:
            line += f", in the {tracking['compared_pct']:.0f}% of daylight that can be compared"
        return f"{line}."
    if config is None:
        return "Cannot tell without the array's --config."
    if not config.mount.axes:
        return "The mount is fixed."
    if config.concentrator and not config.reference_panel:
        return "Cannot tell: with mirrors, it takes a reference_panel."
    return "Cannot tell: too few sunlit rows have both the pose and the array's full power."


def _earned(net_wh: float) -> str:
    return f"{energy(abs(net_wh), rough=True)} {'earned' if net_wh >= 0 else 'lost'}"


def _cooling(cooling: Report | None) -> str:
    if not cooling:
        return "The pump did not run."
    if cooling["estimated_net_gain_wh"] is None:
        return f"Cannot tell: {cooling['no_estimate_reason']}."
    line = f"{_earned(cooling['estimated_net_gain_wh'])} net of the pump"
    line += f" (an estimate: likely {phrases.estimate_range(cooling)})"
    if cooling["estimate_covers_pct"] < _WHOLE_PCT:
        line += (
            f", from the {cooling['estimate_covers_pct']:.0f}% of the spraying that can be judged"
        )
    return f"{line}."


def _water(report: Report) -> str:
    water_l = report["water_l"]
    if not water_l:
        return "None was used." if water_l == 0 else "The log does not say."
    line = f"{water_l:,.0f} L used"
    net_wh = report["cooling"]["estimated_net_gain_wh"] if report["cooling"] else None
    if net_wh and net_wh > 0 and report["cooling"]["estimate_covers_pct"] >= _WHOLE_PCT:
        line += f", about {phrases.rounded(1000 * water_l / net_wh)} L for each kWh earned"
    if capped := sum(1 for day in report["days"] if day["water_cap_at"]):
        line += f". The daily cap was reached on {counted(capped, 'day')}"
    return f"{line}."


def _attention(report: Report) -> list[str]:
    alike = defaultdict(list)
    for episode in report["episodes"]:
        if episode["kind"] == "fault" or episode["name"] not in _ROUTINE:
            alike[episode["kind"], episode["name"]].append(episode)
    # What still stands comes first.
    groups = sorted(alike.values(), key=lambda group: not group[-1]["ongoing"])
    found = [_about(group) for group in groups]
    cooling = report["cooling"]
    if cooling and (cooling["dry_run_s"] or 0) >= _DRY_RUN_S:
        found.append(
            f"The pump ran for {hours(cooling['dry_run_s'])} without cooling the panel. "
            "Check the tank, the nozzles, and that the spray reaches the thermistor's panel."
        )
    if report["rows_skipped"]:
        found.append(f"{counted(report['rows_skipped'], 'row')} of the log could not be read.")
    return found


def _about(group: list[Report]) -> str:
    latest = group[-1]
    line, lasted = f"{phrases.title(latest)}: ", hours(sum(each["duration_s"] for each in group))
    if len(group) > 1:
        line += f"{len(group)} times, {lasted} in all; the latest {phrases.times(latest)}."
    elif latest["duration_s"]:
        line += f"{phrases.times(latest)} ({lasted})."
    else:
        line += f"{phrases.times(latest)}."
    advice = _ADVICE.get(latest["name"])
    if latest["kind"] == "fault" and latest["name"] in faults.TABLE:
        advice = faults.TABLE[latest["name"]].advice.replace("{}", "AXIS")
    return f"{line} {advice}." if advice else line
