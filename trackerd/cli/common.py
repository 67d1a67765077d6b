"""Options and output that the commands share. Heavy imports wait until they are needed."""

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from datetime import date, datetime, tzinfo
from math import isfinite, nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trackerd import text
from trackerd.cli import config_flag
from trackerd.config.places import Places, find
from trackerd.errors import TrackerError
from trackerd.storage import paths

if TYPE_CHECKING:
    from trackerd.config.schema import Config

config_option = config_flag.config_option
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A value read by a function whose ValueError is worded for the user."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def parse_number(given: str, low: float = -1e9, high: float = 1e9) -> float:
    try:
        value = float(text.plain_number(given).removesuffix("°"))
    except ValueError:
        value = nan
    if not isfinite(value):
        raise ValueError(f"{given!r} is not a number like 12.5")
    if not low <= value <= high:
        raise ValueError(f"{given} is not from {low:g} to {high:g}")
    return value


def number(low: float = -1e9, high: float = 1e9) -> Parsed:
    return Parsed("number", lambda given: parse_number(given, low, high))


def _date(given: str) -> date:
    try:
        day = date.fromisoformat(given)
    except ValueError:
        raise ValueError(f"{given!r} is not a date like 2021-06-15") from None
    if not 1900 <= day.year < 2200:
        raise ValueError(f"{given} is not from 1900 to 2199")
    return day


DATE = Parsed("date", _date)
DURATION = Parsed("duration", text.seconds)


def moment(given: str, zone: tzinfo, option: str) -> datetime:
    try:
        return text.moment(given, datetime.now(zone))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=option) from None


def file_of(path: Path | None) -> Path:
    return path or Path(paths.CONFIG)


def load_config(path: Path | None) -> "Config":
    from trackerd.config import load

    config, warnings = load.load(file_of(path))
    for warning in warnings:
        warn(warning)
    return config


def optional_config(path: Path | None) -> "Config | None":
    """None if none was named and none is installed."""
    return load_config(path) if path or os.path.exists(paths.CONFIG) else None


def config_or_reference(path: Path | None) -> "Config":
    from trackerd.config import load

    return optional_config(path) or load.reference()


def places_of(path: Path | None) -> Places:
    return find(file_of(path)) if path or os.access(paths.CONFIG, os.R_OK) else Places()


def log_folder(place: Path) -> Path:
    """A simulation's --out, or a state directory, stands for the log inside it."""
    return place / "log" if (place / "log").is_dir() else place


def logged_places(path: Path | None, folder: Path | None = None) -> tuple[Places, bool]:
    """Where the log is, and whether it is simulated. With no real log, a live simulation's."""
    if folder:
        log = log_folder(folder).resolve()
        with_events = (each for each in (folder, log) if os.path.isfile(each / paths.EVENTS_NAME))
        home = next(with_events, log.parent)
        places = Places(log_directory=str(log), state_directory=str(home))
        return places, os.path.isfile(home / paths.SIMULATED_CONFIG_NAME)
    real = places_of(path)
    if not any(Path(real.log_directory).glob("*.csv*")):
        simulated = real.simulated()
        if os.path.isdir(simulated.log_directory):
            return simulated, True
    return real, False


def ask(path: Path | None, command: str, **arguments: Any) -> dict[str, Any]:
    return places_of(path).ask(command, **arguments)


def daemon_time(path: Path | None) -> datetime | None:
    """It may come from the RTC or a simulation, and differ from this machine's."""
    try:
        return datetime.fromisoformat(ask(path, "status")["time"])
    except TrackerError:
        return None


def tell(path: Path | None, command: str, **arguments: Any) -> None:
    reply = ask(path, command, **arguments)
    for warning in reply.get("warnings", ()):
        warn(warning)
    click.echo(reply["message"] + simulated_mark(reply["simulated"]))


def simulated_mark(simulated: bool) -> str:
    return " (simulated)" if simulated else ""


def warn(message: str) -> None:
    click.echo(f"warning: {message}", err=True)


def print_json(data: Any) -> None:
    json.dump(data, sys.stdout, indent=2, default=lambda value: value.to_json())
    click.echo()


def paint(message: str, colour: str) -> str:
    """click drops the colour in a pipe."""
    return message if os.environ.get("NO_COLOR") else click.style(message, fg=colour, bold=True)


def hanging(head: str, body: str) -> str:
    """In a terminal, a long line wraps between words and stays in its column."""
    if not sys.stdout.isatty():
        return head + body
    width = shutil.get_terminal_size().columns
    indent = len(click.unstyle(head))
    return head + f"\n{' ' * indent}".join(textwrap.wrap(body, max(width - indent, 20)))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    width = max(len(row[0]) for row in rows)
    return "\n".join(hanging(f"{row[0]:<{width}} : ", row[1]) for row in rows)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(len(cell) for cell in column) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in (header, *rows)
    )
