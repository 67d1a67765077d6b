"""`trackerd simulate`."""

import os
import shlex
import shutil
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import click

from trackerd.analysis import wording
from trackerd.cli import common, scenario
from trackerd.config import assumed, load
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.sim import run
from trackerd.storage import paths
from trackerd.text import duration, figure


@click.command()
@common.config_option
@click.option(
    "--start", type=common.DATE, help="The first day [default: the weather's first, or today]."
)
@click.option(
    "--days",
    type=click.IntRange(1, 3660),
    default=1,
    metavar="N",
    help="How many days [default: 1].",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Keep the log here, with truth.csv: what the simulated array really did.",
)
@scenario.options
@click.option("--events", is_flag=True, help="Print every event; --fault prints the main ones.")
@common.json_option
def simulate(
    path: Path | None,
    start: date | None,
    days: int,
    out: Path | None,
    asked: scenario.Scenario,
    events: bool,
    as_json: bool,
) -> None:
    """Run the real daemon on a simulated array, in virtual time from local midnight.

    With no config it uses the reference array: 1 kW on two axes, in Tainan or at the weather's
    own site. An axis with no calibration is taken as calibrated.

    Example: trackerd simulate --start 2026-06-21 --fault stall:tilt@10:30
    """
    config = _own_design(path)
    file = scenario.read(asked)
    config = config or scenario.reference(file)
    flaws = scenario.flaws(config, asked.flaws_file)
    weather_start = start or scenario.first_day(config, file)
    start = scenario.within_clock_range(config, weather_start)
    begins = run.midnight(config, start)
    end_s = run.midnight(config, start + timedelta(days)).timestamp()
    sky = scenario.sky(config, file, begins, end_s, moved_s=(start - weather_start).total_seconds())
    troubles = scenario.troubles(config, asked.faults, begins)
    for trouble in troubles:
        if not begins.timestamp() <= trouble.start_unix_s < end_s:
            raise click.BadParameter(f"{trouble.name} falls outside the run.", param_hint="--fault")

    def show(event: dict[str, Any]) -> None:
        routine = "axis" in event or event["event"].startswith("cooling")
        if events or (asked.faults and not routine) or "job" in event:
            click.echo(f"{event['time'][:19].replace('T', ' ')}  {event['event']}", err=as_json)

    with tempfile.TemporaryDirectory() as scratch:
        summary = run.simulate(
            config,
            sky,
            start,
            days,
            out or Path(scratch),
            troubles=troubles,
            flaws=flaws,
            on_event=show,
            on_day=_Progress(days).show,
        )
    if as_json:
        common.print_json(summary)
    else:
        click.echo(_render(summary, asked.weather, out))
    if any(fault["name"] == "internal" for fault in summary["faults"]):
        raise TrackerError("A job failed, which is a bug in trackerd. Please report it.")


def _own_design(path: Path | None) -> Config | None:
    """The config as it will be once calibrated. None if none was named and none is installed."""
    if not path and not os.path.exists(paths.CONFIG):
        return None
    config, warnings = load.load(common.file_of(path))
    for warning in warnings:
        if not assumed.asks_for_calibration(warning):
            common.warn(warning)
    config, taken = assumed.calibrated(config)
    for each in taken:
        scenario.note(each)
    return config


class _Progress:
    """Says how long is left: in place on a terminal, and now and then in a pipe."""

    def __init__(self, days: int) -> None:
        self._days = days
        self._started_s = time.monotonic()
        self._shown_s = self._started_s

    def show(self, done: int) -> None:
        now_s = time.monotonic()
        left_s = (now_s - self._started_s) / done * (self._days - done)
        line = f"day {done} of {self._days}, about {duration(left_s)} left" if left_s else ""
        if sys.stderr.isatty():
            click.echo(f"\r{line:<40}\r", nl=False, err=True)
        elif line and (done == 1 or now_s - self._shown_s > 10):
            click.echo(line, err=True)
            self._shown_s = now_s


def _program() -> list[str]:
    """How to run this trackerd again. After `make demo` it is not on the PATH."""
    started = sys.argv[0]
    on_path = shutil.which("trackerd")
    if Path(started).name != "trackerd":
        return [sys.executable, "-m", "trackerd"]
    return ["trackerd" if on_path and os.path.samefile(on_path, started) else started]


def _render(found: dict[str, Any], weather: Path | None, out: Path | None) -> str:
    def kwh(key: str) -> str:
        return f"{found[key] / 1000:.2f} kWh"

    days = found["days"]
    starts = found["motor_starts"]
    logged = "" if found["logged_energy_wh"] is None else f" (logged: {kwh('logged_energy_wh')})"
    own = f"motors {found['motors_wh']:.0f}, pump {found['pump_wh']:.0f}, Pi {found['pi_wh']:.0f}"
    gain_pct = found["net_gain_pct"]
    gain = "" if gain_pct is None else f", {gain_pct:+.1f}% compared with the fixed panel"
    worst = figure(found["pointing_error_max_deg"], 1, "°")
    faults = ", ".join(f"{fault['name']} ({fault['count']})" for fault in found["faults"])
    rows = [
        ("Energy", kwh("energy_wh") + logged),
        ("Own use, Wh", own),
        ("Fixed panel", f"{kwh('fixed_energy_wh')} at a tilt of {found['fixed_tilt_deg']}°"),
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
        rows.append(("Note", wording.SIMULATED_GAIN))
        rows.append(("Next", shlex.join([*_program(), "report", str(out)])))
    sky = weather.name if weather else "a clear sky"
    span = f"{days} days" if days > 1 else "1 day"
    title = f"Simulated {span} from {found['start']}, under {sky}"
    return f"{title}\n{common.aligned(rows)}"
