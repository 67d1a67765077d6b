"""`trackerd report`."""

import os
from datetime import UTC, date
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from trackerd.analysis import extra, logs, wording
from trackerd.analysis.report import summarise
from trackerd.cli import common
from trackerd.config import load
from trackerd.errors import TrackerError
from trackerd.storage import paths


@click.command()
@common.config_option
@click.argument("places", metavar="[LOGS]...", nargs=-1, type=click.Path(True, path_type=Path))
@click.option("--from", "first", type=common.DATE, help="The first day.")
@click.option("--to", "last", type=common.DATE, help="The last day.")
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write one .html page with plots, or one day's plot as .png.",
)
@click.option(
    "--day", type=common.DATE, help="The day to plot [default: the one with most energy]."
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

    LOGS are folders or files, such as a copy on a laptop, or a simulation's --out. By default they
    are the config's log.directory.

    Example: trackerd report --from 2026-06-01 --to 2026-06-30 --out june.html
    """
    if out and out.suffix.lower() not in (".html", ".htm", ".png"):
        raise click.BadParameter("end its name in .html or .png.", param_hint="--out")
    if out:
        extra.require("matplotlib", "--out")
    folders, live = list(places), False
    if not folders:
        found_at, live = common.logged_places(path)
        folders = [Path(found_at.log_directory)]
    folders = [common.log_folder(each) for each in folders]
    beside = folders[0].resolve().parent / paths.SIMULATED_CONFIG_NAME
    simulated = os.path.isfile(beside)
    named = click.get_current_context().get_parameter_source("path") == ParameterSource.COMMANDLINE
    config = common.optional_config(beside if simulated and not named else path)
    config = config or (load.reference() if live else None)
    first, last = first or date.min, last or date.max
    files, reader = (
        logs.files(folders, first, last),
        logs.Reader(config.site.zone if config else UTC),
    )
    samples = (each for each in reader.samples(files) if first <= each.time.date() <= last)
    found = summarise(samples, config)
    if found is None:
        dates = " for those dates" * (first != date.min or last != date.max)
        none = f"Found no log rows in {', '.join(map(str, folders))}{dates}."
        skipped = f" {reader.skipped} could not be read." * bool(reader.skipped)
        raise TrackerError("\n".join([*reader.problems, none + skipped]))
    unsized = "With no --config, sun hours and the gain from tracking are left out."
    warnings = reader.problems + [unsized] * (config is None)
    most_w = config.array.rated_w * (2.5 if config.concentrator else 1.5) if config else None
    if most_w and (found["peak_w"] or 0) > most_w:
        warnings.append(
            "The peak is more than the config's array can give. Is it this log's config?"
        )
    found = {"simulated": simulated or live, "rows_skipped": reader.skipped, **found}
    found["warnings"] = warnings
    if out:
        _write(found, out, day, files, reader)
    if as_json:
        common.print_json(found)
    else:
        _print(found)


def _print(found: dict[str, Any]) -> None:
    blocks = []
    for title, rows, header, notes in wording.sections(found):
        body = [common.table(header, rows) if header else common.aligned(rows)] if rows else []
        blocks.append("\n".join([title, *body, *notes]))
    click.echo(common.printable("\n\n".join(blocks)))


def _write(
    found: dict[str, Any], out: Path, day: date | None, files: list[Path], reader: logs.Reader
) -> None:
    from trackerd.analysis import page, plots

    best = max(found["days"], key=lambda each: (each.energy_wh or 0, each.rows))
    day = day or date.fromisoformat(best.label["date"])
    rows = [each for each in reader.samples(logs.files(files, day, day)) if each.time.date() == day]
    if not rows:
        raise TrackerError(f"There are no rows for {day}, the --day to plot.")
    rows.sort(key=lambda row: row.time)
    if out.suffix.lower() == ".png":
        label = f"{day}{' (simulated)' * found['simulated']}"
        plots.power_and_temperature(rows, label).savefig(out)
    else:
        out.write_text(page.render(found, rows), "utf-8", "replace")
    click.echo(f"Wrote {out}.", err=True)
