"""`trackerd outputs-off`, which must work when nothing else does, and quickly.

After a crash it imports neither the config's reader nor gpiozero: each takes seconds on a small Pi.
"""

import os
from contextlib import suppress
from pathlib import Path

import click

from trackerd.cli.config_flag import config_option
from trackerd.errors import ConfigError
from trackerd.hardware.header import NoGpioError
from trackerd.hardware.outputs import Wiring
from trackerd.storage import paths


@click.command("outputs-off")
@config_option
def outputs_off(path: Path | None) -> None:
    """Switch every output off. If the daemon is running, this does the same as `trackerd stop`.

    The command can use the pins that the daemon last used, so it works with a broken config.

    Example: sudo trackerd outputs-off
    """
    if left := _left_by_the_service():
        _switch_off(left)
    else:
        _by_the_config(path)


def _left_by_the_service() -> Wiring | None:
    """systemd sets SERVICE_RESULT for ExecStopPost, when the daemon is known to be gone."""
    if "SERVICE_RESULT" in os.environ:
        for name in ("RUNTIME_DIRECTORY", "STATE_DIRECTORY"):
            if name in os.environ and (wiring := _recorded(Path(os.environ[name]))):
                return wiring
    return None


def _by_the_config(path: Path | None) -> None:
    from trackerd.cli import common
    from trackerd.config.places import Places
    from trackerd.service import client

    places = Places()
    with suppress(ConfigError):
        places = common.places_of(path)
    with suppress(client.NoDaemonError):
        click.echo(client.ask(places.socket, "stop")["message"])
        return
    try:
        left = _recorded(Path(places.socket).parent)  # by a daemon that died
        _switch_off(left or _configured(common.file_of(path), Path(places.state_directory)))
    except (NoGpioError, ConfigError) as error:
        try:
            click.echo(client.ask(places.simulated().socket, "stop")["message"] + " (simulated)")
        except client.NoDaemonError:
            raise error from None


def _configured(file: Path, state_directory: Path) -> Wiring:
    from trackerd.config import load

    try:
        return Wiring.of(load.load(file).config)
    except ConfigError as error:
        if old := _recorded(state_directory):
            why = (
                f"using the pins that the daemon last used, because the config is invalid:\n{error}"
            )
            click.echo(f"warning: {why}", err=True)
            return old
        raise


def _switch_off(wiring: Wiring) -> None:
    if wiring.pins:
        wiring.drive_off()
    pins = ", ".join(str(pin.pin) for pin in wiring.pins)
    click.echo(f"Off: GPIO {pins}." if pins else "This config has no outputs.")


def _recorded(directory: Path) -> Wiring | None:
    try:
        return Wiring.from_json((directory / paths.OUTPUTS_NAME).read_bytes())
    except (OSError, ValueError, KeyError, TypeError):
        return None
