"""`trackerd log`."""

import json
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import click

from trackerd import text
from trackerd.analysis import chart, logs, screening, trace_chart
from trackerd.analysis.daylog import DayLog
from trackerd.cli import common
from trackerd.errors import TrackerError
from trackerd.storage import traces
from trackerd.text import printable

Entry = dict[str, Any]
Columns = dict[str, tuple[str, int]]  # by key: the heading, and the decimals
_PANEL_ANGLES = {"azimuth_deg": ("Azimuth", 1), "tilt_deg": ("Tilt", 1)}
_AXES = {"rotation_deg": ("Rotation", 1), "frame_tilt_deg": ("Tilt", 1), "roll_deg": ("Roll", 1)}
_READINGS = {
    "panel_temp_c": ("Panel C", 1),
    "pump_on_s": ("Pump s", 0),
    "power_w": ("Power W", 0),
    "energy_wh": ("Wh", 2),
}
_WIDTH = 8
_COLOURS = {"error": "red", "warning": "yellow"}


@click.command()
@common.config_option
@click.argument("folder", required=False, type=click.Path(True, False, path_type=Path))
@click.option(
    "-n",
    "--lines",
    type=click.IntRange(1),
    metavar="N",
    help="How many lines to show [default: 20].",
)
@click.option(
    "--since", metavar="WHEN", help="Start this long ago, such as 2h, or at a time or a date."
)
@click.option("-f", "--follow", is_flag=True, help="Print new lines as they come, until Ctrl-C.")
@click.option("--events", is_flag=True, help="Show events in place of rows.")
@click.option("--chart", "as_chart", is_flag=True, help="Chart a day's power and temperature.")
@click.option(
    "--axis-fault",
    type=click.IntRange(1),
    is_flag=False,
    flag_value=1,
    metavar="[N]",
    help="Chart the minute before an axis's latest fault, or before the Nth latest.",
)
@click.option(
    "--date", "day", type=common.DATE, help="Show only this day [default for --chart: the latest]."
)
@common.json_option
def log(
    path: Path | None,
    folder: Path | None,
    lines: int | None,
    since: str | None,
    follow: bool,
    events: bool,
    as_chart: bool,
    axis_fault: int | None,
    day: date | None,
    as_json: bool,
) -> None:
    """Show recent rows of the log, its events, or a chart.

    FOLDER is a copy of the log, or a simulation's --out. The default is the config's log.

    Example: trackerd log --events --since 2h
    """
    if as_chart and (events or follow or since or as_json):
        raise click.UsageError("--chart can be combined only with --date.")
    places, simulated = common.logged_places(path, folder)
    if axis_fault:
        _axis_fault(Path(places.state_directory), axis_fault, as_json)
        return
    directory = Path(places.log_directory)
    newest = logs.latest(directory, 1)
    if not newest and not events and not follow:
        raise TrackerError(f"Nothing has been logged in {directory} yet.")
    if simulated:
        click.echo("(simulated)", err=True)
    if as_chart:
        _chart(directory, day or newest[0].time.date())
        return
    zone = (newest[0].time.tzinfo if newest else None) or UTC
    now = newest[0].time if simulated and newest else datetime.now(zone)
    if since and not folder:
        now = common.daemon_time(path) or now
    start = _since(since, now) if since else None

    def fetch(count: int | None) -> Iterable[Entry]:
        found: Iterable[Entry]
        if events:
            found = logs.events(Path(places.state_directory))
        elif count and not (start or day):
            found = (row.to_json() for row in logs.latest(directory, count))
        else:
            first = day or (start or now).date() - timedelta(1)
            files = logs.files([directory], first, day or date.max)
            found = (row.to_json() for row in logs.Reader(zone).samples(files))
        found = (each for each in found if not day or each["time"].startswith(str(day)))
        found = (e for e in found if not start or datetime.fromisoformat(e["time"]) >= start)
        return list(found)[-count:] if count else found

    entries = list(fetch(lines or (None if since or day else 20)))
    if as_json and not follow:
        common.print_json(entries)
        return
    show: Callable[[Entry], str]
    if as_json:
        show = json.dumps
    elif events:
        show = _event
    else:
        columns = _columns(entries)
        show = partial(_row, columns)
        headings = "".join(heading.rjust(_WIDTH) for heading, _ in columns.values())
        click.echo(f"{'Time':<20}{'Mode':<11}{headings}")
    for entry in entries:
        click.echo(show(entry))
    if follow:
        _follow(lambda: list(fetch(200)), show)


def _since(given: str, now: datetime) -> datetime:
    with suppress(ValueError):
        return now - timedelta(seconds=min(text.seconds(given), 3e9))
    try:
        return text.moment(given, now)
    except ValueError as error:
        raise click.BadParameter(f"{error}, or a span like 2h.", param_hint="--since") from None


def _follow(fetch: Callable[[], list[Entry]], show: Callable[[Entry], str]) -> None:
    seen = fetch()
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(1)
            entries = fetch()
            for entry in entries:
                if entry not in seen:
                    click.echo(show(entry))
            seen = entries


def _columns(rows: list[Entry]) -> Columns:
    """The angles are those of the mount's own axes."""
    own = {key: _AXES[key] for key in _AXES if any(row.get(key) is not None for row in rows)}
    return (own or _PANEL_ANGLES) | _READINGS


def _row(columns: Columns, row: Entry) -> str:
    cells = "".join(text.figure(row.get(key), n).rjust(_WIDTH) for key, (_, n) in columns.items())
    line = f"{row['time'][:19].replace('T', ' ')} {row['mode'][:11]:<11}{cells}"
    if row.get("stow"):
        line += f"  stow {row['stow']}"
    if row["faults"]:
        line += f"  ! {row['faults']}"
    return printable(line)


def _event(event: Entry) -> str:
    line = f"{event['time'][:19].replace('T', ' ')}  {printable(str(event['event']))}"
    return common.paint(line, _COLOURS[event["level"]]) if event["level"] in _COLOURS else line


def _axis_fault(directory: Path, nth_latest: int, as_json: bool) -> None:
    saved = traces.read(directory)
    if nth_latest > len(saved):
        raise TrackerError(f"{directory} holds the records of {len(saved)} faults of an axis.")
    trace = saved[-nth_latest]
    if as_json:
        common.print_json(trace)
        return
    click.echo(printable(f"{trace['fault']} on {trace['axis']}, at {trace['time']}"))
    click.echo("\n".join(trace_chart.draw(traces.points_of(trace))))


def _chart(directory: Path, day: date) -> None:
    rows = list(logs.Reader().samples(logs.files([directory], day, day)))
    if not rows:
        raise TrackerError(f"Nothing was logged on {day}.")
    columns = DayLog(rows)
    screening.screen(columns, None)
    energy_wh = columns.total("energy_wh")
    click.echo(f"{day}: {text.figure(None if energy_wh is None else energy_wh / 1000, 2)} kWh")
    click.echo("\n".join(chart.draw(columns, unicode="utf" in sys.stdout.encoding.lower())))
