"""The few plain lines that a report opens with."""

from collections import defaultdict
from datetime import date
from typing import Any

from trackerd import faults
from trackerd.analysis import phrases
from trackerd.analysis.phrases import counted, energy, hours
from trackerd.config.schema import Config

Report = dict[str, Any]
_ROUTINE = ("wind_stow", "snow", "manual")  # the daemon or its owner meant these
_DRY_RUN_S = 120
_WHOLE_PCT = 98
_NOT_COUNTED = "These readings are not counted."
_ADVICE = {
    "no_rows": "trackerd was not running, or its rows are lost. That time's energy is not counted",
    "no_power": "That time's energy is not counted",
    "curtailed": "The charge controller took less than the array could give, as when the battery "
    "is full. That energy is counted, but left out of every gain",
    "full_scale": f"{_NOT_COUNTED} Fit a smaller shunt, and set power.shunt_ohm",
    "no_voltage": f"{_NOT_COUNTED} Check the sensor's voltage wire (VBUS)",
    "reversed": f"{_NOT_COUNTED} Swap the sensor's two wires at the shunt",
    "over_rating": f"{_NOT_COUNTED} Check power.shunt_ohm and the array's size",
    "low_battery": "Check the battery and its loads",
    "overheat": "Check the water supply and the thermistor",
    "service": "If nobody opened the switch, check its wire",
    "stow_failed": "Check the motors, their fuses and the position sensors",
    "wrong_aim": "Check that each axis moves, then run `trackerd align --sun`",
}


def verdict(report: Report, config: Config | None) -> dict[str, Any]:
    """`attention` has every problem in the log, and `ended` those of them that are over."""
    active, ended = _problems(report)
    return headlines(report, config) | {"attention": active + ended, "ended": ended}


def headlines(report: Report, config: Config | None) -> dict[str, str]:
    """A line that has a figure starts with it, and the page sets that in large type."""
    return {
        "energy": _energy(report),
        "tracking": _tracking(report, config),
        "cooling": _cooling(report["cooling"]),
        "water": _water(report),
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
    wrong_days = sum(day["aim_wrong"] for day in report["days"])
    no_gain = f"No gain is claimed for {counted(wrong_days, 'day')}: the aim was found wrong."
    if tracking:
        how = "measured" if tracking["measured"] else "modelled"
        line = f"{_earned(tracking['net_gain_wh'])} ({tracking['net_gain_pct']:+.0f}%)"
        line += f" against a {how} fixed array, net of the motors and the Pi"
        if (tracking["compared_pct"] or 100) < _WHOLE_PCT:
            line += f", in the {tracking['compared_pct']:.0f}% of daylight that can be compared"
        cooling = report["cooling"]
        if tracking["measured"] and cooling and cooling["estimated_gain_wh"] is None:
            line += ". This includes any gain from cooling"
        if wrong_days:
            return f"{line}. {no_gain}"
        if not report["aim_checked"] and config and config.mount.axes:
            return f"{line}. The aim was never checked against the sun."
        return f"{line}."
    if wrong_days:
        return no_gain
    if config is None:
        return "Cannot tell without the array's --config."
    if not config.mount.axes:
        return "The mount is fixed."
    if config.concentrator and not config.reference_panel:
        return "Cannot tell: an array with mirrors needs a reference_panel for this."
    return "Cannot tell: too few sunlit rows have both the angles and the array's full power."


def _earned(net_wh: float) -> str:
    return f"{energy(abs(net_wh), rough=True)} {'earned' if net_wh >= 0 else 'lost'}"


def _cooling(cooling: Report | None) -> str:
    if not cooling:
        return "The pump did not run."
    if cooling["estimated_net_gain_wh"] is None:
        return f"Cannot tell: {cooling['no_estimate_reason']}."
    low_wh, high_wh = cooling["estimated_net_gain_low_wh"], cooling["estimated_net_gain_high_wh"]
    line = f"{_earned(cooling['estimated_net_gain_wh'])} net of the pump"
    if low_wh < 0 < high_wh:
        line = f"Cannot tell yet whether it pays: likely {phrases.estimate_range(cooling)} net"
    elif low_wh < high_wh:
        line += f" (an estimate: likely {phrases.estimate_range(cooling)})"
    if cooling["estimate_covers_pct"] < _WHOLE_PCT:
        line += (
            f", from the {cooling['estimate_covers_pct']:.0f}% of the spraying that can be judged"
        )
    return f"{line}."


def _water(report: Report) -> str:
    water_l = report["water_l"]
    if not water_l:
        return "No water was used." if water_l == 0 else "The log does not say."
    line = f"{water_l:,.0f} L used (modelled from the pump's time)"
    cooling = report["cooling"]
    pays = cooling and (cooling["estimated_net_gain_low_wh"] or 0) > 0
    if pays and cooling["estimate_covers_pct"] >= _WHOLE_PCT:
        net_wh = cooling["estimated_net_gain_wh"]
        line += f", about {phrases.rounded(1000 * water_l / net_wh)} L for each kWh earned"
    if capped := sum(1 for day in report["days"] if day["water_cap_at"]):
        line += f". The daily cap was reached on {counted(capped, 'day')}"
    return f"{line}."


def _problems(report: Report) -> tuple[list[str], list[str]]:
    """Those that are still active, and those that are over."""
    alike = defaultdict(list)
    for episode in report["episodes"]:
        if episode["kind"] == "fault" or episode["name"] not in _ROUTINE:
            alike[episode["kind"], episode["name"]].append(episode)
    active = [_about(group) for group in alike.values() if _is_active(group[-1], report["to"])]
    ended = [_about(group) for group in alike.values() if not _is_active(group[-1], report["to"])]
    cooling = report["cooling"]
    if cooling and (cooling["dry_run_s"] or 0) >= _DRY_RUN_S:
        active.append(
            f"The pump ran for {hours(cooling['dry_run_s'])} without cooling the panel. "
            "Check the tank, the nozzles, and that the spray reaches the thermistor's panel."
        )
    if report["rows_skipped"]:
        ended.append(f"{counted(report['rows_skipped'], 'row')} of the log could not be read.")
    return active, ended


def _is_active(episode: Report, last_date: str) -> bool:
    """A wrong power reading stops at night though its cause remains, so it lasts a day longer."""
    if episode["kind"] == "implausible" or episode["name"] == "power_implausible":
        return (date.fromisoformat(last_date) - date.fromisoformat(episode["to"][:10])).days <= 1
    return bool(episode["ongoing"])


def _about(group: list[Report]) -> str:
    latest = group[-1]
    line = f"{phrases.title(latest)}: "
    lasted = hours(sum(each["duration_s"] for each in group))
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
