"""`trackerd init`."""

import os
from pathlib import Path
from typing import Any

import click
import tzlocal

from trackerd.cli import common
from trackerd.cli.findings import machine
from trackerd.cli.sun import LATITUDE, LONGITUDE, ZONE
from trackerd.config import edit, load, source, template
from trackerd.errors import TrackerError
from trackerd.physics import pv
from trackerd.storage.disk import Disk


def _module(given: str) -> pv.DataSheet:
    if given.lower() in pv.MODULES:
        return pv.MODULES[given.lower()]
    figures = given.replace(",", " ").split()
    if len(figures) != 5:
        raise ValueError(
            f"give five figures, such as 22 5 17.4 4.6 36, or {' or '.join(pv.MODULES)}"
        )
    v_oc, i_sc, v_mp, i_mp, cells = (common.parse_number(figure, 0.001) for figure in figures)
    return pv.DataSheet(v_oc, i_sc, v_mp, i_mp, round(cells))


def _choice(*choices: str) -> "click.Choice[str]":
    return click.Choice(choices, case_sensitive=False)


_MOUNTS = _choice("azimuth_tilt", "azimuth_only", "single_axis", "tilt_roll", "fixed")
# Each answer's type, question and default. A wrong level switches a motor on, so none is assumed.
_QUESTIONS: dict[str, tuple[Any, str, Any]] = {
    "lat": (LATITUDE, "Latitude, north positive", None),
    "lon": (LONGITUDE, "Longitude, east positive", None),
    "timezone": (ZONE, "Time zone", None),
    "mount": (_MOUNTS, "Mount", "azimuth_tilt"),
    "drive": (_choice("h_bridge", "direction_enable"), "Motor drive", "h_bridge"),
    "motor_level": (_choice("high", "low"), "Pin level that switches a motor ON", None),
    "module": (
        common.Parsed("figures", _module),
        "Module's Voc Isc Vmp Imp cells",
        "reference-80w",
    ),
    "series": (click.IntRange(1, 100), "Modules in series", 1),
    "parallel": (click.IntRange(1, 1000), "Strings in parallel", 1),
    "rtc": (_choice("ds3231", "ds3232", "kernel", "none"), "Real-time clock", "ds3231"),
    "pump_level": (_choice("high", "low", "none"), "Pin level that switches the pump ON", "none"),
    "power": (_choice("ina219", "ina226", "ina228", "none"), "Power sensor", "none"),
    "shunt_ohm": (common.number(1e-6, 10), "Its shunt, in ohms", None),
    "anemometer": (_choice("yes", "no"), "Is there a pulse anemometer", "no"),
}


def _with_flags(command: Any) -> Any:
    for name, (kind, question, default) in reversed(_QUESTIONS.items()):
        shown = f" [default: {default}]" if default else ""
        command = click.option(
            f"--{name.replace('_', '-')}", type=kind, help=f"{question}{shown}."
        )(command)
    return command


@click.command()
@common.config_option
@_with_flags
@click.option("--force", is_flag=True, help="Replace a config that exists, keeping a backup.")
def init(path: Path | None, force: bool, **given: Any) -> None:
    """Write a short config. It asks questions, unless you give --lat and --lon.

    Example: trackerd init --lat 22.99 --lon 120.2 --timezone Asia/Taipei --motor-level high
    """
    file = common.file_of(path)
    starter = file.exists() and source.read_bytes(file).startswith(template.STARTER_MARK.encode())
    if file.exists() and not (starter or force):
        raise TrackerError(f"{file} exists. Edit it, or replace it with --force.")
    if not os.access(next(each for each in file.resolve().parents if each.exists()), os.W_OK):
        raise TrackerError(f"Not allowed to write {file}. Use sudo, or name another with --config.")
    content = template.render(_answers(given))
    config, warnings = load.validate(source.parse(content, f"{file} (not saved)"))
    if file.exists():
        click.echo(f"The old config is {edit.back_up(file)}.")
    Disk().replace(file.resolve(), content.encode())
    for warning in warnings:
        if "no calibration" not in warning:
            common.warn(warning)
    lines = "\n".join(f"    {line}" for line in machine.boot_lines(config))
    click.echo(
        f"Wrote {file}. Check its pins and limits against your array.\n"
        f"On the Pi, put these at the end of /boot/firmware/config.txt and reboot:\n{lines}\n"
        "Then run `sudo trackerd doctor`."
    )


def _answers(given: dict[str, Any]) -> template.Answers:
    asking, found = given["lat"] is None or given["lon"] is None, dict[str, Any]()
    for name, (kind, question, default) in _QUESTIONS.items():
        if name in ("drive", "motor_level") and found["mount"] == "fixed":
            continue
        if name == "shunt_ohm" and found["power"] == "none":
            continue
        if name == "timezone" and asking:
            default = tzlocal.get_localzone_name()
        if given[name] is not None:
            found[name] = given[name]
        elif asking:
            found[name] = click.prompt(question, default, type=kind)
        elif default is None:
            raise click.UsageError(
                f"Give --{name.replace('_', '-')}: {question[0].lower()}{question[1:]}."
            )
        else:
            found[name] = kind(default)
    found.update(timezone=str(found["timezone"]), anemometer=found["anemometer"] == "yes")
    return template.Answers(**found)
