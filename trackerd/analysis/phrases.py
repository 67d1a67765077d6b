"""Figures and episodes in words, alike in the terminal and on the page."""

from math import floor, log10
from typing import Any

from trackerd.text import duration

_TITLES = {
    "wind_stow": "Stowed for wind",
    "low_battery": "Stowed for a low battery",
    "snow": "Parked steep for snow",
    "clock": "Stowed with no trusted time",
    "overheat": "Turned away from the sun to cool",
    "stopped": "Stopped by the operator",
    "manual": "Held by the operator",
    "service": "Stopped by the service switch",
    "stow_failed": "Failed to stow",
    "wrong_aim": "Aim found wrong",
    "no_rows": "Gap in the log",
    "no_power": "Gap in the power readings",
    "curtailed": "Curtailed",
    "full_scale": "Current at the sensor's full scale",
    "no_voltage": "Current flowing at 0 V",
    "reversed": "Negative power by day",
    "over_rating": "More power than the array can give",
}
_LONGEST_NAME = 40


def rounded(value: float) -> str:
    """To two significant figures, which is all that an estimate is good for."""
    decimals = 1 - floor(log10(abs(value))) if value else 0
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def energy(energy_wh: float | None, *, rough: bool = False) -> str:
    if energy_wh is None:
        return "-"
    if abs(energy_wh) < 995:
        return f"{rounded(energy_wh)} Wh" if rough else f"{energy_wh:z.0f} Wh"
    kwh = energy_wh / 1000
    if rough:
        return f"{rounded(kwh)} kWh"
    return f"{kwh:,.2f} kWh" if abs(kwh) < 100 else f"{kwh:,.0f} kWh"


def estimate_range(cooling: dict[str, Any]) -> str:
    low, high = (energy(cooling[f"estimated_net_gain_{e}_wh"], rough=True) for e in ("low", "high"))
    number, unit = low.split()
    return f"{number if high.endswith(f' {unit}') else low} to {high}"


def hours(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return duration(seconds) if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def title(episode: dict[str, Any]) -> str:
    if episode["kind"] == "fault" and episode["name"] != "stow_failed":
        return f"Fault `{episode['name'][:_LONGEST_NAME]}`"
    return _TITLES[episode["name"]]


def times(episode: dict[str, Any]) -> str:
    start, end = (episode[key][:16].replace("T", " ") for key in ("from", "to"))
    if episode["ongoing"]:
        return f"{start} to the log's end"
    return str(start) if start == end else f"{start} to {end.removeprefix(start[:11])}"
