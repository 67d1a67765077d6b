"""`trackerd align`: checks the aim by the array's power, a pin's shadow or a stick's shadow."""

import sys
from datetime import datetime, tzinfo
from pathlib import Path
from time import sleep, time
from typing import Any

import click

from trackerd import sun as sky
from trackerd.cli import common
from trackerd.cli.sun import Site, site_of, site_options
from trackerd.errors import TrackerError
from trackerd.text import figure

_GOOD_ELEVATION_DEG = 1.5
_PIN = "pin"  # the value of `--shadow` with no number after it
_POLL_S = 1.0
_HOLD_S = 1800  # so that a lost connection does not leave the array held
_PIN_HELP = """\
Stand a pin square to the glass. Turn the panel until the pin's shadow is gone, or is shortest.
Type an axis and a number of degrees, such as `{} -5`. Then type `done`, or `quit`."""


def _shadow(given: str) -> float | str:
    return given if given == _PIN else common.parse_number(given, 0.001)


@click.command()
@click.option("--sun", "by_power", is_flag=True, help="Swing each axis, and watch the power.")
@click.option(
    "--shadow",
    type=common.Parsed("number", _shadow),
    is_flag=False,
    flag_value=_PIN,
    metavar="[LENGTH]",
    help="Alone: aim by a pin's shadow. With --stick: the length of the stick's shadow.",
)
@click.option("--apply", is_flag=True, help="Save the north error that the last check found.")
@click.option("--stick", type=common.number(0.001), help="The stick's height, in any unit.")
@click.option(
    "--bearing",
    type=common.number(0, 360),
    help="From the stick to the shadow's tip, clockwise from your north.",
)
@click.option("--time", "when", metavar="TIME", help="When you measured the stick [default: now].")
@site_options
@common.json_option
def align(
    path: Path | None,
    by_power: bool,
    shadow: float | str | None,
    apply: bool,
    stick: float | None,
    bearing: float | None,
    when: str | None,
    lat: float | None,
    lon: float | None,
    timezone: tzinfo | None,
    as_json: bool,
) -> None:
    """Check that the panel faces the sun, and correct north.

    --sun and --shadow need the daemon and sunshine. An upright stick needs neither the daemon nor
    the array: it checks the site, the clock and your compass.

    Example: trackerd align --sun --apply

    Example: trackerd align --stick 100 --shadow 84 --bearing 301 --time 09:30
    """
    by_pin = shadow == _PIN
    length = shadow if isinstance(shadow, float) else None
    if any(given is not None for given in (stick, length, bearing, when, lat, lon, timezone)):
        if by_power or apply:
            raise click.UsageError("--sun and --apply take no stick, time or site.")
        if stick is None or length is None or bearing is None:
            raise click.UsageError("A stick needs --stick, --shadow and --bearing, with numbers.")
        site = site_of(path, lat, lon, timezone)
        _check_stick(site, _moment_s(path, site, when), (stick, length, bearing), as_json)
        return
    if (by_power and by_pin) or not (by_power or by_pin or apply):
        raise click.UsageError("Give one of --sun, --shadow or --stick, or give --apply alone.")
    status = common.ask(path, "status")
    if not status.get("aim_check"):
        raise TrackerError("This mount has no motors, so there is no aim to check.")
    if by_power:
        _follow_check(path)
    elif by_pin:
        _aim_by_pin(path, list(status["axes"]))
    _conclude(path, apply, as_json)


def _follow_check(path: Path | None) -> None:
    """The daemon does the work, so the check ends safely even if this command does not."""
    click.echo(common.ask(path, "check_aim")["message"], err=True)
    shown = None
    while (status := common.ask(path, "status"))["aim_check"]["running"]:
        if status["mode"] == "aim_check" and status["reason"] != shown:
            shown = status["reason"]
            click.echo(f"  {shown}", err=True)
        sleep(_POLL_S)


def _aim_by_pin(path: Path | None, axes: list[str]) -> None:
    status = common.ask(path, "status")
    if status["mode"] != "tracking":
        raise TrackerError(
            f"The array must be following the sun first, but it is in the mode `{status['mode']}` "
            f"({status['reason']})."
        )
    if any(axis["angle_deg"] is None for axis in _wait_for_rest(path).values()):
        raise TrackerError("The angle of an axis is not known. See `trackerd status`.")
    click.echo(_PIN_HELP.format(axes[-1]), err=True)
    try:
        while (
            line := click.prompt("align", prompt_suffix="> ", err=True).lower().strip()
        ) != "done":
            if line in ("quit", "q"):
                raise click.Abort
            try:
                _jog(path, axes, line)
            except (TrackerError, ValueError) as error:
                click.echo(error, err=True)
        _wait_for_rest(path)
        common.ask(path, "take_shadow")
    finally:
        _end_own_hold(path)


