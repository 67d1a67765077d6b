"""`trackerd status`. It imports neither the schema nor the drivers, so that it starts fast."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from trackerd.cli import common
from trackerd.config.places import status_without_daemon
from trackerd.service.client import NoDaemonError
from trackerd.text import duration, figure, listed_angles, printable

Status = dict[str, Any]
_WIDE_DEG = 12  # a narrower range is not shown
_SOURCES = {
    "ntp": "from NTP",
    "rtc": "from the RTC",
    "system": "from the system's clock",
    "none": "NOT TRUSTED",
}


@click.command()
@common.config_option
@common.json_option
@click.option("--watch", is_flag=True, help="Update the status each second, until Ctrl-C.")
def status(path: Path | None, as_json: bool, watch: bool) -> None:
    """Show what the daemon is doing, and why.

    The exit status is 1 if there is a fault, no daemon, or a stow that has failed.

    Example: trackerd status --watch
    """
    found = _fetch(path)
    with suppress(KeyboardInterrupt):
        while watch:
            if not as_json:
                click.clear()
            click.echo(json.dumps(found) if as_json else render(found))
            time.sleep(1)
            found = _fetch(path)
    if watch:
        return
    if as_json:
        common.print_json(found)
    else:
        click.echo(render(found))
    sys.exit(1 if _is_bad(found) else 0)


def _is_bad(found: Status) -> bool:
    return not found["running"] or bool(found["faults"] or found["unstowed"])


def _fetch(path: Path | None) -> Status:
    try:
        return {"running": True, **common.ask(path, "status")}
    except NoDaemonError as error:
        from trackerd.analysis import logs

        places, simulated = common.logged_places(path)
        rows = []
        with suppress(OSError):
            rows = logs.latest(Path(places.log_directory), 1)
        last_row = rows[0].to_json() if rows else None
        return status_without_daemon(error, simulated=simulated) | {"last_row": last_row}


def render(found: Status) -> str:
    mark = common.simulated_mark(found["simulated"])
    if not found["running"]:
        row = found["last_row"]
        lines = [(f"Last row{mark}", _time(row["time"]) if row else "nothing has been logged")]
        if row:
            position = ", ".join(
                f"{n} {figure(row[f'{n}_deg'], 1, '°')}" for n in ("azimuth", "tilt")
            )
            lines += [("Mode", row["mode"]), ("Position", position), *_readings(row)]
        return f"{common.paint(found['verdict'], 'red')}\n{printable(common.aligned(lines))}"
    verdict = common.paint(found["verdict"] + mark, "red" if _is_bad(found) else "green")
    return f"{verdict}\n{common.aligned(list(_lines(found)))}"


def _time(stamp: str) -> str:
    return f"{stamp[:10]} {stamp[11:19]} {stamp[19:]}"


def _readings(found: Status) -> Iterator[tuple[str, str]]:
    temp_c = found["panel_temp_c"]
    power_w = found["power_w"]
    yield "Panel", "no reading" if temp_c is None else f"{temp_c:.1f} °C"
    parts = f"{figure(found['voltage_v'], 1)} V, {figure(found['current_a'], 2)} A"
    held = "; limited by the charge controller" if found.get("curtailed") else ""
    yield "Power", "no reading" if power_w is None else f"{power_w:z.0f} W ({parts}){held}"
    if found["battery_v"] is not None:
        yield "Battery", f"{found['battery_v']:.2f} V"


def _lines(found: Status) -> Iterator[tuple[str, str]]:
    for fault in found["faults"]:
        yield "Fault", f"{fault['message']} ({duration(fault['age_s'])} ago)"
    for warning in found["warnings"]:
        yield "Warning", warning
    mode = found["mode"]
    if found["faults"]:
        mode += f": {found['reason']}"
    if found["hold_left_s"] is not None:
        mode += f"; the hold ends in {duration(found['hold_left_s'])}"
    elif found["mode"] in ("stopped", "manual"):
        mode += "; until `trackerd resume`"
    yield "Mode", mode
    if found["stow"]:
        yield "Stow", found["stow"]
    yield "Time", f"{_time(found['time'])}, {_SOURCES[found['clock']['source']]}"
    if found["sun_azimuth_deg"] is not None:
        elevation = f"elevation {found['sun_elevation_deg']:.1f}°"
        yield "Sun", f"azimuth {found['sun_azimuth_deg']:.1f}°, {elevation}"
    for name, axis in found["axes"].items():
        yield name.title(), _axis(axis)
        if learnt := learnt_line(axis):
            yield "  learnt", learnt
    if aim := found.get("aim_check"):
        age = "" if aim["age_s"] is None else f" ({duration(aim['age_s'])} ago)"
        yield "Aim", aim["message"] + age
    yield from _readings(found)
    if found["today_energy_wh"] is not None:
        yield "Energy", f"{found['today_energy_wh'] / 1000:z.2f} kWh today"
    if pump := found["pump"]:
        yield "Pump", f"{'spraying' if pump['on'] else 'idle'}: {pump['reason']}"
        last = "" if pump["idle_s"] is None else f"; last spray {duration(pump['idle_s'])} ago"
        yield "Water", f"{figure(pump['today_l'], 1)} of {pump['max_daily_l']:g} L today{last}"
    if found["irradiance_w_m2"] is not None:
        yield "Sunlight", f"{found['irradiance_w_m2']:.0f} W/m²"
    if found["wind"]:
        speed = "no reading" if found["wind_m_s"] is None else f"{found['wind_m_s']:.1f} m/s"
        yield "Wind", f"{speed}; {found['wind']['reason']}"
    elif found["axes"]:
        yield "Wind", "no anemometer, so the array will not stow by itself"
    if bridge := found.get("bridge"):
        yield "Bridge", "; ".join(bridge["problems"]) or bridge["summary"]
    last_row = found["log"]["last_row"][11:19]
    yield "Sample", f"{found['sample_age_s']:.1f} s old; last row at {last_row}"
    if angles := found["simulated_angles_deg"]:
        yield "Protractor", listed_angles(angles)


def _axis(axis: Status) -> str:
    where = figure(axis["angle_deg"], 1, "°")
    if axis["angle_deg"] is None:
        where = "unknown" if axis["wiper_v"] is None else f"{axis['wiper_v']:.3f} V"
        if axis["reckoned_deg"] is not None:
            where = f"about {axis['reckoned_deg']:z.0f}°"
    if axis["reckoned_deg"] is not None and axis["high_deg"] - axis["low_deg"] > _WIDE_DEG:
        where += f" (at worst between {axis['low_deg']:z.0f}° and {axis['high_deg']:z.0f}°)"
    if axis["homing_left_s"] is not None:
        return f"{where}, homing; about {duration(axis['homing_left_s'])} left"
    if axis["direction"] and axis["target_deg"] is None:
        return f"{where}, running"
    if axis["note"] and not axis["direction"]:
        return f"{where}, held: {axis['note']}"
    if axis["target_deg"] is not None:
        return f"{where}, moving to {axis['target_deg']:z.1f}°"
    last = "" if axis["idle_s"] is None else f"; last moved {duration(axis['idle_s'])} ago"
    return f"{where}, at rest{last}"


def learnt_line(axis: Status) -> str:
    parts = []
    for word, key in (("up", "increase_deg_s"), ("down", "decrease_deg_s")):
        if axis[key]:
            parts.append(f"{axis[key]:.2f}°/s {word}")
    for word in ("backlash", "noise"):
        if axis[f"{word}_deg"] is not None:
            parts.append(f"{word} {axis[f'{word}_deg']:.2f}°")
    parts += [f"dead spot {low:g} to {high:g}°" for low, high in axis["dead_spots_deg"]]
    if axis["lost_counts"] is not None:
        parts.append(f"{axis['lost_counts']} counts lost at the last homing")
    return ", ".join(parts)
