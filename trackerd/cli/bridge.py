"""`trackerd bridge`."""

import sys
from pathlib import Path

import click

from trackerd.bridge import process, sending, settings
from trackerd.bridge.alert_policy import Message
from trackerd.cli import common
from trackerd.errors import ConfigError

_TEST = "This is how an urgent alert will reach you. There is nothing to do."


@click.command()
@common.config_option
@click.option("--test-alert", is_flag=True, help="Send a test to each alert URL, and exit.")
def bridge(path: Path | None, test_alert: bool) -> None:
    """Send alerts and connect to MQTT, until Ctrl-C or SIGTERM. On a Pi, systemd runs the bridge.

    The bridge is a client of the daemon's socket, and uses no pin. When the config or a file of
    secrets changes, the bridge reads it again.

    Example: sudo trackerd bridge --test-alert
    """
    if test_alert:
        _test_alert(common.file_of(path))
    else:
        process.serve(common.file_of(path))


def _test_alert(path: Path) -> None:
    given = settings.read(path)
    if not given.alerts:
        raise ConfigError(f"{path} has no `alerts` section. docs/alerts.md shows one.")
    for warning in settings.permission_warnings(given):
        common.warn(warning)
    message = Message("test", f"{given.name}: a test", _TEST, urgent=True)
    failed = False
    for url in given.urls:
        (result,) = sending.Attempt([url], message).finish(sending.TIMEOUT_S)
        click.echo(f"{url.place}: {result.problem or 'sent'}.", err=bool(result.problem))
        failed = failed or bool(result.problem)
    sys.exit(1 if failed else 0)