def _jog(path: Path | None, axes: list[str], line: str) -> None:
    name, _, degrees = line.partition(" ")
    if name not in axes:
        raise ValueError(f"Type {' or '.join(axes)} and a number of degrees, or `done` or `quit`.")
    common.ask(path, "jog", axis=name, by_deg=common.parse_number(degrees), for_s=_HOLD_S)
    angle_deg = _wait_for_rest(path)[name]["angle_deg"]
    click.echo(f"The {name} axis is at {figure(angle_deg, 1, '°')}.", err=True)


def _wait_for_rest(path: Path | None) -> dict[str, Any]:
    while True:
        sleep(_POLL_S)
        axes: dict[str, Any] = common.ask(path, "status")["axes"]
        if all(axis["target_deg"] is None for axis in axes.values()):
            return axes


def _end_own_hold(path: Path | None) -> None:
    """A stop, a stow or a steep hold that someone has asked for meanwhile must stay."""
    status = common.ask(path, "status")
    is_a_jog = status["mode"] == "manual" and status["reason"].lower().startswith("holding")
    if is_a_jog and status["hold_left_s"] is not None:
        common.ask(path, "resume")


def _conclude(path: Path | None, apply: bool, as_json: bool) -> None:
    status = common.ask(path, "status")
    found = status["aim_check"]
    north_deg = found["north_offset_deg"]
    if not as_json:
        click.echo(found["message"] + common.simulated_mark(status["simulated"]))
    saves = apply and north_deg is not None
    if saves:
        _save_north(path, north_deg)
    if as_json:
        common.print_json(found | {"applied": saves})
    elif north_deg is not None and not apply and found["result"] == "off":
        click.echo(f"`trackerd align --apply` would set mount.north_offset_deg to {north_deg:g}.")
    if apply and not saves:
        raise TrackerError(
            "Nothing was saved, because no check has measured a north error well enough. "
            "Mend any other cause. Then check again, two hours or more from noon."
        )
    sys.exit(0 if saves or found["result"] == "good" else 1)


def _save_north(path: Path | None, north_deg: float) -> None:
    from trackerd.config import edit

    file = common.file_of(path)
    backup = edit.update(file, {("mount", "north_offset_deg"): f"{north_deg:zg}"})
    saved = f"Saved mount.north_offset_deg: {north_deg:zg} in {file}. The old file is {backup}."
    click.echo(saved, err=True)
    click.echo(common.ask(path, "reload")["message"], err=True)


def _moment_s(path: Path | None, site: Site, when: str | None) -> float:
    measured = common.moment(when, site.zone, "--time") if when else common.daemon_time(path)
    return measured.timestamp() if measured else time()


def _check_stick(
    site: Site, unix_s: float, measures: tuple[float, float, float], as_json: bool
) -> None:
    here = site.locate(unix_s)
    moment = datetime.fromtimestamp(round(unix_s), site.zone)
    if here.apparent_elevation_deg <= 0:
        raise TrackerError(f"The sun is down at {moment}. Check the time, its zone and the site.")
    azimuth_deg, elevation_deg = sky.from_shadow(*measures)
    offset_deg = sky.wrap_deg(here.azimuth_deg - azimuth_deg)
    error_deg = elevation_deg - here.apparent_elevation_deg
    if as_json:
        angles = {
            "measured_azimuth_deg": azimuth_deg,
            "measured_elevation_deg": elevation_deg,
            "azimuth_deg": here.azimuth_deg,
            "apparent_elevation_deg": here.apparent_elevation_deg,
            "elevation_error_deg": error_deg,
            "north_offset_deg": offset_deg,
        }
        common.print_json(
            {"time": moment.isoformat(), **{k: round(v, 2) for k, v in angles.items()}}
        )
        return
    verdict = "the site and the clock agree with the shadow"
    north = f"add {offset_deg:+z.1f}° to your bearings to make them true"
    if abs(error_deg) > _GOOD_ELEVATION_DEG:
        verdict = (
            "that is too much. Check the clock, the site's signs, and that the stick is upright"
        )
        north = f"{offset_deg:+z.1f}° out, but do not use that until the elevation agrees"
    elif abs(offset_deg) > 90:
        north = f"{offset_deg:+z.1f}° out: take the bearing from the stick to the tip, not back"
    elif here.elevation_deg > 70:
        north += " (this is uncertain, because the sun is so high)"
    computed = f"azimuth {here.azimuth_deg:.1f}°, elevation {here.apparent_elevation_deg:.1f}°"
    rows = [
        ("Time", str(moment)),
        ("Measured", f"azimuth {azimuth_deg:.1f}°, elevation {elevation_deg:.1f}°"),
        ("Computed", computed),
        ("Elevation", f"{error_deg:+z.1f}° out; {verdict}"),
        ("North", north),
    ]
    click.echo(common.aligned(rows))
