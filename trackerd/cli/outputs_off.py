"""`trackerd outputs-off`, which must work when nothing else does."""

import os
from contextlib import suppress
from pathlib import Path

import click

from trackerd.cli import common
from trackerd.config.places import Places
from trackerd.errors import ConfigError
from trackerd.hardware.gpio import NoGpioError
from trackerd.hardware.host import Host
from trackerd.hardware.outputs import Wiring
from trackerd.service import client
from trackerd.storage import paths


@click.command("outputs-off")
@common.config_option
def outputs_off(path: Path | None) -> None:
    """Drive every output to off. A running daemon is told to stop instead.

    It goes by the wiring that the daemon last used, so a broken config does not hinder it.

    Example: sudo trackerd outputs-off
    """
    places = Places()
    with suppress(ConfigError):
        places = common.places_of(path)
    with suppress(client.NoDaemonError):
        click.echo(client.ask(places.socket, "stop")["message"])
        return
    try:
        _switch_off(_wiring(path, places))
    except (NoGpioError, ConfigError) as error:
        try:
            click.echo(client.ask(places.simulated().socket, "stop")["message"] + " (simulated)")
        except client.NoDaemonError:
            raise error from None


def _switch_off(wiring: Wiring) -> None:
    host = Host()
    if wiring.pins:
        factory = host.open_pins(wiring.chip)
        try:
            for output in wiring.claim(factory, host.sleep).values():
                output.close()
        finally:
            factory.close()
    pins = ", ".join(str(pin.pin) for pin in wiring.pins)
    click.echo(f"Off: GPIO {pins}." if pins else "This config has no outputs.")


def _wiring(path: Path | None, places: Places) -> Wiring:
    """A daemon that died left its own list. Failing that, the config; failing that, an old list."""
    runtime = os.environ.get("RUNTIME_DIRECTORY") or Path(places.socket).parent
    if left := _recorded(Path(runtime)) or _recorded(Path(places.socket).parent):
        return left
    from trackerd.config import load

    try:
        return Wiring.of(load.load(common.file_of(path)).config)
    except ConfigError as error:
        if old := _recorded(Path(places.state_directory)):
            common.warn(f"going by the last wiring that ran, since the config is bad:\n{error}")
            return old
        raise


def _recorded(directory: Path) -> Wiring | None:
    try:
        return Wiring.from_json((directory / paths.OUTPUTS_NAME).read_bytes())
    except (OSError, ValueError, KeyError, TypeError):
        return None
