"""`trackerd init`."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from trackerd.cli import common, compass, interview, questions
from trackerd.cli.findings import machine
from trackerd.config import assumed, edit, load, source, template
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.storage.disk import Disk


def _with_flags(command: Any) -> Any:
    for name, question in reversed(questions.QUESTIONS.items()):
        shown = f" [default: {question.default}]" if isinstance(question.default, str) else ""
        words = f"{question.words}{shown}."
        command = click.option(interview.flag(name), type=question.kind, help=words)(command)
    return command


@click.command()
@common.config_option
@_with_flags
@click.option("--sensor", type=questions.SENSOR, help="The kind of angle sensor on every axis.")
@click.option("--ask", is_flag=True, help="Ask for whatever the flags leave out.")
@click.option("--force", is_flag=True, help="Replace an existing config, and keep a backup of it.")
def init(path: Path | None, ask: bool, force: bool, **given: Any) -> None:
    """Write a short config. trackerd asks questions, unless you give --lat and --lon.

    Example: trackerd init --lat 22.99 --lon 120.2 --timezone Asia/Taipei --motor-level high
    """
    file = common.file_of(path)
    starter = file.exists() and source.read_bytes(file).startswith(template.STARTER_MARK.encode())
    if file.exists() and not (starter or force):
        raise TrackerError(f"{file} exists. Edit it, or replace it with --force.")
    if not os.access(next(each for each in file.resolve().parents if each.exists()), os.W_OK):
        raise TrackerError(f"You are not allowed to write {file}. Use sudo, or give --config.")
    flags = {name: value for name, value in given.items() if value is not None}
    if ask or not {"lat", "lon"} <= flags.keys():
        answers = interview.Interview(flags).run()
    else:
        answers = interview.from_flags(flags)
    for name in sorted(flags.keys() - answers.keys() - {"sensor"}):
        common.warn(f"{interview.flag(name)} was not used: your other answers leave out that part.")
    content = questions.config_text(answers)
    config, warnings = load.validate(source.parse(content, f"{file} (not saved)"))
    if file.exists():
        click.echo(f"The old config is {edit.back_up(file)}.")
    Disk().replace(file.resolve(), content.encode())
    for warning in warnings:
        if not assumed.asks_for_calibration(warning):
            common.warn(warning)
    lines = "\n".join(f"    {line}" for line in machine.boot_lines(config))
    click.echo(f"\nWrote {file}. Check its pins and limits against your array.")
    for line in _about_the_array(config):
        click.echo(line)
    click.echo(
        "`trackerd simulate`, with the same --config, shows how much energy the array would give.\n"
        f"On the Pi, put these lines at the end of /boot/firmware/config.txt and reboot:\n{lines}\n"
        "Then run `sudo trackerd doctor`."
    )


def _about_the_array(config: Config) -> Iterator[str]:
    for name in config.mount.axes:
        if (positive_deg := compass.positive_deg(config, name)) is not None:
            yield f"The {name} angle is positive when the glass faces {compass.name(positive_deg)}."
    if not config.mount.axes:
        return
    yield f"docs/mount-{config.mount.type.replace('_', '-')}.png shows the mount and its angles."
    if not config.power:
        yield (
            "With no power sensor, trackerd logs no energy and cannot notice that the panel faces "
            "away from the sun. Check the aim yourself with `trackerd align --shadow`."
        )
    if not config.wind:
        yield "With no anemometer, you must run `trackerd stow` before each storm."
