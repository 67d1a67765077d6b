"""`trackerd simulate`."""

import shlex
import sys
import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import click

from trackerd.cli import common, scenario
from trackerd.errors import TrackerError
from trackerd.sim import run
from trackerd.text import duration, figure


@click.command()
@common.config_option
@scenario.weather_option
@click.option("--start", type=common.DATE, help="[default: the weather's first day, or today]")
@click.option("--days", type=click.IntRange(1, 3660), default=1, metavar="N", help="[default: 1]")
@click.option(
    "--out",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Keep the log, and the truth, here.",
)
@scenario.fault_option
@scenario.flaws_option
@click.option("--events", is_flag=True, help="Print every event. With --fault, the main ones are.")
@common.json_option
def simulate(
    path: Path | None,
    weather: Path | None,
    start: date | None,
    days: int,
    out: Path | None,
    faults: tuple[str, ...],
    flaws_file: Path | None,
    events: bool,
    as_json: bool,
) -> None:
    """Run the real daemon on a simulated array, in virtual time from local midnight.

    With no config it uses the reference array: 1 kW on two axes in Tainan.

    Example: trackerd simulate --start 2026-06-21 --fault stall:tilt@10:30
    """
    config = common.config_or_reference(path)
    flaws = scenario.flaws(config, flaws_file)
    zone, file = config.site.zone, scenario.read(config, weather)
    if start is None:
        start = file.first_day(zone) if file and not file.typical else datetime.now(zone).date()
    begins, end_s = (
        run.midnight(config, start),
        run.midnight(config, start + timedelta(days)).timestamp(),
    )
    sky, troubles = (
        scenario.sky(config, file, begins, end_s),
        scenario.troubles(config, faults, begins),
    )
    for trouble in troubles:
        if not begins.timestamp() <= trouble.start_unix_s < end_s:
            raise click.BadParameter(f"{trouble.name} falls outside the run.", param_hint="--fault")

    def show(event: dict[str, Any]) -> None:
        routine = "axis" in event or event["event"].startswith("cooling")
        if events or (faults and not routine) or "job" in event:
            click.echo(f"{event['time'][:19].replace('T', ' ')}  {event['event']}", err=as_json)

    with tempfile.TemporaryDirectory() as scratch:
        folder, progress = out or Path(scratch), _Progress(days)
        summary = run.simulate(
            config,
            sky,
            start,
            days,
            folder,
            troubles=troubles,
            flaws=flaws,
            on_event=show,
            on_day=progress.show,
        )
    if as_json:
        common.print_json(summary)
    else:
        click.echo(_render(summary, weather, out))
    if any(fault["name"] == "internal" for fault in summary["faults"]):
        raise TrackerError("A job failed, which is a bug in trackerd. Please report it.")


class _Progress:
    def __init__(self, days: int) -> None:
        self._days = days
        self._started_s = self._shown_s = time.monotonic()

    def show(self, done: int) -> None:
        now_s = time.monotonic()
        left_s = (now_s - self._started_s) / done * (self._days - done)
        line = f"day {done} of {self._days}, about {duration(left_s)} left" if left_s else ""
        if sys.stderr.isatty():
            click.echo(f"\r{line:<40}\r", nl=False, err=True)
        elif line and (done == 1 or now_s - self._shown_s > 10):
            click.echo(line, err=True)
            self._shown_s = now_s


def _render(found: dict[str, Any], weather: Path | None, out: Path | None) -> str:
    def kwh(key: str) -> str:
        return f"{found[key] / 1000:.2f} kWh"

    days, starts = found["days"], found["motor_starts"]
    logged = "" if found["logged_energy_wh"] is None else f" (logged: {kwh('logged_energy_wh')})"
    own = f"motors {found['motors_wh']:.0f}, pump {found['pump_wh']:.0f}, Pi {found['pi_wh']:.0f}"
    gain = "" if found["net_gain_pct"] is None else f", {found['net_gain_pct']:+.1f}% on the fixed"
    worst = figure(found["pointing_error_max_deg"], 1, "°")
    faults = ", ".join(f"{fault['name']} ({fault['count']})" for fault in found["faults"])
    rows = [
        ("Energy", kwh("energy_wh") + logged),
        ("Own use, Wh", own),
        ("Fixed panel", f"{kwh('fixed_energy_wh')} at its best tilt, {found['fixed_tilt_deg']}°"),
        ("Net", kwh("net_energy_wh") + gain),
        ("Motor starts", f"{starts}, {starts / days:.0f} a day" if days > 1 else str(starts)),
        ("Water", f"{found['water_l']:.0f} L in {duration(found['pump_on_s'])} of spray"),
    ]
    if found["wind_stows"]:
        rows.append(("Wind stows", str(found["wind_stows"])))
    rows.append(("Faults", faults or "none"))
    if (usual_deg := found["pointing_error_p95_deg"]) is not None:
        pointing = f"within {usual_deg:.1f}° for 95% of the time, {worst} at worst (sun over 12°)"
        rows.insert(4, ("Pointing", pointing))
    if out:
        rows.append(("Next", f"trackerd report {shlex.quote(str(out))}"))
    sky = weather.name if weather else "a clear sky"
    span = f"{days} days" if days > 1 else "1 day"
    title = f"Simulated {span} from {found['start']}, under {sky}"
    return f"{title}\n{common.aligned(rows)}"
