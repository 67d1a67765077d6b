"""The weather and faults that `simulate` and `run --simulate` share."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trackerd.cli import common
from trackerd.cli.sun import ZONE
from trackerd.config import assumed, load
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.hardware.rtc import RESET_BEFORE_UNIX_S
from trackerd.text import printable

# The real daemon imports this for its options, and must not pay for the simulator.
if TYPE_CHECKING:
    from trackerd.analysis.weather import WeatherFile
    from trackerd.physics.weather import Weather
    from trackerd.sim.flaws import Flaws
    from trackerd.sim.trouble import Trouble

_WEEK_S = 7 * 86400
_CALENDAR_CYCLE = timedelta(days=28 * 365.25)  # the same dates, weekdays and leap days


@dataclass(frozen=True)
class Scenario:
    """The flags that say which weather, faults and flaws the simulated array has."""

    weather: Path | None = None
    weather_stamps: str | None = None
    weather_zone: tzinfo | None = None
    weather_columns: tuple[tuple[str, str], ...] = ()
    weather_units: tuple[tuple[str, str], ...] = ()
    faults: tuple[str, ...] = ()
    flaws_file: Path | None = None


def _fault_names(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    from trackerd.sim.trouble import NEEDS

    return [name for name in NEEDS if name.startswith(typed)]


def _about_a_quantity(given: str) -> tuple[str, str]:
    from trackerd.analysis.weather.units import QUANTITIES

    name, _, value = (part.strip() for part in given.partition("="))
    if name.lower() not in QUANTITIES or not value:
        raise ValueError(f"{given!r} must be one of {', '.join(QUANTITIES)}, then = and a value")
    return name.lower(), value


_OPTIONS = (
    click.option(
        "--weather",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        help="CSV, NSRDB, NASA POWER, Open-Meteo, CWA, EPW, TMY or PVGIS weather, of up to 250 MB "
        "[default: a clear sky].",
    ),
    click.option(
        "--weather-stamps",
        type=click.Choice(["start", "middle", "end"], False),
        help="Whether a time in the weather file is the start, middle or end of its interval "
        "[default: found from the sun].",
    ),
    click.option("--weather-zone", type=ZONE, help="The weather file's time zone, such as UTC+8."),
    click.option(
        "--weather-column",
        "weather_columns",
        type=common.Parsed("QUANTITY=NAME", _about_a_quantity),
        multiple=True,
        help="Which column holds a quantity, as in ghi=Pyr1.",
    ),
    click.option(
        "--weather-unit",
        "weather_units",
        type=common.Parsed("QUANTITY=UNIT", _about_a_quantity),
        multiple=True,
        help="A quantity's unit, as in wind_speed=km/h.",
    ),
    click.option(
        "--fault",
        "faults",
        multiple=True,
        shell_complete=_fault_names,
        metavar="NAME[:AXIS][@TIME][+FOR]",
        help="Cause a fault, as in stall:tilt@10:30+5m. `--fault list` names them all.",
    ),
    click.option(
        "--flaws",
        "flaws_file",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        help="How the array differs from its config: noise, backlash, wear.",
    ),
)


def options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags, which reach the command as one Scenario named `asked`."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        asked = Scenario(**{field.name: given.pop(field.name) for field in fields(Scenario)})
        command(asked=asked, **given)

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def note(message: str) -> None:
    click.echo(f"note: {printable(message)}", err=True)


def flaws(config: Config, path: Path | None) -> "Flaws | None":
    from trackerd.sim.flaws import read

    return read(path, config) if path else None


@contextmanager
def _within_memory(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        advice = "Simulate fewer days at a time. A plain CSV of hours takes the least."
        raise TrackerError(f"{path}: ran out of memory while reading it. {advice}") from None


def read(asked: Scenario) -> "WeatherFile | None":
    from trackerd.analysis import weather

    hints = weather.Hints(
        stamp=weather.Stamp(asked.weather_stamps) if asked.weather_stamps else None,
        zone=asked.weather_zone,
        labels=dict(asked.weather_columns),
        units=dict(asked.weather_units),
    )
    if asked.weather:
        with _within_memory(asked.weather):
            return weather.read(asked.weather, hints=hints)
    if hints != weather.Hints():
        raise click.UsageError("The --weather-* flags go with --weather.")
    return None


def reference(file: "WeatherFile | None") -> Config:
    """The reference array, standing at the weather's own site if the file names one."""
    if not file or not file.origin.site_deg:
        return load.reference()
    zone = file.origin.zone
    offset = zone.utcoffset(None) if zone else None
    config = assumed.moved(load.reference(), file.origin.site_deg, offset)
    site = config.site
    where = f"{site.latitude_deg:g}, {site.longitude_deg:g} ({site.timezone})"
    note(f"with no config, the reference array stands at the weather's own site, {where}")
    return config


def first_day(config: Config, file: "WeatherFile | None") -> date:
    from trackerd.analysis import weather

    if file and not file.typical:
        return weather.interpret(file, config.site).first_day(config.site.zone)
    return datetime.now(config.site.zone).date()


def within_clock_range(config: Config, start: date) -> date:
    """The same date in a later year, if the daemon would take `start` for a clock's reset."""
    day = start
    while datetime.combine(day, time(), config.site.zone).timestamp() < RESET_BEFORE_UNIX_S:
        day += _CALENDAR_CYCLE
    if day != start:
        note(f"{start} is too early for the simulated clock, so its weather is run as {day}")
    return day


def sky(
    config: Config,
    file: "WeatherFile | None",
    start: datetime,
    end_s: float,
    *,
    or_more: bool = False,
    moved_s: float = 0.0,
) -> "Weather":
    """The weather until `end_s`. With `or_more`, for up to a week if the file has it.

    The file's weather is taken from `moved_s` earlier.
    """
    from trackerd.analysis import weather
    from trackerd.physics.weather import ClearSky

    start_s = start.timestamp()
    if start_s < RESET_BEFORE_UNIX_S or end_s > 4.07e9:
        raise click.UsageError("Choose a date from 2001 to 2098, which a DS3231 clock can hold.")
    if file is None:
        return ClearSky(config.site.latitude_deg)
    reading = weather.interpret(file, config.site)
    for taken in reading.notes:
        note(f"{file.path.name}: {taken}")
    if or_more:
        week_s = start_s + _WEEK_S
        end_s = max(end_s, week_s if file.typical else min(week_s, reading.last_s))
    with _within_memory(file.path):
        records, warnings = weather.records(file, config.site, start_s - moved_s, end_s - moved_s)
    for warning in warnings:
        common.warn(printable(warning))
    return replace(records, times_s=array("d", (t + moved_s for t in records.times_s)))


def troubles(config: Config, specs: tuple[str, ...], start: datetime) -> "list[Trouble]":
    from trackerd.sim import trouble

    if "list" in specs:
        click.echo("\n".join(trouble.NEEDS))
        raise click.exceptions.Exit
    try:
        return [trouble.parse(spec, config, start) for spec in specs]
    except ValueError as error:
        raise click.BadParameter(f"{error}.", param_hint="--fault") from None
