"""Commands about the config and the installation: check, doctor, schema and completion."""

import sys
from pathlib import Path

import click
from click.shell_completion import get_completion_class

from trackerd import mount
from trackerd.axis.travel import Travel
from trackerd.cli import cli, common
from trackerd.config import load
from trackerd.config.mounts import Axis
from trackerd.config.schema import Config
from trackerd.errors import ConfigError, TrackerError
from trackerd.service.client import NoDaemonError

_COLOURS = {"ok": "green", "warn": "yellow", "FAIL": "red"}


@click.command()
@common.config_option
@common.json_option
def check(path: Path | None, as_json: bool) -> None:
    """Check the config, and list every mistake in it. This command uses no pin.

    Example: trackerd check --config my-array.yaml
    """
    try:
        config, warnings = load.load(common.file_of(path))
    except ConfigError as error:
        if as_json:
            common.print_json({"valid": False, "errors": str(error).splitlines(), "warnings": []})
        raise
    if as_json:
        settings = config.model_dump(mode="json")
        common.print_json({"valid": True, "errors": [], "warnings": warnings, "config": settings})
        return
    for warning in warnings:
        common.warn(warning)
    site = config.site
    array = f"{config.array.rated_w:.0f} W on the {config.mount.type} mount"
    where = f"{site.latitude_deg:g}, {site.longitude_deg:g} ({site.timezone})"
    click.echo(f"{common.file_of(path)} is valid: {array} at {where}.")
    for name, axis in config.mount.axes.items():
        if note := _unconfirmed_stow(config, name, axis):
            click.echo(common.hanging("Note: ", note))


def _unconfirmed_stow(config: Config, name: str, axis: Axis) -> str | None:
    """Which cheap sensor would confirm the stow of an axis that is only timed."""
    stows_deg = mount.geometry(config).stows_deg(name)
    if not (axis.timed and stows_deg):
        return None
    is_at_cutout = all(map(Travel(axis, stows_deg).cutout_near, stows_deg))
    if is_at_cutout and axis.current:
        return None
    sensors = "A potentiometer" if name == "azimuth" else "An MPU-6050 board, as `inclinometer`,"
    if is_at_cutout:
        sensors = f"{sensors} or a sense resistor, as `current`,"
    return (
        f"{name} has no angle sensor, so trackerd can only assume that it has stowed. "
        f"{sensors} would confirm the stow."
    )


@click.command()
@common.config_option
@common.json_option
@click.option("--boot-lines", is_flag=True, help="Only print the lines that config.txt needs.")
def doctor(path: Path | None, as_json: bool, boot_lines: bool) -> None:
    """Check the Pi, each chip and each sensor's reading. This command moves nothing.

    The exit status is 1 if any check fails.

    Example: sudo trackerd doctor
    """
    from trackerd.cli.findings import bridge, devices, machine
    from trackerd.cli.findings.finding import Finding
    from trackerd.hardware.host import Host

    try:
        status = common.ask(path, "status") if not boot_lines else None
    except NoDaemonError:
        status = None
    simulated = bool(status and status["simulated"])
    config = load.reference() if simulated and not path else load.load(common.file_of(path)).config
    if boot_lines:
        click.echo("\n".join(machine.boot_lines(config)))
        return
    findings = [Finding("Pi", "warn", "The Pi is not checked, because the array is simulated.")]
    if not simulated:
        findings = list(machine.check(config))
    try:
        # Two programs on one ADC would each get the other's channels, so the daemon is asked.
        findings += devices.check(config, status or devices.read(config, Host()))
    except TrackerError as error:
        findings.append(Finding("Sensors", "FAIL", f"The sensors cannot be read. {error}"))
    findings += bridge.check(config, status)
    if as_json:
        common.print_json([finding._asdict() for finding in findings])
    else:
        width = max(len(finding.check) for finding in findings)
        for name, result, detail in findings:
            mark = common.paint(f"{result:<4}", _COLOURS[result])
            click.echo(common.hanging(f"{mark}  {name:<{width}}  ", detail))
    sys.exit(any(finding.result == "FAIL" for finding in findings))


@click.command()
def schema() -> None:
    """Print the config's JSON Schema, from which an editor can offer hints.

    Example: trackerd schema > trackerd.schema.json
    """
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    common.print_json(draft | Config.model_json_schema())


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print a shell's completion script. The installer already does this for bash.

    Example: eval "$(trackerd completion zsh)"
    """
    script = get_completion_class(shell)
    assert script is not None
    click.echo(script(cli, {}, "trackerd", "_TRACKERD_COMPLETE").source())
