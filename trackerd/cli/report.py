"""`trackerd report`."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, timedelta
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from trackerd.analysis import extra, logs, screening, wording
from trackerd.analysis.daylog import DayLog, by_day
from trackerd.analysis.page import document, series
from trackerd.analysis.report import Summary
from trackerd.analysis.verdict import headlines, verdict
from trackerd.cli import common
from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.storage import paths
from trackerd.text import printable

_PART_NAME_SIZES = (4, 7, 10)  # a year, a month and a day are named by the start of their dates
_LONG_WORK_FILES = 45
_AIM_CHECK_DAYS = 14  # the aim is checked weekly, but cloud can delay a check


@click.command()
@common.config_option
@click.argument("places", metavar="[LOGS]...", nargs=-1, type=click.Path(True, path_type=Path))
@click.option("--from", "first", type=common.DATE, help="The first day.")
@click.option("--to", "last", type=common.DATE, help="The last day.")
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write an .html page with charts, or one day's plot as .png.",
)
@click.option(
    "--day",
    type=common.DATE,
    help="The day that the page opens on, or that is plotted [.png: the one with most energy].",
)
@common.json_option
def report(
    path: Path | None,
    places: tuple[Path, ...],
    first: date | None,
    last: date | None,
    out: Path | None,
    day: date | None,
    as_json: bool,
) -> None:
    """Sum up the log, and say whether tracking and cooling pay.

    LOGS are folders or files, such as a copy on a laptop, or a simulation's --out. The default is
    the config's log.directory.

    Example: trackerd report --from 2026-06-01 --to 2026-06-30 --out june.html
    """
    form = out.suffix.lower() if out else None
    if form not in (None, ".html", ".htm", ".png"):
        raise click.BadParameter("end its name in .html or .png.", param_hint="--out")
    if out:
        extra.require("matplotlib" if form == ".png" else "plotly", f"Writing {form} files")
        if not out.parent.is_dir():
            raise TrackerError(f"Cannot write {out}: there is no folder {out.parent}.")
    source = _find(path, places)
    charts: series.Charts | None = {} if form in (".html", ".htm") else None
    summary = Summary(source.config)
    found = _summarise(source, summary, first or date.min, last or date.max, charts)
    if out:
        if day and not any(each["date"] == str(day) for each in found["days"]):
            raise TrackerError(f"There are no rows for {day}, the --day to plot.")
        if charts is None:
            _plot(source, found, day, out)
        else:
            parts = _parts(summary, found, source.config)
            out.write_text(document.render(found, parts, charts, day), "utf-8", "replace")
        click.echo(f"Wrote {out}.", err=True)
    if as_json:
        common.print_json(found)
    else:
        _print(found)


@dataclass(frozen=True)
class _Source:
    """The logs to report on, and what is known of the array that wrote them."""

    places: list[Path]
    state_directory: Path
    config: Config | None
    simulated: bool

    def reader(self) -> logs.Reader:
        return logs.Reader(self.config.site.zone if self.config else UTC)


class _Progress:
    """Counts files on stderr: in place on a terminal, and in a few lines elsewhere."""

    def __init__(self, files: int) -> None:
        self._files = files
        self._done = 0

    def advance(self) -> None:
        self._done += 1
        if self._files < _LONG_WORK_FILES:
            return
        line = f"Read {self._done} of {self._files} files"
        finished = self._done == self._files
        if finished:
            line += "; summing up"
        if sys.stderr.isatty():
            click.echo(f"\r{line}", err=True, nl=finished)
        elif finished or self._done % (self._files // 4 + 1) == 0:
            click.echo(line, err=True)


def _find(path: Path | None, given: tuple[Path, ...]) -> _Source:
    logged, simulated = common.logged_places(path, given[0] if given else None)
    places = [common.log_folder(each) for each in given or [Path(logged.log_directory)]]
    beside = places[0].resolve().parent / paths.SIMULATED_CONFIG_NAME
    has_own_config = os.path.isfile(beside)
    named = click.get_current_context().get_parameter_source("path") == ParameterSource.COMMANDLINE
    config = common.optional_config(beside if has_own_config and not named else path)
    if simulated and not config:
        config = load.reference()
    return _Source(places, Path(logged.state_directory), config, simulated or has_own_config)


def _days(source: _Source, reader: logs.Reader, first: date, last: date) -> Iterator[DayLog]:
    files = logs.files(source.places, first, last)
    days = by_day(reader.samples(files, _Progress(len(files)).advance))
    return (day for day in days if first <= day.date <= last)


def _summarise(
    source: _Source, summary: Summary, first: date, last: date, charts: series.Charts | None
) -> dict[str, Any]:
    """Also fills `charts`, if given, so that the log is read only once."""
    reader = source.reader()
    if first != date.min:
        _read_aim_checks(source, summary, first - timedelta(_AIM_CHECK_DAYS))
    for day in _days(source, reader, first, last):
        summary.add(day)
        if charts is not None:
            charts.setdefault(str(day.date), []).append(series.pack(day))
    if last != date.max:
        _read_aim_checks(source, summary, last + timedelta(1))
    if not summary:
        none = f"Found no log rows in {', '.join(map(str, source.places))}"
        none += "." if (first, last) == (date.min, date.max) else " for those dates."
        if reader.skipped:
            none += f" {reader.skipped} could not be read."
        raise TrackerError("\n".join([*reader.problems, none]))
    warnings = list(reader.problems)
    events = []
    try:
        events = logs.events(source.state_directory)
    except TrackerError as error:
        warnings.append(str(error))
    found = summary.finish(events)
    if source.config is None:
        warnings.append("With no --config, sun hours and the gain from tracking are left out.")
    if any(each["name"] == "over_rating" for each in found["episodes"]):
        warnings.append(
            "The peak is more than the config's array can give. Is it this log's config?"
        )
    found = {"simulated": source.simulated, "rows_skipped": reader.skipped, **found}
    return {"verdict": verdict(found, source.config), **found, "warnings": warnings}


def _read_aim_checks(source: _Source, summary: Summary, first: date) -> None:
    last = first + timedelta(_AIM_CHECK_DAYS - 1)
    for day in _days(source, source.reader(), first, last):
        summary.add_aim_checks(day)


def _parts(summary: Summary, found: dict[str, Any], config: Config | None) -> dict[str, Any]:
    """The report of each year, month and day, for the page."""
    names = sorted({day["date"][:size] for day in found["days"] for size in _PART_NAME_SIZES})
    parts = {name: summary.part(name) for name in names}
    return {name: part | {"verdict": headlines(part, config)} for name, part in parts.items()}


def _print(found: dict[str, Any]) -> None:
    blocks = []
    for title, rows, header, notes in wording.sections(found):
        lines = [title]
        if rows:
            lines.append(common.table(header, rows) if header else common.aligned(rows))
        blocks.append("\n".join([*lines, *notes]))
    click.echo(printable("\n\n".join(blocks)))


def _plot(source: _Source, found: dict[str, Any], day: date | None, out: Path) -> None:
    from trackerd.analysis import plots

    best = max(found["days"], key=lambda each: (each["energy_wh"] or 0, each["rows"]))
    day = day or date.fromisoformat(best["date"])
    near = logs.files(source.places, day, day)
    rows = [each for each in source.reader().samples(near) if each.time.date() == day]
    if not rows:
        raise TrackerError(f"The rows for {day} are in a file that is named for another day.")
    log = DayLog(rows)
    screening.screen(log, source.config)
    plots.power_and_temperature(log, f"{day}{common.simulated_mark(source.simulated)}").savefig(out)
