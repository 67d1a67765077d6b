"""The operator's commands. The daemon carries them out, so a lost connection stops no check."""

from pathlib import Path

import click

from trackerd.cli import common

_for_option = click.option(
    "--for",
    "for_s",
    type=common.DURATION,
    help="Return to automatic control after this time, such as 30m or 2d.",
)


@click.command()
@common.config_option
def stop(path: Path | None) -> None:
    """Switch every motor and pump off until `trackerd resume`. A restart does not end the stop.

    A stopped array does not stow in wind. To make it safe for a storm, use `stow`.

    Example: trackerd stop
    """
    common.tell(path, "stop")


@click.command()
@common.config_option
def resume(path: Path | None) -> None:
    """End a stop or a manual hold, and return to automatic control.

    Example: trackerd resume
    """
    common.tell(path, "resume")


@click.command()
@common.config_option
@click.option("--azimuth", type=common.number(), help="Degrees clockwise from true north.")
@click.option("--tilt", type=common.number(), help="Degrees from horizontal.")
@click.option(
    "--rotation", type=common.number(), help="Degrees from level, on a single_axis mount."
)
@click.option(
    "--roll", type=common.number(), help="Degrees from the frame's plane, on a tilt_roll mount."
)
@_for_option
def move(path: Path | None, for_s: float | None, **angles: float | None) -> None:
    """Move to a position and stay there. With an anemometer, a strong wind still stows the array.

    Example: trackerd move --azimuth 180 --tilt 30 --for 30m
    """
    angles_deg = {name: deg for name, deg in angles.items() if deg is not None}
    if not angles_deg:
        raise click.UsageError("Give an angle, such as --tilt 30.")
    common.tell(path, "move", pose_deg=angles_deg, for_s=for_s)


@click.command(context_settings={"ignore_unknown_options": True})  # so that -5 is a number
@common.config_option
@click.argument("axis", type=click.Choice(["azimuth", "tilt", "rotation", "roll"], False))
@click.argument("degrees", type=common.number())
@_for_option
def jog(path: Path | None, axis: str, degrees: float, for_s: float | None) -> None:
    """Turn one axis by some degrees, and stay there until `trackerd resume`.

    Example: trackerd jog tilt -5
    """
    common.tell(path, "jog", axis=axis, by_deg=degrees, for_s=for_s)


@click.command()
@common.config_option
@_for_option
@click.option(
    "--steep", is_flag=True, help="Move to the steepest position instead, for snow or hail."
)
def stow(path: Path | None, for_s: float | None, steep: bool) -> None:
    """Move to the stow position, for a storm, and stay there until `trackerd resume`.

    trackerd tries to stow an axis even if that axis has a fault.

    Example: trackerd stow --for 2d
    """
    common.tell(path, "stow", for_s=for_s, steep=steep)


@click.command()
@common.config_option
def wash(path: Path | None) -> None:
    """Tilt the panel so that water drains, spray it, and return.

    A wash is refused near freezing, in wind, or when the day's water has been used.

    Example: trackerd wash
    """
    common.tell(path, "wash")


@click.command()
@common.config_option
def clear(path: Path | None) -> None:
    """Clear latched faults, after you have fixed their cause. The motors may start at once.

    Example: trackerd clear
    """
    common.tell(path, "clear")


@click.command()
@common.config_option
def reload(path: Path | None) -> None:
    """Make the daemon read its config again. If the new config is invalid, the old one stays.

    Example: trackerd reload
    """
    common.tell(path, "reload")
