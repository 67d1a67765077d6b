"""The commands that stand in for a keypad. The daemon carries them out, so a dropped connection
leaves nothing running unwatched."""

from pathlib import Path

import click

from trackerd.cli import common

_for_option = click.option(
    "--for", "for_s", type=common.DURATION, help="Go back to automatic after this, such as 30m."
)


@click.command()
@common.config_option
def stop(path: Path | None) -> None:
    """Halt the motors and the pump until `resume`, across restarts too.

    A stopped array does not stow in wind. To make it safe for a storm, use `stow`.

    Example: trackerd stop
    """
    common.tell(path, "stop")


@click.command()
@common.config_option
def resume(path: Path | None) -> None:
    """End a stop or a manual hold, and go back to automatic.

    Example: trackerd resume
    """
    common.tell(path, "resume")


@click.command()
@common.config_option
@click.option("--azimuth", type=common.number(), help="Degrees clockwise from true north.")
@click.option("--tilt", type=common.number(), help="Degrees from horizontal.")
@click.option("--rotation", type=common.number(), help="Degrees, on a single_axis mount.")
@click.option("--roll", type=common.number(), help="Degrees, on a tilt_roll mount.")
@_for_option
def move(path: Path | None, for_s: float | None, **angles: float | None) -> None:
    """Go to a pose and hold it. Wind still stows the array.

    Example: trackerd move --azimuth 180 --tilt 30 --for 30m
    """
    pose_deg = {name: deg for name, deg in angles.items() if deg is not None}
    if not pose_deg:
        raise click.UsageError("Give an angle, such as --tilt 30.")
    common.tell(path, "move", pose_deg=pose_deg, for_s=for_s)


@click.command(context_settings={"ignore_unknown_options": True})  # so that -5 is a number
@common.config_option
@click.argument("axis", type=click.Choice(["azimuth", "tilt", "rotation", "roll"], False))
@click.argument("degrees", type=common.number())
@_for_option
def jog(path: Path | None, axis: str, degrees: float, for_s: float | None) -> None:
    """Turn one axis by some degrees, and hold.

    Example: trackerd jog tilt -5
    """
    common.tell(path, "jog", axis=axis, by_deg=degrees, for_s=for_s)


@click.command()
@common.config_option
@_for_option
@click.option("--steep", is_flag=True, help="The steepest pose instead, for snow or hail.")
def stow(path: Path | None, for_s: float | None, steep: bool) -> None:
    """Go to the storm pose and hold it. An axis that has a fault is tried all the same.

    Example: trackerd stow --for 2d
    """
    common.tell(path, "stow", for_s=for_s, steep=steep)


@click.command()
@common.config_option
def wash(path: Path | None) -> None:
    """Tilt to drain, spray, and go back. Refused near freezing, in wind, or past the day's water.

    Example: trackerd wash
    """
    common.tell(path, "wash")


@click.command()
@common.config_option
def clear(path: Path | None) -> None:
    """Clear latched faults, once their cause is mended. The motors may start at once.

    Example: trackerd clear
    """
    common.tell(path, "clear")


@click.command()
@common.config_option
def reload(path: Path | None) -> None:
    """Have the daemon read its config again. A bad one is refused, and the old one stays.

    Example: trackerd reload
    """
    common.tell(path, "reload")
