"""The weather and faults that `simulate` and `run --simulate` share."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from trackerd.cli import common
from trackerd.config.schema import Config

# The real daemon imports this for its options, and must not pay for the simulator.
if TYPE_CHECKING:
    from trackerd.analysis.weather_file import WeatherFile
    from trackerd.physics.weather import Weather
    from trackerd.sim.flaws import Flaws
    from trackerd.sim.trouble import Trouble


def _fault_names(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    from trackerd.sim.trouble import NEEDS

    return [name for name in NEEDS if name.startswith(typed)]


weather_option = click.option(
    "--weather",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="CSV, EPW, TMY2, TMY3 or PVGIS weather [default: a clear sky].",
)
fault_option = click.option(
    "--fault",
    "faults",
    multiple=True,
    shell_complete=_fault_names,
    metavar="NAME[:AXIS][@TIME][+FOR]",
    help="Break something, as in stall:tilt@10:30+5m. `--fault list` names them all.",
)

flaws_option = click.option(
    "--flaws",
    "flaws_file",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="How the array differs from its config: noise, backlash, wear.",
)


def flaws(config: Config, path: Path | None) -> "Flaws | None":
    from trackerd.sim.flaws import read

    return read(path, config) if path else None


def read(config: Config, path: Path | None) -> "WeatherFile | None":
    from trackerd.analysis import weather

    return weather.read(path, config.site.zone) if path else None


def sky(
    config: Config, file: "WeatherFile | None", start: datetime, end_s: float, or_more: bool = False
) -> "Weather":
    """The weather until `end_s`. With `or_more`, for up to a week if the file has it."""
    from trackerd.analysis import weather
    from trackerd.physics.weather import ClearSky

    start_s = start.timestamp()
    if not (start.year > 2001 and end_s < 4.07e9):
        raise click.UsageError("Simulate from 2002 to 2098: a DS3231 counts only this century.")
    if file is None:
        return ClearSky(config.site.latitude_deg)
    if or_more:
        week_s = start_s + 7 * 86400
        end_s = max(end_s, week_s if file.typical else min(week_s, file.times_s[-1]))
    records, warnings = weather.records(file, config.site, start_s, end_s)
    for warning in warnings:
        common.warn(common.printable(warning))
    return records


def troubles(config: Config, specs: tuple[str, ...], start: datetime) -> "list[Trouble]":
    from trackerd.sim import trouble

    if "list" in specs:
        click.echo("\n".join(trouble.NEEDS))
        raise click.exceptions.Exit
    try:
        return [trouble.parse(spec, config, start) for spec in specs]
    except ValueError as error:
        raise click.BadParameter(f"{error}.", param_hint="--fault") from None
